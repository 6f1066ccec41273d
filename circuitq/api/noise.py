"""From the options of `rates` to the channels that are counted, each with its settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from circuitq.api.design import Value, quantity
from circuitq.errors import CircuitError, refusal
from circuitq.netlist.measures import CHARGE, ENERGY, FLUX, PURE, RATE, TIME, Measure, read
from circuitq.netlist.problems import did_you_mean, located, quoted
from circuitq.quantum.rates.channels import DEFAULTS, KINDS, RESISTOR, Source

_MEASURES = {"Delta": ENERGY, "A_flux": FLUX, "A_charge": CHARGE, "f_low": RATE, "t_exp": TIME}
_STRENGTHS = {settings[0]: kind for kind, settings in KINDS.items()}


@dataclass(frozen=True)
class Noise:
    """The `channels` asked for, those to do `without`, and the `assumed` values by (setting, element or nothing)."""

    channels: tuple[str, ...]
    without: tuple[str, ...]
    assumed: Mapping[tuple[str, str], float]

    def select(self, sources: Sequence[Source]) -> tuple[list[tuple[Source, dict[str, float | None]]], str]:
        """The channels that count with their settings, and which they are, in words."""
        resistive = any(source.kind == RESISTOR for source in sources)
        wanted = _matching(self.channels or (["resistors"] if resistive else ["assumed"]), sources)
        for key, element in self.assumed:
            owners = [source for source in sources if key in KINDS.get(source.kind, ())]
            named = [source for source in owners if element.lower() in ("", source.element.lower())]
            if element and not named:
                listed = ", ".join(dict.fromkeys(source.element for source in owners[:20]))
                remedy = f"It applies to {listed}." if owners else "This circuit has no channel that uses it."
                raise refusal(f"{key} does not apply to {quoted(element)}", remedy)
            if key in _STRENGTHS and not self.channels:
                wanted |= {source.name for source in named}
        wanted -= _matching(self.without, sources)
        chosen = [(source, self._settings(source)) for source in sources if source.name in wanted]
        chosen = [(source, settings) for source, settings in chosen if next(iter(settings.values()), None) != 0]
        if not chosen:
            raise refusal("no channel is left to count", "Name one with --channels, and give it a strength above zero.")
        kinds = {source.kind == RESISTOR for source, _ in chosen}
        return chosen, " and ".join(word for word, own in (("resistors", True), ("assumed", False)) if own in kinds)

    def _settings(self, source: Source) -> dict[str, float | None]:
        given = {(key, element.lower()): value for (key, element), value in self.assumed.items()}
        return {
            key: given.get((key, source.element.lower()), given.get((key, ""), DEFAULTS[key]))
            for key in KINDS.get(source.kind, ())
        }


def make_noise(channels: Sequence[str] | str, without: Sequence[str] | str, assume: Mapping[str, Value]) -> Noise:
    """Check the options, as far as that takes no circuit."""
    spellings = {key.lower(): key for key in DEFAULTS}
    assumed = {}
    for text, value in assume.items():
        typed, _, element = (part.strip() for part in text.partition(":"))
        if typed.lower() not in spellings:
            remedy = did_you_mean(typed, DEFAULTS, f"Choose from {', '.join(DEFAULTS)}.")
            raise refusal(f"there is no noise setting called {quoted(typed)}", remedy)
        key = spellings[typed.lower()]
        number = measured(value, _MEASURES.get(key, PURE), key)
        if not number and (key not in _STRENGTHS or DEFAULTS[key] is None):
            raise refusal(f"{key} is zero", "Give a value above zero, or switch its channel off with --without.")
        assumed[key, element] = number
    return Noise(_words(channels), _words(without), assumed)


def measured(value: Value, measure: Measure, subject: str) -> float:
    """A number or a text with a unit, in the measure's own unit. It must not be negative."""
    given = quantity(value, subject)
    try:
        number = read(given, measure, subject)
    except CircuitError as error:
        raise located(error, None, subject) from None
    if number < 0:
        raise refusal(f"{subject} is negative", "Give a value of zero or more.")
    return number


def _words(names: Sequence[str] | str) -> tuple[str, ...]:
    return tuple((names if isinstance(names, str) else ",".join(names)).replace(",", " ").split())


def _matching(words: Sequence[str], sources: Sequence[Source]) -> set[str]:
    """The channels that these words mean: groups, kinds, or single channels."""
    groups: dict[str, set[str]] = {word: set() for word in ("all", "resistors", "assumed", *KINDS)}
    for source in sources:
        for word in ("all", *(["resistors"] if source.kind == RESISTOR else ["assumed", source.kind])):
            groups[word].add(source.name)
    groups |= {source.name: {source.name} for source in sources}
    known = {word.lower(): names for word, names in reversed(groups.items())}
    for word in words:
        if word.lower() not in known:
            remedy = did_you_mean(word, groups, f"Choose from {', '.join(list(groups)[:30])}.")
            raise refusal(f"this circuit has no channel called {quoted(word)}", remedy)
    return {name for word in words for name in known[word.lower()]}
