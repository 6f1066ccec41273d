"""`circuitq import`."""

from __future__ import annotations

import click

from circuitq.api.importing import import_file
from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.importers.convert import MUTUALS, TOOLS, convert

EXAMPLES = """
circuitq import zero_pi.yaml -o zero_pi.cir
circuitq import zero_pi.yaml | circuitq spectrum - --set flux1=0.5
circuitq import deck.cir --from josim -o imported.cir
"""


@analysis("import", formats=("netlist",), settable=False, argument="FILE", examples=EXAMPLES)
@click.option("--from", "tool", type=click.Choice(TOOLS, case_sensitive=False), help="Default: recognised.")
@click.option(
    "--mutuals",
    type=click.Choice(MUTUALS),
    default="physical",
    show_default=True,
    help="Whether scqubits' ML is a true mutual inductance, or has the energy that scqubits 4.3.1 computes.",
)
def command(job: Job, tool: str | None, mutuals: str) -> None:
    """A netlist from a scqubits branch file or a JoSIM deck.

    What cannot be carried over exactly is refused, or named in a warning and in a comment of the netlist.
    """
    path = job.shared.netlist
    netlist, files = (
        convert(job.text, "<stdin>", "", tool, mutuals) if path == "-" else import_file(path, tool, mutuals)
    )
    job.files = [name for name in files if name != "<stdin>"]
    job.output.protect(job.files)
    job.write(netlist)
