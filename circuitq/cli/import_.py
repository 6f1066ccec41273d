"""`circuitq import`."""

from __future__ import annotations

import click

from circuitq.api.importing import import_file
from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.importers.convert import TOOLS, convert

EXAMPLES = """
circuitq import zero_pi.yaml -o zero_pi.cir
circuitq import zero_pi.yaml | circuitq spectrum - --set flux1=0.5
circuitq import deck.cir --from josim -o imported.cir
"""


@analysis("import", formats=("netlist",), settable=False, argument="FILE", examples=EXAMPLES)
@click.option("--from", "tool", type=click.Choice(TOOLS, case_sensitive=False), help="Default: recognised.")
def command(job: Job, tool: str | None) -> None:
    """A netlist from a scqubits branch file or a JoSIM deck.

    What cannot be carried over exactly is refused, or named in a warning and in a comment of the netlist.
    """
    path = job.shared.netlist
    netlist, files = convert(job.text, "<stdin>", "", tool) if path == "-" else import_file(path, tool)
    job.files = [name for name in files if name != "<stdin>"]
    job.output.protect(job.files)
    job.write(netlist)
