"""The passive dual as a netlist: junctions and their capacitors replaced by phase-slip junctions.

The harmonics of a band are numbers, so the parameters behind them no longer mean anything. They are dropped, or
renamed NAME_fixed where something else still uses them. Removing elements joins faces, so every flux is written as
`flux=` on the elements that see it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from circuitq.circuit.dual_elements import mapped_levels, opposite
from circuitq.circuit.elements import ELEMENTS, FUNCTION_KEYS
from circuitq.circuit.model import Circuit, Element, Kind, NodeCharge, Signal
from circuitq.circuit.network import Network
from circuitq.circuit.parameters import behind, element_words
from circuitq.constants import PHI0
from circuitq.errors import refusal
from circuitq.netlist.expressions import Expression
from circuitq.netlist.numbers import WEBER, Quantity


@dataclass(frozen=True)
class Slip:
    """A phase-slip junction that takes the place of `branches`, and the direction of the first.

    Its energy is −Σ harmonics[k−1]·cos(2πk (Q + shift + offset)/period), and it sees `flux` more than that first
    branch did. `inner` are the fluxes, by their index in the network, that went into its harmonics.
    """

    branches: tuple[int, ...]
    inner: tuple[int, ...]
    harmonics: tuple[float, ...]
    period: Fraction
    shift: float
    offset: float
    flux: float


def passive_circuit(
    circuit: Circuit, network: Network, parameters: Mapping[str, Quantity], slips: Sequence[Slip]
) -> tuple[Circuit, list[str], list[str]]:
    """The new circuit, the names of the `slips` in it, and the parameters that are now fixed."""
    old = {element.name: element for element in circuit.elements}
    firsts = [network.branches[slip.branches[0]].element for slip in slips]
    gone = {network.branches[index].element for slip in slips for index in slip.branches}
    ends = {index: {branch.tail, branch.head} for index, branch in enumerate(network.branches)}
    inner = {node for slip in slips for index in slip.branches for node in ends[index] - ends[slip.branches[0]]}
    merged = dict(network.aliases)
    gone |= {e.name for e in circuit.elements if e.kind is Kind.WIRE and merged[e.nodes[0].lower()] in inner}
    signals = [flux.signal for flux in circuit.fluxes] + [e.flux for e in circuit.elements if e.flux]
    words = [word for name in gone for word in element_words(old[name])]
    words += [word for slip in slips for number in slip.inner for word in _words(signals[number])]
    fixed = behind(words, circuit.parameters)

    seen: dict[str, list[Signal]] = {}
    for bias, signal in zip(network.fluxes, signals, strict=True):
        for index, weight in bias.weights:
            branch = network.branches[index]
            if branch.name != f"{branch.element}.C":
                seen.setdefault(branch.element, []).extend([signal if weight > 0 else opposite(signal)] * abs(weight))

    names = _slip_names(firsts, {name.lower() for name in old.keys() - gone})
    charges, made = list(circuit.charges), {}
    for first, name, slip in zip(firsts, names, slips, strict=True):
        made[first] = replace(old[first], name=name, kind=Kind.PHASE_SLIP, settings=_settings(slip))
        if slip.flux:
            seen.setdefault(first, []).append(_steady(slip.flux))
        if offset := slip.offset + slip.shift * (2 * slip.shift != slip.period):
            plates = zip(old[first].nodes, (-offset, offset), strict=True)
            charges += [NodeCharge(_steady(x), node, old[first].place) for node, x in plates if node != circuit.ground]
    elements = [
        replace(made.get(name, element), flux=_total(seen.get(name, []), element, parameters))
        for name, element in old.items()
        if name in made or name not in gone
    ]
    elements = _without_stubs(elements, {circuit.ground, *(charge.node for charge in charges)})
    nodes = {node for element in elements for node in element.nodes}
    new = replace(
        circuit,
        title=f"Adiabatic picture of: {circuit.title}" if circuit.title else "Adiabatic picture",
        elements=tuple(elements),
        positions={node: point for node, point in circuit.positions.items() if node in nodes},
        ground=circuit.ground if circuit.ground in nodes else None,
        fluxes=(),
        charges=tuple(charges),
    )
    return _with_fixed(new, fixed), names, [name for name in circuit.parameters if name in fixed]


def _steady(value: float) -> Signal:
    return Signal("dc", (Expression.number(value),))


def _words(signal: Signal | None) -> Iterator[str]:
    return (word for argument in (signal.arguments if signal else ()) for word in argument.words)


def _slip_names(junctions: Iterable[str], taken: set[str]) -> list[str]:
    """QPS1 for J1, and X1.QPS1 for X1.J1."""
    names = []
    for junction in junctions:
        path, dot, own = junction.rpartition(".")
        name = f"{path}{dot}QPS{own[1:] if own[0] in 'Jj' else own}"
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        names.append(name)
    return names


def _settings(slip: Slip) -> dict[str, Expression]:
    sign = -1 if 2 * slip.shift == slip.period else 1
    settings = {
        f"ES{k if k > 1 else ''}": Expression.number(float(f"{value * sign**k + 0.0:.13g}"), "GHz")
        for k, value in enumerate(slip.harmonics, 1)
        if value or k == 1
    }
    if slip.period != 1:
        settings["period"] = Expression.number(slip.period.numerator) / slip.period.denominator
    return settings


def _total(signals: Sequence[Signal], element: Element, parameters: Mapping[str, Quantity]) -> Signal | None:
    """The sum of the fluxes that an element sees."""
    if len(signals) < 2:
        return signals[0] if signals else None
    if sum(signal.shape != "dc" for signal in signals) > 1:
        raise refusal(
            f"{element.name} sees two fluxes that vary in time, and flux= cannot hold their sum",
            "Write each as flux= on an inductor of its own.",
            element.place,
        )

    def in_quanta(level: Expression) -> Expression:
        return level / Expression.number(PHI0, "Wb") if level.evaluate(parameters).dimension == WEBER else level

    total, *steady = sorted((mapped_levels(s, in_quanta) for s in signals), key=lambda signal: signal.shape == "dc")
    for signal in steady:
        if total.shape in ("dc", "sin"):  # A sine's amplitude is no level to be moved.
            total = replace(total, arguments=(total.arguments[0] + signal.arguments[0], *total.arguments[1:]))
        else:
            total = mapped_levels(total, signal.arguments[0].__add__)
    return total


def _without_stubs(elements: list[Element], needed: set[str | None]) -> list[Element]:
    """Without the wires that led only to elements that are gone."""
    while True:
        degrees = Counter(node for element in elements for node in element.nodes)
        loose = {node for node, degree in degrees.items() if degree == 1} - needed
        kept = [e for e in elements if e.kind is not Kind.WIRE or loose.isdisjoint(e.nodes)]
        if len(kept) == len(elements):
            return kept
        elements = kept


def _with_fixed(circuit: Circuit, fixed: set[str]) -> Circuit:
    """Drop the `fixed` parameters that nothing uses, and rename the others."""
    words = [word for e in circuit.elements for word in (*element_words(e), *_words(e.flux))]
    words += [word for charge in circuit.charges for word in _words(charge.signal)]
    words += [word for coupling in circuit.couplings for word in coupling.value.words]
    used = behind([*words, *(circuit.parameters.keys() - fixed)], circuit.parameters)
    taken, names = {name.lower() for name in circuit.parameters}, {}
    for name in sorted(fixed & used):
        names[name] = f"{name}_fixed"
        while names[name].lower() in taken:
            names[name] += "_"

    def change(value: Expression, variable: str = "") -> Expression:
        return value.renamed(lambda word: word if word == variable else names.get(word, word))

    def signal(old: Signal) -> Signal:
        return replace(old, arguments=tuple(map(change, old.arguments)))

    def element(old: Element) -> Element:
        own = ELEMENTS[old.kind].variable
        settings = {key: change(value, own * (key in FUNCTION_KEYS)) for key, value in old.settings.items()}
        return replace(
            old, settings=settings, signal=old.signal and signal(old.signal), flux=old.flux and signal(old.flux)
        )

    return replace(
        circuit,
        parameters={names.get(name, name): change(value) for name, value in circuit.parameters.items() if name in used},
        elements=tuple(map(element, circuit.elements)),
        couplings=tuple(replace(coupling, value=change(coupling.value)) for coupling in circuit.couplings),
        charges=tuple(replace(charge, signal=signal(charge.signal)) for charge in circuit.charges),
    )
