"""The dual circuit."""

from __future__ import annotations

from dataclasses import replace

from circuitq.api.design import Design, require_design
from circuitq.circuit.dual import dual_circuit
from circuitq.mechanics.offsets import spread_offsets


def dual(design: Design) -> Design:
    """The active dual of a planar circuit, which has the same parameters and the same spectrum.

    With RQ = h/4e²: L′ = RQ²·C, ES′ = EJ, R′ = RQ²/R, V′ = RQ·I, and fluxes in Φ0 become offset charges in 2e.
    Raises `CircuitError`, naming the elements of the obstruction, if the circuit is not planar.
    """
    require_design(design)
    network, values = design.lower()
    if network.charges:
        spread_offsets(network).check_neutral(values)
    return replace(design, circuit=dual_circuit(design.circuit, network))
