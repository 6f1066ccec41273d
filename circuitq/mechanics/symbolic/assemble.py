"""From a formulation to a `System`: biases put in their places, and sources that fix a velocity substituted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from circuitq.circuit.flux_faces import listing
from circuitq.circuit.graph import spanning_forest
from circuitq.circuit.laws import Values
from circuitq.errors import refusal
from circuitq.mechanics.census import source_clash
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.modes import LINEAR, NONLINEAR, SOURCES
from circuitq.mechanics.offsets import spread_offsets
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.mechanics.symbolic.forms import Form, add, kernel, transposed
from circuitq.mechanics.symbolic.glossary import Glossary
from circuitq.mechanics.symbolic.system import System, source_tilts


def assemble(formulation: Formulation, values: Values) -> System:
    """The system in the formulation's own variables, less those that sources fix."""
    network = formulation.network
    glossary = Glossary(network, values)
    nodes = [network.nodes[node] for node in formulation.nodes]
    fluxes = [glossary.coordinate(FLUX, node, f"the flux of node {node}") for node in nodes]
    charges = [glossary.coordinate(CHARGE, str(n), f"the charge around loop {n}") for n in formulation.numbers]
    own: list[Form] = [
        {(charges if index in formulation.inside else fluxes)[variable]: weight for variable, weight in row}
        for index, row in enumerate(formulation.rows)
    ]
    coupling: dict[str, Form] = {}
    for loop, node, weight in formulation.coupling:
        coupling.setdefault(charges[loop], {})[fluxes[node]] = weight
    for name, bias in zip(glossary.fluxes, network.fluxes, strict=True):
        for index, weight in bias.weights:
            if index in formulation.inside:
                for loop, sign in formulation.rows[index]:
                    add(coupling.setdefault(charges[loop], {}), {name: weight * sign})
            else:
                add(own[index], {name: -weight})
    if network.charges:
        _place_charges(formulation, glossary, dict(zip(formulation.nodes, fluxes, strict=True)), own, coupling)
    system = System(formulation, glossary, (tuple(fluxes), tuple(charges)), tuple(own), coupling)
    return _impose_sources(system)


def require_balance(glossary: Glossary, side: int, sources: Form) -> None:
    """Refuse current sources (FLUX) that alone cut the circuit, or voltage sources in a loop, unless they cancel."""
    if glossary.cancels(sources):
        return
    branches = [glossary.network.branches[index] for index, name in sorted(glossary.own.items()) if name in sources]
    names = listing([branch.element for branch in branches] or list(sources))
    place = branches[-1].place if branches else None
    raise refusal(*source_clash(names, side == FLUX), place)


def _place_charges(
    formulation: Formulation, glossary: Glossary, fluxes: Mapping[int, str], own: list[Form], coupling: dict[str, Form]
) -> None:
    """The paper's rule: an offset charge comes along a spanning tree, and shifts the charge of each branch it passes.

    Outside the subgraph those shifts add up to terms q·φ̇ at the two ends of each stretch, so the tree stays outside
    where it can.
    """
    network, inside = formulation.network, formulation.inside
    offsets = spread_offsets(network)
    offsets.check_neutral(glossary.values)
    edges = [(branch.tail, branch.head) for branch in network.branches]
    preferred = [*(index for index in range(len(edges)) if index not in inside), *sorted(offsets.forest.edges())]
    forest = spanning_forest(len(network.nodes), edges, preferred, dict.fromkeys(offsets.roots))
    last: list[tuple[int, int, int] | None] = [None] * len(network.nodes)
    for node in forest.order:
        if step := forest.up[node]:
            last[node] = step if step[1] in inside else last[step[0]]
    for name, bias in zip(glossary.charges, network.charges, strict=True):
        ends, step = [(bias.node, -1), (offsets.roots[bias.node], 1)], last[bias.node]
        while step:
            parent, edge, towards_root = step
            add(own[edge], {name: -towards_root})
            ends += [(edges[edge][0], towards_root), (edges[edge][1], -towards_root)]
            step = last[parent]
        for node, weight in ends:
            if node in fluxes:
                add(coupling.setdefault(name, {}), {fluxes[node]: weight})


def _impose_sources(system: System) -> System:
    """A voltage source in node fluxes says flux = ∫V dt, and a current source in loop charges says charge = ∫I dt."""
    glossary = system.glossary
    integrals: list[dict[str, str]] = [{}, {}]
    for side in SIDES:
        imposed = system.branches(side, SOURCES[1 - side])
        atoms = {index: glossary.integral(glossary.own[index]) for index in imposed if index in glossary.own}
        integrals[side] = {atom: glossary.own[index] for index, atom in atoms.items()}
        if not imposed:
            continue
        rows = [system.own[index] | ({atoms[index]: -1} if index in atoms else {}) for index in imposed]
        solved = kernel(rows, system.variables[side], None)
        for row in transposed(solved.left.items()).values():
            require_balance(glossary, 1 - side, glossary.rate(row))
        branches = system.formulation.network.branches
        reasons = {name: f"fixed by {branches[imposed[row]].name}" for row, name in solved.pivots.items()}
        system = system.solved(solved.solution(), reasons)
        system = _hide_time(system, side, list(integrals[side]))
    return _as_tilts(system, integrals)


def _hide_time(system: System, side: int, integrals: list[str]) -> System:
    """Let the variables run along with each ∫V dt or ∫I dt, if that takes it out of the potential energy."""
    rows = system.forms(system.branches(side, NONLINEAR[side], LINEAR[side]))
    solved = kernel(rows, system.variables[side], integrals)
    return system.shifted(side, {atom: way for atom, way in solved.carried.items() if atom not in solved.left})


def _as_tilts(system: System, integrals: list[dict[str, str]]) -> System:
    """Gather every source's term as value·form, and drop the coupling terms that hold no variable."""
    tilts = source_tilts(system)
    fluxes, charges = (set(names) for names in system.variables)
    coupling: dict[str, Form] = {}
    for charge, form in system.coupling.items():
        for flux, weight in form.items():
            if charge not in charges and flux not in fluxes:
                continue
            if flux in integrals[FLUX]:
                add(tilts[CHARGE].setdefault(integrals[FLUX][flux], {}), {charge: weight})
            elif charge in integrals[CHARGE]:
                add(tilts[FLUX].setdefault(integrals[CHARGE][charge], {}), {flux: -weight})
            else:
                coupling.setdefault(charge, {})[flux] = weight
    return replace(system, coupling=coupling, tilts=tilts)
