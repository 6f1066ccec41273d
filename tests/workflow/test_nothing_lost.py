import csv
import errno
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml

pytestmark = pytest.mark.usefixtures("here")

SWEEP = ("toy", "toy.cir", "--sweep", "x=0:15:16", "--pause", 0.011)


def stamps(path):
    return Path(path).read_text().count("resume:") if Path(path).exists() else 0


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("number", "name"), [(signal.SIGINT, "out.csv"), (signal.SIGTERM, "out.yaml"), (signal.SIGKILL, "out.json")]
)
def test_a_signal_leaves_the_rows_and_the_same_command_carries_on(cli, launch, until, calls, number, name):
    Path(name).write_text("the old result")
    Path("hold").write_text("14")
    process = launch(*SWEEP, "-o", name, "--jobs", 2)
    until(lambda: stamps(f"{name}.partial") == 14)
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    said = process.communicate()[1]
    assert process.returncode == -number and "Traceback" not in said
    assert number == signal.SIGKILL or f"{name}.partial" in said
    assert Path(name).read_text() == "the old result"
    until(lambda: all(is_gone(pid) for _, pid in calls()))

    Path("hold").unlink(), Path("calls").unlink()
    assert "14 of 16 points" in cli(*SWEEP, "-o", name, "--jobs", 1).stderr
    assert [x for x, _ in calls()] == [12, 13, 14, 15]
    assert sorted(os.listdir()) == ["calls", "fluxonium.cir", name, "toy.cir"]
    assert Path(name).read_text() == cli(*SWEEP, "--format", name[4:]).stdout


def test_an_interrupted_chain_goes_on_from_its_state(cli, launch, until, calls):
    Path("hold").write_text("5")
    process = launch(*SWEEP, "--order", "chain", "-o", "out.yaml")
    until(lambda: stamps("out.yaml.partial") == 5)
    process.kill(), process.wait()
    Path("hold").unlink(), Path("calls").unlink()
    cli(*SWEEP, "--order", "chain", "-o", "out.yaml")
    assert [x for x, _ in calls()] == list(range(5, 16))
    assert [point["before"] for point in yaml.safe_load(Path("out.yaml").read_text())["points"]] == [
        None,
        *range(1, 16),
    ]


def test_a_dead_worker_is_replaced_and_changes_nothing(cli, launch):
    Path("die-once").write_text("6")
    process = launch(*SWEEP, "--jobs", 2)
    assert process.communicate()[0] == cli(*SWEEP, "--jobs", 1).stdout
    assert process.returncode == 0 and not Path("die-once").exists()


def test_a_point_that_always_kills_its_worker_costs_only_itself(launch):
    Path("die").write_text("5")
    process = launch(*SWEEP, "--jobs", 2, "-o", "out.csv")
    assert "killed by signal 9" in process.communicate()[1]
    assert process.returncode == 3 and not Path("out.csv").exists()
    rows = csv.DictReader(Path("out.csv.partial").read_text().splitlines())
    assert [row["square"] for row in rows] == [str(float(x * x)) * (x != 5) for x in range(16)]


HARD = ("toy", "toy.cir", "--sweep", "x=1,-3,2", "--jobs", 1, "-o", "out.yaml")


def test_status_3_leaves_its_best_values_in_the_partial_file(cli, calls):
    cli(*HARD, status=3)
    assert not Path("out.yaml").exists()
    assert [point["square"] for point in yaml.safe_load(Path("out.yaml.partial").read_text())["points"]] == [1, 9, 4]
    Path("roomy").touch(), Path("calls").unlink()
    assert "every point says this" in cli(*HARD).stderr
    assert [x for x, _ in calls()] == [-3] and not Path("out.yaml.partial").exists()


def test_a_single_point_that_falls_short_is_printed_or_kept(cli):
    assert cli("toy", "toy.cir", "--set", "x=-3", status=3).yaml["square"] == 9
    cli("toy", "toy.cir", "--set", "x=-3", "-o", "out.yaml", status=3)
    assert yaml.safe_load(Path("out.yaml.partial").read_text())["square"] == 9 and not Path("out.yaml").exists()


@pytest.mark.parametrize("change", ["option", "setting", "netlist", "include", "garbage"])
def test_the_partial_file_of_another_run_is_never_reused(cli, calls, change):
    Path("more.cir").write_text("C2 1 0 1fF\n")
    Path("toy.cir").write_text(Path("toy.cir").read_text() + ".include more.cir\n")
    cli(*HARD, status=3)
    Path("roomy").touch(), Path("calls").unlink()
    edited = {"netlist": "toy.cir", "include": "more.cir", "garbage": "out.yaml.partial"}
    if change in edited:
        path = Path(edited[change])
        path.write_bytes(b"\xff\x00resume:x:y" if change == "garbage" else path.read_bytes() + b"C3 1 0 1fF\n")
    cli(*HARD, *{"option": ["--seed", 1], "setting": ["--set", "y=2"]}.get(change, []))
    assert [x for x, _ in calls()] == [1, -3, 2]


def test_a_torn_row_is_computed_again(cli, calls):
    cli(*HARD, status=3)
    Path("out.yaml.partial").write_bytes(Path("out.yaml.partial").read_bytes()[:-9])
    Path("roomy").touch(), Path("calls").unlink()
    cli(*HARD)
    assert [x for x, _ in calls()] == [-3, 2]


def test_a_full_disk_keeps_the_old_result_and_the_rows_that_fitted(cli, launch, calls):
    Path("out.csv").write_text("the old result")
    words = (*SWEEP, "--order", "independent", "--jobs", 1, "-o", "out.csv")
    process = launch(*words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500)))
    said = process.communicate()[1]
    assert process.returncode == 2 and "cannot write out.csv.partial" in said and "Make room" in said
    assert Path("out.csv").read_text() == "the old result"
    Path("calls").unlink()
    cli(*words)
    assert 0 < len(calls()) < 12 and len(Path("out.csv").read_text().splitlines()) == 17
    assert not [name for name in os.listdir() if name.endswith((".tmp", ".partial"))]


def test_a_disk_that_fills_at_the_last_moment_loses_no_point(cli, calls, monkeypatch):
    def replace(source, target, real=os.replace):
        if target.endswith("out.csv"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        assert "no space left" in cli("toy", "toy.cir", "--sweep", "x=1,2", "-o", "out.csv", status=2).stderr
    cli("toy", "toy.cir", "--sweep", "x=1,2", "-o", "out.csv")
    assert len(calls()) == 2 and Path("out.csv").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_a_full_standard_output_is_an_error(launch):
    with open("/dev/full", "w") as full:
        process = launch("toy", "toy.cir", stdout=full)
    said = process.communicate()[1]
    assert process.returncode == 2 and "no space left" in said and "Exception" not in said


@pytest.mark.parametrize("words", [["--help"], ["spectrum", "fluxonium.cir"]])
def test_a_closed_pipe_ends_quietly(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(["circuitq", *words], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["-o", "nowhere/out.csv"], "folder does not exist"),
        (["-o", "."], "directory"),
        (["-o", "out.png"], ".yaml"),
        (["-o", "toy.cir", "--format", "csv"], "would be overwritten"),
        (["-o", "out.csv", "--note", "./out.csv"], "one file"),
        (["--depfile", "out.d"], "-o"),
    ],
)
def test_a_bad_place_for_the_result_is_refused_before_any_work(cli, calls, words, said):
    assert said in cli("toy", "toy.cir", *words, status=2).stderr
    assert sorted(os.listdir()) == ["fluxonium.cir", "toy.cir"] and not calls()


def test_links_modes_and_pipes_stay_what_they_are(cli):
    Path("real.csv").touch(0o640)
    Path("link.csv").symlink_to("real.csv")
    cli("toy", "toy.cir", "-o", "link.csv")
    assert Path("link.csv").is_symlink() and Path("real.csv").stat().st_mode & 0o777 == 0o640
    os.mkfifo("pipe.csv")
    reader = os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK)
    cli("toy", "toy.cir", "-o", "pipe.csv")
    assert os.read(reader, 1000) == Path("real.csv").read_bytes() and Path("pipe.csv").is_fifo()
    os.close(reader)


def test_a_signal_that_a_library_swallows_still_stops_the_run_and_lets_it_tidy_up(launch):
    program = """
import os, signal, time
from circuitq.cli import process

def run(words):
    try:
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(100)
    except BaseException:
        print("swallowed", flush=True)
    try:
        time.sleep(100)
    finally:
        time.sleep(0.15)
        print("tidied", flush=True)

process.run = run
process.run_and_exit()
"""
    process = launch(sys.executable, "-c", program)
    assert process.communicate() == ("swallowed\ntidied\n", "") and process.returncode == -signal.SIGTERM
