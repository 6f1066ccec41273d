"""Names that SymPy reads as plain symbols, whatever the netlist calls its elements and nodes."""

from __future__ import annotations

import builtins
import keyword
import re
import unicodedata

SHORT_RESERVED = frozenset(
    "I CC Ci LC LM LT Le Li Lt RR Id id if im in is li ln re rf".split()  # noqa: SIM905
)
"""Of the short names that an element with a symbol can have, those that mean something to SymPy or Python."""

_SURELY_FREE = re.compile(r"[A-Za-z]{1,2}\d\w*|[A-Za-z]_\w+|[Xx]\w*_\w+")
_SIGNS = {"+": "p", "-": "m"}


def ascii_word(text: str) -> str:
    """ASCII letters, digits and underscores: `X1.Lé` is `X1_Le`, and `α` is `alpha`."""
    if text.isascii() and text.isalnum():
        return text
    return "".join(map(_ascii_letter, unicodedata.normalize("NFKD", text))) or "_"


def element_name(name: str) -> str:
    """An element's own name, or `L_i` for one such as `Li` that would not be read as a symbol."""
    word = ascii_word(name)
    word = word if word[0].isalpha() else f"X{word}"
    return f"{word[0]}_{word[1:]}" if _is_reserved(word) else word


def _is_reserved(word: str) -> bool:
    if _SURELY_FREE.fullmatch(word):
        return False
    if len(word) <= 2:
        return word in SHORT_RESERVED
    import sympy

    return word in sympy.__all__ or hasattr(builtins, word) or keyword.iskeyword(word)


def _ascii_letter(letter: str) -> str:
    if letter.isascii():
        return letter if letter.isalnum() else _SIGNS.get(letter, "_")
    if unicodedata.combining(letter):
        return ""
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and words[-1].isalpha():
        return words[-1].capitalize() if letter.isupper() else words[-1].lower()
    return f"u{ord(letter):04x}"
