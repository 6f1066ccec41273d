"""The shifts of the variables that leave an expression as it is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from circuitq.mechanics.pairs import FLUX
from circuitq.mechanics.symbolic.forms import Form, combine, kernel, transposed
from circuitq.mechanics.symbolic.text import total

Shift = dict[str, str]


def symmetries(
    side: int, variables: Sequence[str], holds: Iterable[Form], laws: Iterable[tuple[Form, Fraction | None]]
) -> tuple[list[Shift], list[dict[str, float]]]:
    """The periods of one side's variables, alone or together, and the directions in which nothing depends on them.

    No shift may change a form in `holds`. `laws` has the form and the period of each nonlinear branch.
    """
    laws = list(laws)
    directions = kernel([*holds, *(form for form, period in laws if not period)], variables).free
    phases = [(form, period) for form, period in laws if period]
    columns = transposed(enumerate(form for form, _ in phases))
    by_variable = {name: columns.get(name, {}) for name in variables} | columns
    moves = {name: combine(direction, by_variable) for name, direction in directions.items()}
    quantum, scale = ("Phi0", 1) if side == FLUX else ("qe", 2)
    periodic = []
    for name, move in moves.items():
        if steps := [abs(phases[law][1] / weight) for law, weight in move.items()]:
            period = Fraction(math.lcm(*(s.numerator for s in steps)), math.gcd(*(s.denominator for s in steps)))
            periodic.append({atom: total([(scale * period * w, quantum)]) for atom, w in directions[name].items()})
    still = kernel(transposed(moves.items()).values(), directions).free
    cyclic = [combine(shares, directions) for shares in still.values()]
    return periodic, [{atom: int(w) if w == int(w) else float(w) for atom, w in way.items()} for way in cyclic]
