"""Any text as LaTeX that prints it and does nothing else, with the fonts that every pdflatex has."""

from __future__ import annotations

import unicodedata

_ASCII = {letter: f"\\{letter}" for letter in "#%&_{}"} | {
    "$": r"\texttt{\char36}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "[": "{[}",
    "]": "{]}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu "
_GREEK += "xi o pi rho varsigma sigma tau upsilon phi chi psi omega"
_OTHERS = {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ł": r"\l{}"}
_OTHERS |= {"Ł": r"\L{}", "–": "--", "—": "---", "−": "-", "’": "'", "‘": "`", "“": "``", "”": "''"}
_OTHERS |= {
    "°": r"\ensuremath{^\circ}",
    "×": r"\ensuremath{\times}",
    "±": r"\ensuremath{\pm}",
    "ħ": r"\ensuremath{\hbar}",
}
_OTHERS |= {chr(0x3B1 + i): rf"\ensuremath{{\{name}}}" for i, name in enumerate(_GREEK.split()) if name != "o"}
_OTHERS |= {
    capital: rf"\ensuremath{{\{_GREEK.split()[ord(capital) - 0x391].capitalize()}}}" for capital in "ΓΔΘΛΞΠΣΥΦΨΩ"
}


def escaped(text: str) -> str:
    """For text mode. A letter that has no command is shown by its code point."""
    pieces: list[str] = []
    for letter in unicodedata.normalize("NFKD", text):
        if letter in _ACCENTS and pieces and pieces[-1].isalpha():
            pieces[-1] = f"\\{_ACCENTS[letter]}{{{pieces[-1]}}}"
        elif not letter.isprintable():
            pieces.append(" ")
        elif letter.isascii():
            pieces.append(_ASCII.get(letter, letter))
        elif not unicodedata.combining(letter):
            pieces.append(_OTHERS.get(letter) or f"{{[}}U+{ord(letter):04X}{{]}}")
    return "".join(pieces)
