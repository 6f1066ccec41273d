"""Junctions whose law is a constraint: one in a cut of inductive branches, or in a loop of capacitive ones.

A Josephson junction with only an inductance L across it obeys φ + β sin φ = (something slow), with β = L/LJ. That has
one solution if β < 1, which the step finds by damping its own fastest motion there. With a larger β, or with no loss
in the circuit, the motion depends on a parasitic that the netlist does not give. All holds dually for a phase slip.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from circuitq.circuit.graph import Partition, spanning_forest
from circuitq.circuit.network import CAPACITIVE, INDUCTIVE, Network, Role
from circuitq.dynamics.equations import Equations
from circuitq.dynamics.scales import Scales, loop_gain
from circuitq.errors import refusal

LARGEST_BETA = 0.95

_LINEAR = frozenset({Role.CAPACITOR, Role.INDUCTOR})


def with_constraints(equations: Equations, stiffness: Mapping[int, float], scales: Scales) -> Equations:
    """The equations with `constraints` filled in. Raises if the motion depends on a missing parasitic."""
    network, s = equations.circuit.network, min(1e3 * scales.fastest, 1e4 * scales.pace)
    if not (bound := _constrained(network, INDUCTIVE, CAPACITIVE)):
        return equations
    if not (worst := _constrained(network, INDUCTIVE - _LINEAR, CAPACITIVE - _LINEAR)):  # Those have an infinite β.
        solve = equations.response(s, {})
        rows = (equations.rows[[b]].toarray()[0] for b in bound)
        inductances = {b: float(row @ solve(row)) / s for b, row in zip(bound, rows, strict=True)}
        if equations.losses and loop_gain(equations, {b: stiffness[b] for b in bound})(s) < LARGEST_BETA:
            return replace(equations, constraints={b: 1 / value for b, value in inductances.items() if value > 0})
        worst = [max(bound, key=lambda b: stiffness[b] * inductances[b])]
    branch = network.branches[worst[0]]
    if branch.role is Role.FLUX_LAW:
        place, remedy = "has neither a capacitance nor a resistance across it", "capacitance, or a shunt resistor"
    else:
        place = "lies in a loop with neither an inductance nor a resistance"
        remedy = "series inductance, or a series resistor"
    why = "that may have several solutions, or none" if equations.losses else "with no damping"
    raise refusal(
        f"{branch.element} {place}, so its law is a constraint {why}",
        f"Give {branch.element} its parasitic {remedy}.",
        branch.place,
    )


def _constrained(network: Network, cuts: frozenset[Role], loops: frozenset[Role]) -> list[int]:
    """The flux laws in a cut of branches with the first roles, and charge laws that close a loop with the second."""
    branches = network.branches
    joined = Partition(len(network.nodes))
    for branch in branches:
        if branch.role not in cuts:
            joined.join(branch.tail, branch.head)
    capacitive = [b for b, branch in enumerate(branches) if branch.role in loops]
    capacitive.sort(key=lambda b: branches[b].role is Role.CHARGE_LAW)
    edges = [(branch.tail, branch.head) for branch in branches]
    looped = set(capacitive) - spanning_forest(len(network.nodes), edges, capacitive).edges()
    return [
        b
        for b, branch in enumerate(branches)
        if (branch.role is Role.FLUX_LAW and joined.find(branch.tail) != joined.find(branch.head))
        or (branch.role is Role.CHARGE_LAW and b in looped)
    ]
