"""The inductors that have the energy which scqubits computes for an `ML` coupling.

scqubits 4.3.1 finds the currents I = L⁻¹φ from the whole inductance matrix L, but then sums L_i I_i²/2 and
leaves out the terms M I_i I_j. That is the energy of the matrix L D⁻¹ L, where D is the diagonal of L. If A
has ones on its diagonal and the coefficients k off it, A² takes the place of A: a weak coupling is doubled.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from circuitq.netlist.expressions import Expression

Coefficients = Mapping[tuple[int, int], Expression]
"""k for each pair of coupled branches, the lower index first."""


def square_root(value: Expression) -> Expression:
    """√value."""
    return Expression(("sqrt", value.tree))


def as_scqubits_computes(coefficients: Coefficients) -> tuple[dict[int, Expression], Coefficients]:
    """The factor on each coupled inductance, which is A²'s diagonal, and the coefficients of A²."""
    rows: dict[int, dict[int, Expression]] = {}
    for (first, second), k in coefficients.items():
        rows.setdefault(first, {})[second] = rows.setdefault(second, {})[first] = k
    factors = {index: sum((k**2 for k in row.values()), Expression.number(1)) for index, row in rows.items()}
    entries = {pair: 2 * k for pair, k in coefficients.items()}
    for row in rows.values():
        for pair in combinations(sorted(row), 2):
            through = row[pair[0]] * row[pair[1]]
            entries[pair] = entries[pair] + through if pair in entries else through
    return factors, {(i, j): entry / square_root(factors[i] * factors[j]) for (i, j), entry in entries.items()}
