"""Canonical pairs from a Lagrangian, in exact arithmetic.

Giving each kinetic term a variable of its own puts every formulation into first order,

    L = pᵀ Ω ẋ − U(x) − W(p),

where x holds the fluxes and p the charges. Diagonalising Ω gives the canonical pairs, and its kernel the constraints.
Side 0 (`FLUX`) is x with the inductive branches, side 1 (`CHARGE`) is p with the capacitive ones.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from circuitq.circuit.network import CAPACITIVE
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.sparse import Exact, Table, Vector, quotient

FLUX, CHARGE = 0, 1
SIDES = (FLUX, CHARGE)


@dataclass
class Pairs:
    """Pairs with [x_j, p_k] = i δ_jk, in radians and Cooper pairs, being brought into shape.

    `tables[side]` gives each branch's own variable (row) in that side's variables (columns). Columns from 0 to
    `count` − 1 are the pairs. Negative columns have no partner: they are constraints.
    """

    tables: tuple[Table, Table]
    count: int

    def mix(self, side: int, target: int, source: int, factor: Exact) -> None:
        """Add a multiple of one direction to another, and keep the pairs canonical."""
        self.tables[side].add_column(target, source, factor)
        if source >= 0:
            self.tables[1 - side].add_column(source, target, -factor)

    def make_coordinate(self, side: int, pair: int, combination: Vector) -> None:
        """Take a combination of one side's variables, which must include `pair`, as that pair's variable."""
        scale = combination[pair]
        if scale != 1:
            self.tables[side].scale_column(pair, quotient(1, scale))
            self.tables[1 - side].scale_column(pair, scale)
        for other, weight in combination.items():
            if other != pair:
                self.mix(side, other, pair, -weight)

    def row(self, side: int, branch: int, among: Collection[int]) -> Vector:
        """A branch's own variable, in some of the pairs."""
        return {pair: value for pair, value in self.tables[side].rows[branch].items() if pair in among}

    def eliminate(
        self, side: int, branches: Iterable[int], pivots: Iterable[int], others: Iterable[int] = ()
    ) -> set[int]:
        """Mix the directions in `pivots` so that as few as can be move these branches, and return those few.

        The directions in `others` lose their share in every branch that gets a pivot.
        """
        table = self.tables[side]
        waiting, used = set(pivots), set()
        targets = waiting | set(others)
        for branch in branches:
            row = self.row(side, branch, targets)
            candidates = [pair for pair in row if pair in waiting]
            if not candidates:
                continue
            pivot = min(candidates, key=lambda pair: (len(table.columns[pair]), pair))
            waiting.remove(pivot)
            targets.remove(pivot)
            used.add(pivot)
            for pair, value in row.items():
                if pair != pivot:
                    self.mix(side, pair, pivot, -quotient(value, row[pivot]))
        return used

    def sort(self, among: set[int], inductive: list[int], capacitive: list[int]) -> tuple[set[int], ...]:
        """Split pairs into those that move both lists of branches, only the first, only the second, and neither."""
        moving = self.eliminate(FLUX, inductive, among)
        still = among - moving
        both = self.eliminate(CHARGE, capacitive, moving, still)
        second = self.eliminate(CHARGE, capacitive, still)
        return both, moving - both, second, still - second


def canonical_pairs(formulation: Formulation) -> Pairs:
    """The pairs and constraints of a formulation without resistors."""
    omega, raw = _first_order(formulation)
    partners = []
    for charge in sorted(omega.rows):
        row = dict(omega.rows[charge])
        if not row:
            continue
        flux = min(row, key=lambda column: (len(omega.columns[column]), column))
        for other, value in row.items():
            if other != flux:
                factor = -quotient(value, row[flux])
                omega.add_column(other, flux, factor)
                raw[FLUX].add_column(other, flux, factor)
        for other, value in omega.pop_column(flux).items():
            if other != charge:
                raw[CHARGE].add_column(other, charge, -quotient(value, row[flux]))
        raw[CHARGE].scale_column(charge, quotient(1, row[flux]))
        partners.append((flux, charge))

    tables = (Table(), Table())
    for side in SIDES:
        paired = {partner[side]: pair for pair, partner in enumerate(partners)}
        for column, entries in raw[side].columns.items():
            for branch, value in entries.items():
                tables[side].add(branch, paired.get(column, -1 - column), value)
    return Pairs(tables, len(partners))


def _first_order(formulation: Formulation) -> tuple[Table, tuple[Table, Table]]:
    """Ω (charges by fluxes), and each branch's own variable."""
    omega, tables = Table(), (Table(), Table())
    extra = len(formulation.nodes) + len(formulation.loops)
    for loop, node, weight in formulation.coupling:
        omega.add(loop, node, -weight)
    for index, (branch, row) in enumerate(zip(formulation.network.branches, formulation.rows, strict=True)):
        side = CHARGE if branch.role in CAPACITIVE else FLUX
        inside = index in formulation.inside
        if inside == (side == CHARGE):
            for variable, weight in row:
                tables[side].add(index, variable, weight)
            continue
        # A kinetic term: q_b φ̇_b − W(q_b) outside the subgraph, and −q_b φ̇_b − U(φ_b) inside it.
        tables[side].add(index, extra + index, 1)
        for variable, weight in row:
            if inside:
                omega.add(variable, extra + index, -weight)
            else:
                omega.add(extra + index, variable, weight)
    return omega, tables
