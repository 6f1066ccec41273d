"""The classical landscape: where the wells are, how wide a state in each would be, and whether anything is bound.

Growing a basis cannot reveal a well that it never touched, so the wells are looked for here, apart from any basis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuitq.errors import CircuitError, refusal
from circuitq.mechanics.energy import Array, Energy, Wave
from circuitq.mechanics.hamiltonian import CELL, Hamiltonian
from circuitq.mechanics.modes import ModeKind
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES

FAR = 1e5
"""A distance that stands for infinity, in quanta."""

_WIDTHS = np.geomspace(1e-3, 1e3, 49)


@dataclass(frozen=True)
class Well:
    """A Gaussian wave packet at the (flux, charge) `places`, with its flux `widths` and its rough `energy`."""

    places: tuple[Array, Array]
    widths: Array
    quanta: Array
    energy: float

    def spread(self, side: int) -> Array:
        """The standard deviation of each mode's variable."""
        return self.widths if side == FLUX else 0.5 / self.widths


def stiffness(energy: Energy) -> Array:
    """The quadratic form with every law at its stiffest, or for one that is not periodic, at a typical curvature."""
    total = energy.quadratic.copy()
    for law in energy.laws:
        if isinstance(law, Wave):
            curvature = float(np.abs(law.amplitudes) @ law.orders**2)
        else:
            bends = np.diff(law.profile(np.linspace(-2, 2, 9) - law.offset), 2) * 4
            curvature = float(np.median(np.nan_to_num(np.abs(bends), nan=1.0, posinf=1.0))) + 1e-3
        total += curvature * np.outer(law.vector, law.vector)
    return total


def finite_values(energy: Energy, points: Array) -> Array:
    """The energy at points of shape (…, modes), and infinity where a law has no real value."""
    with np.errstate(all="ignore"):
        values = energy(points)
    return np.where(np.isnan(values) | np.iscomplex(values), np.inf, values.real)


def unbound(energy: Energy) -> CircuitError:
    """The refusal for a law that does not hold the circuit in."""
    branch = energy.curves[0].branch
    return refusal(
        f"the energy of {branch.element} does not rise far out, so the levels that were asked for are not bound",
        "Add period= if the law is periodic, hold it with a linear element, or ask for fewer --levels.",
        branch.place,
    )


def escape_energy(hamiltonian: Hamiltonian, side: int) -> float:
    """The least that one side's energy comes to very far out. Only a law that is not periodic can make it finite."""
    energy = hamiltonian.energies[side]
    if not energy.curves:
        return math.inf
    open_ = np.array([not mode.is_bounded(side) for mode in hamiltonian.modes])
    soft = np.linalg.eigh(energy.quadratic[np.ix_(open_, open_)])[1].T
    directions = np.zeros((2 * len(soft) + 64, len(open_)))
    directions[:, open_] = np.vstack([soft, -soft, scatter(64, len(soft))])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    distances = FAR * CELL[side] * np.linspace(0.5, 1, 97) ** math.sqrt(2)
    return float(finite_values(energy, distances[:, None, None] * directions).min())


def find_wells(hamiltonian: Hamiltonian, window: float | None, most: int) -> list[Well]:
    """Up to `most` wells whose ground states may lie within `window` of the lowest, that one first."""
    metrics = [stiffness(energy) for energy in hamiltonian.energies]
    if window is None:
        window = most * float(np.sqrt(metrics[FLUX].diagonal() * metrics[CHARGE].diagonal()).min())
    slack = 0.25 * float(np.sqrt(metrics[FLUX].diagonal() * metrics[CHARGE].diagonal()).max())
    fluxes, charges = (_minima(hamiltonian, side, metrics[side], window + slack, most) for side in SIDES)
    places = (
        np.vstack([fluxes, np.repeat(fluxes[:1], len(charges) - 1, axis=0)]),
        np.vstack([np.repeat(charges[:1], len(fluxes), axis=0), charges[1:]]),
    )
    wells = sorted(packets(hamiltonian, places), key=lambda well: well.energy)
    # A neighbouring site of a lattice is no well of its own if the packet spreads over it anyway.
    spread_over = [
        [mode.is_lattice(side) for mode in hamiltonian.modes] & (wells[0].spread(side) > 0.45 * CELL[side])
        for side in SIDES
    ]
    return [
        well
        for well in wells
        if well.energy <= wells[0].energy + window + slack
        and not any((well.places[side] != wells[0].places[side])[spread_over[side]].any() for side in SIDES)
    ]


def packets(hamiltonian: Hamiltonian, places: tuple[Array, Array]) -> list[Well]:
    """The best product of Gaussians at each pair of places (rows), each width chosen with the others held narrow."""
    count = len(hamiltonian.modes)
    costs = np.zeros((len(places[FLUX]), count, len(_WIDTHS)))
    base = np.zeros(len(costs))
    for side, energy in enumerate(hamiltonian.energies):
        spreads = _WIDTHS if side == FLUX else 0.5 / _WIDTHS
        base += finite_values(energy, places[side])
        costs += 0.5 * energy.quadratic.diagonal()[:, None] * spreads**2
        for law in energy.laws:
            phases, smears = places[side] @ law.vector, law.vector[:, None] * spreads
            if isinstance(law, Wave):
                parts = (np.exp(1j * phases[:, None] * law.orders) * law.amplitudes).real
                costs += np.tensordot(parts, np.expm1(-0.5 * (law.orders[:, None, None] * smears) ** 2), 1)
            else:
                ends = sum(law.profile(phases[:, None, None] + sign * math.sqrt(3) * smears).real for sign in (-1, 1))
                costs += np.nan_to_num((ends - 2 * law.profile(phases).real[:, None, None]) / 6, nan=1e300)
        costs[:, [mode.is_bounded(side) for mode in hamiltonian.modes]] += np.where(spreads > CELL[side] / 4, 1e300, 0)
    best = costs.argmin(axis=2)
    gains = np.take_along_axis(costs, best[..., None], axis=2)[..., 0]
    finite = [mode.kind is ModeKind.FINITE for mode in hamiltonian.modes]
    gains[:, finite] = 0.0
    return [
        Well((flux, charge), _WIDTHS[choice], 2 * np.abs(gain), float(energy + gain.sum()))
        for flux, charge, choice, gain, energy in zip(*places, best, gains, base, strict=True)
    ]


def _minima(hamiltonian: Hamiltonian, side: int, metric: Array, window: float, most: int) -> Array:
    """Up to `most` distinct local minima of one side within `window` of the lowest, lowest first."""
    energy, cell = hamiltonian.energies[side], CELL[side]
    lattice = np.array([mode.is_lattice(side) for mode in hamiltonian.modes])
    bounded = np.array([mode.is_bounded(side) for mode in hamiltonian.modes])
    if not energy.laws:
        # Lattice sites are wells of their own only where the junctions do not spread a state over several.
        spreads = (stiffness(hamiltonian.energies[1 - side]).diagonal() / (4 * metric.diagonal() + 1e-300)) ** 0.25
        if (spreads[lattice] > 0.8 * cell).all():
            return energy.bottom[None]
    points = _starts(energy, metric, bounded, cell, window)
    points[:, lattice] = np.round(points[:, lattice] / cell) * cell
    for m, mode in enumerate(hamiltonian.modes):
        if mode.kind is ModeKind.FINITE:
            sites = np.floor((points[:, m] / cell % 1) * mode.states)
            points[:, m] = sites * (cell / mode.states if side == FLUX else 1.0)
            lattice[m], bounded[m] = True, False
    free = ~lattice & (metric.diagonal() > 0)
    if free.any():
        inverse = np.zeros_like(metric)
        inverse[np.ix_(free, free)] = np.linalg.inv((metric + np.diag(1e-9 * metric.diagonal()))[np.ix_(free, free)])
        points = _descend(energy, points, inverse)
    values = finite_values(energy, points)
    points[:, bounded] -= np.round(points[:, bounded] / cell) * cell
    order = np.argsort(values)
    points = points[order[values[order] <= values.min() + window]]
    distinct: list[Array] = []
    while len(points) and len(distinct) < most:
        distinct.append(points[0])
        apart = points - points[0]
        points = points[(np.abs(apart - bounded * np.round(apart / cell) * cell) > 0.2 * cell).any(axis=1)]
    return np.array(distinct)


def _descend(energy: Energy, points: Array, inverse: Array) -> Array:
    """Go downhill in steps of the `inverse` of the stiffest curvature, which for cosines never overshoot."""
    if not energy.curves:
        for pace in (1.0, *[1.9, 1.9, 1.0] * 5) if energy.laws else (1.0,):
            points = points - energy.gradient(points) @ (pace * inverse)
        return points
    values, paces = finite_values(energy, points), np.ones(len(points))
    for _ in range(60):
        with np.errstate(all="ignore"):
            trials = points - paces[:, None] * (np.nan_to_num(energy.gradient(points).real) @ inverse)
        tried = finite_values(energy, trials)
        better = tried < values
        points[better], values[better] = trials[better], tried[better]
        paces *= np.where(better, 1.3, 0.4)
    return points


def _starts(energy: Energy, metric: Array, bounded: Array, cell: float, window: float) -> Array:
    """Points along each axis, and scattered over all the region in which the quadratic part leaves room for a well."""
    count = len(bounded)
    steps = np.array([-2, -1, -0.45, 0.45, 1, 2])[:, None, None] * cell * np.eye(count)
    cube = scatter(min(24 * count + 16, 256), count)
    depth = sum(wave.depth for wave in energy.waves)
    spread = cube * cell
    if not bounded.all():
        held = np.ix_(~bounded, ~bounded)
        stiff, axes = np.linalg.eigh(energy.quadratic[held] + (1e-2 * metric[held] if energy.curves else 0))
        ball = cube[:, ~bounded] / np.linalg.norm(cube[:, ~bounded], axis=1, keepdims=True)
        radii = np.linspace(0.02, 1, len(ball))[:, None] * math.sqrt(2 * (window + depth))
        spread[:, ~bounded] = (ball * radii / np.sqrt(np.maximum(stiff, 1e-9))) @ axes.T
    return energy.bottom + np.vstack([np.zeros(count), steps.reshape(-1, count), spread])


@lru_cache(maxsize=32)
def scatter(count: int, dimensions: int) -> Array:
    """Points that fill the cube from −½ to ½ evenly, and are the same on every machine."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (dimensions + 1))
    return np.outer(np.arange(1, count + 1), root ** -np.arange(1.0, dimensions + 1)) % 1 - 0.5
