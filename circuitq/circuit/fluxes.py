"""Turn each `.flux` statement into weights on elements, so that no later stage needs the drawing."""

from __future__ import annotations

from circuitq.circuit.drawing import drawn_plane
from circuitq.circuit.flux_faces import FaceFinder, is_static, listing
from circuitq.circuit.model import Circuit, LoopFlux
from circuitq.errors import CircuitError, Problem


def flux_weights(circuit: Circuit) -> tuple[dict[str, int], ...]:
    """For each `.flux` statement, weights on element names: an element sees φ_tail − φ_head − weight·flux.

    The weights sum to 1 counter-clockwise around the loop that is meant, and to 0 around every other.
    Raises `CircuitError` if the drawing has a crossing, or if a statement does not single out a loop.
    """
    if not circuit.fluxes:
        return ()
    if not circuit.positions:
        from circuitq.circuit.undrawn import undrawn_weights

        return undrawn_weights(circuit)
    finder = FaceFinder(drawn_plane(circuit), circuit.elements)
    numbers = {element.name: edge for edge, element in enumerate(circuit.elements)}
    weights, problems = [], []
    for statement in circuit.fluxes:
        edges = [numbers[name] for name in statement.elements]
        faces = finder.bordered(edges, across_capacitors=is_static(statement))
        if len(faces) == 1:
            weights.append({circuit.elements[edge].name: side for edge, side in finder.plane.way_out(*faces).items()})
        else:
            problems.append(_no_single_loop(statement, finder, edges, faces))
    if problems:
        raise CircuitError(*problems)
    return tuple(weights)


def _no_single_loop(statement: LoopFlux, finder: FaceFinder, edges: list[int], faces: list[int]) -> Problem:
    def around(face: int) -> str:
        names = dict.fromkeys(finder.elements[dart >> 1].name for dart in finder.plane.borders[face])
        return f"({listing(list(names))})"

    named = listing(statement.elements) + (" borders" if len(edges) == 1 else " border")
    if faces:
        cause = f"{named} two inner loops, {around(faces[0])} and {around(faces[1])}"
        return Problem(cause, "Also name an element that only the loop you mean has.", statement.place)
    if finder.bordered(edges, across_capacitors=True):
        return Problem(
            f"capacitors part {listing(statement.elements)}, and for a flux that changes in time "
            "it matters on which side of them it passes",
            "Name the elements around one loop of the drawing, the capacitor among them.",
            statement.place,
        )
    nearby = [around(face) for face in finder.bordered(edges[:1], across_capacitors=False)]
    hint = f" {statement.elements[0]} borders {listing(nearby)}." if nearby else ""
    cause = f"{named} no {'common ' * (len(edges) > 1)}inner loop of the drawing"
    return Problem(cause, f"Name elements around one loop, or put flux= on an element.{hint}", statement.place)
