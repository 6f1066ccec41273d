"""The table of elements: for each kind, the settings that it takes and the branches and laws that they make."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from circuitq.circuit.laws import Cosines, Environment, Formula, Function, Law, Linear
from circuitq.circuit.model import Element, Kind
from circuitq.circuit.network import Role
from circuitq.circuit.signals import waveform
from circuitq.constants import FLUX_UNIT, GHZ, QE
from circuitq.errors import CircuitError, refusal, warn
from circuitq.netlist import limits, measures
from circuitq.netlist.measures import Measure
from circuitq.netlist.numbers import Quantity
from circuitq.netlist.problems import located

Parameters = Mapping[str, Quantity]
Laws = tuple[tuple[Law, ...], Fraction | None]
"""The laws of an element's branches, its own before its parasitic's, and the period of the first."""


class Setting(NamedTuple):
    """A key. `convert` gives farads, henries or GHz; keys with the same `group` are ways to say one thing."""

    measure: Measure
    group: str
    convert: Callable[[float], float] = float
    positive: bool = True
    if_zero: str = ""


_NO_CAPACITOR = "EC=0 is an infinite capacitance. For no capacitance, leave it out."
_NO_INDUCTOR = "EL=0 is an infinite inductance. For an open circuit, leave the inductor out."
SETTINGS = {
    "C": Setting(measures.CAPACITANCE, "C", if_zero="For no capacitance, leave it out."),
    "EC": Setting(measures.ENERGY, "C", lambda energy: QE**2 / (2 * GHZ) / energy, if_zero=_NO_CAPACITOR),
    "L": Setting(measures.INDUCTANCE, "L", if_zero="For no inductance, leave it out or use a wire, W1 a b."),
    "EL": Setting(measures.ENERGY, "L", lambda energy: FLUX_UNIT**2 / GHZ / energy, if_zero=_NO_INDUCTOR),
    "EJ": Setting(measures.ENERGY, "EJ", positive=False),
    "Ic": Setting(measures.CRITICAL_CURRENT, "EJ", lambda current: FLUX_UNIT / GHZ * current, positive=False),
    "LJ": Setting(measures.INDUCTANCE, "EJ", lambda inductance: FLUX_UNIT**2 / GHZ / inductance, positive=False),
    "ES": Setting(measures.ENERGY, "ES", positive=False),
    "Vc": Setting(measures.CRITICAL_VOLTAGE, "ES", lambda voltage: QE / (math.pi * GHZ) * voltage, positive=False),
    "R": Setting(measures.RESISTANCE, "R", if_zero="For a short circuit, use a wire: W1 a b."),
    "Z": Setting(measures.RESISTANCE, "Z"),
    "Y": Setting(measures.CONDUCTANCE, "Y"),
    "T": Setting(measures.TEMPERATURE, "T", positive=False),
    "energy": Setting(measures.ENERGY, "energy"),
    "period": Setting(measures.PURE, "period"),
}
_HARMONIC = re.compile(r"(EJ|ES)([1-9][0-9]{0,8})")


def setting(key: str) -> Setting:
    """The entry for a proper key, `EJ2` and its like included."""
    return SETTINGS.get(key) or Setting(measures.ENERGY, key, positive=False)


def number(element: Element, key: str, parameters: Parameters) -> float:
    """A setting's value in farads, henries, GHz, ohms or kelvin, checked."""
    expression, entry = element.settings[key], setting(key)
    place = expression.place or element.place
    try:
        value = measures.read(expression.evaluate(parameters), entry.measure, element.name, place)
        if (entry.positive and value <= 0) or (key == "T" and value < 0) or (key == "LJ" and value == 0):
            remedy = entry.if_zero if value == 0 and entry.if_zero else f"Give {entry.measure.noun} above zero."
            raise refusal(f"{key} cannot be {'zero' if value == 0 else f'negative ({value:g})'}", remedy)
        converted = entry.convert(value)
        if not math.isfinite(converted) or (value and entry.positive and not 1e-100 < converted < 1e100):
            raise refusal(f"{key}={value:g} is out of range", f"Write it like {entry.measure.example}.")
    except CircuitError as error:
        raise located(error, place, element.name) from None
    return converted


def _function(element: Element, key: str, parameters: Parameters) -> Function:
    from circuitq.netlist.functions import bind

    expression = element.settings[key]
    try:
        return bind(expression, ELEMENTS[element.kind].variable, parameters, SETTINGS[key].measure)
    except CircuitError as error:
        raise located(error, expression.place or element.place, element.name) from None


def _period(element: Element, parameters: Parameters) -> Fraction | None:
    if "period" not in element.settings:
        return None
    value = number(element, "period", parameters)
    period = Fraction(value).limit_denominator(limits.PERIOD)
    if not 0 < period.numerator <= limits.PERIOD or abs(period - value) > 1e-9 * value:
        cause = f"{element.name}: period={value:.10g} is not a ratio of whole numbers up to {limits.PERIOD}"
        remedy = "A period counts flux quanta or Cooper pairs: 1 for an ordinary junction, 2, 0.5 or {1/3}."
        raise refusal(cause, remedy, element.settings["period"].place or element.place)
    return period


def _reactance(element: Element, parameters: Parameters) -> Laws:
    if "energy" not in element.settings:
        return (Linear(number(element, next(iter(element.settings)), parameters)),), None
    energy, period = _function(element, "energy", parameters), _period(element, parameters)
    if period:
        cycle = float(period) * (2 * math.pi if element.kind is Kind.INDUCTOR else 1)
        points = [cycle * (0.1234 * step - 1.01) for step in range(9)]
        here, there = energy(points), energy([point + cycle for point in points])
        if not abs(here - there).max() <= 1e-6 * abs(here).max():
            cause = f"{element.name}: the energy does not repeat with period={period}"
            remedy = "period=1 means that it repeats when phi grows by 2π, or n by 1. Leave it out if it never does."
            raise refusal(cause, remedy, element.settings["period"].place or element.place)
    return (Formula(energy),), period


_ONE = Fraction(1)


def _junction(element: Element, parameters: Parameters) -> Laws:
    harmonics, parasitic = [], []
    period = _period(element, parameters) or _ONE
    for key in element.settings:
        group = setting(key).group
        if group in ("C", "L"):
            parasitic.append(Linear(number(element, key, parameters)))
        elif group != "period":
            harmonics.append((int(group[2:] or 1), number(element, key, parameters)))
            if key != group and period != 1:
                cause = f"{element.name}: {key} is converted to {group} as for period=1"
                warn(cause, f"Give {group}= to leave no doubt.", element.place)
    return (Cosines(tuple(sorted(harmonics))), *parasitic), period


def _environment(element: Element, parameters: Parameters) -> Laws:
    key = element.kind.value
    response = number(element, key, parameters) if key == "R" else _function(element, key, parameters)
    if callable(response) and response.source("s") in ("0.0", "-0.0"):
        remedy = "Use a wire for a short circuit, and leave an open one out."
        raise refusal(f"{element.name}: {key} cannot be zero", remedy, element.place)
    temperature = number(element, "T", parameters) if "T" in element.settings else None
    return (Environment(response, key == "Y", temperature),), None


def _source(element: Element, parameters: Parameters) -> Laws:
    assert element.signal is not None
    measure = measures.VOLTAGE if element.kind is Kind.VOLTAGE else measures.CURRENT
    return (waveform(element.signal, measure, parameters, element.name, element.place),), None


class Type(NamedTuple):
    """One kind of element.

    It needs one of the settings in `main`, or a harmonic of the first; `extra` are the others that it takes.
    `role` is its branch's, and `law_role` that with `energy=`, a function of `variable`. `parasitic` is the
    group of settings that adds a branch: C in parallel, or L in series.
    """

    noun: str
    example: str
    role: Role | None
    laws: Callable[[Element, Parameters], Laws]
    main: tuple[str, ...] = ()
    extra: tuple[str, ...] = ()
    variable: str = ""
    law_role: Role | None = None
    parasitic: str = ""

    def proper_key(self, typed: str) -> str | None:
        """The key as this table spells it, or None if the element has no such setting."""
        upper = {"TEMP": "T", "EJ1": "EJ", "ES1": "ES"}.get(typed.upper(), typed.upper())
        for key in (*self.main, *self.extra):
            if key.upper() == upper:
                return key
        match = _HARMONIC.fullmatch(upper)
        return upper if match and match[1] in self.main and int(match[2]) <= limits.HARMONIC else None


ELEMENTS = {
    Kind.CAPACITOR: Type(
        "capacitor", "C1 a b 5fF", Role.CAPACITOR, _reactance, ("C", "EC", "energy"), ("period",), "n", Role.CHARGE_LAW
    ),
    Kind.INDUCTOR: Type(
        "inductor", "L1 a b 10nH", Role.INDUCTOR, _reactance, ("L", "EL", "energy"), ("period",), "phi", Role.FLUX_LAW
    ),
    Kind.JOSEPHSON: Type(
        "Josephson junction", "J1 a b EJ=9GHz C=5fF", Role.FLUX_LAW, _junction,
        ("EJ", "Ic", "LJ"), ("period", "C", "EC"), parasitic="C",
    ),
    Kind.PHASE_SLIP: Type(
        "phase-slip junction", "QPS1 a b ES=5GHz L=300nH", Role.CHARGE_LAW, _junction,
        ("ES", "Vc"), ("period", "L", "EL"), parasitic="L",
    ),
    Kind.RESISTOR: Type("resistor", "R1 a b 50", Role.ENVIRONMENT, _environment, ("R",), ("T",)),
    Kind.IMPEDANCE: Type("impedance", "Z1 a b {50 + s*1nH}", Role.ENVIRONMENT, _environment, ("Z",), ("T",), "s"),
    Kind.ADMITTANCE: Type("admittance", "Y1 a b {1/50 + s*1pF}", Role.ENVIRONMENT, _environment, ("Y",), ("T",), "s"),
    Kind.VOLTAGE: Type("voltage source", "V1 a b 5uV", Role.VOLTAGE, _source),
    Kind.CURRENT: Type("current source", "I1 a b 2nA", Role.CURRENT, _source),
    Kind.WIRE: Type("wire", "W1 a b", None, lambda element, parameters: ((), None)),
}  # fmt: skip
FUNCTION_KEYS = frozenset({"energy", "Z", "Y"})
"""Settings that are functions of the element's variable."""


def roles(element: Element) -> tuple[Role, ...]:
    """The roles of the element's branches, its own before its parasitic's. A wire has none."""
    entry = ELEMENTS[element.kind]
    role = entry.law_role if "energy" in element.settings else entry.role
    if role is None:
        return ()
    if entry.parasitic and any(setting(key).group == entry.parasitic for key in element.settings):
        return role, Role.CAPACITOR if entry.parasitic == "C" else Role.INDUCTOR
    return (role,)
