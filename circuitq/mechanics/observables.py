"""Currents, voltages, fluxes and charges of branches, as functions of the modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from circuitq.circuit.laws import Values
from circuitq.circuit.network import Chain
from circuitq.circuit.probes import Probe
from circuitq.constants import GHZ
from circuitq.mechanics.energy import Energy
from circuitq.mechanics.hamiltonian import UNITS, Compiled, wavenumber
from circuitq.mechanics.modes import SOURCES
from circuitq.mechanics.pairs import CHARGE, FLUX


@dataclass(frozen=True)
class Observable:
    """A function of one side's variables, in SI.

    With `integrated`, the quantity is the time integral of that function: the flux across a capacitor, say, or a
    junction's periodic phase. It then has matrix elements only between levels of different energy.
    """

    side: int
    function: Energy
    integrated: bool = False


def observable(compiled: Compiled, values: Values, probe: Probe) -> Observable:
    """What a probe measures."""
    if probe.quantity in ("I", "V"):
        side = FLUX if probe.quantity == "I" else CHARGE
        return Observable(side, force(compiled, values, side, probe.branches))
    side = FLUX if probe.quantity == "PHI" else CHARGE
    ((branch, _),) = probe.branches
    half, modes = compiled.halves[side], compiled.reduction.modes
    if branch in half.branches and compiled.network.branches[branch].role is not SOURCES[side]:
        filled, index = compiled.fill(side, values), half.branches.index(branch)
        row = filled.rows[index, : len(modes)]
        hidden = [pair for pair in compiled.reduction.surplus if half.rows[index, pair]]
        if not hidden and not any(mode.is_bounded(side) and weight for mode, weight in zip(modes, row, strict=True)):
            return Observable(side, Energy(filled.shifts[index], row, np.zeros((len(modes),) * 2)) * UNITS[side])
    return Observable(1 - side, force(compiled, values, 1 - side, probe.branches), integrated=True)


def force(compiled: Compiled, values: Values, side: int, chain: Chain) -> Energy:
    """The current (flux side) or the voltage (charge side) of a sum of branches.

    An inductive branch's current is the slope of its energy. A capacitive branch's is the rate of its charge, which
    Hamilton's equations give as a sum of the inductive currents. Voltages are the dual.
    """
    own, other = compiled.halves[side], compiled.halves[1 - side]
    filled, opposite = compiled.fill(side, values), compiled.fill(1 - side, values)
    weights = np.zeros(len(own.branches))
    for branch, weight in chain:
        if branch in own.branches:
            weights[own.branches.index(branch)] += weight
        else:
            weights += (-weight if side == FLUX else weight) * (own.rows @ opposite.rows[other.branches.index(branch)])
    count = len(compiled.reduction.modes)
    laws = []
    for index, law in filled.laws.items():
        if weights[index]:
            period = law.branch.period
            laws.append(law.slope().scaled(weights[index] * (1.0 if period is None else wavenumber(side, period))))
    constant = float(weights @ filled.pulls) + sum(
        float(law.profile(np.zeros(()))) for law in laws if not law.vector.any()
    )
    moving = tuple(law for law in laws if law.vector.any())
    total = Energy(constant, weights @ filled.stiff_rows[:, :count], np.zeros((count, count)), moving)
    return total * (GHZ / UNITS[side])
