"""A result for reading: what stands beside the expression, as headed lists that plain text and LaTeX both show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from circuitq.mechanics.symbolic.environments import EXPRESSIONS
from circuitq.mechanics.symbolic.printed import Printed
from circuitq.mechanics.symbolic.text import signed, total

Line = list[str]
"""Words and expressions in turn, words first."""

_FORMULATIONS = {"node": "in node fluxes", "loop": "in loop charges", "mixed": "in node fluxes and loop charges"}
_ENVIRONMENT = {"noise": "noise term", "dissipation": "dissipation function", "noise_spectrum": "noise spectrum"}


def heading(printed: Printed) -> str:
    """What the expression is."""
    return f"{printed.kind.capitalize()} {_FORMULATIONS[printed.formulation]}"


def sections(printed: Printed) -> Iterator[tuple[str, list[Line]]]:
    """Each heading that has lines, with them."""
    entries = printed.entries
    defined = {name: [" = ", definition] for name, definition in printed.definitions.items()}
    variables = [["", name, f": {entries[name].meaning}"] for name in printed.coordinates if name not in defined]
    variables += [["", name, *definition] for name, definition in defined.items() if name not in printed.eliminated]
    variables += [["", momentum, ": the momentum of ", name] for name, momentum in printed.momenta.items()]
    if printed.references:
        variables.append([f"Fluxes are measured from node {', '.join(printed.references)}."])
    if printed.loop_branches:
        variables.append([f"In loop charges: {', '.join(printed.loop_branches)}."])
    shifts, ways = ([_shift(way) for way in found] for found in (printed.periodic, printed.cyclic))
    environments = [
        [f"{record['element']}, {_ENVIRONMENT.get(key, key)}: ", record[key]]
        for record in printed.environments
        for key in EXPRESSIONS
        if key in record
    ]
    listed = {entry for matrix in printed.matrices for entry in _matrix_entries(matrix.name, len(matrix.basis))}
    found: dict[str, list[Line]] = {
        "Lossless limit": [[f"{name} is taken as a {limit}."] for name, limit in printed.lossless_limit.items()],
        "Variables": variables,
        "Loops": [["", name, f": {', '.join(path)}"] for name, path in printed.loops.items()],
        "Eliminated": [
            ["", name, *defined.get(name, ()), f": {reason}"] for name, reason in printed.eliminated.items()
        ],
        "Periodic: shifts that change nothing": shifts or [["None."]],
        "Cyclic: any multiple of these shifts changes nothing": ways,
        "Environments": environments,
        "Drives, in SI": [["", name, f" = {course}"] for name, course in printed.drives.items()],
        "Symbols": [
            [
                "",
                name,
                " = ",
                f"{value:.10g}",
                f" {entries[name].unit}: {entries[name].meaning}" + ", at t = 0" * (name in printed.drives),
            ]
            for name, value in printed.symbols.items()
            if name not in listed
        ],
    }
    for matrix in printed.matrices:
        unit = entries[f"{matrix.name}_1_1"].unit
        found[f"{matrix.name} is the inverse of the matrix with these rows"] = [
            _joined([["", entry] for entry in row], ", ") for row in matrix.inverse_of
        ]
        found[f"The rows of {matrix.name}, in {unit}"] = [
            _joined([["", f"{value:.10g}"] for value in row], ", ") for row in matrix.values
        ]
    return ((title, lines) for title, lines in found.items() if lines)


def plain_text(printed: Printed, title: str = "") -> str:
    """The expression with a term to a line, and then the sections."""
    terms = [total(printed.terms[:1]), *map(signed, printed.terms[1:])]
    lines = [title] * bool(title) + [heading(printed), "", f"{printed.kind[0].upper()} = " + "\n  ".join(terms)]
    for name, section in sections(printed):
        lines += ["", name, *("  " + "".join(line) for line in section)]
    return "".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(lines)) + "\n"


def _shift(steps: Mapping[str, object]) -> Line:
    return _joined([["", name, " by ", str(step)] for name, step in steps.items()], " together with ")


def _joined(lines: list[Line], between: str) -> Line:
    """Lines that start without words and end in an expression, as one."""
    return ["", *[part for line in lines for part in (between, *line[1:])][1:]]


def _matrix_entries(name: str, size: int) -> Iterator[str]:
    return (f"{name}_{i}_{j}" for i in range(1, size + 1) for j in range(i, size + 1))
