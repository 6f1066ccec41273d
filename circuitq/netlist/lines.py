"""Physical lines to statements: comments removed and continuations joined, with every place kept."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from circuitq.errors import Place
from circuitq.netlist.problems import Problems

_COMMENT = re.compile(r'"[^"]*"|(;|//|(?<!\S)\$|(?<=\s)#(?!\S))')


@dataclass(frozen=True, slots=True)
class Line:
    """One statement's text. `pieces` has, for each physical line, its offset in `text`, its number and its text."""

    file: str
    text: str
    pieces: tuple[tuple[int, int, str], ...]

    def place(self, offset: int | None = None) -> Place:
        """The place of a character of `text`; by default, of the first that is not blank."""
        if offset is None:
            offset = len(self.text) - len(self.text.lstrip())
        index = bisect_right(self.pieces, offset, key=lambda piece: piece[0]) - 1 if len(self.pieces) > 1 else 0
        start, number, text = self.pieces[index]
        return Place(self.file, number, offset - start + 1, text)


def without_comment(text: str) -> str:
    """A physical line up to its comment."""
    if text.lstrip()[:1] in ("*", "#"):
        return ""
    for match in _COMMENT.finditer(text):
        if match.group(1):
            return text[: match.start()].rstrip()
    return text.rstrip()


def join_lines(physical: list[str], file: str, problems: Problems) -> Iterator[Line]:
    """The statements. A `+` continues the last one, also across comments and blank lines."""
    parts: list[str] = []
    pieces: list[tuple[int, int, str]] = []
    length = 0
    for number, text in enumerate(physical, 1):
        code = without_comment(text) if text else ""
        if not code:
            continue
        if code.lstrip()[0] != "+":
            if parts:
                yield Line(file, " ".join(parts), tuple(pieces))
            parts, pieces, length = [], [], 0
        elif parts:
            code = code.replace("+", " ", 1)
        else:
            place = Place(file, number, code.index("+") + 1, text)
            problems.add("this line continues nothing", "Remove the +, or put a statement before it.", place)
            continue
        parts.append(code)
        pieces.append((length, number, text))
        length += len(code) + 1
    if parts:
        yield Line(file, " ".join(parts), tuple(pieces))
