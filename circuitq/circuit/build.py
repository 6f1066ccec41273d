"""From a netlist's file or text to a checked `Circuit`."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import replace

from circuitq.circuit.expand import Flat, expand
from circuitq.circuit.lower import check_values
from circuitq.circuit.model import Circuit, Coupling, Element, Kind, LoopFlux, Point
from circuitq.circuit.parameters import settle_parameters
from circuitq.circuit.topology import coupled_role
from circuitq.errors import CircuitError, Place, warn
from circuitq.netlist.decode import read_text
from circuitq.netlist.problems import Problems, TooManyErrors, did_you_mean
from circuitq.netlist.source import read_source


def read_circuit(path: str | os.PathLike[str]) -> Circuit:
    """The circuit in a netlist file. Raises one `CircuitError` with every error in it."""
    name = os.fspath(path)
    return parse_circuit(read_text(name), name=name, folder=os.path.dirname(name))


def parse_circuit(text: str, *, name: str = "<string>", folder: str | os.PathLike[str] | None = None) -> Circuit:
    """The circuit in a netlist's text. Messages call it `name`; includes are relative to `folder`, else the current."""
    problems = Problems()
    try:
        source = read_source(text, name, os.fspath(folder or ""), problems)
        flat = expand(source, problems)
    except TooManyErrors:
        raise
    except CircuitError as error:
        problems.absorb(error)
        problems.check()
        raise
    if not flat.elements and not problems:
        problems.add("the netlist has no elements", "Add some, such as C1 1 0 5fF.", Place(name))
    names = _Names(flat, source.unread, problems)
    positions = _positions(flat, names, problems)
    circuit = Circuit(
        elements=tuple(flat.elements if positions else _without_corners(flat)),
        title=source.title,
        ground=flat.nodes["0"] if flat.nodes.get("0") in names.nodes else None,
        parameters=flat.parameters,
        positions=positions,
        couplings=names.couplings(),
        fluxes=names.fluxes(),
        charges=tuple(charge for charge in flat.charges if names.has_node(charge.node, charge.place)),
        files=tuple(source.files),
    )
    circuit = settle_parameters(circuit, problems)
    check_values(circuit, problems)
    problems.check()
    return circuit


def note_loose_ends(circuit: Circuit) -> None:
    """Point out what is legal but does nothing, and so is likely a mistyped node."""
    ends = Counter(node for element in circuit.elements for node in element.nodes)
    coupled = {name for coupling in circuit.couplings for name in coupling.elements}
    loose = [
        (node, element)
        for element in circuit.elements
        for node in element.nodes
        if ends[node] == 1 and node != circuit.ground and element.kind is not Kind.WIRE and element.name not in coupled
        if not (element.kind is Kind.JOSEPHSON and element.settings.keys() & {"C", "EC"})  # A loop of its own.
    ]
    for node, element in loose[:3]:
        cause = f"only {element.name} touches node {node}, so no current flows through it"
        warn(cause, "Check the node's name. Ground is 0 or gnd.", _pointing_at(node, element.place), label="note")


class _Names:
    """Resolves what statements say about elements and nodes."""

    def __init__(self, flat: Flat, unread: set[str], problems: Problems) -> None:
        self.flat, self.unread, self.problems = flat, unread, problems
        self.elements = {element.name.lower(): element for element in flat.elements}
        self.nodes = {node: element for element in reversed(flat.elements) for node in element.nodes}

    def is_unread(self, name: str) -> bool:
        """Whether the name may be on a line that has had its error."""
        return ".include" in self.unread or not self.unread.isdisjoint([name.lower(), *name.lower().split(".")])

    def has_node(self, node: str, place: Place) -> bool:
        if node not in self.nodes and not self.is_unread(node):
            remedy = did_you_mean(node, self.nodes, "Write .charge VALUE NODE.")
            self.problems.add(f"no element touches node {node}", remedy, _pointing_at(node, place))
        return node in self.nodes

    def element(self, name: str, place: Place) -> Element | None:
        key = name.lower()
        found = self.elements.get(key) or (self.elements.get(key[:-2]) if key.endswith((".c", ".l")) else None)
        if found is None and not self.is_unread(name):
            remedy = did_you_mean(
                name, (element.name for element in self.flat.elements), "Name an element, such as L1."
            )
            self.problems.add(f"unknown element {name}", remedy, _pointing_at(name, place))
        return found

    def fluxes(self) -> tuple[LoopFlux, ...]:
        fluxes = []
        for flux in self.flat.fluxes:
            found = [self.element(name, flux.place) for name in flux.elements]
            fluxes.append(replace(flux, elements=tuple(dict.fromkeys(element.name for element in found if element))))
        return tuple(fluxes)

    def couplings(self) -> tuple[Coupling, ...]:
        couplings: dict[frozenset[str], Coupling] = {}
        for coupling in self.flat.couplings:
            first, second = (self.element(name, coupling.place) for name in coupling.elements)
            if first is None or second is None:
                continue
            pair, roles = frozenset((first.name, second.name)), {coupled_role(first), coupled_role(second)}
            if len(pair) == 1:
                cause, remedy = f"{first.name} is coupled to itself", "Name two elements."
            elif len(roles) == 2 or None in roles:
                cause = f"{first.name} and {second.name} cannot be coupled"
                remedy = "Couple two linear inductors or two linear capacitors. A junction's own L= or C= counts."
            elif pair in couplings:
                cause, remedy = f"{first.name} and {second.name} are coupled twice", "Keep one K line for the pair."
            else:
                couplings[pair] = replace(coupling, elements=(first.name, second.name))
                continue
            self.problems.add(f"{coupling.name}: {cause}", remedy, coupling.place)
        return tuple(couplings.values())


def _pointing_at(name: str, place: Place) -> Place:
    at = f"{place.text} ".find(f" {name.rpartition('.')[2]} ")
    return place if at < 0 else replace(place, column=at + 2)


def _positions(flat: Flat, names: _Names, problems: Problems) -> dict[str, Point]:
    """Every node's place, or nothing. The top level decides which, and its `.node` overrules a subcircuit's."""
    if not flat.positions:
        return {}
    found: dict[str, Point] = {}
    for group in (flat.inner, flat.positions):
        given: dict[str, Point] = {}
        for position in group:
            if given.setdefault(position.node, position.point) != position.point:
                remedy = "Give it one place. To draw it at two, name a second node and join them by a wire."
                problems.add(f"node {position.node} is given two places", remedy, position.place)
            elif position.node not in names.nodes and not problems:
                warn(f"no element touches node {position.node}", "Its .node line is ignored.", position.place)
        found |= given
    missing = [node for node in reversed(names.nodes) if node not in found and not names.is_unread(node)]
    if missing:
        listed = ", ".join(missing[:10]) + (f" and {len(missing) - 10} more" if len(missing) > 10 else "")
        remedy = f"Add .node {missing[0]} (x,y). Give every node a place, or none."
        problems.add(f"some nodes have a place, but not {listed}", remedy, names.nodes[missing[0]].place)
    return {node: point for node, point in found.items() if node in names.nodes}


def _without_corners(flat: Flat) -> list[Element]:
    cornered = [element for element in flat.elements if element.via]
    if cornered and not flat.inner:
        warn("via= is ignored, since the nodes have no places", "Add a .node line for each.", cornered[0].place)
    return [replace(element, via=()) if element.via else element for element in flat.elements]
