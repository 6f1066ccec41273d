"""What every importer does: name things, say what did not carry over, and check and write the netlist."""

from __future__ import annotations

import re
import warnings

from circuitq.circuit.build import parse_circuit
from circuitq.circuit.lower import lower
from circuitq.circuit.model import Circuit
from circuitq.circuit.writer import write_netlist
from circuitq.errors import CircuitWarning, Place, warn
from circuitq.netlist.problems import Problems


class Report(Problems):
    """An import's errors, and its remarks, which are shown once and kept as comments in the netlist."""

    def __init__(self) -> None:
        super().__init__()
        self.comments: dict[str, None] = {}

    def remark(self, cause: str, remedy: str, place: Place, label: str = "warning") -> None:
        """Say that something is not carried over exactly."""
        comment = f"{label}: {cause}. {remedy}".strip()
        if comment not in self.comments:
            self.comments[comment] = None
            warn(cause, remedy, place, label=label)

    def netlist(self, circuit: Circuit) -> str:
        """The circuit's text. Bad values are refused at their places in the other tool's file."""
        if not circuit.elements and not self:
            self.add("the file has no elements", "Check the file, and --from.", Place(circuit.files[0]))
        self.check()
        lower(circuit)
        title, body = write_netlist(circuit).split("\n", 1)
        comments = ["* " + "".join(c if c.isprintable() else " " for c in comment) for comment in self.comments]
        text = "\n".join([title, *comments, body])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CircuitWarning)
            parse_circuit(text, name="<imported netlist>")
        return text


class Names:
    """Hands out names that differ in more than case and that a netlist can hold."""

    def __init__(self, *reserved: str) -> None:
        self._taken = {name.lower() for name in reserved}

    def fresh(self, wanted: str, prefix: str = "") -> str:
        """`wanted` behind `prefix`, changed as little as is needed."""
        name = base = prefix + re.sub(r"\W", "_", wanted)
        count = 1
        while name.lower() in self._taken:
            count += 1
            name = f"{base}_{count}"
        self._taken.add(name.lower())
        return name
