"""Dephasing by 1/f noise in a flux, an offset charge, or the strength of a junction.

Noise with the density A²/|f| is frozen during one experiment, with the variance σ² = 2A² |ln(2π f_low t_exp)|. The rate
is the spread that this gives the transition's frequency: Γφ² = σ² ω′² + ½ σ⁴ ω″².
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from circuitq.circuit.laws import Cosines, Values, Waveform
from circuitq.circuit.network import CAPACITIVE, Chain, ChargeBias, FluxBias, Network
from circuitq.constants import CHARGE_UNIT, GHZ, PHI0
from circuitq.errors import Problem
from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import CELL, Compiled
from circuitq.mechanics.observables import force
from circuitq.mechanics.pairs import CHARGE, FLUX
from circuitq.quantum.rates.system import RADIANS, Effect, System, hamiltonian_of

_LONGEST_STEP = 3e-3
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Knob:
    """A quantity λ that fluctuates. `moved` gives the values at λ, and `slope` ∂H/∂λ there, in GHz, on one `side`.

    A unit of λ moves that side's variables by about `reach`.
    """

    compiled: Compiled
    side: int
    moved: Callable[[float], Values]
    slope: Callable[[Values], Energy]
    reach: float


def _with_biases(compiled: Compiled, network: Network) -> Compiled:
    """The same coordinates and the same tree, for a network with more biases."""
    formulation = replace(compiled.reduction.formulation, network=network)
    return Compiled(replace(compiled.reduction, formulation=formulation), replace(compiled.offsets, network=network))


def flux_knob(system: System, weights: Chain) -> Knob:
    """A flux in Φ0, with the weights of a `FluxBias`."""
    network, values = system.compiled.network, system.values
    bias = FluxBias("noise", weights, network.branches[0].place)
    compiled = _with_biases(system.compiled, replace(network, fluxes=(*network.fluxes, bias)))
    return Knob(
        compiled,
        FLUX,
        lambda step: replace(values, fluxes=(*values.fluxes, Waveform("dc", (step,)))),
        lambda moved: force(compiled, moved, FLUX, weights) * (-PHI0 / GHZ),
        CELL[FLUX],
    )


def charge_knob(system: System, node: int) -> Knob:
    """A node's offset charge in 2e."""
    network, values, offsets = system.compiled.network, system.values, system.compiled.offsets
    bias = ChargeBias("noise", node, network.branches[0].place)
    compiled = _with_biases(system.compiled, replace(network, charges=(*network.charges, bias)))
    path = tuple(offsets.forest.path(node, offsets.roots[node]))
    return Knob(
        compiled,
        CHARGE,
        lambda step: replace(values, charges=(*values.charges, Waveform("dc", (step,)))),
        lambda moved: force(compiled, moved, CHARGE, path) * (-CHARGE_UNIT / GHZ),
        CELL[CHARGE],
    )


def junction_knob(system: System, branch: int) -> Knob:
    """The relative change of a junction's critical current or voltage, which scales all its harmonics."""
    compiled, values, law = system.compiled, system.values, system.values.laws[branch]
    assert isinstance(law, Cosines)
    side, count = int(compiled.network.branches[branch].role in CAPACITIVE), len(compiled.reduction.modes)
    wave = compiled.fill(side, values).laws[compiled.halves[side].branches.index(branch)]
    energy = Energy(0.0, np.zeros(count), np.zeros((count, count)), (wave,) if wave.vector.any() else ())

    def moved(step: float) -> Values:
        scaled = Cosines(tuple((order, (1 + step) * size) for order, size in law.harmonics))
        return replace(values, laws=(*values.laws[:branch], scaled, *values.laws[branch + 1 :]))

    return Knob(compiled, side, moved, lambda _: energy, 1 / CELL[FLUX] * CELL[side])


def flicker(system: System, knob: Knob, spread: float, name: str) -> Effect:
    """The dephasing for the standard deviation `spread` of λ."""
    elements = system.elements(knob.side, knob.slope(knob.moved(0.0)))
    slope, slope_error = system.contrast(elements)
    width, bound = _neighbourhood(system, knob, elements.values[0])
    if (spread * bound) ** 2 <= 4 * _NEGLIGIBLE * slope**2 or not spread:
        bend, bend_error = 0.0, bound
    else:
        bend, bend_error = _bend(system, knob, min(0.02 * width, _LONGEST_STEP), slope_error)

    def rate(first: float, second: float) -> float:
        return RADIANS * spread * math.hypot(first, spread * second / math.sqrt(2))

    value = rate(slope, bend)
    error = max(rate(slope + slope_error, bend + bend_error) - value, value - rate(max(slope - slope_error, 0), bend))
    doubts = []
    if spread > 0.3 * width:
        cause = f"the noise of {name} mixes levels that lie close, so its dephasing is only an estimate"
        doubts.append(Problem(cause, "An expansion in the noise needs it to be smaller than the gaps between levels."))
    nothing = np.zeros((system.count,) * 2)
    return Effect(nothing, nothing, (value, error), doubts=tuple(doubts))


def _neighbourhood(system: System, knob: Knob, matrix: Array) -> tuple[float, float]:
    """How far λ can go before the pair mixes with or crosses a level, and a generous bound on |ω″| in GHz."""
    levels = [level for group in system.ends for level in group]
    gaps = np.where(system.mean > 0, np.inf, np.abs(system.frequencies[0]) / RADIANS)[levels]
    couplings, slopes = np.abs(matrix[levels]), matrix.diagonal().real
    closing = np.maximum(couplings, 0.1 * np.abs(slopes[levels, None] - slopes)) / gaps
    energy = system.compiled.fill(knob.side, system.values).energy
    stiffness = np.abs(energy.quadratic).max() + sum(
        float(np.abs(wave.amplitudes) @ (wave.orders * np.abs(wave.vector).max()) ** 2) for wave in energy.waves
    )
    return 1 / (float(closing.max()) + 1e-300), 10 * float(2 * (couplings**2 / gaps).sum() + stiffness * knob.reach**2)


def _bend(system: System, knob: Knob, step: float, slope_error: float) -> tuple[float, float]:
    """|ω″| in GHz and its error. Differences of the levels and of their slopes err by step²/12 and step²/6 of ω⁗."""
    centre = system.solutions.sharp
    weights = np.zeros(len(centre.energies))
    for sign, group in zip((-1, 1), system.ends, strict=True):
        weights[group.start : group.stop] = sign / len(group)
    by_levels, by_slopes, noise = -2 * float(weights @ centre.energies) / step**2, 0.0, 0.0
    for sign in (-1, 1):
        values = knob.moved(sign * step)
        levels = system.solve(hamiltonian_of(knob.compiled, values), len(weights), system.tolerances[0], centre.hint)
        slopes = levels.states.matrix(knob.side, replace(knob.slope(values), constant=0.0)).diagonal().real
        by_levels += float(weights @ levels.energies) / step**2
        by_slopes += sign * float(weights @ slopes) / (2 * step)
        noise += float(np.abs(weights) @ (levels.errors + centre.errors)) / step**2
    difference = by_levels - by_slopes
    best = by_slopes + 2 * difference * (abs(difference) > noise)
    return abs(best), 2 * abs(difference) + noise + slope_error / step
