"""`circuitq dual`."""

from __future__ import annotations

from circuitq.api.dual import dual
from circuitq.cli.job import Job
from circuitq.cli.options import analysis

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
    job.write(dual(job.design).netlist)
