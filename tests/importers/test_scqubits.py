"""scqubits' branch files. The levels and closure branches here were computed with scqubits 4.3.1's `Circuit`."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import circuitq
from circuitq.circuit.build import parse_circuit
from circuitq.circuit.lower import lower
from circuitq.errors import CircuitError, CircuitWarning
from circuitq.importers.scqubits import import_scqubits
from circuitq.importers.scqubits_biases import closure_branches, islands

DATA = Path(__file__).parent / "data"

# E_k − E_0 in GHz, from two cutoffs that agree to 1e-9: 15 and 25 in charge, or 40 and 55 oscillator states a node.
LEVELS = {
    "floating": ("flux1=0.3 ng1=0.2", [4.805235640, 8.637985484, 12.181740942, 15.387669751, 21.792381991]),
    "mutual": ("flux1=0.45 flux2=0.3", [2.884779799, 4.883980819, 5.254384759, 5.825596745, 8.017711141]),
    "second_harmonic": ("flux1=0.35 ng1=0.15", [3.799776148, 6.572794219, 12.300182007, 15.818223410, 26.225811888]),
}


def imported(*rows):
    return import_scqubits("\n".join(["branches:", *(f"- [{row}]" for row in rows)]), "a.yaml")


@pytest.mark.parametrize("name", LEVELS)
def test_an_imported_circuit_has_the_levels_of_scqubits(installed, name):
    settings, expected = LEVELS[name]
    netlist = installed("import", DATA / f"{name}.yaml", "--mutuals", "scqubits").stdout
    options = [word for setting in settings.split() for word in ("--set", setting)]
    (row,) = installed("spectrum", "-", *options, "--tol", "1e-7", "--format", "csv", stdin=netlist).rows
    assert [float(row[f"E{k}_GHz"]) - float(row["E0_GHz"]) for k in range(1, 6)] == pytest.approx(expected, abs=3e-7)


def test_by_default_ml_is_a_true_mutual_inductance_and_says_so(cli):
    done = cli("import", DATA / "mutual.yaml")
    assert "differ from those of scqubits" in done.stderr and "differ from those of scqubits" in done.stdout
    options = ["--set", "flux1=0.45", "--set", "flux2=0.3", "--tol", "1e-7", "--format", "csv"]
    (row,) = cli("spectrum", "-", *options, stdin=done.stdout).rows
    # From a dense matrix of the Hamiltonian with the energy φ L⁻¹ φ/2, in 50 oscillator states for each fluxonium.
    expected = [2.146777546, 4.727121828, 4.928607161, 5.769829782, 7.665522009]
    assert [float(row[f"E{k}_GHz"]) - float(row["E0_GHz"]) for k in range(1, 6)] == pytest.approx(expected, abs=3e-7)


@pytest.mark.parametrize("physical", [True, False])
def test_the_inductance_matrix_of_several_couplings(physical):
    rows = ["L, 0, 1, A=1", "L, 0, 2, 2", "L, 0, 3, 4", "L, 0, 4, 5", "ML, 0, 1, 10", "ML, 2, 1, -20", "ML, 0, 2, 25"]
    with pytest.warns(CircuitWarning):
        text = import_scqubits("\n".join(f"- [{row}]" for row in [*rows, "ML, 2, 3, 50"]), "a", physical=physical)
    network, values = lower(parse_circuit(text), {"A": 0.5})
    found = np.diag([law.value for law in values.laws])
    for mutual, value in zip(network.mutuals, values.mutuals, strict=True):
        found[mutual.first, mutual.second] = found[mutual.second, mutual.first] = value
    written = np.array([[2, 0.1, 0.04, 0], [0.1, 0.5, -0.05, 0], [0.04, -0.05, 0.25, 0.02], [0, 0, 0.02, 0.2]])
    expected = written if physical else written @ np.diag(1 / np.diag(written)) @ written
    assert found / 163.4615128e-9 == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("branches", "closures"),
    [
        ("J20 J02 J32 J32 J13 C13 J13 C01 C12 C23", [1, 3, 6]),
        ("J43 J24 J42 J42 L42 C12 C23 C34", [2, 3, 4]),
        ("J13 J14 J23 J32 L32 L12 J41 C12 C23 C34", [2, 3, 4, 6]),
    ],
)
def test_fluxes_lie_on_the_closure_branches_of_scqubits(branches, closures):
    assert closure_branches([(word[0], int(word[1]), int(word[2])) for word in branches.split()]) == closures


def test_each_island_gets_an_offset_charge():
    assert islands([("J", 0, 1), ("L", 0, 1)]) == []
    assert islands([("J", 0, 1), ("J", 1, 2), ("J", 2, 0)]) == [(1, 0), (2, 0)]
    assert islands([("J", 1, 2), ("J", 3, 4), ("L", 2, 3), ("L", 4, 1), ("C", 1, 5)]) == [(1, 2)]


def test_names_units_and_harmonics():
    text = imported("JJ3, 0, 1, E, 2nA, EJ3=40ueV, 2fF", '"JJ", 0, 1, E = 10 nH, 250MHz', "C, 0, 1, 1e15")
    circuit = parse_circuit(text)
    first, capacitor, second, *_ = lower(circuit, {"EJ3": 1})[1].laws
    assert dict(first.harmonics) == pytest.approx({1: 16.34615128, 2: 0.99336702, 3: 1})
    assert (capacitor.value, second.harmonics[0]) == (2e-15, first.harmonics[0])
    assert list(circuit.parameters) == ["EJ3", "E", "flux1", "ng1"]


def test_what_changes_is_named_in_a_warning_and_in_the_netlist():
    with pytest.warns(CircuitWarning) as caught:
        text = imported("JJ, 0, 1, EJ=1, Ej=2, Q=1e6")
    assert len(caught) == 2 and "Ej is renamed Ej_2" in text and "'Q=1e6' is not carried over" in text


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("JJ, 0, 1, 10", "EJ, EC"),
        ("JJs, 0, 1, 10, 1", "sawtooth"),
        ("J, 0, 1, 10, 1", "Did you mean JJ"),
        ("C, 0, 1, 5nH", "cannot be in H"),
        ("C, 0, 1, 5f", "needs a unit"),
        ("C, 0, 1, 0,5", "decimal comma"),
        ("C, 0, 1, 0", "zero or infinite"),
        ("C, 0, 1, -1", "negative"),
        ("L, 0, 1, EL=2", "twice"),
        ("L, 0, 1, El", "Did you mean EL"),
        ("ML, 0, 2, 5", "two different L"),
        ("ML, 0, 1, 0.5", "between -1 and 1"),
    ],
)
def test_refusals_point_into_the_branch_file(row, words):
    with pytest.raises(CircuitError, match=rf"(?s)a\.yaml:4:.*{words}"), warnings.catch_warnings():
        warnings.simplefilter("ignore", CircuitWarning)
        imported("L, 0, 1, EL=1", "L, 1, 2, EL", row)


def test_the_command_and_the_function(cli, tmp_path):
    path = DATA / "floating.yaml"
    cli("import", path, "--from", "scqubits", "-o", tmp_path / "a.cir")
    piped = cli("import", "-", stdin=path.read_text().replace("\n", "\r\n").encode("utf-16")).stdout
    assert (tmp_path / "a.cir").read_text() == circuitq.import_netlist(path) == piped.replace("<stdin>", path.name)
    assert "needs no import" in cli("import", tmp_path / "a.cir", status=2).stderr
    assert "circuitq import" in cli("dual", path, status=2).stderr
