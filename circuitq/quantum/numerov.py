"""One mode by the paper's matrix Numerov method of order r, on a line or a ring, in flux or in charge.

The paper's eigenproblem, corrected, is [A/2m + (B+1)V]ψ = E(B+1)ψ. On a ring, and on a line closed into a ring beyond
the reach of the states, A and B commute, so (B+1)⁻¹A/2m + V is Hermitian. Both are diagonal in the Fourier basis: with
s = 2 sin(ka/2), k the momentum plus the vector potential, and γ_m = 2 ((m−1)!)²/(2m)!,

    A = Σ_{m=1…r} γ_m s^{2m}/a²,        B = −γ_{r+1} s^{2r}.

These are the Fourier sums of the paper's c_j and d_j. Their distance from k² gives the error of the discretisation.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from circuitq.errors import refusal
from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import CELL, Hamiltonian
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.quantum.axis import Axis, make_axis
from circuitq.quantum.eigen import ROUNDING, dense_lowest
from circuitq.quantum.landscape import FAR, escape_energy, finite_values, packets, unbound
from circuitq.quantum.request import Levels, Request
from circuitq.quantum.sampling import CEILING, edge_height, grid_errors
from circuitq.quantum.states import GridStates
from circuitq.quantum.terms import build_terms, centred

DEFAULT_ORDER = 24
"""The matrix is dense in any case, so a high order costs nothing and needs the fewest points."""

_GROWTH = 1.25
_WIDEST_SEARCH = 1000


@dataclass(frozen=True)
class _Trial:
    """The levels on one grid. `ends` are the errors from each side's reach, and `stencil` those from the order."""

    axis: Axis
    energies: Array
    states: Array
    ends: list[float]
    stencil: Array
    rounding: float

    @property
    def errors(self) -> Array:
        return sum(self.ends) + self.stencil + self.rounding


def dispersion(momenta: Array, step: float, order: int) -> Array:
    """What Numerov's (B+1)⁻¹A of order r makes of momenta², on a grid of this step."""
    m = np.arange(1, order + 1)
    gammas = np.cumprod(np.append(1.0, m**2 / ((2 * m + 1) * (2 * m + 2))))
    powers = np.vander((2 * np.sin(momenta * step / 2)) ** 2, order + 1, increasing=True)[:, 1:]
    return powers @ gammas[:-1] / (1 - gammas[-1] * powers[:, -1]) / step**2


def solve_one_mode(hamiltonian: Hamiltonian, request: Request, hint: object = None, side: int = FLUX) -> Levels:
    """Grow the range and the grid until the tolerance holds. `side` is the grid's, if the circuit leaves a choice."""
    side = _grid_side(hamiltonian, side)
    order = request.order or DEFAULT_ORDER
    scans = [_scan(hamiltonian, each) for each in SIDES]
    if request.points:
        if request.points < request.levels:
            raise refusal(
                f"a grid of {request.points} points has fewer than {request.levels} levels", "Raise --points."
            )
        if request.points > _most_points(request):
            raise refusal(f"a grid of {request.points} points does not fit in --max-memory", "Lower --points.")
        # The range comes from a converged run, whose levels also measure the fixed grid's error.
        exact = solve_one_mode(
            hamiltonian, replace(request, order=None, points=None, tolerance=min(request.tolerance, 1e-9)), hint, side
        )
        fixed = make_axis(exact.hint.mode, list(exact.hint.centres), exact.hint.reaches, side, request.points)
        trial = _solve(hamiltonian, fixed, order, request.levels)
        return _levels(trial, np.abs(trial.energies - exact.energies) + exact.errors, order, "", exact.hint)

    axis = _first_axis(hamiltonian, scans, request.levels, side, hint)
    axis = _within(axis, _most_points(request), request.levels)
    while True:
        started = time.monotonic()
        trial = _solve(hamiltonian, axis, order, request.levels)
        grown, missed = _grow(hamiltonian, trial, scans, order, request.tolerance)
        if grown is None:
            limit = "rounding" if trial.errors.max() > request.tolerance else ""
        elif (grown := _within(grown, _most_points(request), request.levels)).size <= axis.size:
            limit = "memory"
        elif (time.monotonic() - started) * (grown.size / axis.size) ** 3 > request.time_left:
            limit = "time"
        else:
            axis = grown
            continue
        return _levels(trial, trial.errors + missed, order, limit, axis)


def _grid_side(hamiltonian: Hamiltonian, preferred: int) -> int:
    """The side of the potential: the periodic one, or the one whose partner has a plain kinetic energy."""
    (mode,) = hamiltonian.modes

    def fitness(side: int) -> tuple[bool, ...]:
        kinetic = hamiltonian.energies[1 - side]
        return mode.is_bounded(side), not kinetic.curves, not kinetic.laws, side == preferred

    return max(SIDES, key=fitness)


def _most_points(request: Request) -> int:
    return int(math.sqrt(request.memory / 100))


def _within(axis: Axis, most: int, levels: int) -> Axis:
    """The axis, with both reaches cut alike if it has too many points."""
    most = max(most, levels + 2)
    if axis.size <= most:
        return axis
    reaches = [reach * math.sqrt(most / axis.size) for reach in axis.reaches]
    return make_axis(axis.mode, list(axis.centres), reaches, axis.diagonal, most)


def _scan(hamiltonian: Hamiltonian, side: int) -> tuple[Array, Array]:
    """Points of one side, and a bound from below on its energy near each."""
    energy = hamiltonian.energies[side]
    depth = sum(float(np.abs(wave.amplitudes).sum()) for wave in energy.waves)
    if not energy.curves:
        return energy.bottom, np.array([energy.floor - depth])
    points = energy.bottom + 0.1 * np.sinh(np.linspace(-1, 1, 20_001) * math.asinh(10 * FAR)) * CELL[side]
    values = finite_values(replace(energy, laws=tuple(energy.curves)), points[:, None]) - depth
    near = values[np.abs(points - energy.bottom) < 100 * CELL[side]]
    if escape_energy(hamiltonian, side) - depth <= near.min() + 1e-2 * min(
        float(np.ptp(np.minimum(near, CEILING))), 1.0
    ):
        raise unbound(energy)
    return points, values


def _first_axis(
    hamiltonian: Hamiltonian, scans: list[tuple[Array, Array]], levels: int, side: int, hint: object
) -> Axis:
    (mode,) = hamiltonian.modes
    centres = [float(points[values.argmin()]) for points, values in scans]
    if isinstance(hint, Axis) and hint.mode == mode and hint.diagonal == side:
        return _within(make_axis(mode, centres, hint.reaches, side), hint.size + 1, levels)
    flux, charge = (
        centre
        + (np.linspace(-0.5, 0.5, 9) if each == side and hamiltonian.energies[each].waves else np.zeros(9)) * CELL[each]
        for each, centre in enumerate(centres)
    )
    well = min(packets(hamiltonian, (flux[:, None], charge[:, None])), key=lambda well: well.energy)
    reaches = [(5.5 + 2 * math.sqrt(levels)) * float(well.spread(each)[0]) for each in (FLUX, CHARGE)]
    least = [(levels / 2 + 2) * CELL[each] * mode.is_lattice(each) for each in SIDES]
    return make_axis(mode, centres, list(np.maximum(reaches, least)), side)


def _solve(hamiltonian: Hamiltonian, axis: Axis, order: int, levels: int) -> _Trial:
    other = 1 - axis.diagonal
    energies = [centred(energy, [axis], side) for side, energy in enumerate(hamiltonian.energies)]
    inertia = energies[other].quadratic[0, 0]
    momenta = axis.offsets[other] + (energies[other].linear[0] / inertia if inertia else 0.0)
    defect = 0.5 * inertia * (dispersion(momenta, axis.steps[axis.diagonal], order) - momenta**2)
    terms = build_terms(dict(enumerate(energies)), [axis])
    matrix = terms.local[0] + axis.operator(other, defect)
    values, states = dense_lowest(matrix, levels)

    densities = [np.abs(axis.amplitudes(side, states)) ** 2 for side in SIDES]
    heights = [edge_height(energy, axis, side, 0) + values[-1] - values[0] for side, energy in enumerate(energies)]
    laws = [[(law, float(law.vector[0])) for law in energy.laws] for energy in energies]
    ends = grid_errors(axis, {side: densities[side].max(axis=1) for side in SIDES}, heights, laws)
    rounding = ROUNDING * (float(np.abs(matrix.diagonal()).max()) + abs(terms.constant))
    return _Trial(axis, values + terms.constant, states, ends, 2 * np.abs(defect) @ densities[other], rounding)


def _grow(
    hamiltonian: Hamiltonian, trial: _Trial, scans: list[tuple[Array, Array]], order: int, tolerance: float
) -> tuple[Axis | None, float]:
    """A better grid, unless this one will do; and how far a well outside it could undercut the highest level."""
    axis, missed = trial.axis, 0.0
    share = max(tolerance - trial.rounding, trial.rounding) / 3
    centres, reaches = list(axis.centres), axis.reaches
    for side, (points, values) in enumerate(scans):
        if axis.mode.is_bounded(side):
            continue
        energy = hamiltonian.energies[side]
        top = trial.energies[-1] - scans[1 - side][1].min()
        low, high = _allowed(energy, points, values, top)
        # A narrow well of the other side shows only once the grid resolves far more than its classical motion.
        margin = 2.5 if hamiltonian.energies[1 - side].curves and not energy.curves else 1.0
        outside = margin * max(axis.centres[side] - low, high - axis.centres[side]) > axis.reaches[side]
        if outside:
            missed = max(missed, float(np.ptp(trial.energies)), tolerance * 2)
            if energy.curves and axis.size > _WIDEST_SEARCH and escape_energy(hamiltonian, side) < top:
                raise unbound(energy)
        # A grid too coarse on one side spills over the ends of the other too, so mend the worse side first.
        if outside or trial.ends[side] > max(share, 0.1 * trial.ends[1 - side]):
            reaches[side] *= _GROWTH if outside or trial.ends[side] > 300 * share else 1.1
            if energy.curves and high - low < FAR:
                centres[side] += float(
                    np.clip((low + high) / 2 - centres[side], *(np.array([-0.2, 0.2]) * reaches[side]))
                )
    if (excess := trial.stencil.max() / share) > 1 and reaches[axis.diagonal] == axis.reaches[axis.diagonal]:
        wanted = axis.reaches[1 - axis.diagonal] * min(4.0, 1.05 * excess ** (1 / (2 * order + 2)))
        reaches[1 - axis.diagonal] = max(reaches[1 - axis.diagonal], wanted)
    return (None if reaches == axis.reaches else make_axis(axis.mode, centres, reaches, axis.diagonal)), missed


def _allowed(energy: Energy, points: Array, values: Array, top: float) -> tuple[float, float]:
    """The interval outside which the energy is certainly above `top`."""
    if energy.curves:
        inside = points[values <= max(top, values.min())]
        return float(inside[0]), float(inside[-1])
    half = math.sqrt(2 * max(top - values[0], 0.0) / energy.quadratic[0, 0])
    return float(points[0] - half), float(points[0] + half)


def _levels(trial: _Trial, errors: Array, order: int, limit: str, hint: Axis) -> Levels:
    axis, side = trial.axis, trial.axis.diagonal
    choice = {
        "method": "numerov",
        "modes": [axis.mode.name],
        "variable": ("flux", "charge")[side],
        "domain": "ring" if axis.mode.is_bounded(side) else "line",
        "order": order,
        "points": axis.size,
        "range": [round(axis.centres[side] + sign * axis.reaches[side], 6) for sign in (-1, 1)],
    }
    states = GridStates(np.eye(1), [axis], [trial.states], np.eye(len(errors)), [trial.states])
    return Levels(trial.energies, errors, states, [choice], limit, hint)
