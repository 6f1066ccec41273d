"""Warnings where the semiclassical Langevin equation does not describe the circuit."""

from __future__ import annotations

import math
from collections.abc import Mapping

from circuitq.circuit.network import Role
from circuitq.constants import RQ
from circuitq.dynamics import units
from circuitq.dynamics.equations import Equations
from circuitq.dynamics.scales import Scales
from circuitq.dynamics.scheme import Noise
from circuitq.errors import warn

_MOST_EXAMINED = 8


def check_validity(equations: Equations, stiffness: Mapping[int, float], scales: Scales, noise: Noise) -> None:
    """Warn of the first junction that is delocalised, and of the first whose quantum noise is not small."""
    if not equations.losses or not equations.rows.shape[1]:
        return
    branches = equations.circuit.network.branches
    wells = [b for b, junction in equations.junctions.items() if junction.periodic and stiffness[b]]
    wells = wells[:: -(-len(wells) // _MOST_EXAMINED) or 1]
    for b in wells:
        friction = _friction(equations, b, stiffness, scales)
        # Schmid's α: the friction times the square of the distance between wells, over h.
        if friction * equations.junctions[b].unit ** 2 < 2 * math.pi * (1 - 1e-6):
            name, period = branches[b].element, float(branches[b].period or 1)
            if branches[b].role is Role.FLUX_LAW:
                ohms = f"{units.OHM / friction:.4g} Ω" if friction > 1e-12 else "no resistance"
                seen, what = f"is shunted by {ohms}, where it needs less than {RQ * period**2:.4g} Ω", "phase"
            else:
                ohms = f"{units.OHM * friction:.4g} Ω" if friction > 1e-12 else "no resistance"
                seen, what = f"is in series with {ohms}, where it needs more than {RQ / period**2:.4g} Ω", "charge"
            warn(
                f"{name} is on the delocalised side of the Schmid transition: at low frequency it {seen}",
                f"Its {what} tunnels between wells, which the semiclassical Langevin equation leaves out. Trust the"
                " result only where the wells are deep or the temperature is high.",
                branches[b].place,
            )
            return
    for b in wells if noise.cutoff else ():
        if _zero_point(equations, b, stiffness, noise) > (equations.junctions[b].unit / (2 * math.pi)) ** 2:
            warn(
                f"the zero-point motion of {branches[b].element} is not small against its period",
                "Quantum noise is exact for a linear circuit only. Here it acts as a heat bath, and the result is a"
                " rough guide that depends on --cutoff.",
                branches[b].place,
            )
            return


def _admittance(equations: Equations, branch: int, s: float, springs: Mapping[int, float]) -> float:
    """What the circuit offers a Josephson junction at a real s, or for a phase-slip junction the impedance."""
    given = equations.compliance(branch, s, springs)
    return 1 / given if given > 0 else math.inf


def _friction(equations: Equations, branch: int, stiffness: Mapping[int, float], scales: Scales) -> float:
    """The admittance at zero frequency, with the other junctions in their wells unless that holds this one fast."""
    s = 1e-4 * scales.slowest
    for springs in ({b: k for b, k in stiffness.items() if b != branch}, {}):
        slow, fast = _admittance(equations, branch, s, springs), _admittance(equations, branch, 2 * s, springs)
        if slow < 1.2 * fast:
            rest = 2 * slow - fast
            return rest if rest > 0.01 * slow else 0.0
    return math.inf


def _zero_point(equations: Equations, branch: int, stiffness: Mapping[int, float], noise: Noise) -> float:
    """The quantum part of the variance in a well: (1/π)∫χ(s) ds along real s, from kT to the cutoff."""
    assert noise.cutoff
    heat = min(noise.temperatures.values())
    points = [noise.cutoff * math.exp(-1.5 * i) for i in range(12)]
    return 1.5 / math.pi * sum(equations.compliance(branch, s, stiffness) for s in points if s > heat)
