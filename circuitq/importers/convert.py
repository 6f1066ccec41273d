"""Recognises another tool's file and hands it to its importer."""

from __future__ import annotations

import re

from circuitq.errors import Place, refusal
from circuitq.importers.josim import import_josim
from circuitq.importers.scqubits import import_scqubits
from circuitq.netlist.decode import plain_lines
from circuitq.netlist.foreign import foreign_format

TOOLS = ("scqubits", "josim")
MUTUALS = ("physical", "scqubits")
_DECK = re.compile(r"\s*(\.(tran|model|neb|spread|print|temp)\b|[bp]\S*\s+\S+\s+\S+\s+\S)", re.IGNORECASE)


def convert(
    text: str, name: str, folder: str, tool: str | None = None, mutuals: str = "physical"
) -> tuple[str, list[str]]:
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
    if mutuals not in MUTUALS:
        raise refusal(f"mutuals cannot be {mutuals}", f"Choose {' or '.join(MUTUALS)}.")
    if tool.lower() == "josim":
        return import_josim(text, name, folder)
    return import_scqubits(text, name, physical=mutuals == "physical"), [name]
