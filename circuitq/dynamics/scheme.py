"""The time step: a kick by the junctions, the midpoint rule for all that is linear, and another kick.

    p′ = p − (h/2) Tᵀ force(y)
    (2/h)(Tᵀ m r − p′) + Tᵀ (Y r − noise − push) + Γ u = 0,    with r = T u + shift over the step
    y ← y + h r,        p ← 2 Tᵀ m r − p′ − (h/2) Tᵀ force(y)

It is of second order, symplectic without loss, and gives a linear circuit its exact stationary covariance at any h.
For one junction it is the scheme of Grønbech-Jensen and Farago. Each junction has `MARGIN`·k·h²/4 added to its m,
where k is the largest curvature of its energy. That is an error of the scheme's own order, and makes the step stable
whatever the junction's own inertia, none included. The program's momenta are those before the closing kick.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from circuitq.circuit.laws import Formula
from circuitq.dynamics import formulas, units
from circuitq.dynamics.equations import Equations
from circuitq.dynamics.filters import Cascade, Filter, quantum_colour
from circuitq.dynamics.primitives import Junction
from circuitq.dynamics.program import ONE, Builder, Form, mix
from circuitq.dynamics.signals import Signal

MARGIN = 1.5


@dataclass(frozen=True)
class Noise:
    """The temperature of each lossy branch that has noise. With a `cutoff` the noise is quantum, and else white."""

    temperatures: Mapping[int, float]
    cutoff: float | None = None


class Step:
    """The quantities of one step, as forms. Those called `…_now` are at its start, and others its mean.

    `channels` lists what the kernel's inputs must be: each a signal, and whether it is wanted at the step's start.
    """

    def __init__(
        self, equations: Equations, noise: Noise, stiffness: Mapping[int, float], step: float, *, paired: bool = False
    ) -> None:
        self.equations, self.length = equations, step
        self.builder = builder = Builder(paired=paired)
        self.channels: list[tuple[Signal, bool]] = []
        self.filters: list[int] = []
        rows, count = equations.rows, equations.rows.shape[0]
        self.mass = equations.inertia + equations.diagonal({b: MARGIN * k * step**2 / 4 for b, k in stiffness.items()})
        self._nodal = equations.project(self.mass)
        self.momenta = {int(i): builder.state() for i in np.flatnonzero(self._nodal.diagonal())}
        self.positions = {b: builder.state() for b in equations.junctions}
        self.forces_now = {b: self._force(junction, self.positions[b]) for b, junction in equations.junctions.items()}
        self.signals = [self._signal(signal, now=False) for signal in equations.signals]
        kicks = apply(rows.T, [self.forces_now.get(b, {}) for b in range(count)])
        kicked = {i: builder.name(mix([(1.0, {slot: 1.0}), (-step, kicks[i])])) for i, slot in self.momenta.items()}
        self._momenta_now = {i: mix([(1.0, {slot: 1.0}), (-step / 2, kicks[i])]) for i, slot in self.momenta.items()}

        cascades = {b: self._cascade(loss.admittance) for b, loss in equations.losses.items()}
        # The admittance s·C/(1 + s·h/2) with C = h²/4L errs at second order, and soon stops any ringing against L.
        dampers = {b: Filter(step * k / 2, (0j,), (complex(-2 / step),)) for b, k in equations.constraints.items()}
        cascades |= {b: self._cascade(damper) for b, damper in dampers.items()}
        noises = {b: self._noise(b, temperature, noise.cutoff) for b, temperature in noise.temperatures.items()}
        response = 2 / step * self.mass + equations.damping(2 / step)
        response += equations.diagonal({b: damper(2 / step).real for b, damper in dampers.items()})
        loads = apply(equations.push - response @ equations.shift, self.signals)
        for b, cascade in cascades.items():
            loads[b] = mix([(1.0, loads[b]), (1.0, noises.get(b, {})), (-1.0, cascade.output({}, advance=False))])
        sides = [mix([(1.0, load), (2 / step, kicked.get(i, {}))]) for i, load in enumerate(apply(rows.T, loads))]
        velocities = _solve(builder, equations.project(response) + equations.coupling, sides)

        both = apply(sparse.hstack([rows, equations.shift]), velocities + self.signals)
        self.rates = [builder.name(form) for form in both]
        self.loss_currents = {
            b: mix([(1.0, cascade.output(self.rates[b])), (-1.0, noises.get(b, {}))]) for b, cascade in cascades.items()
        }
        means = apply(rows.T @ self.mass, self.rates)
        for i, slot in self.momenta.items():
            builder.update(slot, mix([(2.0, means[i]), (-1.0, kicked[i])]))
        for b, slot in self.positions.items():
            builder.update(slot, mix([(1.0, {slot: 1.0}), (step / equations.junctions[b].unit, self.rates[b])]))

    @functools.cached_property
    def signals_now(self) -> list[Form]:
        """The signals' rates at the start of the step."""
        return [self._signal(signal, now=True) for signal in self.equations.signals]

    def rate_now(self, weights: np.ndarray) -> Form:
        """Σ weight·r at the start of the step, over capacitors and inductors, from the momenta."""
        equations = self.equations
        response = self._inverse.solve(equations.rows.T @ weights) if self.momenta else np.zeros(self._nodal.shape[0])
        direct = equations.shift.T @ (weights - self.mass @ (equations.rows @ response))
        sizes = np.abs(response) * np.sqrt(self._nodal.diagonal())
        stored = [
            (response[i], self._momenta_now[int(i)]) for i in np.flatnonzero(sizes > 1e-13 * sizes.max(initial=0.0))
        ]
        return mix([*stored, *((direct[k], self.signals_now[k]) for k in np.flatnonzero(direct))])

    @functools.cached_property
    def _inverse(self) -> Any:
        """Tᵀ m T, with its floating parts tied down too weakly to matter."""
        diagonal = self._nodal.diagonal()
        return splu((self._nodal + sparse.diags_array(np.where(diagonal > 0, 1e-13 * diagonal, 1.0))).tocsc())

    def _force(self, junction: Junction, state: int) -> Form:
        if isinstance(junction.law, Formula):
            slot = formulas.evaluate(self.builder, junction.law.energy.derivative(), state, junction.unit)
            return {slot: units.PER_GHZ}
        return self.builder.name(mix((size, self.builder.sine(state, k)) for k, size in junction.sines))

    def _signal(self, signal: Signal, *, now: bool) -> Form:
        if signal.steady_rate is not None:
            return {ONE: signal.steady_rate}
        self.channels.append((signal, now))
        return self.builder.channel()

    def _cascade(self, response: Filter) -> Cascade:
        cascade = Cascade(self.builder, response, self.length)
        self.filters += cascade.states
        return cascade

    def _noise(self, branch: int, temperature: float, cutoff: float | None) -> Form:
        """The mean over a step of a current with the spectrum 2T·Re Y, or ω coth(ω/2T)·Re Y."""
        value = mix([(math.sqrt(2 * temperature / self.length), self.builder.normal())])
        if cutoff is not None:
            value = self._cascade(quantum_colour(temperature, cutoff)).output(value)
        return self._cascade(self.equations.losses[branch].noise).output(value)


def apply(matrix: Any, forms: Sequence[Form]) -> list[Form]:
    """A sparse matrix times a vector of forms."""
    matrix = sparse.csr_array(matrix)
    ends, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    return [mix((values[k], forms[columns[k]]) for k in range(ends[i], ends[i + 1])) for i in range(matrix.shape[0])]


def _solve(builder: Builder, matrix: Any, sides: Sequence[Form]) -> list[Form]:
    """Substitution through sparse triangular factors. The symmetric part is positive, so no pivoting is needed."""
    if not sides:
        return []
    lu = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    values = [sides[i] for i in np.argsort(lu.perm_r)]
    for factor, order in ((lu.L.tocsr(), range(len(sides))), (lu.U.tocsr(), range(len(sides) - 1, -1, -1))):
        ends, columns, entries = factor.indptr.tolist(), factor.indices.tolist(), factor.data.tolist()
        for i in order:
            row = dict(zip(columns[ends[i] : ends[i + 1]], entries[ends[i] : ends[i + 1]], strict=True))
            pivot = row.pop(i)
            values[i] = builder.name(mix([(1 / pivot, values[i]), *((-x / pivot, values[j]) for j, x in row.items())]))
    return [values[i] for i in lu.perm_c]
