"""Anharmonicities and cross-Kerr shifts, from levels labelled by their excitation numbers."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.quantum.request import Levels

MOST_LEVELS = 48
"""How far up the spectrum the doubly excited states are looked for."""


@dataclass(frozen=True)
class Shift:
    """E(both excitations) − E(first) − E(second) + E(none), in GHz, for one mode twice or for two modes.

    `kind` is "anharmonicity", "dispersive" if a mode is linear, or "zz". `weight` is the least weight that any of
    the four labels has in its level: well below 1, the modes are mixed and the number means little.
    """

    kind: str
    modes: tuple[str, ...]
    value: float
    error: float
    weight: float


def shifts(hamiltonian: Hamiltonian, levels: Levels) -> tuple[list[Shift], bool]:
    """Every shift whose levels are among those given, and whether that is all of them."""
    found = {}
    for level, (numbers, weight) in enumerate(levels.states.labels()):
        found[tuple(mode for mode, number in enumerate(numbers) for _ in range(number))] = (level, weight)
    nonlinear = sum(np.abs(law.vector) for energy in hamiltonian.energies for law in energy.laws) + np.zeros(
        len(hamiltonian.modes)
    )
    result = []
    for pair in sorted(key for key in found if len(key) == 2):
        keys = (pair, pair[:1], pair[1:], ())
        if all(key in found for key in keys):
            chosen = [found[key][0] for key in keys]
            kind = "anharmonicity" if pair[0] == pair[1] else "zz" if nonlinear[list(pair)].all() else "dispersive"
            names = tuple(dict.fromkeys(hamiltonian.modes[mode].name for mode in pair))
            value = float(levels.energies[chosen] @ (1, -1, -1, 1))
            result.append(
                Shift(kind, names, value, float(levels.errors[chosen].sum()), min(found[key][1] for key in keys))
            )
    pairs = itertools.combinations_with_replacement(hamiltonian.modes, 2)
    return result, len(result) == sum(first.states != 2 or first is not second for first, second in pairs)
