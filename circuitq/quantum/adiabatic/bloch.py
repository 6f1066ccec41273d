"""The Bloch states of a box in a smooth gauge, and the phase about which they are centred.

All of a band's states make one function û(p) on the real line: û(n + q) is the amplitude of n in the state at q, and
û is the Fourier transform of the band's Wannier function. Parallel transport along q, and an even spread of the phase
that is left at the zone's edge (Zak's), make û smooth and its Berry connection a constant: the Wannier centre.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.quantum.adiabatic.box import Shape, basis, half_zone

_CLOSED = 1e-10
"""A gap below this fraction of the largest charging energy in the basis is lost in rounding."""

_NEAR = 1e-7


@dataclass(frozen=True)
class Bloch:
    """û at the rising `points` p ≥ 0, with û(−p) = û(p)*, and the Wannier `centre` in radians of θ."""

    points: Array
    values: Array
    centre: float

    def __call__(self, charges: Array) -> Array:
        """û at any p."""
        values = np.interp(np.abs(charges), self.points, self.values, right=0.0)
        return np.where(charges < 0, values.conj(), values)


def centre(shape: Shape, band: int) -> float:
    """The Wannier centre. In an even potential it is 0 or π, as the parities at the zone's ends agree or not."""
    if not shape.is_even:
        return bloch(shape, band).centre
    first, last = _ends(shape, band, basis(shape, band + 2)[0])
    return 0.0 if ((first @ _mirrored(first, 0)) * (last @ _mirrored(last, 1))).real > 0 else np.pi


@lru_cache(maxsize=16)
def bloch(shape: Shape, band: int) -> Bloch:
    """One band's states."""
    inner, vectors = _interior(shape, (band + 1) // 6 * 6 + 6)
    reach = vectors.shape[1] // 2
    first, last = _ends(shape, band, reach)
    first = first * np.exp(-0.5j * np.angle(first @ _mirrored(first, 0)))  # a real wave function at q = 0
    charges = np.concatenate([[0.0], inner, [0.5]])
    states = _transported(charges, np.vstack([first, vectors[:, :, band], last]))
    middle = centre(shape, band) if shape.is_even else float(np.angle(states[-1] @ _mirrored(states[-1], 1)))
    states *= np.exp(-1j * middle * charges)[:, None]

    points = charges[:, None] + np.arange(-reach, reach + 1)
    order = np.argsort(np.abs(points), axis=None)
    return Bloch(np.abs(points).ravel()[order], np.where(points < 0, states.conj(), states).ravel()[order], middle)


@lru_cache(maxsize=4)
def _interior(shape: Shape, count: int) -> tuple[Array, Array]:
    """A fine mesh of q, and on it the lowest states, of shape (q, n, band)."""
    charges, reach = half_zone(64, 5, 12)[0], basis(shape, count)[0] + 2
    parts = np.array_split(charges, 16)
    return charges, np.concatenate([np.linalg.eigh(shape.matrices(part, reach))[1][:, :, :count] for part in parts])


def _mirrored(state: Array, end: int) -> Array:
    """The state with n + q reversed, at q = 0 (`end` 0) or q = ½ (`end` 1)."""
    return np.append(state[-2::-1], 0.0) if end else state[::-1]


def _ends(shape: Shape, band: int, reach: int) -> list[Array]:
    """The states at q = 0 and ½. Where a gap is closed they get the parity that a weak cosine would give them."""
    values, vectors = np.linalg.eigh(shape.matrices(np.array([0.0, 0.5, _NEAR, 0.5 - _NEAR]), reach))
    states = []
    for end in (0, 1):
        partner = band + 1 if (band + end) % 2 else band - 1
        state = vectors[end, :, band]
        shared = np.abs(state * _mirrored(state, end))
        gap = abs(values[end, band] - values[end, partner]) if partner >= 0 else np.inf
        if gap < _CLOSED * shape.charging * reach**2 or shared.sum() < 0.5:
            near = vectors[2 + end, :, band]
            near = near / np.sign(near[np.abs(near).argmax()])
            other = near + (-1) ** band * _mirrored(near, end).conj()
            state = other / np.linalg.norm(other) if np.linalg.norm(other) > 0.5 else near
        states.append(state + 0j)
    return states


def _transported(charges: Array, states: Array) -> Array:
    """The states (rows) with phases such that ⟨u|∂u/∂q⟩ = 0.

    A step h makes an error that goes as h³. The phase around each three neighbours measures it, and it is taken out.
    """
    steps = np.vecdot(states[:-1], states[1:])
    lengths = np.diff(charges)
    before, after = lengths[:-1], lengths[1:]
    around = np.angle((steps[:-1] * steps[1:] * np.vecdot(states[2:], states[:-2])) ** 2) / 2
    skew = around / (3 * before * after * (before + after))
    skew = (np.append(skew[0], skew) + np.append(skew, skew[-1])) / 2
    phases = np.cumsum(np.angle(steps) + skew * lengths**3)
    return states * np.exp(-1j * np.append(0.0, phases))[:, None]
