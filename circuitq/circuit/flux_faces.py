"""Which face of a plane a `.flux` statement means."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from circuitq.circuit.graph import Partition
from circuitq.circuit.model import Element, Kind, LoopFlux
from circuitq.circuit.plane import OUTSIDE, Plane


def is_static(statement: LoopFlux) -> bool:
    """Whether the flux is constant in time."""
    return statement.signal.shape == "dc"


def is_gap(element: Element) -> bool:
    """Whether the element is a capacitor that a static flux can pass without a trace, as a periodic one is not."""
    return element.kind is Kind.CAPACITOR and "period" not in element.settings


def listing(names: Sequence[str], most: int = 12) -> str:
    """`J1, J2 and L1`, cut short if there are very many."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


class FaceFinder:
    """Looks up faces by the edges that border them. `elements` are the plane's edges."""

    def __init__(self, plane: Plane, elements: Sequence[Element]) -> None:
        self.plane, self.elements = plane, elements

    @cached_property
    def _regions(self) -> Partition:
        """The inner faces, joined wherever only capacitors part them."""
        regions = Partition(len(self.plane.borders))
        for edge, element in enumerate(self.elements):
            if is_gap(element) and len(sides := self._sides(edge)) == 2:
                regions.join(*sides)
        return regions

    def _sides(self, edge: int) -> set[int]:
        return {self.plane.left[2 * edge], self.plane.left[2 * edge + 1]} - {OUTSIDE}

    def bordered(self, edges: Sequence[int], *, across_capacitors: bool) -> list[int]:
        """The inner faces that all the edges border, but not one that merely surrounds a loop made of them."""
        faces = sorted(set.intersection(*map(self._sides, edges)))
        if not faces and across_capacitors:
            region = self._regions.find
            shared = set.intersection(*(set(map(region, self._sides(edge))) for edge in edges))
            faces = sorted({region(face): face for face in self._sides(edges[0]) if region(face) in shared}.values())
        if len(faces) > 1:
            blocks = self.plane.blocks
            return [face for face in faces if blocks[self.plane.exits[face] >> 1] == blocks[edges[0]]] or faces
        return faces
