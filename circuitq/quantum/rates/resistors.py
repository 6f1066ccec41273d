"""The golden rule for resistors and linear environments.

Each takes the power 2 Re D |x|² from a transition, where x is the matrix element of its current and D = Z, or of its
voltage and D = Y. The rate is that power over ħω, times n + 1 or n at the resistor's own temperature.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from circuitq.circuit.laws import Environment, Values
from circuitq.circuit.network import Network
from circuitq.constants import HBAR, KB
from circuitq.errors import Problem, refusal
from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import UNITS
from circuitq.mechanics.impedances import impedance_at
from circuitq.mechanics.observables import force
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.mechanics.steady import SLOW, Steady, Traps, find_traps, steady_state
from circuitq.quantum.rates.densities import occupation
from circuitq.quantum.rates.ports import Ports, find_ports
from circuitq.quantum.rates.system import Effect, Elements, System

_ONE_HERTZ = 2j * math.pi
_LARGE_SHIFT = 0.01


@dataclass(frozen=True)
class Resistors:
    """The environments of `network`, which is `system`'s circuit as written. `temperature` is the default one."""

    system: System
    network: Network
    values: Values
    temperature: float

    @cached_property
    def laws(self) -> Mapping[int, Environment]:
        """Each environment, by its branch. Their order is that of the ports."""
        return {index: law for index, law in enumerate(self.values.laws) if isinstance(law, Environment)}

    def effect(self, branch: int) -> Effect:
        """What one environment does, with all the others in place."""
        port, system, own = list(self.laws).index(branch), self.system, self.laws[branch].temperature
        temperature = self.temperature if own is None else own
        frequencies, answers = system.frequencies, self._answers[..., port]
        squares = self._loaded[port].squared()
        power = 2 * np.maximum(answers.real, 0.0) / (HBAR * np.abs(frequencies))
        rates, errors = system.golden_rule(squares * (power * occupation(frequencies, temperature)))
        dephasing = self._dephasing(port, temperature)

        lower, upper = system.pair
        name, place = self.network.branches[branch].name, self.network.branches[branch].place
        width = rates[upper, lower] + rates[lower, upper] + 2 * dephasing[0]
        doubts = []
        shift = abs(answers[0, upper, lower].imag) * squares.values[0, upper, lower] / HBAR
        if (shift := shift / frequencies[0, upper, lower] ** 2) > _LARGE_SHIFT:
            cause = f"the reactance of {name} would move the transition by about {shift:.0%}, which is left out"
            doubts.append(Problem(cause, "Write its inductance or capacitance as an element of its own.", place))
        if temperature and self._wanders(port) and (drift := self._drift(port, temperature)) > 0.05 * width:
            bias = "flux of its loop" if self._ports.sides[port] == CHARGE else "charge of its island"
            cause = f"{name} lets the {bias} wander, which dephases within about {1 / drift:.2g} s and is not counted"
            doubts.append(
                Problem(cause, "That decay is not exponential, and to first order none at a sweet spot.", place)
            )
        if dephasing[0] and dephasing[0] * (lag := self._lags[port]) > 0.1:
            cause = f"the noise of {name} is filtered over about {lag:.2g} s, so its dephasing is not exponential"
            doubts.append(
                Problem(cause, "The rate given is 1 over the time of a fall to 1/e, for one such time.", place)
            )
        return Effect(rates, errors, dephasing, {"temperature_K": temperature}, tuple(doubts))

    @cached_property
    def _ports(self) -> Ports:
        return find_ports(self.system.compiled, self.system.values, list(self.laws))

    def _answer(self, s: Array) -> Array:
        """D(s), with the ports along a new last axis."""
        columns = []
        for (branch, law), side in zip(self.laws.items(), self._ports.sides, strict=True):
            with np.errstate(all="ignore"):
                ohms = law.impedance(s) + 0 * s
                columns.append(ohms if side == CHARGE else 1 / ohms)
            if not np.isfinite(columns[-1]).all():
                element = self.network.branches[branch]
                cause = f"{element.name} has no finite value at the frequency of a transition"
                raise refusal(cause, "Give it some loss there, or write it with L and C.", element.place)
        return np.stack(columns, axis=-1)

    @cached_property
    def _answers(self) -> Array:
        return self._answer(1j * self.system.frequencies)

    @cached_property
    def _free(self) -> list[Elements]:
        """x₀ of each port."""
        system = self.system
        return [
            system.elements(1 - side, force(system.compiled, system.values, 1 - side, ((branch, 1),)))
            for branch, side in zip(self.laws, self._ports.sides.tolist(), strict=True)
        ]

    @cached_property
    def _loaded(self) -> list[Elements]:
        """x of each port."""
        values = np.stack([free.values for free in self._free], axis=-1).astype(complex)
        doubts = np.stack([free.doubt for free in self._free], axis=-1)
        for level in range(self.system.count):
            transfer = self._ports.transfer(1j * self.system.frequencies[:, level], self._answers[:, level])
            values[:, level] = (transfer @ values[:, level, ..., None])[..., 0]
            doubts[level] = (np.abs(transfer[0]) @ doubts[level, ..., None])[..., 0]
        return [Elements(values[..., port], doubts[..., port]) for port in range(len(self.laws))]

    @cached_property
    def _traps(self) -> Traps:
        shorts = (branch for branch, side in zip(self.laws, self._ports.sides, strict=True) if side == CHARGE)
        return find_traps(self.network, frozenset(shorts))

    @cached_property
    def _slow_noise(self) -> tuple[Steady, Array]:
        """The steady response to each port's noise, scaled so that its density is 2kT, and where that is lost."""
        volts, amperes = np.zeros((2, len(self.network.branches), len(self.laws)))
        for port, (branch, law) in enumerate(self.laws.items()):
            ohms = impedance_at(law, _ONE_HERTZ)
            if abs(impedance_at(law, SLOW)) > 1e-15:
                volts[branch, port] = math.sqrt(max(ohms.real, 0.0))
            elif ohms:
                amperes[branch, port] = math.sqrt(max((1 / ohms).real, 0.0))
        steady = steady_state(self.network, self.values, volts, amperes)
        return steady, self._traps.unheld(steady).sum(axis=0) > 0

    def _pushes(self, port: int) -> list[dict[int, float]]:
        """The current in each gap and the voltage across each short that a port's slow noise makes."""
        steady, halves = self._slow_noise[0], self.system.compiled.halves
        forces = (steady.currents[:, port], steady.voltages[:, port])
        return [{b: forces[side][b] for b in self.laws if b in halves[side].branches} for side in SIDES]

    def _wanders(self, port: int) -> bool:
        """Whether nothing holds a port's slow noise back, so that it adds up in a loop's flux or an island's charge."""
        for pushes, slopes in zip(self._pushes(port), self.system.compiled.reduction.slopes, strict=True):
            for slope in slopes:
                terms = [float(weight) * pushes.get(b, 0.0) for b, weight in slope.items()]
                if abs(sum(terms)) > 1e-9 * sum(map(abs, terms)):
                    return True
        return bool(self._slow_noise[1][port])

    def _dephasing(self, port: int, temperature: float) -> tuple[float, float]:
        """Γφ = ½ (∂ω/∂ξ)² S(0), for noise ξ that the levels follow."""
        if not temperature or self._wanders(port):
            return 0.0, 0.0
        system, steady, pushes = self.system, self._slow_noise[0], self._pushes(port)
        compiled, modes = system.compiled, system.compiled.reduction.modes
        changes = []
        for side in SIDES:
            rows, own = compiled.fill(side, system.values).rows[:, : len(modes)], compiled.halves[side].branches
            row = np.array([pushes[side].get(b, 0.0) for b in own]) @ rows * [not m.is_bounded(side) for m in modes]
            changes.append(Energy(0.0, row * UNITS[side], np.zeros((len(modes),) * 2)))
        for short, loop in self._traps.loops:
            flux = sum(sign * steady.fluxes[b, port] for b, sign in loop)
            changes[FLUX] += force(compiled, system.values, FLUX, ((short, 1),)) * flux
        for gap, cut in self._traps.cuts:
            charge = sum(sign * steady.charges[b, port] for b, sign in cut)
            changes[CHARGE] += force(compiled, system.values, CHARGE, ((gap, 1),)) * -charge
        first, second = (system.elements(side, change) for side, change in enumerate(changes))
        slope, error = system.contrast(Elements(first.values + second.values, first.doubt + second.doubt))
        density = KB * temperature / HBAR**2
        value, most = (_filtered(density * each**2, float(self._lags[port])) for each in (slope, slope + error))
        return value, most - value

    def _drift(self, port: int, temperature: float) -> float:
        """The Γ of exp(−(Γt)³), by which a port dephases two levels that differ in its mean current or voltage."""
        s = np.array(_ONE_HERTZ)
        answers, nothing = self._answer(s), np.zeros_like(self._ports.fast)
        row = Ports(self._ports.sides, self._ports.direct, nothing, nothing).transfer(s, answers)[port].real
        values = np.tensordot(row, [free.values for free in self._free], 1)
        doubt = np.tensordot(np.abs(row), [free.doubt for free in self._free], 1)
        contrast, error = self.system.contrast(Elements(values, doubt))
        if contrast < 10 * error:
            return 0.0
        return float(np.cbrt(KB * temperature * max(answers[port].real, 0.0) * contrast**2 / (3 * HBAR**2)))

    @cached_property
    def _lags(self) -> Array:
        """The RC or L/R time of each port's noise: the heat from moving its charges and fluxes, over their energy."""
        first = self._slow_noise[0]
        second = steady_state(self.network, self.values, first.fluxes, first.charges)
        heat = np.abs(second.voltages * second.currents)[list(self.laws)].sum(axis=0)
        stored = (first.charges * first.voltages + first.fluxes * first.currents).sum(axis=0)
        return heat / np.where(stored > 0, stored, np.inf)


def _filtered(rate: float, lag: float) -> float:
    """1 over the time t at which rate · (t − lag (1 − exp(−t/lag))) is 1: Kubo's decay in noise with one pole."""
    size = rate * lag
    if size < 0.02:
        return rate / (1 + size)
    if size > 1e12:
        return math.sqrt(rate / (2 * lag))
    time = 1 / size + math.sqrt(2 / size)
    for _ in range(8):
        time += (time + math.expm1(-time) - 1 / size) / math.expm1(-time)
    return 1 / (time * lag)
