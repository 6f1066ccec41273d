"""What circuitq says when it cannot go on, or goes on with a doubt."""

from __future__ import annotations

import warnings
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A position in a file, counted from 1, with the text of its line."""

    file: str
    line: int = 1
    column: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong: why, what to do about it, and where."""

    cause: str
    remedy: str = ""
    place: Place | None = None

    def render(self, label: str = "error") -> str:
        """The message as a compiler would print it, with the line and a caret."""
        lines = [f"{self.place}: {label}: {self.cause}" if self.place else f"{label}: {self.cause}"]
        if self.place and self.place.text:
            start = max(0, self.place.column - 81)
            shown = "".join(c if c.isprintable() else " " for c in self.place.text[start : start + 160])
            lines += [f"    {shown}", "    " + " " * (self.place.column - 1 - start) + "^"]
        if self.remedy:
            lines.append(f"    {self.remedy}")
        return "\n".join(lines)


class CircuitError(ValueError):
    """Bad input, or a circuit that an analysis cannot treat. The command ends with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(problem.render() for problem in self.problems)


class CircuitWarning(UserWarning):
    """A result was computed, but the user should know something about it."""


def refusal(cause: str, remedy: str, place: Place | None = None) -> CircuitError:
    """The error for a single problem."""
    return CircuitError(Problem(cause, remedy, place))


def warn(cause: str, remedy: str = "", place: Place | None = None, *, label: str = "warning") -> None:
    """Issue a `CircuitWarning`, which the command prints once on standard error."""
    warnings.warn(Problem(cause, remedy, place).render(label), CircuitWarning, stacklevel=2)
