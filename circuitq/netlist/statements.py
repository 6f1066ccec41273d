"""One line of text to one `Statement`, by the grammar in netlist.lark."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from circuitq.errors import CircuitError, Place, refusal
from circuitq.netlist import limits
from circuitq.netlist.expressions import Expression, parse_expression
from circuitq.netlist.grammar import build_parser
from circuitq.netlist.lines import Line
from circuitq.netlist.numbers import BARE, COMMA_REMEDY, DECIMAL_COMMA, NUMBER, is_unit
from circuitq.netlist.problems import did_you_mean, located, quoted

FORMS = {
    "element": "An element is NAME NODE NODE and its values, as in C1 1 0 5fF or J1 1 0 EJ=9GHz.",
    "coupling": "A coupling reads K1 L1 L2 0.2.",
    "instance": "An instance reads X1 NODES SUBCIRCUIT name=value.",
    ".node": "Write .node NAME (x,y).",
    ".flux": "Write .flux VALUE ELEMENTS, as in .flux 0.5 J1 L1.",
    ".charge": "Write .charge VALUE NODE.",
    ".param": "Write .param name=value, as in .param a=1 b={2*a}.",
    ".subckt": "Write .subckt NAME NODES name=default.",
    ".ends": "Write .ends, or .ends NAME.",
    ".include": "Write .include FILE.",
    ".title": "Write .title TEXT.",
    ".end": "Write .end alone on its line.",
}
DIRECTIVES = [name for name in FORMS if name[0] == "."]
LETTERS = "CLJQKRZYVIWX"
_IN_PLACE_OF = {
    "M": "A mutual inductance reads K1 L1 L2 M=1nH.",
    "T": "Write a transmission line as a ladder of L and C, or as a resistor if it is matched.",
}


class Word(NamedTuple):
    """A piece of a statement, with its offset in the line. `arguments` are those of a waveform."""

    text: str
    offset: int
    arguments: tuple[Word, ...] | None = None


@dataclass(slots=True)
class Statement:
    """A statement, split but not yet understood. `kind` is the grammar's rule.

    `names` are the words in fixed positions, `values` those that follow without a key, and `settings` each
    key with what follows it.
    """

    kind: str
    line: Line = field(init=False)
    names: list[Word] = field(default_factory=list)
    values: list[Word] = field(default_factory=list)
    settings: list[tuple[Word, list[Word]]] = field(default_factory=list)

    def place(self, word: Word | None = None) -> Place:
        """Where the word, or else the statement, starts."""
        return self.line.place(word.offset if word else None)

    def expression(self, word: Word) -> Expression:
        """The word read as a value."""
        if word.arguments is not None:
            raise refusal("a waveform cannot stand here", "Put a formula in braces: {sin(x)}.", self.place(word))
        return parse_expression(word.text, self.place(word))

    def point(self, word: Word) -> tuple[float, float]:
        """The word read as (x,y)."""
        inside, place = word.text.strip()[1:-1], self.place(word)
        parts = inside.split(",") if "," in inside else inside.split()
        if len(parts) > 2 and DECIMAL_COMMA.search(inside):
            raise refusal(f"{quoted(word.text)} has a decimal comma or a third number", COMMA_REMEDY, place)
        found = [parse_expression(part, place).literal if NUMBER.fullmatch(part.strip()) else None for part in parts]
        numbers = [q.value for q in found if q is not None and q.dimension == BARE and abs(q.value) < 1e15]
        if len(parts) != 2 or len(numbers) != 2:
            raise refusal(f"{quoted(word.text)} is not a point", "Write two plain numbers, as in (1,-2.5).", place)
        return numbers[0], numbers[1]


def join_units(words: list[Word]) -> list[Word]:
    """The words, with `5` and `fF` made one."""
    joined: list[Word] = []
    for word in words:
        if (
            joined
            and word.text not in ("ac", "AC")
            and is_unit(word.text)
            and NUMBER.fullmatch(f"{joined[-1].text} {word.text}")
        ):
            joined[-1] = Word(joined[-1].text + word.text, joined[-1].offset)
        else:
            joined.append(word)
    return joined


def _word(token: Any) -> Word:
    return token if isinstance(token, Word) else Word(str(token), token.start_pos)


def _key(token: Any) -> Word:
    return Word(token[:-1].rstrip(), token.start_pos)


class _Rules:
    """Builds the statement as the parser reduces the rules of netlist.lark."""

    def __init__(self) -> None:
        for kind in ("node", "ends", "include", "title", "end"):
            setattr(self, kind, lambda tokens, kind=kind: Statement(kind, [_word(token) for token in tokens]))
        for kind in ("element", "coupling"):
            setattr(self, kind, lambda parts, kind=kind: Statement(kind, [_word(t) for t in parts[:3]], *parts[3:]))
        for kind in ("flux", "charge"):
            setattr(self, kind, lambda parts, kind=kind: Statement(kind, values=parts[0]))

    def instance(self, parts: list[Any]) -> Statement:
        return Statement("instance", [_word(parts[0]), *parts[1]], settings=parts[2])

    def subckt(self, parts: list[Any]) -> Statement:
        return Statement("subckt", parts[0], settings=parts[1])

    def param(self, parts: list[Any]) -> Statement:
        return Statement("param", settings=parts[0])

    def words(self, tokens: list[Any]) -> list[Word]:
        return [_word(token) for token in tokens]

    values = words

    def settings(self, parts: list[Any]) -> list[Any]:
        return parts

    def setting(self, parts: list[Any]) -> tuple[Word, list[Word]]:
        return _key(parts[0]), parts[1]

    def corners(self, tokens: list[Any]) -> tuple[Word, list[Word]]:
        return Word("via", tokens[0].start_pos), self.words(tokens)

    def assignments(self, tokens: list[Any]) -> list[tuple[Word, list[Word]]]:
        pairs = zip(tokens[::2], tokens[1::2], strict=True)
        return [(_key(key), [Word(value.rstrip(", "), value.start_pos)]) for key, value in pairs]

    def waveform(self, tokens: list[Any]) -> Word:
        return _key(tokens[0])._replace(arguments=tuple(self.words(tokens[1:])))


@cache
def _parser() -> Any:
    return build_parser("netlist", _Rules())


def parse_statement(line: Line) -> Statement:
    """The statement on a line. Raises `CircuitError` at the character where the line goes wrong."""
    from lark import UnexpectedInput

    if len(line.text) > limits.STATEMENT_CHARACTERS:
        cause = f"a statement is longer than the limit of {limits.STATEMENT_CHARACTERS} characters"
        raise refusal(cause, "Shorten it.", line.place())
    try:
        statement: Statement = _parser().parse(line.text)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        raise _syntax_error(line, len(line.text) if ended else error.pos_in_stream or 0) from None
    statement.line = line
    return statement


def local_name(name: str) -> str:
    """`J1` for the expanded name `X1.X2.J1`."""
    return re.sub(r"^([xX][^.]*\.)+", "", name) if name[0] in "xX" else name


def _syntax_error(line: Line, at: int) -> CircuitError:
    text, first = line.text, line.text.split()[0]
    letter = local_name(first)[:1].lower()
    if first[0] == ".":
        form = FORMS.get({".inc": ".include", ".params": ".param"}.get(first.lower(), first.lower()))
        if form is None:
            remedy = did_you_mean(first, DIRECTIVES, f"The statements are {', '.join(DIRECTIVES)}.")
            return refusal(f"unknown statement {quoted(first)}", remedy, line.place())
    elif not letter or letter.upper() not in LETTERS or "." + first.lower() in DIRECTIVES:
        return unknown_element(first, line.place())
    else:
        form = FORMS[{"k": "coupling", "x": "instance"}.get(letter, "element")]
    if at >= len(text):
        cause = "the line ends too soon"
    elif text[at] in "{'" and text.count("{") + text.count("'") % 2 > text.count("}"):
        cause, form = f"this {text[at]} is never closed", "An expression stands between { and }."
    elif text[at] == "(" and text[at - 1].isalnum():
        start = len(re.sub(r"\w+$", "", text[max(0, at - 40) : at])) + max(0, at - 40)
        cause = f"{quoted(text[start:at])} is not a waveform, and a formula needs braces"
        form = "Write sin(…), pulse(…) or pwl(…) for a waveform, and {sqrt(2)} for a formula."
        form, at = did_you_mean(text[start:at], ["sin", "pulse", "pwl"], form), start
    else:
        cause = f"did not expect {quoted((text[at:].split() or [''])[0])} here"
    return located(refusal(cause, form), line.place(at), first[:40])


def unknown_element(name: str, place: Place) -> CircuitError:
    """The refusal of a line whose first word is no element's name."""
    remedy = f"An element's name starts with one of {' '.join(LETTERS)}, and a comment with *."
    if "." + name.lower() in DIRECTIVES:
        remedy = f"Did you mean .{name.lower()}?"
    elif re.fullmatch(r"[MT]\d+", name.upper()):
        remedy = _IN_PLACE_OF[name[0].upper()]
    return refusal(f"{quoted(name)} is no kind of element", remedy, place)
