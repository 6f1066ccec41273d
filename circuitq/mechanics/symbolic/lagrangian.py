"""The Lagrangian, as it is read off the circuit or with its linear constraints solved."""

from __future__ import annotations

from collections.abc import Sequence

from circuitq.circuit.laws import Values
from circuitq.circuit.network import Role
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.modes import LINEAR, NONLINEAR
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.mechanics.symbolic.assemble import assemble
from circuitq.mechanics.symbolic.environments import environments
from circuitq.mechanics.symbolic.forms import Form, kernel, transposed
from circuitq.mechanics.symbolic.printed import Printed, finish, potential_terms
from circuitq.mechanics.symbolic.quadratic import Relation, direct_form, least_energy
from circuitq.mechanics.symbolic.system import System
from circuitq.mechanics.symbolic.text import Term, negated, product

LINEAR_CONSTRAINT = "has no kinetic term, and its equation is linear"


def write_lagrangian(formulation: Formulation, values: Values, *, reduced: bool = False) -> Printed:
    """One term for each element. `reduced` eliminates each variable whose equation is linear and algebraic."""
    system = assemble(formulation, values)
    loose: list[list[str]] = [[], []]
    if reduced:
        system, loose = _linear_constraints(system)
    glossary = system.glossary
    energies = [
        least_energy(
            glossary,
            side,
            [Relation({index: 1}, system.own[index]) for index in system.branches(side, LINEAR[side])],
            system.tilts[side],
            loose[side],
        )
        for side in SIDES
    ]
    variables = [name for names in system.variables for name in names]
    terms = direct_form(glossary, {b: glossary.rate(system.own[b]) for side in SIDES for b in system.kinetic(side)})
    terms += [(index, (-weight, text)) for index, (weight, text) in potential_terms(system, energies, variables)]
    coupling, holds = _coupling_terms(system)
    terms += [(len(system.own), term) for term in coupling]
    holds += [form for side in SIDES for form in system.forms(system.branches(side, Role.ENVIRONMENT))]
    return finish("lagrangian", system, terms, energies, holds, environments=environments(system))


def _linear_constraints(system: System) -> tuple[System, list[list[str]]]:
    """Make each constraint a variable of its own, and strike it from the list.

    Where a flux and a charge without kinetic terms are each other's momentum, only one can go. As in the paper's
    junction array that is the charge, which leaves the flux a kinetic term. A variable that only multiplies
    a velocity stays, since its equation does not determine it.
    """
    loose: list[list[str]] = [[], []]
    for side in (CHARGE, FLUX):
        roles = (LINEAR[1 - side], NONLINEAR[side], Role.ENVIRONMENT)
        system, idle = system.isolated(side, _rows(system, side, (*roles, LINEAR[side]), system.variables[1 - side]))
        system, massless = system.isolated(side, _rows(system, side, roles, loose[1 - side]))
        loose[side] = [*idle, *kernel(_rows(system, side, [LINEAR[side]], ()), massless).pivots.values()]
    system = system.tilted(set(loose[CHARGE]), set(loose[FLUX]))
    return system.without(dict.fromkeys([*loose[FLUX], *loose[CHARGE]], LINEAR_CONSTRAINT)), loose


def _rows(system: System, side: int, roles: Sequence[Role], partners: Sequence[str]) -> list[Form]:
    """The forms of one side that stand in the terms of some roles, or in the coupling terms of some variables."""
    coupling = system.coupling if side == FLUX else transposed(system.coupling.items())
    return system.forms(system.branches(side, *roles)) + [coupling[name] for name in partners if name in coupling]


def _coupling_terms(system: System) -> tuple[list[Term], list[Form]]:
    """−Q·φ̇ where loops meet nodes, then Φext·Q̇ and qext·φ̇; and the charges that stand there without a dot."""
    rate, fluxes, charges = system.glossary.rate, set(system.variables[FLUX]), set(system.variables[CHARGE])
    mixed, biases, holds = [], [], []
    columns = transposed(system.coupling.items())
    for flux in (name for name in system.variables[FLUX] if name in columns):
        loops = {atom: weight for atom, weight in columns[flux].items() if atom in charges}
        offsets = {atom: weight for atom, weight in columns[flux].items() if atom not in charges}
        mixed += negated(product(loops, rate({flux: 1})))
        biases += negated(product(offsets, rate({flux: 1})))
        holds.append(loops)
    for charge in system.variables[CHARGE]:
        external = {atom: weight for atom, weight in system.coupling.get(charge, {}).items() if atom not in fluxes}
        biases += product(external, rate({charge: 1}))
    return mixed + biases, holds
