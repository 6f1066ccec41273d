"""Linear combinations with exact weights, and the one elimination that every change of variables comes from."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from circuitq.mechanics.sparse import Exact, Table, quotient

K = TypeVar("K", bound=Hashable)
J = TypeVar("J", bound=Hashable)

Form = dict[str, Exact]
"""Weights on atoms. An atom is a symbol's name, or a product of them such as `V1*t`."""


def add(target: dict[K, Exact], source: Mapping[K, Exact], factor: Exact = 1) -> dict[K, Exact]:
    """Add a multiple of `source` to `target`, in place."""
    for key, weight in source.items():
        if total := target.get(key, 0) + factor * weight:
            target[key] = total
        else:
            target.pop(key, None)
    return target


def combine(weights: Mapping[J, Exact], rows: Mapping[J, Mapping[K, Exact]]) -> dict[K, Exact]:
    """Σ weight · row."""
    total: dict[K, Exact] = {}
    for key, weight in weights.items():
        add(total, rows[key], weight)
    return total


def substitute(form: Form, changes: Mapping[str, Form]) -> Form:
    """The form with atoms replaced, all at once."""
    if changes.keys().isdisjoint(form):
        return form
    return combine(form, {atom: changes.get(atom, {atom: 1}) for atom in form})


def transposed(rows: Iterable[tuple[J, Mapping[K, Exact]]]) -> dict[K, dict[J, Exact]]:
    """The columns of labelled rows."""
    columns: dict[K, dict[J, Exact]] = {}
    for label, row in rows:
        for key, weight in row.items():
            columns.setdefault(key, {})[label] = weight
    return columns


@dataclass(frozen=True)
class Kernel(Generic[K]):
    """The ways to move without changing some rows.

    `pivots` gives the unknown that each independent row, by its index, determines. `free` has a direction for each
    other unknown, and `carried` one for each carried key. A direction has weight 1 on its own key, and all else on
    pivots. `left[key]` is what a carried direction still changes of the dependent rows.
    """

    pivots: dict[int, K]
    free: dict[K, dict[K, Exact]]
    carried: dict[K, dict[K, Exact]]
    left: dict[K, dict[int, Exact]]

    def solution(self) -> dict[K, dict[K, Exact]]:
        """Each pivot in the other keys, such that the independent rows vanish."""
        columns = transposed([*self.free.items(), *self.carried.items()])
        return {pivot: columns.get(pivot, {}) for pivot in self.pivots.values()}


def kernel(rows: Iterable[Mapping[K, Exact]], unknowns: Iterable[K], carried: Iterable[K] | None = ()) -> Kernel[K]:
    """Gaussian elimination by columns. Keys that are neither unknown nor carried are ignored; None carries them all.

    The shortest column is always the one added to others, so that the rows of a graph cost n log n.
    """
    keys = list(unknowns)
    count, rows = len(keys), list(rows)
    others = (key for row in rows for key in row) if carried is None else carried
    keys = list(dict.fromkeys([*keys, *others]))
    number = {key: column for column, key in enumerate(keys)}
    table = Table()  # A negative row holds a share of the column's direction.
    for column in range(len(keys)):
        table.add(-1 - column, column, 1)
    for index, row in enumerate(rows):
        for key, weight in row.items():
            if key in number:
                table.add(index, number[key], weight)
    pivots = {}
    for index in range(len(rows)):
        entries = dict(table.rows[index])
        if candidates := [column for column in entries if column < count]:
            pivot = min(candidates, key=lambda column: (len(table.columns[column]), -column))
            for column, weight in entries.items():
                if column != pivot:
                    table.add_column(column, pivot, -quotient(weight, entries[pivot]))
            table.pop_column(pivot)
            pivots[index] = keys[pivot]
    found: Kernel[K] = Kernel(pivots, {}, {}, {})
    for column, entries in table.columns.items():
        direction = {keys[-1 - row]: entries[row] for row in sorted(entries, reverse=True) if row < 0}
        (found.free if column < count else found.carried)[keys[column]] = direction
        if len(direction) < len(entries):
            found.left[keys[column]] = {row: weight for row, weight in entries.items() if row >= 0}
    return found
