"""The lossless limit: each resistor or environment becomes a short or a gap, whichever disturbs the circuit less.

A short is a voltage source and a gap a current source, so the graph keeps its branches, and the current through a
short or the voltage across a gap is still an observable. Each source has the steady value that the element had,
which is zero unless a bias runs through resistors. The charge that such a bias leaves behind a gap, and the flux
that it leaves in a short's loop, become an offset charge and an external flux.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from circuitq.circuit.laws import Values, Waveform
from circuitq.circuit.network import ChargeBias, FluxBias, Network, Role
from circuitq.constants import CHARGE_UNIT, PHI0
from circuitq.errors import refusal, warn
from circuitq.mechanics.impedances import phased_admittances, seen_impedance
from circuitq.mechanics.offsets import spread_offsets
from circuitq.mechanics.steady import find_traps, steady_state

Limit = Literal["short", "gap"]

SMALL_CHANGE = 0.1
"""Above this relative change of impedance, a limit is not a small change."""


@dataclass(frozen=True)
class Replacement:
    """What became of the environment `branch`, and the relative `change` of impedance that the rest feels.

    `reactance` is the part of that change which is not loss, and so moves the levels in first order.
    """

    branch: int
    name: str
    limit: Limit
    change: float
    reactance: float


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
    replacements, shorts = _choose(network, values, [*forced, *(b for b in lossy.values() if b not in forced)], forced)
    return _without_loss(network, shorts), _steady_values(network, values, shorts), replacements


def _choose(
    network: Network, values: Values, order: list[int], forced: Mapping[int, Limit]
) -> tuple[tuple[Replacement, ...], frozenset[int]]:
    """Compare each element with the impedance across it, one at a time: of two in parallel, one must be the short.

    Also gives the branches that become voltage sources. A short across a short is not among them, and a gap in series
    with a gap is: the circuit is the same, and each current and voltage stays defined.
    """
    phased = phased_admittances(network, values)
    sizes = np.abs(phased)
    reactive = [branch.role is not Role.ENVIRONMENT for branch in network.branches]
    replacements, shorts = [], set()
    for index in order:
        branch = network.branches[index]
        seen = seen_impedance(network, sizes, index)
        ratio = 1 / (sizes[index] * seen)
        natural: Limit = "short" if ratio < 1 else "gap"
        limit = forced.get(index, natural) if 1e-30 < seen < 1e30 else natural
        # Only the share of that impedance which inductors and capacitors make is a change to the circuit.
        share = (seen / seen_impedance(network, sizes + 0.001 * sizes * reactive, index) - 1) / 0.001
        change = float(abs(share) * (ratio if limit == "short" else 1 / ratio))
        if change > SMALL_CHANGE and index not in forced:
            warn(
                f"{branch.name} is close to the impedance that it sees, so making it a {limit} is not a small change",
                "The result is that of the lossless circuit. Choose the limit yourself with --short or --gap.",
                branch.place,
            )
        reactance = change * abs(float(np.sin(np.angle(phased[index]))))
        sizes[index] = 1e40 if limit == "short" else 0.0
        shorts |= {index} if limit == "short" else set()
        replacements.append(Replacement(index, branch.name, forced.get(index, limit), change, reactance))
    return tuple(sorted(replacements, key=lambda made: made.branch)), frozenset(shorts)


def _has_sources(network: Network) -> bool:
    return any(branch.role in (Role.VOLTAGE, Role.CURRENT) for branch in network.branches)


def _steady_values(network: Network, values: Values, shorts: frozenset[int]) -> Values:
    """The numbers that go with `_without_loss`."""

    def dc(value: float) -> Waveform:
        return Waveform("dc", (float(value) + 0.0,))

    branches = network.branches
    lossy = [branch.role is Role.ENVIRONMENT for branch in branches]
    if not _has_sources(network):
        return replace(values, laws=tuple(dc(0) if own else law for own, law in zip(lossy, values.laws, strict=True)))
    drives = np.array([[law.static if isinstance(law, Waveform) else 0.0] for law in values.laws])
    volts = drives * [[branch.role is Role.VOLTAGE] for branch in branches]
    steady, traps = steady_state(network, values, volts, drives - volts), find_traps(network, shorts)
    for index in np.flatnonzero(traps.unheld(steady)).tolist():
        made, drive, other = ("short", "current", "gap") if index in shorts else ("gap", "voltage", "short")
        warn(
            f"{branches[index].name} settles the steady {drive} of a junction, which it cannot do as a {made}",
            f"Write that bias as a .flux or .charge, or try --{other} {branches[index].name}.",
            branches[index].place,
        )
    laws = (
        dc((steady.voltages if b in shorts else steady.currents)[b, 0]) if lossy[b] else law
        for b, law in enumerate(values.laws)
    )
    fluxes = (dc(-sum(sign * steady.fluxes[b, 0] for b, sign in loop) / PHI0) for _, loop in traps.loops)
    passed = (sum(sign * steady.charges[b, 0] for b, sign in cut) / CHARGE_UNIT for _, cut in traps.cuts)
    added = [way * charge for charge in passed for way in (1, -1)]
    if added and network.charges:  # a part's root still takes the opposite of the charges that the netlist gives it
        offsets, nodes = spread_offsets(network), [b.node for b in _without_loss(network, shorts).charges]
        offsets.check_neutral(values)
        for bias, value in zip(network.charges, values.charges, strict=True):
            if (root := offsets.roots[bias.node]) in nodes[len(network.charges) :]:
                added[nodes[len(network.charges) :].index(root)] -= value.static
    charges = map(dc, added)
    return Values(tuple(laws), values.mutuals, (*values.fluxes, *fluxes), (*values.charges, *charges))


@lru_cache(maxsize=16)
def _without_loss(network: Network, shorts: frozenset[int]) -> Network:
    branches = tuple(
        replace(branch, role=Role.VOLTAGE if index in shorts else Role.CURRENT)
        if branch.role is Role.ENVIRONMENT
        else branch
        for index, branch in enumerate(network.branches)
    )
    if not _has_sources(network):
        return replace(network, branches=branches)
    traps = find_traps(network, shorts)
    fluxes = (FluxBias(f"{branches[b].name}_dc", ((b, 1),), branches[b].place) for b, _ in traps.loops)
    charges = (
        ChargeBias(f"{network.nodes[node]}_{gap.name}_dc", node, gap.place)
        for gap in (branches[b] for b, _ in traps.cuts)
        for node in (gap.tail, gap.head)
    )
    return replace(network, branches=branches, fluxes=(*network.fluxes, *fluxes), charges=(*network.charges, *charges))
