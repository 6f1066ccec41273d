"""Reads included files, and holds all that is read to the limits."""

from __future__ import annotations

import os

from circuitq.errors import CircuitError, Place, refusal
from circuitq.netlist import limits
from circuitq.netlist.decode import read_text, too_large
from circuitq.netlist.problems import Problems


class Includes:
    """The files of one netlist: `files` has its own name first."""

    def __init__(self, name: str, text: str) -> None:
        self.files = [name]
        self._characters = self._statements = self._includes = 0
        self._count_text(text, Place(name))

    def _count_text(self, text: str, place: Place) -> None:
        self._characters += len(text)
        if self._characters > limits.FILE_BYTES:
            raise too_large(place)

    def count_statement(self, place: Place) -> None:
        """Count one more, and refuse the one that is past the limit."""
        self._statements += 1
        if self._statements > limits.STATEMENTS:
            cause = f"the netlist has more than the limit of {limits.STATEMENTS} statements"
            raise refusal(cause, "Split the circuit.", place)

    def read(
        self, typed: str, folder: str, chain: tuple[str, ...], place: Place, problems: Problems
    ) -> tuple[str, str] | None:
        """An included file's path and text, or None with the error noted. `chain` has the files that lead to it."""
        typed = typed.strip("\"'").replace("\0", "?")
        path = os.path.join(folder, os.path.expanduser(typed) if typed.startswith("~/") else typed)
        if not os.path.exists(path):
            path = path.replace("\\", "/")
        self._includes += 1
        if self._includes > limits.INCLUDES or len(chain) > limits.NESTING:
            cause = f"more than the limit of {limits.INCLUDES} includes, or nested deeper than {limits.NESTING}"
            raise refusal(cause, "Include each file once.", place)
        try:
            if os.path.exists(path) and not os.path.isfile(path):
                raise refusal(f"{path} is not an ordinary file", "Name a text file.", place)
            text = read_text(path, place)
            if any(os.path.exists(outer) and os.path.samefile(outer, path) for outer in chain):
                raise refusal(f"{path} includes itself, directly or through other files", "Break the cycle.", place)
        except CircuitError as error:
            problems.absorb(error)
            return None
        self._count_text(text, place)
        if path not in self.files:
            self.files.append(path)
        return path, text
