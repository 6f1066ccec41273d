"""What lies outside a product basis: each mode's share of Hψ, and the functions that would capture it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.quantum.terms import Product, Terms, act, act_all, unfolded

_CHUNK = 1 << 18


class Residuals:
    """The part of Hψ that leaves one mode's basis, whatever the other modes do.

    It is Σ_t B_t ⊗ χ_t over the terms t that touch the mode, where B_t takes the kept functions outside and χ_t is the
    rest of the term on ψ. Its density on the mode is B·G·B†, with G the overlaps of the χ. Within the other modes'
    bases these add coherently, so that what cancels at convergence does cancel. Beyond them, each term counts alone.
    """

    def __init__(self, terms: Terms, kept: Terms, bases: Sequence[Array]) -> None:
        self.terms, self.kept, self.bases, self.sizes = terms, kept, bases, kept.sizes
        self.leaks = [list(map(self._leak, coupling.modes, coupling.factors)) for coupling in terms.bilinear]
        # Each term on the grids and in the bases, and the squares of its factors unless they are unitary.
        self.products: list[tuple[Product, Product, dict[int, Array]]] = []
        for whole, inner in zip(terms.products, kept.products, strict=True):
            norms = {} if whole.paired else {m: _square(f @ bases[m]) for m, f in whole.factors.items()}
            pairs = [(whole, inner)] if inner.symmetric else zip(whole.halves(), inner.halves(), strict=True)
            self.products += [(*pair, norms) for pair in pairs]

    def _leak(self, mode: int, matrix: Array) -> Array:
        moved = matrix @ self.bases[mode]
        return moved - self.bases[mode] @ (self.bases[mode].conj().T @ moved)

    def factors(self, mode: int) -> Array:
        """The B of one mode, side by side. The first is that of the mode's own terms."""
        blocks = [self._leak(mode, self.terms.local[mode])]
        for coupling, leaks in zip(self.terms.bilinear, self.leaks, strict=True):
            blocks += [leaks[coupling.modes.index(mode)]] if mode in coupling.modes else []
        for whole, inner, _ in self.products:
            if mode in whole.factors:
                leak = whole.weight * self._leak(mode, whole.factors[mode])
                blocks += [2 * leak.real, -2 * leak.imag] if inner.symmetric else [leak]
        return np.hstack(blocks)

    def overlaps(self, states: Array) -> list[Array]:
        """For each mode, G of shape (states, blocks, blocks). Its first block is the state's density on that mode."""
        rows = max(1, _CHUNK // states.shape[1])
        chunks = [self._overlaps(states[start : start + rows]) for start in range(0, len(states), rows)]
        return chunks[0] if len(chunks) == 1 else [np.concatenate(parts) for parts in zip(*chunks, strict=True)]

    def _overlaps(self, states: Array) -> list[Array]:
        partners: list[list[tuple[Array, Array]]] = [[] for _ in self.sizes]
        for coupling, leaks in zip(self.kept.bilinear, self.leaks, strict=True):
            mixed = []
            for power, factors in enumerate((coupling.factors, map(_square, leaks)), 1):
                moved = np.array([act(f, states, self.sizes, m) for m, f in zip(coupling.modes, factors, strict=True)])
                mixed.append((coupling.strengths**power @ moved.reshape(len(moved), -1)).reshape(moved.shape))
            for mode, inside, beyond in zip(coupling.modes, *mixed, strict=True):
                partners[mode].append((inside, beyond))
        return [self._overlap(mode, states, own) for mode, own in enumerate(partners)]

    def _overlap(self, mode: int, states: Array, partners: list[tuple[Array, Array]]) -> Array:
        sizes, size = self.sizes, self.sizes[mode]
        products = [(inner, norms) for _, inner, norms in self.products if mode in inner.factors]
        blocks = [states, *(inside for inside, _ in partners)]
        for inner, _ in products:
            rest = {m: factor for m, factor in inner.factors.items() if m != mode}
            blocks += inner.act_but(mode, states, sizes) if inner.symmetric else [act_all(rest, states, sizes)]
        stacked = np.concatenate([unfolded(block, sizes, mode) for block in blocks], axis=1)
        adjoint = stacked.conj().transpose(0, 2, 1)
        gram = stacked @ adjoint
        density, places = gram[:, :size, :size], (slice(at, at + size) for at in range(size, gram.shape[1], size))

        for _, beyond in partners:
            own = next(places)
            gram[:, own, own] += unfolded(beyond, sizes, mode) @ adjoint[:, :, :size]
        for inner, norms in products:
            own = next(places)
            if inner.symmetric:  # the χ are the real and the imaginary part of one, whose whole overlap is the density
                other = next(places)
                even = 0.5 * (density - gram[:, own, own] - gram[:, other, other])
                odd = 0.5 * (gram[:, other, own] - gram[:, own, other])
                gram[:, own, own] += even
                gram[:, other, other] += even
                gram[:, own, other] += odd
                gram[:, other, own] -= odd
            elif norms:
                squared = act_all({m: norm for m, norm in norms.items() if m != mode}, states, sizes)
                gram[:, own, own] = unfolded(squared, sizes, mode) @ adjoint[:, :, :size]
            else:
                gram[:, own, own] = density
        return gram


def _square(matrix: Array) -> Array:
    return matrix.conj().T @ matrix
