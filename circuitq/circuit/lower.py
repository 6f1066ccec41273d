"""A `Circuit` and values of its parameters to a `Network` and its `Values`.

What does not depend on the overridden parameters is computed once for each circuit.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any

from circuitq.circuit.couplings import mutual, require_positive
from circuitq.circuit.elements import ELEMENTS
from circuitq.circuit.laws import Values
from circuitq.circuit.model import Circuit, Signal
from circuitq.circuit.network import Network, Role
from circuitq.circuit.parameters import Overrides, ParameterTable, element_words
from circuitq.circuit.signals import waveform
from circuitq.circuit.topology import build_network, coupled_role
from circuitq.errors import CircuitError, Place, Problem
from circuitq.netlist.arithmetic import CONSTANTS
from circuitq.netlist.measures import CHARGE, FLUX, Measure
from circuitq.netlist.numbers import Quantity
from circuitq.netlist.problems import Problems

_NONE: Overrides = MappingProxyType({})
_Task = tuple[Callable[[Mapping[str, Quantity]], Any], set[str]]


def lower(circuit: Circuit, overrides: Overrides = _NONE) -> tuple[Network, Values]:
    """The circuit's graph and numbers, with some parameters replaced.

    A bare override means what it would in the `.param` line. The `Network` is the same object at every
    call for as long as the periods are the same. Raises `CircuitError` for every value that is bad.
    """
    return _plan(circuit).lower(overrides)


def parameter_values(circuit: Circuit, overrides: Overrides = _NONE) -> dict[str, Quantity]:
    """Every parameter's value, in the order of the netlist. An override takes the unit of the declared value."""
    table = _plan(circuit).table
    values = table.values({table.spelled(name): value for name, value in overrides.items()})
    return {name: values[name] for name in circuit.parameters}


def check_values(circuit: Circuit, problems: Problems) -> None:
    """Note the bad values that no override could mend, and all others too if there is an error anyway."""
    plan = _plan(circuit)
    for index, (_, words) in enumerate(plan.tasks):
        if not words:
            plan.try_default(index, problems)
    if problems:
        for error in plan.table.failures:
            problems.absorb(error)
        for index, (_, words) in enumerate(plan.tasks):
            if words and words <= plan.table.defaults.keys():
                plan.try_default(index, problems)
        plan.couple(plan.defaults, plan.table.defaults, problems)


_PLANS: dict[int, _Plan] = {}


def _plan(circuit: Circuit) -> _Plan:
    if id(circuit) not in _PLANS:
        _PLANS[id(circuit)] = _Plan(replace(circuit))
        weakref.finalize(circuit, _PLANS.pop, id(circuit), None)
    return _PLANS[id(circuit)]


class _Plan:
    """One task for each element, then each flux, then each charge, with the parameters that it depends on."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.table = ParameterTable(circuit)
        elements = circuit.elements
        self.tasks: list[_Task] = [(partial(ELEMENTS[e.kind].laws, e), element_words(e)) for e in elements]
        self.tasks += [_bias(flux.signal, FLUX, ".flux", flux.place) for flux in circuit.fluxes]
        self.tasks += [_bias(e.flux, FLUX, e.name, e.place) for e in elements if e.flux]
        self.first_charge = len(self.tasks)
        self.tasks += [_bias(charge.signal, CHARGE, ".charge", charge.place) for charge in circuit.charges]
        for _, words in self.tasks:
            words -= {word for word in words if word in CONSTANTS and word not in circuit.parameters}
        self.defaults: list[Any] = [None] * len(self.tasks)
        index = {element.name: position for position, element in enumerate(elements)}
        self.coupled = [(index[k.elements[0]], index[k.elements[1]]) for k in circuit.couplings]
        self.inductive = [coupled_role(elements[first]) is Role.INDUCTOR for first, _ in self.coupled]
        self.periodic = [position for position, element in enumerate(elements) if "period" in element.settings]
        self.varying: dict[frozenset[str], list[int]] = {}
        self.networks: dict[tuple[Fraction | None, ...], Network] = {}

    def try_default(self, index: int, problems: Problems) -> None:
        """Do a task with the declared parameters, unless that is done."""
        try:
            self.defaults[index] = self.defaults[index] or self.tasks[index][0](self.table.defaults)
        except CircuitError as error:
            problems.absorb(error)

    def lower(self, overrides: Overrides) -> tuple[Network, Values]:
        given = {self.table.spelled(name): value for name, value in overrides.items()}
        parameters = self.table.values(given)
        problems = Problems()
        varying = self._varying(frozenset(given), problems)
        results = list(self.defaults)
        for index in varying:
            try:
                results[index] = self.tasks[index][0](parameters)
            except CircuitError as error:
                problems.absorb(_blamed(error, given))
        mutuals = self.couple(results, parameters, problems) if self.coupled else ()
        problems.check()
        count = len(self.circuit.elements)
        periods = tuple([results[index][1] for index in self.periodic])
        if periods not in self.networks:
            self.networks[periods] = build_network(self.circuit, [period for _, period in results[:count]])
        laws = tuple([law for own, _ in results[:count] for law in own])
        fluxes, charges = tuple(results[count : self.first_charge]), tuple(results[self.first_charge :])
        return self.networks[periods], Values(laws, mutuals, fluxes, charges)

    def _varying(self, names: frozenset[str], problems: Problems) -> list[int]:
        """The tasks that these overrides touch. All others are done here, once."""
        if names in self.varying:
            return self.varying[names]
        affected, varying = self.table.affected(names), []
        for index, (_, words) in enumerate(self.tasks):
            if any(word in affected for word in words):
                varying.append(index)
            else:
                self.try_default(index, problems)
        if not problems:
            self.varying[names] = varying
        return varying

    def couple(self, results: list[Any], parameters: Mapping[str, Quantity], problems: Problems) -> tuple[float, ...]:
        """The mutual inductances and capacitances, as far as the values that they need are known."""
        found = []
        for coupling, (first, second), inductive in zip(
            self.circuit.couplings, self.coupled, self.inductive, strict=True
        ):
            if results[first] and results[second] and (not problems or coupling.value.names <= parameters.keys()):
                sizes = results[first][0][-1].value, results[second][0][-1].value
                try:
                    found.append(mutual(coupling, sizes, inductive, parameters))
                except CircuitError as error:
                    problems.absorb(error)
        if len(found) == len(self.coupled):
            try:
                require_positive(self.circuit.couplings, [k for _, k in found])
            except CircuitError as error:
                problems.absorb(error)
        return tuple([value for value, _ in found])


def _bias(signal: Signal, measure: Measure, name: str, place: Place) -> _Task:
    words = {word for argument in signal.arguments for word in argument.words}
    return partial(waveform, signal, measure, name=name, place=place), words


def _blamed(error: CircuitError, overrides: Overrides) -> CircuitError:
    """The error, saying which overrides it came with."""
    if not overrides:
        return error
    settings = ", ".join(f"{name}={value}" for name, value in overrides.items())
    return CircuitError(*(Problem(f"{p.cause} (with {settings})", p.remedy, p.place) for p in error.problems))
