"""One statement to one part of a circuit, still in the names of the block where it stands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from circuitq.circuit.elements import ELEMENTS, Type, setting
from circuitq.circuit.model import Coupling, Element, Kind, LoopFlux, NodeCharge, Point
from circuitq.circuit.signals import parse_signal
from circuitq.errors import CircuitError, Place, Problem, refusal
from circuitq.netlist.expressions import Expression
from circuitq.netlist.numbers import COMMA_REMEDY, DECIMAL_COMMA, NUMBER, parse_quantity
from circuitq.netlist.problems import did_you_mean, located, quoted
from circuitq.netlist.statements import FORMS, Statement, Word, join_units, local_name


@dataclass(frozen=True)
class Position:
    """A `.node` statement."""

    node: str
    point: Point
    place: Place


@dataclass(frozen=True)
class Instance:
    """An `X` line. `origin` is its `at=`."""

    name: str
    nodes: tuple[str, ...]
    subcircuit: str
    arguments: dict[str, Expression]
    origin: Point
    place: Place


Part = Element | Coupling | LoopFlux | NodeCharge | Position | Instance


def parse_part(statement: Statement) -> Part:
    """The part that a statement describes. Raises `CircuitError` with all that is wrong with it."""
    try:
        return _PARSERS[statement.kind](statement)
    except CircuitError as error:
        raise located(error, statement.place(), statement.line.text.split(None, 1)[0][:80]) from None


def _single(statement: Statement, words: list[Word], key: Word) -> Expression:
    """The one value that the words spell."""
    words = join_units(words)
    if not words:
        raise refusal(f"{key.text}= has no value", "Write it after the =.", statement.place(key))
    value = statement.expression(words[0])
    if len(words) > 1:
        extra = words[1]
        if extra.text.isalpha() and NUMBER.fullmatch(f"{words[0].text} {extra.text}"):
            try:
                parse_quantity(f"{words[0].text} {extra.text}")
            except CircuitError as error:
                raise located(error, statement.place(extra)) from None
        remedy = "Give one value, and any other as key=value. A formula stands in braces, and a comment after ;."
        raise refusal(f"did not expect {quoted(extra.text)} here", remedy, statement.place(extra))
    return value


def _node(statement: Statement, word: Word) -> str:
    if "," in word.text:
        comma = DECIMAL_COMMA.search(word.text)
        remedy = "Separate names with spaces." + (f" {COMMA_REMEDY}" if comma else "")
        raise refusal(f"a name cannot have a comma: {quoted(word.text)}", remedy, statement.place(word))
    if not word.text.isprintable() or "\ufffd" in word.text or '"' in word.text:
        remedy = "Remove it, and save the file as UTF-8."
        raise refusal(
            f"the name {quoted(word.text)} has a character that cannot be used", remedy, statement.place(word)
        )
    return word.text


def _element(statement: Statement) -> Element:
    name, first, second = (_node(statement, word) for word in statement.names)
    kind = Kind(local_name(name)[0].upper())
    entry = ELEMENTS[kind]
    is_source = kind in (Kind.VOLTAGE, Kind.CURRENT)
    pairs = list(statement.settings)
    values = statement.values
    if is_source and pairs and not values and pairs[0][0].text.lower() == "dc":
        values = pairs.pop(0)[1]
    if values and not is_source:
        if kind.value not in entry.main:
            cause = f"did not expect {quoted(statement.values[0].text)} here"
            raise refusal(cause, f"Write it like {entry.example}.", statement.place(statement.values[0]))
        pairs.insert(0, (Word(kind.value, statement.values[0].offset), statement.values))
    settings: dict[str, Expression] = {}
    given: dict[str, str] = {}
    signal = parse_signal(statement, values, statement.place()) if is_source else None
    flux = None
    via: tuple[Point, ...] = ()
    problems: list[Problem] = []
    for typed, words in pairs:
        try:
            key = typed.text.lower() if typed.text.lower() in ("flux", "via") else entry.proper_key(typed.text)
            if key is None:
                raise _unknown_key(entry, typed.text, statement.place(typed))
            group = "main" if key in entry.main else setting(key).group
            if group in given:
                cause = f"{key} is given twice" if given[group] == key else f"both {given[group]} and {key} are given"
                raise refusal(cause, "Keep one.", statement.place(typed))
            given[group] = key
            if key == "flux":
                flux = parse_signal(statement, words, statement.place(typed))
            elif key == "via":
                via = tuple(statement.point(word) for word in words)
            else:
                settings[key] = _single(statement, words, typed)
        except CircuitError as error:
            problems += error.problems
    if problems:
        raise CircuitError(*problems)
    if entry.main and not any(key in entry.main or key[-1].isdigit() for key in settings):
        keys = " or ".join(f"{key}=" for key in entry.main)
        raise refusal("a node or the value is missing", f"Write it like {entry.example}; the value is {keys}.")
    if "period" in settings and entry.law_role and "energy" not in settings:
        raise refusal(f"a linear {entry.noun} has no period", "Leave period= out, or give an energy= law.")
    return Element(name, kind, (first, second), statement.place(), settings, signal, flux, via)


def _unknown_key(entry: Type, typed: str, place: Place) -> CircuitError:
    keys = [*entry.main, *entry.extra, "flux", "via"]
    remedy = f"It takes {', '.join(keys)}."
    if typed.lower() == "ic":
        remedy = "A netlist has no initial conditions: leave it out."
    elif typed.lower() in ("ng", "charge"):
        remedy = f"An offset charge belongs to a node. {FORMS['.charge']}"
    cause = f"{'an' if entry.noun[0] in 'aeiou' else 'a'} {entry.noun} has no setting {quoted(typed)}"
    return refusal(cause, did_you_mean(typed, keys, remedy), place)


def _coupling(statement: Statement) -> Coupling:
    name, first, second = (_node(statement, word) for word in statement.names)
    pairs = statement.settings + (
        [(Word("k", statement.values[0].offset), statement.values)] if statement.values else []
    )
    if len(pairs) != 1 or pairs[0][0].text.lower() not in ("k", "m"):
        raise refusal("a coupling has one value, a coefficient or M=", FORMS["coupling"])
    key, words = pairs[0]
    value = _single(statement, words, key)
    return Coupling(name, (first, second), "k" if key.text.lower() == "k" else "M", value, statement.place())


def _bias(statement: Statement) -> LoopFlux | NodeCharge:
    words = statement.values
    length = 2 if words and words[0].text.lower() == "dc" else 1
    if statement.kind == "charge":
        length = max(length, len(words) - 1)
    elif len(words) > length + 1 and words[length].text.lower() in ("phi0", "φ0", "wb"):
        length += 1
    names = [_node(statement, word._replace(text=word.text.rstrip(",") or ",")) for word in words[length:]]
    if not names or any(word.arguments is not None or word.text[0] in "{'" for word in words[length:]):
        raise refusal("the value comes first, and then what it applies to", FORMS[f".{statement.kind}"])
    if statement.kind == "flux" and (number := next((w for w in words[length:] if NUMBER.fullmatch(w.text)), None)):
        raise refusal(f"expected an element's name, not {quoted(number.text)}", FORMS[".flux"], statement.place(number))
    signal = parse_signal(statement, words[:length], statement.place())
    if statement.kind == "charge":
        return NodeCharge(signal, names[0], statement.place())
    return LoopFlux(signal, tuple(names), statement.place())


def _position(statement: Statement) -> Position:
    node, point = statement.names
    return Position(_node(statement, node), statement.point(point), statement.place(node))


def _instance(statement: Statement) -> Instance:
    name, *nodes, subcircuit = (_node(statement, word) for word in statement.names)
    arguments: dict[str, Expression] = {}
    origin, seen = (0.0, 0.0), set()
    for key, (value,) in statement.settings:
        if key.text.lower() in seen:
            raise refusal(f"{key.text} is given twice", "Keep one.", statement.place(key))
        seen.add(key.text.lower())
        if key.text.lower() == "at" and value.text.startswith("("):
            origin = statement.point(value)
        else:
            arguments[key.text] = statement.expression(value)
    return Instance(name, tuple(nodes), subcircuit, arguments, origin, statement.place())


_PARSERS: dict[str, Callable[[Statement], Part]] = {
    "element": _element,
    "coupling": _coupling,
    "flux": _bias,
    "charge": _bias,
    "node": _position,
    "instance": _instance,
}
