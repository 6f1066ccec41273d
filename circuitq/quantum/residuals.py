"""What lies outside a product basis: each mode's share of Hψ, and the functions that would capture it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.quantum.terms import Terms, act, act_all, unfolded

_CHUNK = 1 << 18


class Residuals:
    """The part of Hψ that leaves one mode's basis, whatever the other modes do.

    It is Σ_t B_t ⊗ χ_t over the terms t that touch the mode, where B_t takes the kept functions outside and χ_t is the
    rest of the term on ψ. Its density on the mode is B·G·B†, with G the overlaps of the χ. Within the other modes'
    bases these add coherently, so that what cancels at convergence does cancel. Beyond them, each term counts alone.
    """

    def __init__(self, terms: Terms, kept: Terms, bases: Sequence[Array]) -> None:
        self.terms, self.kept, self.bases, self.sizes = terms, kept, bases, kept.sizes
        self.products = [
            (whole, inner)
            for product, projected in zip(terms.products, kept.products, strict=True)
            for whole, inner in zip(product.halves(), projected.halves(), strict=True)
        ]
        self.leaks = [list(map(self._leak, coupling.modes, coupling.factors)) for coupling in terms.bilinear]
        self.norms = [{m: _square(f @ bases[m]) for m, f in whole.factors.items()} for whole, _ in self.products]

    def _leak(self, mode: int, matrix: Array) -> Array:
        moved = matrix @ self.bases[mode]
        return moved - self.bases[mode] @ (self.bases[mode].conj().T @ moved)

    def factors(self, mode: int) -> Array:
        """The B of one mode, side by side. The first is that of the mode's own terms."""
        blocks = [self._leak(mode, self.terms.local[mode])]
        for coupling, leaks in zip(self.terms.bilinear, self.leaks, strict=True):
            blocks += [leaks[coupling.modes.index(mode)]] if mode in coupling.modes else []
        blocks += [self._leak(mode, whole.factors[mode]) for whole, _ in self.products if mode in whole.factors]
        return np.hstack(blocks)

    def overlaps(self, states: Array) -> list[Array]:
        """For each mode, G of shape (states, blocks, blocks). Its first block is the state's density on that mode."""
        rows = max(1, _CHUNK // states.shape[1])
        chunks = [self._overlaps(states[start : start + rows]) for start in range(0, len(states), rows)]
        return [np.concatenate(parts) for parts in zip(*chunks, strict=True)]

    def _overlaps(self, states: Array) -> list[Array]:
        sizes = self.sizes
        partners = []
        for coupling, leaks in zip(self.kept.bilinear, self.leaks, strict=True):
            inside = np.array([act(f, states, sizes, m) for m, f in zip(coupling.modes, coupling.factors, strict=True)])
            beyond = np.array([act(_square(b), states, sizes, m) for m, b in zip(coupling.modes, leaks, strict=True)])
            partners.append(
                (np.tensordot(coupling.strengths, inside, 1), np.tensordot(coupling.strengths**2, beyond, 1))
            )

        result = []
        for mode, size in enumerate(sizes):
            blocks, extras = [states], []
            for coupling, (inside, beyond) in zip(self.kept.bilinear, partners, strict=True):
                if mode in coupling.modes:
                    blocks.append(inside[coupling.modes.index(mode)])
                    extras.append((beyond[coupling.modes.index(mode)], True))
            for (_, inner), norms in zip(self.products, self.norms, strict=True):
                if mode in norms:
                    others = [m for m in norms if m != mode]
                    blocks.append(inner.weight * act_all({m: inner.factors[m] for m in others}, states, sizes))
                    extras.append(
                        (abs(inner.weight) ** 2 * act_all({m: norms[m] for m in others}, states, sizes), False)
                    )
            stacked = np.concatenate([unfolded(block, sizes, mode) for block in blocks], axis=1)
            adjoint = stacked.conj().transpose(0, 2, 1)
            gram = stacked @ adjoint
            for index, (extra, additional) in enumerate(extras, 1):
                own = slice(index * size, (index + 1) * size)
                gram[:, own, own] = additional * gram[:, own, own] + unfolded(extra, sizes, mode) @ adjoint[:, :, :size]
            result.append(gram)
        return result


def _square(matrix: Array) -> Array:
    return matrix.conj().T @ matrix
