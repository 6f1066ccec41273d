"""A circuit in the units of the dynamics, with each environment written out as its ladder."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from circuitq.circuit.laws import Cosines, Environment, Formula, Law, Linear, Values, Waveform
from circuitq.circuit.network import Branch, Chain, Network, Role
from circuitq.dynamics import units
from circuitq.dynamics.environments import Ladder, Loss, ladder
from circuitq.dynamics.signals import Signal


@dataclass(frozen=True)
class Junction:
    """A nonlinear branch. Its state is its own flux or charge divided by `unit`, which is the period if it has one."""

    law: Cosines | Formula
    unit: float
    periodic: bool

    @property
    def sines(self) -> list[tuple[int, float]]:
        """For cosines, the force as (k, amplitude of sin(2πk·state))."""
        assert isinstance(self.law, Cosines)
        return [(k, units.PER_GHZ * energy * 2 * math.pi * k / self.unit) for k, energy in self.law.harmonics if energy]

    @property
    def harmonic(self) -> int:
        """The highest harmonic that has a tenth of the force or more, and 0 for a law without a period."""
        if isinstance(self.law, Formula):
            return int(self.periodic)
        strongest = max((abs(size) for _, size in self.sines), default=0.0)
        return max((k for k, size in self.sines if abs(size) >= strongest / 10), default=0)

    def force(self, states: np.ndarray) -> np.ndarray:
        """The current through a flux law, or the voltage across a charge law."""
        if isinstance(self.law, Formula):
            return units.PER_GHZ * self.law.energy.derivative()(self.unit * states)
        return sum((size * np.sin(2 * math.pi * k * states) for k, size in self.sines), np.zeros_like(states))

    def stiffness(self, reach: tuple[float, float] = (-1.0, 1.0)) -> float:
        """The largest curvature of the energy: over a period, or else for states within `reach`."""
        if isinstance(self.law, Cosines):
            return math.fsum(abs(size) * 2 * math.pi * k / self.unit for k, size in self.sines)
        states = np.linspace(*((-0.5, 0.5) if self.periodic else reach), 258)
        slopes = np.abs(np.diff(self.force(states)) / (self.unit * np.diff(states)))
        return float(slopes[np.isfinite(slopes)].max(initial=0.0))


Part = float | Junction | Signal | Loss
"""A capacitance or inductance, a nonlinear law, a source, or the lossy end of an environment."""


@dataclass(frozen=True)
class Primitives:
    """`network` has a branch for each of `parts`.

    For each branch of the original network, `voltages` is a path between its ends and `currents` a cut through it.
    """

    network: Network
    parts: tuple[Part, ...]
    mutuals: tuple[float, ...]
    fluxes: tuple[Signal, ...]
    charges: tuple[Signal, ...]
    voltages: tuple[Chain, ...]
    currents: tuple[Chain, ...]


def expand(network: Network, values: Values) -> Primitives:
    """Convert the units and write out the environments."""
    nodes = list(network.nodes)
    branches: list[Branch] = []
    parts: list[Part] = []
    voltages, currents = [], []
    for branch, law in zip(network.branches, values.laws, strict=True):
        if isinstance(law, Environment):
            pieces, path, cut = _unfold(branch, ladder(branch, law), nodes)
        else:
            pieces, path, cut = [(branch, _part(branch, law))], [0], [0]
        voltages.append(tuple((len(parts) + index, 1) for index in path))
        currents.append(tuple((len(parts) + index, 1) for index in cut))
        branches += [piece for piece, _ in pieces]
        parts += [part for _, part in pieces]
    mutuals = tuple(replace(m, first=currents[m.first][0][0], second=currents[m.second][0][0]) for m in network.mutuals)
    fluxes = tuple(
        replace(bias, weights=tuple((piece, weight) for b, weight in bias.weights for piece, _ in currents[b]))
        for bias in network.fluxes
    )
    sizes = [units.FARAD if branches[m.first].role is Role.CAPACITOR else units.HENRY for m in mutuals]
    return Primitives(
        Network(tuple(nodes), network.ground, tuple(branches), mutuals, fluxes, network.charges),
        tuple(parts),
        tuple(value / size for value, size in zip(values.mutuals, sizes, strict=True)),
        tuple(Signal(waveform, 2 * math.pi, is_bias=True) for waveform in values.fluxes),
        tuple(Signal(waveform, 1.0, is_bias=True) for waveform in values.charges),
        tuple(voltages),
        tuple(currents),
    )


def _part(branch: Branch, law: Law) -> Part:
    if isinstance(law, Linear):
        return law.value / (units.FARAD if branch.role is Role.CAPACITOR else units.HENRY)
    if isinstance(law, Waveform):
        return Signal(law, 1 / (units.VOLT if branch.role is Role.VOLTAGE else units.AMPERE))
    assert not isinstance(law, Environment)
    if branch.period is None:
        return Junction(law, 1.0, periodic=False)
    return Junction(law, float(branch.period) * (2 * math.pi if branch.role is Role.FLUX_LAW else 1.0), periodic=True)


def _unfold(branch: Branch, found: Ladder, nodes: list[str]) -> tuple[list[tuple[Branch, Part]], list[int], list[int]]:
    """A ladder's branches, and those of them that make a path along it and a cut through it. Adds to `nodes`."""
    pieces: list[tuple[Branch, Part]] = []

    def add(role: Role, tail: int, head: int, part: Part) -> int:
        pieces.append((replace(branch, role=role, tail=tail, head=head), part))
        return len(pieces) - 1

    def new_node() -> int:
        nodes.append(f"{branch.name}.{len(nodes)}")
        return len(nodes) - 1

    here = branch.tail
    path: list[int] = []
    cut: list[int] = []
    last: list[int] = []
    for rung in found.rungs:
        elements = [
            (role, x) for role, x in ((Role.CAPACITOR, rung.capacitance), (Role.INDUCTOR, rung.inductance)) if x
        ]
        if rung.across:
            stops = [here, *(new_node() for _ in elements[1:]), branch.head]
            last = [add(role, stops[i], stops[i + 1], value) for i, (role, value) in enumerate(elements)]
            cut += [] if path else last[:1]
        else:
            there = new_node()
            added = [add(role, here, there, value) for role, value in elements]
            cut += [] if path else added
            here, path = there, [*path, added[0]]
    if found.loss or found.shorted or not last:
        role = Role.ENVIRONMENT if found.loss else Role.VOLTAGE if found.shorted else Role.CURRENT
        last = [add(role, here, branch.head, found.loss or Signal(Waveform("dc", (0.0,)), 1.0))]
        cut += [] if path else last
    return pieces, path + last, cut
