"""Numbers, units, expressions and parameters mean what a physicist expects, or are refused."""

import math
import pickle

import numpy as np
import pytest
import sympy
from scipy.constants import e, h, k

from circuitq.circuit.build import parse_circuit
from circuitq.circuit.lower import lower, parameter_values
from circuitq.errors import CircuitError, CircuitWarning
from circuitq.netlist.expressions import Expression, parse_expression
from circuitq.netlist.numbers import parse_quantity

PHI0, RQ = h / (2 * e), h / (4 * e**2)


def exactly(value):
    return pytest.approx(value, rel=1e-12, abs=0)


def law(line, parameters="", **overrides):
    circuit = parse_circuit(f"*\n.param {parameters}\n{line}")
    return lower(circuit, {name: parse_quantity(text) for name, text in overrides.items()})[1].laws[0]


def number(line, parameters="", **overrides):
    found = law(line, parameters, **overrides)
    if hasattr(found, "harmonics"):
        return found.harmonics[0][1]
    return found.value if hasattr(found, "value") else getattr(found, "response", None) or found.static


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("C1 1 0 5fF", 5e-15),
        ("C1 1 0 5 fF", 5e-15),
        ("c1 1 0 5FF", 5e-15),
        ("C1 1 0 C = 5e-15", 5e-15),
        ("C1 1 0 500a", 5e-16),
        ("C1 1 0 EC=250MHz", e**2 / (2 * h * 250e6)),
        ("C1 1 0 ec=250mhz", e**2 / (2 * h * 250e6)),
        ("L1 1 0 2µH", 2e-6),
        ("L1 1 0 2μH", 2e-6),
        ("L1 1 0 1M", 1e-3),
        ("L1 1 0 EL=0.5", (PHI0 / (2 * math.pi)) ** 2 / (h * 0.5e9)),
        ("R1 1 0 1MOhm", 1e6),
        ("R1 1 0 1 M\u03a9", 1e6),
        ("R1 1 0 1M\u2126", 1e6),
        ("R1 1 0 1mOhm", 1e-3),
        ("R1 1 0 1meg", 1e6),
        ("R1 1 0 4.7K", 4700),
        ("I1 1 0 1A", 1),
        ("I1 1 0 dc=2nA", 2e-9),
        ("I1 1 0 1a", 1e-18),
        ("V1 1 0 DC −5 uV", -5e-6),
        ("J1 1 0 EJ=40ueV", 40e-6 * e / h / 1e9),
        ("J1 1 0 EJ=-3", -3),
        ("J1 1 0 EJ=0", 0),
        ("J1 1 0 Ic=10nA", 10e-9 / (4 * math.pi * e) / 1e9),
        ("J1 1 0 LJ=12nH", (PHI0 / (2 * math.pi)) ** 2 / 12e-9 / h / 1e9),
        ("QPS1 1 0 Vc=50uV", 50e-6 * e / math.pi / h / 1e9),
    ],
)
def test_numbers(line, expected):
    assert number(line) == exactly(expected)


@pytest.mark.parametrize(
    ("line", "expected", "words"),
    [
        ("R1 1 0 1M", 1e-3, "M is milli"),
        ("R1 1 0 {R}", 2e-3, "M is milli"),
        ("R1 1 0 1mohm", 1e-3, "MOhm"),
        ("C1 1 0 1F", 1e-15, "F is femto"),
        ("C1 1 0 1", 1, "unlikely"),
        ("V1 1 0 sin(1 1 2)", 1, "2 Hz is an unlikely"),
        ("V1 1 0 {R*1uA}", 2e-9, "taken as SI"),
    ],
)
def test_doubtful_numbers_are_read_as_in_spice_with_a_warning(line, expected, words):
    with pytest.warns(CircuitWarning, match=words):
        assert number(line, "R=2M") == exactly(expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("J1 1 0 EJ=9e9", "slip of units"),
        ("J1 1 0 EJ=9G", "slip of units"),
        ("J1 1 0 EJ=5meg", "slip of units"),
        ("L1 1 0 energy={2e-24*phi^2}", "slip of units"),
        ("J1 1 0 EJ=6e-24", "slip of units"),
        ("J1 1 0 EJ=20n", "slip of units"),
        ("J1 1 0 Ic=20", "slip of units"),
        ("C1 1 0 80", "slip of units"),
        ("C1 1 0 EC=5fF", "expected an energy"),
        ("C1 1 0 {2*L}", "expected a capacitance"),
        ("C1 1 0 {L + 1fF}", "one term is in H"),
        ("C1 1 0 {1fF*cos(L)}", "must be a pure number"),
        ("C1 1 0 -5f", "negative"),
        ("C1 1 0 5fX", "unknown suffix"),
        ("C1 1 0 5 femto", "unknown suffix"),
        ("C1 1 0 2,5fF", "decimal comma"),
        ("C1 1 0 {2,5*1fF}", "decimal comma"),
        ("V1 1 0 sin(0 2,5uV 1GHz)", "decimal comma"),
        ("L1 1 0 EL=0", "EL cannot be zero"),
        ("L1 1 0 1n flux=1nA", "expected a flux"),
        ("J1 1 0 EJ={qe^2/80f + 0.1}", "Give every parameter"),
        ("J1 1 0 EJ={9^9^9}", "too large"),
        ("J1 1 0 EJ={1/0}", "division by zero"),
        ("J1 1 0 EJ={(-8)^0.5}", "no real value"),
        ("J1 1 0 EJ={__import__(1)}", "unknown function"),
        ("J1 1 0 EJ={9GHz/1e9}", "Leave the 1e9 out"),
        ("J1 1 0 EJ=1 period={2*pi}", "ratio of whole numbers"),
        ("L1 1 0 energy={phi^2} period=1", "does not repeat"),
        ("L1 1 0 energy={5e9*phi^2}", "slip of units"),
        ("L1 1 0 energy={n^2}", "variable of this law is phi"),
        ("R1 1 0 50 T=-1", "negative"),
        ("Z1 1 0 {s*1pF}", "expected a resistance"),
        ("Z1 1 0 {1Ohm + s*1pF}", "one term is in Ohm"),
        ("V1 1 0 sin(0 1uV {1GHz + 2})", "Hz or in GHz"),
        ("V1 1 0 pwl(1n 0 0 1)", "backwards"),
    ],
)
def test_bad_values_are_refused_at_their_place(line, words):
    with pytest.raises(CircuitError, match=words) as caught:
        law(line, "L=5nH")
    assert caught.value.problems[0].place.line == 3


@pytest.mark.parametrize("declared", ["9", "9GHz", "9000MHz", "37.2ueV"])
@pytest.mark.parametrize("given", ["8.5", "8.5GHz", "8500MHz"])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [("EJ", 8.5), ("0.7*EJ", 5.95), ("EJ + 0.5", 9), ("EJ - 500MHz", 8), ("sqrt(EJ^2)", 8.5), ("twice", 17)],
)
def test_an_energy_means_the_same_however_it_is_declared_and_set(declared, given, formula, expected):
    assert number(f"J1 1 0 EJ={{{formula}}}", f"EJ={declared} twice=2*EJ", ej=given) == exactly(expected)


@pytest.mark.parametrize("capacitance", ["80f", "80fF", "8e-14"])
@pytest.mark.parametrize("formula", ["qe^2/(2*C)", "qe^2/(2*C*h)", "qe^2/(2*C)/h/1e9", "qe**2/2/C/h*1e-9"])
def test_a_charging_energy_from_constants(capacitance, formula):
    assert number(f"C1 1 0 EC={{{formula}}}", f"C={capacitance}") == exactly(80e-15)


@pytest.mark.parametrize(
    ("line", "parameters", "expected"),
    [
        ("L1 1 0 {RQ^2*C}", "C=5f", RQ**2 * 5e-15),
        ("L1 1 0 {RQ^2*C}", "C=5fF", RQ**2 * 5e-15),
        ("L1 1 0 {RQ^2*C}", "C=1uF", RQ**2 * 1e-6),
        ("QPS1 1 0 Vc={RQ*I}", "I=1m", 1e-3 / (4 * math.pi * e) / 1e9),
        ("R1 1 0 {RQ^2/50}", "", RQ**2 / 50),
        ("C1 1 0 {C + 1f}", "C=5fF", 6e-15),
        ("C1 1 0 {1/((2*pi*f)^2*L)}", "f=5GHz L=2n", 1 / ((2 * math.pi * 5e9) ** 2 * 2e-9)),
        ("L1 1 0 {(Phi0/2/pi)^2/(h*EL)}", "EL=0.5GHz", (PHI0 / (2 * math.pi)) ** 2 / (h * 0.5e9)),
        ("J1 1 0 EJ={sqrt(8*a*b)}", "a=10GHz b=0.2", 4),
        ("J1 1 0 EJ={a*b/c}", "a=10GHz b=0.2 c=4GHz", 0.5),
        ("J1 1 0 EJ={kB*T}", "T=4K", 4 * k / h / 1e9),
        ("J1 1 0 EJ={1/(2*pi*sqrt(L*C))}", "L=1nH C=1p", 1 / (2 * math.pi * math.sqrt(1e-21)) / 1e9),
        ("J1 1 0 EJ={Phi0*I/(2*pi)}", "I=10n", 10e-9 / (4 * math.pi * e) / 1e9),
        ("J1 1 0 EJ=b", "b = 2 * a, a='1+1'", 4),
        ("J1 1 0 EJ={phi0 + H}", "phi0=1 h=2", 3),
    ],
)
def test_formulas(line, parameters, expected):
    assert number(line, parameters) == exactly(expected)


@pytest.mark.parametrize(
    ("formula", "parameters"),
    [
        ("0.25", ""),
        ("0.25Phi0", ""),
        ("{Phi0/4}", ""),
        ("{M*I/Phi0}", f"M=1pH I={PHI0 / 4e-12}A"),
        ("{M*I/Phi0}", f"M=1p I={PHI0 / 4e-12}"),
        ("{M*I}", f"M=1p I={PHI0 / 4e-12}A"),
    ],
)
def test_a_flux_is_in_flux_quanta(formula, parameters):
    values = lower(parse_circuit(f".param {parameters}\nL1 1 0 1n flux={formula}"))[1]
    assert values.fluxes[0].static == exactly(0.25)


@pytest.mark.parametrize(
    ("value", "overrides", "kelvin"),
    [("4K", {}, 4), ("20mK", {}, 0.02), ("0", {}, 0), ("{T}", {}, 4), ("{T/2}", {}, 2), ("{2*T}", {"T": "1K"}, 2)],
)
def test_the_k_of_a_temperature_is_kelvin(value, overrides, kelvin):
    found = law(f"R1 1 0 {{R}} T={value}", "T=4K R=4K", **overrides)
    assert (found.response, found.temperature) == (4000, exactly(kelvin))


def test_a_parameter_declared_in_bare_hertz_stays_in_hertz():
    assert number("J1 1 0 EJ={h*f}", "f=5e9", f="6GHz") == exactly(6)


def test_a_bare_override_of_a_frequency_is_in_hertz():
    assert law("V1 1 0 sin(0 1uV {f})", "f=2GHz", f="3e9").arguments[2] == 3e9


@pytest.mark.parametrize(("given", "words"), [("9e9", "slip"), ("0", "zero.*with EC=0"), ("1nH", "expected an energy")])
def test_a_value_that_an_override_makes_bad_is_refused_with_a_place(given, words):
    with pytest.raises(CircuitError, match=rf"<string>:\d.*{words}"):
        law("C1 1 0 EC={EC}", "EC=1GHz", EC=given)


def test_a_bare_override_that_is_absurd_in_si_is_refused():
    with pytest.raises(CircuitError, match="slip of units"):
        law("C1 1 0 {2*C}", "C=80fF", C="70")


def test_an_override_can_mend_a_bad_default():
    assert number("C1 1 0 {1f/a}", "a=0", a="2") == exactly(5e-16)


def test_parameters_follow_an_override():
    circuit = parse_circuit(".param b={2*a} a=1\nR1 1 0 {b}")
    assert {name: q.value for name, q in parameter_values(circuit, {"A": 3}).items()} == {"b": 6, "a": 3}
    with pytest.raises(CircuitError, match="no parameter c"):
        lower(circuit, {"c": 1})


@pytest.mark.parametrize(("text", "value"), [("-2^2", -4), ("2^3^2", 512), ("2**-1", 0.5), ("8/4/2", 1), ("1-2-3", -4)])
def test_precedence(text, value):
    assert parse_expression(text).evaluate().value == value


def test_arithmetic_on_expressions_prints_tidily():
    a, b = parse_expression("a"), parse_expression("{2*B + 1 fF}")
    assert str(parse_expression("RQ") ** 2 * (a / 2)) == "RQ^2*a/2"
    assert str(1 - a * -b) == "1 + a*(2*B + 1fF)"
    assert (a / b).substitute({"a": b, "B": 3}).written == "{(2*B + 1fF)/(2*3 + 1fF)}"
    assert (a * parse_expression("pi") * b).names == {"a", "B"}
    assert Expression.number(-2.5, "GHz").written == "-2.5GHz"


@pytest.mark.parametrize(
    ("formula", "parameters"),
    [
        ("EL*phi^2/2 - EJ*cos(phi)", "EL=0.5 EJ=9"),
        ("EL*PHI^2/2 - EJ*cos(φ)", "EL=500MHz EJ=9"),
        ("(Phi0*phi/2/pi)^2/(2*L) - EJ*cos(phi)", f"L={(PHI0 / 2 / math.pi) ** 2 / (h * 0.5e9)}H EJ=9GHz"),
        ("(Phi0*phi/2/pi)^2/(2*L) - EJ*cos(phi)", f"L={(PHI0 / 2 / math.pi) ** 2 / (h * 0.5e9)} EJ=9GHz"),
    ],
)
def test_an_energy_law_is_in_gigahertz(formula, parameters):
    phi = np.linspace(-3, 3, 7)
    energy = law(f"L1 1 0 energy={{{formula}}}", parameters).energy
    assert energy(phi) == pytest.approx(0.25 * phi**2 - 9 * np.cos(phi), rel=1e-12)
    assert pickle.loads(pickle.dumps(energy)) in {energy}


def test_a_parameter_called_capital_n_stands_beside_the_variable():
    assert law("C1 1 0 energy={N*n^2}", "N=3").energy(2.0) == 12


@pytest.mark.parametrize(
    "formula",
    [
        "sin(phi)*tan(phi) - cos(2*phi)/(1 + phi^2)",
        "asin(phi) + 2*acos(phi) + atan(phi)*atan2(phi, 2 - phi)",
        "sinh(phi)*cosh(phi) - tanh(phi) + asinh(phi) + acosh(1 + phi) + atanh(phi)",
        "exp(-phi)*ln(phi) + log10(phi) + sqrt(phi) + 2^phi + phi^phi - cbrt(-phi)",
        "abs(phi - 1)^3 + max(phi, 0.1)^2 - min(phi, 1) + hypot(phi, 1) - (-2)*(-phi)^2",
    ],
)
def test_a_law_s_derivative_and_source_agree_with_its_values(formula):
    function = law(f"L1 1 0 energy={{{formula}}}").energy
    for _ in range(2):
        assert float(sympy.sympify(function.source("x")).subs("x", 0.4)) == pytest.approx(function(0.4), rel=1e-12)
        slope = (function(0.4 + 1e-5) - function(0.4 - 1e-5)) / 2e-5
        function = function.derivative()
        assert function(0.4) == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize("parameters", ["R=50 L=1n C=1p", "R=50Ohm L=1nH C=1pF", "R=50 L=1nH C=1e-12"])
@pytest.mark.parametrize("line", ["Z1 1 0 {R + s*L + 1/(S*C)}", "Y1 1 0 {s*C/(1 + s*R*C + s^2*L*C)}"])
def test_an_impedance_is_in_si(line, parameters):
    found, s = law(line, parameters), 2e10j
    assert found.impedance(s) == exactly(50 + s * 1e-9 + 1 / (s * 1e-12))
    top, bottom = (np.polynomial.Polynomial(part)(s) for part in found.response.rational())
    assert top / bottom == exactly(found.response(s))


def test_only_a_rational_impedance_has_coefficients():
    assert law("Z1 1 0 {50*sqrt(s*1n)}").response.rational() is None
    assert law("Y1 1 0 20mS").response.rational() == ((0.02,), (1.0,))


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("SIN (1u, 2u, 3 GHz)", (1e-6, 2e-6, 3e9, 0, 0, 0)),
        ("sin(0,1,1G,1ns,1e6,90)", (0, 1, 1e9, 1e-9, 1e6, 90)),
        ("pulse(0 1uV)", (0, 1e-6, 0, 0, 0, math.inf, math.inf)),
        ("pulse(0 1 1n 2n 3n 4nS 20n)", (0, 1, 1e-9, 2e-9, 3e-9, 4e-9, 2e-8)),
        ("pwl(0,0 1n,{2*3u})", (0, 0, 1e-9, 6e-6)),
    ],
)
def test_waveforms(text, arguments):
    assert law(f"V1 1 0 {text}").arguments == exactly(arguments)
