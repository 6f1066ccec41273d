"""The energy of linear elements under linear constraints.

With S the capacitance or inductance matrix and x the branches' charges or fluxes, the least value of
½ xᵀS⁻¹x − u·x among those with P x = y is

    ½ (y − P S u)ᵀ (P S Pᵀ)⁻¹ (y − P S u) − ½ uᵀS u.

That one formula is the Legendre transformation, the elimination of a constraint, and the term of coupled inductors.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from circuitq.circuit.flux_faces import listing
from circuitq.circuit.graph import Partition
from circuitq.errors import refusal
from circuitq.mechanics.pairs import CHARGE
from circuitq.mechanics.sparse import Vector, quotient
from circuitq.mechanics.symbolic.assemble import require_balance
from circuitq.mechanics.symbolic.forms import Form, add, combine, kernel, transposed
from circuitq.mechanics.symbolic.glossary import Entry, Glossary
from circuitq.mechanics.symbolic.text import Term, factor, negated, product, square, total, written

MOST_ENTRIES = 500_000
"""Of the inverse matrices of one side together. Half of them become terms."""

_LARGEST_REBASED = 100


class Relation(NamedTuple):
    """A row of P x = y."""

    branches: Vector
    value: Form


@dataclass(frozen=True)
class Matrix:
    """A named inverse. Its entry (i, j), counted from 1, is the symbol `name_i_j` for i ≤ j."""

    name: str
    basis: list[str]
    inverse_of: list[list[str]]
    values: list[list[float]]


@dataclass
class Energy:
    """Terms, each with the first branch that it comes from; the forms that they depend on; the matrices they name."""

    terms: list[tuple[int, Term]] = field(default_factory=list)
    holds: list[Form] = field(default_factory=list)
    matrices: list[Matrix] = field(default_factory=list)
    tilts: dict[str, Form] = field(default_factory=dict)


def least_energy(
    glossary: Glossary,
    side: int,
    relations: Sequence[Relation],
    tilts: Mapping[str, Form],
    loose: Collection[str] = (),
    drifts: Mapping[int, Form] | None = None,
) -> Energy:
    """The energy of one side's linear branches and `tilts`, least over the `loose` atoms. `drifts` is u."""
    pulls = {branch: dict(form) for branch, form in (drifts or {}).items() if form}
    energy = Energy(tilts=dict(tilts))
    if loose:
        relations = _eliminate(glossary, side, relations, loose, energy.tilts, pulls)
    stored = {branch: _stored(glossary, branch, pulls) for b in pulls for branch in glossary.stores(b)}
    blocks = _blocks(glossary, relations)
    if sum(len(block) ** 2 for block in blocks if len(block) > 2) > MOST_ENTRIES:
        raise _too_large(glossary, side, max(blocks, key=len))
    for block in _finest_blocks(glossary, blocks):
        values = [add(dict(y), combine({b: w for b, w in row.items() if b in stored}, stored), -1) for row, y in block]
        values = [glossary.ordered(value) for value in values]
        first = min(min(relation.branches) for relation in block)
        energy.holds += values
        if any(values):
            energy.terms += [(first, term) for term in _inverse_form(glossary, side, block, values, energy.matrices)]
    energy.terms += [(first, (-weight, text)) for first, (weight, text) in direct_form(glossary, pulls)]
    return energy


def direct_form(glossary: Glossary, rates: Mapping[int, Form]) -> list[tuple[int, Term]]:
    """½ uᵀS u, term by term: the kinetic energy of branches with these voltages or currents."""
    terms: list[tuple[int, Term]] = []
    for first, rate in rates.items():
        if rate:
            terms.append((first, (1, f"{glossary.own[first]}*{square(rate)}/2")))
        for second, mutual in glossary.mutuals.get(first, {}).items():
            if second < first:
                terms += [(first, term) for term in product(mutual, rates.get(second, {}), rate)]
    return terms


def _eliminate(
    glossary: Glossary,
    side: int,
    relations: Sequence[Relation],
    loose: Collection[str],
    tilts: dict[str, Form],
    pulls: dict[int, Form],
) -> list[Relation]:
    """The combinations of relations that are free of the loose atoms. A tilt on one becomes a pull on branches."""
    values: dict[int | str, Form] = {index: relation.value for index, relation in enumerate(relations)}
    rows: dict[int | str, Vector] = {index: relation.branches for index, relation in enumerate(relations)}
    columns = transposed([*values.items(), *tilts.items()])
    solved = kernel([columns[atom] for atom in loose if atom in columns], list(values), list(tilts))
    for row in transposed(solved.left.items()).values():
        require_balance(glossary, side, {str(value): weight for value, weight in row.items()})
    gone = set(loose)
    for value, form in list(tilts.items()):
        shares = {key: weight for key, weight in solved.carried[value].items() if key != value}
        tilts[value] = {atom: w for atom, w in add(combine(shares, values), form).items() if atom not in gone}
        for branch, weight in combine(shares, rows).items():
            add(pulls.setdefault(branch, {}), {value: weight})
    return [Relation(combine(shares, rows), combine(shares, values)) for shares in solved.free.values()]


def _stored(glossary: Glossary, branch: int, pulls: Mapping[int, Form]) -> Form:
    """(S u)_branch."""
    pairs = ((store, pulls.get(other, {})) for other, store in glossary.stores(branch).items())
    return {f"{a}*{b}": v * w for store, pull in pairs for a, v in store.items() for b, w in pull.items()}


def _blocks(glossary: Glossary, relations: Sequence[Relation]) -> list[list[Relation]]:
    """The connected blocks of P S Pᵀ."""
    parts = Partition(len(relations))
    first: dict[int, int] = {}
    for index, relation in enumerate(relations):
        for branch in relation.branches:
            parts.join(index, first.setdefault(branch, index))
    for branch, others in glossary.mutuals.items():
        for other in others:
            if branch in first and other in first:
                parts.join(first[branch], first[other])
    return [[relations[index] for index in group] for group in parts.groups()]


def _finest_blocks(glossary: Glossary, coarse: list[list[Relation]]) -> list[list[Relation]]:
    """Blocks, split further where other combinations allow it, as for a tree of capacitors, and with short values."""
    blocks = []
    for block in coarse:
        if not 1 < len(block) <= _LARGEST_REBASED:
            blocks.append(block)
            continue
        pieces = _blocks(glossary, _rebased(block, lambda relation: relation.branches))
        for piece in pieces if len(pieces) > 1 else [block]:
            tidied = _rebased([Relation(row, glossary.ordered(y)) for row, y in piece], lambda relation: relation.value)
            tidied.sort(key=lambda relation: min(map(glossary.position, relation.value), default=math.inf))
            blocks.append(min(piece, tidied, key=lambda rows: sum(len(row.value) for row in rows)))
    return blocks


def _rebased(block: Sequence[Relation], part: Callable[[Relation], dict[Any, Any]]) -> list[Relation]:
    """The same relations, with one part of them in reduced row echelon form."""
    rows = [Relation(dict(relation.branches), dict(relation.value)) for relation in block]
    for row in rows:
        for pivot, leading in list(part(row).items())[:1]:
            for other in rows:
                if other is not row and pivot in part(other):
                    share = -quotient(part(other)[pivot], leading)
                    add(other.branches, row.branches, share)
                    add(other.value, row.value, share)
    return rows


def _inverse_form(
    glossary: Glossary, side: int, block: Sequence[Relation], values: list[Form], matrices: list[Matrix]
) -> list[Term]:
    """½ yᵀ(P S Pᵀ)⁻¹y for one block."""
    if len(block) == 1 and len(block[0].branches) == 1:
        ((branch, weight),) = block[0].branches.items()
        own = {atom: quotient(share, weight) for atom, share in values[0].items()}
        return [(1, f"{square(own)}/(2*{glossary.own[branch]})")]
    signs = [-1 if value and next(iter(value.values())) < 0 else 1 for value in values]
    values = [add({}, value, sign) for value, sign in zip(values, signs, strict=True)]
    members = transposed((i, add({}, relation.branches, signs[i])) for i, relation in enumerate(block))
    entries: list[list[Form]] = [[{} for _ in block] for _ in block]
    for first in sorted(members):
        for second, store in glossary.stores(first).items():
            for i, left in members[first].items():
                for j, right in members.get(second, {}).items():
                    add(entries[i][j], store, left * right)
    if len(block) == 1:
        return [(1, f"{square(values[0])}/(2*{factor(entries[0][0])[1]})")]
    if len(block) == 2:
        return [_two_by_two(entries, values)]
    return _named_inverse(glossary, side, entries, values, matrices)


def _two_by_two(entries: list[list[Form]], values: list[Form]) -> Term:
    (a, b), (_, d) = entries
    top: list[Term] = [(1, f"{factor(entry)[1]}*{square(y)}") for entry, y in ((d, values[0]), (a, values[1])) if y]
    top[1:1] = [(-2 * sign, text) for sign, text in product(b, *values)]
    shared: Form = {atom: max(weight, -weight) for atom, weight in b.items()}
    if len(set(b.values())) == 1 and all(a.get(atom) == d.get(atom) == weight for atom, weight in shared.items()):
        a, d = add(dict(a), shared, -1), add(dict(d), shared, -1)
        bottom = product(a, d) + product(shared, add(dict(a), d))  # the determinant, with nothing left to cancel
    else:
        bottom = product(a, d) + negated([(1, square(b))] if b else [])
    return 1, (f"({total(top)})" if len(top) > 1 else total(top)) + f"/(2*({total(bottom)}))"


def _named_inverse(
    glossary: Glossary, side: int, entries: list[list[Form]], values: list[Form], matrices: list[Matrix]
) -> list[Term]:
    import numpy as np

    matrix = np.array([[glossary.number(entry) if entry else 0.0 for entry in row] for row in entries])
    scale = np.outer(*[np.diag(matrix) ** -0.5] * 2)
    inverse = np.linalg.inv(matrix * scale) * scale
    inverse = (inverse + inverse.T) / 2
    letter, unit = ("C", "1/F") if side == CHARGE else ("L", "1/H")
    suffix = str(len(matrices) + 1) if matrices else ""
    name = f"{letter}inv{suffix}"
    while any(word.startswith(f"{name}_") for word in glossary.own.values()):
        name += "x"
    terms: list[Term] = []
    for i, first in enumerate(values):
        for j, second in enumerate(values[i:], i):
            label = f"{suffix};" * bool(suffix) + f"{i + 1},{j + 1}"
            entry = Entry(f"({letter}^{{-1}})", label, f"an entry of {name}", float(inverse[i, j]), unit)
            symbol = glossary.claim(f"{name}_{i + 1}_{j + 1}", entry)
            terms += [(1, f"{symbol}*{square(first)}/2")] if i == j and first else product({symbol: 1}, first, second)
    shown = [[written(entry) for entry in row] for row in entries]
    matrices.append(Matrix(name, [written(value) for value in values], shown, inverse.tolist()))
    return terms


def _too_large(glossary: Glossary, side: int, block: Sequence[Relation]) -> Exception:
    branches = [glossary.network.branches[b] for b in sorted({b for relation in block for b in relation.branches})]
    noun = "capacitance" if side == CHARGE else "inductance"
    return refusal(
        f"the inverse {noun} matrix of {listing([branch.name for branch in branches], 3)} has {len(block)} rows, "
        f"and inverses of more than {MOST_ENTRIES:,} entries in all are not written out",
        "Print the Lagrangian without --reduced, with coupled inductors in loop charges: it needs no inverse.",
        branches[0].place,
    )
