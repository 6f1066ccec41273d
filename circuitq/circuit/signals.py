"""Waveforms: from the words of a statement to a `Signal`, and from that to a `Waveform`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise

from circuitq.circuit.laws import Waveform
from circuitq.circuit.model import Signal
from circuitq.errors import CircuitError, Place, refusal, warn
from circuitq.netlist.measures import FREQUENCY, PURE, RATE, TIME, Measure, read
from circuitq.netlist.numbers import COMMA_REMEDY, Quantity
from circuitq.netlist.problems import located, quoted
from circuitq.netlist.statements import Statement, Word, join_units

_FORMS = {
    "sin": (3, 6, "sin(OFFSET AMPLITUDE FREQUENCY [DELAY [DAMPING [PHASE]]])"),
    "pulse": (2, 7, "pulse(LOW HIGH [DELAY [RISE [FALL [WIDTH [PERIOD]]]]])"),
    "pwl": (2, math.inf, "pwl(TIME VALUE TIME VALUE …)"),
}


def parse_signal(statement: Statement, words: list[Word], place: Place) -> Signal:
    """The signal that the words spell: a value, with or without `dc`, or a waveform."""
    words = join_units(words)
    spelled = [word.text.lower() for word in words]
    if "ac" in spelled:
        start = spelled.index("ac")
        end = start + 1 + sum(word.arguments is None and word.text.lower() != "dc" for word in words[start + 1 :][:2])
        end = min(end, spelled.index("dc", start)) if "dc" in spelled[start:] else end
        warn("the ac value is for another simulator, and is skipped", "", statement.place(words[start]), label="note")
        words = words[:start] + words[end:] or [Word("0", words[start].offset)]
    if words and words[0].text.lower() == "dc":
        words = words[1:]
    if not words:
        raise refusal("the value is missing", "Give a number, or sin(…), pulse(…) or pwl(…).", place)
    if len(words) == 2 and words[0].arguments is None and words[1].arguments is not None:
        statement.expression(words[0])
        warn("the waveform takes the place of the dc value", "", statement.place(words[0]), label="note")
        words = words[1:]
    if len(words) > 1:
        remedy = "Give one value or one waveform, such as sin(0 5uV 2GHz). A formula stands in braces."
        raise refusal(f"did not expect {quoted(words[1].text)} here", remedy, statement.place(words[1]))
    if words[0].arguments is None:
        return Signal("dc", (statement.expression(words[0]),))
    return _parse_waveform(statement, words[0], words[0].arguments)


def _parse_waveform(statement: Statement, word: Word, inside: tuple[Word, ...]) -> Signal:
    shape = word.text.lower().replace("sine", "sin")
    least, most, form = _FORMS[shape]
    inside = tuple(join_units(list(inside)))
    arguments = [argument for argument in inside if argument.text != ","]
    # A comma between digits is a separator only if commas part all the arguments, or each time from its value.
    commas = [index for index, part in enumerate(inside) if part.text == ","]
    tight = [inside[i] for i in commas if statement.line.text[inside[i].offset - 1 :][:3].replace(",", "").isdigit()]
    in_pairs = shape == "pwl" and commas == list(range(1, len(inside), 3))
    if tight and not in_pairs and (len(commas) < len(arguments) - 1):
        raise refusal("this looks like a decimal comma", COMMA_REMEDY, statement.place(tight[0]))
    if not least <= len(arguments) <= most or (shape == "pwl" and len(arguments) % 2):
        raise refusal(f"{shape} cannot have {len(arguments)} arguments", f"Write {form}.", statement.place(word))
    return Signal(shape, tuple(statement.expression(argument) for argument in arguments))


def argument_measures(signal: Signal, level: Measure) -> list[Measure]:
    """What each argument is, for a signal whose values are of the measure `level`."""
    count = len(signal.arguments)
    if signal.shape == "pwl":
        return [TIME, level] * (count // 2)
    return [level, level, *([FREQUENCY, TIME, RATE, PURE] if signal.shape == "sin" else [TIME] * 5)][:count]


def waveform(signal: Signal, level: Measure, parameters: Mapping[str, Quantity], name: str, place: Place) -> Waveform:
    """The signal's numbers, checked, with the arguments that were left out filled in."""
    values = []
    for argument, measure in zip(signal.arguments, argument_measures(signal, level), strict=True):
        try:
            values.append(read(argument.evaluate(parameters), measure, name, argument.place or place))
            if values[-1] < 0 and (measure is FREQUENCY or (measure is TIME and signal.shape != "sin")):
                raise refusal(f"{measure.noun} in {signal.shape} is negative", f"Write {_FORMS[signal.shape][2]}.")
        except CircuitError as error:
            raise located(error, argument.place or place, name) from None
    if signal.shape == "dc":
        return Waveform("dc", (values[0],))
    if signal.shape == "sin":
        return Waveform("sin", (*values, 0.0, 0.0, 0.0)[:6])
    if signal.shape == "pulse":
        values += [0.0, 0.0, 0.0, math.inf, math.inf][len(values) - 2 :]
        return Waveform("pulse", (*values[:6], values[6] or math.inf))
    if any(later < earlier for earlier, later in pairwise(values[::2])):
        raise refusal(f"{name}: the times in pwl go backwards", "List the points in order of time.", place)
    return Waveform("pwl", tuple(values))
