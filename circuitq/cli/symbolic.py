"""What `circuitq lagrangian` and `circuitq hamiltonian` share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from circuitq.cli.job import Job
from circuitq.results.outcome import Outcome

if TYPE_CHECKING:
    from circuitq.api.symbolic import Symbolic
    from circuitq.results.compare import Rule

FORMATS = ("yaml", "json", "text", "latex")

formulation_option = click.option(
    "--formulation",
    type=click.Choice(["auto", "loop", "node", "mixed"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="Loop charges, node fluxes or both. auto takes the plainest that holds every junction.",
)
loop_branches_option = click.option(
    "--loop-branches",
    metavar="L1,C2",
    help="The elements that mixed writes in loop charges, beside phase-slip junctions. Default: the linear inductors.",
)


def rules() -> Mapping[str, Rule]:
    """Words may change, and expressions are compared as mathematics."""
    from circuitq.mechanics.symbolic.environments import EXPRESSIONS
    from circuitq.results.compare import expression, ignore

    formulas = ("definitions", "drives", "periodic", "basis", "inverse_of", *(f"environments.{k}" for k in EXPRESSIONS))
    return {"meanings": ignore, "eliminated": ignore} | dict.fromkeys(formulas, expression)


def deliver(job: Job, result: Symbolic) -> None:
    """Write the result in the format that was asked for."""
    if job.format in ("text", "latex"):
        job.write(str(result) if job.format == "text" else result.latex())
    else:
        job.emit(Outcome(result.to_dict()))
