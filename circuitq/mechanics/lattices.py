"""Integer bases for the periodic variables, so that every junction steps a lattice by whole sites."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from circuitq.mechanics.pairs import CHARGE, FLUX, Pairs
from circuitq.mechanics.sparse import Vector, quotient

Periods = Mapping[int, Fraction]


def fit_lattice(pairs: Pairs, side: int, periods: Periods, compact: set[int], finite: set[int], free: set[int]) -> None:
    """Choose the `compact` and `finite` variables of one side so that its junctions generate exactly the integers.

    A compact variable becomes a junction's own phase where it can, with that junction's share of the `free` pairs,
    which are not periodic on this side. A finite variable may hold only finite ones.
    """
    chosen: set[int] = set()
    everything = compact | finite | free
    for branch, period in periods.items():
        row = _phase(pairs, side, branch, period, everything)
        while True:  # Euclid's algorithm between this row and the variables chosen so far
            if not any(pair in compact and pair not in chosen for pair in row):
                row = {pair: rest for pair, value in row.items() if (rest := value % 1 if pair in chosen else value)}
            candidates = [pair for pair in row if pair in compact] or [pair for pair in row if pair in finite]
            if not candidates:
                break
            pivot = min(candidates, key=lambda pair: (pair in chosen, pair))
            if pivot in finite:
                row = {pair: value for pair, value in row.items() if pair in finite}
            pairs.make_coordinate(side, pivot, row)
            if pivot not in chosen:
                chosen.add(pivot)
                break
            row = {pair: quotient(1 if pair == pivot else -value, row[pivot]) for pair, value in row.items()}


def clock_sizes(pairs: Pairs, periods: Periods, compact: set[int], finite: set[int], free: set[int]) -> dict[int, int]:
    """Fit the charge side too, and give the number of states of each `finite` pair.

    Such a pair is periodic in flux and in charge at once. The Josephson junctions already generate the integers in it;
    if the phase-slip junctions generate multiples of u/d, it has d states. Usually d = 1: the paper's surplus pair.
    """
    marks = {-1 - pair: pair for pair in finite}  # rows that remember the Josephson lattice while the basis moves
    for mark, pair in marks.items():
        pairs.tables[FLUX].add(mark, pair, 1)
    fit_lattice(pairs, CHARGE, periods, compact, finite, free)
    rows = [pairs.row(FLUX, mark, finite) for mark in marks]
    for mark in marks:
        for pair, value in list(pairs.tables[FLUX].rows[mark].items()):
            pairs.tables[FLUX].add(mark, pair, -value)

    sizes = {}
    while rows:  # diagonalise by integer steps on rows and on columns, as for Smith's normal form
        _, index, pivot = min((abs(value), i, pair) for i, row in enumerate(rows) for pair, value in row.items())
        leading = rows[index]
        for pair in [pair for pair in leading if pair != pivot]:
            steps = leading[pair] // leading[pivot]
            pairs.mix(FLUX, pair, pivot, -steps)
            for row in rows:
                _subtract(row, {pair: row.get(pivot, 0)}, steps)
        for row in rows:
            if row is not leading and pivot in row:
                _subtract(row, leading, row[pivot] // leading[pivot])
        if len(leading) == 1 and sum(pivot in row for row in rows) == 1:
            pairs.make_coordinate(FLUX, pivot, rows.pop(index))
            sizes[pivot] = Fraction(leading[pivot]).denominator
    return sizes


def _phase(pairs: Pairs, side: int, branch: int, period: Fraction, among: set[int]) -> Vector:
    return {pair: quotient(value, period) for pair, value in pairs.row(side, branch, among).items()}


def _subtract(row: Vector, other: Vector, times: int) -> None:
    for pair, value in other.items():
        row[pair] = row.get(pair, 0) - times * value
        if not row[pair]:
            del row[pair]
