"""Finds the Lark grammars and builds their parsers."""

from __future__ import annotations

import contextlib
import os
import sys
import zlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lark import Lark

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_TABLES = os.path.join(_PACKAGE, "netlist", "__pycache__")
"""Lark's tables are kept with this package's bytecode, and so never in a folder that others can write to."""


def build_parser(name: str, rules: object) -> Lark:
    """The LALR parser of `grammars/NAME.lark`, which calls the method of `rules` named after each rule it reduces."""
    import lark

    # A wheel has the grammars inside the package, a checkout beside it.
    path = os.path.join(_PACKAGE, "grammars", f"{name}.lark")
    if not os.path.exists(path):
        path = os.path.join(os.path.dirname(_PACKAGE), "grammars", f"{name}.lark")
    with open(path, encoding="utf-8") as file:
        text = file.read()

    def build(cache: str | bool) -> Lark:
        return lark.Lark(text, parser="lalr", transformer=rules, maybe_placeholders=False, cache=cache)

    version = f"{sys.implementation.cache_tag}-lark{lark.__version__}-{zlib.crc32(text.encode()):08x}"
    tables = os.path.join(_TABLES, f"{name}.{version}.tables")
    if os.path.exists(tables):
        return build(tables)
    with contextlib.suppress(OSError):
        os.makedirs(_TABLES, exist_ok=True)
    if not os.access(_TABLES, os.W_OK):
        return build(False)
    # Lark writes in place, and several commands may start at once.
    draft = f"{tables}.{os.urandom(6).hex()}"
    parser = build(draft)
    with contextlib.suppress(OSError):
        os.replace(draft, tables)
    return parser
