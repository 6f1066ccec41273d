"""A finished Lagrangian or Hamiltonian, with all that a reader needs beside it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from circuitq.circuit.network import Loop, Network
from circuitq.mechanics.modes import NONLINEAR
from circuitq.mechanics.pairs import SIDES
from circuitq.mechanics.symbolic.environments import EXPRESSIONS
from circuitq.mechanics.symbolic.forms import Form
from circuitq.mechanics.symbolic.glossary import Entry
from circuitq.mechanics.symbolic.laws import law_energy
from circuitq.mechanics.symbolic.periods import Shift, symmetries
from circuitq.mechanics.symbolic.quadratic import Energy, Matrix
from circuitq.mechanics.symbolic.system import System
from circuitq.mechanics.symbolic.text import Term, product, total


@dataclass(frozen=True)
class Printed:
    """`kind` is lagrangian or hamiltonian. `momenta` takes each coordinate of a Hamiltonian to its momentum."""

    kind: str
    formulation: str
    terms: Sequence[Term]
    coordinates: Sequence[str]
    entries: Mapping[str, Entry]
    symbols: Mapping[str, float]
    momenta: Mapping[str, str] = field(default_factory=dict)
    loop_branches: Sequence[str] = ()
    references: Sequence[str] = ()
    loops: Mapping[str, Sequence[str]] = field(default_factory=dict)
    definitions: Mapping[str, str] = field(default_factory=dict)
    eliminated: Mapping[str, str] = field(default_factory=dict)
    periodic: Sequence[Shift] = ()
    cyclic: Sequence[Mapping[str, float]] = ()
    drives: Mapping[str, str] = field(default_factory=dict)
    matrices: Sequence[Matrix] = ()
    environments: Sequence[Mapping[str, Any]] = ()
    lossless_limit: Mapping[str, str] = field(default_factory=dict)

    @property
    def variables(self) -> list[str]:
        """The coordinates, and then their momenta."""
        return [*self.coordinates, *self.momenta.values()]

    def record(self) -> dict[str, Any]:
        """The result as plain data. A key with nothing to say is left out."""
        matrices = {m.name: {"basis": m.basis, "inverse_of": m.inverse_of, "values": m.values} for m in self.matrices}
        always = {self.kind: total(self.terms), "variables": self.variables}
        before = {"loop_branches": self.loop_branches, "lossless_limit": self.lossless_limit}
        between = {
            "momenta": self.momenta,
            "meanings": {name: self.entries[name].meaning for name in self.coordinates},
            "reference_nodes": self.references,
            "loops": self.loops,
            "definitions": self.definitions,
            "eliminated": self.eliminated,
        }
        after = {"cyclic": self.cyclic, "environments": self.environments}
        last = {"drives": self.drives, "matrices": matrices}
        return (
            {"formulation": self.formulation, **_filled(before), **always, **_filled(between)}
            | {"periodic": self.periodic, **_filled(after), "symbols": self.symbols}
            | _filled(last)
        )


def potential_terms(system: System, energies: Sequence[Energy], variables: Iterable[str]) -> list[tuple[int, Term]]:
    """The linear elements' energies, the junctions' and the sources', each with the branch that it comes from."""
    glossary, wanted = system.glossary, set(variables)
    position = {name: index for index, name in glossary.own.items()}
    terms = []
    for side, energy in zip(SIDES, energies, strict=True):
        terms += energy.terms
        for index in nonlinear_branches(glossary.network, side):
            terms += [(index, term) for term in law_energy(glossary, index, system.own[index])]
        for value, form in energy.tilts.items():
            # A term in sources and biases alone changes no equation.
            moving = {atom: weight for atom, weight in form.items() if atom in wanted or value.endswith("_dot")}
            terms += [(position.get(value, len(system.own)), term) for term in product({value: 1}, moving)]
    return terms


def nonlinear_branches(network: Network, side: int) -> list[int]:
    """The junctions and `energy=` laws of one side."""
    return [index for index, branch in enumerate(network.branches) if branch.role is NONLINEAR[side]]


def finish(
    kind: str,
    system: System,
    terms: Iterable[tuple[int, Term]],
    energies: Sequence[Energy],
    holds: Sequence[Form] = (),
    momenta: Mapping[str, str] | None = None,
    environments: Sequence[Mapping[str, Any]] = (),
) -> Printed:
    """Put the terms in the netlist's order and gather the rest. No period may change a form in `holds`."""
    formulation, glossary, network = system.formulation, system.glossary, system.formulation.network
    ordered = [term for _, term in sorted(terms, key=lambda placed: placed[0])]
    coordinates = [name for names in system.variables for name in names]
    momenta = {name: momenta[name] for name in coordinates} if momenta else {}
    periodic, cyclic = [], []
    for side, energy in zip(SIDES, energies, strict=True):
        laws = [(system.own[b], network.branches[b].period) for b in nonlinear_branches(network, side)]
        bent = {atom for form, _ in laws for atom in form}
        shiftable = [*system.variables[side], *(p for x in system.variables[1 - side] if (p := momenta.get(x)) in bent)]
        found = symmetries(side, shiftable, [*holds, *energy.holds, *energy.tilts.values()], laws)
        periodic += found[0]
        cyclic += found[1]
    matrices = [matrix for energy in energies for matrix in energy.matrices]
    beside = [record[key] for record in environments for key in EXPRESSIONS if key in record]
    beside += [entry for matrix in matrices for row in matrix.inverse_of for entry in row if entry != "0"]
    beside += [name for name in glossary.used(system.definitions.values()) if name != "t"]
    used = glossary.used([*(text for _, text in ordered), *beside, *glossary.driven])
    return Printed(
        kind,
        formulation.name,
        ordered,
        coordinates,
        glossary.entries,
        {name: glossary.entries[name].value or 0.0 for name in used},
        momenta,
        [network.branches[index].name for index in sorted(formulation.inside) if formulation.name == "mixed"],
        _references(system),
        {f"Q{n}": loop_names(network, loop) for n, loop in zip(formulation.numbers, formulation.loops, strict=True)},
        system.definitions,
        system.eliminated,
        periodic,
        cyclic,
        {name: glossary.drives[name] for name in used if name in glossary.drives},
        matrices,
        environments,
    )


def loop_names(network: Network, loop: Loop) -> list[str]:
    """The branches in the order of the path, with a minus sign where it runs against one."""
    return ["-" * (weight < 0) + network.branches[index].name for index, weight in loop.branches]


def _references(system: System) -> list[str]:
    """The nodes whose flux is zero, from which the others of their piece are measured."""
    formulation, network = system.formulation, system.formulation.network
    outside = (branch for index, branch in enumerate(network.branches) if index not in formulation.inside)
    touched = {node for branch in outside for node in (branch.tail, branch.head)}
    return [network.nodes[node] for node in sorted(touched - set(formulation.nodes))]


def _filled(parts: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in parts.items() if value}
