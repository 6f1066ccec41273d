"""The energies of junctions and of `energy=` laws, as terms."""

from __future__ import annotations

import math
from fractions import Fraction

from circuitq.circuit.laws import Formula, Function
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
    if branch.period and not _repeats(law.energy, float(branch.period) * (2 * math.pi if in_flux else 1)):
        # The law holds in the period around zero, and is continued from there.
        angle, period = _angle(text, 1 / branch.period, in_flux), branch.period
        argument = f"atan2(sin({angle}), cos({angle}))" + f"*{period}" * (period != 1) + "/(2*pi)" * (not in_flux)
    source = law.energy.source(argument)
    return [(1, f"hGHz*({source})")]


def _angle(text: str, turns: Fraction, in_flux: bool) -> str:
    """2π·turns times a flux in Φ0 or a charge in 2e."""
    weight, quantum = (2 * turns, "Phi0") if in_flux else (turns, "qe")
    bottom = quantum if weight.denominator == 1 else f"({weight.denominator}*{quantum})"
    return f"{weight.numerator}*" * (weight.numerator != 1) + f"pi*{text}/{bottom}"


def _repeats(function: Function, period: float) -> bool:
    import numpy as np

    points = period * (np.arange(23) / 23 - 0.483)
    values = function(points + period * np.array([[0], [1], [-1], [-7], [12]]))
    return bool(np.isfinite(values).all() and np.abs(values - values[0]).max() <= 1e-11 * np.abs(values[0]).max())
