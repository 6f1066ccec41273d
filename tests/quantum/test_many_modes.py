"""Many modes: honest errors, no missed level, and limits that end well."""

import itertools
import warnings

import numpy as np
import pytest
from quantum_circuits import other_formulations, random_design

import circuitq
from circuitq.quantum.harmonic import lowest_sums
from circuitq.quantum.terms import Terms

TWO_WELLS = """
.param flux=0.5
J1 1 0 EJ=16.1 EC=0.713
J2 2 0 EJ=16.1 EC=0.713 flux={flux}
J3 2 1 EJ=16.1 EC=0.713 period=2 flux=0.5
"""


def two_wells_by_charges(flux, count):
    """In half Cooper pairs on each island. Their sum stays whole, which leaves one sector."""
    states = [(a, b) for a, b in itertools.product(range(-22, 23), repeat=2) if (a + b) % 2 == 0]
    index = {state: place for place, state in enumerate(states)}
    charges = np.array(states) / 2
    matrix = np.diag(4 * 0.713 * ((charges @ np.linalg.inv([[2, -1], [-1, 2]])) * charges).sum(axis=1)).astype(complex)
    for (a, b), place in index.items():
        for step, phase in (((2, 0), 0), ((0, 2), -2 * np.pi * flux), ((-1, 1), -np.pi / 2)):
            if (other := index.get((a + step[0], b + step[1]))) is not None:
                matrix[other, place] = -8.05 * np.exp(1j * phase)
                matrix[place, other] = -8.05 * np.exp(-1j * phase)
    return np.linalg.eigvalsh(matrix)[:count]


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 88])
def test_formulations_agree_and_the_error_covers_a_far_tighter_run(seed):
    design = random_design(seed)
    tight = circuitq.spectrum(design, levels=10, tol=1e-9)
    for options in [{}, *other_formulations(design)]:
        result = circuitq.spectrum(design, **options)
        assert (np.abs(result.energies - tight.energies[:6]) <= result.errors + tight.errors[:6]).all()
        assert result.error <= 1e-6


def test_an_excited_state_of_a_second_well_is_not_missed():
    """The fourteenth level lies in a well and a sector that refining the others never touches."""
    result = circuitq.spectrum(circuitq.loads(TWO_WELLS), levels=14)
    assert result.energies == pytest.approx(two_wells_by_charges(0.5, 14), abs=result.error)


def test_a_start_from_afar_misses_nothing():
    design = circuitq.loads(TWO_WELLS)
    result = circuitq.spectrum(
        design.with_parameters(flux=0.1), start=circuitq.spectrum(design.with_parameters(flux=0.9))
    )
    assert result.energies == pytest.approx(two_wells_by_charges(0.1, 6), abs=result.error)


def test_degenerate_levels_appear_as_often_as_they_are():
    ring = "\n".join(f"J{i} {i} 0 EJ=15 C=80fF\nC{i} {i} {i % 3 + 1} 2fF" for i in (1, 2, 3))
    energies = circuitq.spectrum(circuitq.loads(ring), levels=10).energies
    sizes = np.unique(np.cumsum(np.diff(energies, prepend=0) > 3e-6), return_counts=True)[1].tolist()
    # Each way of placing the excitations on a triangle splits into a singlet and a doublet.
    assert [sizes[0], *(sorted(sizes[k : k + 2]) for k in (1, 3, 5))] == [1, [1, 2], [1, 2], [1, 2]]


def test_junctions_of_zero_energy_leave_the_charging_energy():
    result = circuitq.spectrum(circuitq.loads("J1 1 0 EJ=0 EC=1\nJ2 2 0 EJ=0 EC=1\nC1 1 2 EC=0.05"), levels=9)
    charges = np.array(list(itertools.product(range(-9, 10), repeat=2)))
    expected = np.sort(4 * ((charges @ np.linalg.inv([[21, -20], [-20, 21]])) * charges).sum(axis=1))
    assert result.energies == pytest.approx(expected[:9], abs=1e-9)


def test_product_bases_agree_with_normal_modes():
    design = circuitq.loads("C1 1 0 EC=1\nL1 1 0 EL=2 flux=0.3\nC2 2 0 EC=0.6\nL2 2 0 EL=3\nC3 1 2 EC=2\nK1 L1 L2 0.4")
    exact, product = (circuitq.spectrum(design, method=method) for method in ("auto", "product"))
    assert (exact.choices[0]["method"], product.choices[0]["method"]) == ("normal modes", "product")
    assert product.energies == pytest.approx(exact.energies, abs=product.error)


def test_a_law_across_two_modes():
    text = "C1 1 0 EC=0.5\nC2 2 0 EC=0.6\nL1 1 0 {}\nL2 2 0 {}\nL3 1 2 {}"
    laws = circuitq.spectrum(circuitq.loads(text.format(*(f"energy={{{el}*phi^2/2}}" for el in (1, 2, 3)))))
    linear = circuitq.spectrum(circuitq.loads(text.format("EL=1", "EL=2", "EL=3")))
    assert laws.energies == pytest.approx(linear.energies, abs=laws.error)


def test_a_mode_that_nothing_holds_is_refused():
    design = circuitq.loads("C1 1 0 EC=0.5\nL1 1 0 energy={-5*cos(phi)}\nJ2 2 0 EC=0.6 EJ=9\nC3 1 2 EC=3")
    with pytest.raises(circuitq.CircuitError, match=r"L1.*not bound"):
        circuitq.spectrum(design)


def test_parts_that_do_not_interact_are_solved_apart():
    def transmon(i):
        return f"J{i} {i} 0 EJ={10 + i / 10} EC=0.3"

    whole = circuitq.spectrum(circuitq.loads("\n".join(map(transmon, range(1, 41)))))
    alone = [circuitq.spectrum(circuitq.loads(transmon(i)), tol=1e-9).transitions[0] for i in range(1, 6)]
    assert [choice["method"] for choice in whole.choices] == ["numerov"] * 40
    assert whole.transitions == pytest.approx(alone, abs=whole.error)


def test_lowest_sums_are_those_of_the_full_product():
    ladders = [np.sort(np.random.default_rng(size).random(size)) for size in (1, 3, 4, 5)]
    sums = [sum(ladder[n] for ladder, n in zip(ladders, rungs, strict=True)) for rungs in lowest_sums(ladders, 25)]
    assert sums == pytest.approx(sorted(map(sum, itertools.product(*ladders)))[:25])


@pytest.mark.parametrize(("options", "limit"), [({"max_memory": 3e7}, "memory"), ({"time_limit": 1e-3}, "time")])
def test_a_limit_gives_the_best_values_and_an_honest_error(netlists, options, limit):
    design = circuitq.load(netlists / "chain5.cir")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", circuitq.CircuitWarning)
        result = circuitq.spectrum(design, **options)
    assert limit in result.shortfall
    assert (np.abs(result.energies - circuitq.spectrum(design).energies) <= result.errors).all()


def test_a_neighbour_saves_most_of_the_matrix_products(netlists, monkeypatch):
    rows = []
    apply = Terms.apply
    monkeypatch.setattr(Terms, "apply", lambda terms, states: rows.append(len(states)) or apply(terms, states))
    design = circuitq.load(netlists / "zero_pi.cir")
    first = circuitq.spectrum(design)
    cold, rows[:] = sum(rows), []
    circuitq.spectrum(design.with_parameters(flux=0.11), start=first)
    assert sum(rows) < min(cold / 4, 200)
