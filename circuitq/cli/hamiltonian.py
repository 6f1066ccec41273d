"""`circuitq hamiltonian`."""

from __future__ import annotations

from typing import Any

import click

from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.cli.symbolic import FORMATS, deliver, formulation_option, loop_branches_option, rules

EXAMPLES = """
circuitq hamiltonian fluxonium.cir --formulation mixed --format text
circuitq hamiltonian floating_transmon.cir --reduced -o transmon.tex
circuitq hamiltonian lossy_fluxonium.cir --short R1
"""


@analysis("hamiltonian", examples=EXAMPLES, formats=FORMATS, rules=rules)
@formulation_option
@loop_branches_option
@click.option("--reduced", is_flag=True, help="Keep only the modes: no conserved quantities and no surplus pairs.")
@click.option("--short", metavar="R1", multiple=True, help="Take this resistor as a short circuit. Repeatable.")
@click.option("--gap", metavar="R1", multiple=True, help="Take this resistor as an open circuit. Repeatable.")
def command(job: Job, **options: Any) -> None:
    """The Hamiltonian, term by term in the netlist's names, with the value of every symbol in SI.

    Constraints are eliminated. Each resistor becomes a short or a gap, and the result says which.
    """
    from circuitq.api.symbolic import hamiltonian

    deliver(job, hamiltonian(job.design, **options))
