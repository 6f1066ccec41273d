"""Fixtures for every test: the command in this process, the installed command, and netlists."""

import csv
import io
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
import yaml
from hypothesis import HealthCheck, settings

from circuitq.cli.process import run
from circuitq.results.threads import limit_for_good

ROOT = Path(__file__).parent.parent

limit_for_good()
os.environ["MPLBACKEND"] = "Agg"
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(program): skip unless the program is on PATH")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        if not shutil.which(mark.args[0]):
            pytest.skip(f"{mark.args[0]} is not installed")


@dataclass
class Finished:
    """What a command did. `yaml` and `rows` are its standard output, parsed."""

    status: int
    stdout: str
    stderr: str

    @property
    def yaml(self):
        return yaml.safe_load(self.stdout)

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.stdout)))

    def checked(self, status):
        assert "Traceback" not in self.stderr and "internal error" not in self.stderr, self.stderr
        assert status is None or self.status == status, f"status {self.status}, not {status}:\n{self.stderr}"
        return self


def _bytes(stdin):
    return stdin.encode() if isinstance(stdin, str) else stdin


@pytest.fixture(scope="session")
def cli():
    """`cli("spectrum", path, "--levels", 3, stdin="", status=0)` runs a command in this process, which is quick."""

    def call(*words, stdin=b"", status=0):
        given, out, err = (io.TextIOWrapper(io.BytesIO(data), "utf-8") for data in (_bytes(stdin), b"", b""))
        one_core = mock.patch("circuitq.results.executor.cores", return_value=1)  # Other tests have the rest.
        with one_core, mock.patch.multiple(sys, stdin=given, stdout=out, stderr=err):
            code = run([str(word) for word in words])
        out.flush(), err.flush()
        return Finished(code, *(stream.buffer.getvalue().decode(errors="replace") for stream in (out, err))).checked(
            status
        )

    return call


@pytest.fixture(scope="session")
def installed():
    """Like `cli`, but runs the installed `circuitq` as a process. Other keywords go to `subprocess.run`."""

    def call(*words, stdin=b"", status=0, **more):
        done = subprocess.run(
            ["circuitq", *map(str, words)], input=_bytes(stdin), capture_output=True, timeout=240, **more
        )
        return Finished(done.returncode, done.stdout.decode(errors="replace"), done.stderr.decode()).checked(status)

    return call


@pytest.fixture(scope="session")
def root():
    """The project's folder."""
    return ROOT


@pytest.fixture(scope="session")
def netlists():
    """The folder of example netlists: `netlists / "fluxonium.cir"`."""
    return ROOT / "netlists"
