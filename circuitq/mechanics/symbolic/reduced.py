"""The Hamiltonian in the modes alone: no constraints, no conserved quantities and no surplus pair."""

from __future__ import annotations

from dataclasses import replace

from circuitq.circuit.laws import Values
from circuitq.circuit.network import Role
from circuitq.errors import CircuitError, refusal
from circuitq.mechanics.census import source_clashes, washboards
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.modes import LINEAR, SOURCES, ModeKind, Reduction, reduce
from circuitq.mechanics.offsets import spread_offsets
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.mechanics.symbolic.forms import Form, add
from circuitq.mechanics.symbolic.glossary import Glossary
from circuitq.mechanics.symbolic.printed import Printed, finish, potential_terms
from circuitq.mechanics.symbolic.quadratic import Relation, least_energy
from circuitq.mechanics.symbolic.system import System, energy_side


def write_reduced_hamiltonian(formulation: Formulation, values: Values) -> Printed:
    """The Hamiltonian whose levels are the spectrum. Refuses a steady source that nothing holds."""
    network = formulation.network
    reduction, glossary = reduce(formulation), Glossary(network, values)
    if clashes := source_clashes(network, values):
        raise CircuitError(*clashes)
    for tilt in washboards(network, values):
        raise refusal(
            f"{tilt.cause}, and there are no modes", "Leave out --reduced, or set the source to zero.", tilt.place
        )
    own: list[Form] = [{} for _ in network.branches]
    variables, momenta, bounded = _enter_modes(reduction, glossary, own)
    loose = [[f"{side}:{index}" for index in range(len(reduction.constraints[side]))] for side in SIDES]
    for side in SIDES:
        for atom, direction in zip(loose[side], reduction.constraints[side], strict=True):
            for branch, weight in direction.items():
                own[branch][atom] = weight
    tilts = _enter_biases(glossary, own)
    _enter_drives(reduction, glossary, own)
    energies = []
    for side in SIDES:
        roles = [(index, branch.role) for index, branch in enumerate(network.branches)]
        tilts[side] |= {glossary.own[b]: own[b] for b, role in roles if role is SOURCES[side] and b in glossary.own}
        held = {value: {a: w for a, w in form.items() if a not in bounded} for value, form in tilts[side].items()}
        relations = [Relation({index: 1}, own[index]) for index, role in roles if role is LINEAR[side]]
        energies.append(least_energy(glossary, side, relations, held, loose[side]))
    system = System(formulation, glossary, variables, tuple(own), {})
    terms = potential_terms(system, energies, [*momenta, *momenta.values()])
    return replace(finish("hamiltonian", system, terms, energies, momenta=momenta), references=(), loops={})


def _enter_modes(
    reduction: Reduction, glossary: Glossary, own: list[Form]
) -> tuple[tuple[tuple[str, ...], ...], dict[str, str], set[str]]:
    """The coordinates by side, their momenta, and the periodic ones of both. [x, p] = iħ becomes [Q, Φ] with Φ = −x."""
    branches = glossary.network.branches
    first = {branch.element: index for index, branch in reversed(list(enumerate(branches)))}
    variables: tuple[list[str], list[str]] = ([], [])
    momenta, bounded = {}, set()
    for index, mode in enumerate(reduction.modes):
        owner = first.get(mode.name, -1)
        slips = owner >= 0 and branches[owner].role is Role.CHARGE_LAW
        in_charge = mode.kind is ModeKind.EXTENDED and (slips or reduction.formulation.name == "loop")
        side = CHARGE if in_charge or mode.kind is ModeKind.FLUX_LATTICE else FLUX
        moves = [reduction.directions[each][index] for each in SIDES]
        sign = -1 if moves[side].get(owner, 1) < 0 else 1
        states = f", with {mode.states} states" * (mode.kind is ModeKind.FINITE)
        meaning = f"the {('flux', 'charge')[side]} of the mode {mode.name}, which is {mode.kind.value}{states}"
        coordinate = glossary.coordinate(side, mode.name, meaning)
        momenta[coordinate] = glossary.momentum(side, coordinate)
        variables[side].append(coordinate)
        pair = ((side, coordinate, sign), (1 - side, momenta[coordinate], sign if side == FLUX else -sign))
        for each, name, scale in pair:
            bounded |= {name} if mode.is_bounded(each) else set()
            for branch, weight in moves[each].items():
                own[branch][name] = scale * weight
    return tuple(map(tuple, variables)), momenta, bounded


def _enter_biases(glossary: Glossary, own: list[Form]) -> list[dict[str, Form]]:
    """Shift the branches' own variables. A flux that lands on a capacitor acts by its derivative, and the dual."""
    network = glossary.network
    offsets = spread_offsets(network)
    offsets.check_neutral(glossary.values)
    chains = [(FLUX, name, offsets.flux(bias)) for bias, name in enumerate(glossary.fluxes)]
    chains += [(CHARGE, name, offsets.charge(bias)) for bias, name in enumerate(glossary.charges)]
    crossed = []
    for side, name, chain in chains:
        for branch, weight in chain:
            shift = -weight if side == FLUX else weight
            if energy_side(network.branches[branch].role) == side:
                add(own[branch], {name: shift})
            else:
                crossed += [(1 - side, rate, branch, -shift) for rate in glossary.rate({name: 1})]
    tilts: list[dict[str, Form]] = [{}, {}]
    for side, rate, branch, weight in crossed:
        add(tilts[side].setdefault(rate, {}), own[branch], weight)
    return tilts


def _enter_drives(reduction: Reduction, glossary: Glossary, own: list[Form]) -> None:
    """A drive on a periodic or free variable becomes a shift of its partner by the drive's integral.

    So a current into a Cooper-pair box is an offset charge: s·x turns p into p − ∫s dt, and s·p turns x into x + ∫s dt.
    """
    branches = glossary.network.branches
    for side in SIDES:
        for pair, direction in enumerate(reduction.directions[side]):
            if pair < len(reduction.modes) and not reduction.modes[pair].is_bounded(side):
                continue
            sources = (b for b in direction if branches[b].role is SOURCES[side] and b in glossary.own)
            slope = {glossary.own[branch]: direction[branch] for branch in sources}
            if not glossary.drives.keys().isdisjoint(slope):
                shift = {glossary.integral(source): weight for source, weight in slope.items()}
                for branch, weight in reduction.directions[1 - side][pair].items():
                    add(own[branch], shift, weight if side == CHARGE else -weight)
