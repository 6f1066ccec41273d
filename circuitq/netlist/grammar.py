"""Finds the Lark grammars and builds their parsers."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lark import Lark

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def build_parser(name: str, rules: object) -> Lark:
    """The LALR parser of `grammars/NAME.lark`, which calls the method of `rules` named after each rule it reduces."""
    from lark import Lark

    # A wheel has the grammars inside the package, a checkout beside it.
    path = os.path.join(_PACKAGE, "grammars", f"{name}.lark")
    if not os.path.exists(path):
        path = os.path.join(os.path.dirname(_PACKAGE), "grammars", f"{name}.lark")
    with open(path, encoding="utf-8") as file:
        return Lark(file.read(), parser="lalr", transformer=rules, maybe_placeholders=False)
