"""The active dual of a planar circuit: a node for each face, and a loop for each node.

An element's dual runs from the face on its left to the face on its right. Drawn in the mirror, it has the
element's first node as the loop on its left, so the dual's loop charges are the node fluxes, sign and all.
A flux through a face is then an equal offset charge on its node, and the other way round, and the dual of
the dual is the circuit itself. Each connected part has a dual of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from circuitq.circuit.dual_elements import Translator, dual_names, opposite
from circuitq.circuit.faces import Wiring, require_faces, wiring_of
from circuitq.circuit.graph import Edge
from circuitq.circuit.layout import lay_out
from circuitq.circuit.model import Circuit, LoopFlux, NodeCharge, Signal
from circuitq.circuit.network import Network
from circuitq.circuit.plane import Plane, assemble, connected_parts, origin, rotations_of
from circuitq.circuit.rails import Spacing
from circuitq.errors import Place, refusal

SPACING = Spacing(column=3, flat=4, level=4)


def dual_circuit(circuit: Circuit, network: Network) -> Circuit:
    """The dual, with coordinates. Its node k is the circuit's loop k, and its ground the circuit's outside."""
    wiring = wiring_of(circuit)
    if not wiring.elements:
        raise refusal("the circuit has only wires, so it has no dual", "Add an element.", circuit.elements[0].place)
    plane = require_faces(circuit, wiring, "dual", "Take one of these elements out, if it is small enough to neglect.")
    references = _references(circuit, network, wiring)
    dual = dual_plane(plane, references)
    labels = _node_names(plane, wiring.ground)
    layout = lay_out(dual, next(walk for walk, label in enumerate(labels) if label == "0"), SPACING, share_rails=False)
    names, translator = dual_names(wiring.elements), Translator(circuit.parameters)
    elements = tuple(
        replace(
            translator.element(element),
            name=names[element.name],
            nodes=(labels[tail], labels[head]),
            via=tuple(layout.routes[edge][1:-1]),
        )
        for edge, (element, (tail, head)) in enumerate(zip(wiring.elements, dual.ends, strict=True))
    )
    originals = {element.name: element for element in wiring.elements}
    couplings = tuple(
        replace(
            translator.coupling(coupling, originals[coupling.elements[0]]),
            elements=(names[coupling.elements[0]], names[coupling.elements[1]]),
        )
        for coupling in circuit.couplings
    )
    order = sorted(range(len(labels)), key=lambda walk: (len(labels[walk]), labels[walk]))
    return Circuit(
        elements,
        title=_title(circuit.title),
        ground="0",
        parameters=translator.parameters,
        positions={labels[walk]: layout.places[walk] for walk in order},
        couplings=couplings,
        fluxes=tuple(_fluxes(circuit, wiring, references, names)),
        charges=tuple(
            NodeCharge(signal if side > 0 else opposite(signal), labels[walk], place)
            for signal, walk, side, place in face_fluxes(circuit, network, wiring, dual.ends)
            if labels[walk] != "0"
        ),
    )


def dual_plane(plane: Plane, references: set[int]) -> Plane:
    """The mirrored dual, whose nodes are the plane's walks. The faces of the `references` are its outside."""
    ends = [(plane.walk_of[2 * edge], plane.walk_of[2 * edge + 1]) for edge in range(len(plane.ends))]
    walks = [darts[::-1] for darts in rotations_of(plane.walks)]
    return assemble(
        ends, walks, {at: None for at, walk in enumerate(walks) if origin(plane.ends, walk[0]) in references}
    )


def _references(circuit: Circuit, network: Network, wiring: Wiring) -> set[int]:
    """The node of each part that takes up its offset charges: ground, or else its first without one."""
    parts = connected_parts(wiring.size, wiring.ends)
    charged = {wiring.numbers[charge.node] for charge in circuit.charges}
    nodes = [wiring.numbers[name] for name in network.nodes if name in wiring.numbers]
    best: dict[int, int] = {}
    for node in sorted(nodes, key=lambda node: (node != wiring.ground, node in charged)):
        best.setdefault(parts.find(node), node)
    return set(best.values())


def _node_names(plane: Plane, ground: int | None) -> list[str]:
    """A name for each walk: its face's number, or `0`, `out2`, `out3`… for the rims."""
    parts = connected_parts(1 + max(ground or 0, *map(max, plane.ends)), plane.ends)
    grounded = None if ground is None else parts.find(ground)
    rims = sorted(plane.rims, key=lambda rim: (parts.find(origin(plane.ends, plane.walks[rim][0])) != grounded, rim))
    names = {rim: f"out{number}" if number > 1 else "0" for number, rim in enumerate(rims, 1)}
    return [names.get(index, str(plane.left[walk[0]])) for index, walk in enumerate(plane.walks)]


def _fluxes(circuit: Circuit, wiring: Wiring, references: set[int], names: Mapping[str, str]) -> Iterator[LoopFlux]:
    """Each offset charge, as a flux through the loop that the duals of its node's elements make."""
    around: dict[int, list[str]] = {}
    for element, (tail, head) in zip(wiring.elements, wiring.ends, strict=True):
        for node in (tail, head) if tail != head else ():
            around.setdefault(node, []).append(names[element.name])
    for charge in circuit.charges:
        if (node := wiring.numbers[charge.node]) in around and node not in references:
            yield LoopFlux(charge.signal, tuple(around[node]), charge.place)


def face_fluxes(
    circuit: Circuit, network: Network, wiring: Wiring, sides: Sequence[Edge]
) -> Iterator[tuple[Signal, int, int, Place]]:
    """Each flux with a face that it passes through and its sign there, given the faces left and right of each edge."""
    signals = {element.name: element.flux for element in circuit.elements if element.flux}
    signals |= {str(number): statement.signal for number, statement in enumerate(circuit.fluxes, 1)}
    edges = {element.name: edge for edge, element in enumerate(wiring.elements)}
    for bias in network.fluxes:
        totals: dict[int, int] = {}
        for index, weight in bias.weights:
            branch = network.branches[index]
            if branch.name != f"{branch.element}.C":
                for face, side in zip(sides[edges[branch.element]], (1, -1), strict=True):
                    totals[face] = totals.get(face, 0) + side * weight
        for face, total in totals.items():
            yield from [(signals[bias.name], face, 1 if total > 0 else -1, bias.place)] * abs(total)


def _title(title: str) -> str:
    if title.startswith("Dual of: "):
        return title.removeprefix("Dual of: ")
    return f"Dual of: {title}" if title else "Dual circuit"
