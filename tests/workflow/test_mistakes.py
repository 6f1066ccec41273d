"""Ordinary mistakes, and what the commands say about them."""

from pathlib import Path

import pytest

import circuitq

JUNCTION = "* Qubit\n.param f=0.5\nJ1 1 0 EJ=9 EC=2.5\n"
QUBIT = JUNCTION + "L1 1 0 300nH flux={f}\n"


@pytest.mark.parametrize(
    ("text", "words", "said"),
    [
        (JUNCTION + "L1 1 O 300nH\n", ["spectrum"], "4:6: note: only L1 touches node O"),
        (JUNCTION + "L1 1 0 300nH flux={pi}\n", ["spectrum"], "looks like an angle"),
        (QUBIT, ["spectrum", "--sweep", "f=0:2*pi:3"], "looks like an angle"),
        (QUBIT, ["spectrum", "--sweep", "f=0:0.1:1"], "has one point"),
        (QUBIT, ["rates", "--temperature", "20"], "this is 20 K"),
        (QUBIT, ["adiabatic", "--levels", "0", "--show", "bands"], "without --plot"),
    ],
)
def test_a_likely_slip_is_pointed_out(cli, text, words, said):
    assert said in cli(words[0], "-", *words[1:], stdin=text).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (JUNCTION, ["spectrum"]),
        (JUNCTION + "L1 1 0 300nH flux={f/(2*pi)}\n", ["spectrum", "--set", "f=pi"]),
        (QUBIT, ["spectrum", "--sweep", "f=0.5:0.5:1"]),
        (QUBIT + "R1 1 0 1meg\n", ["langevin", "--temperature", "20K", "--noise", "none", "--time", "1ps"]),
    ],
)
def test_what_is_meant_is_not_doubted(cli, text, words):
    said = cli(words[0], "-", *words[1:], stdin=text).stderr
    assert not any(doubt in said for doubt in ("touches", "angle", "one point", "kelvin"))


@pytest.mark.parametrize(
    ("text", "words", "said"),
    [
        (QUBIT, ["--set", "EC=3"], "a value of J1"),
        (QUBIT, ["--sweep", "flux=0,1"], "a value of L1"),
        (QUBIT, ["--set", "f=0,g=1"], "--set once for each"),
        (QUBIT, ["-o", "levels.xlsx"], ".csv or .json"),
        (QUBIT + ".flux J1 L1 0.5\n", [], ".flux VALUE ELEMENTS"),
        (QUBIT + ".charge 1 0.25\n", [], ".charge VALUE NODE"),
        (QUBIT + "C1 1 0 1fF ng=0.25\n", [], ".charge VALUE NODE"),
        (QUBIT + "L2 1 0 1nH Rser=1\n", [], "an inductor has no setting"),
        (QUBIT + "M1 L1 L2 1nH\n", [], "K1 L1 L2 M="),
        ("{\\rtf1\\ansi\n\\f0 J1 1 0 EJ=9 EC=2\\\n}", [], "rich text"),
        ("Version 4\nSHEET 1 880 680\n", [], "LTspice"),
    ],
)
def test_a_refusal_names_the_mistake(cli, here, text, words, said):
    assert said in cli("spectrum", "-", *words, stdin=text, status=2).stderr


@pytest.mark.parametrize("name", ["levels.yaml", "levels.json"])
def test_a_result_is_not_taken_for_a_netlist(cli, here, name):
    cli("spectrum", "fluxonium.cir", "-o", name)
    assert "this is a result of circuitq" in cli("spectrum", name, status=2).stderr


def test_a_title_that_the_font_lacks_is_plotted_quietly(cli, here):
    assert not cli("spectrum", "-", "--plot", "waves.png", stdin=QUBIT.replace("Qubit", "量子")).stderr
    assert Path("waves.png").stat().st_size


@pytest.mark.parametrize(
    "name", ["check", "lagrangian", "hamiltonian", "spectrum", "dual", "adiabatic", "rates", "draw"]
)
def test_a_path_in_place_of_a_design_is_explained(name):
    with pytest.raises(TypeError, match=r"circuitq\.load"):
        getattr(circuitq, name)("fluxonium.cir")


def test_several_values_for_one_parameter_point_to_sweep():
    with pytest.raises(circuitq.CircuitError, match=r"circuitq\.sweep"):
        circuitq.loads(QUBIT).with_parameters(f=[0, 0.5])


@pytest.mark.parametrize(("name", "value"), [("T", "4K"), ("a", "8500MHz"), ("a", "30ueV"), ("EJ", 8.5), ("f", "1/3")])
def test_the_dual_writes_a_set_value_as_it_was_understood(cli, name, value):
    text = "* t\n.param EJ=9GHz a=9 T=20mK f=0\nJ1 1 0 EJ={EJ*a/9} EC=2\nL1 1 0 300n flux={f}\nR1 1 0 1meg T={T}\n"
    written = circuitq.loads(cli("dual", "-", "--set", f"{name}={value}", stdin=text).stdout)
    original = circuitq.loads(text).with_parameters({name: value})
    assert written.parameters == pytest.approx(original.parameters, rel=1e-14)
    assert circuitq.spectrum(written).energies == pytest.approx(circuitq.spectrum(original).energies, abs=2e-6)
