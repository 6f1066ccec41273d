"""`python -m benchmarks [NAME…]` runs the benchmarks and prints a Markdown report."""

import argparse
import compileall
import importlib
import os
import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

from benchmarks.harness import FOLDER, ROOT, Bench, BenchmarkError
from circuitq.results.threads import cores


def compile_bytecode(peers):
    """Neither side is to pay for compiling its sources."""
    compileall.compile_dir(ROOT / "circuitq", quiet=2)
    for prefix in (Path(sys.prefix), peers):
        if (python := prefix / "bin" / "python").exists() and (prefix / "pyvenv.cfg").exists():
            subprocess.run([python, "-m", "compileall", "-qq", "-j0", prefix / "lib"], capture_output=True)


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()


def main():
    known = sorted(path.stem.removeprefix("bench_") for path in FOLDER.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each command, of which the median counts")
    parser.add_argument("--quick", action="store_true", help="a short trial, to see that everything runs")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    bench = Bench(
        Path(os.environ.get("CIRCUITQ_PEERS") or ROOT / ".venv-peers").absolute(), options.repeats, options.quick
    )
    if not options.quick:
        compile_bytecode(bench.peers)
    print(f"{processor()}, {cores()} cores, {sysconfig.get_platform()}, Python {platform.python_version()}")
    for name in options.names or known:
        print(f"\n## {name}", flush=True)
        try:
            importlib.import_module(f"benchmarks.bench_{name}").run(bench)
        except BenchmarkError as error:
            print(f"FAILED: {error}")
            bench.missed.append(f"{name} did not run")
    print("\nMissed: " + "; ".join(bench.missed) if bench.missed else "\nEvery target was met.")
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
