"""Many modes in a product of small one-mode bases, each shaped and grown by its own share of the error.

One round solves in the present bases and then measures what lies outside them. The next round's basis for a mode is
its mean-field states up to the highest level wanted, and beyond those, the functions that matter most in energy
among what the levels occupy and what first-order perturbation theory says they lack.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.quantum.axis import Axis, make_axis
from circuitq.quantum.bases import Choice, cores_below
from circuitq.quantum.completeness import Clearance, search_bases, state_below
from circuitq.quantum.eigen import BLOCKS, davidson, dense_lowest
from circuitq.quantum.field import gridded, mean_field
from circuitq.quantum.frames import in_frame
from circuitq.quantum.grids import first_axes, following_axes, holding, packet, packet_products
from circuitq.quantum.harmonic import lowest_sums
from circuitq.quantum.landscape import Well, find_wells
from circuitq.quantum.request import Request
from circuitq.quantum.rounds import SAFETY, Round, measure
from circuitq.quantum.terms import Terms

_DIRECT = (400, 90)  # the largest matrices diagonalised whole: without a good start, and with one
_WHOLE = 700
_SEARCH_ROOM = 100_000
_MODEST = 200_000
_START_UP = 1.2e8  # the bytes of Python and NumPy themselves


class Refinement:
    """The rounds of one Hamiltonian in one frame. A few guard levels above those asked for are followed, loosely.

    `starts` are the last rounds of the points before, nearest first. Their span extrapolates the states.
    """

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        frame: Array,
        request: Request,
        starts: Sequence[Round] = (),
        clearance: Clearance | None = None,
    ) -> None:
        self.hamiltonian, self.frame, self.request = in_frame(hamiltonian, frame), frame, request
        self.count = request.levels + 3 + request.levels // 8
        self.rounds, self.budget, self.stalled, self.limit = 0, math.inf, False, ""
        start = starts[0] if starts else None
        self.last, self.earlier, self.clearance = start, starts[1:], clearance
        self.window = start.window if start else 0.0
        if start:
            self._regrid(start, following_axes(self.hamiltonian, start.axes))
            return
        window = self._span(list(self.wells[0].quanta[:, None] * np.arange(self.count)))
        grid = gridded(self.hamiltonian, first_axes(self.hamiltonian, self.wells, window))
        states = [packet(axis, self.wells[0], mode) for mode, axis in enumerate(grid.axes)]
        for _ in range(2):
            self.field = mean_field(grid, [state @ state.conj().T for state in states])
            states = [ladder[:, :1] for ladder in self.field.ladders]
        self.window = self._span(self.field.rungs)

    @cached_property
    def wells(self) -> list[Well]:
        """The classical wells that could hold one of the levels."""
        return find_wells(self.hamiltonian, self.window or None, 2 * self.count)

    def _regrid(self, last: Round, axes: list[Axis]) -> None:
        self.last = last.regridded(axes)
        self.field = mean_field(gridded(self.hamiltonian, axes), self.last.densities)

    def _span(self, ladders: list[Array]) -> float:
        return float(sum(rungs[n] for rungs, n in zip(ladders, lowest_sums(ladders, self.count)[-1], strict=True)))

    @property
    def done(self) -> bool:
        """Whether the tolerance holds, or a limit ended the refinement."""
        return bool(self.limit) or (self.rounds > 0 and self.last is not None and self.last.excess <= 1)

    @property
    def room(self) -> int:
        """The most product states that fit in memory."""
        vectors = self.count * (2 * BLOCKS + 4) + 5 * len(self.frame)
        spare = max(self.request.memory - _START_UP, 0.1 * self.request.memory)
        return max(2 * self.count, int(0.95 * spare / (vectors * (8 if self.field.grid.real else 16))))

    def advance(self, room: float = math.inf) -> Round:
        """Make one round. A trial of the frame gives it little `room`."""
        started, before = time.monotonic(), self.last if self.rounds else None
        if before:
            self._renew_field(before)
            # Two modest rounds cost less than one that overshoots.
            room = min(room, max(_MODEST, (3 + self.stalled) * before.dimension))
        sizes = [axis.size for axis in self.field.grid.axes]
        if math.prod(sizes) <= min(max(_WHOLE, max(sizes) ** 2 / 60), self.room):
            return self._whole_round(before)
        least = min(self.room, 2 * self.count if self.last else 150)  # no first basis is cheaper than this one
        cores = cores_below(self.field, [1.15 * self.window] * len(self.frame), self.count + 2, least, self.room)
        choice = self._enriched(cores.with_room(int(min(room, self.room))), before)
        after = self._round(choice.bases())
        if cores.crowded:  # states as low as the levels were left out
            self.last = after = replace(after, errors=after.errors + after.window)
        if after.excess > 1 and before and after.axes == before.axes:
            self._judge_progress(after.excess / before.excess, after.rounding, choice)
        if after.excess > 1 and self.request.time_left < time.monotonic() - started:
            self.limit = "time"
        return after

    def _whole_round(self, before: Round | None) -> Round:
        """On small grids, or one long one and little else, keeping every state costs less than choosing among them."""
        self.budget = 4.0  # the eigensolver may use most of the tolerance
        after = self._round(self.field.ladders)
        if after.excess > 1 and before and after.axes == before.axes and after.excess > 0.5 * before.excess:
            self.limit = "rounding"
        if after.excess > 1 and self.request.time_left < 0:
            self.limit = "time"
        return after

    def _enriched(self, cores: Choice, before: Round | None) -> Choice:
        if self.last is None:
            return cores.with_wells(self.wells)
        # Where another round is cheap, aim well past the tolerance. Where it is dear, aim just past.
        final = float(np.interp(math.log10(self.last.dimension), (3.3, 4.7), (0.3, 3.0)))
        self.budget = min(self.budget, max(final, 1e-3 * before.excess if before else 0.0))
        wishes = self.last.wishes
        if self.stalled:  # the mean field misjudges what a function is worth, so let none go
            worth = 10 * self.budget / (self.window + 1e-9)
            wishes = [wish + worth * old @ old.conj().T for wish, old in zip(wishes, self.last.bases, strict=True)]
        return cores.with_wishes(wishes, self.window, self.budget / SAFETY)

    def _judge_progress(self, ratio: float, rounding: float, choice: Choice) -> None:
        """After a round that left this `ratio` of the error: ask for more, or give up."""
        if ratio <= 0.4:
            return
        self.budget /= 3
        self.stalled |= ratio > 0.7 and not choice.crowded
        if choice.crowded and choice.room >= self.room and ratio > 0.8:
            self.limit = "memory"
        elif rounding > 0.5 * self.request.tolerance or self.budget < 1e-7:
            self.limit = "rounding"

    def recover_missed(self) -> bool:
        """Look for a level that the rounds missed, and if there is one, take it in."""
        assert self.last is not None
        energies = self.last.energies
        top = float(energies[min(self.request.levels, len(energies)) - 1]) - 0.1 * self.request.tolerance
        if self.clearance and self.clearance.covers(self.field.grid, len(energies), top):
            return False
        if (axes := holding(self.last.axes, self.wells)) != self.last.axes:
            self._regrid(self.last, axes)
            self.advance()
            return True
        bases = search_bases(self.field, self.last, self.wells, min(self.room, max(_SEARCH_ROOM, self.last.dimension)))
        level = max(top, 0.5 * (top + float(energies[-1] - self.last.errors[-1])))  # a margin that serves neighbours
        missed = state_below(self.field.grid.terms.projected(bases), self.last.vectors_in(bases), level, self.window)
        if missed is None:
            self.clearance = Clearance(self.field.grid, len(energies), level)
        else:
            self._round(bases, missed[None])
        return missed is not None

    def _round(self, bases: list[Array], *more: Array) -> Round:
        kept = self.field.grid.terms.projected(bases)
        solved = self._solve(kept, bases, *more)
        self.last = measure(self.field, kept, bases, solved, self._targets(solved[0]))
        self.window, self.rounds = self.last.window, self.rounds + 1
        return self.last

    def _renew_field(self, before: Round) -> None:
        """Grow the grids whose ends matter at the accuracy that the next round may reach."""
        grid, tolerance = self.field.grid, self.request.tolerance
        if before.ends.sum() > max(0.3 * tolerance, 1e-4 * float(before.estimates[: self.request.levels].max())):
            allowed = max(0.1 * tolerance / before.ends.size, 1e-3 * float(before.ends.max()))
            factors = np.where(before.ends > 300 * allowed, 1.3, np.where(before.ends > allowed, 1.13, 1.0))
            axes = [
                make_axis(axis.mode, list(axis.centres), list(axis.reaches * factor), axis.diagonal)
                for axis, factor in zip(grid.axes, factors, strict=True)
            ]
            if 16 * (12 + 3 * len(grid.terms.products)) * sum(axis.size**2 for axis in axes) > self.request.memory / 3:
                self.limit = "memory"
            else:
                self._regrid(before, axes)
        elif self.rounds == 1 and before.errors[0] > 0.05 * self.window:
            self.field = mean_field(grid, before.densities)

    def _targets(self, energies: Array) -> Array:
        """A guard needs only to be known to lie above the highest level wanted."""
        above = energies - energies[min(self.request.levels, len(energies)) - 1]
        return np.maximum(self.request.tolerance, np.minimum(0.5 * above, 0.01 * (energies[-1] - energies[0])))

    def _solve(self, kept: Terms, bases: list[Array], *more: Array) -> tuple[Array, Array, Array]:
        dimension, real = math.prod(kept.sizes), self.field.grid.real
        count = min(self.count, dimension)
        if dimension <= max(_DIRECT[self.last is not None], 5 * count):
            values, vectors = dense_lowest(kept.apply(np.eye(dimension, dtype=float if real else complex)).T, count)
            return values, np.ascontiguousarray(vectors.T), np.zeros(count)
        diagonal = kept.diagonal()
        rows = [
            self.last.vectors_in(bases)
            if self.last
            else packet_products(self.field.grid.axes, bases, self.wells[:count])
        ]
        if not self.last or len(rows[0]) < count or abs(np.linalg.det(rows[0] @ rows[0].conj().T)) < 0.1:
            rows.append(np.zeros((count, dimension)))
            rows[-1][np.arange(count), np.argpartition(diagonal, count)[:count]] = 1.0
        rows += [old.vectors_in(bases) for old in self.earlier if not self.rounds and old.axes == self.field.grid.axes]
        start = np.vstack([*rows, *more])
        start = (
            start.real + start.imag
            if real and np.iscomplexobj(start)
            else start.astype(float if real else complex, copy=False)
        )
        del rows

        def targets(values: Array) -> Array:
            final = self._targets(values)
            return np.minimum(
                min(0.3 * self.budget, max(0.1 * self.budget, 0.1)) * final,
                np.maximum(1e-3 * np.ptp(values), 0.2 * final),
            )

        return davidson(kept.apply, diagonal, start, count, targets, lambda: self.request.time_left < 0)
