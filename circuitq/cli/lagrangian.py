"""`circuitq lagrangian`."""

from __future__ import annotations

import click

from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.cli.symbolic import FORMATS, deliver, formulation_option, loop_branches_option, rules

EXAMPLES = """
circuitq lagrangian fluxonium.cir --format text
circuitq lagrangian fluxonium.cir --formulation mixed -o fluxonium.tex
circuitq lagrangian two_capacitors.cir --formulation loop --reduced
"""


@analysis("lagrangian", examples=EXAMPLES, formats=FORMATS, rules=rules)
@formulation_option
@loop_branches_option
@click.option("--reduced", is_flag=True, help="Eliminate each variable that has no kinetic term and a linear equation.")
def command(job: Job, formulation: str, loop_branches: str | None, reduced: bool) -> None:
    """The Lagrangian, term by term in the netlist's names, with the value of every symbol in SI.

    Resistors and environments are listed beside it, with their dissipation and their noise.
    """
    from circuitq.api.symbolic import lagrangian

    deliver(job, lagrangian(job.design, formulation=formulation, loop_branches=loop_branches, reduced=reduced))
