"""The lossless limit: each resistor or environment becomes a short or a gap, whichever disturbs the circuit less.

A short is a voltage source and a gap a current source, so the graph keeps its branches, and the current through a
short or the voltage across a gap is still an observable. Each source has the steady value that the element had,
which is zero unless a bias runs through resistors.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from circuitq.circuit.laws import Values, Waveform
from circuitq.circuit.network import Network, Role
from circuitq.errors import refusal, warn
from circuitq.mechanics.impedances import admittances, seen_impedance, steady_state

Limit = Literal["short", "gap"]

SMALL_CHANGE = 0.1
"""Above this relative change of impedance, a limit is not a small change."""


@dataclass(frozen=True)
class Replacement:
    """What became of the environment `branch`, and the relative `change` of impedance that the rest feels."""

    branch: int
    name: str
    limit: Limit
    change: float


def lossless(
    network: Network, values: Values, limits: Mapping[str, Limit] | None = None
) -> tuple[Network, Values, tuple[Replacement, ...]]:
    """The circuit without loss. `limits` overrules the choice for the elements that it names."""
    lossy = {b.name.lower(): index for index, b in enumerate(network.branches) if b.role is Role.ENVIRONMENT}
    for name in limits or {}:
        if name.lower() not in lossy:
            raise refusal(f"{name} is no resistor or environment of this circuit", "Name an R, Z or Y element.")
    if not lossy:
        return network, values, ()
    forced = {lossy[name.lower()]: limit for name, limit in (limits or {}).items()}
    replacements = _choose(network, values, [*forced, *(b for b in lossy.values() if b not in forced)], forced)

    voltages, currents = steady_state(network, values)
    laws = list(values.laws)
    for made in replacements:
        laws[made.branch] = Waveform("dc", (float((voltages if made.limit == "short" else currents)[made.branch]),))
    shorts = frozenset(made.branch for made in replacements if made.limit == "short")
    return _without_loss(network, shorts), replace(values, laws=tuple(laws)), replacements


def _choose(network: Network, values: Values, order: list[int], forced: Mapping[int, Limit]) -> tuple[Replacement, ...]:
    """Compare each element with the impedance across it, one at a time: of two in parallel, one must be the short."""
    sizes = admittances(network, values)
    reactive = [branch.role is not Role.ENVIRONMENT for branch in network.branches]
    replacements = []
    for index in order:
        branch = network.branches[index]
        seen = seen_impedance(network, sizes, index)
        ratio = 1 / (sizes[index] * seen)
        limit: Limit = forced.get(index, "short" if ratio < 1 else "gap")
        # Only the share of that impedance which inductors and capacitors make is a change to the circuit.
        share = (seen / seen_impedance(network, sizes + 0.001 * sizes * reactive, index) - 1) / 0.001
        change = float(abs(share) * (ratio if limit == "short" else 1 / ratio))
        if change > SMALL_CHANGE and index not in forced:
            warn(
                f"{branch.name} is close to the impedance that it sees, so making it a {limit} is not a small change",
                "The result is that of the lossless circuit. Choose the limit yourself with --short or --gap.",
                branch.place,
            )
        sizes[index] = 1e40 if limit == "short" else 0.0
        replacements.append(Replacement(index, branch.name, limit, change))
    return tuple(sorted(replacements, key=lambda made: made.branch))


@lru_cache(maxsize=16)
def _without_loss(network: Network, shorts: frozenset[int]) -> Network:
    branches = tuple(
        replace(branch, role=Role.VOLTAGE if index in shorts else Role.CURRENT)
        if branch.role is Role.ENVIRONMENT
        else branch
        for index, branch in enumerate(network.branches)
    )
    return replace(network, branches=branches)
