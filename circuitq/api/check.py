"""What a circuit is, before anything is solved."""

from __future__ import annotations

import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

from circuitq.api.design import Design, require_design
from circuitq.circuit.laws import Values, Waveform
from circuitq.circuit.loops import is_planar, planar_loops
from circuitq.circuit.network import Network, Role
from circuitq.errors import CircuitError, CircuitWarning, Problem
from circuitq.mechanics.census import MOST_NAMED, Census, count_parts, take_census
from circuitq.mechanics.formulation import Name, natural_name, subgraph
from circuitq.mechanics.modes import ModeKind
from circuitq.mechanics.offsets import spread_offsets
from circuitq.mechanics.symbolic.printed import loop_names

_NAMES: tuple[Name, ...] = ("node", "loop", "mixed")


def check(design: Design) -> dict[str, Any]:
    """Nodes, loops, modes, constraints and the formulations that apply, as plain data.

    A circuit without a Hamiltonian or without bound states is no error here: the result says so under `problems`.
    """
    require_design(design)
    network, values = design.lower()
    if network.charges:
        spread_offsets(network).check_neutral(values)
    planar, parts = is_planar(design.circuit), count_parts(network)
    faces = planar_loops(design.circuit, network) if planar else ()
    ruled_out = {name: reason for name in _NAMES if (reason := _obstacle(network, name, planar))}
    closed, steady, limits = _closed(network, values)
    census = take_census(closed, steady)
    problems = [*census.no_hamiltonian, *census.no_bound_states]
    open_laws = any(b.role in (Role.FLUX_LAW, Role.CHARGE_LAW) and not b.period for b in network.branches)
    kinds = Counter(element.kind.name.lower() for element in design.circuit.elements)
    return {
        "elements": dict(kinds) | ({"coupling": len(network.mutuals)} if network.mutuals else {}),
        "node_count": len(network.nodes),
        "nodes": list(network.nodes),
        "ground": None if network.ground is None else network.nodes[network.ground],
        "parts": parts,
        "planar": planar,
        "loop_count": len(network.branches) - len(network.nodes) + parts,
        "loops": {f"Q{number}": loop_names(network, face) for number, face in enumerate(faces, 1)},
        "formulations": [name for name in _NAMES if name not in ruled_out],
        "default_formulation": natural_name(network, planar),
        "ruled_out": ruled_out,
        **({"lossless_limit": limits} if limits else {}),
        **_modes(census),
        "constraints": {"flux": census.inductive_cuts, "charge": census.capacitive_loops},
        "conserved": {"charge": census.capacitive_cuts, "flux": census.inductive_loops},
        "has_hamiltonian": not census.no_hamiltonian,
        "has_bound_states": False if problems else None if open_laws else True,
        "problems": [_described(problem) for problem in problems],
    }


def _obstacle(network: Network, name: Name, planar: bool) -> str:
    try:
        subgraph(network, name)
    except CircuitError as error:
        return error.problems[0].cause
    return "the circuit is not planar" if name == "loop" and not planar else ""


def _closed(network: Network, values: Values) -> tuple[Network, Values, dict[str, str]]:
    """The lossless limit. Choosing it takes more than linear time, so in a large circuit every resistor is a gap."""
    lossy = {index for index, branch in enumerate(network.branches) if branch.role is Role.ENVIRONMENT}
    if lossy and len(network.branches) <= MOST_NAMED:
        from circuitq.mechanics.lossless import lossless

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CircuitWarning)
            network, values, replacements = lossless(network, values)
        return network, values, {made.name: made.limit for made in replacements}
    branches = (replace(b, role=Role.CURRENT) if index in lossy else b for index, b in enumerate(network.branches))
    laws = (Waveform("dc", (0.0,)) if index in lossy else law for index, law in enumerate(values.laws))
    limits = {network.branches[index].name: "gap" for index in sorted(lossy)}
    return replace(network, branches=tuple(branches)), replace(values, laws=tuple(laws)), limits


def _modes(census: Census) -> dict[str, Any]:
    counts = {kind.value.replace(" ", "_"): n for kind, n in census.counts.items() if n or kind is not ModeKind.FINITE}
    found: dict[str, Any] = {"mode_count": sum(counts.values()), "mode_kinds": counts}
    if census.modes is not None:
        found["modes"] = {mode.name: mode.kind.value for mode in census.modes}
    return found


def _described(problem: Problem) -> dict[str, Any]:
    return {"line": problem.place and problem.place.line, "cause": problem.cause, "remedy": problem.remedy}
