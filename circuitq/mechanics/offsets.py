"""External fluxes and offset charges, spread over branches by a spanning tree.

The tree takes capacitive branches first. Fluxes then sit on inductive chords and charges on capacitive tree branches
wherever they have any effect, so that both are plain shifts inside the energies.
"""

from __future__ import annotations

from dataclasses import dataclass

from circuitq.circuit.graph import Forest, spanning_forest
from circuitq.circuit.laws import Values
from circuitq.circuit.network import Chain, Network, Role
from circuitq.errors import refusal, warn

_TREE_ORDER = (
    Role.VOLTAGE,
    Role.CHARGE_LAW,
    Role.CAPACITOR,
    Role.FLUX_LAW,
    Role.ENVIRONMENT,
    Role.INDUCTOR,
    Role.CURRENT,
)


@dataclass(frozen=True)
class Offsets:
    """The tree of a network. Each part's root, which is ground if it can be, takes up the part's offset charges."""

    network: Network
    forest: Forest
    roots: tuple[int, ...]

    def flux(self, bias: int) -> Chain:
        """The weights of `network.fluxes[bias]`, moved off the tree: a branch sees φ_tail − φ_head − weight·f."""
        weights = dict(self.network.fluxes[bias].weights)
        shift = [0] * len(self.network.nodes)
        for node in self.forest.order:
            if step := self.forest.up[node]:
                parent, edge, sign = step
                shift[node] = shift[parent] + sign * weights.get(edge, 0)
        moved = (weights.get(b, 0) - shift[e.tail] + shift[e.head] for b, e in enumerate(self.network.branches))
        return tuple((index, weight) for index, weight in enumerate(moved) if weight)

    def charge(self, bias: int) -> Chain:
        """The tree branches whose charge gains weight·value from `network.charges[bias]`."""
        node = self.network.charges[bias].node
        return tuple(self.forest.path(self.roots[node], node))

    def check_neutral(self, values: Values) -> None:
        """A part without ground has nowhere to take an offset charge from: say which node gave it, or refuse."""
        network = self.network
        totals: dict[int, float] = {}
        for bias, value in zip(network.charges, values.charges, strict=True):
            totals[self.roots[bias.node]] = totals.get(self.roots[bias.node], 0.0) + value.static
        charged = {bias.node for bias in network.charges}
        for root, total in totals.items():
            if root == network.ground or abs(total) < 1e-12:
                continue
            place = next(bias.place for bias in network.charges if self.roots[bias.node] == root)
            cause = f"the offset charges of a part without ground add up to {total:g}, not to zero"
            remedy = "Give the part a ground node, or put the opposite charge on another of its nodes."
            if root in charged:
                raise refusal(cause, remedy, place)
            if sum(other == root and node not in charged for node, other in enumerate(self.roots)) > 1:
                warn(f"{cause}; node {network.nodes[root]} takes the opposite charge", remedy, place)


def spread_offsets(network: Network) -> Offsets:
    """Choose the tree. Among like branches it avoids those on which the netlist put a flux."""
    written = {index for bias in network.fluxes for index, _ in bias.weights}
    branches = network.branches
    order = sorted(range(len(branches)), key=lambda b: (_TREE_ORDER.index(branches[b].role), b in written))
    charged = {bias.node for bias in network.charges}
    candidates = [node for node in range(len(network.nodes)) if node not in charged]
    grounds = [] if network.ground is None else [network.ground]
    edges = [(branch.tail, branch.head) for branch in branches]
    forest = spanning_forest(len(network.nodes), edges, order, grounds + candidates)
    roots = list(range(len(network.nodes)))
    for node in forest.order:
        if step := forest.up[node]:
            roots[node] = roots[step[0]]
    return Offsets(network, forest, tuple(roots))
