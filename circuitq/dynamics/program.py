"""One time step as data: sines of states, and then a list of linear combinations.

A `Form` is a linear combination of slots. Slot `ONE` holds the number 1. The other slots are states, inputs, random
numbers, nonlinear functions of a state, and named combinations of those.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

Form = dict[int, float]

ONE = 0
_ROW_COST = 2
"""What it costs to start and store a combination, in terms."""


def mix(terms: Iterable[tuple[float, Form]]) -> Form:
    """Σ weight·form."""
    total: Form = {}
    for weight, form in terms:
        for slot, value in form.items():
            total[slot] = total.get(slot, 0.0) + float(weight) * value
    return {slot: value for slot, value in total.items() if value}


@dataclass(frozen=True)
class Program:
    """The tables that the kernel runs.

    A state has two adjacent slots: even steps read the first and write the second, and odd steps the reverse.
    `start` is the work array before any state is set. `cost` is a rough count of operations in a step.
    """

    tables: tuple[np.ndarray, ...]
    start: np.ndarray
    outputs: np.ndarray
    cost: int


class Builder:
    """Collects a step. With `paired`, each random number is made of the two that a step of half the size would use."""

    def __init__(self, *, paired: bool = False) -> None:
        self._paired = paired
        self._size = 1
        self._constants = {ONE: 1.0}
        self._odd: dict[int, int] = {}
        self._draws: list[list[int]] = [[], []]
        self._channels: list[int] = []
        self._sines: list[tuple[int, int, float]] = []
        self._operations: list[tuple[int, int, int, int]] = []
        self._rows: dict[int, Form] = {}
        self._kept: set[int] = set()
        self._outputs: list[int] = []

    def _slots(self, count: int = 1) -> int:
        self._size += count
        return self._size - count

    def state(self) -> int:
        """The slot of a new state, to be given its next value with `update`."""
        slot = self._slots(2)
        self._odd |= {slot: slot + 1, slot + 1: slot}
        return slot

    def update(self, state: int, form: Form) -> None:
        """The value of a state at the next step."""
        self._rows[state + 1] = dict(form)
        self._kept.add(state + 1)

    def normal(self) -> Form:
        """A standard normal number, new at each step."""
        slot = self._slots(4 if self._paired else 2)
        self._draws[0].append(slot)
        if not self._paired:
            self._odd[slot] = slot + 1
            return {slot: 1.0}
        self._draws[1].append(slot + 2)
        self._odd |= {slot: slot + 2, slot + 1: slot + 3}
        return {slot: math.sqrt(0.5), slot + 1: math.sqrt(0.5)}

    def channel(self) -> Form:
        """The next column of the kernel's inputs."""
        self._channels.append(self._slots())
        return {self._channels[-1]: 1.0}

    def constant(self, value: float) -> int:
        """A slot that keeps a number."""
        slot = self._slots()
        self._constants[slot] = value
        return slot

    def sine(self, state: int, harmonic: int) -> Form:
        """sin(2π·harmonic·state)."""
        self._sines.append((self._slots(), state, 2.0 * harmonic))
        return {self._sines[-1][0]: 1.0}

    def operation(self, code: int, first: int, second: int) -> int:
        """The slot of an operation on states, constants and earlier operations."""
        self._operations.append((code, self._slots(), first, second))
        return self._operations[-1][1]

    def name(self, form: Form) -> Form:
        """The same value as one slot, so that it is computed once."""
        if len(form) < 2:
            return form
        slot = self._slots()
        self._rows[slot] = dict(form)
        return {slot: 1.0}

    def output(self, form: Form) -> int:
        """Have a value averaged and recorded, and give its index among the outputs."""
        slot = self._slots()
        self._rows[slot] = dict(form)
        self._kept.add(slot)
        self._outputs.append(slot)
        return len(self._outputs) - 1

    def finish(self) -> Program:
        """The tables."""
        rows = _shorten(self._rows, self._kept)
        ready = dict.fromkeys([sine[0] for sine in self._sines] + [op[1] for op in self._operations], 1)
        sources: list[int] = []
        weights: list[float] = []
        ends = []
        for index, (slot, form) in enumerate(rows.items()):
            terms = sorted(((s, w) for s, w in form.items() if s != ONE), key=lambda term: ready.get(term[0], 0))
            terms = [(ONE, 0.0)] * (len(terms) % 2 if terms else 2) + terms  # What is ready last is added last.
            sources += [source for source, _ in terms]
            weights += [weight for _, weight in terms]
            ends.append(len(sources))
            ready[slot] = index + 2
        odd = np.arange(self._size, dtype=np.uint32)
        odd[list(self._odd)] = list(self._odd.values())

        def slots(values: Any, *shape: int) -> np.ndarray:
            return np.array(values, dtype=np.uint32).reshape(-1, *shape)

        def halves(even: np.ndarray) -> np.ndarray:
            return np.stack([even, odd[even]])

        listed = slots(self._operations, 4)
        operations = np.stack([listed, np.column_stack([listed[:, 0], odd[listed[:, 1:]]])]).astype(np.int64)
        tables = (
            slots(self._draws[0] + self._draws[1]),
            slots(self._channels),
            halves(slots([sine[:2] for sine in self._sines], 2)),
            np.array([sine[2] for sine in self._sines], dtype=float),
            operations,
            halves(slots(list(rows))),
            np.array(ends, dtype=np.int64),
            np.array([form.get(ONE, 0.0) for form in rows.values()], dtype=float),
            halves(slots(sources)),
            np.array(weights, dtype=float),
            slots(self._outputs),
        )
        start = np.zeros(self._size)
        start[list(self._constants)] = list(self._constants.values())
        functions = len(self._sines) + len(self._draws[0]) + 2 * len(self._operations)
        cost = len(sources) + _ROW_COST * len(rows) + 15 * functions + 6 * len(self._outputs) + 20
        return Program(tables, start, tables[-1], cost)


def _shorten(given: dict[int, Form], kept: set[int]) -> dict[int, Form]:
    """Write a named combination out where it is used, wherever that makes the step no longer.

    A small circuit ends as one dense matrix, and a large one keeps its sparse triangular factors.
    """
    rows = dict(given)
    users: defaultdict[int, set[int]] = defaultdict(set)
    for slot, form in rows.items():
        for source in form:
            users[source].add(slot)
    changed = True
    while changed:
        changed = False
        for slot in [slot for slot in reversed(rows) if slot not in kept]:
            form = rows[slot]
            added = sum(sum(s != ONE and s not in rows[user] for s in form) - 1 for user in users[slot])
            if added > len(form) + _ROW_COST:
                continue
            for user in users[slot]:
                row = rows[user]
                weight = row.pop(slot)
                for source, value in form.items():
                    row[source] = row.get(source, 0.0) + weight * value
            for source in form:
                users[source].discard(slot)
                users[source] |= users[slot]
            del rows[slot]
            changed = True
    return rows
