"""The circuit of phase-slip junctions that `--netlist` writes, and the command's refusals and warnings."""

import re

import numpy as np
import pytest

import circuitq
from circuitq.quantum.adiabatic.bands import MOST_HARMONICS

FLUXONIUM = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 EL=0.1 flux=0.3\n"
DRAWN_SQUID = """.param EJ=6 inner=0.2 outer=0.35 EL={EJ/60}
.node 0 (0,0)
.node 1 (0,2)
.node a (-2,2)
.node b (-2,0)
W1 a 1
W2 0 b
C1 a b EC=2
J1 0 1 EJ={EJ} via=(-1,1)
J2 1 0 EJ=4 EJ2=1
L1 1 0 EL={EL} via=(1,2)(1,0)
.flux {inner} J1 J2
.flux {outer} J2 L1
"""
ONE_JUNCTION = {
    "own capacitance": FLUXONIUM,
    "drawn squid": DRAWN_SQUID,
    "flux on the junction": "J1 1 0 EJ=-9 flux=0.2\nC1 0 1 3fF\nC2 1 0 4fF\nL1 1 2 1uH\nL2 0 2 0.5uH flux=0.05\n",
    "zero-pi": "J1 1 0 EJ2=20 EC=1\nL1 1 0 EL=0.1 flux=0.2\n",
    "majorana": "J1 1 0 EJ=6 EC=4 period=2\nL1 1 0 EL=0.02 flux=0.7\n",
    "island": "J1 0 1 EJ=9 EC=2.5\nL1 1 2 EL=0.02\nC1 2 0 EC=0.5\n.charge 0.2 2\n",
    "phase slips": "J1 1 0 EJ=9 EC=2.5\nL1 1 2 EL=0.1 flux=0.4\nQPS1 2 0 ES=0.3\n.charge 0.3 1\n",
    "gate": "J1 1 0 EJ=9 EC=2.5\nCg 1 g 2fF\nV1 g 0 20uV\nL1 1 2 EL=0.1 flux=0.4\nQPS1 2 0 ES=0.3\n.charge 0.1 1\n",
    "floating": "J1 1 2 EJ=9\nC1 1 0 12fF\nC2 2 0 20fF\nL1 2 1 EL=0.1 flux=0.4\n",
    "lossy": "J1 1 0 EJ=9 EC=2.5\nL1 1 2 EL=0.1 flux=0.4\nR1 2 0 0.01\n",
}


def written(cli, text, *words):
    return cli("adiabatic", "-", "--netlist", "-", *words, stdin=text).stdout


def levels_of(netlist, count, **parameters):
    constant = float(re.search(r"^\* Add (\S+) GHz", netlist, re.MULTILINE)[1])
    return circuitq.spectrum(circuitq.loads(netlist).with_parameters(parameters), levels=count).energies + constant


@pytest.mark.parametrize("text", ONE_JUNCTION.values(), ids=ONE_JUNCTION)
def test_the_netlist_has_the_adiabatic_levels(cli, text):
    """The netlist comes from the graph, and the table from the Hamiltonian, by separate routes."""
    levels = cli("adiabatic", "-", "--levels", 2, stdin=text).yaml["levels"]
    netlist = written(cli, text)
    assert levels_of(netlist, 2) == pytest.approx([level["adiabatic_GHz"] for level in levels], abs=2e-6)
    assert all(level["overlap"] > 0.98 for level in levels)


@pytest.mark.parametrize("command", ["check", "lagrangian --formulation loop", "hamiltonian", "dual", "draw", "rates"])
def test_every_command_reads_it(cli, command):
    name, *words = command.split()
    assert cli(name, "-", *words, stdin=written(cli, DRAWN_SQUID)).stdout


def test_its_lagrangian_is_in_loop_charges_alone(cli, netlists):
    result = cli("lagrangian", "-", stdin=written(cli, (netlists / "junction_array.cir").read_text())).yaml
    assert result["formulation"] == "loop" and list(result["variables"]) == ["Q1", "Q2"]


def test_parameters_are_kept_only_while_they_mean_something(cli):
    netlist = written(cli, DRAWN_SQUID, "--set", "EJ=7GHz")
    parameters = circuitq.loads(netlist).parameters
    assert {"outer", "EL", "EJ_fixed"} <= parameters.keys() and not {"EJ", "inner"} & parameters.keys()
    assert "W1" not in netlist
    again = written(cli, DRAWN_SQUID, "--set", "EJ=7GHz", "--set", "outer=0.1")
    assert levels_of(netlist, 3, outer=0.1) == pytest.approx(levels_of(again, 3), abs=1e-6)


def test_a_higher_band(cli):
    text = "J1 1 0 EJ=20 EC=1\nL1 1 0 EL=0.6 flux=0.3\n"
    (level,) = (row for row in cli("adiabatic", "-", "--levels", 3, stdin=text).yaml["levels"] if row["band"] == 1)
    assert levels_of(written(cli, text, "--band", 1), 1) == pytest.approx([level["adiabatic_GHz"]], abs=2e-6)


@pytest.mark.parametrize("harmonic", [2, 3])
def test_each_sector_is_a_band(cli, harmonic):
    text = f"J1 0 1 EJ{harmonic}=20 EC=1\nL1 1 2 EL=0.02\nC1 2 0 EC=0.3\n.charge 0.2 1\n"
    levels = cli("adiabatic", "-", "--levels", 4, stdin=text).yaml["levels"]
    lowest = {level["band"]: level["adiabatic_GHz"] for level in levels if level["index"] == 0}
    assert len(lowest) > 1
    for band, energy in lowest.items():
        assert levels_of(written(cli, text, "--band", band), 1) == pytest.approx([energy], abs=2e-6)


def test_a_cusp_is_reported_with_its_truncation_error(cli):
    done = cli("adiabatic", "-", "--levels", 0, "--band", 1, stdin="J1 1 0 EJ=0 EC=1\nL1 1 0 EL=0.01")
    (junction,) = done.yaml["junctions"]
    # Without tunnelling, band 1 is 4EC(1 − |Q|)².
    k = np.arange(1, MOST_HARMONICS + 1)
    expected = -4 * (2 - (-1.0) ** k) / (np.pi * k) ** 2
    assert list(junction["harmonics_GHz"].values()) == pytest.approx(expected, abs=junction["error_GHz"])
    missed = 4 - junction["constant_GHz"] + expected.sum()
    assert missed <= junction["truncation_error_GHz"] < 1.1 * missed and "cusp" in done.stderr


SEVERAL = {
    "mutual": "J1 1 0 EJ=9 EC=2\nL1 1 0 EL={x} flux=0.45\nJ2 2 0 EJ=8 EC=3\nL2 2 0 EL={x} flux=0.3\nK1 L1 L2 0.3\n",
    "series": "J1 1 2 EJ=9 EC=2\nJ2 0 2 EJ=8 EC=3\nL1 1 0 EL={x} flux=0.4\n.charge 0.3 2\n",
    "zero-pi pair": "J1 1 2 EJ2=30 EC=1\nJ2 2 0 EJ2=35 EC=1\nL1 1 0 EL={5*x} flux=0.1\n.charge 0.3 2\n",
    "frozen box": "J1 1 0 EJ=9 EC=2\nL1 1 0 EL={x} flux=0.4\nJ2 2 0 EJ=0.001 EC=0.1\n.charge 0.5 2\n",
}


@pytest.mark.parametrize("text", SEVERAL.values(), ids=SEVERAL)
def test_several_junctions_have_both_energies_side_by_side(cli, text):
    rows = cli("adiabatic", "-", "--levels", 4, "--tol", 1e-3, "--format", "csv", stdin=f".param x=0.01\n{text}").rows
    assert len(rows) == 4 and all(row["overlap"] == "" and len(row["bands"].split()) == 2 for row in rows)
    exact, own = (np.array([float(row[key]) for row in rows]) for key in ("exact_GHz", "adiabatic_GHz"))
    assert own == pytest.approx(exact, abs=0.02) and np.diff(own) == pytest.approx(np.diff(exact), abs=5e-3)


def test_a_long_array_is_written_without_being_solved(cli, tmp_path):
    cells = (f"J{k} {k} m{k} EJ={8 + k / 100} EC=2\nL{k} m{k} {k + 1} 1uH\nC{k} {k + 1} 0 20fF\n" for k in range(150))
    done = cli("adiabatic", "-", "--netlist", tmp_path / "slips.cir", stdin="".join(cells))
    assert len(done.yaml["junctions"]) == 150 and done.yaml["options"]["levels"] == 0 and "not compared" in done.stderr
    names = [element.name for element in circuitq.load(tmp_path / "slips.cir").circuit.elements]
    assert names[::3] == [f"QPS{k}" for k in range(150)]


def test_a_biased_junction_shows_bloch_oscillations(cli, tmp_path):
    """Below the band's steepest slope a resistor carries the whole current, and above it the junction takes some."""
    text = ".param I=1pA\nI1 0 1 {I}\nR1 1 0 1meg\nJ1 1 0 EJ=9 EC=2.5\n"
    cli("adiabatic", "-", "--netlist", tmp_path / "bloch.cir", stdin=text)
    words = (
        "--noise",
        "none",
        "--time",
        "10us",
        "--probe",
        "V(1)",
        "--sweep",
        "I=1pA,20pA",
        "--format",
        "csv",
        "-j",
        1,
    )
    low, high = (float(row["mean"]) for row in cli("langevin", tmp_path / "bloch.cir", *words).rows)
    assert low == pytest.approx(1e-6, rel=1e-3) and 0 < high < 0.5e-6


def test_a_driven_flux_stays_driven(cli):
    text = "J1 1 0 EJ=-9 EC=2.5 flux=sin(0.1 0.2 1meg)\nL1 1 0 EL=0.1\n"
    (flux,) = circuitq.loads(written(cli, text)).lower()[1].fluxes
    assert flux.shape == "sin" and (flux.arguments[0] % 1, flux.arguments[1]) == pytest.approx((0.6, 0.2))


COUPLED = FLUXONIUM + "J2 2 0 EJ=8 EC=2\nL2 2 0 EL=0.1\nCc 1 2 0.1fF\n"


def test_junctions_joined_by_a_capacitor_have_a_lagrangian_but_no_spectrum(cli, tmp_path):
    done = cli("adiabatic", "-", "--netlist", tmp_path / "slips.cir", stdin=COUPLED)
    assert "no adiabatic spectrum" in done.stderr
    assert cli("lagrangian", tmp_path / "slips.cir", "--formulation", "loop").yaml["lagrangian"]


@pytest.mark.parametrize(
    ("text", "words", "expected"),
    [
        ("L1 1 0 1nH\nC1 1 0 1pF", (), "no Josephson junction"),
        ("J1 1 0 EJ=9\nL1 1 0 1uH", (), "J1 has no capacitance"),
        ("J1 1 0 EJ=9\nR1 1 0 1meg", ("--netlist", "-"), "J1 has no capacitance"),
        ("J1 1 0 EJ=9 EC=1\nJ2 1 2 EJ=9 EC=1\nJ3 2 0 EJ=6 EC=1", (), "loop with J2 and J3"),
        ("J1 1 0 EJ=9 EC=1\nV1 1 0 1uV", ("--netlist", "-"), "loop with V1"),
        ("J1 1 1 EJ=9 EC=1\nL1 1 0 1nH\nC1 1 0 1pF", (), "both ends on one node"),
        ("J1 1 0 EJ=9 EC=1\nJ2 1 0 EJ=9 flux=sin(0 1 1g)\nL1 1 0 1uH", ("--netlist", "-"), "varies in time"),
        (COUPLED, (), "loop with J2 and Cc"),
        (".param a=1\n" + FLUXONIUM, ("--netlist", "-", "--sweep", "a=1,2"), "one point"),
        (FLUXONIUM, ("--band", "-1"), "--band"),
    ],
)
def test_refusals(cli, text, words, expected):
    assert expected in cli("adiabatic", "-", *words, stdin=text, status=2).stderr


def test_a_small_impedance_is_warned_of(cli):
    text = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 EL={}\n"
    for words in (("--levels", 1), ("--netlist", "-")):
        assert "is poor" in cli("adiabatic", "-", *words, stdin=text.format(30)).stderr
        assert "warning" not in cli("adiabatic", "-", *words, stdin=text.format(0.5)).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FLUXONIUM, ("--levels", 2)),
        (FLUXONIUM, ("--levels", 0, "--band", 1)),
        (".param x=0.1\n" + SEVERAL["series"], ("--levels", 2)),
        (".param x=0.1\n" + SEVERAL["series"], ("--levels", 0, "--sweep", "x=0.1,0.2", "-j", 1)),
    ],
)
def test_a_result_with_its_plot_is_a_regression_test(cli, tmp_path, text, words):
    (tmp_path / "a.cir").write_text(text)
    cli("adiabatic", tmp_path / "a.cir", *words, "-o", tmp_path / "a.yaml", "--plot", tmp_path / "a.svg")
    assert "GHz" in (tmp_path / "a.svg").read_text()
    cli("regress", tmp_path / "a.yaml")
    (tmp_path / "a.cir").write_text(text.replace("EJ=9", "EJ=9.001"))
    cli("regress", tmp_path / "a.yaml", status=1)
