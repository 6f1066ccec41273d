"""The resistors as one environment.

The lossless circuit drives a current through each short and a voltage across each gap: call these x₀. A resistor
answers with the other quantity, u = D x with D its Z or Y, and that moves all the ports again: x = x₀ + B u. Here B is
the part of the circuit's response that no mode takes part in,

    B(s) = direct − s · fast − slow / s,

where `direct` holds Kirchhoff's laws among the resistors and dividers, `fast` the capacitance across shorts and the
inductance in series with gaps, and `slow` the inverse inductance of shorts' loops and capacitance of gaps' islands.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuitq.circuit.laws import Values, Waveform
from circuitq.circuit.network import Role
from circuitq.constants import GHZ
from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import UNITS, Compiled
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES

_NOTHING = Waveform("dc", (0.0,))


@dataclass(frozen=True)
class Ports:
    """`sides` says where each port's source is: with the charges for a short, with the fluxes for a gap."""

    sides: Array
    direct: Array
    fast: Array
    slow: Array

    def transfer(self, s: Array, answers: Array) -> Array:
        """The matrices (…, ports, ports) that give x from x₀, for D in `answers` (…, ports)."""
        s = s[..., None, None]
        response = self.direct - s * self.fast - self.slow / s
        scale = np.sqrt(np.abs(answers)) + 1e-30  # in units of power, ohms and siemens no longer mix
        inner = scale[..., :, None] * response * (answers / scale)[..., None, :]
        return np.linalg.inv(np.eye(len(self.sides)) - inner) / scale[..., :, None] * scale[..., None, :]


def find_ports(compiled: Compiled, values: Values, branches: Sequence[int]) -> Ports:
    """The ports at these sources of a lossless circuit."""
    sides = np.array([CHARGE if compiled.network.branches[b].role is Role.VOLTAGE else FLUX for b in branches])
    quiet = Values(
        tuple(_NOTHING if isinstance(law, Waveform) else law for law in values.laws),
        values.mutuals,
        (_NOTHING,) * len(values.fluxes),
        (_NOTHING,) * len(values.charges),
    )
    filled = [compiled.fill(side, quiet) for side in SIDES]
    members = [np.flatnonzero(sides == side).tolist() for side in SIDES]
    places = [[compiled.halves[side].branches.index(branches[port]) for port in members[side]] for side in SIDES]
    rows = [filled[side].rows[places[side]] for side in SIDES]
    direct, fast, slow = np.zeros((3, len(branches), len(branches)))
    direct[np.ix_(members[FLUX], members[CHARGE])] = rows[FLUX] @ rows[CHARGE].T
    moving = [*range(len(compiled.reduction.modes)), *compiled.reduction.surplus]
    for side in SIDES:
        for port in members[side]:
            laws = list(quiet.laws)
            laws[branches[port]] = Waveform("dc", (1.0,))
            driven = compiled.fill(side, replace(quiet, laws=tuple(laws)))
            shifts = driven.shifts - driven.rows[:, : len(driven.origin)] @ driven.origin
            fast[members[side], port] = -UNITS[side] * shifts[places[side]]
        other = filled[1 - side]
        stiffness = _relaxed(other.rows.T @ other.stiff_rows, moving) * (GHZ / UNITS[1 - side] ** 2)
        slow[np.ix_(members[side], members[side])] = rows[side] @ stiffness @ rows[side].T
    return Ports(sides, direct - direct.T, fast, slow)


def _relaxed(form: Array, moving: list[int]) -> Array:
    """A quadratic form at its minimum over some of its variables."""
    scale = np.sqrt(np.abs(form.diagonal()[moving]))[:, None] + 1e-150
    links = form[moving] / scale
    return form - links.T @ np.linalg.lstsq(links[:, moving] / scale.T, links, rcond=1e-13)[0]
