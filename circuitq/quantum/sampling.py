"""Nonlinear laws on a grid, and what the grid's finite reach costs in energy."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from circuitq.errors import CircuitError, refusal
from circuitq.mechanics.energy import Array, Curve, Energy, Wave
from circuitq.mechanics.pairs import SIDES
from circuitq.quantum.axis import Axis

CEILING = 1e6
"""A wall higher than this above a law's minimum, in GHz, is cut off there, to keep the rounding small."""

_SAFETY = 3.0


def resolved(axis: Axis, side: int, kicks: Array) -> Array:
    """Which of the waves exp(i·kick·y) the grid can tell from slower ones. The others are left out, not aliased."""
    return (np.abs(kicks) <= axis.reaches[1 - side] * (1 + 1e-9)) | axis.mode.is_bounded(1 - side)


def wave_values(axis: Axis, side: int, wave: Wave, weight: float) -> Array:
    """A periodic law of weight·y on the grid."""
    kicks = wave.orders * weight
    amplitudes = wave.amplitudes * resolved(axis, side, kicks)
    return (np.exp(1j * axis.offsets[side][:, None] * kicks) @ amplitudes).real


def curve_values(curve: Curve, phases: Array, *, everywhere: bool = False) -> Array:
    """A law that is not periodic. Where it has no real value it is held at its highest, which no level may reach."""
    values = curve.profile(phases)
    defined = _defined(values)
    if not (defined.all() if everywhere else defined.any()):
        raise _undefined(curve)
    return np.where(defined, values.real, values.real[defined].max())


def _defined(values: Array) -> Array:
    return ~(np.isnan(values) | np.iscomplex(values) | np.isneginf(values.real))


def _undefined(curve: Curve) -> CircuitError:
    return refusal(
        f"the energy of {curve.branch.element} is not a real number everywhere that the levels reach",
        "Write a law that is defined for every value of its variable, or hold it tighter with a linear element.",
        curve.branch.place,
    )


def curve_operator(axis: Axis, side: int, curve: Curve, weight: float, is_potential: bool) -> Array:
    """The matrix of a law of weight·y that is not periodic. An observable's may be large and of either sign."""
    on_sites = axis.mode.is_lattice(side)
    values = curve_values(curve, weight * (axis.offsets[side] if on_sites else axis.fine_offsets(side)))
    if is_potential:
        values = np.minimum(values, values.min() + CEILING)
    else:
        most = 100 * CEILING * abs(curve.scale)
        values = np.clip(values, -most, most)
    return axis.operator(side, values) if on_sites else axis.projected(side, values)


def edge_height(energy: Energy, axis: Axis, side: int, mode: int) -> float:
    """How far a `centred` energy can rise from its bottom to the end of one mode's grid."""
    reach = axis.reaches[side]
    height = (0.5 * energy.quadratic[mode, mode] * reach + abs(energy.linear[mode])) * reach
    for law in energy.laws:
        if isinstance(law, Wave):
            height += 2 * law.depth * bool(law.vector[mode])
        elif law.vector[mode]:
            height += min(float(np.ptp(curve_values(law, law.vector[mode] * axis.offsets[side]))), CEILING)
    return float(height)


def grid_errors(
    axis: Axis, densities: Mapping[int, Array], heights: list[float], laws: list[list[tuple[Wave | Curve, float]]]
) -> list[float]:
    """For each side, a generous estimate in GHz of the error from the grid's ending where it does.

    `densities` bound the probability of each point over the states that matter, `heights` are the energies at the
    grid's ends above the bottom, and `laws[side]` lists each law with this mode's weight in it.
    """
    errors = [0.0, 0.0]
    for side in SIDES:
        if axis.mode.is_bounded(side):
            continue
        density = densities[side]
        band = 1 if axis.mode.is_lattice(side) else max(2, axis.size // 16)
        errors[side] += _SAFETY * heights[side] * float(density[:band].sum() + density[-band:].sum())
        for law, weight in laws[side]:
            if isinstance(law, Curve) and density @ ~_defined(law.profile(weight * axis.offsets[side])) > 1e-10:
                raise _undefined(law)
        for law, weight in laws[1 - side]:
            if isinstance(law, Wave):
                errors[side] += _SAFETY * _kick_error(axis, side, density, heights[side], law, weight)
            elif not axis.mode.is_lattice(1 - side):
                errors[side] += _roughness_error(axis, 1 - side, densities[1 - side], heights[side], law, weight)
    return errors


def _kick_error(axis: Axis, side: int, density: Array, height: float, wave: Wave, weight: float) -> float:
    """A wave shifts the conjugate variable. What it pushes over the end is lost, and comes in again at the other."""
    size = axis.size
    moving = wave.orders > 0
    sites = np.abs(wave.orders[moving] * weight) / axis.steps[side]
    strengths = np.abs(wave.amplitudes[moving])
    shifts = np.minimum(np.ceil(sites - 1e-9).astype(int), size)
    amplitude = np.sqrt(density)
    overlaps = np.append(np.correlate(amplitude, amplitude, "full")[size - 1 :], 0.0)
    wrapped = overlaps[np.maximum(np.minimum(sites, size).astype(int), size - shifts)]
    tails = np.append(0.0, np.cumsum(density + density[::-1]))
    return float(strengths @ wrapped + strengths**2 @ tails[shifts] / (4 * height))


def _roughness_error(axis: Axis, side: int, density: Array, height: float, curve: Curve, weight: float) -> float:
    """What a law has that is finer than the grid, where the states are: in second order, and in the quadrature."""
    fine = axis.fine_offsets(side)
    values = curve_values(curve, weight * fine)
    values = np.minimum(values - values.min(), CEILING)
    # An envelope of the states so smooth that its own waves end well within the grid's.
    lags = np.arange(axis.size // 2)
    waves = np.fft.rfft(np.sqrt(density))[: len(lags)] * np.exp(-0.5 * (13 * lags / axis.size) ** 2)
    waves *= np.exp(-1j * math.pi * lags * (1 / axis.size - 1 / len(fine)))
    envelope = np.fft.irfft(waves, len(fine)) * math.sqrt(len(fine) / axis.size)
    beyond = np.abs(np.fft.rfft(envelope * values, norm="ortho")[axis.size // 2 + 1 :])
    # Fourth differences vanish for a smooth law, and measure the kinks and steps of any other.
    quadrature = np.abs(np.diff(values, 4)) @ np.interp(fine[2:-2], axis.offsets[side], density)
    return float(2 * _SAFETY * beyond @ beyond / height + quadrature * axis.size / (4 * len(fine)))
