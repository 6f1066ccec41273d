"""The Makefile that the manual shows."""

import os
import re
import signal
from pathlib import Path

import pytest

pytestmark = [pytest.mark.needs("make"), pytest.mark.usefixtures("here")]


def age(*patterns):
    for path in (path for pattern in patterns for path in Path().glob(pattern)):
        os.utime(path, (path.stat().st_mtime - 100,) * 2)


def test_it_is_right_in_parallel_after_an_interruption_and_when_an_include_changes(root, launch, until):
    (makefile,) = re.findall(r"```make\n(.*?)```", (root / "docs" / "automation.md").read_text(), re.DOTALL)
    Path("toy.cir").unlink()
    Path("the junction.inc").write_text("J1 1 0 EJ=9GHz\n")
    Path("split.cir").write_text('.param flux=0\n.include "the junction.inc"\nC1 1 0 EC=1\nL1 1 0 EL=1 flux={flux}\n')

    def make():
        process = launch("make", "-j2")
        text, said = process.communicate()
        assert process.returncode == 0, said
        return sorted(re.findall(r"circuitq spectrum (\w+)", text))

    Path("Makefile").write_text(makefile.replace(":51", ":50001"))
    process = launch("make", "-j2")
    until(lambda: len(list(Path().glob("results/*.partial"))) == 2)
    os.killpg(process.pid, signal.SIGINT)
    process.communicate()
    assert not list(Path().glob("results/*.yaml"))

    Path("Makefile").write_text(makefile)
    assert make() == ["fluxonium", "split"] and not list(Path().glob("results/*.partial"))
    assert make() == []

    age("*.*", "results/*")
    before = Path("results/split.yaml").read_text()
    Path("the junction.inc").write_text("J1 1 0 EJ=8GHz\n")
    assert make() == ["split"] and Path("results/split.yaml").read_text() != before

    age("*.*", "results/*")
    Path("the junction.inc").unlink()
    Path("split.cir").write_text(Path("fluxonium.cir").read_text())
    assert make() == ["split"]


def test_a_result_is_older_than_an_edit_made_during_its_run(launch, until, calls):
    age("toy.cir")
    Path("hold").write_text("0.5")
    process = launch("toy", "toy.cir", "-o", "out.yaml")
    until(calls)
    Path("toy.cir").touch(), Path("hold").unlink()
    assert "changed during the run" in process.communicate()[1]
    assert Path("out.yaml").stat().st_mtime < Path("toy.cir").stat().st_mtime
