"""The boxes of a network: each set of parallel junctions, with the capacitors that lie directly across it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.circuit.flux_faces import listing
from circuitq.circuit.graph import Partition
from circuitq.circuit.laws import Environment, Linear, Values
from circuitq.circuit.network import CAPACITIVE, Network, Role
from circuitq.circuit.plane import edge_blocks
from circuitq.constants import CHARGE_UNIT, GHZ, HBAR, RQ
from circuitq.errors import CircuitError, Problem, refusal, warn
from circuitq.mechanics.energy import Wave
from circuitq.mechanics.hamiltonian import _nonlinear
from circuitq.mechanics.impedances import admittances, seen_impedance
from circuitq.mechanics.pairs import FLUX
from circuitq.quantum.adiabatic.bands import Band
from circuitq.quantum.adiabatic.box import Box, make_box

_MOST_CHECKED = 20


@dataclass(frozen=True)
class Site:
    """A box and its `branches`, the first junction first. `inner` lists the fluxes that thread the box itself."""

    box: Box
    branches: tuple[int, ...]
    inner: tuple[int, ...]


def parallel_groups(network: Network) -> list[list[int]]:
    """For each pair of nodes with a junction between them, its junctions and then its linear capacitors."""
    groups: dict[frozenset[int], list[int]] = {}
    for index, branch in enumerate(network.branches):
        if branch.role is Role.FLUX_LAW and branch.period:
            groups.setdefault(frozenset((branch.tail, branch.head)), []).append(index)
    if not groups:
        raise refusal(
            "the circuit has no Josephson junction, so there is nothing to turn into a nonlinear capacitor",
            "Its loop-charge Lagrangian needs no approximation: use `circuitq lagrangian --formulation loop`."
            if not any(branch.role is Role.FLUX_LAW for branch in network.branches)
            else "A nonlinear inductor has bands only if it has a period=.",
            network.branches[0].place if network.branches else None,
        )
    for index, branch in enumerate(network.branches):
        if branch.role is Role.CAPACITOR:
            groups.get(frozenset((branch.tail, branch.head)), []).append(index)
    return list(groups.values())


def find_sites(network: Network, values: Values) -> list[Site]:
    """The boxes. Refuses unless each is a two-terminal element whose charge only an impedance can change."""
    groups = parallel_groups(network)
    if problems := _obstacles(network, groups):
        raise CircuitError(*problems[:20])
    threaded: dict[int, dict[int, int]] = {}
    for number, bias in enumerate(network.fluxes):
        for branch, weight in bias.weights:
            threaded.setdefault(branch, {})[number] = weight
    return [_site(network, values, group, threaded) for group in groups]


def _obstacles(network: Network, groups: Sequence[list[int]]) -> list[Problem]:
    branches, problems = network.branches, []
    boxed = {index for group in groups for index in group}
    others = [index for index, branch in enumerate(branches) if branch.role in CAPACITIVE and index not in boxed]
    edges = [group[0] for group in groups] + others
    blocks: dict[int, list[int]] = {}
    for index, label in zip(edges, edge_blocks([(branches[b].tail, branches[b].head) for b in edges]), strict=True):
        blocks.setdefault(label, []).append(index)
    for block in blocks.values():
        first = branches[block[0]]
        if block[0] in boxed and len(block) > 1:
            rest = listing([branches[index].element for index in block[1:]])
            plain = all(
                branches[index].role in (Role.CAPACITOR, Role.VOLTAGE) and index not in boxed for index in block[1:]
            )
            problems.append(
                Problem(
                    f"{first.element} is not under a large impedance: it forms a loop with {rest} that has no "
                    "inductance, so it cannot be written as a nonlinear capacitor of its own",
                    f"Put the capacitance that {first.element} sees directly across it, or an inductor into that loop."
                    if plain
                    else "Put an inductor into that loop, or use `circuitq spectrum`, which needs no approximation.",
                    first.place,
                )
            )
        elif block[0] in boxed and first.tail == first.head:
            problems.append(Problem(f"{first.element} has both ends on one node", "Remove it.", first.place))
    faulty = {problem.place for problem in problems}
    for group in groups:
        first = branches[group[0]]
        if branches[group[-1]].role is not Role.CAPACITOR and first.place not in faulty:
            cause = f"{first.element} has no capacitance across it, so it has no bands"
            problems.append(Problem(cause, f"Give {first.element} its capacitance, with C= or EC=.", first.place))
    for mutual in network.mutuals:
        if shared := boxed & {mutual.first, mutual.second}:
            cause = (
                f"{mutual.name} couples {branches[min(shared)].name}, a junction's capacitance, to another capacitor"
            )
            problems.append(Problem(cause, "Remove it, or use `circuitq spectrum`.", mutual.place))
    return problems


def _site(network: Network, values: Values, group: list[int], threaded: dict[int, dict[int, int]]) -> Site:
    first = network.branches[group[0]]
    reference = threaded.get(group[0], {})
    waves, signs, inner, capacitance = [], [], set(), 0.0
    for index in group:
        branch, law, own = network.branches[index], values.laws[index], threaded.get(index, {})
        sign = 1 if branch.tail == first.tail else -1
        # This branch sees sign·(the first junction's flux) − Σ extra·f.
        extra = {n: w for n in own.keys() | reference.keys() if (w := own.get(n, 0) - sign * reference.get(n, 0))}
        for number in extra:
            if values.fluxes[number].shape != "dc":
                raise refusal(
                    f"a flux that varies in time passes between {first.element} and {branch.name}, "
                    "so the junction has no fixed bands",
                    "Make this flux steady, or thread it through the loop of the shunt.",
                    network.fluxes[number].place,
                )
        if isinstance(law, Linear):
            capacitance += law.value
            continue
        shift = -2 * math.pi * sum(weight * values.fluxes[number].static for number, weight in extra.items())
        wave = _nonlinear(FLUX, branch, law, np.ones(1), shift)  # type: ignore[arg-type]
        assert isinstance(wave, Wave)
        waves.append(wave)
        signs.append(sign)
        inner |= set(extra)
    return Site(make_box(waves, signs, CHARGE_UNIT**2 / (2 * GHZ * capacitance)), tuple(group), tuple(sorted(inner)))


def band_strides(lossless: Network, sites: Sequence[Site]) -> list[int]:
    """For each box, the step between distinct bands: its sectors are one band if single pairs can go around it."""
    special = {index for site in sites if site.box.sectors > 1 for index in site.branches}
    joined = Partition(len(lossless.nodes))
    for index, branch in enumerate(lossless.branches):
        linear = branch.role in (Role.CAPACITOR, Role.CURRENT) or (branch.role is Role.CHARGE_LAW and not branch.period)
        if index not in special and not linear:
            joined.join(branch.tail, branch.head)
    firsts = [lossless.branches[site.branches[0]] for site in sites]
    return [1 if joined.join(b.tail, b.head) else site.box.sectors for b, site in zip(firsts, sites, strict=True)]


def check_impedances(network: Network, values: Values, sites: Sequence[Site], bands: Sequence[Band]) -> None:
    """Warn of each box that sees less than RQ at the frequency of its band gap. Of very many, a sample is checked."""
    step = len(sites) // _MOST_CHECKED + 1
    for site, band in zip(sites[::step], bands[::step], strict=True):
        rate = max(band.gap, 1e-12) * GHZ / HBAR
        sizes = admittances(network, values)
        for index, (branch, law) in enumerate(zip(network.branches, values.laws, strict=True)):
            if isinstance(law, Linear):
                sizes[index] = rate * law.value if branch.role is Role.CAPACITOR else 1 / (rate * law.value)
            elif isinstance(law, Environment):
                with np.errstate(all="ignore"):
                    ohms = np.nan_to_num(abs(law.impedance(np.complex128(1j * rate))), nan=1e24)
                sizes[index] = 1 / np.clip(ohms, 1e-12, 1e24)
        sizes[list(site.branches)] = 0.0
        seen = seen_impedance(network, sizes, site.branches[0]) * band.period**2
        if seen < RQ:
            first = network.branches[site.branches[0]]
            warn(
                f"the adiabatic picture is poor for {first.element}: at the gap of band {band.number}, "
                f"{band.gap:.3g} GHz, it sees {seen / band.period**2:.3g} Ω, which is not large",
                f"The picture needs well over {RQ / band.period**2:.4g} Ω. Trust `circuitq spectrum` instead.",
                first.place,
            )
