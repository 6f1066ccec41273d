"""JoSIM's junctions and sources as settings and signals, by its syntax guide, JJ.cpp and Simulation.cpp."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from circuitq.circuit.elements import SETTINGS
from circuitq.circuit.model import Signal
from circuitq.circuit.signals import argument_measures
from circuitq.constants import FLUX_UNIT, KB, QE
from circuitq.errors import refusal
from circuitq.importers.josim_cards import Card, split_words
from circuitq.importers.report import Report
from circuitq.netlist.expressions import Expression, parse_expression
from circuitq.netlist.measures import FLUX, Measure
from circuitq.netlist.numbers import UNIT_NAMES
from circuitq.netlist.problems import quoted

Reader = Callable[[str], Expression]
"""Reads a value in the scope where it stands."""

_DEFAULTS = {
    "rtype": "1", "vg": "2.8m", "ic": "1m", "rn": "5", "r0": "30", "c": "2.5p", "t": "4.2", "tc": "9.1",
    "delv": "0.1m", "d": "0", "icfct": "pi/4", "phi": "0", "cpr": "1", "beta_c": "1",
}  # fmt: skip
_SYNONYMS = {"vgap": "vg", "icrit": "ic", "cap": "c", "icfact": "icfct"}
_SUFFIXES = {-15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "meg", 9: "G", 12: "T"}
_NORMAL_RESISTANCE = parse_expression(
    f"pi*gap*tanh(gap/(2*{KB / QE!r}*max(t, 1e-6)))/(2*ic)",
).substitute({"gap": parse_expression(f"1.76*{KB / QE!r}*tc*sqrt(cos(pi/2*(t/tc)^2))")})
"""Ambegaokar and Baratoff's relation, with JoSIM's gap in volts."""


def tidy(value: Expression, unit: str = "") -> Expression:
    """A formula without parameters as one number with its unit, such as `100uA`; any other as it is."""
    if value.words - {"pi"}:
        return value
    number = value.evaluate().value
    power = 3 * math.floor(math.log10(abs(number)) / 3 + 1e-12) if number and unit not in ("", "kelvin", "GHz") else 0
    power = power if power in _SUFFIXES else 0
    suffix = "M" if (power, unit) in ((6, "Ohm"), (6, "Hz")) else _SUFFIXES[power]
    unit = "F" if unit == "farad" and suffix else unit
    return parse_expression(f"{number / 10.0**power:.14g}{suffix}{unit}", value.place)


def _is(value: Expression, number: float) -> bool:
    return not value.names and value.evaluate().value == number


@dataclass(frozen=True)
class Junction:
    """A `B` line as a junction's settings, its phase offset in Φ0, and the resistance across it."""

    settings: dict[str, Expression]
    flux: Signal | None
    resistance: Expression


def junction(card: Card, own: Reader, model: Card, of_model: Reader, report: Report) -> Junction:
    """The junction of a `B` card and its model. The area multiplies Ic and C, and divides the resistances."""
    given = {_SYNONYMS.get(key, key): text for key, (_, text) in model.assignments()[1].items()}
    for key in [*model.assignments()[0], *(key for key in given if key not in _DEFAULTS)]:
        report.remark(f"the model's {quoted(key)} is not known, and is not carried over", "", model.place)
    texts = _DEFAULTS | given

    def value(key: str) -> Expression:
        return of_model(texts[key])

    if not _is(value("d"), 0):
        remedy = "Give the harmonics of its current-phase relation with cpr= instead."
        raise refusal("a junction with the transparency D= cannot be imported", remedy, model.place)
    if not (_is(value("rtype"), 0) or _is(value("rtype"), 1)):
        raise refusal("rtype must be 0 or 1", "Give it as a plain number.", model.place)
    keys = card.keys
    area = own(keys["ic"]) / value("ic") if "ic" in keys else own(keys.get("area", "1"))
    area = tidy(area)
    current = own(keys["ic"]) if "ic" in keys else value("ic") * area
    is_thermal = not given.keys().isdisjoint(("t", "tc", "d"))

    settings = {}
    for order, text in enumerate(split_words(texts["cpr"].removeprefix("{").removesuffix("}")) or ["1"], 1):
        amplitude = current * of_model(text)
        if order == 1:
            settings["Ic"] = tidy(amplitude, "A")
        elif not _is(amplitude, 0):  # A current I sin(kφ) has the energy −(Φ0 I/2πk) cos(kφ).
            settings[f"EJ{order}"] = tidy(amplitude * (SETTINGS["Ic"].convert(1.0) / order), "GHz")
    if not _is(value("c"), 0):
        settings["C"] = tidy(value("c") * area, "farad")
    flux = None if _is(value("phi"), 0) else Signal("dc", (in_flux_quanta(value("phi")),))

    if _is(value("rtype"), 1):
        resistance = value("r0") / area
        limit = tidy(value("vg") - value("delv") / 2, "V")
        cause = f"the nonlinear resistance of rtype=1 becomes its subgap resistance R0, which is right below {limit}"
        report.remark(cause, "At higher voltages the results differ from JoSIM's.", model.place)
    elif is_thermal:
        resistance = _NORMAL_RESISTANCE.substitute({"t": value("t"), "tc": value("tc"), "ic": current})
    elif "beta_c" in given:
        resistance = (value("beta_c") * FLUX_UNIT / (value("ic") * value("c"))) ** 0.5 / area
    else:
        resistance = value("rn") / area
    return Junction(settings, flux, replace(tidy(resistance, "Ohm"), place=model.place))


def in_flux_quanta(radians: Expression) -> Expression:
    """A phase as a flux."""
    return tidy(radians / parse_expression("2*pi"))


def source(words: list[str], level: Measure, read: Reader, tran: list[Expression]) -> Signal:
    """A source's signal. `tran` is the step and the stop of `.tran`, which stand in for arguments left out."""
    text = " ".join(words[words[0].lower() == "dc" :])
    match = re.fullmatch(r"(sine?|pulse|pwl|exp|pws|cus|p?noise)\s*\((.*)\)", text, re.IGNORECASE)
    shape = match[1].lower().replace("sine", "sin") if match else "dc"
    if shape not in ("dc", "sin", "pulse", "pwl"):
        remedy = "Use a resistor's own noise." if "noise" in shape else "Write it as pwl(…)."
        raise refusal(f"the source {shape}(…) cannot be imported", remedy)
    arguments = [read(word) for word in (split_words(match[2]) if match else [text])]
    if shape == "sin" and len(arguments) == 7:
        cycles = arguments.pop()
        if cycles.names or cycles.evaluate().value > 0:
            raise refusal("a sine that stops after some cycles cannot be imported", "Leave its last argument out.")
    if shape == "sin" and len(arguments) == 2 and tran:
        arguments.append(1 / tran[1])
    if shape == "pulse" and 2 <= len(arguments) < 5 and tran:
        arguments += [Expression.number(0), tran[0], tran[0]][len(arguments) - 2 :]
    counts = {"dc": [1], "sin": range(3, 7), "pulse": range(2, 8), "pwl": range(2, len(arguments) + 1, 2)}[shape]
    if len(arguments) not in counts:
        raise refusal(f"{shape} cannot have {len(arguments)} arguments", "Check them against JoSIM's syntax guide.")
    measures = argument_measures(Signal(shape, tuple(arguments)), level)
    return Signal(
        shape,
        tuple(
            in_flux_quanta(argument) if measure is FLUX else tidy(argument, UNIT_NAMES[measure.dimension])
            for argument, measure in zip(arguments, measures, strict=True)
        ),
    )
