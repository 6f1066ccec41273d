"""The verdicts of `regress`, and their JUnit XML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree import ElementTree

from circuitq.results.formats import printable


@dataclass(frozen=True)
class Verdict:
    """What came of one stored result. `lines` are its differences, or the reason that it could not be run."""

    path: str
    word: Literal["ok", "updated", "DIFFERS", "ERROR"]
    lines: Sequence[str] = ()
    seconds: float = 0.0


_ELEMENTS = {"DIFFERS": "failure", "ERROR": "error"}


def junit_xml(verdicts: Sequence[Verdict]) -> str:
    """A test suite with a case for each result."""
    words = [verdict.word for verdict in verdicts]
    counts = {"tests": len(words), "failures": words.count("DIFFERS"), "errors": words.count("ERROR")}
    totals = {name: str(count) for name, count in counts.items()}
    totals["time"] = f"{sum(verdict.seconds for verdict in verdicts):.3f}"
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "circuitq regress"} | totals)
    for verdict in verdicts:
        attributes = {
            "classname": "circuitq.regress",
            "name": printable(verdict.path),
            "time": f"{verdict.seconds:.3f}",
        }
        case = ElementTree.SubElement(suite, "testcase", attributes)
        if verdict.word in _ELEMENTS:
            lines = [printable(line) for line in verdict.lines]
            ElementTree.SubElement(case, _ELEMENTS[verdict.word], message=lines[0]).text = "\n".join(lines)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
