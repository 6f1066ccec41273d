"""Netlists from other tools' files."""

from __future__ import annotations

import os
from typing import Literal

from circuitq.importers.convert import convert
from circuitq.netlist.decode import read_text


def import_netlist(
    path: str | os.PathLike[str],
    *,
    tool: Literal["scqubits", "josim"] | None = None,
    mutuals: Literal["physical", "scqubits"] = "physical",
) -> str:
    """The text of a netlist for a scqubits branch file or a JoSIM deck, which `loads` reads.

    The tool is recognised unless it is given. What cannot be carried over exactly is a `CircuitWarning`
    or a `CircuitError`. `mutuals="scqubits"` gives an `ML` branch the energy that scqubits 4.3.1 computes
    for it, which is not that of a mutual inductance.
    """
    return import_file(os.fspath(path), tool, mutuals)[0]


def import_file(path: str, tool: str | None, mutuals: str) -> tuple[str, list[str]]:
    """The netlist, and every file that was read for it."""
    return convert(read_text(path), path, os.path.dirname(path), tool, mutuals)
