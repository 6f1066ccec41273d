"""Many modes in a product of small one-mode bases, each shaped and grown by its own share of the error.

One round solves in the present bases and then measures what lies outside them. The next round's basis for a mode is
its mean-field states up to the highest level wanted, and beyond those, the functions that matter most in energy
among what the levels occupy and what first-order perturbation theory says they lack.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.quantum.axis import Axis, make_axis
from circuitq.quantum.eigen import BLOCKS, ROUNDING, davidson, dense_lowest
from circuitq.quantum.frames import in_frame
from circuitq.quantum.grids import first_axes, packet, reach_errors
from circuitq.quantum.harmonic import lowest_sums
from circuitq.quantum.landscape import find_wells
from circuitq.quantum.request import Request
from circuitq.quantum.residuals import Residuals
from circuitq.quantum.terms import Terms, act_all, build_terms, centred

SAFETY = 4.0
"""The reported error is this many times the second-order estimate, which is itself on the high side."""

_DIRECT = (400, 110)  # the largest matrices diagonalised whole: without a good start, and with one


@dataclass(frozen=True)
class Round:
    """The levels in one basis, guards included, and what the next basis needs to know.

    `densities` are the modes' average density matrices on their grids. `wishes` add the first-order corrections, and
    weigh each level by the inverse of the error that it is allowed. `ends` are the grids' errors, by mode and side.
    """

    axes: list[Axis]
    bases: list[Array]
    vectors: Array
    energies: Array
    errors: Array
    estimates: Array
    targets: Array
    densities: list[Array]
    wishes: list[Array]
    ends: Array
    rounding: float

    @property
    def excess(self) -> float:
        """The largest ratio of a level's error to what it is allowed."""
        return float((self.errors / self.targets).max())

    @property
    def dimension(self) -> int:
        """The number of product states."""
        return self.vectors.shape[1]


class Refinement:
    """The rounds of one Hamiltonian in one frame. `guards` more levels than were asked for are followed, loosely."""

    def __init__(
        self, hamiltonian: Hamiltonian, frame: Array, request: Request, guards: int, start: Round | None = None
    ) -> None:
        self.hamiltonian, self.frame, self.request = in_frame(hamiltonian, frame), frame, request
        self.count = request.levels + guards
        self.last, self.rounds, self.budget, self.limit = start, 0, 1.0 / SAFETY, ""
        self.seconds, self.trial_room = 0.0, math.inf
        window = float(np.ptp(start.energies)) if start else None
        self.wells = find_wells(self.hamiltonian, window, 2 * self.count)
        if window is None:
            quanta = self.wells[0].quanta
            window = float(np.dot(lowest_sums(list(quanta[:, None] * np.arange(self.count)), self.count)[-1], quanta))
        self.window = window
        self._lay_grids(first_axes(self.hamiltonian, self.wells, window, start.axes if start else ()))

    @property
    def done(self) -> bool:
        """Whether the tolerance holds, or a limit ended the refinement."""
        return bool(self.limit) or (self.rounds > 0 and self.last is not None and self.last.excess <= 1)

    def advance(self) -> Round:
        """Make one round."""
        started, before = time.monotonic(), self.last if self.rounds else None
        if before:
            self._widen(before)
        bases = self._choose_bases(before)
        kept = self.terms.projected(bases)
        self.last = self._measure(kept, bases, *self._solve(kept, bases, before))
        self.window = float(np.ptp(self.last.energies))
        self.rounds += 1
        self.seconds = time.monotonic() - started
        if before and self.last.excess > 1:
            self._judge_progress(before, self.last)
        if self.last.excess > 1 and self.request.time_left < self.seconds:
            self.limit = "time"
        return self.last

    def _judge_progress(self, before: Round, after: Round) -> None:
        if after.excess < 0.4 * before.excess or after.axes != before.axes:
            return
        if self.trial_room < math.inf:
            return
        if self.crowded:
            self.limit = "memory" if after.excess > 0.8 * before.excess else ""
        elif after.rounding > 0.5 * self.request.tolerance or self.budget < 1e-9:
            self.limit = "rounding"
        self.budget /= 3

    def _lay_grids(self, axes: list[Axis]) -> None:
        """Build the terms on these grids, and carry the last round over to them."""
        self.axes = axes
        self.energies = [centred(energy, axes, side) for side, energy in enumerate(self.hamiltonian.energies)]
        self.terms = build_terms(dict(enumerate(self.energies)), axes)
        self.real = self.terms.is_real
        if self.last is None:
            states = [packet(axis, self.wells[0], mode) for mode, axis in enumerate(axes)]
            self._mean_field([state @ state.conj().T for state in states])
            self._mean_field([ladder[:, :1] @ ladder[:, :1].conj().T for ladder in self.ladders])
            return
        moves = [
            None if old == new else old.regridded(np.eye(old.size), new)
            for old, new in zip(self.last.axes, axes, strict=True)
        ]

        def moved(matrices: list[Array]) -> list[Array]:
            return [m if move is None else move @ m @ move.conj().T for move, m in zip(moves, matrices, strict=True)]

        bases = [basis if move is None else move @ basis for move, basis in zip(moves, self.last.bases, strict=True)]
        self.last = replace(
            self.last, axes=axes, bases=bases, densities=moved(self.last.densities), wishes=moved(self.last.wishes)
        )
        self._mean_field(self.last.densities)

    def _mean_field(self, densities: list[Array]) -> None:
        """Each mode's `rungs` and `ladders`: the eigenstates of its own terms and the others' averages."""
        fields = list(self.terms.local)
        for product in self.terms.plain_products():
            means = {m: np.vdot(densities[m], f) / np.trace(densities[m]).real for m, f in product.factors.items()}
            for mode, factor in product.factors.items():
                weight = product.weight * math.prod(mean for other, mean in means.items() if other != mode)
                fields[mode] = fields[mode] + weight * factor
        solved = [np.linalg.eigh(field.real if self.real else field) for field in fields]
        self.rungs = [values - values[0] for values, _ in solved]
        self.ladders = [vectors if self.real else vectors.astype(complex) for _, vectors in solved]

    def _widen(self, before: Round) -> None:
        """Grow the grids whose ends matter at the accuracy that the next round may reach."""
        allowed = 0.2 * self.request.tolerance / before.ends.size
        soon = max(allowed, 1e-4 * float(before.estimates[: self.request.levels].max()))
        if before.ends.sum() > max(0.3 * self.request.tolerance, soon):
            factors = np.where(before.ends > 1e3 * allowed, 1.3, np.where(before.ends > allowed, 1.12, 1.0))
            axes = [
                make_axis(axis.mode, list(axis.centres), list(axis.reaches * factor), axis.diagonal)
                for axis, factor in zip(self.axes, factors, strict=True)
            ]
            if sum(axis.size**2 for axis in axes) * 16 * (12 + 3 * len(self.terms.products)) < self.request.memory / 2:
                return self._lay_grids(axes)
            self.limit = "memory"
        if self.rounds == 1 and before.excess * self.request.tolerance > 0.05 * self.window:
            self._mean_field(before.densities)

    def _choose_bases(self, before: Round | None) -> list[Array]:
        item = 8 if self.real else 16
        room = max(
            self.count + 1,
            int(0.85 * (self.request.memory - 1.5e8) / (item * (self.count * (2 * BLOCKS + 7) + 6 * len(self.axes)))),
        )
        cores = self._cores(room)
        room = int(min(room, max(self.trial_room, math.prod(cores))))
        extras: list[Array] = [np.zeros((axis.size - core, 0)) for axis, core in zip(self.axes, cores, strict=True)]
        if self.last is not None:
            budget = max(self.budget, 1e-3 * before.excess / SAFETY) if before else self.budget
            extras = self._best_functions(self.last.wishes, cores, budget, room)
        if not before:
            extras = self._with_wells(extras, cores, room)
        bases = []
        for ladder, rungs, core, extra in zip(self.ladders, self.rungs, cores, extras, strict=True):
            extra = extra @ np.linalg.eigh(extra.conj().T @ (rungs[core:, None] * extra))[1]
            bases.append(np.hstack([ladder[:, :core], ladder[:, core:] @ extra]))
        return bases

    def _cores(self, room: int) -> list[int]:
        """How many mean-field states each mode keeps whatever the levels occupy."""
        if self.last is None:
            self.window = sum(
                rungs[n] for rungs, n in zip(self.rungs, lowest_sums(self.rungs, self.count)[-1], strict=True)
            )
        cores = [min(int(np.searchsorted(rungs, 1.15 * self.window + 1e-9)), self.count + 2) for rungs in self.rungs]
        self.cramped = math.prod(cores) > room
        while math.prod(cores) > room:
            cores[max(range(len(cores)), key=lambda m: self.rungs[m][cores[m] - 1])] -= 1
        least = min(room, 2 * self.count if self.last else 150)  # a small first basis costs no less than this one
        while math.prod(cores) < least:
            following = [
                rungs[core] if core < len(rungs) else np.inf for rungs, core in zip(self.rungs, cores, strict=True)
            ]
            if min(following) == np.inf:
                break
            cores[int(np.argmin(following))] += 1
        return cores

    def _best_functions(self, wishes: list[Array], cores: list[int], budget: float, room: int) -> list[Array]:
        """Each mode's functions beyond its core, leaving out the least that together cost no more than `budget`."""
        gains, functions = [], []
        for ladder, rungs, core, wish in zip(self.ladders, self.rungs, cores, wishes, strict=True):
            roots = np.sqrt(np.maximum(rungs[core:], 0.1 * self.window + 1e-9))
            scaled = ladder[:, core:] * roots
            values, vectors = np.linalg.eigh(scaled.conj().T @ (wish.real if self.real else wish) @ scaled)
            gains.append(np.where(values > 1e-15 * values.max(initial=0.0), values, 0.0)[::-1])
            functions.append(vectors[:, ::-1] / roots[:, None])
        sizes, left = list(cores), sum(float(gain.sum()) for gain in gains)
        self.crowded = False
        ranked = sorted(
            (
                (g * (core + n), g, m)
                for m, (core, gain) in enumerate(zip(cores, gains, strict=True))
                for n, g in enumerate(gain[gain > 0])
            ),
            reverse=True,
        )
        for _, gain, mode in ranked:
            if left <= budget:
                break
            if math.prod(sizes) // sizes[mode] * (sizes[mode] + 1) > room:
                self.crowded = True
                continue
            sizes[mode] += 1
            left -= gain
        return [np.linalg.qr(f[:, : size - core])[0] for f, size, core in zip(functions, sizes, cores, strict=True)]

    def _with_wells(self, extras: list[Array], cores: list[int], room: int) -> list[Array]:
        """Add the wave packets of the wells that the bases do not reach."""
        extras = list(extras)
        for mode, (axis, ladder, core) in enumerate(zip(self.axes, self.ladders, cores, strict=True)):
            states = ladder[:, core:].conj().T @ np.hstack([packet(axis, well, mode) for well in self.wells])
            states = np.hstack([states.real, states.imag]) if self.real else states
            states = states - extras[mode] @ (extras[mode].conj().T @ states)
            if not states.size or np.linalg.norm(states, axis=0).max() < 0.5:
                continue
            states = ladder[:, core:].conj().T @ np.hstack([packet(axis, well, mode, 2) for well in self.wells])
            states = np.hstack([states.real, states.imag]) if self.real else states
            left, values, _ = np.linalg.svd(
                states - extras[mode] @ (extras[mode].conj().T @ states), full_matrices=False
            )
            sizes = [c + extra.shape[1] for c, extra in zip(cores, extras, strict=True)]
            most = room * sizes[mode] // math.prod(sizes) - sizes[mode]
            extras[mode] = np.hstack([extras[mode], left[:, values > 0.15][:, : max(most, 0)]])
        return extras

    def seeds(self, bases: list[Array]) -> Array:
        """Each well's wave packet (rows) in a product basis."""
        rows = [
            reduce(
                np.multiply.outer,
                [b.conj().T @ packet(a, well, m)[:, 0] for m, (a, b) in enumerate(zip(self.axes, bases, strict=True))],
            )
            for well in self.wells[: self.count]
        ]
        return np.array([row.ravel() for row in rows])

    def _targets(self, energies: Array) -> Array:
        """A guard needs only to be known to lie above the highest level wanted."""
        above = energies - energies[min(self.request.levels, len(energies)) - 1]
        return np.maximum(self.request.tolerance, np.minimum(0.1 * above, 0.01 * np.ptp(energies)))

    def _solve(self, kept: Terms, bases: list[Array], before: Round | None) -> tuple[Array, Array, Array]:
        dimension, kind = math.prod(kept.sizes), float if self.real else complex
        count = min(self.count, dimension)
        if dimension <= max(_DIRECT[self.last is not None], 5 * count):
            values, vectors = dense_lowest(kept.apply(np.eye(dimension, dtype=kind)).T, count)
            return values, np.ascontiguousarray(vectors.T), np.zeros(count)
        diagonal = kept.diagonal()
        start = np.zeros((count, dimension), kind)
        start[np.arange(count), np.argpartition(diagonal, count)[:count]] = 1.0
        others = [] if before else [self.seeds(bases)]
        if self.last is not None:
            overlaps = {m: new.conj().T @ old for m, (new, old) in enumerate(zip(bases, self.last.bases, strict=True))}
            others.append(act_all(overlaps, self.last.vectors, [basis.shape[1] for basis in self.last.bases]))
        start = np.vstack([start, *(rows.real + rows.imag if self.real else rows for rows in others)])
        ease = max(0.2, 1e-3 * before.excess) if before else 0.2 if self.last else math.inf

        def targets(values: Array) -> Array:
            return np.minimum(
                ease * self._targets(values), np.maximum(1e-3 * np.ptp(values), 0.2 * self._targets(values))
            )

        return davidson(kept.apply, diagonal, start, count, targets, lambda: self.request.time_left < 0)

    def _measure(self, kept: Terms, bases: list[Array], energies: Array, vectors: Array, unsolved: Array) -> Round:
        residuals = Residuals(self.terms, kept, bases)
        targets, window = self._targets(energies), float(np.ptp(energies))
        care = self.request.tolerance / targets
        estimates, densities, wishes, ends = np.zeros(len(energies)), [], [], []
        for mode, gram in enumerate(residuals.overlaps(vectors)):
            basis, ladder, size = bases[mode], self.ladders[mode], bases[mode].shape[1]
            own = gram[:, :size, :size]
            factors = ladder.conj().T @ residuals.factors(mode)
            gaps = np.maximum(
                self.rungs[mode] - (energies - energies[0])[:, None], 0.1 * window + 1e-3 * self.rungs[mode] + 1e-12
            )
            pushed = (factors @ gram) / gaps[:, :, None]
            estimates += np.abs(np.einsum("kab,ab->k", pushed, factors.conj()))
            lacking = (
                pushed.transpose(1, 0, 2).reshape(len(factors), -1)
                @ (factors / (gaps * targets[:, None])[:, :, None]).transpose(0, 2, 1).reshape(-1, len(factors)).conj()
            )
            wishes.append(
                ladder @ lacking @ ladder.conj().T + basis @ np.tensordot(1 / targets, own, 1) @ basis.conj().T
            )
            densities.append(basis @ own.mean(axis=0) @ basis.conj().T)
            ends.append(reach_errors(self.energies, self.axes[mode], mode, basis, care[:, None, None] * own, window))
        rounding = ROUNDING * (
            abs(self.terms.constant) + sum(float(np.abs(m.diagonal()).max()) for m in self.terms.local)
        )
        errors = SAFETY * estimates + unsolved + np.sum(ends) + rounding + self.cramped * window
        return Round(
            self.axes, bases, vectors, energies, errors, estimates, targets, densities, wishes, np.array(ends), rounding
        )
