"""Probes: `I`, `V`, `Q` or `PHI` of an element, or `V` of a node."""

from __future__ import annotations

import re
from dataclasses import dataclass

from circuitq.circuit.graph import spanning_forest
from circuitq.circuit.network import Chain, Network, Role
from circuitq.errors import refusal

UNITS = {"I": "A", "V": "V", "Q": "C", "PHI": "Wb"}

_PROBE = re.compile(r"\s*(I|V|Q|PHI)\s*\(\s*([^\s(),]+)\s*(?:,\s*([^\s(),]+)\s*)?\)\s*", re.IGNORECASE)
_OWN_STORE = {"Q": ".c", "PHI": ".l"}


@dataclass(frozen=True)
class Probe:
    """A `quantity` (a key of `UNITS`) summed over `branches`: one branch, or for a node a path to its reference."""

    name: str
    quantity: str
    branches: Chain

    @property
    def unit(self) -> str:
        """The SI unit."""
        return UNITS[self.quantity]


def find_probe(network: Network, text: str) -> Probe:
    """Resolve `I(R1)`, `V(2)` or `V(2,3)`.

    `J1` is the junction alone and `J1.C` its capacitance, but `Q(J1)` is the charge on that capacitance, if there
    is one. Dually, `PHI(QPS1)` is the flux in the phase-slip junction's own inductance, if there is one.
    """
    match = _PROBE.fullmatch(text)
    if not match:
        raise refusal(f"{text!r} is not a probe", "Write I(R1), V(C1), Q(C1) or PHI(L1), or V(1) for a node.")
    quantity, first, second = match[1].upper(), match[2], match[3]
    branches = {branch.name.lower(): index for index, branch in enumerate(network.branches)}
    if second is None and first.lower() in branches:
        index = branches[first.lower()]
        name = f"{quantity}({network.branches[index].name})"
        return Probe(name, quantity, ((branches.get(first.lower() + _OWN_STORE.get(quantity, ""), index), 1),))
    if quantity != "V":
        names = ", ".join(branch.name for branch in network.branches[:20])
        raise refusal(f"the probe {text.strip()} names no element that can be probed", f"Choose from {names}.")
    start = _node(network, first, text)
    end = network.ground if second is None else _node(network, second, text)
    name = f"V({first})" if second is None else f"V({first},{second})"
    if end is None:
        raise refusal(f"the probe {name} needs a ground node", f"Name two nodes, as in V({first},other).")
    return Probe(name, quantity, _path(network, start, end, name))


def _node(network: Network, name: str, text: str) -> int:
    nodes = dict(network.aliases)
    if network.ground is not None:
        nodes |= {"0": network.ground, "gnd": network.ground}
    if name.lower() not in nodes:
        raise refusal(
            f"the probe {text.strip()} names no element and no node", f"The nodes are {', '.join(network.nodes[:20])}."
        )
    return nodes[name.lower()]


def _path(network: Network, start: int, end: int, name: str) -> Chain:
    """A path between two nodes, through the branches whose voltage is known most directly."""
    rank = {Role.VOLTAGE: 0, Role.CAPACITOR: 1, Role.CHARGE_LAW: 2, Role.ENVIRONMENT: 3, Role.CURRENT: 5}
    edges = [(branch.tail, branch.head) for branch in network.branches]
    order = sorted(range(len(edges)), key=lambda index: rank.get(network.branches[index].role, 4))
    forest = spanning_forest(len(network.nodes), edges, order, [end])
    root = start
    while step := forest.up[root]:
        root = step[0]
    if root != end:
        raise refusal(f"the probe {name} spans two parts that no branch joins", "Name two nodes of one part.")
    return tuple(forest.path(start, end))
