"""JoSIM's decks, flattened into a netlist."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from functools import partial

from circuitq.circuit.model import Circuit, Coupling, Element, Kind
from circuitq.circuit.parameters import settle_parameters
from circuitq.errors import CircuitError, Place, refusal
from circuitq.importers.josim_cards import CONSTANTS, Card, Cell, Deck, formula
from circuitq.importers.josim_devices import junction, source, tidy
from circuitq.importers.report import Names, Report
from circuitq.netlist import limits
from circuitq.netlist.expressions import Expression
from circuitq.netlist.measures import CURRENT, FLUX, VOLTAGE
from circuitq.netlist.problems import did_you_mean, quoted

_PASSIVE = {"R": "Ohm", "L": "H", "C": "farad"}
_SOURCES = {"V": (Kind.VOLTAGE, VOLTAGE), "I": (Kind.CURRENT, CURRENT), "P": (Kind.WIRE, FLUX)}
_KEYS = {"B": ("area", "ic", "temp"), "R": ("temp",)}
_OUTPUTS = (".print", ".plot", ".save", ".file", ".iv", ".option", ".options")
_REFUSED = dict.fromkeys("EFGH", ("a dependent source", "A netlist has independent sources alone.")) | {
    "T": ("a transmission line", "Replace it by a ladder of L and C, or by a resistor of Z0 if it is matched.")
}
_DROPPED = {
    "neb": ("the noise bandwidth is not carried over", "circuitq langevin has a cutoff of its own."),
    "spread": ("spread is not carried over", "Every element has its nominal value."),
}


@dataclass
class _Scope:
    """One use of a cell. Keys are in lower case; `replaced` has the values that the X line gives to labels."""

    cell: Cell
    prefix: str = ""
    parent: _Scope | None = None
    nodes: dict[str, str] = field(default_factory=dict)
    replaced: dict[str, Expression] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)

    def outwards(self) -> list[_Scope]:
        return [self, *(self.parent.outwards() if self.parent else ())]


def import_josim(text: str, name: str, folder: str) -> tuple[str, list[str]]:
    """The netlist of a deck called `name`, whose includes are relative to `folder`, and the files read."""
    report = Report()
    deck = Deck(text, name, folder, report)
    circuit = _Flattener(deck, report).circuit()
    return report.netlist(settle_parameters(circuit, report)), deck.files


class _Flattener:
    def __init__(self, deck: Deck, report: Report) -> None:
        self.deck, self.report = deck, report
        self.elements: list[Element] = []
        self.couplings: dict[frozenset[str], Coupling] = {}
        self.parameters: dict[str, Expression] = {}
        self.element_names, self.node_names, self.parameter_names = Names(), Names("0", "gnd"), Names("pi", "RQ")
        self.temperature: Expression | None = None
        self.tran: list[Expression] = []
        self.sizes: dict[Cell, int] = {}

    def circuit(self) -> Circuit:
        top = _Scope(self.deck.main)
        self.size(top.cell, ())
        self.define(top, {})
        for card in self.deck.controls:
            try:
                self.control(card, top)
            except CircuitError as error:
                self.report.absorb(error, card.place)
        self.place(top)
        return Circuit(
            elements=tuple(self.elements),
            title=f"Imported from the JoSIM deck {os.path.basename(self.deck.files[0])}",
            ground="0" if any("0" in element.nodes for element in self.elements) else None,
            parameters=self.parameters,
            couplings=tuple(self.couplings.values()),
            files=tuple(self.deck.files),
        )

    def called(self, card: Card) -> tuple[Cell | None, list[str]]:
        """The subcircuit that an X card names, before or after its nodes, and the nodes."""
        words = card.assignments()[0][1:]
        for index in (len(words) - 1, 0, *range(len(words))) if words else ():
            if cell := self.deck.subcircuits.get(words[index].lower()):
                return cell, words[:index] + words[index + 1 :]
        return None, words

    def size(self, cell: Cell, chain: tuple[Cell, ...]) -> int:
        """The count of cards after expansion. Refuses a cycle and what is past a limit."""
        if cell not in self.sizes:
            total = len(cell.cards) + len(cell.parameters)
            for card in cell.cards:
                if card.words[0][0] in "xX" and (inner := self.called(card)[0]):
                    if inner is cell or inner in chain or len(chain) >= limits.NESTING:
                        cause = f"a subcircuit contains itself, or nests deeper than the limit of {limits.NESTING}"
                        raise refusal(cause, "Break the cycle.", card.place)
                    total += self.size(inner, (*chain, cell))
                    if total > limits.STATEMENTS:
                        cause = f"the deck expands to more than the limit of {limits.STATEMENTS} elements"
                        raise refusal(cause, "Import a part of it.", card.place)
            self.sizes[cell] = total
        return self.sizes[cell]

    def read(self, text: str, scope: _Scope, place: Place) -> Expression:
        """A value, with JoSIM's constants as numbers and the parameters under their names in the netlist."""
        value = formula(text, place, self.report)
        meanings: dict[str, Expression | float] = {}
        for word in value.words:
            key = word.lower()
            name = next((outer.parameters[key] for outer in scope.outwards() if key in outer.parameters), None)
            if name is None and key not in CONSTANTS and key != "pi":
                known = [name for outer in scope.outwards() for name in outer.parameters]
                raise refusal(f"unknown parameter {word}", did_you_mean(word, known, "Define it."), value.place)
            meanings[word] = Expression(("name", name or "pi")) if name or key == "pi" else CONSTANTS[key]
        return value.substitute(meanings)

    def define(self, scope: _Scope, arguments: dict[str, tuple[str, Expression]]) -> None:
        declared = scope.cell.parameters
        names = {key: name for key, (name, _, _) in declared.items()} | {k: name for k, (name, _) in arguments.items()}
        scope.parameters = {key: self.parameter_names.fresh(name, scope.prefix) for key, name in names.items()}
        for key, name in scope.parameters.items():
            try:
                value = arguments[key][1] if key in arguments else self.read(declared[key][1], scope, declared[key][2])
                self.parameters[name] = value
            except CircuitError as error:
                self.report.absorb(error)

    def control(self, card: Card, top: _Scope) -> None:
        name, *words = (word for word in card.words if word.lower() != "dst")
        name = name.lower()
        if name == ".temp" and len(words) == 1:
            self.temperature = self.read(words[0], top, card.place)
            remedy = "JoSIM's noise is that of circuitq langevin --noise classical."
            self.report.remark(".temp becomes T= on every resistor", remedy, card.place, "note")
        elif name == ".tran" and len(words) >= 2:
            self.tran = [self.read(word, top, card.place) for word in words[:2]]
            remedy = f"The same run is circuitq langevin --time {tidy(self.tran[1], 's')}."
            self.report.remark(".tran is not part of a netlist", remedy, card.place, "note")
        elif name[1:] in _DROPPED:
            self.report.remark(*_DROPPED[name[1:]], card.place)
        elif name in _OUTPUTS:
            self.report.remark(f"{name} is not part of a netlist", "", card.place, "note")
        else:
            known = [".tran", ".temp", ".neb", ".spread", ".model", ".param", ".subckt", ".include", *_OUTPUTS]
            raise refusal(f"cannot read the card {quoted(name)}", did_you_mean(name, known, "Check its values."))

    def node(self, name: str, scope: _Scope, place: Place) -> str:
        key = name.lower()
        if key not in scope.nodes:
            if key in ("0", "gnd"):
                return "0"
            if "gnd" in key:
                remedy = "Some versions of JoSIM ground every node with GND in its name; if this is ground, write 0."
                self.report.remark(f"node {name} is taken as an ordinary node", remedy, place)
            scope.nodes[key] = self.node_names.fresh(name, scope.prefix)
        return scope.nodes[key]

    def place(self, scope: _Scope) -> None:
        # Couplings last, since they may name an inductor that comes after them.
        for card in sorted(scope.cell.cards, key=lambda card: card.words[0][0] in "kK"):
            try:
                self.add(card, scope)
            except CircuitError as error:
                self.report.absorb(error, card.place, card.words[0][:80])

    def add(self, card: Card, scope: _Scope) -> None:
        label, letter = card.words[0], card.words[0][0].upper()
        if letter in _REFUSED:
            raise refusal(f"{_REFUSED[letter][0]} cannot be imported", _REFUSED[letter][1])
        if letter not in tuple("RLCKBVIPX") or "=" in label:
            raise refusal("this is no element of JoSIM", "A deck has no title line: a comment starts with * or #.")
        if label.lower() in scope.labels:
            raise refusal("the label is used twice", "Rename one.")
        wanted = {"B": "J" + label[1:], "P": "W" + label}.get(letter, label)
        name = scope.labels[label.lower()] = self.element_names.fresh(wanted, scope.prefix)
        if letter == "X":
            self.instance(card, name, scope)
            return
        words = card.plain
        if len(words) < 4:
            raise refusal("a node or the value is missing", "Give two nodes, and then the value or the model.")
        for key in card.keys:
            if key in _DROPPED:
                self.report.remark(*_DROPPED[key], card.place)
            elif key not in _KEYS.get(letter, ()):
                raise refusal(f"{quoted(key + '=')} cannot be imported", "Leave it out.")
        read = partial(self.read, scope=scope, place=card.place)
        replaced = scope.replaced.get(label.lower())
        if letter == "K":
            self.couple(name, words[1:3], replaced or read(" ".join(words[3:])), scope, card.place)
            return
        nodes = self.node(words[1], scope, card.place), self.node(words[2], scope, card.place)
        temperature = read(card.keys["temp"]) if "temp" in card.keys else self.temperature
        noise = {"T": tidy(temperature, "kelvin")} if temperature and letter in "RB" else {}
        if letter in _PASSIVE:
            settings = {letter: tidy(replaced or read(" ".join(words[3:])), _PASSIVE[letter])} | noise
            self.elements.append(Element(name, Kind(letter), nodes, card.place, settings))
        elif letter == "B":
            self.junction(card, Element(name, Kind.JOSEPHSON, nodes, card.place), scope, noise)
        elif replaced:
            raise refusal("the value of a source cannot be replaced from an X line", "Use a parameter.")
        else:
            kind, level = _SOURCES[letter]
            signal = source(words[3:], level, read, self.tran)
            element = Element(name, kind, nodes, card.place)
            self.elements.append(replace(element, flux=signal) if level is FLUX else replace(element, signal=signal))

    def junction(self, card: Card, element: Element, scope: _Scope, noise: dict[str, Expression]) -> None:
        if len(card.plain) > 5:
            raise refusal(f"did not expect {quoted(card.plain[5])}", "Write B1 NODE NODE MODEL area=VALUE.")
        wanted, replaced = card.plain[-1], scope.replaced.get(card.words[0].lower())
        home = next((outer for outer in scope.outwards() if wanted.lower() in outer.cell.models), None)
        if home is None:
            known = [name for outer in scope.outwards() for name in outer.cell.models]
            remedy = did_you_mean(wanted, known, "Define it with .model, or include its file.")
            self.report.remark(f"there is no model {wanted}, so JoSIM's default junction is used", remedy, card.place)
        model = home.cell.models[wanted.lower()] if home else Card((), card.place)
        if replaced and card.keys.keys().isdisjoint(("area", "ic")):
            raise refusal("an X line replaces its value, but it has no area= or ic=", "Give it area=1.")
        own = partial(self.read, scope=scope, place=card.place)
        of_model = partial(self.read, scope=home or scope, place=model.place)
        found = junction(card, lambda text: replaced or own(text), model, of_model, self.report)
        shunt = self.element_names.fresh("R" + element.name.removeprefix(scope.prefix), scope.prefix)
        self.elements.append(replace(element, settings=found.settings, flux=found.flux))
        self.elements.append(Element(shunt, Kind.RESISTOR, element.nodes, card.place, {"R": found.resistance} | noise))

    def couple(self, name: str, labels: list[str], value: Expression, scope: _Scope, place: Place) -> None:
        first, second = (scope.labels.get(label.lower(), "") if label[0] in "lL" else "" for label in labels)
        if not first or not second or first == second or frozenset((first, second)) in self.couplings:
            raise refusal("a coupling needs two inductors of its own subcircuit, coupled once", "Check its labels.")
        self.couplings[frozenset((first, second))] = Coupling(name, (first, second), "k", tidy(value), place)

    def instance(self, card: Card, name: str, scope: _Scope) -> None:
        cell, nodes = self.called(card)
        if cell is None:
            remedy = did_you_mean(nodes[-1] if nodes else "", self.deck.subcircuits, "Define it, or include its file.")
            raise refusal("no word here names a subcircuit", remedy)
        if len(nodes) != len(cell.ports):
            raise refusal(f"the subcircuit has {len(cell.ports)} nodes, not {len(nodes)}", "Give one for each.")
        ports = dict(zip(cell.ports, (self.node(node, scope, card.place) for node in nodes), strict=True))
        inner, arguments = _Scope(cell, f"{name}.", scope, ports), {}
        labels = {own.words[0].lower() for own in cell.cards}
        for key, (typed, text) in card.assignments()[1].items():
            value = self.read(text, scope, card.place)
            if not key.isidentifier() or (key in labels and key[0] == "x"):
                raise refusal(f"{quoted(typed + '=')} cannot be imported", "Pass the value down as a parameter.")
            if key in labels and key not in cell.parameters:
                inner.replaced[key] = value
            else:
                arguments[key] = typed, value
        self.define(inner, arguments)
        self.place(inner)
