"""A JoSIM deck as cards, gathered by subcircuit, and its numbers and formulas as expressions."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, field, replace

from circuitq.constants import FLUX_UNIT, HBAR, KB, PHI0, QE
from circuitq.errors import CircuitError, Place, refusal
from circuitq.importers.report import Report
from circuitq.netlist import limits
from circuitq.netlist.decode import plain_lines
from circuitq.netlist.expressions import Expression, parse_expression
from circuitq.netlist.includes import Includes
from circuitq.netlist.lines import join_lines
from circuitq.netlist.numbers import COMMA_REMEDY, DECIMAL_COMMA
from circuitq.netlist.problems import quoted

CONSTANTS = {
    "phi_zero": PHI0, "boltzmann": KB, "ev": QE, "hbar": HBAR, "c": 299792458.0,
    "mu0": 4e-7 * math.pi, "eps0": 8.854187817e-12, "sigma": FLUX_UNIT,
}  # fmt: skip
_TOKEN = re.compile(r"([^\W\d][\w.]*)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)([A-Za-z]*)")
_SUFFIXES = {"x": "meg", "k": "*1000", **{letter: letter for letter in "fpnumgt"}}


@dataclass(frozen=True)
class Card:
    """A line's words, with `name=value` as one and brackets kept whole."""

    words: tuple[str, ...]
    place: Place

    @property
    def plain(self) -> list[str]:
        """The words that are not assignments."""
        return [word for word in self.words if "=" not in word and word.lower() != "params:"]

    @property
    def keys(self) -> dict[str, str]:
        """The one-word assignments, with their keys in lower case."""
        return {key.lower(): value for key, _, value in (word.partition("=") for word in self.words if "=" in word)}

    def assignments(self) -> tuple[list[str], dict[str, tuple[str, str]]]:
        """The words before the first assignment, and each name and formula by the name in lower case."""
        head: list[str] = []
        found: list[tuple[str, list[str]]] = []
        for word in self.words:
            name, sign, value = word.partition("=")
            if sign:
                found.append((name, [value]))
            elif word.lower() != "params:":
                (found[-1][1] if found else head).append(word)
        return head, {name.lower(): (name, " ".join(parts)) for name, parts in found}


@dataclass(eq=False)
class Cell:
    """The main circuit or a subcircuit. Names are keyed in lower case."""

    ports: list[str] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)
    models: dict[str, Card] = field(default_factory=dict)
    parameters: dict[str, tuple[str, str, Place]] = field(default_factory=dict)


def split_words(text: str) -> list[str]:
    """The text, cut at each space or comma that is outside all brackets."""
    words, depth, start = [], 0, 0
    text = "=".join(part.strip() for part in text.split("="))
    for match in re.finditer(r"[(\[{]|[)\]}]|[\s,]+", text + " "):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        if not depth and match[0] not in ")]}":
            words.append(text[start : match.start()])
            start = match.end()
    if depth:
        raise refusal("the brackets do not match", "Close each one.")
    return [word for word in words if word]


def formula(text: str, place: Place, report: Report) -> Expression:
    """A JoSIM value, in which M is milli, X is mega, and all letters after a suffix are ignored."""

    def translate(match: re.Match[str]) -> str:
        letters = (match[3] or "").lower()
        suffix = "meg" if letters.startswith("meg") else _SUFFIXES.get(letters[:1], "")
        if letters in ("mhz", "mohm") and match[3][0] == "M":
            report.remark(f"{match[0]} is read as JoSIM reads it, with M for milli", "Mega is MEG or X.", place)
        if suffix == "*1000":
            return f"{float(match[2]) * 1000:.15g}"
        return match[1] or match[2] + suffix

    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise refusal(f"an expression is longer than {limits.EXPRESSION_CHARACTERS} characters", "Split it.", place)
    body = _TOKEN.sub(translate, text).translate(str.maketrans("[]{}", "()()"))
    return parse_expression(body, replace(place, column=max(place.text.rfind(text) + 1, place.column)))


class Deck:
    """All the cards of a deck and of what it includes. `controls` are the lines for the simulator."""

    def __init__(self, text: str, name: str, folder: str, report: Report) -> None:
        self.report = report
        self.main = self._cell = Cell()
        self.subcircuits: dict[str, Cell] = {}
        self.controls: list[Card] = []
        self._opened: Card | None = None
        self._includes = Includes(name, text)
        self.files = self._includes.files
        self._read(text, name, folder, (name,))
        if self._opened:
            report.add("this subcircuit is never closed", "Add .ends.", self._opened.place)

    def _read(self, text: str, name: str, folder: str, chain: tuple[str, ...]) -> None:
        in_control = False
        for line in join_lines(plain_lines(text), name, self.report):
            first, place = line.text.split(None, 1)[0].lower(), line.place()
            self._includes.count_statement(place)
            if first in (".control", ".endc"):
                in_control = first == ".control"
            elif first == ".end":
                break
            elif first == ".include":
                if found := self._includes.read(line.text.strip()[8:].strip(), folder, chain, place, self.report):
                    self._read(found[1], found[0], os.path.dirname(found[0]), (*chain, found[0]))
            else:
                try:
                    if DECIMAL_COMMA.search(line.text) and first[0] in "rlck" and not in_control:
                        raise refusal("this looks like a decimal comma", COMMA_REMEDY)
                    if words := split_words("." * (in_control and first[0] != ".") + line.text.strip()):
                        self._file(Card(tuple(words), place))
                except CircuitError as error:
                    self.report.absorb(error, place)

    def _file(self, card: Card) -> None:
        first, cell = card.words[0].lower(), self._cell
        if first == ".subckt":
            head, _ = card.assignments()
            if self._opened or len(head) < 2 or head[1].lower() in self.subcircuits:
                raise refusal("a .subckt needs a name of its own, outside every other", "Write .subckt NAME NODES.")
            cell = self._cell = self.subcircuits[head[1].lower()] = Cell([port.lower() for port in head[2:]])
            self._opened = card
        if first in (".subckt", ".param"):
            head, found = card.assignments()
            if first == ".param" and (len(head) > 1 or not found):
                raise refusal("cannot read this .param", "Write .param NAME=EXPRESSION.")
            for key, (name, text) in found.items():
                if not re.fullmatch(r"[^\W\d]\w*", name):
                    raise refusal(f"{quoted(name)} cannot name a parameter", "Use letters, digits and _.")
                if key in cell.parameters:
                    self.report.remark(f"{name} is defined twice", "The later value is used.", card.place)
                cell.parameters[key] = name, text, card.place
        elif first == ".ends":
            self._cell, self._opened = self.main, None
        elif first == ".model":
            if len(card.words) < 3 or not re.match(r"jj\b", card.words[2], re.IGNORECASE):
                raise refusal("only a junction's model can be imported", "Write .model NAME jj(icrit=0.1m, …).")
            body = " ".join(card.words[2:])[2:].strip()
            words = split_words(body[1:-1] if body.startswith("(") and body.endswith(")") else body)
            if cell.models.setdefault(card.words[1].lower(), Card(tuple(words), card.place)).place != card.place:
                self.report.remark(f"model {card.words[1]} is defined twice", "The first is used.", card.place)
        else:
            (self.controls if first[0] == "." else cell.cards).append(card)
