"""A circuit's own frequencies, from which the step, the length of a run and the noise's cutoff are first guessed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from circuitq.dynamics.equations import Equations

PARASITIC = 30.0
"""A mode this many times as fast as what drives it is not resolved, unless the check of the step asks for that."""

_MOST_MODES = 120


@dataclass(frozen=True)
class Scales:
    """`pace` is the angular frequency to resolve.

    `modes` are the eigenvalues of the linear circuit, once with junctions at their stiffest and once without them.
    """

    pace: float
    modes: np.ndarray

    @property
    def fastest(self) -> float:
        """The highest frequency of all, parasitic or not."""
        return max(self.pace, float(np.abs(self.modes).max(initial=0.0)))

    @property
    def slowest(self) -> float:
        """The lowest frequency that a run can reach."""
        return float(np.clip(np.abs(self.modes).min(initial=math.inf), 1e-5 * self.pace, self.pace))

    def ringing(self, ratio: float) -> float:
        """The pace, or the frequency of the fastest mode that oscillates at less than `ratio` times that."""
        sizes = np.abs(self.modes)
        return float(
            sizes[(np.abs(self.modes.imag) > np.abs(self.modes.real)) & (sizes < ratio * self.pace)].max(
                initial=self.pace
            )
        )

    def mixing_step(self, time: float) -> float:
        """The longest step at which the modes that it skips still forget their past a hundred times in `time`."""
        damped = self.modes[self.modes.real * time < -100]
        steps = 2 / np.abs(damped) * np.sqrt(-damped.real * time / 100)
        return float(steps[steps > 1e-6 * time].min(initial=math.inf))

    def relaxation(self, step: float = 0.0) -> float:
        """The longest time in which a damped mode decays by e.

        The midpoint rule is slow to bring a mode that it skips to its temperature: with a `step`, that counts too,
        up to a thousand steps or the true time again.
        """
        damped = self.modes[-self.modes.real > 1e-10 * np.maximum(np.abs(self.modes), self.pace)]
        true, skipping = (np.max(size / -damped.real, initial=0.0) for size in (1.0, np.abs(damped * step / 2) ** 2))
        return float(true + min(skipping, max(1000 * step, true)))


def scales_of(equations: Equations, stiffness: Mapping[int, float]) -> Scales:
    """The scales, with each junction's largest curvature."""
    junctions = _junction_rate(equations, stiffness)
    steady = np.array([signal.steady_rate or 0.0 for signal in equations.signals])
    driven = np.abs(equations.shift @ steady) * (np.diff(equations.rows.indptr) == 0)
    forced = [2 * math.pi * driven[b] / junction.unit for b, junction in equations.junctions.items()]
    drive = max([signal.pace for signal in equations.signals] + forced, default=0.0)
    guess = junctions or _typical_rate(equations) or drive or 1.0
    inner = [root for loss in equations.losses.values() for root in (*loss.admittance.poles, *loss.admittance.zeros)]
    modes = np.concatenate(
        [*(_modes(equations, springs, guess) for springs in [stiffness, {}][: 1 + bool(stiffness)]), inner]
    )
    scales = Scales(max(junctions, drive) or (float(np.abs(modes).min()) if len(modes) else guess), modes)
    return Scales(scales.ringing(PARASITIC), modes)


def loop_gain(equations: Equations, stiffness: Mapping[int, float]) -> Callable[[float], float]:
    """At a real s, how much stiffer these junctions are than the circuit around them: the norm of √k·χ(s)·√k."""
    rows = sparse.diags_array(np.sqrt(list(stiffness.values()))) @ equations.rows[list(stiffness)]
    columns, start = rows.T.tocsr(), np.cos(np.arange(len(stiffness)) ** 2.0)

    def gain(s: float) -> float:
        solve, vector, size = equations.response(s, {}), start, 0.0
        for _ in range(min(6, len(start))):
            vector = rows @ solve(columns @ (vector / np.linalg.norm(vector))) / s
            if not (size := float(np.linalg.norm(vector))):
                break
        return size

    return gain


def _junction_rate(equations: Equations, stiffness: Mapping[int, float]) -> float:
    """The s below which the junctions are stiffer than the circuit around them, or as stiff as they get.

    That is the plasma frequency behind a capacitor and the characteristic frequency behind a resistor.
    """
    moving = np.diff(equations.rows.indptr)
    if not any(k and moving[b] for b, k in stiffness.items()):
        return 0.0
    gain, low, high = loop_gain(equations, stiffness), 1e-9, 1e9
    level = min(1.0, gain(1e-4) / 2)
    if gain(high) > level:  # Some junction is under a constraint.
        return 0.0
    while high > 1.2 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if gain(middle) > level else (low, middle)
    return high


def _typical_rate(equations: Equations) -> float:
    """The geometric mean of the rates that single variables have by their damping or their coupling."""
    mass, damping = (equations.project(part).diagonal() for part in (equations.inertia, equations.damping(1.0)))
    links = sparse.coo_array(equations.coupling)
    one, other = links.coords
    with np.errstate(all="ignore"):
        rates = np.concatenate([damping / mass, (mass[one] * mass[other]) ** -0.5, 1 / (mass[one] * damping[other])])
    rates = rates[np.isfinite(rates) & (rates > 0)]
    return float(np.exp(np.log(rates).mean())) if len(rates) else 0.0


def _modes(equations: Equations, stiffness: Mapping[int, float], shift: float) -> np.ndarray:
    """The eigenvalues that are neither zero nor infinite.

    Rounding turns a zero into a slow mode, and an estimate may lie where no mode does. Neither comes out the same
    twice, so only what two calculations agree on is kept, and likewise for a mode's damping.
    """
    first, second = (_eigenvalues(equations, stiffness, shift, trial) for trial in range(2))
    if not len(second):
        return second
    nearest = second[np.abs(first[:, None] - second).argmin(axis=1)]
    damped = (np.abs(first.real - nearest.real) < 0.1 * -first.real) & bool(equations.losses)
    return np.where(damped, first, 1j * first.imag)[np.abs(first - nearest) < 0.05 * np.abs(first)]


def _eigenvalues(equations: Equations, stiffness: Mapping[int, float], rate: float, trial: int) -> np.ndarray:
    """All eigenvalues of a small circuit, and Arnoldi's estimates for a large one, with losses as at `rate`.

    They come from 1/(shift − λ), the eigenvalues of one implicit step, in the norm of the energy, in which a
    passive circuit's estimates are all stable.
    """
    size = equations.rows.shape[1]
    if not size:
        return np.zeros(0, dtype=complex)
    shift = rate * 0.37**trial
    solve = equations.response(shift, stiffness, losses_at=rate)
    mass, springs = equations.project(equations.inertia), np.array(list(stiffness.values()))
    rows = equations.rows[list(stiffness)]
    columns = rows.T.tocsr()
    energy = sparse.block_diag([mass, sparse.diags_array(springs, shape=(len(springs),) * 2)], format="csr")

    def stepped(vector: np.ndarray) -> np.ndarray:
        velocities = solve(mass @ vector[:size] - columns @ (springs * vector[size:]) / shift)
        return np.concatenate([velocities, (vector[size:] + rows @ velocities) / shift])

    weights = energy.diagonal()
    if len(weights) < _MOST_MODES:
        mass, rows, columns, energy = (matrix.toarray() for matrix in (mass, rows, columns, energy))
    basis = np.zeros((min(_MOST_MODES, int(np.count_nonzero(weights))), len(weights)))
    duals, images = np.zeros_like(basis), np.zeros_like(basis)
    random = np.random.default_rng(trial)
    count = 0
    while count < len(basis):
        fresh = random.standard_normal(len(weights)) / np.sqrt(np.where(weights > 0, weights, np.inf))
        for vector in (images[count - 1] * (weights > 0), fresh):
            before = vector @ (weights * vector)
            for _ in range(2):
                vector = vector - (duals @ vector) @ basis
            if (length := vector @ (energy @ vector)) > 1e-12 * max(before, 1e3 * vector @ (weights * vector)) > 0:
                break
        else:
            break
        basis[count] = vector / math.sqrt(length)
        duals[count], images[count] = energy @ basis[count], stepped(basis[count])
        count += 1
    inverses = np.linalg.eigvals(duals[:count] @ images[:count].T).astype(complex)
    modes = shift - 1 / inverses[np.abs(inverses) > 1e-7 / shift]
    return modes[np.abs(modes) > 1e-10 * shift]
