"""`circuitq draw`."""

from __future__ import annotations

from typing import Any

import click

from circuitq.api.draw import draw
from circuitq.cli.job import Job
from circuitq.cli.options import analysis

EXAMPLES = """
circuitq draw fluxonium.cir -o fluxonium.pdf
circuitq draw fluxonium.cir --loops --mixed -o loops.svg
circuitq draw shunted_junction.cir --dual -o dual.png
"""


@analysis("draw", formats=("svg", "pdf", "png"), examples=EXAMPLES)
@click.option("--values", is_flag=True, help="Write each element's values under its name.")
@click.option("--nodes", is_flag=True, help="Name the nodes.")
@click.option("--loops", is_flag=True, help="Show the loop charges with their arrows.")
@click.option("--mixed", is_flag=True, help="Draw the subgraph of the mixed formulation in grey.")
@click.option("--loop-branches", metavar="L1,C2", help="Choose that subgraph, as in `lagrangian`.")
@click.option("--dual", is_flag=True, help="Lay the dual circuit over the original.")
@click.option(
    "--layout",
    type=click.Choice(["netlist", "auto"], case_sensitive=False),
    default="netlist",
    show_default=True,
    help="auto keeps the loops of the netlist's drawing but not its coordinates.",
)
def command(job: Job, loop_branches: str | None, **options: Any) -> None:
    """A schematic, as SVG, PDF or PNG. A netlist without coordinates is laid out."""
    chosen = None if loop_branches is None else loop_branches.replace(",", " ").split()
    picture = draw(job.design, loop_branches=chosen, **options).to_bytes(job.format)  # type: ignore[arg-type]
    job.write(picture.decode() if job.format == "svg" else picture)
