"""scqubits' branch files. The rules are those of its `circuit_input.py` and `symbolic_circuit*.py`, version 4.3."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, replace

from circuitq.circuit.elements import SETTINGS
from circuitq.circuit.model import Circuit, Coupling, Element, Kind, NodeCharge, Signal
from circuitq.constants import FLUX_UNIT, GHZ, QE
from circuitq.errors import CircuitError, Place, refusal
from circuitq.importers.report import Names, Report
from circuitq.importers.scqubits_biases import closure_branches, islands
from circuitq.importers.scqubits_mutuals import Coefficients, as_scqubits_computes, square_root
from circuitq.netlist import limits
from circuitq.netlist.decode import plain_lines
from circuitq.netlist.expressions import Expression, parse_expression
from circuitq.netlist.problems import did_you_mean, quoted

_BRANCH = re.compile(r"-\s*\[(.*)\]")
_TYPE = re.compile(r"C|L|ML|JJ([1-9][0-9]{0,2})?")
_NAME = re.compile(r"[^\W\d]\w*")
_VALUE = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(?:([TGMkmunpfµμ]?)(Hz|J|eV|F|H|A))?")
_POWERS = {"T": 12, "G": 9, "M": 6, "k": 3, "": 0, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15}
_TO_GIGAHERTZ = {
    "Hz": lambda value: value / 1e9,
    "J": lambda value: value / GHZ,
    "eV": lambda value: value * QE / GHZ,
    "F": lambda value: QE**2 / (2 * GHZ) / value,
    "H": lambda value: FLUX_UNIT**2 / GHZ / value,
    "A": SETTINGS["Ic"].convert,
}
_OWN_UNITS = {"EJ": {"A": "Ic", "H": "LJ"}, "EC": {"F": "C"}, "EL": {"H": "L"}, "EML": {"H": "M"}}
"""For each energy, the other units that it takes, with the netlist's key for each."""

_MUTUALS = {
    True: (
        "ML is imported as a true mutual inductance, so the levels will differ from those of scqubits 4.3.1",
        "It leaves the energy M·I1·I2 out, which about doubles the coupling. For its levels, add --mutuals scqubits.",
    ),
    False: (
        "the coupled inductors are changed to give the levels of scqubits 4.3.1, which leaves the energy M·I1·I2 out",
        "For the circuit that the file describes, use --mutuals physical.",
    ),
}


@dataclass(frozen=True)
class _Value:
    """A branch's parameter: a name, a number, or both. `plain` is the key and text of a number in F, H or A."""

    place: Place
    name: str = ""
    gigahertz: float | None = None
    plain: tuple[str, str] | None = None


@dataclass(frozen=True)
class _Branch:
    type: str
    ends: tuple[int, int]
    values: tuple[_Value, ...]
    place: Place


def import_scqubits(text: str, name: str, *, physical: bool = True) -> str:
    """The netlist of a branch file called `name`. `physical` says whether `ML` is a true mutual inductance."""
    report = Report()
    rows = []
    for number, line in enumerate(plain_lines(text), 1):
        code = re.sub(r"^\s*(branches\s*:|nodes\s*:\s*[0-9]+\s*$|---\s*$)", "", line.split("#")[0]).strip()
        if code:
            place = Place(name, number, line.index(code) + 1, line)
            try:
                rows.append(_branch(code, place, report))
            except CircuitError as error:
                report.absorb(error, place)
        if len(rows) > limits.STATEMENTS:
            raise refusal(f"more than the limit of {limits.STATEMENTS} branches", "Split the circuit.", place)
    report.check()
    return report.netlist(_Builder(rows, report).circuit(name, physical))


def _branch(code: str, place: Place, report: Report) -> _Branch:
    match = _BRANCH.fullmatch(code)
    if not match:
        raise refusal("this is not a branch", "A branch reads - [JJ, 0, 1, EJ=10, 0.3], on one line.")
    items, at = [], place.column + match.start(1)
    for item in match[1].split(","):
        items.append((item.strip(), replace(place, column=at + len(item) - len(item.lstrip()))))
        at += len(item) + 1
    kind = items[0][0].strip("\"'")
    if re.fullmatch(r"JJ[0-9]*s", kind):
        raise refusal("a sawtooth junction cannot be imported", "Write its harmonics as a JJn branch.", items[0][1])
    if not _TYPE.fullmatch(kind):
        remedy = did_you_mean(kind, ["C", "L", "JJ", "ML"], "The types are C, L, JJ, JJ2, JJ3… and ML.")
        raise refusal(f"unknown type of branch {quoted(kind)}", remedy, items[0][1])
    energies = ["EJ"] * int(kind[2:] or 1) + ["EC"] if kind[0] == "J" else ["E" + kind]
    if len(items) < 3 + len(energies) or not all(re.fullmatch("[0-9]{1,9}", item) for item, _ in items[1:3]):
        raise refusal(f"a {kind} branch has two whole numbers and then {', '.join(energies)}", "Give them all.")
    for item, where in items[3 + len(energies) :]:
        if not _NAME.fullmatch(item.partition("=")[0].strip()) or "=" not in item:
            remedy = f"A {kind} branch takes {', '.join(energies)}. A decimal comma would split a value: use a point."
            raise refusal(f"{quoted(item)} is one value too many", remedy, where)
        report.remark(f"the extra item {quoted(item)} is not carried over", "", where)
    values = tuple(_value(item, energy, where) for (item, where), energy in zip(items[3:], energies, strict=False))
    return _Branch(kind, (int(items[1][0]), int(items[2][0])), values, place)


def _value(item: str, energy: str, place: Place) -> _Value:
    if _NAME.fullmatch(item):
        return _Value(place, item)
    name, _, number = (part.strip() for part in item.rpartition("="))
    match = _VALUE.fullmatch(number)
    if not match or ("=" in item and not _NAME.fullmatch(name)):
        remedy = "Write NAME=VALUE, NAME or VALUE. A prefix (T G M k m u n p f) needs a unit: Hz, J, eV, F, H or A."
        raise refusal(f"cannot read {quoted(item)}", remedy, place)
    digits, prefix, unit = match[1], match[2] or "", match[3]
    if unit in ("F", "H", "A") and unit not in _OWN_UNITS[energy]:
        raise refusal(f"{energy} cannot be in {unit}", f"It takes Hz, J, eV, {', '.join(_OWN_UNITS[energy])}.", place)
    value = float(digits) * 10.0 ** _POWERS[prefix]
    gigahertz = value if unit is None else math.inf if unit in ("F", "H") and not value else _TO_GIGAHERTZ[unit](value)
    if not math.isfinite(gigahertz * 1e9) or (energy != "EJ" and not gigahertz):
        raise refusal(f"{quoted(item)} makes {energy} zero or infinite", "Give a finite value, not zero.", place)
    plain = (_OWN_UNITS[energy][unit], digits + prefix + unit) if unit in ("F", "H", "A") else None
    return _Value(place, name, gigahertz, plain if _POWERS[prefix] < 0 else None)


class _Builder:
    def __init__(self, rows: list[_Branch], report: Report) -> None:
        self.rows, self.report = rows, report
        self.branches = [row for row in rows if row.type != "ML"]
        self.names = Names("pi", "RQ")
        self.parameters: dict[str, Expression] = {}
        self.spelling: dict[str, str] = {}
        for value in (value for row in rows for value in row.values if value.name and value.gigahertz is not None):
            if value.name in self.spelling:
                report.add(f"{value.name} is given a value twice", f"Write {value.name} alone here.", value.place)
                continue
            name = self.spelling[value.name] = self.names.fresh(value.name)
            self.parameters[name] = self.energy(replace(value, name=""))
            if name != value.name:
                report.remark(f"{value.name} is renamed {name}", "Its name is taken, ignoring case.", value.place)

    def energy(self, value: _Value) -> Expression:
        if not value.name:
            return parse_expression(f"{value.gigahertz:.15g}GHz", value.place)
        if value.name not in self.spelling:
            remedy = did_you_mean(value.name, self.spelling, f"Write {value.name}=VALUE at one of its uses.")
            self.report.add(f"{value.name} is never given a value", remedy, value.place)
        return Expression(("name", self.spelling.get(value.name, value.name)), value.place)

    def setting(self, key: str, value: _Value) -> tuple[str, Expression]:
        """A named value is an energy, as scqubits sweeps it. A nameless one keeps its unit."""
        if value.plain and not value.name and not key[-1].isdigit():
            return value.plain[0], parse_expression(value.plain[1], value.place)
        return key, self.energy(value)

    def bias(self, wanted: str) -> Expression:
        name = self.names.fresh(wanted)
        self.parameters[name] = Expression.number(0)
        return Expression(("name", name))

    def circuit(self, file: str, physical: bool) -> Circuit:
        counts = dict.fromkeys("CLJ", 0)
        elements = []
        for branch in self.branches:
            letter = branch.type[0]
            counts[letter] += 1
            keys = [f"EJ{k}" if k > 1 else "EJ" for k in range(1, len(branch.values))] + [
                "EL" if letter == "L" else "EC"
            ]
            settings = dict(self.setting(key, value) for key, value in zip(keys, branch.values, strict=True))
            nodes = str(branch.ends[0]), str(branch.ends[1])
            elements.append(Element(f"{letter}{counts[letter]}", Kind(letter), nodes, branch.place, settings))
        graph = [(branch.type[0], *branch.ends) for branch in self.branches]
        # scqubits has φ2 − φ1 + Φ on a closure branch, which is minus the φa − φb − flux of a netlist.
        for count, index in enumerate(closure_branches(graph), 1):
            elements[index] = replace(elements[index], flux=Signal("dc", (self.bias(f"flux{count}"),)))
        charges = []
        for count, (node, other) in enumerate(islands(graph), 1):
            offset, place = self.bias(f"ng{count}"), elements[0].place
            charges.append(NodeCharge(Signal("dc", (offset,)), str(node), place))
            if other:
                charges.append(NodeCharge(Signal("dc", (-offset,)), str(other), place))
        couplings = self.couplings(elements, physical)
        return Circuit(
            elements=tuple(elements),
            title=f"Imported from the scqubits file {os.path.basename(file)}",
            ground="0" if any(0 in branch.ends for branch in self.branches) else None,
            parameters=self.parameters,
            couplings=couplings,
            charges=tuple(charges),
            files=(file,),
        )

    def couplings(self, elements: list[Element], physical: bool) -> tuple[Coupling, ...]:
        """The K lines. Unless they are `physical`, the coupled inductors among `elements` are changed too."""
        coefficients, places = {}, {}
        for row in (row for row in self.rows if row.type == "ML"):
            pair = min(row.ends), max(row.ends)
            if pair[0] == pair[1] or not all(end < len(elements) and self.branches[end].type == "L" for end in pair):
                remedy = "Its numbers count the branches from 0, and are not nodes."
                self.report.add("ML must join two different L branches", remedy, row.place)
            elif pair in coefficients:
                self.report.add("these two branches are coupled twice", "Keep one ML.", row.place)
            else:
                # The inductance matrix has 1/EL on its diagonal and 1/EML off it.
                first, second = (self.energy(self.branches[end].values[0]) for end in pair)
                coefficients[pair] = square_root(first * second) / self.energy(row.values[0])
                places[pair] = row.place
                self.report.remark(*_MUTUALS[physical], row.place)
        found: Coefficients = coefficients
        if not physical:
            factors, found = as_scqubits_computes(coefficients)
            for index, factor in factors.items():
                energy = self.energy(self.branches[index].values[0])
                elements[index] = replace(elements[index], settings={"EL": energy / factor})
        return tuple(
            Coupling(f"K{count}", (elements[i].name, elements[j].name), "k", k, places.get((i, j), elements[j].place))
            for count, ((i, j), k) in enumerate(found.items(), 1)
        )
