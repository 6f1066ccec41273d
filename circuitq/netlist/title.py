"""Whether the first line is a bare title or a statement.

"Weakly coupled transmons" is a well-formed wire and "C1 1 0" is no well-formed capacitor, so the grammar
cannot decide. The evidence is the shape of the first word, and whether the next two name something that
the rest of the file knows.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from circuitq.errors import warn
from circuitq.netlist.lines import Line
from circuitq.netlist.numbers import is_unit
from circuitq.netlist.statements import DIRECTIVES, LETTERS, local_name

_DESIGNATOR = re.compile(r"[^\W\d_]{1,4}_?\d+\w{0,3}|[^\W\d_]{1,3}_\w+|x[^.]*\.\S+", re.IGNORECASE)
_VALUE = re.compile(r"[-+]?\.?\d|[{']|\w+=|(sine?|pulse|pwl)\(|dc$", re.IGNORECASE)


def is_title(line: Line, others: Iterable[Line]) -> bool:
    """Whether the file's first line is prose. A doubtful one is taken as the title with a warning."""
    words = re.sub(r" ?([=(]) ?", r"\1", " ".join(line.text[:1000].lower().split())).split()
    first, ends, rest = words[0], words[1:3], words[3:]
    if first[0] == ".":
        return False
    known, has_elements = _known_names(others)
    is_value = [bool(_VALUE.match(word)) for word in words] + [False] * 3
    anchors = sum(word in known for word in ends)
    anchored = sum(word in known or bool(_VALUE.match(word)) for word in ends)
    prose = sum(word.isalpha() and not is_unit(word) and word not in known and word != "dc" for word in rest)
    has_value = is_value[3] and not prose
    is_kind = local_name(first)[:1].upper() in tuple(LETTERS)
    terse = all(len(word) <= 3 or not word.isalpha() for word in ends)

    if "." + first in DIRECTIVES and (is_value[1] or anchors or (len(words) == 2 and "." in words[1])) and not prose:
        return False
    if _DESIGNATOR.fullmatch(first):
        loose = len(words) == 1 or anchored or (terse and not rest)
        statement = has_value or anchored == 2 or (is_kind and loose and not prose)
    elif is_kind:
        statement = (
            (anchored == 2 and (anchors == 2 or not prose))
            or (has_value and (anchors > 0 or not has_elements or first in known or (len(first) <= 3 and terse)))
            or (first[0] == "x" and anchors > 0 and sum(word in known for word in words[1:]) > 1 and not prose)
            or (first[0] == "w" and anchors > 0 and len(words) == 3 and (terse or len(first) <= 3))
        )
    else:
        statement = (anchors == 2 or (first in known and anchors > 0 and anchored == 2)) and not prose
    doubtful = (has_value and (terse or len(first) <= 3 or "=" in rest[0])) or (anchors and len(words) <= 3)
    if not statement and is_kind and doubtful:
        remedy = "Start it with * if it is one. If it is an element, put a title line above it."
        warn("the first line is taken as the title", remedy, line.place())
    return not statement


def _known_names(lines: Iterable[Line]) -> tuple[set[str], bool]:
    """The nodes, elements and subcircuits that the other lines name, and whether any of them is an element."""
    known, has_elements = {"0", "gnd"}, False
    for line in lines:
        words = line.text.lower().split("=")[0].split()[: -1 if "=" in line.text else None] or [""]
        if words[0] in (".node", ".subckt"):
            known.update(word.split("(")[0] for word in words[1:2])
        elif words[0] in (".flux", ".charge"):
            known.update(words[2:])
        elif words[0].startswith(".inc"):
            has_elements = True
        elif not words[0].startswith("."):
            known.update(words if words[0].startswith("x") else words[:3])
            has_elements = True
    return known, has_elements
