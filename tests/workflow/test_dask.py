"""A real scheduler and two workers, on loopback only."""

import json
import os
import signal
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.skipif(not find_spec("distributed"), reason="no Dask")]

# Every listener, the HTTP ones included, is bound to loopback on a free port.
SCHEDULER = """
import asyncio, pathlib, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as s:
        print(s.address, flush=True)
        await s.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, sys, distributed
async def serve():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as w:
        print(w.address, flush=True)
        await w.finished()
asyncio.run(serve())
"""


def test_a_cluster_gives_the_local_bytes_although_a_worker_is_killed(cli, installed, launch, until, calls, netlists):
    scheduler = launch(sys.executable, "-c", SCHEDULER, stderr=subprocess.DEVNULL)
    address = scheduler.stdout.readline().strip()
    workers = [launch(sys.executable, "-c", WORKER, address, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert all(where.startswith("tcp://127.0.0.1:") for where in [address, *(w.stdout.readline() for w in workers)])

    ensemble = ["langevin", netlists / "series_rlc.cir", "--temperature", "20mK", "--time", "20ns", "--seed", 3]
    for words in (["spectrum", "fluxonium.cir", "--sweep", "flux=0:0.5:6"], ensemble):
        assert installed(*words, "--scheduler", address).stdout == cli(*words, "--jobs", 1).stdout

    words = ("toy", "toy.cir", "--sweep", "x=0:15:16", "--members", 2, "--format", "json")
    Path("hold").write_text("6")
    run = launch(*words, "--scheduler", address)
    victim = until(lambda: dict(calls()).get(6))
    assert victim in [worker.pid for worker in workers]
    os.kill(victim, signal.SIGKILL)
    Path("hold").unlink()
    text, said = run.communicate()
    assert run.returncode == 0 and len(json.loads(text)["points"]) == 16, said
    assert {pid for x, pid in calls() if x == 6} == {worker.pid for worker in workers}
    local = cli(*words, "--jobs", 1)
    assert (text, said) == (local.stdout, local.stderr)

    Path("hold").write_text("15"), Path("calls").unlink()
    run = launch(*words, "--scheduler", address, "-o", "out.json")
    until(lambda: 15 in dict(calls()))
    scheduler.kill()
    said = run.communicate()[1]
    assert run.returncode == 3 and "scheduler" in said and "Traceback" not in said
    assert not Path("out.json").exists()


def test_a_scheduler_that_does_not_answer_is_an_error(launch):
    impatient = (
        "from circuitq.results import cluster; cluster.CONNECT_SECONDS = 0.2; import circuitq.cli as c; c.main()"
    )
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        words = ("spectrum", "fluxonium.cir", "--sweep", "flux=0,1", "--scheduler", address)
        process = launch(sys.executable, "-c", impatient, *words)
        said = process.communicate()[1]
    assert process.returncode == 2 and address in said and "Traceback" not in said


def test_without_dask_the_message_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    said = cli("toy", "toy.cir", "--sweep", "x=1,2", "--scheduler", "tcp://127.0.0.1:0", status=2).stderr
    assert ".[dask]" in said
