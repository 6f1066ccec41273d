"""The levels of any Hamiltonian: parts that do not interact are solved apart, each by the method that suits it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from circuitq.circuit.graph import Partition
from circuitq.errors import refusal
from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.pairs import FLUX
from circuitq.quantum.harmonic import lowest_sums, solve_harmonic
from circuitq.quantum.numerov import solve_one_mode
from circuitq.quantum.request import Levels, Request, States
from circuitq.quantum.terms import couplings


@dataclass(frozen=True)
class JoinedStates:
    """Products of the states of parts: level k takes state `picks[k, i]` of the part with the modes `groups[i]`."""

    groups: Sequence[list[int]]
    parts: Sequence[States]
    picks: Array

    def _spread(self, matrices: dict[int, Array]) -> Array:
        """The product of matrices of some parts, between the levels of the whole."""
        idle = np.delete(self.picks, list(matrices), axis=1)
        same = (idle[:, None] == idle).all(axis=2)
        return reduce(np.multiply, (m[np.ix_(self.picks[:, i], self.picks[:, i])] for i, m in matrices.items()), same)

    def matrix(self, side: int, function: Energy) -> Array:
        """The matrix elements of a function of one side's variables."""
        total = function.constant * np.eye(len(self.picks), dtype=complex)

        def linear(part: int, weights: Array) -> Array:
            return self.parts[part].matrix(side, Energy(0.0, weights, np.zeros((len(weights),) * 2)))

        for index, (group, part) in enumerate(zip(self.groups, self.parts, strict=True)):
            own = function.restricted(group)
            if own.laws or own.linear.any() or own.quadratic.any():
                total += self._spread({index: part.matrix(side, own)})
            for other, partners in enumerate(self.groups[:index] if function.quadratic[group].any() else ()):
                for unit, row in zip(np.eye(len(group)), function.quadratic[np.ix_(group, partners)], strict=True):
                    if row.any():
                        total += self._spread({index: linear(index, unit), other: linear(other, row)})
        return total

    def evaluate(self, side: int, level: int, points: Array) -> Array:
        """One level's wave function at points (rows) of one side."""
        parts = zip(self.groups, self.parts, self.picks[level], strict=True)
        return reduce(np.multiply, (part.evaluate(side, int(pick), points[:, group]) for group, part, pick in parts))

    def labels(self) -> list[tuple[tuple[int, ...], float]]:
        """Each level's excitation numbers, and the weight of that product state in it."""
        own = [part.labels() for part in self.parts]
        order = np.argsort(np.concatenate(self.groups))
        labels = []
        for picks in self.picks:
            numbers, weights = zip(*(part[pick] for part, pick in zip(own, picks, strict=True)), strict=True)
            labels.append((tuple(np.concatenate(numbers)[order].tolist()), float(np.prod(weights))))
        return labels


def solve(hamiltonian: Hamiltonian, request: Request, hint: object = None, side: int = FLUX) -> Levels:
    """The lowest levels. `hint` is that of a neighbouring point, and `side` the one that Numerov's grid prefers."""
    groups = _independent_groups(hamiltonian)
    parts = [
        Hamiltonian(
            tuple(hamiltonian.modes[m] for m in group), tuple(e.restricted(group) for e in hamiltonian.energies)
        )
        for group in groups
    ]
    hints = hint if isinstance(hint, dict) else {}
    inexact = sum(not part.is_linear or request.method != "auto" for part in parts)
    share = replace(request, tolerance=request.tolerance / max(inexact, 1))
    solved = [_solve_part(part, share, hints.get(part.modes), side) for part in parts]

    picks = np.array(lowest_sums([levels.energies for levels in solved], request.levels))
    energies = np.sum([levels.energies[pick] for levels, pick in zip(solved, picks.T, strict=True)], axis=0)
    if len(solved) == 1:
        errors = solved[0].errors
    else:  # sorted sums move by no more than the largest move of any sum
        errors = np.full(len(picks), sum(float(levels.errors.max()) for levels in solved))
    constant = sum(energy.constant for energy in hamiltonian.energies)
    errors = errors + 4e-16 * sum(abs(energy.constant) for energy in hamiltonian.energies)
    limit = next((levels.limit for levels in solved if levels.limit), "rounding")
    return Levels(
        energies + constant,
        errors,
        JoinedStates(groups, [levels.states for levels in solved], picks),
        [choice for levels in solved for choice in levels.choices],
        limit if errors.max() > request.tolerance and not request.points else "",
        {part.modes: levels.hint for part, levels in zip(parts, solved, strict=True)},
    )


def _solve_part(part: Hamiltonian, request: Request, hint: object, side: int) -> Levels:
    if part.is_linear and request.method == "auto":
        return solve_harmonic(part, request)
    if len(part.modes) == 1 and request.method != "product":
        return solve_one_mode(part, request, hint, side)
    if request.method == "numerov":
        names = ", ".join(mode.name for mode in part.modes[:8])
        raise refusal(
            f"Numerov's method solves one mode, and this circuit couples {len(part.modes)} ({names})",
            "Leave out --method, --order and --points.",
        )
    from circuitq.quantum.product import solve_product

    return solve_product(part, request, hint)


def _independent_groups(hamiltonian: Hamiltonian) -> list[list[int]]:
    if len(hamiltonian.modes) == 1:
        return [[0]]
    groups = Partition(len(hamiltonian.modes))
    for energy in hamiltonian.energies:
        links = np.triu(couplings(energy) != 0)
        for mode, row in enumerate(links):
            for other in np.flatnonzero(row).tolist():
                groups.join(mode, other)
        for law in energy.laws:
            first, *others = np.flatnonzero(law.vector).tolist()
            for other in others:
                groups.join(first, other)
    return groups.groups()
