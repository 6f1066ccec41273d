"""The energies of junctions and of `energy=` laws, as terms."""

from __future__ import annotations

from fractions import Fraction

from circuitq.circuit.laws import Formula
from circuitq.circuit.network import Role
from circuitq.mechanics.symbolic.forms import Form
from circuitq.mechanics.symbolic.glossary import Glossary
from circuitq.mechanics.symbolic.text import Term, factor, written


def law_energy(glossary: Glossary, index: int, form: Form) -> list[Term]:
    """The energy of a nonlinear branch whose flux or charge is `form`."""
    branch, law = glossary.network.branches[index], glossary.values.laws[index]
    in_flux = branch.role is Role.FLUX_LAW
    if not isinstance(law, Formula):
        assert branch.period is not None
        return [
            (-1, f"{energy}*cos({_angle(factor(form)[1], order / branch.period, in_flux)})" if form else energy)
            for order, energy in glossary.harmonics(index)
        ]
    text = written(form)
    text = text if text.isidentifier() else f"({text})"
    argument = _angle(text, Fraction(1), True) if in_flux else f"{text}/(2*qe)"
    return [(1, f"hGHz*({law.energy.source(argument)})")]


def _angle(text: str, turns: Fraction, in_flux: bool) -> str:
    """2π·turns times a flux in Φ0 or a charge in 2e."""
    weight, quantum = (2 * turns, "Phi0") if in_flux else (turns, "qe")
    bottom = quantum if weight.denominator == 1 else f"({weight.denominator}*{quantum})"
    return f"{weight.numerator}*" * (weight.numerator != 1) + f"pi*{text}/{bottom}"
