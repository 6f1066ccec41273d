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

_OPENINGS = {
    r'(\{\s*")?format"?: *\d+,?\s+"?command"?:': (
        "a result of circuitq",
        "Name the netlist that it was made from, or run it again with `circuitq regress`.",
    ),
    r"\{\\rtf\d": ("rich text", "Save it as plain text."),
    r"Version [\d.]+\s+SHEET ": ("an LTspice schematic", "Export its SPICE netlist."),
}


def other_kind(lines: list[str]) -> tuple[str, str] | None:
    """What the file is and what to do about it, if its first lines show that it holds no netlist of any tool."""
    start = " ".join(line[:40] for line in lines[:3])
    likely = start.startswith(("format", "{", "Version"))
    return next((said for pattern, said in _OPENINGS.items() if likely and re.match(pattern, start)), None)


def foreign_format(lines: list[str]) -> tuple[str, int] | None:
    """The tool, scqubits or JoSIM, that the lines are written for, and the number of the line that shows it."""
    for number, line in enumerate(lines, 1):
        if line.lstrip()[:1] in ("b", "B", "-", "."):
            if _SCQUBITS.match(line[:200]):
                return "scqubits", number
            if _JOSIM.match(line[:200]):
                return "JoSIM", number
    return None
