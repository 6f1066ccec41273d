"""The exact and the adiabatic wave functions in flux, for a circuit with one mode."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.mechanics.pairs import FLUX
from circuitq.quantum.adiabatic.families import Match
from circuitq.quantum.adiabatic.overlaps import make_grid, reach, runs
from circuitq.quantum.adiabatic.separation import Separation
from circuitq.quantum.landscape import finite_values
from circuitq.quantum.request import Levels


@dataclass(frozen=True)
class Rebuilt:
    """Each level's `exact` and `adiabatic` wave function (rows) over the `phase` of the junction, in radians.

    Their overlap is real and positive. `potential` is in GHz, and `shunt` is its part without the junctions,
    or None for an island, whose two wave functions are the same.
    """

    phase: Array
    exact: Array
    adiabatic: Array
    potential: Array
    shunt: Array | None


def rebuild(split: Separation, exact: Levels, matches: Sequence[Match], resolution: float, points: int) -> Rebuilt:
    """The paper's ψ(φ) = ∫dQ u_Q(φ) χ(Q) exp(iQφ/ħ), as the Fourier transform of û(q) χ(p)."""
    grid = make_grid(split, exact, sharp=True)
    assert grid is not None
    if split.is_island:
        fluxes = np.linspace(-0.5, 1.5, points) * math.pi
    else:
        fluxes = np.linspace(*reach(exact, FLUX, np.ones(1), 0.8), points)
    weights = grid.weights * (1.0 if split.is_island else abs(split.charges[0, 0])) ** 0.5 / math.sqrt(2 * math.pi)

    def approximate(match: Match) -> Array:
        (band,) = match.family.bands
        charges = grid.points(split, band)
        values = split.amplitudes(band, charges) * (weights * match.family.evaluate(match.index, grid.slow))[:, None]
        within = np.exp(1j * np.outer(fluxes, charges[:, 0, 0])) @ values
        return (within * np.exp(1j * np.outer(fluxes, (grid.hops - grid.hops[0]) * split.hop[0]))).sum(axis=1)

    true = np.array([exact.states.evaluate(FLUX, level, fluxes[:, None]) for level in range(len(exact.energies))])
    rough, shown = [], []
    for level, match in enumerate(matches):
        # Of degenerate states, on either side, the combinations that face each other are shown.
        partners = next(run for run in runs(match.family.energies, resolution) if match.index in run)
        twins = next(run for run in runs(exact.energies, resolution) if level in run)
        states = np.array([approximate(replace(match, index=index)) for index in partners])
        own = true[level]
        if len(twins) > 1:
            target = states[match.index - partners.start]
            own = _projected(true[twins.start : twins.stop], target)
        own = own / np.sign(own[np.flatnonzero(np.abs(own) > 0.999 * np.abs(own).max())[-1]])
        shown.append(own)
        rough.append(_projected(states, own))

    flux, charge = split.exact.energies
    floor = charge.floor
    potential = finite_values(flux, fluxes[:, None]) + floor
    shunt = None if split.is_island else finite_values(replace(flux, laws=tuple(flux.curves)), fluxes[:, None]) + floor
    scale = abs(split.hop[0]) / float(split.box.period)
    return Rebuilt(fluxes * scale, np.array(shown) / scale**0.5, np.array(rough) / scale**0.5, potential, shunt)


def _projected(states: Array, target: Array) -> Array:
    """The normalised combination of orthonormal states (rows) that is closest to the target."""
    mixing = states.conj() @ target
    return mixing @ states / (np.linalg.norm(mixing) or 1.0)
