"""Forms and terms as Python text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from circuitq.mechanics.sparse import Exact
from circuitq.mechanics.symbolic.forms import Form

Term = tuple[Exact, str]
"""A weight, and a product or quotient that needs no brackets after a sign."""

LONGEST_SUM = 200
"""A longer sum is written in bracketed groups: Python's parser, and so SymPy's, gives up on some thousand terms."""


def total(terms: Iterable[Term]) -> str:
    """The sum of the terms."""
    pieces = [signed(term) for term in terms]
    while len(pieces) > LONGEST_SUM:
        step = LONGEST_SUM // 2
        pieces = [f"+ ({_joined(pieces[start : start + step])})" for start in range(0, len(pieces), step)]
    return _joined(pieces)


def signed(term: Term) -> str:
    """`+ x`, `- 2*x` or `+ x/3`."""
    weight, text = term
    top, bottom = abs(weight.numerator), weight.denominator
    return ("- " if weight < 0 else "+ ") + f"{top}*" * (top != 1) + text + f"/{bottom}" * (bottom != 1)


def written(form: Form) -> str:
    """A form as a sum, which starts with a positive term if it has one."""
    terms = [(weight, atom) for atom, weight in form.items()]
    if terms and terms[0][0] < 0:
        terms.insert(0, terms.pop(next((index for index, term in enumerate(terms) if term[0] > 0), 0)))
    return total(terms)


def factor(form: Form) -> Term:
    """A form that is not empty as a sign and a text that can be multiplied."""
    atom, weight = next(iter(form.items()))
    sign = 1 if weight > 0 else -1
    if len(form) == 1 and weight == sign:
        return sign, atom
    return sign, f"({total((sign * weight, atom) for atom, weight in form.items())})"


def square(form: Form) -> str:
    """The square of a form that is not empty."""
    text = factor(form)[1]
    return f"({text})**2" if "*" in text and text[0] != "(" else f"{text}**2"


def product(*forms: Form) -> list[Term]:
    """The product as one term, or none if it is zero."""
    if not all(forms):
        return []
    factors = [factor(form) for form in forms]
    return [((-1) ** sum(sign < 0 for sign, _ in factors), "*".join(text for _, text in factors))]


def negated(terms: Iterable[Term]) -> list[Term]:
    """Each term with the other sign."""
    return [(-weight, text) for weight, text in terms]


def _joined(pieces: Sequence[str]) -> str:
    text = " ".join(pieces)
    return "-" * (text[0] == "-") + text[2:] if text else "0"
