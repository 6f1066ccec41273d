"""A circuit's graph: wires merged, parasitics made branches, and fluxes put on branches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from circuitq.circuit.elements import ELEMENTS, roles
from circuitq.circuit.graph import Partition
from circuitq.circuit.model import Circuit, Element, Kind
from circuitq.circuit.network import Branch, Chain, ChargeBias, FluxBias, Mutual, Network, Role
from circuitq.errors import Place, refusal


def coupled_role(element: Element) -> Role | None:
    """The role of the element's linear capacitor or inductor, which is its last branch, if it has one."""
    return next((role for role in roles(element) if role in (Role.CAPACITOR, Role.INDUCTOR)), None)


def build_network(circuit: Circuit, periods: Sequence[Fraction | None]) -> Network:
    """The network, given each element's period.

    Nodes stand in the order of first use and branches in that of the elements. The `.flux` statements come
    before the fluxes on elements.
    """
    names, index = _merge_wires(circuit)
    branches: list[Branch] = []
    own: dict[str, range] = {}
    aliases = {name.lower(): node for name, node in index.items()}
    for element, period in zip(circuit.elements, periods, strict=True):
        name, place, start = element.name, element.place, len(branches)
        tail, head = index[element.nodes[0]], index[element.nodes[1]]
        own_roles, middle = roles(element), head
        if Role.INDUCTOR in own_roles[1:]:
            inner = f"{name}.mid"
            while inner.lower() in aliases:
                inner += "_"
            middle = aliases[inner.lower()] = len(names)
            names.append(inner)
        if own_roles:
            branches.append(Branch(name, name, own_roles[0], tail, middle, place, period))
        if len(own_roles) == 2:
            ends = (middle, head) if own_roles[1] is Role.INDUCTOR else (tail, head)
            branches.append(Branch(f"{name}.{ELEMENTS[element.kind].parasitic}", name, own_roles[1], *ends, place))
        own[name] = range(start, len(branches))
    for branch in branches:
        if branch.name != branch.element and branch.name in own:
            cause = f"{branch.name} names both an element and a part of {branch.element}"
            raise refusal(cause, "Rename the element.", branch.place)
    ground = None if circuit.ground is None else index[circuit.ground]
    if ground is not None:
        aliases |= {"0": ground, "gnd": ground}
    return Network(
        nodes=tuple(names),
        ground=ground,
        branches=tuple(branches),
        mutuals=tuple(
            Mutual(k.name, own[k.elements[0]][-1], own[k.elements[1]][-1], k.place) for k in circuit.couplings
        ),
        fluxes=_fluxes(circuit, own),
        charges=tuple(ChargeBias(charge.node, index[charge.node], charge.place) for charge in circuit.charges),
        aliases=tuple(aliases.items()),
    )


def _merge_wires(circuit: Circuit) -> tuple[list[str], dict[str, int]]:
    """The merged nodes' names, each its first or else ground's, and the index of every name."""
    typed = list(dict.fromkeys(node for element in circuit.elements for node in element.nodes))
    number = {name: position for position, name in enumerate(typed)}
    parts = Partition(len(typed))
    for element in circuit.elements:
        if element.kind is Kind.WIRE:
            parts.join(number[element.nodes[0]], number[element.nodes[1]])
    groups = [[typed[member] for member in group] for group in parts.groups()]
    names = [circuit.ground if circuit.ground and circuit.ground in group else group[0] for group in groups]
    return names, {name: node for node, group in enumerate(groups) for name in group}


def _fluxes(circuit: Circuit, own: Mapping[str, range]) -> tuple[FluxBias, ...]:
    biases: list[tuple[str, Mapping[str, int], Place]] = []
    if circuit.fluxes:
        from circuitq.circuit.fluxes import flux_weights

        pairs = zip(circuit.fluxes, flux_weights(circuit), strict=True)
        biases += [(str(count), weights, flux.place) for count, (flux, weights) in enumerate(pairs, 1)]
    biases += [(element.name, {element.name: 1}, element.place) for element in circuit.elements if element.flux]
    elements = {element.name: element for element in circuit.elements}
    touching: dict[str, list[Element]] = {}
    for element in circuit.elements if biases else ():
        for node in set(element.nodes):
            touching.setdefault(node, []).append(element)

    def chain(weights: Mapping[str, int], place: Place) -> Chain:
        total = Counter(weights)
        # Across a wire φa − φb = weight·f. Each node's share of that moves to the other elements that touch it.
        for node, shift in _shifts(weights, elements, touching, circuit.ground, place).items():
            for element in touching[node] if shift else ():
                total[element.name] += shift * ((element.nodes[1] == node) - (element.nodes[0] == node))
        entries = []
        for name, weight in total.items():
            # A parasitic in parallel sees the same flux; in series, the inductor takes it.
            in_series = ELEMENTS[elements[name].kind].parasitic == "L"
            entries += [(branch, weight) for branch in (own[name][-1:] if in_series else own[name]) if weight]
        return tuple(sorted(entries))

    return tuple(FluxBias(name, chain(weights, place), place) for name, weights, place in biases)


def _shifts(
    weights: Mapping[str, int],
    elements: Mapping[str, Element],
    touching: Mapping[str, list[Element]],
    ground: str | None,
    place: Place,
) -> dict[str, int]:
    """For the nodes joined by wires with a weight, the multiple of f by which each lies above their merged node."""
    shifts: dict[str, int] = {}
    for name, weight in weights.items():
        start = elements[name].nodes[0]
        if not weight or elements[name].kind is not Kind.WIRE or start in shifts:
            continue
        shifts[start] = 0
        group = [start]
        for node in group:
            for wire in (element for element in touching[node] if element.kind is Kind.WIRE):
                drop = weights.get(wire.name, 0)
                other, shift = (wire.nodes[1], -drop) if wire.nodes[0] == node else (wire.nodes[0], drop)
                if other not in shifts:
                    shifts[other] = shifts[node] + shift
                    group.append(other)
                elif shifts[other] != shifts[node] + shift:
                    cause = f"the flux threads a loop of wires alone, closed by {wire.name}, which cannot hold one"
                    raise refusal(cause, "Give the loop an inductance, or remove the flux.", place)
        base = shifts[ground] if ground is not None and ground in group else 0
        shifts |= {node: shifts[node] - base for node in group}
    return shifts
