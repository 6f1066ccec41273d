"""The dual of each element's law. Flux in Φ0 and charge in 2e change places, and so do V and RQ·I.

Every law keeps its sign and its direction. A number becomes a number, and a formula stays one in the same parameters.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from circuitq.circuit.model import Coupling, Element, Kind, Signal
from circuitq.circuit.network import Role
from circuitq.circuit.topology import coupled_role
from circuitq.netlist import measures
from circuitq.netlist.arithmetic import CONSTANTS
from circuitq.netlist.expressions import Expression, Tree, parse_expression
from circuitq.netlist.measures import Measure
from circuitq.netlist.statements import local_name

_PAIRS = (
    (Kind.CAPACITOR, Kind.INDUCTOR),
    (Kind.JOSEPHSON, Kind.PHASE_SLIP),
    (Kind.IMPEDANCE, Kind.ADMITTANCE),
    (Kind.VOLTAGE, Kind.CURRENT),
    (Kind.RESISTOR, Kind.RESISTOR),
)
DUAL_KINDS = dict(_PAIRS) | {second: first for first, second in _PAIRS}


@dataclass(frozen=True)
class Rule:
    """The dual value is `formula` of x, under `key`. `measure` reads x, and a number is written in `unit`."""

    key: str
    formula: str
    measure: Measure
    unit: str


RULES = {
    "C": Rule("L", "RQ^2*x", measures.CAPACITANCE, "H"),
    "L": Rule("C", "x/RQ^2", measures.INDUCTANCE, "F"),
    "EC": Rule("EL", "2*x/pi^2", measures.ENERGY, "GHz"),
    "EL": Rule("EC", "pi^2*x/2", measures.ENERGY, "GHz"),
    "Ic": Rule("Vc", "RQ*x", measures.CRITICAL_CURRENT, "V"),
    "Vc": Rule("Ic", "x/RQ", measures.CRITICAL_VOLTAGE, "A"),
    "LJ": Rule("Vc", "RQ*Phi0/(2*pi*x)", measures.INDUCTANCE, "V"),
    "R": Rule("R", "RQ^2/x", measures.RESISTANCE, "Ohm"),
    "Z": Rule("Y", "x/RQ^2", measures.RESISTANCE, ""),
    "Y": Rule("Z", "RQ^2*x", measures.CONDUCTANCE, "Ohm"),
    "V": Rule("I", "x/RQ", measures.VOLTAGE, "A"),
    "I": Rule("V", "RQ*x", measures.CURRENT, "V"),
}
_VARIABLES = {Kind.CAPACITOR: ("n", "phi", "x/(2*pi)"), Kind.INDUCTOR: ("phi", "n", "2*pi*x")}
_SUFFIXES = dict(zip(range(-18, 12, 3), ("a", "f", "p", "n", "u", "m", "", "k", "M", "G"), strict=True))


def dual_names(elements: Iterable[Element]) -> dict[str, str]:
    """`C1` becomes `L1` and `X1.J2` becomes `X1.QPS2`. A name that two would get is told apart by a number."""
    names: dict[str, str] = {}
    taken = set()
    for element in elements:
        kind = DUAL_KINDS[element.kind]
        letter = "QPS" if kind is Kind.PHASE_SLIP else kind.value
        local = local_name(element.name)
        name = wanted = element.name.removesuffix(local) + re.sub(r"(?i)^(qps|.)", letter, local)
        copy = 1
        while name.lower() in taken:
            copy += 1
            name = f"{wanted}_{copy}"
        taken.add(name.lower())
        names[element.name] = name
    return names


def mapped_levels(signal: Signal, change: Callable[[Expression], Expression]) -> Signal:
    """The waveform with its levels changed and its times left alone."""
    levels = range(1, len(signal.arguments), 2) if signal.shape == "pwl" else range(2)
    return Signal(signal.shape, tuple(change(a) if at in levels else a for at, a in enumerate(signal.arguments)))


def opposite(signal: Signal) -> Signal:
    """The waveform with the other sign."""
    return mapped_levels(signal, lambda level: level if level.literal and level.literal.value == 0 else -level)


class Translator:
    """Makes dual laws for one circuit. `parameters` grows if one of them would be hidden by a law's new variable."""

    def __init__(self, parameters: Mapping[str, Expression]) -> None:
        self.parameters = dict(parameters)
        self._aliases: dict[str, Expression] = {}
        self._formulas: dict[str, Expression] = {}

    def element(self, element: Element) -> Element:
        """The element with its dual kind and law, and no flux or corners."""
        settings = dict(self._setting(element.kind, key, value) for key, value in element.settings.items())
        signal = element.signal and mapped_levels(element.signal, lambda v: self._value(RULES[element.kind.value], v))
        return replace(element, kind=DUAL_KINDS[element.kind], settings=settings, signal=signal, flux=None, via=())

    def coupling(self, coupling: Coupling, first: Element) -> Coupling:
        """A coupling with its dual value, given the first of its elements."""
        rule = RULES["L" if coupled_role(first) is Role.INDUCTOR else "C"]
        return coupling if coupling.key == "k" else replace(coupling, value=self._value(rule, coupling.value))

    def _setting(self, kind: Kind, key: str, value: Expression) -> tuple[str, Expression]:
        if key in RULES:
            return RULES[key].key, self._value(RULES[key], value)
        if key == "energy":
            return key, self._law(kind, value)
        return {"EJ": "ES", "ES": "EJ"}.get(key[:2], key[:2]) + key[2:], value

    def _formula(self, text: str) -> Expression:
        """A formula in x, with a number for any constant whose name a parameter has taken."""
        if text not in self._formulas:
            taken = {name.lower() for name in self.parameters}
            hidden = {name: value.value for name, value in CONSTANTS.items() if name.lower() in taken}
            self._formulas[text] = parse_expression(text).substitute(hidden)
        return self._formulas[text]

    def _value(self, rule: Rule, value: Expression) -> Expression:
        if (literal := value.literal) is None:
            undone = _argument_of(self._formula(RULES[rule.key].formula).tree, value.tree)
            if undone and RULES[RULES[rule.key].key] is rule:
                return Expression(undone)
            return self._formula(rule.formula).substitute({"x": value})
        number = Expression.number(literal.value / measures.divisor(literal, rule.measure))
        return _tidy(self._formula(rule.formula).substitute({"x": number}).evaluate().value, rule.unit)

    def _law(self, kind: Kind, law: Expression) -> Expression:
        old, new, formula = _VARIABLES[kind]
        argument = self._formula(formula).substitute({"x": parse_expression(new)})
        inverse = self._formula(_VARIABLES[DUAL_KINDS[kind]][2]).substitute({"x": parse_expression(old)})

        def visit(tree: Tree) -> Tree:
            if tree == inverse.tree:
                return ("name", new)
            if tree[0] != "name":
                return tree if tree[0] == "number" else (tree[0], *map(visit, tree[1:]))
            if tree[1] == old:
                return argument.tree
            return self._alias(tree[1]).tree if tree[1] == new else tree

        return Expression(visit(law.tree))

    def _alias(self, name: str) -> Expression:
        if name not in self._aliases:
            alias = f"{name}_"
            while alias.lower() in map(str.lower, self.parameters):
                alias += "_"
            self.parameters[alias], self._aliases[name] = parse_expression(name), parse_expression(alias)
        return self._aliases[name]


def _argument_of(formula: Tree, tree: Tree) -> Tree | None:
    """What stands for x, if the tree is the formula of something."""
    if formula == ("name", "x"):
        return tree
    if formula[0] in ("name", "number") or formula[0] != tree[0]:
        return None
    differing = [
        pair
        for pair in zip(formula[1:], tree[1:], strict=True)
        if "x" in Expression(pair[0]).words or pair[0] != pair[1]
    ]
    return _argument_of(*differing[0]) if len(differing) == 1 else None


def _tidy(value: float, unit: str) -> Expression:
    """A number of 15 digits with a suffix, or of fewer if the rest is the rounding of an earlier dual."""
    if value == 0 or not unit:
        return Expression.number(float(f"{value:.15g}"))
    power = 0 if unit == "GHz" else min(9, max(-18, 3 * math.floor(math.log10(abs(value) * (1 + 1e-13)) / 3)))
    power = {("F", 0): -3, ("Ohm", -3): 0}.get((unit, power), power)
    if unit != "Ohm":
        power = min(power, 0)
    scaled = value / 10.0**power
    short = f"{scaled:.11g}"
    digits = short if math.isclose(float(short), scaled, rel_tol=2e-14) else f"{scaled:.15g}"
    return parse_expression(f"{digits}{_SUFFIXES[power]}{unit}")
