"""`circuitq hamiltonian`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.cli.symbolic import FORMATS, deliver, formulation_option, loop_branches_option, rules
from circuitq.errors import refusal

if TYPE_CHECKING:
    from circuitq.mechanics.lossless import Limit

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
def command(
    job: Job, formulation: str, loop_branches: str | None, reduced: bool, short: Sequence[str], gap: Sequence[str]
) -> None:
    """The Hamiltonian, term by term in the netlist's names, with the value of every symbol in SI.

    Constraints are eliminated. Each resistor becomes a short or a gap, and the result says which.
    """
    from circuitq.api.symbolic import hamiltonian

    limits = _limits(short, gap)
    deliver(
        job,
        hamiltonian(job.design, formulation=formulation, loop_branches=loop_branches, reduced=reduced, limits=limits),
    )


def _limits(shorts: Sequence[str], gaps: Sequence[str]) -> dict[str, Limit]:
    limits: dict[str, Limit] = {}
    choices: tuple[tuple[Limit, Sequence[str]], ...] = (("short", shorts), ("gap", gaps))
    for limit, lists in choices:
        for name in ",".join(lists).replace(",", " ").split():
            if any(other.lower() == name.lower() and chosen != limit for other, chosen in limits.items()):
                raise refusal(f"{name} is named both as a short and as a gap", "Leave out one of the two.")
            limits[name] = limit
    return limits
