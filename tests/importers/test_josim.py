"""JoSIM's decks. Expected values follow from the rules in JoSIM's syntax guide and its JJ.cpp."""

import math
import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import e, h, k

from circuitq.circuit.build import parse_circuit
from circuitq.circuit.lower import lower
from circuitq.errors import CircuitError, CircuitWarning
from circuitq.importers.convert import convert

DATA = Path(__file__).parent / "data"
GHZ_PER_AMPERE = 1 / (4 * math.pi * e) / 1e9
MODEL = ".model jx jj(rtype=0, icrit=0.1mA, rn=16, cap=0.07pF)"

CELLS = """
.param bias=70u scale = 2 * 1
.model jx jj(rtype=0 icrit=1m)
.subckt stage in out params: size=1
.model jx jj(rtype=0, icrit = 0.1m, rn=16, c=0.07p)
.param Phi0=2.067833848E-15 Lq=[Phi0/(4*size*100u)]
B1 in 0 9 jx area=size*scale
K1 L1 L2 0.1
L1 in out Lq
L2 out gnd 2p
R1 out 0 1
.ends stage
X1 stage 1 2 R1=5
X2 2 3 stage size=1.5
I1 0 1 dc bias
"""


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


def imported(*lines, **overrides):
    network, values = lower(parse_circuit(convert("\n".join(lines), "deck.cir", "", "josim")[0]), overrides)
    laws = {branch.name: law for branch, law in zip(network.branches, values.laws, strict=True)}
    return laws, network, values


def test_the_shunted_junction_has_the_voltage_of_an_ode_solver(installed):
    netlist = installed("import", DATA / "shunted_junction.cir").stdout
    (row,) = installed("langevin", "-", "--noise", "none", "--probe", "V(1)", "--format", "csv", stdin=netlist).rows
    assert float(row["mean"]) == pytest.approx(256.25e-6, rel=1e-3)


@pytest.mark.parametrize("size", ["area=2.5", "ic=250u", "IC = 0.25mA area=7"])
def test_area_scales_a_junction(size):
    laws, *_ = imported(f"B1 1 0 JX {size}", MODEL)
    assert laws["J1"].harmonics[0][1] == close(250e-6 * GHZ_PER_AMPERE)
    assert (laws["J1.C"].value, laws["RJ1"].response) == close((0.175e-12, 6.4))


def test_subcircuits_in_both_orders_with_their_own_models_and_parameters():
    laws, network, values = imported(CELLS, scale=3)
    assert [laws[f"X{n}.J1"].harmonics[0][1] / GHZ_PER_AMPERE for n in (1, 2)] == close([300e-6, 450e-6])
    assert [laws[f"X{n}.R1"].response for n in (1, 2)] == [5, 1]
    assert laws["X2.L1"].value == close(h / (2 * e) / 600e-6)
    assert (network.nodes, len(values.mutuals), laws["I1"].static) == (("1", "0", "2", "3"), 2, 70e-6)


def test_harmonics_are_currents_and_phases_are_radians():
    laws, _, values = imported(
        ".model j jj(rtype=0 ic=1u cap=0 cpr={0.9, 0.1} phi=PI)", "B1 1 0 j", "P1 1 0 pwl(0 0 1n pi/2)"
    )
    assert dict(laws["J1"].harmonics) == close({1: 0.9e-6 * GHZ_PER_AMPERE, 2: 0.05e-6 * GHZ_PER_AMPERE})
    assert "J1.C" not in laws
    assert [flux.arguments for flux in values.fluxes] == [(0.5,), (0, 0, 1e-9, 0.25)]


def test_a_phase_source_sets_the_phase_of_what_lies_across_it():
    _, network, values = imported("P1 1 0 pi", "L1 1 0 1p")
    assert -network.fluxes[0].weights[0][1] * values.fluxes[0].static == 0.5


def test_a_temperature_in_the_model_sets_the_normal_resistance():
    laws, *_ = imported(".model j jj(rtype=0 ic=0.1m t=4.2 rn=1)", "B1 1 0 j area=2")
    gap = 1.76 * k * 9.1 * math.sqrt(math.cos(math.pi / 2 * (4.2 / 9.1) ** 2))
    assert laws["RJ1"].response == close(math.pi * gap / (2 * e * 0.2e-3) * math.tanh(gap / (2 * k * 4.2)))


def test_suffixes_are_josim_s():
    laws, *_ = imported("R1 1 0 2X", "R2 1 0 2Kohm temp=4", "C1 1 0 2F", "L1 1 0 2pHenry", "I1 0 1 1mA", "V1 1 0 5volt")
    assert [laws["R1"].response, laws["R2"].response, laws["C1"].value, laws["L1"].value] == [2e6, 2e3, 2e-15, 2e-12]
    assert (laws["R2"].temperature, laws["I1"].static, laws["V1"].static) == (4, 1e-3, 5)


def test_temp_and_tran_fill_in_what_josim_takes_from_them():
    with pytest.warns(CircuitWarning, match="note"):
        laws, *_ = imported(
            MODEL, "B1 1 0 jx", "R1 1 0 2 temp=1", "I1 0 1 pulse(0 1u 5p)", "V1 2 0 sin(0 1m)",
            ".temp 4.2", ".control", "tran 0.25p 1n", ".endc",
        )  # fmt: skip
    assert (laws["RJ1"].temperature, laws["R1"].temperature) == (4.2, 1)
    assert laws["I1"].arguments[:5] == (0, 1e-6, 5e-12, 0.25e-12, 0.25e-12) and laws["V1"].arguments[2] == 1e9


@pytest.mark.parametrize(
    ("lines", "words", "resistance"),
    [
        (".model j jj(r0=160, rn=16)\nB1 1 0 j area=2", "nonlinear resistance.*below 2.75mV", 80),
        ("B1 1 0 absent", "no model absent", 30),
        (f"{MODEL}\nB1 1 0 jx spread=0.1", "spread", 16),
        (f"{MODEL}\nB1 1 0 jx\n.neb 1G", "bandwidth", 16),
        (f"{MODEL}\nB1 1 agnd jx", "ordinary node", 16),
        (".model j jj(rtype=0 rn=1MOhm)\nB1 1 0 j", "M for milli", 1e-3),
        (".model j jj(rtype=0 cct=1)\nB1 1 0 j", "'cct' is not known", 5),
    ],
)
def test_what_is_not_exact_is_named(lines, words, resistance):
    with pytest.warns(CircuitWarning) as caught:
        assert imported(lines)[0]["RJ1"].response == close(resistance)
    assert re.search(rf"deck\.cir:.*{words}", str(caught[0].message))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("T1 1 0 2 0 td=1p z0=5", "transmission line"),
        ("G1 1 0 2 0 5", "dependent source"),
        ("V1 1 0 noise(1n 0 1p)", "noise"),
        ("V1 1 0 sin(0 1 1G 0 0 0 4)", "cycles"),
        ("C1 1 0 1p ic=1", "'ic='"),
        ("L1 1 0 2,5p", "decimal comma"),
        ("L1 1 0 Lq", "unknown parameter"),
        ("R2 1 0 0", "cannot be zero"),
        ("K1 L1 L2 0.1", "two inductors"),
        ("X1 1 2 nothing", "names a subcircuit"),
        (".model j jj(d=0.5)\nB1 1 0 j", "transparency"),
        (".subckt a 1\n.ends\nX1 a", "has 1 nodes"),
        (".tarn 1p 1n", "Did you mean .tran"),
        ("My title", "no title line"),
    ],
)
def test_what_cannot_be_carried_over_is_refused(line, words):
    with pytest.raises(CircuitError, match=rf"(?s)deck\.cir:[24]:.*{words}"):
        imported("R1 1 0 1", line)


def test_includes_are_read_and_protected(cli, tmp_path):
    (tmp_path / "models.cir").write_text(MODEL)
    (tmp_path / "deck.cir").write_text(".include models.cir\nB1 1 0 jx\n")
    assert "J1 1 0 Ic=100uA C=70fF" in cli("import", tmp_path / "deck.cir").stdout
    assert "is an input" in cli("import", tmp_path / "deck.cir", "-o", tmp_path / "models.cir", status=2).stderr
    assert "circuitq import" in cli("dual", tmp_path / "deck.cir", status=2).stderr


SAMPLES = [CELLS, *(path.read_text() for path in sorted(DATA.iterdir()))]
PIECES = ["", *"()[]{}=,.-0x^/|# \n", "1e400", "1e300", "ic=", "pi", ".ends"]


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 5), st.sampled_from(PIECES)), max_size=3),
)
def test_any_damage_gives_a_netlist_or_a_clean_error(text, edits):
    for start, length, piece in edits:
        start %= len(text)
        text = text[:start] + piece + text[start + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CircuitWarning)
        try:
            assert lower(parse_circuit(convert(text, "file", "")[0]))[1].laws
        except CircuitError as error:
            assert error.problems[0].place.file == "file"
