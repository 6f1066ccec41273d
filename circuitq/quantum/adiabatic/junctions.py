"""The boxes of a network: each set of parallel junctions, with the capacitors that lie across it and nothing else."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuitq.circuit.flux_faces import listing
from circuitq.circuit.graph import Partition
from circuitq.circuit.laws import Environment, Linear, Values, Waveform
from circuitq.circuit.network import CAPACITIVE, Network, Role
from circuitq.circuit.plane import edge_blocks
from circuitq.constants import CHARGE_UNIT, GHZ, HBAR, RQ
from circuitq.errors import CircuitError, Problem, refusal, warn
from circuitq.mechanics.energy import Wave
from circuitq.mechanics.hamiltonian import nonlinear_law
from circuitq.mechanics.impedances import admittances, seen_impedance
from circuitq.mechanics.pairs import FLUX
from circuitq.quantum.adiabatic.bands import Band
from circuitq.quantum.adiabatic.box import Box, make_box

_MOST_CHECKED = 20


@dataclass(frozen=True)
class Site:
    """A box and its `branches`, the first junction first. `inner` lists the fluxes that thread the box itself.

    The box's voltage sources add `offset` Cooper pairs to its charge. `loop` names the elements outside the box that
    close a loop around it without any inductance.
    """

    box: Box
    branches: tuple[int, ...]
    inner: tuple[int, ...]
    offset: float
    loop: tuple[str, ...]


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
    """The boxes. Refuses a junction without capacitance, and one in a loop that has no impedance at all."""
    groups, branches = parallel_groups(network), network.branches
    boxed = {index for group in groups for index in group}
    others = [index for index, branch in enumerate(branches) if branch.role in CAPACITIVE and index not in boxed]
    rigid = _loops(network, groups, [index for index in others if branches[index].role is not Role.CAPACITOR])
    problems, firsts = [], {group[0] for group in groups}
    for first, loop in rigid.items():
        own = branches[first]
        if own.tail == own.head:
            problems.append(Problem(f"{own.element} has both ends on one node", "Remove it.", own.place))
        elif loop and first == loop[0]:
            cause = (
                f"{own.element} is not under a large impedance: it forms a loop with "
                f"{listing([branches[index].element for index in loop[1:]])}, which has no inductance"
            )
            remedy = "Put a large inductor into that loop, or use `circuitq spectrum`, which needs no approximation."
            problems.append(Problem(cause, remedy, own.place))
    if problems:
        raise CircuitError(*problems[:20])

    threaded: dict[int, dict[int, int]] = {}
    for number, bias in enumerate(network.fluxes):
        for branch, weight in bias.weights:
            threaded.setdefault(branch, {})[number] = weight
    sites, loops = [], _loops(network, groups, others)
    for group in groups:
        loop = [index for index in loops[group[0]] if index != group[0]]
        if loop and firsts.isdisjoint(loop) and _is_two_terminal(network, values, group, loop, threaded):
            sites.append(_site(network, values, group, loop, threaded))
        else:
            names = tuple(branches[index].element for index in loop[:50])
            sites.append(replace(_site(network, values, group, [], threaded), loop=names))
    taken = {index for site in sites for index in site.branches}
    for mutual in network.mutuals:
        if shared := taken & {mutual.first, mutual.second}:
            cause = f"{mutual.name} couples {branches[min(shared)].name}, a junction's capacitance, to another"
            raise refusal(cause, "Write the coupling as a capacitor between nodes.", mutual.place)
    return sites


def _loops(network: Network, groups: Sequence[list[int]], others: list[int]) -> dict[int, list[int]]:
    """For each group's first junction, the junctions and `others` that share a loop of these with it, itself too."""
    edges = [group[0] for group in groups] + others
    labels = edge_blocks([(network.branches[index].tail, network.branches[index].head) for index in edges])
    blocks: dict[int, list[int]] = {}
    for index, label in zip(edges, labels, strict=True):
        blocks.setdefault(label, []).append(index)
    return {g[0]: blocks[label] if len(blocks[label]) > 1 else [] for g, label in zip(groups, labels, strict=False)}


def _is_two_terminal(
    network: Network, values: Values, group: list[int], loop: list[int], threaded: dict[int, dict[int, int]]
) -> bool:
    """Whether the loop is made of steady linear elements, and meets the rest of the circuit only at the junction."""
    branches, members = network.branches, set(loop)
    inner = {node for index in loop for node in (branches[index].tail, branches[index].head)}
    inner -= {branches[group[0]].tail, branches[group[0]].head}
    drives = [values.fluxes[number] for index in (*group, *loop) for number in threaded.get(index, ())]
    return (
        all(isinstance(values.laws[index], Linear | Waveform) for index in loop)
        and all(getattr(law, "shape", "dc") == "dc" for law in (*drives, *(values.laws[index] for index in loop)))
        and all(index in members or inner.isdisjoint((b.tail, b.head)) for index, b in enumerate(branches))
        and not any(bias.node in inner or network.ground in inner for bias in network.charges)
    )


def _thevenin(network: Network, values: Values, first: int, loop: list[int]) -> tuple[float, float]:
    """C and q, in SI, such that the Lagrangian of capacitors and voltage sources is C V²/2 + q V plus a constant.

    V is the voltage across the branch `first`, and the other nodes' potentials make the Lagrangian stationary.
    """
    own = network.branches[first]
    nodes = {own.tail: 0, own.head: 1}
    ends = [(network.branches[index].tail, network.branches[index].head) for index in loop]
    places = [[nodes.setdefault(node, len(nodes)) for node in pair] for pair in ends]
    drops = np.array([np.eye(len(nodes))[tail] - np.eye(len(nodes))[head] for tail, head in places])
    laws = [values.laws[index] for index in loop]
    farads = np.array([law.value if isinstance(law, Linear) else 0.0 for law in laws])
    fixed = np.vstack([np.eye(2, len(nodes)), drops[farads == 0]])
    targets = np.zeros((len(nodes) + len(fixed), 2))  # one volt across the junction; then the sources alone
    targets[len(nodes), 0] = 1.0
    targets[len(nodes) + 2 :, 1] = [law.static for law in laws if isinstance(law, Waveform)]
    stiffness = drops.T @ (farads[:, None] / farads.max() * drops)
    system = np.block([[stiffness, fixed.T], [fixed, np.zeros((len(fixed),) * 2)]])
    unit, biased = (drops @ np.linalg.lstsq(system, targets)[0][: len(nodes)]).T
    return float(farads @ unit**2), float(farads @ (unit * biased))


def _site(
    network: Network, values: Values, group: list[int], loop: list[int], threaded: dict[int, dict[int, int]]
) -> Site:
    first = network.branches[group[0]]
    reference = threaded.get(group[0], {})
    capacitance, charge = _thevenin(network, values, group[0], loop) if loop else (0.0, 0.0)
    waves, signs, inner = [], [], set[int]()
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
        wave = nonlinear_law(FLUX, branch, law, np.ones(1), shift)  # type: ignore[arg-type]
        assert isinstance(wave, Wave)
        waves.append(wave)
        signs.append(sign)
        inner |= set(extra)
    if not capacitance:
        cause = f"{first.element} has no capacitance of its own across it, so it has no bands"
        raise refusal(cause, f"Give {first.element} its capacitance, with C= or EC=.", first.place)
    box = make_box(waves, signs, CHARGE_UNIT**2 / (2 * GHZ * capacitance))
    return Site(box, (*group, *loop), tuple(sorted(inner)), -charge / CHARGE_UNIT, ())


def capacitive_loop(network: Network, sites: Sequence[Site]) -> Problem | None:
    """Why the circuit of nonlinear capacitors has no Hamiltonian, if a loop around one of them has no inductance."""
    for site in sites:
        if site.loop:
            first = network.branches[site.branches[0]]
            cause = (
                f"{first.element} forms a loop with {listing(site.loop)} that has no inductance, so as a nonlinear "
                "capacitor its charge obeys a nonlinear constraint: such a circuit has a Lagrangian, but no spectrum"
            )
            remedy = "Put an inductor into that loop. `circuitq spectrum` solves the original circuit as it is."
            return Problem(cause, remedy, first.place)
    return None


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


def check_impedances(network: Network, values: Values, sites: Sequence[Site], number: int) -> None:
    """Warn of each box that sees less than RQ at the frequency of its band gap. Of very many, a sample is checked."""
    for site in sites[:: len(sites) // _MOST_CHECKED + 1]:
        band = Band(site.box, number)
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
                f"{band.gap:.3g} GHz, it sees {seen / band.period**2:.4g} Ω, which is not large",
                f"The picture needs well over {RQ / band.period**2:.4g} Ω. Trust `circuitq spectrum` instead.",
                first.place,
            )
