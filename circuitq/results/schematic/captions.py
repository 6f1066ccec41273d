"""The words on a schematic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from circuitq.circuit.model import Element, Signal
from circuitq.netlist.expressions import Expression
from circuitq.netlist.numbers import Quantity
from circuitq.results.formats import printable

LONGEST = 32


def short(text: str) -> str:
    """Printable text of a length that fits beside a symbol."""
    text = printable(text)
    return text if len(text) <= LONGEST else f"{text[: LONGEST // 2]}…{text[1 - LONGEST // 2 :]}"


@dataclass(frozen=True)
class Captions:
    """Writes values as the netlist has them. With `known`, a lone parameter is replaced by its text there."""

    known: Mapping[str, Expression | Quantity] | None

    def value(self, expression: Expression) -> str:
        """A number, a parameter or a formula."""
        text = str(expression)
        return str((self.known or {}).get(text, text))

    def signal(self, signal: Signal) -> str:
        """A constant, or a waveform with its arguments."""
        arguments = " ".join(map(self.value, signal.arguments))
        return arguments if signal.shape == "dc" else f"{signal.shape}({arguments})"

    def element(self, element: Element) -> list[str]:
        """The name, and a line for each value if values are wanted."""
        lines = [element.name]
        if self.known is not None:
            for key, value in element.settings.items():
                lines.append(self.value(value) if key == element.kind.value else f"{key} = {self.value(value)}")
            lines += [self.signal(element.signal)] if element.signal else []
        return [short(line) for line in lines]
