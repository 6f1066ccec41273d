"""Every symbol of an expression: its name, its look in LaTeX, its meaning and its value in SI."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from circuitq import constants
from circuitq.circuit.laws import Cosines, Environment, Linear, Values, Waveform
from circuitq.circuit.network import Branch, Network, Role
from circuitq.mechanics.pairs import FLUX
from circuitq.mechanics.symbolic.drives import courses
from circuitq.mechanics.symbolic.forms import Form
from circuitq.mechanics.symbolic.names import ascii_word, element_name

WORD = re.compile(r"(?<![\w.])[A-Za-z]\w*")

COORDINATES = (("phi", r"\phi"), ("Q", "Q"))
MOMENTA = (("q", "q"), ("Phi", r"\Phi"))
"""By the side of the coordinate: the start of a name, and its letter in LaTeX."""

UNITS = ("Wb", "C")


@dataclass(frozen=True, slots=True)
class Entry:
    """A symbol. In LaTeX it is `letter` with the plain text `label` below and `mark` above. A variable has no value."""

    letter: str
    label: str = ""
    meaning: str = ""
    value: float | None = None
    unit: str = ""
    mark: str = ""


_FIXED = {
    "Phi0": Entry(r"\Phi", "0", "the flux quantum h/2e", constants.PHI0, "Wb"),
    "qe": Entry("e", "", "the elementary charge", constants.QE, "C"),
    "hGHz": Entry(r"h\,\mathrm{GHz}", "", "the energy of one gigahertz", constants.GHZ, "J"),
    "hbar": Entry(r"\hbar", "", "the reduced Planck constant", constants.HBAR, "J s"),
    "kB": Entry("k", "B", "the Boltzmann constant", constants.KB, "J/K"),
    "t": Entry("t", "", "the time", 0.0, "s"),
    "T": Entry("T", "", "the temperature"),
    "omega": Entry(r"\omega", "", "the angular frequency"),
    "s": Entry("s", "", "the Laplace variable"),
}
_LINEAR = {Role.CAPACITOR: ("C", "F"), Role.INDUCTOR: ("L", "H")}
_SOURCES = {Role.VOLTAGE: ("V", "V"), Role.CURRENT: ("I", "A")}


class Glossary:
    """The symbols of one network at one point. It grows as an expression is written.

    `own[branch]` names a branch's capacitance, inductance, resistance or source. `drives` has the course in time
    of each symbol that changes, whose `value` is then that at t = 0. `driven` lists those that the netlist gave.
    """

    def __init__(self, network: Network, values: Values) -> None:
        self.network, self.values = network, values
        self.entries = dict(_FIXED)
        self.drives: dict[str, str] = {}
        self.driven: list[str] = []
        self.own: dict[int, str] = {}
        self._rates: dict[str, str] = {}
        self._integrals: dict[str, str] = {}
        self._positions: dict[str, int] = {}
        self._taken: dict[str, int] = {}
        # Names that can stay as they were typed are served first.
        for index in sorted(range(len(values.laws)), key=lambda index: not _is_plain(network.branches[index].name)):
            self._name_branch(index)
        self.mutuals: dict[int, dict[int, Form]] = {}
        for mutual, value in zip(network.mutuals, values.mutuals, strict=True):
            unit = _LINEAR[network.branches[mutual.first].role][1]
            entry = Entry("M", mutual.name, f"the coupling {mutual.name}", value, unit)
            name = self.claim(f"M_{ascii_word(mutual.name)}", entry)
            for first, second in ((mutual.first, mutual.second), (mutual.second, mutual.first)):
                self.mutuals.setdefault(first, {}).setdefault(second, {})[name] = 1
        self.fluxes = [
            self._bias("Phiext", Entry(r"\Phi", bias.name, _flux_meaning(bias.name), None, "Wb"), wave, constants.PHI0)
            for bias, wave in zip(network.fluxes, values.fluxes, strict=True)
        ]
        self.charges = [
            self._bias(
                "qext",
                Entry("q", bias.name, _charge_meaning(bias.name), None, "C"),
                wave,
                2 * constants.QE,
            )
            for bias, wave in zip(network.charges, values.charges, strict=True)
        ]

    def claim(self, wanted: str, entry: Entry) -> str:
        """Enter a symbol under a free name. Only a velocity's name ends in `_dot`."""
        name = wanted = wanted + "_" * wanted.endswith("_dot")
        while name in self.entries:
            self._taken[wanted] = self._taken.get(wanted, 1) + 1
            name = f"{wanted}_{self._taken[wanted]}"
        self.entries[name] = entry if name == wanted else replace(entry, label=f"{entry.label},{self._taken[wanted]}")
        return name

    def coordinate(self, side: int, label: str, meaning: str) -> str:
        """A new flux or charge, with its velocity."""
        start, letter = COORDINATES[side]
        name = self.claim(_labelled(start, label), Entry(letter, label, meaning, None, UNITS[side]))
        self._rates[name] = f"{name}_dot"
        self._positions[name] = len(self._positions)
        return name

    def momentum(self, side: int, coordinate: str) -> str:
        """The momentum of a coordinate."""
        (start, letter), label = MOMENTA[side], self.entries[coordinate].label
        entry = Entry(letter, label, f"the momentum of {coordinate}", None, UNITS[1 - side])
        name = self.claim(start + coordinate.removeprefix(COORDINATES[side][0]), entry)
        self._positions[name] = self._positions[coordinate] - 2**40
        return name

    def harmonics(self, index: int) -> list[tuple[int, str]]:
        """The orders and energies of a junction. Call it once for each."""
        branch, law = self.network.branches[index], self.values.laws[index]
        assert isinstance(law, Cosines)
        found = []
        for order, energy in law.harmonics:
            key = ("J" if branch.role is Role.FLUX_LAW else "S") + (str(order) if order > 1 else "")
            entry = Entry("E", f"{key},{branch.name}", f"E{key} of {branch.name}", energy * constants.GHZ, "J")
            found.append((order, self.claim(f"E{key}_{ascii_word(branch.name)}", entry)))
        return found

    def integral(self, source: str) -> str:
        """The atom for a source's integral from time zero."""
        if source in self._integrals:
            return self._integrals[source]
        atom = f"{source}*t"
        if source in self.drives:
            entry = self.entries[source]
            unit = UNITS[FLUX if entry.unit == "V" else 1 - FLUX]
            meaning = f"the integral of {source} over time"
            atom = self.claim(f"{source}_int", Entry(rf"\hat{{{entry.letter}}}", entry.label, meaning, 0.0, unit))
            self.drives[atom] = f"Integral({self.drives[source]}, (t, 0, t))"
        self._rates[atom], self._integrals[source] = source, atom
        return atom

    def rate(self, form: Form) -> Form:
        """The derivative of a form by time."""
        return {self._rates[atom]: weight for atom, weight in form.items() if atom in self._rates}

    def position(self, atom: str) -> int:
        """A key that sorts momenta first, then coordinates, then all other atoms."""
        return self._positions.get(atom, len(self._positions))

    def ordered(self, form: Form) -> Form:
        """The form with its variables first."""
        return {atom: form[atom] for atom in sorted(form, key=self.position)}

    def stores(self, first: int) -> dict[int, Form]:
        """A row of the capacitance or inductance matrix."""
        return {first: {self.own[first]: 1}, **self.mutuals.get(first, {})}

    def cancels(self, sources: Form) -> bool:
        """Whether a sum of sources is zero at all times."""
        size = sum(abs(self.number({name: weight})) for name, weight in sources.items())
        return self.drives.keys().isdisjoint(sources) and abs(self.number(sources)) <= 1e-12 * size

    def number(self, form: Form) -> float:
        """The value of a form of single symbols."""
        return sum(float(weight) * (self.entries[atom].value or 0.0) for atom, weight in form.items())

    def used(self, texts: Iterable[str]) -> list[str]:
        """The symbols with values that stand in the texts, in the order in which they first do."""
        words = dict.fromkeys(word for text in texts for word in WORD.findall(text))
        found = [word for word in words if word in self.entries and self.entries[word].value is not None]
        return sorted(found, key=_FIXED.__contains__)

    def _name_branch(self, index: int) -> None:
        branch, law = self.network.branches[index], self.values.laws[index]
        if isinstance(law, Linear):
            letter, unit = _LINEAR[branch.role]
            noun = "capacitance" if letter == "C" else "inductance"
            self.own[index] = self._element(branch, letter, f"the {noun} of {branch.element}", law.value, unit)
        elif isinstance(law, Environment) and not callable(law.response):
            self.own[index] = self._element(branch, "R", f"the resistance of {branch.name}", law.impedance(0), "Ohm")
        elif isinstance(law, Waveform):
            letter, unit = _SOURCES[branch.role]
            noun = "voltage" if letter == "V" else "current"
            # A short or a gap that stands for a resistor has a symbol only if a steady bias runs through it.
            if law.static or _own_letter(branch) == letter:
                self.own[index] = self._element(branch, letter, f"the {noun} of {branch.name}", law.static, unit)
                self._drive(self.own[index], law, 1.0)

    def _element(self, branch: Branch, letter: str, meaning: str, value: float, unit: str) -> str:
        name = branch.element
        if branch.name != name or _own_letter(branch) != letter:
            return self.claim(f"{letter}_{ascii_word(name)}", Entry(letter, name, meaning, value, unit))
        label = name if "." in name else name[1:].removeprefix("_")
        return self.claim(element_name(name), Entry(letter, label, meaning, value, unit))

    def _bias(self, start: str, entry: Entry, wave: Waveform, unit: float) -> str:
        name = self.claim(_labelled(start, entry.label), replace(entry, value=wave.static * unit, mark="ext"))
        self._drive(name, wave, unit)
        return name

    def _drive(self, name: str, wave: Waveform, unit: float) -> None:
        if wave.shape == "dc":
            return
        course, slope = courses(wave, unit)
        entry = self.entries[name] = replace(self.entries[name], value=course.start)
        self.drives[name] = course.text
        self.driven.append(name)
        if entry.mark:
            meaning, unit_of_rate = f"the derivative of {name} by time", "V" if entry.unit == "Wb" else "A"
            rate = Entry(rf"\dot{{{entry.letter}}}", entry.label, meaning, slope.start, unit_of_rate, entry.mark)
            self._rates[name] = self.claim(f"{name}_rate", rate)
            self.drives[self._rates[name]] = slope.text


def _labelled(start: str, label: str) -> str:
    word = ascii_word(label)
    return start + word if word[0].isdigit() else f"{start}_{word}"


def _is_plain(name: str) -> bool:
    return name.isascii() and name.isidentifier()


def _own_letter(branch: Branch) -> str:
    return branch.element.rpartition(".")[2][:1].upper()


def _flux_meaning(label: str) -> str:
    if label.isdigit():
        return f"the flux of .flux statement {label}"
    return f"the steady flux in the loop of {label[:-3]}" if label.endswith("_dc") else f"the external flux on {label}"


def _charge_meaning(label: str) -> str:
    """A bias whose name ends in `_dc` is what the lossless limit keeps of a steady state."""
    return f"the steady offset of node {label[:-3]}" if label.endswith("_dc") else f"the offset charge of node {label}"
