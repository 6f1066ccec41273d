"""What belongs to other tools: their analysis lines, and the marks by which their files are recognised."""

from __future__ import annotations

import re

_ANALYSES = ".ac .dc .op .noise .four .tf .pz .sens .disto .print .plot .save .probe .meas .measure .width .backanno"
SKIPPED = dict.fromkeys(f"{_ANALYSES} .option .options .opt .control .nodeset .file .iv .neb".split(), "") | {
    ".tran": "The command sets the time: circuitq langevin --time.",
    ".temp": "The command sets the temperature: --temperature.",
    ".step": "The command sweeps: --sweep.",
    ".ic": "A netlist has no initial conditions.",
}
"""Lines that say nothing about the circuit, each with what takes its place."""

_SCQUBITS = re.compile(r"""\s*(branches\s*:\s*(#|$|\[)|-\s*\[\s*["']?(JJ\d*s?|ML|L|C)["']?\s*,)""")
_JOSIM = re.compile(r"\s*(\.model\s+\S+\s+jj\b|b\w*\d\w*\s+\w+\s+\w+\s+(\w+\s+)?\w*jj\w*(\s+\w+\s*=|\s*$))", re.I)


def foreign_format(lines: list[str]) -> tuple[str, int] | None:
    """The tool, scqubits or JoSIM, that the lines are written for, and the number of the line that shows it."""
    for number, line in enumerate(lines, 1):
        if line.lstrip()[:1] in ("b", "B", "-", "."):
            if _SCQUBITS.match(line[:200]):
                return "scqubits", number
            if _JOSIM.match(line[:200]):
                return "JoSIM", number
    return None
