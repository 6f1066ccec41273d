"""A function of the modes as a sum of products of one-mode matrices, applied without ever forming the whole."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from circuitq.errors import refusal
from circuitq.mechanics.energy import Array, Curve, Energy, Wave
from circuitq.quantum.axis import Axis
from circuitq.quantum.sampling import curve_operator, curve_values, resolved, wave_values

_LARGEST_GRID = 4_000_000
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Product:
    """weight · ⊗ factors, plus its adjoint if `paired`. With `symmetric` factors, the adjoint is the conjugate."""

    weight: complex
    factors: Mapping[int, Array]
    paired: bool = False
    symmetric: bool = False

    @cached_property
    def split(self) -> dict[int, tuple[Array, Array]]:
        """The real and the imaginary part of each factor."""
        return {mode: (factor.real.copy(), factor.imag.copy()) for mode, factor in self.factors.items()}

    def act_but(self, skipped: int, states: Array, sizes: Sequence[int]) -> tuple[Array, Array]:
        """All factors but one on real rows, as real and imaginary parts. Real products are several times faster."""
        (mode, (real, imaginary)), *others = (item for item in self.split.items() if item[0] != skipped)
        re, im = act(real, states, sizes, mode), act(imaginary, states, sizes, mode)
        for mode, (real, imaginary) in others:
            re, im = (
                act(real, re, sizes, mode) - act(imaginary, im, sizes, mode),
                act(real, im, sizes, mode) + act(imaginary, re, sizes, mode),
            )
        return re, im

    def halves(self) -> Iterator[Product]:
        """The term as plain products."""
        yield Product(self.weight, self.factors)
        if self.paired:
            yield Product(self.weight.conjugate(), {mode: factor.conj().T for mode, factor in self.factors.items()})


@dataclass(frozen=True)
class Bilinear:
    """Σ_{i<j} strengths[i, j] · factors[i] ⊗ factors[j] over `modes`, with `strengths` symmetric and real."""

    modes: Sequence[int]
    strengths: Array
    factors: Sequence[Array]

    @cached_property
    def upper(self) -> Array:
        """The strengths from each mode but the last to the later ones."""
        return np.triu(self.strengths)[:-1, 1:]


@dataclass
class Terms:
    """constant + Σ local[m] + the bilinear couplings + the products. States are rows, with the last mode fastest."""

    constant: float
    local: list[Array]
    bilinear: list[Bilinear] = field(default_factory=list)
    products: list[Product] = field(default_factory=list)

    @cached_property
    def sizes(self) -> list[int]:
        """The number of states of each mode."""
        return [len(matrix) for matrix in self.local]

    @property
    def is_real(self) -> bool:
        """Whether the whole is a real matrix."""
        parts = [*self.local, *(factor for coupling in self.bilinear for factor in coupling.factors)]
        for product in self.products:
            if not product.symmetric:
                parts += [np.asarray(product.weight), *product.factors.values()]
        return not any(map(np.iscomplexobj, parts))

    def projected(self, bases: Sequence[Array]) -> Terms:
        """The terms in smaller one-mode bases, given as columns."""
        real = not any(map(np.iscomplexobj, bases))

        def project(mode: int, matrix: Array) -> Array:
            return bases[mode].conj().T @ (matrix @ bases[mode])

        return Terms(
            self.constant,
            [project(mode, matrix) for mode, matrix in enumerate(self.local)],
            [Bilinear(b.modes, b.strengths, list(map(project, b.modes, b.factors))) for b in self.bilinear],
            [
                Product(p.weight, {m: project(m, f) for m, f in p.factors.items()}, p.paired, p.symmetric and real)
                for p in self.products
            ],
        )

    def diagonal(self) -> Array:
        """The diagonal of the whole."""
        sizes = self.sizes

        def spread(mode: int, matrix: Array) -> Array:
            return np.tile(np.repeat(matrix.diagonal(), math.prod(sizes[mode + 1 :])), math.prod(sizes[:mode]))

        total = self.constant + sum(spread(mode, matrix).real for mode, matrix in enumerate(self.local))
        for coupling in self.bilinear:
            own = np.array(list(map(spread, coupling.modes, coupling.factors)))
            total += 0.5 * (own * (coupling.strengths @ own)).sum(axis=0).real
        for product in self.products:
            own = reduce(np.multiply, (spread(mode, factor) for mode, factor in product.factors.items()))
            total += (1 + product.paired) * (product.weight * own).real
        return np.asarray(total)

    def apply(self, states: Array) -> Array:
        """The whole, on each row. The rows must be complex unless the whole is real."""
        rows = max(1, _CHUNK // states.shape[1])
        if len(states) <= rows:
            return self._apply(states)
        result = np.empty_like(states)
        for start in range(0, len(states), rows):
            result[start : start + rows] = self._apply(states[start : start + rows])
        return result

    def _apply(self, states: Array) -> Array:
        sizes = self.sizes
        total: Array = self.constant * states
        for mode, matrix in enumerate(self.local):
            total += act(matrix, states, sizes, mode)
        for coupling in self.bilinear:
            later = np.array(
                [act(f, states, sizes, m) for m, f in zip(coupling.modes[1:], coupling.factors[1:], strict=True)]
            )
            mixed = coupling.upper @ later.reshape(len(later), -1)
            for mode, factor, partner in zip(coupling.modes, coupling.factors, mixed, strict=False):
                total += act(factor, partner.reshape(states.shape), sizes, mode)
        for product in self.products:
            if product.symmetric and not np.iscomplexobj(states):
                mode = min(product.factors)
                last, (re, im) = 2 * product.weight * product.factors[mode], product.act_but(mode, states, sizes)
                total += act(last.real.copy(), re, sizes, mode) - act(last.imag.copy(), im, sizes, mode)
            else:
                for half in product.halves():
                    total += half.weight * act_all(half.factors, states, sizes)
        return total


def act(matrix: Array, states: Array, sizes: Sequence[int], mode: int) -> Array:
    """A matrix, square or not, on one mode of each row."""
    after = math.prod(sizes[mode + 1 :])
    if after == 1:
        return (states.reshape(-1, sizes[mode]) @ matrix.T).reshape(len(states), -1)
    if after * sizes[mode] <= 40 and states.size > 20_000:  # one large product beats very many tiny ones
        wide = (matrix.T[:, None, :, None] * np.eye(after)[:, None]).reshape(sizes[mode] * after, -1)
        return (states.reshape(-1, len(wide)) @ wide).reshape(len(states), -1)
    return (matrix @ states.reshape(-1, sizes[mode], after)).reshape(len(states), -1)


def act_all(factors: Mapping[int, Array], states: Array, sizes: Sequence[int]) -> Array:
    """A product of one-mode matrices, square or not, on each row."""
    sizes = list(sizes)
    for mode in sorted(factors, key=lambda mode: factors[mode].shape[0] / sizes[mode]):
        states = act(factors[mode], states, sizes, mode)
        sizes[mode] = len(factors[mode])
    return states


def unfolded(states: Array, sizes: Sequence[int], mode: int) -> Array:
    """Rows as matrices of shape (this mode, all others)."""
    blocks = states.reshape(len(states), -1, sizes[mode], math.prod(sizes[mode + 1 :]))
    return blocks.transpose(0, 2, 1, 3).reshape(len(states), sizes[mode], -1)


def centred(energy: Energy, axes: Sequence[Axis], side: int) -> Energy:
    """The energy as a function of the offsets from the grids' centres."""
    return energy.substituted(np.eye(len(axes)), np.array([axis.centres[side] for axis in axes]))


def build_terms(energies: Mapping[int, Energy], axes: Sequence[Axis]) -> Terms:
    """An observable of one side or a Hamiltonian of both, keyed by side and already `centred`, on the grids."""
    terms = Terms(0.0, [np.zeros((axis.size, axis.size)) for axis in axes])
    for side, energy in energies.items():
        terms.constant += energy.constant
        values = [
            (energy.linear[m] + 0.5 * energy.quadratic[m, m] * axis.offsets[side]) * axis.offsets[side]
            for m, axis in enumerate(axes)
        ]
        for law in energy.laws:
            modes = np.flatnonzero(law.vector).tolist()
            if len(modes) > 1:
                terms.products += (
                    _wave(law, modes, axes, side) if isinstance(law, Wave) else _curve(law, modes, axes, side)
                )
            elif isinstance(law, Wave):
                values[modes[0]] += wave_values(axes[modes[0]], side, law, law.vector[modes[0]])
            else:
                matrix = curve_operator(axes[modes[0]], side, law, law.vector[modes[0]], len(energies) == 2)
                terms.local[modes[0]] = terms.local[modes[0]] + matrix
        terms.local = [old + axis.operator(side, new) for old, axis, new in zip(terms.local, axes, values, strict=True)]
        strengths = couplings(energy)
        if coupled := np.flatnonzero(strengths.any(axis=0)).tolist():
            # i·y is a real matrix on the side that is not diagonal.
            unit = 1 if side == axes[0].diagonal else 1j
            factors = [axes[m].operator(side, unit * axes[m].offsets[side]) for m in coupled]
            terms.bilinear.append(Bilinear(coupled, (unit**2).real * strengths[np.ix_(coupled, coupled)], factors))
    return terms


def couplings(energy: Energy) -> Array:
    """The off-diagonal part of the quadratic form, with what rounding left of a zero cleared."""
    scale = np.sqrt(np.abs(energy.quadratic.diagonal()))
    strengths = energy.quadratic - np.diag(energy.quadratic.diagonal())
    return np.where(np.abs(strengths) > 1e-14 * np.outer(scale, scale), strengths, 0.0)


def _wave(wave: Wave, modes: list[int], axes: Sequence[Axis], side: int) -> Iterator[Product]:
    for order, amplitude in zip(wave.orders, wave.amplitudes, strict=True):
        kicks = {mode: order * wave.vector[mode] for mode in modes}
        if amplitude and all(resolved(axes[mode], side, kick) for mode, kick in kicks.items()):
            factors = {
                m: axes[m].operator(side, np.exp(1j * kick * axes[m].offsets[side])) for m, kick in kicks.items()
            }
            weight = amplitude.real if abs(amplitude.imag) < 1e-13 * abs(amplitude) else amplitude
            yield Product(weight / 2, factors, paired=True, symmetric=side == axes[0].diagonal)


def _curve(curve: Curve, modes: list[int], axes: Sequence[Axis], side: int) -> Iterator[Product]:
    if math.prod(axes[mode].size for mode in modes) > _LARGEST_GRID:
        raise refusal(
            f"the law of {curve.branch.element} depends on {len(modes)} modes at once, too many to tabulate",
            "Give it a period= if it is periodic, or break the loop of nonlinear elements with a linear one.",
            curve.branch.place,
        )
    phases = reduce(np.add.outer, [curve.vector[m] * axes[m].offsets[side] for m in modes])
    table = curve_values(curve, phases, everywhere=True)
    for weight, columns in _separated(table, 1e-14 * float(np.linalg.norm(table))):
        yield Product(weight, {m: axes[m].operator(side, column) for m, column in zip(modes, columns, strict=True)})


def _separated(table: Array, floor: float, scale: float = 1.0) -> Iterator[tuple[float, list[Array]]]:
    """A table as a sum of outer products, by successive singular value decompositions."""
    if table.ndim == 1:
        yield scale, [table]
        return
    left, values, right = np.linalg.svd(table.reshape(len(table), -1), full_matrices=False)
    for index in np.flatnonzero(scale * values > floor):
        for weight, columns in _separated(right[index].reshape(table.shape[1:]), floor, scale * values[index]):
            yield weight, [left[:, index], *columns]
