"""Draw a page with schemdraw's symbols on a Matplotlib figure."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import schemdraw
from schemdraw import elements
from schemdraw.segments import Segment, SegmentCircle, SegmentPoly

from circuitq.circuit.model import Kind, Point
from circuitq.results.figures import new_figure
from circuitq.results.schematic.page import FONT, FONT_SIZE, LINE_HEIGHT, POINTS_PER_UNIT, Mark, Page, Symbol, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = {"plain": "#000000", "grey": "#a0a0a0", "dual": "#1565c0", "loop": "#b71c1c"}
LINE_WIDTH = 1.2
MARGIN = 0.3
_GAP = (math.nan, math.nan)


class PhaseSlip(elements.Element2Term):
    """A diamond with a bar across it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.segments.append(Segment([(-0.3, 0), _GAP, (0, -0.3), (0, 0.3), _GAP, (0.3, 0)]))
        self.segments.append(SegmentPoly([(-0.3, 0), (0, 0.3), (0.3, 0), (0, -0.3)]))


SYMBOLS = {
    Kind.CAPACITOR: elements.Capacitor,
    Kind.INDUCTOR: elements.Inductor2,
    Kind.JOSEPHSON: elements.Josephson,
    Kind.PHASE_SLIP: PhaseSlip,
    Kind.RESISTOR: elements.ResistorIEEE,
    Kind.IMPEDANCE: elements.ResistorIEC,
    Kind.ADMITTANCE: elements.ResistorIEC,
    Kind.VOLTAGE: elements.SourceV,
    Kind.CURRENT: elements.SourceI,
}
_BOXES = {Kind.JOSEPHSON: (0.25, 0.25), Kind.PHASE_SLIP: (0.46, 0.3)}


def render(page: Page) -> Figure:
    """A figure that is just large enough, with text of the same size whatever the circuit's."""
    (left, bottom), (right, top) = page.space.bounds()
    figure = new_figure(*((span + 2 * MARGIN) * POINTS_PER_UNIT / 72 for span in (right - left, top - bottom)))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1))
    drawing = schemdraw.Drawing(show=False, lw=LINE_WIDTH)
    drawing.add(_wires(page))
    for symbol in page.symbols:
        drawing.add(_symbol(symbol))
    for mark in page.marks:
        drawing.add(_mark(mark))
    drawing.draw(show=False, canvas=axes)
    for artist in (*axes.lines, *axes.patches):
        artist.set_snap(False)
    for text in page.texts:
        _write(axes, text)
    axes.set(xlim=(left - MARGIN, right + MARGIN), ylim=(bottom - MARGIN, top + MARGIN))
    axes.set_axis_off()
    return figure


def _wires(page: Page) -> Any:
    """All wires as one element. Grey ones come first, so that a stretch shared with a black one is black."""
    wires = elements.Element().at((0, 0)).theta(0)
    for ink in ("grey", "plain", "dual"):
        lines = _merged(line for route, _, own in page.wires if own == ink for line in pairwise(route))
        if path := [point for line in lines for point in (*line, _GAP)]:
            wires.segments.append(Segment(path[:-1], color=COLOURS[ink]))
    return wires


def _merged(lines: Iterable[tuple[Point, Point]]) -> list[list[Point]]:
    """The lines with level or upright overlaps drawn once, since a line drawn twice looks bolder."""

    def track(line: list[Point]) -> tuple[int, float]:
        axis = next((axis for axis in (0, 1) if line[0][axis] == line[1][axis]), 2)
        return axis, line[0][axis % 2]

    merged: list[list[Point]] = []
    for line in sorted(map(sorted, lines), key=lambda line: (track(line), line)):
        if merged and track(line) == track(merged[-1]) and track(line)[0] < 2 and line[0] <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], line[1])
        elif line not in merged[-1:]:
            merged.append(line)
    return merged


def _symbol(symbol: Symbol) -> Any:
    element = symbol.element
    drawn = SYMBOLS[element.kind]()
    ends = (symbol.start, symbol.end)
    if element.kind in (Kind.VOLTAGE, Kind.CURRENT):
        drawn.segments[:2] = [Segment([(0.1, 0), (0.1, 0), _GAP, (0.9, 0), (0.9, 0)]), SegmentCircle((0.5, 0), 0.4)]
    if element.kind is Kind.VOLTAGE:
        drawn.segments[2:] = [
            Segment([(0.32, -0.09), (0.32, 0.09), _GAP, (0.59, 0), (0.77, 0), _GAP, (0.68, -0.09), (0.68, 0.09)])
        ]
    if element.kind in _BOXES and element.settings.keys() & {"C", "EC", "L", "EL"}:
        x, y = _BOXES[element.kind]
        corners = [(-x, -y), (x, -y), (x, y), (-x, y)]
        drawn.segments.append(SegmentPoly(corners, color=COLOURS[symbol.box_ink]))
    if "energy" in element.settings:
        middle, half = (0.5, 0.5) if element.kind is Kind.INDUCTOR else (0.09, 0.3)
        stroke = [(middle - half - 0.15, -0.38), (middle - half, -0.38), (middle + half, 0.38)]
        drawn.segments.append(Segment(stroke, lw=0.7 * LINE_WIDTH))
    # schemdraw has a source's plus at its end, and SPICE at its first node. Coils all bulge the same way.
    if element.kind is Kind.VOLTAGE or (element.kind is Kind.INDUCTOR and ends[0] > ends[1]):
        ends = ends[::-1]
    return drawn.endpoints(*ends).color(COLOURS[symbol.ink])


def _mark(mark: Mark) -> Any:
    colour = COLOURS[mark.ink]
    if mark.kind == "ground":
        angle = math.degrees(math.atan2(mark.direction[1], mark.direction[0])) + 90
        return elements.Ground().at(mark.at).theta(angle).color(colour)
    drawn = elements.Element().at(mark.at).theta(0).color(colour)
    if mark.kind == "circulation":
        radius = mark.direction[0]
        arc = [(radius * math.cos(a), radius * math.sin(a)) for a in map(math.radians, range(120, 401, 7))]
        x, y = arc[-1]
        head = [(x + 0.07 * x / radius, y + 0.07 * y / radius), (x - 0.07 * x / radius, y - 0.07 * y / radius)]
        tip = math.radians(400) + 0.2 / radius
        drawn.segments += [
            Segment(arc, lw=0.8 * LINE_WIDTH),
            SegmentPoly([*head, (radius * math.cos(tip), radius * math.sin(tip))], fill=colour, lw=0.3),
        ]
    elif mark.kind == "dot":
        drawn.segments.append(SegmentCircle((0, 0), 0.055, fill=colour, zorder=4))
    else:
        cross = Segment([(-0.1, -0.1), (0.1, 0.1), _GAP, (-0.1, 0.1), (0.1, -0.1)], lw=0.7 * LINE_WIDTH)
        inside = cross if mark.kind == "in" else SegmentCircle((0, 0), 0.025, fill=colour)
        drawn.segments += [SegmentCircle((0, 0), 0.145, lw=0.7 * LINE_WIDTH), inside]
    return drawn


def _write(axes: Any, text: Text) -> None:
    x = text.centre[0] + {"left": -1, "center": 0, "right": 1}[text.align] * (text.reach[0] - 0.03)
    for number, line in enumerate(text.lines):
        y = text.centre[1] + text.reach[1] - (number + 0.78) * LINE_HEIGHT
        style = {"family": FONT, "size": FONT_SIZE, "color": COLOURS[text.ink], "parse_math": False, "usetex": False}
        axes.text(x, y, line, ha=text.align, va="baseline", **style)
