"""Collects the errors of a file, so that all are reported at once."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from circuitq.errors import CircuitError, Place, Problem
from circuitq.netlist import limits


class TooManyErrors(CircuitError):
    """Raised by `Problems` when it is full."""


class Problems:
    """The errors found so far, each once."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, cause: str, remedy: str, place: Place | None) -> None:
        """Note one error."""
        self._found[Problem(cause, remedy, place)] = None
        if len(self._found) >= limits.ERRORS:
            raise TooManyErrors(*self._sorted(), Problem(f"stopped after {limits.ERRORS} errors", "Mend these first."))

    def absorb(self, error: CircuitError, place: Place | None = None, subject: str = "") -> None:
        """Note an exception's problems, at `place` if they have none."""
        if isinstance(error, TooManyErrors):
            raise error
        for problem in located(error, place, subject).problems:
            self.add(problem.cause, problem.remedy, problem.place)

    def check(self) -> None:
        """Raise them all, if there are any."""
        if self._found:
            raise CircuitError(*self._sorted())

    def _sorted(self) -> list[Problem]:
        return sorted(self._found, key=lambda p: (p.place.file, p.place.line, p.place.column) if p.place else ("",))


def located(error: CircuitError, place: Place | None, subject: str = "") -> CircuitError:
    """The same error, about `subject`, and at `place` unless it has a place of its own."""
    prefix = f"{subject}: " if subject else ""
    return CircuitError(*(Problem(prefix + p.cause, p.remedy, p.place or place) for p in error.problems))


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A remedy that names the nearest choice, ignoring case, or `otherwise` if none is near."""
    from difflib import get_close_matches

    spellings = {choice.lower(): choice for choice in islice(choices, 5000) if len(choice) < 100}
    typed = word.lower()[:100]
    shuffled = [known for known in spellings if len(known) == len(typed) and sorted(known) == sorted(typed)]
    if len(typed) <= 3:  # Too short for a ratio of likeness: one character may differ, but not the first.
        shuffled += [
            known
            for known in spellings
            if len(known) == len(typed) > 1 and known[0] == typed[0] and sum(map(str.__ne__, known, typed)) == 1
        ]
    near = shuffled or get_close_matches(typed, spellings, n=1)
    return f"Did you mean {spellings[near[0]]}? {otherwise}".strip() if near else otherwise


def quoted(text: str) -> str:
    """A user's text, made short and printable for a message."""
    shown = "".join(c if c.isprintable() else "?" for c in text[:40])
    return f"'{shown}{'…' if len(text) > 40 else ''}'"
