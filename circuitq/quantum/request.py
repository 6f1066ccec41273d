"""What a solver is asked for, and what it answers."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import Any, Protocol

from circuitq.mechanics.energy import Array, Energy

METHODS = ("auto", "numerov", "product")
MOST_LEVELS = 2000


@dataclass(frozen=True)
class Request:
    """The lowest `levels` to `tolerance` GHz, within `memory` bytes and `seconds` from when the request was made.

    `order` and `points` are those of Numerov's method.
    """

    levels: int = 6
    tolerance: float = 1e-6
    method: str = "auto"
    order: int | None = None
    points: int | None = None
    memory: float = 4e9
    seconds: float = 300.0
    started: float = field(default_factory=time.monotonic, compare=False)

    @property
    def time_left(self) -> float:
        """In seconds."""
        return self.started + self.seconds - time.monotonic()


class States(Protocol):
    """The eigenstates of some modes, in the variables of their Hamiltonian."""

    def matrix(self, side: int, function: Energy) -> Array:
        """The matrix elements of a function of one side's variables."""

    def evaluate(self, side: int, level: int, points: Array) -> Array:
        """One level's wave function at points (rows) of one side."""

    def labels(self) -> list[tuple[tuple[int, ...], float]]:
        """Each level's excitation numbers, mode by mode, and the weight of that product state in it."""


@dataclass(frozen=True)
class Levels:
    """Energies and their estimated errors in GHz, with the states and the solver's `choices`.

    `limit` is what stopped the solver short of the tolerance: "memory", "time", "rounding", or nothing.
    `hint` is a good start for a neighbouring point.
    """

    energies: Array
    errors: Array
    states: States
    choices: list[dict[str, Any]]
    limit: str = ""
    hint: Any = None
