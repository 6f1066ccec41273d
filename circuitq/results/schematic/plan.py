"""From a circuit to a page: by its own coordinates where they serve, and laid out anew where they do not."""

from __future__ import annotations

from collections.abc import Mapping

from circuitq.circuit.drawing import drawn_plane
from circuitq.circuit.dual import face_fluxes
from circuitq.circuit.faces import Wiring, find_faces, require_faces, wiring_of
from circuitq.circuit.flux_faces import is_gap
from circuitq.circuit.model import Circuit
from circuitq.circuit.network import Network
from circuitq.circuit.plane import OUTSIDE, Plane, connected_parts
from circuitq.errors import CircuitError, refusal, warn
from circuitq.netlist.expressions import Expression
from circuitq.netlist.numbers import Quantity
from circuitq.results.schematic.captions import Captions, short
from circuitq.results.schematic.page import Page
from circuitq.results.schematic.scene import Subject, compose
from circuitq.results.schematic.sketch import bus_sketch, laid_out_sketch, own_sketch, with_capacitances

MOST_ELEMENTS = 2000
MOST_CROSSERS = 5
"""If more elements than this cannot lie flat, each node is drawn as a bus."""


def plan_page(
    circuit: Circuit,
    network: Network,
    *,
    known: Mapping[str, Expression | Quantity] | None = None,
    grey: frozenset[str] = frozenset(),
    nodes: bool = False,
    loops: bool = False,
    dual: bool = False,
    own_places: bool = True,
) -> Page:
    """Everything on the schematic, placed. `known` asks for values, and gives those of the parameters."""
    wiring, place = wiring_of(circuit), circuit.elements[0].place
    if not 0 < len(wiring.elements) <= MOST_ELEMENTS:
        cause = f"the circuit has {len(wiring.elements)} elements, and a schematic holds 1 to {MOST_ELEMENTS}"
        raise refusal(cause, "Draw one cell of it." if wiring.elements else "Add an element.", place)
    if loops or dual:
        lacking, option = ("loop charges", "--loops") if loops else ("dual", "--dual")
        require_faces(circuit, wiring, lacking, f"Draw it without {option}.")
    plane, captions = find_faces(circuit, wiring), Captions(known)
    fluxes = _flux_marks(circuit, network, wiring, plane, captions) if plane else {}
    if plane and loops:
        wiring, plane = with_capacitances(wiring, plane)
    subject = Subject(circuit, wiring, plane, captions, loops, dual, nodes, grey, fluxes)
    if circuit.positions and own_places:
        fault = _fault(circuit) if plane else ""
        if not fault and (sketch := own_sketch(circuit, wiring)) and (page := compose(subject, sketch)):
            return page
        warn(
            f"{fault or 'the coordinates leave no room for the symbols'}; it is laid out anew", "", place, label="note"
        )
    sketch = laid_out_sketch(wiring, plane)
    page = compose(subject, sketch) if len(wiring.elements) - len(sketch.routes) <= MOST_CROSSERS else None
    if page is None and plane is None:
        page = compose(subject, bus_sketch(wiring))
    if page is None:
        raise refusal("there is no room for all the labels", "Ask for fewer of them, or shorten the names.", place)
    return page


def _flux_marks(
    circuit: Circuit, network: Network, wiring: Wiring, plane: Plane, captions: Captions
) -> dict[int, list[tuple[int, str]]]:
    """The (sign, text) of the fluxes through each face.

    A `flux=` lies on both sides of its element. If it is static, a side that capacitors open to the outside is
    left unmarked, since it has no effect there.
    """
    sides = list(zip(plane.left[::2], plane.left[1::2], strict=True))
    regions = connected_parts(len(plane.borders), (p for p, e in zip(sides, wiring.elements, strict=True) if is_gap(e)))
    stated = {flux.place for flux in circuit.fluxes}
    marks: dict[int, list[tuple[int, str]]] = {}
    for signal, face, side, place in face_fluxes(circuit, network, wiring, sides):
        if face != OUTSIDE and (regions.find(face) != OUTSIDE or signal.shape != "dc" or place in stated):
            marks.setdefault(face, []).append((side, short(captions.signal(signal))))
    return marks


def _fault(circuit: Circuit) -> str:
    """Why the netlist's drawing has no faces, if that is so."""
    try:
        drawn_plane(circuit)
    except CircuitError as error:
        return error.problems[0].cause.partition(", so")[0]
    return ""
