"""`circuitq dual`."""

from __future__ import annotations

from dataclasses import replace

from circuitq.api.dual import dual
from circuitq.circuit.writer import write_netlist
from circuitq.cli.job import Job
from circuitq.cli.options import analysis
from circuitq.netlist.expressions import parse_expression

EXAMPLES = """
circuitq dual fluxonium.cir
circuitq dual fluxonium.cir -o phase_slip_oscillator.cir
circuitq dual fluxonium.cir | circuitq spectrum - --sweep flux=0:1:11
"""


@analysis("dual", formats=("netlist",), examples=EXAMPLES)
def command(job: Job) -> None:
    """The dual of a planar circuit, as a netlist with coordinates.

    Loops become nodes, capacitors inductors, Josephson junctions phase-slip junctions, and fluxes offset
    charges. The spectrum stays the same, and so does every .param; --set changes the value that is written.
    """
    design = dual(job.design)
    changed = {name: parse_expression(str(value)) for name, value in design.overrides.items()}
    job.write(write_netlist(replace(design.circuit, parameters={**design.circuit.parameters, **changed})))
