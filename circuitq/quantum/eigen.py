"""The lowest eigenpairs of a Hermitian operator: directly if it is small, else by block Davidson."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from circuitq.mechanics.energy import Array

ROUNDING = 4e-15
"""The error of an eigenvalue from rounding, as a fraction of the largest entries."""

BLOCKS = 4
"""How many blocks of vectors Davidson's subspace holds."""


def dense_lowest(matrix: Array, count: int) -> tuple[Array, Array]:
    """The lowest eigenvalues, and their vectors as columns."""
    if len(matrix) > 1200:  # by now SciPy's partial solver saves more than its import costs
        import scipy.linalg

        return scipy.linalg.eigh(matrix, subset_by_index=(0, count - 1), check_finite=False)
    values, vectors = np.linalg.eigh(matrix)
    return values[:count], vectors[:, :count]


def residual_errors(values: Array, norms: Array) -> Array:
    """Bounds on the errors of Ritz values: ‖r‖² over the distance to the levels beyond the block, and at most ‖r‖."""
    return norms**2 / np.maximum(values[-1] - values, norms + 1e-300)


def davidson(
    apply: Callable[[Array], Array],
    diagonal: Array,
    start: Array,
    count: int,
    targets: Callable[[Array], Array],
    stop: Callable[[], bool],
) -> tuple[Array, Array, Array]:
    """The `count` lowest eigenvalues, their vectors (rows) and their errors, from at least as many rows in `start`.

    `targets` gives the error allowed for each value. The iteration also ends when `stop` says so.
    """
    capacity = max(BLOCKS * count, len(start) + (1 if len(diagonal) > 20_000 else 2) * count)
    basis, images = (np.empty((capacity, len(diagonal)), start.dtype) for _ in range(2))
    small = np.zeros((capacity, capacity), start.dtype)
    used, fresh, earlier = 0, start, np.zeros((0, 0))
    for _ in range(1000):
        fresh = _orthonormal(fresh, basis[:used])
        new = slice(used, used + len(fresh))
        basis[new], images[new] = fresh, apply(fresh) if len(fresh) else 0
        used += len(fresh)
        small[new, :used] = fresh.conj() @ images[:used].T
        values, mixing = np.linalg.eigh(small[:used, :used])
        values, mixing = values[:count], mixing[:, :count]
        vectors = mixing.T @ basis[:used]
        residuals = mixing.T @ images[:used]
        residuals -= values[:, None] * vectors
        norms = np.sqrt(np.vecdot(residuals, residuals).real)
        errors = residual_errors(values, norms)
        active = np.flatnonzero(errors > targets(values))
        if not len(active) or not len(fresh) or stop():
            break
        floor = 0.3 * (values[-1] - values[0]) + norms.max()
        fresh = residuals[active]
        for row, value in zip(fresh, values[active], strict=True):
            row /= np.maximum(diagonal - value, floor)
        if used + len(active) > capacity:  # restart from the Ritz vectors and those of the step before
            kept = np.zeros((used, count + earlier.shape[1]), mixing.dtype)
            kept[:, :count], kept[: len(earlier), count:] = mixing, earlier
            kept = np.linalg.qr(kept)[0]
            size = kept.shape[1]
            basis[:size], images[:size] = kept.T @ basis[:used], kept.T @ images[:used]
            whole = np.tril(small[:used, :used]) + np.tril(small[:used, :used], -1).conj().T
            small[:size, :size] = kept.conj().T @ whole @ kept
            used, mixing = size, kept.conj().T @ mixing
        earlier = mixing
    return values, vectors, errors


def _orthonormal(rows: Array, basis: Array) -> Array:
    """An orthonormal basis of what the rows add to the orthonormal rows of `basis`."""
    rows = rows / (np.sqrt(np.vecdot(rows, rows).real)[:, None] + 1e-300)
    for _ in range(3):
        rows -= (rows.conj() @ basis.T).conj() @ basis
        weights, mixing = np.linalg.eigh(rows.conj() @ rows.T)
        kept = weights > 1e-14
        rows = (mixing[:, kept] / np.sqrt(weights[kept])).T @ rows
        if weights[kept].min(initial=1.0) > 1e-2:
            break
    return rows
