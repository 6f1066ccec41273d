"""`.flux` in a netlist without coordinates: try every drawing, and accept the statement if they all agree.

A static flux acts only on closed paths without a capacitor, so mostly the drawings of those paths alone are tried,
one biconnected block at a time. Blocks that share no more than a node are taken to lie side by side.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import TypeVar

from circuitq.circuit.drawing import element_ends
from circuitq.circuit.flux_faces import FaceFinder, is_gap, is_static, listing
from circuitq.circuit.graph import Edge, Partition, spanning_forest
from circuitq.circuit.mirror import is_own_mirror_image, what_fixes_the_sign
from circuitq.circuit.model import Circuit, Kind, LoopFlux
from circuitq.circuit.plane import Plane, assemble, edge_blocks, origin, sign, trace_walks
from circuitq.errors import CircuitError, refusal

EFFORT = 200_000
"""The most drawings, times the elements in each, that are tried for one block."""

Weights = dict[int, int]
Label = TypeVar("Label")

_ENVIRONMENTS = (Kind.RESISTOR, Kind.IMPEDANCE, Kind.ADMITTANCE)


@dataclass(frozen=True)
class _Graph:
    """`whole` gives each element's block. `closed` gives it for those on a closed path that feels a static flux."""

    circuit: Circuit
    ends: list[Edge]
    whole: list[int]
    closed: dict[int, int]
    named: list[list[int]]

    @cached_property
    def parallel(self) -> dict[Edge, list[int]]:
        """The elements between each pair of nodes, the lower first."""
        return _grouped((edge, (min(pair), max(pair))) for edge, pair in enumerate(self.ends))


def undrawn_weights(circuit: Circuit) -> tuple[dict[str, int], ...]:
    """As `flux_weights`. Of a drawing and its mirror image, the one is taken whose loop runs along the first name."""
    graph = _graph(circuit)
    weights: dict[int, Weights] = {}
    signed = []
    for edges, statements in _scopes(graph):
        found, is_felt = _agreed_weights(graph, edges, statements)
        weights.update(zip(statements, found, strict=True))
        fluxes = [circuit.fluxes[index] for index in statements]
        if is_felt and not is_own_mirror_image([circuit.elements[edge] for edge in edges], fluxes, _rank(graph, edges)):
            signed.append(statements[0])
    _check_signs(graph, signed)
    return tuple(
        {circuit.elements[edge].name: weight for edge, weight in _with_parallels(graph, weights[index], flux).items()}
        for index, flux in enumerate(circuit.fluxes)
    )


def _graph(circuit: Circuit) -> _Graph:
    _, ends = element_ends(circuit)
    elements = circuit.elements
    inductive = {frozenset(e.nodes) for e in elements if e.kind in (Kind.JOSEPHSON, Kind.INDUCTOR)}
    felt = [
        edge
        for edge, e in enumerate(elements)
        if not (is_gap(e) or e.kind is Kind.CURRENT or (e.kind in _ENVIRONMENTS and frozenset(e.nodes) in inductive))
    ]
    labels = edge_blocks([ends[edge] for edge in felt])
    sizes = Counter(labels)
    closed = {
        edge: label for edge, label in zip(felt, labels, strict=True) if sizes[label] > 1 or len(set(ends[edge])) == 1
    }
    numbers = {element.name: edge for edge, element in enumerate(elements)}
    named = [[numbers[name] for name in statement.elements] for statement in circuit.fluxes]
    return _Graph(circuit, ends, edge_blocks(ends), closed, named)


def _grouped(pairs: Iterable[tuple[int, Label]]) -> dict[Label, list[int]]:
    groups: dict[Label, list[int]] = {}
    for item, label in pairs:
        groups.setdefault(label, []).append(item)
    return groups


def _rank(graph: _Graph, edges: Sequence[int]) -> int:
    """The number of independent loops of a block."""
    return len(edges) - len({node for edge in edges for node in graph.ends[edge]}) + 1


def _scopes(graph: _Graph) -> Iterator[tuple[list[int], list[int]]]:
    """The sets of elements whose drawings must be tried, each with its statements."""
    fluxes = graph.circuit.fluxes
    members, closed_members = _grouped(enumerate(graph.whole)), _grouped(graph.closed.items())
    for block, statements in _grouped(
        (index, graph.whole[edges[0]]) for index, edges in enumerate(graph.named)
    ).items():
        homes = {index: {graph.closed.get(edge, -1) for edge in graph.named[index]} for index in statements}
        for index in statements:
            if any(graph.whole[edge] != block for edge in graph.named[index]):
                raise _no_loop(fluxes[index])
        if not all(is_static(fluxes[index]) and len(home) == 1 and -1 not in home for index, home in homes.items()):
            yield members[block], statements
            continue
        groups = _grouped((index, home.pop()) for index, home in homes.items())
        for label, group in groups.items():
            yield closed_members[label], group
        for label in sorted({graph.closed[edge] for edge in members[block] if edge in graph.closed}):
            if len(groups.get(label, ())) < _rank(graph, closed_members[label]) and set(groups) != {label}:
                other = listing([graph.circuit.elements[edge].name for edge in closed_members[label]])
                index = next(group[0] for home, group in groups.items() if home != label)
                raise _undecided(fluxes[index], f"whether the flux also passes through the loop of {other}")


def _drawings(ends: Sequence[Edge]) -> Iterator[Plane]:
    """Every drawing of a connected graph, with every choice of the outside."""
    darts_at = _grouped((dart, origin(ends, dart)) for dart in range(2 * len(ends))).values()
    for rotations in product(*([(first, *rest) for rest in permutations(others)] for first, *others in darts_at)):
        walks = trace_walks(rotations)
        if len(darts_at) - len(ends) + len(walks) == 2:
            yield from (assemble(ends, walks, {rim: None}) for rim in range(len(walks)))


def _agreed_weights(graph: _Graph, edges: list[int], statements: list[int]) -> tuple[list[Weights], bool]:
    """The statements' weights, which all drawings must share up to one sign, and whether any path feels them."""
    ends, elements = [graph.ends[edge] for edge in edges], [graph.circuit.elements[edge] for edge in edges]
    fluxes = [graph.circuit.fluxes[index] for index in statements]
    degrees = Counter(node for pair in ends for node in pair).values()
    if _rank(graph, edges) > 1 and sum(map(math.lgamma, degrees)) + math.log(len(edges)) > math.log(EFFORT):
        raise _undecided(fluxes[0], "which loops the flux passes through")
    local = {edge: number for number, edge in enumerate(edges)}
    named = [[local[edge] for edge in graph.named[index]] for index in statements]
    felt = [[edge for edge in edges if edge in graph.closed or not is_static(flux)] for flux in fluxes]
    results: dict[tuple[int, ...], tuple[bool, list[Weights]]] = {}
    for plane in _drawings(ends):
        finder = FaceFinder(plane, elements)
        faces = [
            finder.bordered(own, across_capacitors=is_static(flux)) for own, flux in zip(named, fluxes, strict=True)
        ]
        if any(len(found) != 1 for found in faces):
            continue
        weights = [{edges[edge]: side for edge, side in plane.way_out(*found).items()} for found in faces]
        sums = tuple(total for own, paths in zip(weights, felt, strict=True) for total in _path_sums(graph, own, paths))
        key, runs_along = max(sums, tuple(-total for total in sums)), plane.left[2 * named[0][0]] == faces[0][0]
        if key not in results or runs_along > results[key][0]:
            results[key] = runs_along, weights
        if len(results) > 1:
            raise _undecided(fluxes[0], "which loops the flux passes through")
    if not results:
        raise _no_loop(*fluxes)
    ((key, (_, weights)),) = results.items()
    return weights, any(key)


def _path_sums(graph: _Graph, weights: Weights, edges: Sequence[int]) -> list[int]:
    """The sum of the weights around the closed path that each edge makes with a spanning forest of these edges."""
    numbers: dict[int, int] = {}
    ends = [
        (numbers.setdefault(tail, len(numbers)), numbers.setdefault(head, len(numbers)))
        for tail, head in (graph.ends[edge] for edge in edges)
    ]
    forest = spanning_forest(len(numbers), ends, range(len(ends)))
    height = [0] * len(numbers)
    for node in forest.order:
        if step := forest.up[node]:
            height[node] = height[step[0]] + step[2] * weights.get(edges[step[1]], 0)
    return [weights.get(edge, 0) - height[tail] + height[head] for edge, (tail, head) in zip(edges, ends, strict=True)]


def _check_signs(graph: _Graph, signed: list[int]) -> None:
    """Refuse a statement whose mirror image gives other results, in the part of the circuit that it acts on."""
    circuit = graph.circuit
    numbers = {element.name: edge for edge, element in enumerate(circuit.elements)}
    parts = Partition(len(graph.ends))
    for edge, block in enumerate(graph.whole):
        parts.join(edge, block)
    for coupling in circuit.couplings:
        parts.join(*(numbers[name] for name in coupling.elements))
    members = _grouped((edge, parts.find(edge)) for edge in range(len(graph.ends)))
    driven = {parts.find(own[0]) for flux, own in zip(circuit.fluxes, graph.named, strict=True) if not is_static(flux)}
    for part, statements in _grouped((index, parts.find(graph.named[index][0])) for index in signed).items():
        if len(statements) > 1:
            witness: str | None = f"the flux through {listing(circuit.fluxes[statements[1]].elements)}"
        else:
            elements = [(circuit.elements[edge], edge in graph.closed) for edge in members[part]]
            witness = what_fixes_the_sign(circuit, elements, part not in driven)
        if witness:
            raise _undecided(circuit.fluxes[statements[0]], f"the sign of the flux, which matters beside {witness}")


def _with_parallels(graph: _Graph, weights: Weights, flux: LoopFlux) -> Weights:
    """Give a static flux's weights also to the capacitors and shunts that follow an element in parallel."""
    if not is_static(flux) or not all(edge in graph.closed for edge in weights):
        return weights
    spread = dict(weights)
    for edge, weight in weights.items():
        pair = graph.ends[edge]
        parallel = graph.parallel[min(pair), max(pair)]
        leader = next(other for other in parallel if other in graph.closed)
        for other in parallel:
            if other in graph.closed:
                leader = other
            elif leader == edge and pair[0] != pair[1]:
                spread[other] = weight * sign(graph.ends[other] != pair)
    return spread


def _undecided(flux: LoopFlux, what: str) -> CircuitError:
    return refusal(
        f"the flux through {listing(flux.elements)} needs a drawing: without coordinates nothing fixes {what}",
        f"Give each node a place with .node NAME (x,y), or put flux= on an element such as {flux.elements[-1]}.",
        flux.place,
    )


def _no_loop(*fluxes: LoopFlux) -> CircuitError:
    groups = [listing(flux.elements) for flux in fluxes]
    return refusal(
        f"no drawing of the circuit has one inner loop that is bordered by {', and one by '.join(groups[:4])}",
        "Name elements around one loop, or put flux= on an element.",
        fluxes[0].place,
    )
