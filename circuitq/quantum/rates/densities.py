"""Noise by frequency and temperature. A frequency ω is in rad/s, and positive if the circuit gives it off."""

from __future__ import annotations

import math

import numpy as np

from circuitq.constants import GHZ, HBAR, KB
from circuitq.mechanics.energy import Array


def _quanta(frequencies: Array | float, temperature: float) -> Array:
    """ħ|ω|/kT, which is very large at zero temperature."""
    return HBAR * np.abs(frequencies) / (KB * max(temperature, 1e-30))


def occupation(frequencies: Array, temperature: float) -> Array:
    """Bose's n + 1 for emission, and n for absorption."""
    quanta = _quanta(frequencies, temperature)
    return np.exp(-quanta * (frequencies < 0)) / -np.expm1(-quanta)


def capacitor_quality(frequencies: Array, temperature: float) -> Array:
    """10⁶ at 6 GHz, falling as f^−0.7."""
    return 1e6 * (2 * math.pi * 6e9 / np.abs(frequencies)) ** 0.7


def inductor_quality(frequencies: Array, temperature: float) -> Array:
    """5·10⁸ at 0.5 GHz, and in proportion to 1/(K₀(y) sinh y) with y = ħω/2kT."""
    ratio = np.abs(frequencies) / (2 * math.pi * 5e8)
    return 5e8 * np.sqrt(ratio) * _bessel(2 * math.pi * 5e8, temperature) / _bessel(frequencies, temperature)


def tunnelling(frequencies: Array, temperature: float, gap: float) -> Array:
    """The rate of a quasiparticle jump, for a unit density and matrix element and each GHz of EJ. `gap` is in GHz.

    For ħω ≫ kT it is (8 EJ/πħ) √(2Δ/ħω).
    """
    cold = 8 * GHZ / (math.pi * HBAR) * np.sqrt(2 * gap * GHZ / (HBAR * np.abs(frequencies)))
    return cold * _bessel(frequencies, temperature) * occupation(frequencies, temperature)


def _bessel(frequencies: Array | float, temperature: float) -> Array:
    """√(8y/π) K₀(y) sinh y with y = ħω/2kT, which tends to 1 in the cold."""
    from scipy.special import k0e

    half = _quanta(frequencies, temperature) / 2
    return np.sqrt(2 * half / math.pi) * k0e(half) * -np.expm1(-2 * half)
