"""The rebuilt wave functions, against the paper's integral done by brute force and against limits."""

import warnings

import numpy as np
import pytest

import circuitq
from circuitq.quantum.adiabatic.bloch import bloch, centre
from circuitq.quantum.adiabatic.box import Shape


def compared(text, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", circuitq.CircuitWarning)
        return circuitq.adiabatic(circuitq.loads(text), **options)


def test_against_the_papers_integral():
    EJ, EC, EL, flux = 9.0, 2.5, 0.52, 0.3
    result = compared(f"J1 1 0 EJ={EJ} EC={EC}\nL1 1 0 EL={EL} flux={flux}", levels=4)
    phi = np.linspace(-32, 32, 321)
    lags, step = np.subtract.outer(np.arange(321), np.arange(321)), phi[1] - phi[0]
    second = np.where(lags, 2 * (-1.0) ** lags / np.maximum(lags**2, 1), np.pi**2 / 3) / step**2
    potential = -EJ * np.cos(phi) + EL / 2 * (phi - 2 * np.pi * flux) ** 2
    energies, exact = np.linalg.eigh(4 * EC * second + np.diag(potential))
    n, m, Q = np.arange(-10, 11), np.arange(-8, 9), (np.arange(256) + 0.5) / 256 - 0.5
    boxes = 4 * EC * (n + Q[:, None])[:, None] ** 2 * np.eye(21) - EJ / 2 * (np.eye(21, k=1) + np.eye(21, k=-1))
    bands, states = np.linalg.eigh(boxes)
    waves = np.exp(-2j * np.pi * np.outer(Q, m))
    for pair in result.pairs:
        (s,) = pair.bands
        # Kohn's gauge: an even band's Bloch function is positive at φ = 0, and an odd one's slope is.
        u = states[:, :, s] * np.sign((states[:, :, s] * (n + Q[:, None]) ** (s % 2)).sum(axis=1))[:, None]
        slow = waves.conj().T @ (bands[:, s, None] * waves) / 256 + np.diag(EL / 2 * (2 * np.pi * (m - flux)) ** 2)
        levels, chi = np.linalg.eigh(slow)
        psi = ((np.exp(1j * np.outer(phi, n)) @ u.T) * np.exp(1j * np.outer(phi, Q))) @ (waves @ chi[:, pair.index])
        overlap = abs(exact[:, pair.level] @ psi) * np.sqrt(step / (2 * np.pi)) / 256
        assert abs(pair.overlap - overlap) <= pair.overlap_error < 1e-4
        assert abs(pair.adiabatic - levels[pair.index]) <= pair.adiabatic_error + 1e-10
        assert abs(pair.exact - energies[pair.level]) <= 1e-6


SHUNTED = {
    "squid": "J1 1 0 EJ=7 EC=5\nJ2 0 1 EJ=3 EC=5 flux=0.31\n",
    "negative": "J1 1 0 EJ=-9\nC1 1 0 EC=5\nC2 0 1 EC=5\n",
    "lopsided": "J1 1 0 EJ=8 EC=2.5\nJ2 1 0 EJ2=4 flux=0.11\n",
    "zero-pi": "J1 1 0 EJ2=30 EC=1 flux=0.1\n",
    "majorana": "J1 1 0 EJ=40 EC=10 period=2\nJ2 1 0 EJ=1 flux=0.2\n",
    "formula": "C1 1 0 EC=2\nL2 1 0 energy={-30*sqrt(1 - 0.8*sin(phi/2 + 0.3)^2)} period=1\n",
}


@pytest.mark.parametrize("box", SHUNTED.values(), ids=SHUNTED)
def test_the_picture_becomes_exact_as_the_inductance_grows(box):
    """The energy's error is of first order in EL, and the state's of second. A wrong Berry phase spoils both."""
    near, far = (compared(f"{box}L1 1 0 EL={EL} flux=0.2", levels=1).pairs[0] for EL in (0.04, 0.01))
    assert (far.bands, far.index) == ((0,), 0)
    assert 1 - far.overlap < 1e-4 and 1 - far.overlap < (1 - near.overlap) / 6 + far.overlap_error
    assert abs(far.exact - far.adiabatic) < 0.01 * 1.5


def test_a_lopsided_band_is_centred_where_the_exact_state_is():
    """In deep wells the two energies differ by EL⟨δφ²⟩/2 at every flux, up to terms of order EL²/EJ, here 3e-6 GHz.

    A centre that is wrong by δ would tilt the difference by 3.8 EL δ.
    """
    text = "J1 1 0 EJ=30 EC=1\nJ2 1 0 EJ2=12 flux=0.11\nL1 1 0 EL=0.01 flux={}"
    left, right = (compared(text.format(flux), levels=1).pairs[0] for flux in (-0.3, 0.3))
    assert left.exact - left.adiabatic == pytest.approx(right.exact - right.adiabatic, abs=1e-5)
    assert abs(left.exact - right.exact) > 1e-3


@pytest.mark.parametrize("box", ["squid", "lopsided", "zero-pi"])
def test_the_wave_functions_in_flux_have_the_overlaps_found_in_charge(box):
    result = compared(f"{SHUNTED[box]}L1 0 1 EL=0.2 flux=0.2", levels=3)
    waves = result.wavefunctions()
    overlaps = (waves.exact.conj() * waves.adiabatic).sum(axis=1) * (waves.phase[1] - waves.phase[0])
    assert overlaps == pytest.approx([pair.overlap for pair in result.pairs], abs=1e-3)


def test_an_island_has_the_same_wave_functions_both_ways():
    waves = compared("J1 1 0 EJ2=20 EC=1\n.charge 0.3 1", levels=3).wavefunctions()
    assert np.abs(waves.exact - waves.adiabatic).max() < 1e-4


@pytest.mark.parametrize("band", [0, 1, 2])
def test_the_gauge_is_smooth_and_centred_on_the_wannier_function(band):
    shape = Shape(4.0, (1, 2), (-6 + 0j, 3 * np.exp(0.9j)))
    charges = np.linspace(-12, 12, 24_001)
    amplitudes = bloch(shape, band)(charges)
    assert np.abs(np.diff(amplitudes)).max() < 0.05
    # Zak's phase from one closed product of overlaps, which needs no gauge, extrapolated to a fine mesh.
    phases = []
    for count in (400, 800):
        states = np.linalg.eigh(shape.matrices(np.arange(count) / count, 14))[1][:, :, band]
        links = np.vecdot(states, np.vstack([states[1:], np.roll(states[0], -1)]))
        phases.append(-np.angle(links.prod()))
    assert centre(shape, band) == pytest.approx((4 * phases[1] - phases[0]) / 3, abs=2e-8)


def test_degenerate_levels_get_partners_of_their_own():
    pairs = compared("J1 1 0 EJ=60 EC=0.5\nL1 1 0 EL=0.1", levels=3).pairs
    assert [(pair.bands, pair.index) for pair in pairs] == [((0,), 0), ((0,), 1), ((0,), 2)]
    assert all(pair.overlap > 0.999 and pair.overlap_error < 1e-4 for pair in pairs)


def test_an_uncoupled_oscillator_changes_no_overlap():
    alone = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 EL=0.52 flux=0.5\n"
    one, two = compared(alone, levels=2).pairs, compared(alone + "L2 2 0 EL=0.5\nC2 2 0 EC=0.25", levels=4).pairs
    assert [pair.overlap for pair in two] == pytest.approx([pair.overlap for pair in one] * 2, abs=1e-5)
    assert [pair.adiabatic for pair in two] == pytest.approx([p.adiabatic + n for n in (0.5, 1.5) for p in one])


@pytest.mark.parametrize(
    "rest",
    [
        "L1 1 2 EL=0.005\nC1 2 0 EC=0.5\n.charge 0.2 2",
        "L1 1 0 EL=0.01 flux=0.4\nC1 1 2 EC=3\nC2 2 0 EC=1\nL2 2 0 EL=0.02",
    ],
    ids=["island", "resonator"],
)
def test_one_junction_among_slow_modes(rest):
    for pair in compared(f"J1 1 0 EJ=12 EC=2.5\n{rest}", levels=2).pairs:
        assert pair.bands == (0,) and pair.overlap > 0.999 and pair.overlap_error < 1e-3
        assert abs(pair.exact - pair.adiabatic) < 0.01
