import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import toy_analysis

from circuitq.cli import group


@pytest.fixture
def here(tmp_path, monkeypatch, root):
    """An empty current folder with `toy.cir` and `fluxonium.cir`, and the `toy` command known."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(root / "tests"))
    monkeypatch.setitem(group.COMMANDS, "toy", "A toy.")
    monkeypatch.setitem(sys.modules, "circuitq.cli.toy", toy_analysis)
    Path("toy.cir").write_text(toy_analysis.NETLIST)
    Path("fluxonium.cir").write_bytes((root / "netlists" / "fluxonium.cir").read_bytes())
    return tmp_path


@pytest.fixture
def launch(here):
    """Starts a process in a group of its own, as a shell would, and ends that group after the test."""
    started = []

    def start(*words, **more):
        program = [sys.executable, "-c", "import toy_analysis; toy_analysis.start()"] if words[0] == "toy" else []
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(
            subprocess.Popen([*program, *map(str, words)], text=True, start_new_session=True, **pipes | more)
        )
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        with contextlib.suppress(ValueError):
            process.communicate()
        process.wait()


@pytest.fixture(scope="session")
def until():
    """Waits for a condition. The limit only keeps a failure from hanging the suite."""

    def wait(condition):
        deadline = time.monotonic() + 120
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)
        return value

    return wait


@pytest.fixture
def calls(here):
    """The (x, process id) of each call of the toy so far."""

    def read():
        lines = Path("calls").read_text().splitlines() if Path("calls").exists() else []
        return [(float(line.split()[0]), int(line.split()[1])) for line in lines]

    return read
