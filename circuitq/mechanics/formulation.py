"""The variables of a Lagrangian: node fluxes outside a subgraph and loop charges inside it.

The node and loop formulations are the mixed one with the subgraph empty or whole. With A the incidence of nodes,
B that of loops, f the external flux and g the offset charge of a branch,

    outside:  flux   = (Aᵀφ)_b − f_b        inside:  charge = (BᵀQ)_b + g_b

    L = Σ_b (the branch's own term) − Σ_outside (BᵀQ + g)_b (Aᵀφ̇)_b + Σ_inside f_b (BᵀQ̇)_b

and its Euler-Lagrange equations are Kirchhoff's laws, wherever f and g are placed and however they vary in time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from circuitq.circuit.graph import Partition, spanning_forest
from circuitq.circuit.network import Chain, Loop, Network, Role
from circuitq.errors import refusal

Name = Literal["node", "loop", "mixed"]


@dataclass(frozen=True, eq=False)
class Formulation:
    """A choice of variables for a network.

    `nodes` are the nodes that have a flux variable; each connected piece outside the subgraph has one node without.
    `loops` are the loops that have a charge variable, and `numbers` their names: Q3 is the drawing's third face.
    `rows[b]` gives branch b in those variables: over `loops` if it is `inside`, else over `nodes`.
    `coupling` holds (loop, node, weight) for the terms −weight·Q·φ̇ of the Lagrangian.
    """

    name: Name
    network: Network
    inside: frozenset[int]
    nodes: tuple[int, ...]
    loops: tuple[Loop, ...]
    numbers: tuple[int, ...]
    rows: tuple[Chain, ...]
    coupling: tuple[tuple[int, int, int], ...]


def natural_name(network: Network, planar: bool) -> Name:
    """The formulation that `auto` means: the plainest that holds every nonlinear element."""
    roles = {branch.role for branch in network.branches}
    if Role.CHARGE_LAW not in roles:
        return "node"
    return "loop" if planar and Role.FLUX_LAW not in roles else "mixed"


def subgraph(network: Network, name: Name, elements: Sequence[str] | None = None) -> frozenset[int]:
    """The branches that get loop charges. `elements` replaces the mixed formulation's linear inductors."""
    branches = network.branches
    if name == "mixed":
        chosen = _named(network, elements) if elements is not None else _with_role(network, Role.INDUCTOR)
        inside = frozenset(chosen | _with_role(network, Role.CHARGE_LAW))
    else:
        inside = frozenset(range(len(branches)) if name == "loop" else ())
    for index, branch in enumerate(branches):
        if branch.role is Role.FLUX_LAW and index in inside:
            raise refusal(
                f"{branch.element} has an energy that is not quadratic in its flux, so it has no term in loop charges",
                f"Leave {branch.element} out of --loop-branches."
                if name == "mixed"
                else "Use --formulation mixed or node, or turn junctions into capacitors with `circuitq adiabatic`.",
                branch.place,
            )
        if branch.role is Role.CHARGE_LAW and index not in inside:
            raise refusal(
                f"{branch.element} has an energy that is not quadratic in its charge, so it has no term in node fluxes",
                "Use --formulation loop or mixed.",
                branch.place,
            )
    for mutual in network.mutuals:
        if (mutual.first in inside) != (mutual.second in inside):
            first, second = branches[mutual.first].name, branches[mutual.second].name
            raise refusal(
                f"{mutual.name} couples {first} and {second}, but only one of them is among the loop branches",
                "Name both in --loop-branches, or neither.",
                mutual.place,
            )
    return inside


def formulate(
    network: Network, name: Name, elements: Sequence[str] | None = None, faces: Sequence[Loop] | None = None
) -> Formulation:
    """Choose the variables. The loops are among `faces`, or without them the cycles of a spanning tree."""
    inside = subgraph(network, name, elements)
    nodes = _free_nodes(network, inside)
    if faces is None:
        loops = _tree_loops(network, inside)
        numbers = list(range(1, len(loops) + 1))
    else:
        kept = _free_faces(faces, inside)
        loops, numbers = [faces[index] for index in kept], [index + 1 for index in kept]

    variable = {node: index for index, node in enumerate(nodes)}
    rows: list[list[tuple[int, int]]] = [[] for _ in network.branches]
    for index, branch in enumerate(network.branches):
        if index not in inside and branch.tail != branch.head:
            ends = ((branch.tail, 1), (branch.head, -1))
            rows[index] = [(variable[node], sign) for node, sign in ends if node in variable]
    coupling: dict[tuple[int, int], int] = {}
    for index, loop in enumerate(loops):
        for member, weight in loop.branches:
            if member in inside:
                rows[member].append((index, weight))
            else:
                for node, sign in rows[member]:
                    coupling[index, node] = coupling.get((index, node), 0) + weight * sign
    terms = tuple((*pair, weight) for pair, weight in coupling.items() if weight)
    return Formulation(name, network, inside, nodes, tuple(loops), tuple(numbers), tuple(map(tuple, rows)), terms)


def _with_role(network: Network, role: Role) -> set[int]:
    return {index for index, branch in enumerate(network.branches) if branch.role is role}


def _named(network: Network, elements: Sequence[str]) -> set[int]:
    """The branches of these elements; `J1.C` names a parasitic alone."""
    known: dict[str, set[int]] = {}
    for index, branch in enumerate(network.branches):
        for label in (branch.name, branch.element):
            known.setdefault(label.lower(), set()).add(index)
    for element in elements:
        if element.lower() not in known:
            names = ", ".join(dict.fromkeys(branch.element for branch in network.branches[:20]))
            raise refusal(f"--loop-branches names {element}, which is no branch of this circuit", f"It has {names}.")
    return {index for element in elements for index in known[element.lower()]}


def _free_nodes(network: Network, inside: frozenset[int]) -> tuple[int, ...]:
    """All nodes but one of each piece outside the subgraph: ground, or else the first."""
    pieces = Partition(len(network.nodes))
    for index, branch in enumerate(network.branches):
        if index not in inside:
            pieces.join(branch.tail, branch.head)
    references = {network.ground if network.ground in piece else piece[0] for piece in pieces.groups()}
    return tuple(node for node in range(len(network.nodes)) if node not in references)


def _free_faces(faces: Sequence[Loop], inside: frozenset[int]) -> list[int]:
    """The dual of `_free_nodes`: all faces but one of each set that the subgraph's branches join."""
    beside: dict[int, list[int]] = {}
    for index, face in enumerate(faces, 1):
        for member, _ in face.branches:
            if member in inside:
                beside.setdefault(member, []).append(index)
    pieces = Partition(len(faces) + 1)  # 0 is the outer face
    for pair in beside.values():
        pieces.join(pair[0], pair[1] if len(pair) > 1 else 0)
    return [index for index in range(len(faces)) if pieces.find(index + 1) != index + 1]


def _tree_loops(network: Network, inside: frozenset[int]) -> list[Loop]:
    """One cycle for each branch of the subgraph that a tree, taking other branches first, leaves out."""
    if not inside:
        return []
    edges = [(branch.tail, branch.head) for branch in network.branches]
    forest = spanning_forest(len(network.nodes), edges, sorted(range(len(edges)), key=inside.__contains__))
    chords = sorted(inside - forest.edges())
    return [Loop(((chord, 1), *forest.path(edges[chord][1], edges[chord][0]))) for chord in chords]
