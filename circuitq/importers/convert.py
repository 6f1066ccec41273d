"""Recognises another tool's file and hands it to its importer."""

from __future__ import annotations

import re

from circuitq.errors import Place, refusal
from circuitq.importers.josim import import_josim
from circuitq.importers.scqubits import import_scqubits
from circuitq.netlist.decode import plain_lines
from circuitq.netlist.foreign import foreign_format

TOOLS = ("scqubits", "josim")
_DECK = re.compile(r"\s*(\.(tran|model|neb|spread|print|temp)\b|[bp]\S*\s+\S+\s+\S+\s+\S)", re.IGNORECASE)


def convert(text: str, name: str, folder: str, tool: str | None = None) -> tuple[str, list[str]]:
    """The netlist for the text of a file called `name`, and the files that were read."""
    if tool is None:
        lines = plain_lines(text)
        found = foreign_format(lines)
        tool = found[0] if found else "josim" if any(_DECK.match(line[:200]) for line in lines) else None
    if tool is None:
        remedy = "Say which with --from scqubits or --from josim. A circuitq netlist needs no import."
        raise refusal("this is not recognised as a scqubits branch file or a JoSIM deck", remedy, Place(name))
    if tool.lower() not in TOOLS:
        raise refusal(f"cannot import from {tool}", f"The tools are {' and '.join(TOOLS)}.")
    return import_josim(text, name, folder) if tool.lower() == "josim" else (import_scqubits(text, name), [name])
