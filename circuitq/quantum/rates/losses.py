"""Dielectric loss of a capacitor, and its dual for an inductor, by quality factor."""

from __future__ import annotations

import numpy as np

from circuitq.circuit.laws import Linear
from circuitq.circuit.network import CAPACITIVE
from circuitq.constants import HBAR
from circuitq.mechanics.observables import force
from circuitq.quantum.rates.densities import capacitor_quality, inductor_quality, occupation
from circuitq.quantum.rates.system import Effect, Elements, System

_QUALITIES = (("Q_ind", inductor_quality), ("Q_cap", capacitor_quality))


def quality_loss(system: System, branch: int, quality: float | None, temperature: float) -> Effect:
    """Γ = 2 C |V|² (n + 1)/ħQ, or the same with L |I|². Without a `quality`, Q depends on frequency.

    For a nonlinear element C |V|² is |q| |V|, with the matrix element of its charge.
    """
    side, law = int(system.compiled.network.branches[branch].role in CAPACITIVE), system.values.laws[branch]
    frequencies = system.frequencies

    def measured(side: int) -> Elements:
        return system.elements(side, force(system.compiled, system.values, side, ((branch, 1),)))

    own = measured(side)
    if isinstance(law, Linear):
        stored = own.squared() * law.value
    else:
        other = measured(1 - side) * (1 / frequencies)
        doubt = np.abs(own.values[0]) * other.doubt + (np.abs(other.values[0]) + other.doubt) * own.doubt
        stored = Elements(np.abs(own.values * other.values), doubt)
    name, usual = _QUALITIES[side]
    qualities = usual(frequencies, temperature) if quality is None else np.full(frequencies.shape, quality)
    rates, errors = system.golden_rule(stored * (2 / (HBAR * qualities) * occupation(frequencies, temperature)))
    return Effect(rates, errors, assumed={name: float(f"{qualities[0][system.pair]:.6g}")})
