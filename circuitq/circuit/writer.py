"""A `Circuit` as the text of a netlist that reads back as the same circuit."""

from __future__ import annotations

from collections.abc import Iterable

from circuitq.circuit.model import Circuit, Element, Point, Signal
from circuitq.netlist.expressions import Expression

_WIDTH = 100


def write_netlist(circuit: Circuit) -> str:
    """The netlist, flat: title, parameters, places, elements, couplings, fluxes and charges."""
    lines = [f"* {circuit.title}".replace("\n", " ").replace("\r", " ").rstrip()]
    lines += _parameter_lines(f"{name}={value.written}" for name, value in circuit.parameters.items())
    lines += [f".node {node} {_point(point)}" for node, point in circuit.positions.items()]
    lines += [element_line(element) for element in circuit.elements]
    for coupling in circuit.couplings:
        key = "M=" if coupling.key == "M" else ""
        lines.append(f"{coupling.name} {' '.join(coupling.elements)} {key}{coupling.value.written}")
    lines += [f".flux {_signal(flux.signal)} {' '.join(flux.elements)}" for flux in circuit.fluxes]
    lines += [f".charge {_signal(charge.signal)} {charge.node}" for charge in circuit.charges]
    return "\n".join([*lines, ".end", ""])


def element_line(element: Element) -> str:
    """One element's line."""
    words = [element.name, *element.nodes]
    if element.signal:
        words.append(_signal(element.signal))
    if element.kind.value in element.settings:
        words.append(element.settings[element.kind.value].written)
    words += [f"{key}={value.written}" for key, value in element.settings.items() if key != element.kind.value]
    if element.flux:
        words.append(f"flux={_signal(element.flux)}")
    if element.via:
        words.append("via=" + "".join(map(_point, element.via)))
    return " ".join(words)


def _parameter_lines(assignments: Iterable[str]) -> list[str]:
    lines: list[str] = []
    for assignment in assignments:
        if not lines or len(lines[-1]) + len(assignment) >= _WIDTH:
            lines.append(".param")
        lines[-1] += f" {assignment}"
    return lines


def _signal(signal: Signal) -> str:
    arguments = " ".join(argument.written for argument in signal.arguments)
    return arguments if signal.shape == "dc" else f"{signal.shape}({arguments})"


def _point(point: Point) -> str:
    return f"({Expression.number(point[0] + 0.0)},{Expression.number(point[1] + 0.0)})"
