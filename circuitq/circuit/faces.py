"""The faces of a circuit once its wires are merged into their nodes: its own drawing, or one found for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from circuitq.circuit.drawing import drawn_plane, element_ends
from circuitq.circuit.embedding import found_plane, obstruction
from circuitq.circuit.flux_faces import listing
from circuitq.circuit.fluxes import flux_weights
from circuitq.circuit.graph import Edge, Partition
from circuitq.circuit.model import Circuit, Element, Kind
from circuitq.circuit.plane import OUTSIDE, Plane, assemble, connected_parts, mirrored, rotations_of, sign, trace_walks
from circuitq.errors import CircuitError, refusal


@dataclass(frozen=True)
class Wiring:
    """The elements other than wires, between nodes numbered so that those joined by wires are one."""

    elements: Sequence[Element]
    ends: Sequence[Edge]
    numbers: dict[str, int]
    ground: int | None

    @property
    def size(self) -> int:
        """A bound on the node numbers."""
        return len(self.numbers)


def wiring_of(circuit: Circuit) -> Wiring:
    """Merge the wires."""
    names, ends = element_ends(circuit)
    merged = Partition(len(names))
    for element, (tail, head) in zip(circuit.elements, ends, strict=True):
        if element.kind is Kind.WIRE:
            merged.join(tail, head)
    numbers = {name: merged.find(index) for index, name in enumerate(names)}
    elements = [element for element in circuit.elements if element.kind is not Kind.WIRE]
    return Wiring(
        elements,
        [(numbers[element.nodes[0]], numbers[element.nodes[1]]) for element in elements],
        numbers,
        None if circuit.ground is None else numbers.get(circuit.ground),
    )


def find_faces(circuit: Circuit, wiring: Wiring) -> Plane | None:
    """The plane whose edges are `wiring.elements`, or None if the circuit is not planar.

    A drawing with a crossing is set aside unless a `.flux` depends on it.
    """
    if circuit.positions:
        try:
            return without_wires(circuit, wiring, drawn_plane(circuit))
        except CircuitError:
            if circuit.fluxes:
                raise
    plane = found_plane(wiring.size, wiring.ends, wiring.ground)
    if plane and circuit.fluxes:
        weights = flux_weights(circuit)[0]
        if sum(sign(dart) * weights.get(wiring.elements[dart >> 1].name, 0) for dart in plane.borders[OUTSIDE]) > 0:
            return mirrored(plane)
    return plane


def require_faces(circuit: Circuit, wiring: Wiring, lacking: str, remedy: str) -> Plane:
    """As `find_faces`, but refuse a circuit that is not planar, saying what it is `lacking`."""
    plane = find_faces(circuit, wiring)
    if plane is None:
        culprits = [wiring.elements[edge] for edge in obstruction(wiring.ends)]
        raise refusal(
            f"the circuit is not planar, so it has no {lacking}: "
            f"{listing([element.name for element in culprits], 60)} cannot be drawn without a crossing",
            remedy,
            culprits[0].place,
        )
    return plane


def without_wires(circuit: Circuit, wiring: Wiring, plane: Plane) -> Plane:
    """Shrink the wires of a drawn plane to points. One that closes a ring of wires is cut, which joins two faces."""
    if len(wiring.elements) == len(circuit.elements):
        return plane
    nodes, faces = Partition(wiring.size), Partition(len(plane.borders))
    kept: dict[int, int] = {}
    cut = set()
    for edge, element in enumerate(circuit.elements):
        if element.kind is not Kind.WIRE:
            kept[edge] = len(kept)
        elif not nodes.join(*plane.ends[edge]):
            cut.add(edge)
            faces.join(plane.left[2 * edge], plane.left[2 * edge + 1])
    whole = trace_walks([dart for dart in darts if dart >> 1 not in cut] for darts in rotations_of(plane.walks))
    whole = [walk for walk in whole if any(dart >> 1 in kept for dart in walk)]
    around = {faces.find(plane.left[plane.walks[rim][0]]): set[int]() for rim in plane.rims}
    parts = connected_parts(wiring.size, plane.ends)
    for rim in plane.rims:
        dart = plane.walks[rim][0]
        around[faces.find(plane.left[dart])].add(parts.find(plane.ends[dart >> 1][0]))
    face_of = [faces.find(plane.left[walk[0]]) for walk in whole]
    is_rim = [
        parts.find(plane.ends[walk[0] >> 1][0]) in around.get(face, ())
        for walk, face in zip(whole, face_of, strict=True)
    ]
    own = {face: index for index, face in enumerate(face_of) if not is_rim[index]}
    walks = [[2 * kept[dart >> 1] + (dart & 1) for dart in walk if dart >> 1 in kept] for walk in whole]
    return assemble(wiring.ends, walks, {index: own.get(face) for index, face in enumerate(face_of) if is_rim[index]})
