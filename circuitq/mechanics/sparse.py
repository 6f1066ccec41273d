"""A sparse matrix of exact numbers, for changes of variables that must not round."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

Exact = int | Fraction
Vector = dict[int, Exact]


def quotient(top: Exact, bottom: Exact) -> Exact:
    """top/bottom, as an int where it is one, since graph matrices seldom leave the integers and ints are fast."""
    if bottom in (1, -1):
        return top * int(bottom)
    value = Fraction(top) / bottom
    return value.numerator if value.denominator == 1 else value


class Table:
    """Non-zero entries, reachable by row and by column."""

    def __init__(self) -> None:
        self.rows: defaultdict[int, Vector] = defaultdict(dict)
        self.columns: defaultdict[int, Vector] = defaultdict(dict)

    def add(self, row: int, column: int, value: Exact) -> None:
        """Add to one entry."""
        total = self.rows[row].get(column, 0) + value
        if total:
            self.rows[row][column] = self.columns[column][row] = total
        elif value:
            del self.rows[row][column], self.columns[column][row]

    def add_column(self, target: int, source: int, factor: Exact) -> None:
        """Add a multiple of one column to another."""
        for row, value in self.columns[source].items():
            self.add(row, target, factor * value)

    def scale_column(self, column: int, factor: Exact) -> None:
        """Multiply a column by a number that is not zero."""
        entries = self.columns[column]
        for row, value in entries.items():
            entries[row] = self.rows[row][column] = factor * value

    def pop_column(self, column: int) -> Vector:
        """Remove a column and return it."""
        entries = self.columns.pop(column, {})
        for row in entries:
            del self.rows[row][column]
        return entries
