"""The loops that carry the loop charges: the inner faces of the circuit's drawing."""

from __future__ import annotations

import contextlib

from circuitq.circuit.drawing import drawn_plane
from circuitq.circuit.embedding import can_be_drawn
from circuitq.circuit.faces import require_faces, wiring_of
from circuitq.circuit.model import Circuit, Kind
from circuitq.circuit.network import Loop, Network
from circuitq.circuit.plane import sign
from circuitq.errors import CircuitError


def is_planar(circuit: Circuit) -> bool:
    """Whether the circuit can be drawn without a crossing, be it by its own coordinates or not."""
    if circuit.positions:
        with contextlib.suppress(CircuitError):
            return bool(drawn_plane(circuit))
    return can_be_drawn(wiring_of(circuit).ends)


def planar_loops(circuit: Circuit, network: Network) -> tuple[Loop, ...]:
    """The inner faces, counter-clockwise: an integer basis of the network's closed paths.

    The faces of the drawing come first, in the order in which the elements first touch them. A junction's own
    capacitance lies on the junction's right, and the thin loops between the two come last.
    """
    wiring = wiring_of(circuit)
    plane = require_faces(circuit, wiring, "loop charges", "Use the node or the mixed formulation.")
    numbers = {branch.name: index for index, branch in enumerate(network.branches)}
    sides: list[list[tuple[int, int]]] = []
    thin = []
    for element in wiring.elements:
        own = numbers[element.name]
        left = right = [own]
        if element.kind is Kind.JOSEPHSON and (parallel := numbers.get(f"{element.name}.C")) is not None:
            right = [parallel]
            thin.append(Loop(((own, -1), (parallel, 1))))
        elif element.kind is Kind.PHASE_SLIP and (series := numbers.get(f"{element.name}.L")) is not None:
            left = right = (
                [own, series] if network.branches[own].head == network.branches[series].tail else [series, own]
            )
        sides += [[(branch, sign(0)) for branch in left], [(branch, sign(1)) for branch in reversed(right)]]
    faces = [
        Loop(tuple(step for dart in darts if plane.left[dart] != plane.left[dart ^ 1] for step in sides[dart]))
        for darts in plane.borders[1:]
    ]
    return (*faces, *thin)
