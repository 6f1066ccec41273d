"""A circuit's parameters: their order, their values, and what an override of one means."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from circuitq.circuit.elements import ELEMENTS, FUNCTION_KEYS, setting
from circuitq.circuit.model import Circuit, Element
from circuitq.errors import CircuitError, refusal
from circuitq.netlist.expressions import Expression
from circuitq.netlist.measures import ENERGY, as_kelvin, read
from circuitq.netlist.numbers import (
    BARE,
    COULOMB,
    HERTZ,
    INFERRED,
    JOULE,
    KELVIN,
    KILO,
    LOOSE,
    STATED,
    WEBER,
    Quantity,
)
from circuitq.netlist.problems import Problems, did_you_mean, located

Overrides = Mapping[str, Quantity | float]


def element_words(element: Element) -> set[str]:
    """The names that the element's laws depend on."""
    words = {word for argument in (element.signal.arguments if element.signal else ()) for word in argument.words}
    for key, value in element.settings.items():
        if value.tree[0] != "number":
            words |= value.words - {ELEMENTS[element.kind].variable} if key in FUNCTION_KEYS else value.words
    return words


def _ordered(definitions: Mapping[str, Expression]) -> dict[str, list[str]]:
    """Each parameter with those that it names, after them. One that lies on or behind a cycle is left out."""
    needs = {name: sorted(word for word in value.words if word in definitions) for name, value in definitions.items()}
    waiting = {name: len(needed) for name, needed in needs.items()}
    users: dict[str, list[str]] = {name: [] for name in needs}
    for name, needed in needs.items():
        for word in needed:
            users[word].append(name)
    ready = [name for name, count in waiting.items() if not count]
    for name in ready:
        for user in users[name]:
            waiting[user] -= 1
            if not waiting[user]:
                ready.append(user)
    return {name: needs[name] for name in ready}


def behind(words: Iterable[str], definitions: Mapping[str, Expression]) -> set[str]:
    """The parameters among the words, and all that those depend on."""
    found: set[str] = set()
    pending = list(words)
    while pending:
        word = pending.pop()
        if word in definitions and word not in found:
            found.add(word)
            pending += definitions[word].words
    return found


def _settings(circuit: Circuit) -> Iterator[tuple[str, Expression]]:
    for element in circuit.elements:
        yield from ((key, value) for key, value in element.settings.items() if value.tree[0] != "number")


def _temperatures(circuit: Circuit) -> set[str]:
    """The parameters that a `T=` uses, and those called T… that stand beside kB."""
    formulas = [*_settings(circuit), *(("", value) for value in circuit.parameters.values())]
    words = [word for key, value in formulas if key == "T" for word in value.words]
    beside = [word for _, value in formulas if "kB" in value.words for word in value.words]
    words += [word for word in beside if word.rpartition(".")[2][:1] in ("T", "t")]
    return behind(words, circuit.parameters)


def settle_parameters(circuit: Circuit, problems: Problems) -> Circuit:
    """Note cycles among the parameters, and read `4K` as kelvin in those that are temperatures."""
    order = _ordered(circuit.parameters)
    stuck = {name: value for name, value in circuit.parameters.items() if name not in order}
    if stuck:
        trail: dict[str, None] = {}
        name = next(iter(stuck))
        while name not in trail:
            trail[name] = None
            name = min(word for word in stuck[name].words if word in stuck)
        cycle = " → ".join([*list(trail)[list(trail).index(name) :][:20], name])
        problems.add(f"parameter {name} depends on itself: {cycle}", "Give one of them a number.", stuck[name].place)
    warm = _temperatures(circuit)

    def settled(value: Expression, is_temperature: bool) -> Expression:
        return value.in_kelvin() if is_temperature or (value.tree[0] != "number" and "kB" in value.words) else value

    elements = []
    for element in circuit.elements:
        settings = {key: settled(value, key == "T") for key, value in element.settings.items()}
        elements.append(element if settings == element.settings else replace(element, settings=settings))
    parameters = {name: settled(value, name in warm) for name, value in circuit.parameters.items()}
    return replace(circuit, parameters=parameters, elements=tuple(elements))


class ParameterTable:
    """Evaluates a circuit's parameters, again and again with other overrides."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = replace(circuit)
        self._definitions = circuit.parameters
        self._needs = _ordered(circuit.parameters)
        self._spelling = {name.lower(): name for name in circuit.parameters}
        self.defaults: dict[str, Quantity] = {}
        """The value of each parameter that has one without overrides."""
        self.failures: list[CircuitError] = []
        for name, needed in self._needs.items():
            try:
                if all(word in self.defaults for word in needed):
                    self.defaults[name] = self._evaluate(name, self.defaults)
            except CircuitError as error:
                self.failures.append(error)
        self._affected: dict[frozenset[str], dict[str, None]] = {}

    def spelled(self, name: str) -> str:
        """A parameter's own spelling. Raises `CircuitError` if there is no such parameter."""
        if name in self._definitions:
            return name
        if name.lower() not in self._spelling:
            listed = ", ".join(list(self._definitions)[:20])
            remedy = f"It has {listed}." if listed else "Define it with .param, and use it as {" + name + "}."
            raise refusal(f"the netlist has no parameter {name}", did_you_mean(name, self._definitions, remedy))
        return self._spelling[name.lower()]

    def affected(self, names: frozenset[str]) -> dict[str, None]:
        """In order, the parameters that must be evaluated again when these are overridden."""
        if names not in self._affected:
            found: dict[str, None] = {}
            for name, needed in self._needs.items():
                if name in names or name not in self.defaults or any(word in found for word in needed):
                    found[name] = None
            self._affected[names] = found
        return self._affected[names]

    def values(self, overrides: Overrides) -> dict[str, Quantity]:
        """Every parameter's value. `overrides` is keyed by the parameters' own spellings."""
        values = dict(self.defaults)
        for name in self.affected(frozenset(overrides)):
            values[name] = self._conform(name, overrides[name]) if name in overrides else self._evaluate(name, values)
        return values

    def _evaluate(self, name: str, values: Mapping[str, Quantity]) -> Quantity:
        definition = self._definitions[name]
        try:
            return _as_parameter(definition.evaluate(values))
        except CircuitError as error:
            raise located(error, definition.place, name) from None

    @cached_property
    def _energies(self) -> set[str]:
        """The parameters that some energy depends on."""
        uses = [value.words for key, value in _settings(self._circuit) if setting(key).measure is ENERGY]
        return behind((word for words in uses for word in words), self._definitions)

    def _conform(self, name: str, given: Quantity | float) -> Quantity:
        """An override in the form of the declared value, so that every formula that uses it keeps its meaning."""
        value = given if isinstance(given, Quantity) else Quantity(float(given))
        declared = self.defaults[name].dimension if name in self.defaults else value.dimension
        place = self._definitions[name].place
        if not math.isfinite(value.value):
            raise refusal(f"{name} is set to {value.value}", "Give a finite number.", place)
        if value.marks & KILO and (declared == KELVIN or name in _temperatures(self._circuit)):
            value = as_kelvin(value)
        if value.dimension == declared:
            return _as_parameter(value)
        energies = (BARE, HERTZ, JOULE)
        if declared == BARE and not 1e-20 < abs(self.defaults[name].value or 1) < 1e6:
            return value  # The declared value is itself in hertz or joules.
        try:
            if value.dimension in energies and declared in energies and name in self._energies:
                gigahertz = read(value, ENERGY, name, place)
                per_unit = Quantity(1.0, declared).gigahertz()
                scaled = gigahertz * 1e9 if declared == HERTZ else gigahertz / per_unit
                return Quantity(scaled, declared, LOOSE if declared == BARE else STATED)
        except CircuitError as error:
            raise located(error, place, f"{name} is set to {value}") from None
        if value.dimension == BARE and declared not in (WEBER, COULOMB):
            return Quantity(value.value, declared, value.marks & ~LOOSE | STATED | INFERRED)
        return _as_parameter(value)


def _as_parameter(value: Quantity) -> Quantity:
    """A bare parameter may stand for anything."""
    is_bare = value.dimension == BARE and not value.marks & STATED
    return Quantity(value.value, BARE, value.marks | LOOSE) if is_bare else value
