"""Any text gives a circuit or a clean error, and a written netlist reads back as the same circuit."""

import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circuitq.circuit.build import parse_circuit, read_circuit
from circuitq.circuit.lower import lower
from circuitq.circuit.writer import write_netlist
from circuitq.errors import CircuitError, CircuitWarning
from circuitq.netlist.decode import decode
from circuitq.netlist.expressions import parse_expression

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "netlists").glob("*.cir"))
WORDS = """
C1 L1 J1 QPS1 K1 R1 Z1 Y1 V1 I1 W1 X1 X1.C1 .param .subckt .ends .flux .charge .node .title .end .tran
0 1 gnd a s n phi pi h EJ= EJ2= EC= C= energy= period= flux= via= at= T= M= a= dc ac sin( pwl( pulse(
5fF 1e308 1e-320 -1 9GHz 4K 1M 0.5 1,5 (0,0) { } ( ) ' " , ; * + - / ^ = µ Ω é
"""
PIECES = [*WORDS.split(), " ", "\n", "\n+"]
LEAVES = "0 1 2.5 1e-9 1e300 3GHz 5fF 2n 4K a b s phi pi qe h"


def circuit_or_clean_error(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CircuitWarning)
        try:
            circuit = parse_circuit(text)
            values = lower(circuit)[1]
        except CircuitError as error:
            assert error.problems and all(problem.cause for problem in error.problems) and error.problems[0].place
            assert str(error)
        else:
            again = parse_circuit(write_netlist(circuit))
            assert again == circuit and lower(again)[1] == values


@st.composite
def damaged_examples(draw):
    text = draw(st.sampled_from(EXAMPLES)).read_text(encoding="utf-8")
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(st.sampled_from(["", *PIECES])) + text[start + draw(st.integers(0, 6)) :]
    return text


formulas = st.recursive(
    st.sampled_from(LEAVES.split()),
    lambda inner: st.one_of(
        st.builds("{}{}{}".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", "sqrt", "cos", "exp", "abs", "log"]), inner),
        st.builds("max({},{})".format, inner, inner),
    ),
    max_leaves=8,
)
SLOTS = ["C1 1 0 ", "J1 1 0 EJ=", "L1 1 0 energy=", "Z1 1 0 ", "W1 1 0 flux=", "R1 1 0 1 T=", "J1 1 0 EJ=1 period="]


@settings(max_examples=150)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=25).map(" ".join))
def test_any_text(text):
    circuit_or_clean_error(text)


@settings(max_examples=250)
@given(damaged_examples())
def test_any_damage_to_an_example(text):
    circuit_or_clean_error(text)


@settings(max_examples=150)
@given(st.sampled_from(SLOTS), formulas)
def test_any_formula_in_any_place(slot, formula):
    circuit_or_clean_error(f".param a=2 b=3GHz\n{slot}{{{formula}}}")


@given(formulas)
def test_a_printed_expression_is_the_same_tree(formula):
    expression = parse_expression(formula)
    for value in (expression, -expression, 2 / expression**-1 * expression - expression):
        assert parse_expression(value.written) == value


@settings(max_examples=50)
@given(st.binary())
def test_any_bytes(data):
    try:
        text = decode(data, "file")
    except CircuitError as error:
        assert "not a text file" in str(error)
    else:
        circuit_or_clean_error(text)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_reads_back_the_same(path):
    circuit = read_circuit(path)
    assert parse_circuit(write_netlist(circuit)) == circuit
