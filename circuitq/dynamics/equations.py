"""The Euler-Lagrange equations of the mixed formulation, with dissipation.

Inductors and phase-slip junctions have loop charges and all else node fluxes, so every linear element is a kinetic
term. A voltage source is a short with a flux that grows, and a current source a gap with a charge that grows. That
leaves no constraint. With u the node voltages and loop currents, a branch's own voltage or current is

    r = T u + shift,        d/dt (Tᵀ m r) + Tᵀ (Y r + force(y) − noise − push) + Γ u = 0,        dy/dt = r,

where m holds capacitances and inductances, Y admittances, y the junctions' fluxes and charges, and the antisymmetric
Γ comes from the coupling terms of the Lagrangian. `shift` and `push` are linear in the rates of the signals.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import splu

from circuitq.circuit.graph import Edge, Partition, spanning_forest
from circuitq.circuit.laws import Values
from circuitq.circuit.network import Network, Role
from circuitq.dynamics.environments import Loss
from circuitq.dynamics.primitives import Junction, Primitives, expand
from circuitq.dynamics.signals import Signal
from circuitq.errors import refusal
from circuitq.mechanics.formulation import formulate
from circuitq.mechanics.offsets import Offsets, spread_offsets

INSIDE = frozenset({Role.INDUCTOR, Role.CHARGE_LAW})
SOURCES = frozenset({Role.VOLTAGE, Role.CURRENT})

Entries = list[tuple[int, int, float]]


@dataclass(frozen=True)
class Equations:
    """The matrices, all sparse. `rows` is T, (branch, variable), and `inertia` is m, (branch, branch).

    `shift` and `push` are (branch, signal). The signals are the external fluxes, the offset charges, and then the
    sources, whose places among them `sources` gives. `junctions`, `losses` and `sources` are keyed by branch,
    as is `constraints`: the 1/L or 1/C around each junction that has neither inertia nor friction.
    """

    circuit: Primitives
    offsets: Offsets
    rows: Any
    inertia: Any
    coupling: Any
    shift: Any
    push: Any
    signals: tuple[Signal, ...]
    sources: dict[int, int]
    junctions: dict[int, Junction]
    losses: dict[int, Loss]
    constraints: Mapping[int, float] = field(default_factory=dict)

    def diagonal(self, values: dict[int, float]) -> Any:
        """A (branch, branch) matrix with these entries."""
        return _matrix([(b, b, value) for b, value in values.items()], *self.inertia.shape)

    def damping(self, s: float) -> Any:
        """Y at a real value of the Laplace variable."""
        return self.diagonal({b: loss.admittance(s).real for b, loss in self.losses.items()})

    def project(self, branches: Any) -> Any:
        """Tᵀ·branches·T."""
        return (self.rows.T @ branches @ self.rows).tocsc()

    def response(
        self, s: float, springs: Mapping[int, float], losses_at: float = 0.0
    ) -> Callable[[np.ndarray], np.ndarray]:
        """u for given forces in the linear circuit at a real s, with some junctions as springs and no others."""
        weights = np.full(self.inertia.shape[0], 1e-30)  # Enough to tie down what only a junction held.
        weights[list(self.losses)] += [loss.admittance(losses_at or s).real for loss in self.losses.values()]
        weights[list(springs)] += np.array(list(springs.values())) / s
        rows, mass, coupling = self._linear
        if isinstance(rows, np.ndarray):
            matrix = s * mass + coupling + rows.T * weights @ rows
            return functools.partial(lu_solve, lu_factor(matrix + np.diag(2e-15 * matrix.diagonal())))
        matrix = s * mass + coupling + self.project(sparse.diags_array(weights))
        return splu((matrix + sparse.diags_array(2e-15 * matrix.diagonal())).tocsc()).solve

    def compliance(self, branch: int, s: float, springs: Mapping[int, float]) -> float:
        """The impedance across a Josephson junction at a real s, or the admittance in line with a phase-slip one."""
        row = self.rows[[branch]].toarray()[0]
        return float(row @ self.response(s, springs)(row)) if row.any() else 0.0

    @functools.cached_property
    def _linear(self) -> tuple[Any, ...]:
        """T, Tᵀ m T and Γ: dense if they are small, which is then far quicker."""
        matrices = (self.rows, self.project(self.inertia), self.coupling)
        return tuple(matrix.toarray() for matrix in matrices) if self.rows.shape[0] < 100 else matrices

    def at_rest(self) -> tuple[np.ndarray, np.ndarray]:
        """The momenta Tᵀ m r and the junctions' states just after the biases are switched on in an empty circuit."""
        biases = np.array([signal.initial for signal in self.signals])
        momenta = self.rows.T @ np.where(self.inertia.diagonal() > 0, self.push @ biases, 0.0)
        shifts = self.shift @ biases
        return momenta, np.array([shifts[b] / junction.unit for b, junction in self.junctions.items()])


def equations_of(network: Network, values: Values) -> Equations:
    """The equations of a circuit. Raises if they do not determine its motion."""
    circuit = expand(network, values)
    full, parts = circuit.network, circuit.parts
    offsets = spread_offsets(full)
    offsets.check_neutral(values)
    _check_sources(circuit, offsets)
    signals = [*circuit.fluxes, *circuit.charges]
    fluxes: Entries = [(b, k, w) for k in range(len(full.fluxes)) for b, w in offsets.flux(k)]
    charges: Entries = [(b, len(full.fluxes) + k, w) for k in range(len(full.charges)) for b, w in offsets.charge(k)]
    sources = {}
    for index, (branch, part) in enumerate(zip(full.branches, parts, strict=True)):
        if isinstance(part, Signal):
            sources[index] = len(signals)
            signals.append(part)
            if branch.role is Role.CURRENT:
                charges += [(b, sources[index], w) for b, w in offsets.forest.path(branch.head, branch.tail)]
    merged, drops = _merge_sources(full, sources)
    fluxes += drops
    rows, coupling = _variables(full, merged)

    inside = [branch.role in INSIDE for branch in full.branches]
    shift = [(b, k, -w) for b, k, w in fluxes if not inside[b]] + [(b, k, w) for b, k, w in charges if inside[b]]
    push = [(b, k, -w) for b, k, w in fluxes if inside[b]] + [(b, k, w) for b, k, w in charges if not inside[b]]
    inertia: Entries = [(b, b, part) for b, part in enumerate(parts) if isinstance(part, float)]
    for mutual, value in zip(full.mutuals, circuit.mutuals, strict=True):
        inertia += [(mutual.first, mutual.second, value), (mutual.second, mutual.first, value)]
    return Equations(
        circuit,
        offsets,
        rows,
        _matrix(inertia, len(parts), len(parts)),
        coupling,
        _matrix(shift, len(parts), len(signals)),
        _matrix(push, len(parts), len(signals)),
        tuple(signals),
        sources,
        {b: part for b, part in enumerate(parts) if isinstance(part, Junction)},
        {b: part for b, part in enumerate(parts) if isinstance(part, Loss)},
    )


def _matrix(entries: Entries, height: int, width: int) -> Any:
    table = np.array(entries, dtype=float).reshape(-1, 3)
    return sparse.csr_array(
        (table[:, 2], (table[:, 0].astype(np.int32), table[:, 1].astype(np.int32))), (height, width)
    )


def _check_sources(circuit: Primitives, offsets: Offsets) -> None:
    tree = offsets.forest.edges()
    for index, branch in enumerate(circuit.network.branches):
        if branch.role is Role.VOLTAGE and index not in tree:
            raise refusal(
                f"{branch.name} closes a loop of voltage sources and shorts, whose current nothing decides",
                "Put a resistance or an inductance in the loop.",
                branch.place,
            )
        if branch.role is Role.CURRENT and index in tree:
            raise refusal(
                f"the current of {branch.name} has no way back except through other current sources",
                f"Put a resistance or a capacitance across {branch.name}.",
                branch.place,
            )


def _merge_sources(network: Network, sources: dict[int, int]) -> tuple[list[int], Entries]:
    """The node that stands for each when voltage sources are shorts, and the fluxes that make up for that."""
    edges = [(branch.tail, branch.head) for branch in network.branches]
    shorts = [b for b in sources if network.branches[b].role is Role.VOLTAGE]
    forest = spanning_forest(len(network.nodes), edges, shorts, [] if network.ground is None else [network.ground])
    merged = list(range(len(network.nodes)))
    heights: list[dict[int, int]] = [{} for _ in merged]
    for node in forest.order:
        if step := forest.up[node]:
            parent, edge, sign = step
            merged[node], heights[node] = merged[parent], heights[parent] | {sources[edge]: sign}
    ends = ((b, node, sign) for b, (tail, head) in enumerate(edges) for node, sign in ((tail, -1), (head, 1)))
    return merged, [(b, k, sign * w) for b, node, sign in ends for k, w in heights[node].items()]


def _variables(network: Network, merged: Sequence[int]) -> tuple[Any, Any]:
    """T and Γ, from the mixed formulation of the circuit without its sources."""
    kept = {
        index: replace(branch, tail=merged[branch.tail], head=merged[branch.head])
        for index, branch in enumerate(network.branches)
        if branch.role not in SOURCES
    }
    # The formulation's tree takes branches in the order given, and a shallow tree keeps its loops short.
    root = network.ground or 0
    outside = {b: (e.tail, e.head) for b, e in kept.items() if e.role not in INSIDE}
    pieces = Partition(len(merged))
    for tail, head in outside.values():
        pieces.join(tail, head)
    inside = {b: (pieces.find(e.tail), pieces.find(e.head)) for b, e in kept.items() if e.role in INSIDE}
    order = list(dict.fromkeys([*_shallow(outside, root), *_shallow(inside, pieces.find(root)), *kept]))
    formulation = formulate(Network(network.nodes, network.ground, tuple(kept[b] for b in order)), "mixed")
    nodes = len(formulation.nodes)
    size = nodes + len(formulation.loops)
    rows: Entries = [
        (b, variable + nodes * (b in inside), weight)
        for b, row in zip(order, formulation.rows, strict=True)
        for variable, weight in row
    ]
    half = _matrix([(nodes + loop, node, weight) for loop, node, weight in formulation.coupling], size, size)
    return _matrix(rows, len(network.branches), size), half - half.T


def _shallow(edges: dict[int, Edge], root: int) -> Iterable[int]:
    """The edges of a breadth-first forest."""
    neighbours = defaultdict(list)
    for index, (tail, head) in edges.items():
        neighbours[tail].append((head, index))
        neighbours[head].append((tail, index))
    seen = set()
    for start in (root, *neighbours):
        queue = [] if start in seen else [start]
        seen.add(start)
        for node in queue:
            for other, index in neighbours[node]:
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
                    yield index
