"""A result as LaTeX: a whole document for pdflatex, or the equation alone for a notebook."""

from __future__ import annotations

import re
import textwrap

from circuitq.mechanics.symbolic.escape import escaped
from circuitq.mechanics.symbolic.printed import Printed
from circuitq.mechanics.symbolic.prose import Line, heading, sections
from circuitq.mechanics.symbolic.text import signed
from circuitq.mechanics.symbolic.typeset import LINE, typeset

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\addtolength{\textwidth}{110pt}
\addtolength{\oddsidemargin}{-55pt}
\setlength{\parindent}{0pt}
\allowdisplaybreaks
\begin{document}
\raggedright"""

_ROWS_IN_A_DISPLAY = 100
"""TeX holds a whole display in its memory, so a long expression is cut into several."""

_LONGEST_TEXT = 2000


def equation_rows(printed: Printed, most_terms: int | None = None) -> list[str]:
    """The rows of an alignment, each with one `&`."""
    rows, filled = [(r"\mathcal{L}" if printed.kind == "lagrangian" else "H") + " ={}&"], 0.0
    for count, term in enumerate(printed.terms[:most_terms]):
        sign, text = signed(term).split(" ", 1)
        pieces = typeset(text, printed.entries)
        for index, piece in enumerate(pieces):
            if filled and filled + piece.width + 2.5 > LINE:
                rows, filled = [*rows, r"&\quad" if index else "&"], 0.0
            rows[-1] += f" {sign}" * (not index and bool(count or sign == "-")) + f" {piece.text}"
            filled += piece.width + 2.5 * (not index)
    if most_terms is not None and len(printed.terms) > most_terms:
        rows.append(rf"& + \cdots \quad \text{{({len(printed.terms) - most_terms} more terms)}}")
    return rows if printed.terms else [f"{rows[0]} 0"]


def document(printed: Printed, title: str = "") -> str:
    """The expression and all that explains it. It needs no package but amsmath."""
    parts = [_PREAMBLE]
    if title:
        parts.append(rf"{{\large\bfseries {_words(title)}\par}}\medskip")
    parts.append(heading(printed))
    rows = equation_rows(printed)
    for start in range(0, len(rows), _ROWS_IN_A_DISPLAY):
        parts.append("\\begin{align*}\n" + " \\\\\n".join(rows[start : start + _ROWS_IN_A_DISPLAY]) + "\n\\end{align*}")
    for name, lines in sections(printed):
        parts.append(rf"\subsubsection*{{{escaped(name)}}}")
        parts += [_line(line, printed) + r"\par" for line in lines]
    return "\n".join([*parts, r"\end{document}", ""])


def _line(line: Line, printed: Printed) -> str:
    parts = []
    for index, part in enumerate(line):
        if index % 2:
            parts.append("$" + "\n".join(piece.text for piece in typeset(part, printed.entries)) + "$")
        else:
            parts.append(_words(part))
    return "%\n".join(parts) if len(parts) > 20 else "".join(parts)


def _words(text: str) -> str:
    """Escaped text in lines that TeX can read, with a place to break in any word that is wider than the page."""
    text = re.sub(r"(\S{60})(?=\S)", r"\1 ", text)
    if len(text) <= _LONGEST_TEXT:
        return escaped(text)
    return "\\par\n".join(escaped(part) for part in textwrap.wrap(text, _LONGEST_TEXT))
