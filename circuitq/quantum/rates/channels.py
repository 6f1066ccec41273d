"""The kinds of channel, their strengths, and the channels that a circuit has."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from circuitq.circuit.laws import Cosines, Formula, Linear
from circuitq.circuit.network import CAPACITIVE, Loop, Network, Role
from circuitq.constants import GHZ, QE
from circuitq.errors import refusal
from circuitq.mechanics.hamiltonian import Compiled
from circuitq.quantum.rates.biases import noisy_islands, noisy_loops
from circuitq.quantum.rates.flicker import charge_knob, flicker, flux_knob, junction_knob
from circuitq.quantum.rates.losses import quality_loss
from circuitq.quantum.rates.resistors import Resistors
from circuitq.quantum.rates.system import Effect, System
from circuitq.quantum.rates.tunnelling import tunnelling_loss

RESISTOR = "resistor"

KINDS: Mapping[str, tuple[str, ...]] = {
    "dielectric": ("Q_cap",),
    "inductive": ("Q_ind",),
    "quasiparticles": ("x_qp", "Delta"),
    "half_slips": ("x_hs", "Delta"),
    "flux": ("A_flux", "f_low", "t_exp"),
    "charge": ("A_charge", "f_low", "t_exp"),
    "critical_current": ("A_cc", "f_low", "t_exp"),
    "critical_voltage": ("A_cv", "f_low", "t_exp"),
}
"""Each kind of assumed channel with its settings, the strength first."""

DEFAULTS: Mapping[str, float | None] = {
    "Q_cap": None,
    "Q_ind": None,
    "x_qp": 3e-6,
    "x_hs": 0.0,
    "Delta": 340e-6 * QE / GHZ,
    "A_flux": 1e-6,
    "A_charge": 1e-4,
    "A_cc": 1e-7,
    "A_cv": 1e-7,
    "f_low": 1.0,
    "t_exp": 1e-5,
}
"""In GHz, Φ0, 2e or SI. A quality factor that is not set depends on frequency."""

_SHOWN = {
    "Delta": "Delta_GHz",
    "A_flux": "A_flux_Phi0",
    "A_charge": "A_charge_2e",
    "f_low": "f_low_Hz",
    "t_exp": "t_exp_s",
}
_KNOBS: Mapping[str, Callable[[System, Any], Any]] = {
    "flux": flux_knob,
    "charge": charge_knob,
    "critical_current": junction_knob,
    "critical_voltage": junction_knob,
}


@dataclass(frozen=True)
class Source:
    """A channel before anything is solved. `target` is a branch, a node, or a flux's weights."""

    kind: str
    element: str
    target: Any
    about: Mapping[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """A resistor's own name, or `kind:element`."""
        return self.element if self.kind == RESISTOR else f"{self.kind}:{self.element}"


def find_sources(compiled: Compiled, written: Network, laws: Sequence[object], faces: Sequence[Loop]) -> list[Source]:
    """Every channel of a circuit, which is `written` with its resistors and `compiled` without."""
    found = []
    for index, (branch, law) in enumerate(zip(written.branches, laws, strict=True)):
        side = branch.role in CAPACITIVE
        if branch.role is Role.ENVIRONMENT:
            found.append(Source(RESISTOR, branch.name, index))
        elif isinstance(law, Linear | Formula):
            found.append(Source(("inductive", "dielectric")[side], branch.element, index))
        elif isinstance(law, Cosines):
            found.append(Source(("critical_current", "critical_voltage")[side], branch.element, index))
            if branch.period == 1:
                found.append(Source(("quasiparticles", "half_slips")[side], branch.element, index))
    if any(isinstance(law, Cosines | Formula) for law in laws):  # no bias moves a linear circuit's transitions
        loops = noisy_loops(compiled.network, written, faces)
        found += [Source("flux", loop.name, loop.weights, {"loop": list(loop.elements)}) for loop in loops]
        found += [Source("charge", written.nodes[node], node) for node in noisy_islands(compiled.offsets, written)]
    return sorted(found, key=lambda source: [RESISTOR, *KINDS].index(source.kind))


def effect_of(source: Source, settings: Mapping[str, Any], resistors: Resistors) -> Effect:
    """What a channel does. `settings` has those of its kind, and `resistors` the system and the temperature."""
    if source.kind == RESISTOR:
        return resistors.effect(source.target)
    system, temperature, strength = resistors.system, resistors.temperature, settings[KINDS[source.kind][0]]
    if source.kind in _KNOBS:
        turns = 2 * math.pi * settings["f_low"] * settings["t_exp"]
        if turns >= 1:
            cause = "f_low is too high for 1/f noise to be frozen during t_exp"
            raise refusal(cause, "Make 2π·f_low·t_exp much less than 1, as with f_low=1Hz and t_exp=10us.")
        spread = strength * math.sqrt(-2 * math.log(turns))
        effect = flicker(system, _KNOBS[source.kind](system, source.target), spread, source.name)
    elif "Delta" in settings:
        effect = tunnelling_loss(system, source.target, strength, settings["Delta"], temperature)
    else:
        effect = quality_loss(system, source.target, strength, temperature)
    shown = {_SHOWN.get(key, key): value for key, value in settings.items()}
    return replace(effect, assumed={**shown, **effect.assumed, **source.about})
