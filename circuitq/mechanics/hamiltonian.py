"""The Hamiltonian in numbers: H = U(fluxes) + W(charges), in GHz.

`compile_circuit` does the work that depends on the graph alone. `Compiled.hamiltonian` fills in one sweep point.
Energies count from the least that the linear elements and sources can have. What a bias line stores is often 10¹¹ GHz,
and would leave the levels no digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from circuitq.circuit.laws import Cosines, Formula, Function, Linear, Values, Waveform
from circuitq.circuit.network import CAPACITIVE, Branch, Network
from circuitq.constants import CHARGE_UNIT, FLUX_UNIT, GHZ
from circuitq.errors import refusal
from circuitq.mechanics.energy import Array, Curve, Energy, Nonlinear, Wave
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.modes import NONLINEAR, SOURCES, Mode, ModeKind, Reduction, reduce
from circuitq.mechanics.offsets import Offsets, spread_offsets
from circuitq.mechanics.pairs import FLUX, SIDES
from circuitq.mechanics.sparse import Vector

UNITS = (FLUX_UNIT, CHARGE_UNIT)
"""Each side's variable in SI: a radian in webers, a Cooper pair in coulombs."""

CELL = (2 * math.pi, 1.0)
"""Each side's quantum, Φ0 or 2e, in its own variable."""

_MOST_HARMONICS = 1024
_HOLDERS = (("current", "inductor", "an inductor across"), ("voltage", "capacitor", "a capacitor in series with"))


@dataclass(frozen=True)
class Hamiltonian:
    """The modes, and the energies (U, W) of their fluxes and their charges, with [x_j, p_k] = i δ_jk."""

    modes: tuple[Mode, ...]
    energies: tuple[Energy, ...]

    @property
    def is_linear(self) -> bool:
        """Whether every law is linear, which makes every mode extended."""
        return not any(energy.laws for energy in self.energies)


@dataclass(frozen=True)
class Half:
    """The inductive or the capacitive `branches`, each with its own variable rows·y + loose·ξ + offsets·biases."""

    branches: tuple[int, ...]
    rows: Array
    loose: Array
    offsets: Array


@dataclass(frozen=True)
class Filled:
    """A half at one point, with its constraints solved: each branch's variable is rows·y + shifts.

    Its force, the derivative of the energy by that variable, is stiff_rows·y + pulls, plus the slope of its law in
    `laws`. The columns are all the pairs, the modes first. The modes count from `origin`.
    """

    rows: Array
    shifts: Array
    stiff_rows: Array
    pulls: Array
    laws: dict[int, Nonlinear]
    energy: Energy
    origin: Array


@dataclass(frozen=True, eq=False)
class Compiled:
    """All that a Hamiltonian takes from the graph."""

    reduction: Reduction
    offsets: Offsets

    @property
    def network(self) -> Network:
        """The lossless network."""
        return self.reduction.formulation.network

    @cached_property
    def halves(self) -> tuple[Half, ...]:
        """The flux side and the charge side."""
        return tuple(self._half(side) for side in SIDES)

    def hamiltonian(self, values: Values) -> Hamiltonian:
        """The Hamiltonian at one point. Refuses a circuit that a source drives without bound."""
        self.offsets.check_neutral(values)
        self._refuse_slopes(values)
        return Hamiltonian(self.reduction.modes, tuple(self.fill(side, values).energy for side in SIDES))

    def fill(self, side: int, values: Values) -> Filled:
        """One side's numbers."""
        half, count = self.halves[side], len(self.reduction.modes)
        own = [values.laws[branch] for branch in half.branches]
        biases = [bias.static for bias in (values.fluxes, values.charges)[side]]
        tilts = np.array([law.static * UNITS[side] / GHZ if isinstance(law, Waveform) else 0.0 for law in own])
        affine = np.column_stack([half.rows, half.offsets @ biases])
        if half.loose.size:
            pushed = self._stiffen(side, values, half.loose)
            forces = pushed.T @ affine
            forces[:, -1] += tilts @ half.loose
            affine -= half.loose @ np.linalg.solve(pushed.T @ half.loose, forces)
        stiff = self._stiffen(side, values, affine)
        rows, shifts, pulls = affine[:, :count], affine[:, -1], stiff[:, -1] + tilts
        held = np.array([not mode.is_bounded(side) for mode in self.reduction.modes])
        quadratic = Energy(0.0, held * (pulls @ rows), rows.T @ stiff[:, :count])
        origin = np.zeros(count)
        if (idle := self._driven_modes[side]).any():  # a bias line may be displaced by a million quanta
            origin = idle * quadratic.bottom
            shifts, pulls = shifts + rows @ origin, pulls + stiff[:, :count] @ origin
            quadratic = Energy(0.0, held * (pulls @ rows), quadratic.quadratic)

        laws = {
            index: nonlinear_law(side, self.network.branches[half.branches[index]], law, rows[index], shifts[index])
            for index, law in enumerate(own)
            if isinstance(law, Cosines | Formula)
        }
        fixed = sum(float(law.profile(np.zeros(()))) for law in laws.values() if not law.vector.any())
        moving = tuple(law for law in laws.values() if law.vector.any())
        energy = Energy(fixed - quadratic.floor, quadratic.linear, quadratic.quadratic, moving)
        return Filled(affine[:, :-1], shifts, stiff[:, :-1], pulls, laws, energy, origin)

    @cached_property
    def _driven_modes(self) -> list[Array]:
        """For each side that has a source, the extended modes that none of its nonlinear elements sees."""
        extended = np.array([mode.kind is ModeKind.EXTENDED for mode in self.reduction.modes], bool)
        masks = []
        for side, half in enumerate(self.halves):
            roles = [self.network.branches[branch].role for branch in half.branches]
            seen = half.rows[[role is NONLINEAR[side] for role in roles], : len(extended)].any(axis=0)
            masks.append(extended & ~seen & (SOURCES[side] in roles))
        return masks

    def _stiffen(self, side: int, values: Values, matrix: Array) -> Array:
        """The inverse of the inductance or capacitance matrix, in GHz, times `matrix`."""
        branches = self.halves[side].branches
        stores = np.array([law.value if isinstance(law := values.laws[b], Linear) else np.inf for b in branches])
        result = matrix / stores[:, None]
        pairs = zip(self.network.mutuals, values.mutuals, strict=True)
        if mutuals := [(mutual.first, mutual.second, value) for mutual, value in pairs if mutual.first in branches]:
            coupled = sorted({branch for mutual in mutuals for branch in mutual[:2]})
            where = np.searchsorted(branches, coupled)
            block = np.diag(stores[where])
            for first, second, value in mutuals:
                ends = np.searchsorted(coupled, [first, second])
                block[ends, ends[::-1]] += value
            result[where] = np.linalg.solve(block, matrix[where])
        return result * (UNITS[side] ** 2 / GHZ)

    def _half(self, side: int) -> Half:
        network = self.network
        branches = tuple(b for b, branch in enumerate(network.branches) if (branch.role in CAPACITIVE) == bool(side))
        position = {branch: index for index, branch in enumerate(branches)}

        def dense(columns: tuple[Vector, ...] | list[Vector]) -> Array:
            matrix = np.zeros((len(branches), len(columns)))
            for column, entries in enumerate(columns):
                for branch in entries.keys() & position.keys():
                    matrix[position[branch], column] = entries[branch]
            return matrix

        if side == FLUX:
            offsets = -CELL[FLUX] * dense([dict(self.offsets.flux(bias)) for bias in range(len(network.fluxes))])
        else:
            offsets = dense([dict(self.offsets.charge(bias)) for bias in range(len(network.charges))])
        return Half(branches, dense(self.reduction.directions[side]), dense(self.reduction.constraints[side]), offsets)

    def _refuse_slopes(self, values: Values) -> None:
        for side in SIDES:
            for slope in self.reduction.slopes[side]:
                pushes = {
                    b: float(w) * law.static for b, w in slope.items() if isinstance(law := values.laws[b], Waveform)
                }
                if abs(sum(pushes.values())) > 1e-12 * sum(map(abs, pushes.values())):
                    sources = [self.network.branches[b] for b in sorted(pushes) if pushes[b]]
                    # A resistor that became a source only passes on the bias of the netlist's own.
                    if not (sources := [source for source in sources if _is_source(source)]):
                        laws = zip(self.network.branches, values.laws, strict=True)
                        sources = [b for b, law in laws if _is_source(b) and isinstance(law, Waveform) and law.static]
                    names = " and ".join(source.element for source in sources[:6])
                    drive, store, place = _HOLDERS[side]
                    raise refusal(
                        f"the steady {drive} of {names} meets no {store} that could hold it, "
                        "so the energy falls without limit and there are no bound states",
                        f"Set {sources[0].element} to zero, add {place} what it drives, or use `circuitq langevin`.",
                        sources[0].place,
                    )


@lru_cache(maxsize=16)
def compile_circuit(formulation: Formulation) -> Compiled:
    """Reduce a formulation without resistors. Refuses a junction that lacks the parasitic it needs."""
    return Compiled(reduce(formulation), spread_offsets(formulation.network))


def _is_source(branch: Branch) -> bool:
    return branch.element.rpartition(".")[2][0] in "VIvi"


def wavenumber(side: int, period: Fraction) -> float:
    """The radians by which a law's first harmonic advances for each unit of its variable."""
    return 2 * math.pi / (float(period) * CELL[side])


def nonlinear_law(side: int, branch: Branch, law: Cosines | Formula, row: Array, shift: float) -> Nonlinear:
    """A branch's law as a function of y, where the branch's variable is row·y + shift."""
    if branch.period is None:
        assert isinstance(law, Formula)
        return Curve(branch, row, shift, law.energy)
    scale = wavenumber(side, branch.period)
    if isinstance(law, Cosines):
        orders, amplitudes = np.array([k for k, _ in law.harmonics]), np.array([-e + 0j for _, e in law.harmonics])
    else:
        orders, amplitudes = _fourier_series(law.energy, 2 * math.pi / scale, branch)
    return Wave(branch, row, orders, amplitudes).moved(row * scale, shift * scale)


def _fourier_series(function: Function, period: float, branch: Branch) -> tuple[Array, Array]:
    """The harmonics of the period around zero, down to rounding for a smooth law."""
    for size in (256, 2048, 1 << 17):
        with np.errstate(all="ignore"):
            samples = function(np.fft.fftfreq(size) * period) + np.zeros(size)
        if np.iscomplexobj(samples) or not np.isfinite(samples).all():
            raise refusal(
                f"the energy of {branch.element} is not a real number everywhere in its period",
                "Write a law that is real and finite for every value of its variable.",
                branch.place,
            )
        amplitudes = np.fft.rfft(samples) * (2 / size)
        amplitudes[0] /= 2
        orders = np.flatnonzero(np.abs(amplitudes) > 1e-15 * np.abs(samples).max())
        if orders.max(initial=0) < size // 4:
            break
    orders = orders[orders <= _MOST_HARMONICS]
    return orders, amplitudes[orders]
