"""The modes of a lossless circuit: constraints set aside, conserved quantities fixed, periodic variables found.

Every displacement that commutes with each branch's own variable is set to 1 (the paper's zero Bloch momentum).
All of it is decided from the graph in exact arithmetic, once for a whole sweep.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from circuitq.circuit.network import Branch, Network, Role
from circuitq.errors import CircuitError, Problem
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.lattices import clock_sizes, fit_lattice
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES, Pairs, canonical_pairs
from circuitq.mechanics.sparse import Vector

LINEAR = (Role.INDUCTOR, Role.CAPACITOR)
NONLINEAR = (Role.FLUX_LAW, Role.CHARGE_LAW)
SOURCES = (Role.CURRENT, Role.VOLTAGE)

_MOST_NAMED = 200  # making every inductor a coordinate takes cubic time, and only improves the modes' names


class ModeKind(Enum):
    """What values a mode's flux and charge take."""

    EXTENDED = "extended"
    CHARGE_LATTICE = "periodic in flux"
    FLUX_LATTICE = "periodic in charge"
    FINITE = "periodic in both"


@dataclass(frozen=True)
class Mode:
    """One degree of freedom, named after the element whose variable it is. A finite mode has `states` states."""

    name: str
    kind: ModeKind
    states: int = 0

    def is_lattice(self, side: int) -> bool:
        """Whether this side's variable is discrete and unbounded."""
        return self.kind is (ModeKind.FLUX_LATTICE, ModeKind.CHARGE_LATTICE)[side]

    def is_bounded(self, side: int) -> bool:
        """Whether this side's variable lives on a circle."""
        return self.kind is ModeKind.FINITE or self.is_lattice(1 - side)


@dataclass(frozen=True, eq=False)
class Reduction:
    """The branches' own variables in canonical ones. Each pair below is (flux side, charge side).

    `directions[side][j]` says how far variable j moves each branch. The first `len(modes)` variables are the modes,
    and the rest are conserved and zero. `constraints[side]` are directions without a partner, along which the energy
    is at its minimum. `slopes[side]` weigh the sources along directions in which nothing holds the circuit back.
    `surplus` lists the variables that count whole quanta of flux and of charge, which no energy depends on.
    """

    formulation: Formulation
    modes: tuple[Mode, ...]
    directions: tuple[tuple[Vector, ...], ...]
    constraints: tuple[tuple[Vector, ...], ...]
    slopes: tuple[tuple[Vector, ...], ...]
    surplus: tuple[int, ...]


def reduce(formulation: Formulation) -> Reduction:
    """Find the modes. The network must have no resistors left."""
    network = formulation.network
    pairs = canonical_pairs(formulation)
    _refuse_bare_junctions(network, pairs)
    linear = [_with_role(network, LINEAR[side]) for side in SIDES]
    laws = [_with_role(network, NONLINEAR[side]) for side in SIDES]
    periods = [{b: period for b in laws[side] if (period := network.branches[b].period)} for side in SIDES]
    unbounded = [[b for b in laws[side] if b not in periods[side]] + linear[side] for side in SIDES]

    everything = set(range(pairs.count))
    loose = [{column for column in pairs.tables[side].columns if column < 0} for side in SIDES]
    held = [pairs.eliminate(side, linear[side], loose[side], everything) for side in SIDES]
    live, fixed_flux, fixed_charge, _ = pairs.sort(everything, laws[FLUX] + linear[FLUX], laws[CHARGE] + linear[CHARGE])
    extended, flux_lattices, charge_lattices, finite = pairs.sort(live, *unbounded)
    fit_lattice(pairs, FLUX, periods[FLUX], charge_lattices, finite, extended | flux_lattices)
    sizes = clock_sizes(pairs, periods[CHARGE], flux_lattices, finite, extended | charge_lattices)
    _localise(pairs, extended, laws, linear, periods)

    kinds = dict.fromkeys(extended, ModeKind.EXTENDED) | dict.fromkeys(charge_lattices, ModeKind.CHARGE_LATTICE)
    kinds |= dict.fromkeys(flux_lattices, ModeKind.FLUX_LATTICE) | {j: ModeKind.FINITE for j in finite if sizes[j] > 1}
    names = _names(network, pairs, kinds)
    order = [*names, *sorted(everything - set(kinds))]
    unheld = (fixed_charge | charge_lattices | finite, fixed_flux | flux_lattices | finite)

    def columns(side: int, chosen: list[int]) -> tuple[Vector, ...]:
        return tuple(pairs.tables[side].columns[column] for column in chosen)

    slopes = []
    for side in SIDES:
        moves = columns(side, sorted(unheld[side] | loose[side] - held[side]))
        weights = ({b: v for b, v in move.items() if network.branches[b].role is SOURCES[side]} for move in moves)
        slopes.append(tuple(filter(None, weights)))
    return Reduction(
        formulation,
        tuple(Mode(name, kinds[pair], sizes.get(pair, 0)) for pair, name in names.items()),
        tuple(columns(side, order) for side in SIDES),
        tuple(columns(side, sorted(held[side])) for side in SIDES),
        tuple(slopes),
        tuple(index for index, pair in enumerate(order) if sizes.get(pair) == 1),
    )


def bare_junction(branch: Branch) -> Problem:
    """Why a nonlinear branch inside a constraint has no Hamiltonian, and which parasitic would give it one."""
    name = branch.element
    junction = name.rpartition(".")[2][0].upper() in "JQ"
    if branch.role is Role.FLUX_LAW:
        missing, variable = "no capacitance across it", "phase"
        remedy = f"Give {name} its capacitance, with C= or EC=." if junction else f"Put a capacitor across {name}."
    else:
        missing, variable = "no inductance in series", "charge"
        remedy = (
            f"Give {name} its inductance, with L= or EL=." if junction else f"Put an inductor in series with {name}."
        )
    cause = f"{name} has {missing}, so its {variable} obeys a nonlinear constraint and there is no Hamiltonian"
    return Problem(cause, remedy, branch.place)


def _with_role(network: Network, role: Role) -> list[int]:
    return [index for index, branch in enumerate(network.branches) if branch.role is role]


def _refuse_bare_junctions(network: Network, pairs: Pairs) -> None:
    bare = [
        network.branches[index]
        for side in SIDES
        for index in _with_role(network, NONLINEAR[side])
        if any(column < 0 for column in pairs.tables[side].rows[index])
    ]
    if bare:
        raise CircuitError(*map(bare_junction, bare[:20]))


def _localise(
    pairs: Pairs, extended: set[int], laws: list[list[int]], linear: list[list[int]], periods: list[dict[int, Fraction]]
) -> None:
    """Take branch variables as the extended coordinates: nonlinear branches first, so each touches one mode."""
    waiting = set(extended)
    usable = [set(extended), set(extended)]
    turns = [
        (side, b)
        for periodic in (False, True)
        for side in SIDES
        for b in laws[side]
        if (b in periods[side]) == periodic
    ]
    if len(extended) <= _MOST_NAMED:
        turns += [(FLUX, branch) for branch in linear[FLUX]]
    for side, branch in turns:
        row = pairs.row(side, branch, usable[side])
        if candidates := [pair for pair in row if pair in waiting]:
            pivot = min(candidates)
            pairs.make_coordinate(side, pivot, row)
            waiting.remove(pivot)
            usable[1 - side].remove(pivot)


def _names(network: Network, pairs: Pairs, kinds: dict[int, ModeKind]) -> dict[int, str]:
    """Name each mode after the element that is most nearly its own, and put the modes in the netlist's order."""
    offers = []
    for side in SIDES:
        for index, row in pairs.tables[side].rows.items():
            own = [pair for pair in row if pair in kinds]
            if own and network.branches[index].role is not SOURCES[side]:
                rank = 0 if network.branches[index].role is NONLINEAR[side] else 1 + side
                offers += [(len(own) > 1, rank, len(own), index, pair) for pair in own]
    owners: dict[int, int] = {}
    taken = set()
    for *_, index, pair in sorted(offers):
        if pair not in owners and network.branches[index].element not in taken:
            owners[pair] = index
            taken.add(network.branches[index].element)
    names = {pair: network.branches[owners[pair]].element for pair in sorted(owners, key=owners.__getitem__)}
    return names | {pair: f"mode{count}" for count, pair in enumerate(sorted(set(kinds) - set(names)), len(names) + 1)}
