"""The Hamiltonian in the formulation's own variables, by Legendre's transformation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from circuitq.circuit.laws import Values
from circuitq.errors import CircuitError
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.modes import LINEAR, bare_junction
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.mechanics.symbolic.assemble import assemble
from circuitq.mechanics.symbolic.forms import Form, add, kernel, transposed
from circuitq.mechanics.symbolic.lagrangian import LINEAR_CONSTRAINT
from circuitq.mechanics.symbolic.printed import Printed, finish, nonlinear_branches, potential_terms
from circuitq.mechanics.symbolic.quadratic import Relation, least_energy
from circuitq.mechanics.symbolic.system import System


def write_hamiltonian(formulation: Formulation, values: Values) -> Printed:
    """H = Σ p·ż − L of a lossless network, with the constraints eliminated. Refuses a junction inside a constraint."""
    system = assemble(formulation, values)
    glossary = system.glossary
    loose: list[list[str]] = [[], []]
    for side in SIDES:
        system, loose[side] = system.isolated(side, system.forms(system.kinetic(side)))
    system, momenta = _pair_up(system, loose)
    _refuse_bare_junctions(system, {*loose[FLUX], *loose[CHARGE]})
    system = system.without(dict.fromkeys([*loose[FLUX], *loose[CHARGE]], LINEAR_CONSTRAINT))
    system, relations = _momentum_relations(system, momenta)
    system = system.tilted(set(loose[CHARGE]), set(loose[FLUX]))
    energies = []
    for side in SIDES:
        own = [Relation({index: 1}, system.own[index]) for index in system.branches(side, LINEAR[side])]
        drifts = {
            index: glossary.rate({atom: w for atom, w in system.own[index].items() if atom not in momenta})
            for index in system.kinetic(1 - side)
        }
        energies.append(least_energy(glossary, side, relations[side] + own, system.tilts[side], loose[side], drifts))
    terms = potential_terms(system, energies, [*momenta, *momenta.values()])
    return finish("hamiltonian", system, terms, energies, momenta=momenta)


def _pair_up(system: System, loose: list[list[str]]) -> tuple[System, dict[str, str]]:
    """Where −Q·φ̇ joins two variables without kinetic terms, the charge gives way to the flux's momentum.

    Both are taken out of `loose`, and their term out of the coupling.
    """
    solved = kernel([system.coupling.get(name, {}) for name in loose[CHARGE]], loose[FLUX], None)
    if not solved.pivots:
        return system, {}
    before = system.variables[FLUX]
    system = system.shifted(FLUX, solved.free | solved.carried)
    renamed = dict(zip(before, system.variables[FLUX], strict=True))
    momenta = {renamed[name]: system.glossary.momentum(FLUX, renamed[name]) for name in solved.pivots.values()}
    charges = [loose[CHARGE][row] for row in solved.pivots]
    columns = transposed(system.coupling.items())
    solution = kernel([columns[flux] | {momentum: 1} for flux, momentum in momenta.items()], charges, None).solution()
    coupling = {
        charge: {flux: weight for flux, weight in form.items() if flux not in momenta}
        for charge, form in system.coupling.items()
    }
    loose[FLUX], loose[CHARGE] = list(solved.free), [name for name in loose[CHARGE] if name not in solution]
    reasons = dict.fromkeys(solution, "has no kinetic term, and stands for a momentum")
    return replace(system, coupling=coupling).solved(solution, reasons), momenta


def _refuse_bare_junctions(system: System, loose: set[str]) -> None:
    network = system.formulation.network
    bare = [b for side in SIDES for b in nonlinear_branches(network, side) if not loose.isdisjoint(system.own[b])]
    if bare:
        raise CircuitError(*(bare_junction(network.branches[index]) for index in bare[:20]))


def _momentum_relations(system: System, momenta: dict[str, str]) -> tuple[System, Sequence[list[Relation]]]:
    """Give each variable with a kinetic term its momentum, and say what that is in the charges or fluxes of branches.

    The coupling term keeps its dot on such a flux, or else moves it to such a charge. What is left of it is returned.
    """
    rows = [transposed((index, system.own[index]) for index in system.kinetic(side)) for side in SIDES]
    values: list[dict[str, Form]] = [{}, {}]
    for side in SIDES:
        for name in system.variables[side]:
            if name not in momenta:
                momenta[name] = system.glossary.momentum(side, name)
                values[side][name] = {momenta[name]: 1}
    rest: dict[str, Form] = {}
    for charge, form in system.coupling.items():
        for flux, weight in form.items():
            if flux in values[FLUX]:
                add(values[FLUX][flux], {charge: weight})
            elif charge in values[CHARGE]:
                add(values[CHARGE][charge], {flux: -weight})
            else:
                rest.setdefault(charge, {})[flux] = weight
    relations = [[Relation(rows[side][name], value) for name, value in values[side].items()] for side in SIDES]
    return replace(system, coupling=rest), relations[::-1]
