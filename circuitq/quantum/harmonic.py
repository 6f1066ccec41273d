"""Linear circuits, solved exactly from their normal modes."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.pairs import CHARGE, FLUX
from circuitq.quantum.eigen import ROUNDING
from circuitq.quantum.request import Levels, Request
from circuitq.quantum.states import frame_matrix


def normal_modes(flux: Array, charge: Array) -> tuple[Array, Array]:
    """The frequencies of ½ x·flux·x + ½ p·charge·p, and the frame in which it is Σ ω (x′² + p′²)/2.

    The singular values of the two Cholesky factors are the frequencies themselves, not their squares, which keeps
    a slow mode accurate beside a fast parasitic one.
    """
    soft, light = np.linalg.cholesky(flux), np.linalg.cholesky(charge)
    _, frequencies, right = np.linalg.svd(soft.T @ light)
    return frequencies, light @ right.T / np.sqrt(frequencies)


def own_modes(frame: Array) -> list[int]:
    """For each coordinate (row), a normal mode (column) of its own, the greatest participation first."""
    shares = frame * np.linalg.inv(frame).T
    owners: dict[int, int] = {}
    taken = set()
    for flat in np.argsort(-shares, axis=None, kind="stable"):
        row, column = divmod(int(flat), len(frame))
        if row not in owners and column not in taken:
            owners[row] = column
            taken.add(column)
            if len(owners) == len(frame):
                break
    return [owners[row] for row in range(len(frame))]


def lowest_sums(ladders: Sequence[Array], count: int) -> list[tuple[int, ...]]:
    """The `count` choices of one rung from each rising ladder that have the smallest sums, smallest first."""
    movable = [m for m, ladder in enumerate(ladders) if len(ladder) > 1]
    movable = sorted(movable, key=lambda m: ladders[m][1] - ladders[m][0])[:count]
    found: list[tuple[int, ...]] = []
    waiting = [(0.0, (0,) * len(ladders), 0)]
    while waiting and len(found) < count:
        total, rungs, first = heapq.heappop(waiting)
        found.append(rungs)
        for place, mode in enumerate(movable[first:], first):  # climbing in a fixed order reaches each choice once
            if rungs[mode] + 1 < len(ladders[mode]):
                rise = float(ladders[mode][rungs[mode] + 1] - ladders[mode][rungs[mode]])
                heapq.heappush(waiting, (total + rise, (*rungs[:mode], rungs[mode] + 1, *rungs[mode + 1 :]), place))
    return found


def hermite_functions(points: Array, count: int) -> Array:
    """The first eigenfunctions of (x² + p²)/2, along a new first axis."""
    functions = [np.zeros_like(points), np.exp(-0.5 * points**2) / math.pi**0.25]
    for n in range(count - 1):
        functions.append(math.sqrt(2 / (n + 1)) * points * functions[-1] - math.sqrt(n / (n + 1)) * functions[-2])
    return np.array(functions[1:])


@dataclass(frozen=True)
class FockStates:
    """Each row of `numbers` is a level's excitations of the normal modes in `frame`, about the `centres`."""

    frame: Array
    centres: Sequence[Array]
    numbers: Array

    def matrix(self, side: int, function: Energy) -> Array:
        """The matrix elements of a linear or quadratic function of one side's variables."""
        moved = function.substituted(frame_matrix(self.frame, side), self.centres[side])
        active = np.flatnonzero(self.numbers.any(axis=0))
        numbers = self.numbers[:, active]
        # The levels and their neighbours are all that one ladder operator can reach.
        index = {tuple(row): level for level, row in enumerate(numbers.tolist())}
        steps = []
        for level, row in enumerate(numbers.tolist()):
            for mode, number in enumerate(row):
                for change in (1, -1) if number else (1,):
                    other = index.setdefault((*row[:mode], number + change, *row[mode + 1 :]), len(index))
                    phase = 1 if side == FLUX else 1j * change
                    steps.append((mode, other, level, phase * math.sqrt(max(number, number + change) / 2)))
        count = len(numbers)
        ladders = np.zeros((len(active), len(index), count), complex)
        for mode, other, level, value in steps:
            ladders[mode, other, level] = value
        mixed = np.tensordot(moved.quadratic[np.ix_(active, active)], ladders, 1)
        idle = np.trace(moved.quadratic) - moved.quadratic.diagonal()[active].sum()
        total = (moved.constant + idle / 4) * np.eye(count) + np.tensordot(moved.linear[active], ladders[:, :count], 1)
        return total + 0.5 * ladders.reshape(-1, count).conj().T @ mixed.reshape(-1, count)

    def evaluate(self, side: int, level: int, points: Array) -> Array:
        """One level's wave function at points (rows) of one side."""
        inverse = np.linalg.inv(frame_matrix(self.frame, side))
        shifted, numbers = points - self.centres[side], self.numbers[level]
        functions = hermite_functions((shifted @ inverse.T).T, numbers.max() + 1)[numbers, np.arange(len(numbers))]
        phases = np.exp((1j if side == FLUX else -1j) * shifted @ self.centres[1 - side])
        scale = math.exp(np.linalg.slogdet(inverse)[1] / 2) * (1 if side == FLUX else (-1j) ** int(numbers.sum()))
        return scale * phases * functions.prod(axis=0)

    def labels(self) -> list[tuple[tuple[int, ...], float]]:
        """Each level's excitation numbers, which are exact."""
        return [(tuple(row), 1.0) for row in self.numbers.tolist()]


def solve_harmonic(hamiltonian: Hamiltonian, request: Request) -> Levels:
    """The levels of a linear circuit. Their only error is rounding."""
    forms = [energy.quadratic for energy in hamiltonian.energies]
    frequencies, frame = normal_modes(forms[FLUX], forms[CHARGE])
    order = own_modes(frame)
    frequencies, frame = frequencies[order], frame[:, order]
    centres = [energy.bottom for energy in hamiltonian.energies]
    rest = [energy.floor for energy in hamiltonian.energies]
    numbers = np.array(lowest_sums(list(frequencies[:, None] * np.arange(request.levels)), request.levels))
    energies = sum(rest) + (numbers + 0.5) @ frequencies
    # A frequency is as uncertain as the entries of the forms, seen in its own coordinate.
    shapes = [np.abs(frame_matrix(frame, side)) for side in (FLUX, CHARGE)]
    doubts = (
        frequencies.max()
        + sum((shape * (np.abs(form) @ shape)).sum(axis=0) for shape, form in zip(shapes, forms, strict=True)) / 8
    )
    errors = ROUNDING * ((numbers + 0.5) @ doubts + sum(abs(energy.constant) for energy in hamiltonian.energies))
    choice = {
        "method": "normal modes",
        "modes": [mode.name for mode in hamiltonian.modes],
        "frequencies_GHz": frequencies.tolist(),
    }
    limit = "rounding" if errors.max() > request.tolerance else ""
    return Levels(energies, errors, FockStates(frame, centres, numbers), [choice], limit)
