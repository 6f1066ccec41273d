"""Time and memory for chains of fluxoniums like netlists/chain8.cir, from 2 modes to the first that is too long."""

import itertools
import tempfile
from pathlib import Path

import yaml

TOLERANCE = 1e-4
TIME_LIMIT = 120
TARGET_MODES = 8
QUICK_MODES = 6


def chain_netlist(modes):
    """The circuit of netlists/chain5.cir and chain8.cir, at any length."""
    lines = [f"* {modes} fluxoniums in a row, coupled by capacitors"]
    for i in range(1, modes + 1):
        lines += [f"J{i} {i} 0 EJ={4 + 0.2 * i:g} EC=1", f"L{i} {i} 0 EL={0.9 + 0.03 * i:g} flux=0.5"]
    lines += [f"C{i} {i} {i + 1} EC=12" for i in range(1, modes)]
    return "\n".join(lines) + "\n"


def run(bench):
    rows, results = [], {}
    with tempfile.TemporaryDirectory() as folder:
        for modes in range(2, QUICK_MODES + 1) if bench.quick else itertools.count(2):
            path = Path(folder, f"chain{modes}.cir")
            path.write_text(chain_netlist(modes))
            command = bench.circuitq("spectrum", path, "--tol", TOLERANCE, "--time-limit", TIME_LIMIT)
            last = bench.side_by_side({modes: command}, repeats=3, statuses=(0, 3), patience=3)[modes]
            record = yaml.safe_load(last.stdout) or {}
            error = float(record.get("error_GHz", "inf"))
            states = max((part.get("dimension", 0) for part in record.get("solver", ())), default=0)
            rows.append([modes, last.seconds, last.cpu_seconds, last.megabytes, f"{states:,}", f"{error:.1e}"])
            rows[-1].append(last.status)
            results[modes] = error, last.megabytes
            if last.status:
                break
    bench.table(
        f"Six levels at --tol {TOLERANCE:g} --time-limit {TIME_LIMIT}",
        ["Modes", "s", "CPU s", "MB", "States", "Error, GHz", "Exit status"],
        rows,
    )
    if last.status:
        print(f"{modes} modes: {' '.join(last.stderr.replace(f'{folder}/', '').split())}\n")
    if not bench.quick:
        error, megabytes = results.get(TARGET_MODES, (float("inf"), float("inf")))
        bench.target(f"chain{TARGET_MODES}: error in GHz", error, at_most=TOLERANCE)
        bench.target(f"chain{TARGET_MODES}: MB", megabytes, at_most=2000)
