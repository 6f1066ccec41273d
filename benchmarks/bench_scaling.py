"""`check`, `lagrangian` and `dual` on square grids of 1,000 and 10,000 elements, with and without coordinates."""

import sys
import tempfile
from pathlib import Path

from benchmarks.harness import ROOT

sys.path.insert(0, str(ROOT / "tests"))
from planar import grid_netlist

GRIDS = {"1,000": (18, 29), "10,000": (57, 89)}
"""Columns and rows of nodes, which give 997 and 10,000 elements."""

COMMANDS = (("check",), ("lagrangian",), ("lagrangian", "--formulation", "loop"), ("dual",))


def run(bench):
    rows, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        for coordinates in (True, False):
            paths = {size: Path(folder, f"grid{shape[0]}.cir") for size, shape in GRIDS.items()}
            for size, path in paths.items():
                path.write_text(grid_netlist(*GRIDS[size], coordinates=coordinates))
            for command, *options in COMMANDS:
                runs = bench.side_by_side(
                    {size: bench.circuitq(command, path, *options) for size, path in paths.items()}, repeats=3
                )
                small, large = runs.values()
                name = f"{' '.join([command, *options])}, {'with' if coordinates else 'without'} coordinates"
                rows.append([name, small.seconds, large.seconds, small.megabytes, large.megabytes])
                ratios.append((name, large.seconds / small.seconds, large.megabytes / small.megabytes))
    bench.table("Grids", ["Command", *(f"{size}: {unit}" for unit in ("s", "MB") for size in GRIDS)], rows)
    for name, seconds, megabytes in ratios:
        bench.target(f"{name}: times the time", seconds, at_most=15)
        bench.target(f"{name}: times the memory", megabytes, at_most=15)
