"""A Lagrangian before it is written: each branch's flux or charge as a form in the variables."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from circuitq.circuit.network import CAPACITIVE, Role
from circuitq.mechanics.formulation import Formulation
from circuitq.mechanics.modes import LINEAR, NONLINEAR, SOURCES
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.mechanics.symbolic.forms import Form, add, kernel, substitute, transposed
from circuitq.mechanics.symbolic.glossary import Glossary
from circuitq.mechanics.symbolic.text import written


@dataclass(frozen=True)
class System:
    """L = Σ_b (the term of branch b, in own[b]) − Σ_q q·d/dt coupling[q] − Σ_v v·tilts[side][v].

    `own[b]` is a flux outside the subgraph and a charge inside it. `coupling` takes loop charges and offset charges
    to forms of node fluxes and external fluxes. `tilts[side]` takes currents to fluxes and voltages to charges.
    `definitions` gives variables that were made or solved for in others, and `eliminated` says why some are gone.
    """

    formulation: Formulation
    glossary: Glossary
    variables: tuple[tuple[str, ...], ...]
    own: tuple[Form, ...]
    coupling: Mapping[str, Form]
    tilts: tuple[Mapping[str, Form], ...] = ({}, {})
    definitions: Mapping[str, str] = field(default_factory=dict)
    eliminated: Mapping[str, str] = field(default_factory=dict)

    def branches(self, side: int, *roles: Role) -> list[int]:
        """The branches with these roles that are written in one side's variables."""
        inside, wanted = self.formulation.inside, side == CHARGE
        branches = self.formulation.network.branches
        return [index for index, branch in enumerate(branches) if branch.role in roles and (index in inside) == wanted]

    def kinetic(self, side: int) -> list[int]:
        """The capacitors in node fluxes, or the inductors in loop charges."""
        return self.branches(side, LINEAR[1 - side])

    def forms(self, branches: Iterable[int]) -> list[Form]:
        """The own variables of branches."""
        return [self.own[index] for index in branches]

    def substituted(self, changes: Mapping[str, Form]) -> System:
        """The same system with atoms replaced everywhere. The list of variables is the caller's to change."""
        if not changes:
            return self
        coupling: dict[str, Form] = {}
        for charge, fluxes in self.coupling.items():
            for atom, weight in changes.get(charge, {charge: 1}).items():
                add(coupling.setdefault(atom, {}), substitute(fluxes, changes), weight)
        return replace(
            self,
            own=tuple(substitute(form, changes) for form in self.own),
            coupling={charge: fluxes for charge, fluxes in coupling.items() if fluxes},
            tilts=tuple({value: substitute(form, changes) for value, form in side.items()} for side in self.tilts),
        )

    def solved(self, solution: Mapping[str, Form], reasons: Mapping[str, str]) -> System:
        """The system with some variables replaced by forms in the others."""
        definitions = {**self.definitions, **{name: written(form) for name, form in solution.items()}}
        return replace(self.substituted(solution).without(reasons), definitions=definitions)

    def without(self, reasons: Mapping[str, str]) -> System:
        """The system with some variables struck from its list."""
        variables = tuple(tuple(name for name in names if name not in reasons) for names in self.variables)
        return replace(self, variables=variables, eliminated={**self.eliminated, **reasons})

    def shifted(self, side: int, directions: Mapping[str, Form]) -> System:
        """Change variables, so that each key of `directions` moves the old ones that way.

        A variable that this alters gets a new name, after the branch whose variable it has become if there is one.
        """
        shifts = {name: form for name, form in transposed(directions.items()).items() if name not in directions}
        if not shifts:
            return self
        moved = self.substituted({name: {name: 1, **shift} for name, shift in shifts.items()})
        owners = moved._owners(side, shifts)
        renames: dict[str, Form] = {}
        definitions = dict(self.definitions)
        for name, shift in shifts.items():
            label, sign = owners.get(name, (f"{self.glossary.entries[name].label}r", 1))
            definition = written(add({name: sign}, shift, -sign))
            new = self.glossary.coordinate(side, label, definition)
            renames[name], definitions[new] = {new: sign}, definition
        variables = tuple(tuple(next(iter(renames.get(name, [name]))) for name in names) for names in self.variables)
        return replace(moved.substituted(renames), variables=variables, definitions=definitions)

    def isolated(self, side: int, rows: Iterable[Form]) -> tuple[System, list[str]]:
        """Change variables so that some of them, which are returned, are all the ways to leave the rows unchanged."""
        free = kernel(rows, self.variables[side]).free
        return self.shifted(side, free), list(free)

    def tilted(self, charges: Collection[str], fluxes: Collection[str]) -> System:
        """Write the coupling terms of some charges and fluxes with the derivative on their partner, as tilts."""
        tilts = [{value: dict(form) for value, form in side.items()} for side in self.tilts]
        coupling: dict[str, Form] = {}
        for charge, form in self.coupling.items():
            for flux, weight in form.items():
                if charge not in charges and flux not in fluxes:
                    coupling.setdefault(charge, {})[flux] = weight
                    continue
                side, kept, other, sign = (CHARGE, charge, flux, 1) if charge in charges else (FLUX, flux, charge, -1)
                for rate in self.glossary.rate({other: 1}):
                    add(tilts[side].setdefault(rate, {}), {kept: sign * weight})
        return replace(self, coupling=coupling, tilts=tuple(tilts))

    def _owners(self, side: int, names: Collection[str]) -> dict[str, tuple[str, int]]:
        """For each name, a branch in which nothing else moves, and its sign there. Junctions come first."""
        owners: dict[str, tuple[str, int]] = {}
        for role in (NONLINEAR[side], LINEAR[1 - side], LINEAR[side]):
            for index in self.branches(side, role):
                moving = self.glossary.rate(self.own[index])
                for name, weight in self.own[index].items():
                    if name in names and len(moving) == 1 and abs(weight) == 1:
                        owners.setdefault(name, (self.formulation.network.branches[index].element, int(weight)))
        return owners


def energy_side(role: Role) -> int:
    """Whether a lossless branch's energy is a function of its flux or of its charge."""
    return CHARGE if role in CAPACITIVE else FLUX


def source_tilts(system: System) -> tuple[dict[str, Form], ...]:
    """The tilts of the sources that are written in their own variable: I·flux and V·charge."""
    own = system.glossary.own
    return tuple({own[b]: system.own[b] for b in system.branches(side, SOURCES[side]) if b in own} for side in SIDES)
