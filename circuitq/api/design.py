"""A circuit together with the values of its parameters."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from circuitq.circuit.build import parse_circuit, read_circuit
from circuitq.circuit.laws import Values
from circuitq.circuit.lower import lower, parameter_values
from circuitq.circuit.model import Circuit
from circuitq.circuit.network import Network
from circuitq.constants import PHI0
from circuitq.errors import CircuitError, refusal
from circuitq.netlist.expressions import parse_expression
from circuitq.netlist.numbers import HERTZ, JOULE, WEBER, Quantity
from circuitq.netlist.problems import did_you_mean, located, quoted

Value = float | str | Quantity
"""A bare number, which means what it would in the netlist, or text such as "9GHz" or "1/3"."""


@dataclass(frozen=True, repr=False)
class Design:
    """What every analysis takes. It never changes: `with_parameters` gives a new one."""

    circuit: Circuit
    overrides: Mapping[str, Quantity] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The netlist's title."""
        return self.circuit.title

    @property
    def parameters(self) -> dict[str, float]:
        """Each `.param` with its present value: energies and frequencies in GHz, fluxes in Φ0, all else in SI."""
        return {name: shown(value)[0] for name, value in parameter_values(self.circuit, self.overrides).items()}

    @property
    def netlist(self) -> str:
        """The text of a flat netlist with the present values, which `loads` reads back."""
        from circuitq.circuit.writer import write_netlist

        return write_netlist(settled(self))

    def with_parameters(self, values: Mapping[str, Value] | None = None, /, **more: Value) -> Design:
        """The same circuit with other values, as in `design.with_parameters(flux=0.25, EJ="8GHz")`."""
        given = [*(values or {}).items(), *more.items()]
        changes = {self.spelling(name): quantity(value, name) for name, value in given}
        return Design(self.circuit, {**self.overrides, **changes}) if changes else self

    def spelling(self, name: str) -> str:
        """A parameter's name as the netlist has it."""
        known = self.circuit.parameters
        for candidate in known:
            if candidate.lower() == name.lower():
                return candidate
        listed = ", ".join(list(known)[:20])
        remedy = f"Its parameters are {listed}." if known else "Define one with .param, and use it as {NAME}."
        for element in self.circuit.elements:
            if name.lower() in map(str.lower, [element.name, *element.settings, *["flux"] * bool(element.flux)]):
                remedy = f"To change a value of {element.name}, write it as {{NAME}} and define NAME with .param."
                break
        else:
            remedy = did_you_mean(name, known, remedy)
        raise refusal(f"the netlist has no parameter {quoted(name)}", remedy)

    def lower(self) -> tuple[Network, Values]:
        """The graph and its numbers, which is what the solvers take."""
        return lower(self.circuit, self.overrides)

    def __repr__(self) -> str:
        changed = "".join(f", {name}={value}" for name, value in self.overrides.items())
        return f"<Design {self.title!r}: {len(self.circuit.elements)} elements{changed}>"


def load(path: str | os.PathLike[str]) -> Design:
    """Read a netlist file. Raises `CircuitError` with every problem found."""
    return Design(read_circuit(os.fspath(path)))


def loads(text: str, *, name: str = "<string>", folder: str | os.PathLike[str] | None = None) -> Design:
    """Read a netlist from text. Messages call it `name`, and `.include` looks in `folder`."""
    return Design(parse_circuit(text, name=name, folder=None if folder is None else os.fspath(folder)))


def require_design(design: object) -> None:
    """Say what to do if an analysis is handed a path or a text."""
    if not isinstance(design, Design):
        raise TypeError(f"expected a Design, not {type(design).__name__}: use circuitq.load(path) or loads(text)")


def settled(design: Design) -> Circuit:
    """The circuit, with each value that was set written into its `.param`."""
    values = parameter_values(design.circuit, design.overrides)
    given = {name: parse_expression(str(values[name])) for name in design.overrides}
    return replace(design.circuit, parameters={**design.circuit.parameters, **given})


def quantity(value: Value, subject: str) -> Quantity:
    """A value as a netlist would read it. `subject` names it in a message."""
    if isinstance(value, Quantity):
        return value
    try:
        if isinstance(value, str):
            return parse_expression(value).evaluate()
        if value is None or isinstance(value, list | tuple) or getattr(value, "shape", None):
            raise refusal(f"expected one value, not {type(value).__name__}", "For several, use circuitq.sweep.")
        if isinstance(value, complex) or not math.isfinite(value):
            raise refusal(f"{value} is not a finite real number", "Give a number such as 0.5, or text such as '9GHz'.")
        return parse_expression(repr(float(value))).evaluate()
    except CircuitError as error:
        raise located(error, None, subject) from None


def shown(value: Quantity) -> tuple[float, str]:
    """The number and the unit that results give for a parameter."""
    if value.dimension in (HERTZ, JOULE):
        return float(f"{value.gigahertz():.15g}"), "GHz"
    if value.dimension == WEBER:
        return float(f"{value.value / PHI0:.15g}"), "Phi0"
    return value.value, value.unit
