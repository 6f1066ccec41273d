"""A circuit as the physics sees it: a graph of primitive branches, with no numbers in it.

Wires are merged into their nodes. A junction's `C=` is a branch of its own in parallel, and a phase-slip
junction's `L=` one in series, behind an inner node. A branch points from `tail` to `head`, for current
and voltage drop alike.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from circuitq.errors import Place

Chain = tuple[tuple[int, int], ...]
"""An integer combination of branches, as (branch index, weight) pairs."""


class Role(Enum):
    """What a branch does. The value is its name in messages."""

    CAPACITOR = "capacitor"
    INDUCTOR = "inductor"
    CHARGE_LAW = "phase-slip junction or nonlinear capacitor"
    FLUX_LAW = "Josephson junction or nonlinear inductor"
    VOLTAGE = "voltage source"
    CURRENT = "current source"
    ENVIRONMENT = "resistor or linear environment"


CAPACITIVE = frozenset({Role.CAPACITOR, Role.CHARGE_LAW, Role.VOLTAGE})
"""Roles whose energy is a function of the branch's charge."""

INDUCTIVE = frozenset({Role.INDUCTOR, Role.FLUX_LAW, Role.CURRENT})
"""Roles whose energy is a function of the branch's flux."""


@dataclass(frozen=True, slots=True)
class Branch:
    """One primitive two-terminal branch.

    `name` is the element's, or `J1.C` and `QPS1.L` for the parasitic of `element`. `period` is that of
    a nonlinear law, in Φ0 or 2e; it is None for a law that is not periodic and for every other role.
    """

    name: str
    element: str
    role: Role
    tail: int
    head: int
    place: Place
    period: Fraction | None = None


@dataclass(frozen=True, slots=True)
class Mutual:
    """An off-diagonal entry of the inductance matrix (flux = L·current) or capacitance matrix (charge = C·voltage)."""

    name: str
    first: int
    second: int
    place: Place


@dataclass(frozen=True, slots=True)
class FluxBias:
    """An external flux f: branch b sees φ_tail − φ_head − weight_b·f.

    So the flux through any closed path is f times the sum of the weights along it, counted negative
    against a branch's direction. Only those sums have a meaning. `name` is a plain label such as `L1`
    for `flux=` on L1, or `1`, `2`… for the `.flux` statements in order.
    """

    name: str
    weights: Chain
    place: Place


@dataclass(frozen=True, slots=True)
class ChargeBias:
    """An offset charge: the energy depends on the node's n − value. `name` is the node as typed."""

    name: str
    node: int
    place: Place


@dataclass(frozen=True, slots=True)
class Loop:
    """A closed path. For an inner face of a drawing it runs counter-clockwise; a weight is +1 along a branch."""

    branches: Chain


@dataclass(frozen=True, eq=False)
class Network:
    """The graph. It compares by identity, so that what is compiled from it can be cached on it.

    `aliases` gives the index of every node name, in lower case, those merged by wires included.
    """

    nodes: tuple[str, ...]
    ground: int | None
    branches: tuple[Branch, ...]
    mutuals: tuple[Mutual, ...] = ()
    fluxes: tuple[FluxBias, ...] = ()
    charges: tuple[ChargeBias, ...] = ()
    aliases: tuple[tuple[str, int], ...] = ()
