"""A circuit as it was written: flat, checked, and still symbolic in its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

from circuitq.errors import Place
from circuitq.netlist.expressions import Expression

Point = tuple[float, float]


class Kind(Enum):
    """An element's kind. The value is the letter that its name starts with."""

    CAPACITOR = "C"
    INDUCTOR = "L"
    JOSEPHSON = "J"
    PHASE_SLIP = "Q"
    RESISTOR = "R"
    IMPEDANCE = "Z"
    ADMITTANCE = "Y"
    VOLTAGE = "V"
    CURRENT = "I"
    WIRE = "W"


@dataclass(frozen=True)
class Signal:
    """A waveform as written: `shape` is dc, sin, pulse or pwl."""

    shape: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Element:
    """A two-terminal element, from its first node to its second.

    `settings` has its values under their proper keys: C, EC, L, EL, EJ, EJ2…, Ic, LJ, ES, ES2…, Vc, energy,
    period, R, Z, Y, T. A value typed without a key stands under the element's letter. `signal` is a source's.
    """

    name: str
    kind: Kind
    nodes: tuple[str, str]
    place: Place = field(compare=False)
    settings: Mapping[str, Expression] = field(default_factory=dict)
    signal: Signal | None = None
    flux: Signal | None = None
    via: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Coupling:
    """A `K` line. `key` is "k" for a coefficient and "M" for a mutual inductance or capacitance."""

    name: str
    elements: tuple[str, str]
    key: str
    value: Expression
    place: Place = field(compare=False)


@dataclass(frozen=True)
class LoopFlux:
    """A `.flux` statement."""

    signal: Signal
    elements: tuple[str, ...]
    place: Place = field(compare=False)


@dataclass(frozen=True)
class NodeCharge:
    """A `.charge` statement."""

    signal: Signal
    node: str
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Circuit:
    """Subcircuits are expanded (`X1.J1`, `X1.inner`), and every name has the one spelling first typed.

    Expressions refer to `parameters` alone. `ground` is the ground node's name, if there is one.
    `positions` is empty, or has every node. `files` lists the netlist and then all that it includes.
    """

    elements: tuple[Element, ...]
    title: str = ""
    ground: str | None = None
    parameters: Mapping[str, Expression] = field(default_factory=dict)
    positions: Mapping[str, Point] = field(default_factory=dict)
    couplings: tuple[Coupling, ...] = ()
    fluxes: tuple[LoopFlux, ...] = ()
    charges: tuple[NodeCharge, ...] = ()
    files: tuple[str, ...] = field(default=(), compare=False)
