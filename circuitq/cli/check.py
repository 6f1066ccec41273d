"""`circuitq check`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.results.outcome import Outcome

if TYPE_CHECKING:
    from circuitq.results.compare import Rule

EXAMPLES = """
circuitq check fluxonium.cir
circuitq check zero_pi.cir --format json
"""

_COLUMNS = ("node_count", "loop_count", "parts", "planar", "mode_count", "has_hamiltonian", "has_bound_states")


def _rules() -> Mapping[str, Rule]:
    from circuitq.results.compare import ignore

    return {"ruled_out": ignore, "problems.*": ignore}


@analysis("check", examples=EXAMPLES, rules=_rules)
def command(job: Job) -> None:
    """Read a netlist and say what it has: nodes, loops, modes, constraints and the formulations that apply.

    A circuit that has no Hamiltonian or no bound states is not an error here. The result lists it under `problems`.
    """
    from circuitq.api.check import check

    record = check(job.design)
    row = {key: record[key] for key in _COLUMNS} | {"formulations": " ".join(record["formulations"])}
    job.emit(Outcome(record, [row | record["mode_kinds"]]))
