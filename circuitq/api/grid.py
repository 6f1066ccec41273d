"""The points of a sweep."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from circuitq.api.design import Design, quantity, shown
from circuitq.errors import refusal, warn
from circuitq.netlist.measures import as_kelvin
from circuitq.netlist.numbers import BARE, GIGA, HERTZ, JOULE, KELVIN, SUFFIX, Quantity
from circuitq.netlist.problems import quoted
from circuitq.results.sweep import Step

T = TypeVar("T")

MOST_POINTS = 1_000_000

_FORMS = "Write NAME=START:STOP:COUNT, as in flux=0:1:101, or NAME=A,B,C."


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values, the last axis running fastest."""

    design: Design
    axes: Mapping[str, Sequence[Quantity]]

    @property
    def columns(self) -> dict[str, list[float]]:
        """Each axis as results show it."""
        return {name: [shown(value)[0] for value in values] for name, values in self.axes.items()}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each axis that was given with one."""
        units = {name: max(shown(value)[1] for value in values) for name, values in self.axes.items()}
        return {name: unit for name, unit in units.items() if unit}

    @property
    def rows(self) -> int:
        """How many times the last axis is run through."""
        return math.prod([len(values) for values in self.axes.values()][:-1])

    def steps(self, *, round_trip: bool = False) -> list[Step]:
        """The points in order. A round trip runs the last axis there and back, and labels each `direction`."""
        choices: list[list[tuple[dict[str, Any], Quantity]]] = [
            [({name: number}, value) for number, value in zip(numbers, self.axes[name], strict=True)]
            for name, numbers in self.columns.items()
        ]
        if round_trip:
            values = [value.value for _, value in choices[-1]]
            there, back = ("up", "down") if values[-1] >= values[0] else ("down", "up")
            legs = ((there, choices[-1]), (back, choices[-1][::-1]))
            choices[-1] = [(label | {"direction": way}, value) for way, leg in legs for label, value in leg]
        return [
            Step(
                index,
                {name: number for label, _ in point for name, number in label.items()},
                dict(zip(self.axes, (value for _, value in point), strict=True)),
            )
            for index, point in enumerate(itertools.product(*choices))
        ]


def at_point(solve: Callable[[Design, Any], T], design: Design, settings: Mapping[str, Quantity], carry: Any) -> T:
    """Call `solve` on the design with a step's settings."""
    return solve(Design(design.circuit, {**design.overrides, **settings}), carry)


def parse_settings(texts: Iterable[str]) -> dict[str, Quantity]:
    """Read each `NAME=VALUE` of `--set`. The last for a name wins."""
    settings: dict[str, Quantity] = {}
    for text in texts:
        name, value = _split(text, "--set", "Write NAME=VALUE, as in flux=0.25 or EJ=9GHz.")
        settings.pop(name, None)
        settings[name] = quantity(value, f"--set {name}")
    return settings


def parse_grid(design: Design, texts: Iterable[str]) -> Grid:
    """Read each `NAME=START:STOP:COUNT` or `NAME=A,B,C` of `--sweep`."""
    return make_grid(design, [_split(text, "--sweep", _FORMS) for text in texts])


def make_grid(design: Design, sweeps: Iterable[tuple[str, Any]]) -> Grid:
    """The grid of (name, values) pairs, whose values are a sequence or the text of a `--sweep`."""
    ranges: dict[str, tuple[list[Quantity], int | None]] = {}
    for typed, values in sweeps:
        name = design.spelling(typed)
        if name in ranges:
            raise refusal(f"{name} is swept twice", "Give all its values in one list.")
        listed, count = _read(name, values)
        if count == 1 and listed[0] != listed[1]:
            warn(f"the sweep of {name} has one point, its start", f"The last number is a count. {_FORMS}")
        ranges[name] = _in_one_unit(design, name, listed), count
    total = math.prod(count or len(listed) for listed, count in ranges.values())
    if total > MOST_POINTS:
        raise refusal(f"the sweep has {total:,} points, and the limit is {MOST_POINTS:,}", "Sweep fewer, or in parts.")
    return Grid(design, {name: _spaced(v[0], v[1], n) if n else v for name, (v, n) in ranges.items()})


def _split(text: str, option: str, remedy: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise refusal(f"cannot read {option} {quoted(text)}", remedy)
    if "=" in value:
        raise refusal(f"{option} {quoted(text)} names more than one parameter", f"Give {option} once for each.")
    return name, value


def _read(name: str, values: Any) -> tuple[list[Quantity], int | None]:
    """A list's values and None, or a range's two ends and its count."""
    count = None
    if isinstance(values, str) and ":" in values:
        *values, digits = (part.strip() for part in values.split(":"))
        if len(values) != 2:
            raise refusal(f"the sweep of {name} needs a start, a stop and a count", _FORMS)
        if not re.fullmatch(r"[0-9]{1,30}|[0-9]e[0-9]{1,2}", digits) or not (count := int(float(digits))):
            raise refusal(f"the count of the sweep of {name} is {quoted(digits)}, not a whole number from 1 up", _FORMS)
    elif isinstance(values, str):
        values = re.split(r",(?![^()]*\))", values)
    elif not isinstance(values, Iterable):
        values = [values]
    listed = [quantity(value, f"sweep of {name}") for value in itertools.islice(values, MOST_POINTS + 1)]
    if not listed:
        raise refusal(f"the sweep of {name} has no values", "Give at least one.")
    return listed, count


def _in_one_unit(design: Design, name: str, values: list[Quantity]) -> list[Quantity]:
    """Refuse `5:10nH:3`, whose 5 would be five henries. A zero needs no unit, nor does a number with a suffix."""
    default = design.circuit.parameters[name].literal
    heats = any(name in element.settings["T"].names for element in design.circuit.elements if "T" in element.settings)
    if heats or any(value.dimension == KELVIN for value in [*values, default] if value):
        values = [as_kelvin(value) for value in values]
    lead = next((value for value in values if value.dimension != BARE), None)
    if lead is None:
        return values
    energy = lead.dimension in (HERTZ, JOULE)
    for value in values:
        fits = value.dimension == BARE and (not value.value or (value.marks & SUFFIX and not energy))
        if value.dimension != lead.dimension and not fits:
            raise refusal(
                f"the sweep of {name} mixes {lead} and {value}", "Give every value with the same kind of unit."
            )
    return [value if value.dimension == lead.dimension else lead._replace(value=value.value) for value in values]


def _spaced(start: Quantity, stop: Quantity, count: int) -> list[Quantity]:
    """Even steps in decimal arithmetic, so that 0:1:11 has 0.3 and a sweep through zero has 0."""
    a, b = Fraction(repr(start.value)), Fraction(repr(stop.value))
    scale, steps = math.lcm(a.denominator, b.denominator), max(1, count - 1)
    first, last = int(a * scale), int(b * scale)
    lead = max(start, stop, key=lambda end: abs(end.value))
    numbers = ((first * (steps - i) + last * i) / (scale * steps) for i in range(count))
    return [Quantity(number, lead.dimension, lead.marks & ~GIGA) for number in numbers]
