"""A netlist's text to its statements, with includes read and subcircuit definitions gathered."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field

from circuitq.errors import CircuitError, Place, refusal, warn
from circuitq.netlist import limits
from circuitq.netlist.decode import plain_lines
from circuitq.netlist.foreign import SKIPPED, foreign_format, other_kind
from circuitq.netlist.includes import Includes
from circuitq.netlist.lines import Line, join_lines
from circuitq.netlist.problems import Problems
from circuitq.netlist.statements import LETTERS, Statement, local_name, parse_statement, unknown_element
from circuitq.netlist.title import is_title


@dataclass(eq=False)
class Block:
    """The top level, or a subcircuit's definition with its `.subckt` line as `header`."""

    header: Statement | None = None
    parent: Block | None = None
    statements: list[Statement] = field(default_factory=list)
    subcircuits: dict[str, Block] = field(default_factory=dict)

    def visible(self) -> dict[str, Block]:
        """The subcircuits that can be used here, by their names in lower case."""
        return self.parent.visible() | self.subcircuits if self.parent else self.subcircuits


@dataclass
class Source:
    """All that was read. `unread` has the words of lines with errors, so that no second error follows from one."""

    top: Block = field(default_factory=Block)
    title: str = ""
    files: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)


def read_source(text: str, name: str, folder: str, problems: Problems) -> Source:
    """Read a netlist called `name`, whose includes are relative to `folder`."""
    reader = _Reader(Includes(name, text), problems)
    reader.read(text, name, folder, (name,))
    return reader.source


class _Reader:
    def __init__(self, includes: Includes, problems: Problems) -> None:
        self.includes, self.problems = includes, problems
        self.source = Source(files=includes.files)
        self.open = [self.source.top]

    def read(self, text: str, name: str, folder: str, chain: tuple[str, ...]) -> None:
        physical = plain_lines(text)
        if other := other_kind(physical):
            raise refusal(f"this is {other[0]}, not a netlist", other[1], Place(name))
        if foreign := foreign_format(physical):
            tool, number = foreign
            remedy = f"Convert it first: circuitq import {'FILE' if name.startswith('<') else name} -o circuit.cir"
            raise refusal(f"this is a {tool} file, not a netlist", remedy, Place(name, number, 1, physical[number - 1]))
        lines = []
        for line in join_lines(physical, name, self.problems):
            lines.append(line)
            self.includes.count_statement(line.place())
        if len(chain) == 1:
            self._take_title(physical, lines)
        depth = len(self.open)
        for statement in self._parse(lines):
            if statement.kind == "include":
                self._include(statement, folder, chain)
            else:
                self._file(statement, depth)
        while len(self.open) > depth:
            header = self.open.pop().header
            assert header is not None
            self.problems.add(f"subcircuit {header.names[0].text} is never closed", "Add .ends.", header.place())

    def _take_title(self, physical: list[str], lines: list[Line]) -> None:
        number, first = next(((n, text.strip()) for n, text in enumerate(physical, 1) if text.strip()), (0, ""))
        if first[:1] in ("*", "#"):
            self.source.title = first.lstrip(first[0]).strip()
        elif lines and lines[0].pieces[0][1] == number and len(lines[0].pieces) == 1 and is_title(lines[0], lines[1:]):
            self.source.title = first
            del lines[0]

    def _parse(self, lines: list[Line]) -> list[Statement]:
        statements = []
        control: Line | None = None
        for index, line in enumerate(lines):
            first = line.text.split(None, 1)[0].lower()
            if control:
                control = None if first == ".endc" else control
            elif first in SKIPPED:
                warn(f"{first} is for another simulator, and is skipped", SKIPPED[first], line.place(), label="note")
                control = line if first == ".control" else None
            elif first == ".end":
                if index + 1 < len(lines):
                    warn("everything after .end is ignored", "Remove the .end to use it.", lines[index + 1].place())
                break
            else:
                try:
                    statement = parse_statement(line)
                    if statement.kind == "element" and local_name(statement.names[0].text)[0].upper() not in LETTERS:
                        raise unknown_element(statement.names[0].text, line.place())
                    statements.append(statement)
                except CircuitError as error:
                    self.problems.absorb(error)
                    self.source.unread.update(re.split(r"[\s=(),]+", line.text.lower()))
        if control:
            self.problems.add(".control is never closed", "Add .endc.", control.place())
        return statements

    def _file(self, statement: Statement, depth: int) -> None:
        block = self.open[-1]
        if statement.kind == "title":
            self.source.title = "".join(word.text for word in statement.names)
        elif statement.kind == "subckt":
            name = statement.names[0].text
            if name.lower() in block.subcircuits:
                self.problems.add(f"subcircuit {name} is defined twice", "Rename one.", statement.place())
            if len(self.open) > limits.NESTING:
                raise refusal(
                    f"subcircuits nest deeper than the limit of {limits.NESTING}",
                    "Use fewer levels.",
                    statement.place(),
                )
            block.subcircuits[name.lower()] = Block(statement, block)
            self.open.append(block.subcircuits[name.lower()])
        elif statement.kind != "ends":
            block.statements.append(statement)
        elif len(self.open) > depth and block.header:
            self.open.pop()
            name = block.header.names[0].text
            if statement.names and statement.names[0].text.lower() != name.lower():
                self.problems.add(f"this .ends closes {name}", f"Write .ends {name}.", statement.place())
        elif ".subckt" not in self.source.unread:
            self.problems.add(".ends has no .subckt", "Did you mean .end?", statement.place())

    def _include(self, statement: Statement, folder: str, chain: tuple[str, ...]) -> None:
        word = statement.names[0]
        if found := self.includes.read(word.text, folder, chain, statement.place(word), self.problems):
            path, text = found
            self.read(text, path, os.path.dirname(path), (*chain, path))
        else:
            self.source.unread.add(".include")
