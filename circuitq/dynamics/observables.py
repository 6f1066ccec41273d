"""Probes as outputs of a step.

By Kirchhoff's laws, a voltage is a sum over the branches of a tree that prefers capacitors, and a current a sum over
its chords. An output belongs to the start of a step, and is made of the means over the two steps that meet there,
which is blind to the alternation that the midpoint rule leaves in a mode too fast for it. Under noise, a probe that
depends on the state alone has a second output, taken from the state, whose variance is not lessened by averaging.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from circuitq.circuit.network import CAPACITIVE, INDUCTIVE, Chain, Role
from circuitq.circuit.probes import Probe
from circuitq.dynamics.equations import INSIDE, Equations
from circuitq.dynamics.program import Form, mix
from circuitq.dynamics.scheme import Step


@dataclass(frozen=True)
class Reading:
    """Which output gives a probe's `mean`, and which its `spread`: the variance, traces and distributions.

    `memory` is the state through which the step before enters the mean's output. `total` is the state of a probe
    that is an integral over time, and `junction` the branch whose flux or charge that is, if any.
    """

    mean: int
    spread: int
    memory: int | None = None
    total: int | None = None
    junction: int | None = None

    @property
    def is_exact(self) -> bool:
        """Whether the spread comes from the state, with no averaging over steps."""
        return self.memory is None or self.spread != self.mean


@dataclass
class _Sum:
    """A voltage or current in terms of what a step knows: weights on branches, and on the signals' rates."""

    branches: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    signals: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))


def observe(step: Step, probe: Probe, *, noisy: bool) -> Reading:
    """Add a probe to a step."""
    equations, builder, h = step.equations, step.builder, step.length
    circuit, is_voltage = equations.circuit, probe.quantity in ("V", "PHI")
    chains = circuit.voltages if is_voltage else circuit.currents
    chain = tuple((piece, weight * sign) for b, weight in probe.branches for piece, sign in chains[b])
    lone = chain[0][0] if len(chain) == 1 else None
    role = None if lone is None else circuit.network.branches[lone].role
    integral = probe.quantity in ("Q", "PHI")

    if integral and lone is not None and role is (Role.FLUX_LAW if is_voltage else Role.CHARGE_LAW):
        total = builder.state()
        builder.update(total, mix([(1.0, {total: 1.0}), (h, step.rates[lone])]))
        index = builder.output({total: 1.0})
        return Reading(index, index, total=total, junction=lone)
    if integral and lone is not None and role is (Role.INDUCTOR if is_voltage else Role.CAPACITOR):
        stored = _stored(step, lone)
        index, memory = _output(step, mix([(0.5, stored)]), mix([(0.5, stored)]))
        exact = builder.output(step.rate_now(equations.inertia[[lone]].toarray()[0])) if noisy else index
        return Reading(index, exact, memory)

    found = _voltage(equations, chain) if is_voltage else _current(equations, chain)
    mean, store, now = _parts(step, found, is_voltage)
    if integral:
        total = builder.state()
        builder.update(total, mix([(1.0, {total: 1.0}), (h, mean), (h, now)]))
        index, memory = _output(step, mix([(1.0, {total: 1.0}), (h / 2, now), (0.5, store)]), mix([(0.5, store)]))
        return Reading(index, index, memory, total)
    index, memory = _output(step, mix([(0.5, mean), (1 / h, store), (1.0, now)]), mix([(0.5, mean), (-1 / h, store)]))
    roles = {circuit.network.branches[b].role for b in found.branches}
    if memory is None or not noisy or not roles <= (CAPACITIVE if is_voltage else INDUCTIVE):
        return Reading(index, index, memory)
    weights = np.zeros(len(circuit.parts))
    for b, weight in found.branches.items():
        weights[b] = weight * (b not in equations.junctions)
    signals = [(weight, step.signals_now[k]) for k, weight in found.signals.items()]
    return Reading(index, builder.output(mix([(1.0, step.rate_now(weights)), (1.0, now), *signals])), memory)


def _output(step: Step, present: Form, handed_on: Form) -> tuple[int, int | None]:
    """An output that is `present` plus what the step before handed on, and the state that holds the latter."""
    if not handed_on:
        return step.builder.output(present), None
    memory = step.builder.state()
    step.builder.update(memory, handed_on)
    return step.builder.output(mix([(1.0, present), (1.0, {memory: 1.0})])), memory


def _stored(step: Step, branch: int) -> Form:
    """A capacitor's charge or an inductor's flux, over the step."""
    row = step.equations.inertia[[branch]]
    return mix((value, step.rates[other]) for other, value in zip(row.indices, row.data, strict=True))


def _parts(step: Step, found: _Sum, is_voltage: bool) -> tuple[Form, Form, Form]:
    """A sum as a mean over the step, plus the slope of another such mean, plus a value at the step's start."""
    equations = step.equations
    means = [(weight, step.signals[k]) for k, weight in found.signals.items()]
    stores, present = [], []
    for b, weight in found.branches.items():
        if (equations.circuit.network.branches[b].role in INSIDE) != is_voltage:
            means.append((weight, step.rates[b]))
        elif b in equations.junctions:
            present.append((weight, step.forces_now[b]))
        elif b in equations.losses:
            means.append((weight, step.loss_currents[b]))
        else:
            stores.append((weight, _stored(step, b)))
    return step.builder.name(mix(means)), step.builder.name(mix(stores)), mix(present)


def _voltage(equations: Equations, chain: Chain) -> _Sum:
    offsets, found = equations.offsets, _Sum()
    branches = offsets.network.branches
    for b, weight in chain:
        for edge, sign in offsets.forest.path(branches[b].tail, branches[b].head):
            found.branches[edge] += weight * sign
    for k, signal in enumerate(equations.circuit.fluxes):
        if signal.steady_rate is None:
            moved = dict(offsets.flux(k))
            found.signals[k] -= sum(weight * moved.get(b, 0) for b, weight in chain)
    return _with_sources(equations, found)


def _current(equations: Equations, chain: Chain) -> _Sum:
    offsets, found = equations.offsets, _Sum()
    forest, branches = offsets.forest, offsets.network.branches
    tree = forest.edges()
    cut = {b: weight for b, weight in chain if b in tree and branches[b].role not in INDUCTIVE}
    for b, weight in chain:
        found.branches[b] += weight * (b not in cut)
    if cut:
        height = [0] * len(forest.up)  # The weight that a path from each node to its root gathers.
        for node in forest.order:
            if up := forest.up[node]:
                height[node] = height[up[0]] + up[2] * cut.get(up[1], 0)
        for b, branch in enumerate(branches):
            found.branches[b] += (height[branch.head] - height[branch.tail]) * (b not in tree)
        for k, bias in enumerate(offsets.network.charges, len(offsets.network.fluxes)):
            found.signals[k] -= height[bias.node]
    return _with_sources(equations, found)


def _with_sources(equations: Equations, found: _Sum) -> _Sum:
    """Drop what cancelled, and count sources as signals."""
    for b, weight in list(found.branches.items()):
        if weight and b in equations.sources:
            found.signals[equations.sources[b]] += weight
        if not weight or b in equations.sources:
            del found.branches[b]
    return found
