import runpy
import sys

import pytest


@pytest.fixture
def harness(root):
    return runpy.run_path(str(root / "benchmarks" / "harness.py"))


def test_each_process_gets_its_own_peak_memory_and_output(harness, tmp_path):
    bench = harness["Bench"](tmp_path, repeats=1)
    programs = {"large": "print(len(b'x' * 100_000_000))", "small": "print(0)"}
    runs = bench.side_by_side({name: bench.python("-S", "-c", code) for name, code in programs.items()})
    assert runs["large"].stdout == "100000000\n"
    assert runs["large"].megabytes - runs["small"].megabytes == pytest.approx(100, abs=5)


def test_a_failed_process_or_a_missed_target_is_not_passed_over(harness, tmp_path, capsys):
    with pytest.raises(harness["BenchmarkError"], match="status 3"):
        harness["measure"]([sys.executable, "-S", "-c", "raise SystemExit(3)"])
    bench = harness["Bench"](tmp_path)
    bench.target("fast", 3.1, at_least=3), bench.target("slow", 2.9, at_least=3)
    assert bench.missed == ["slow"] and "MISSED" in capsys.readouterr().out
