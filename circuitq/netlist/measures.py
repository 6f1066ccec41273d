"""What a place in a netlist expects, and the reading of a quantity there: units, SPICE's traps and unit slips."""

from __future__ import annotations

import math
from typing import NamedTuple

from circuitq.constants import CHARGE_UNIT, PHI0
from circuitq.errors import Place, refusal, warn
from circuitq.netlist import numbers
from circuitq.netlist.arithmetic import GIVE_UNITS, hertz_power, is_firm, per_gigahertz, unit_of
from circuitq.netlist.numbers import BARE, Dimension, Quantity


class Measure(NamedTuple):
    """A kind of value. `scale` is the SI size of the unit that it is returned in, which is that of a bare number.

    A size outside `usual` gets a warning, and one outside `possible` is refused, unless typed with its unit.
    """

    noun: str
    dimension: Dimension
    example: str
    scale: float = 1.0
    usual: tuple[float, float] = (0.0, math.inf)
    possible: tuple[float, float] = (0.0, math.inf)


ENERGY = Measure("an energy", numbers.HERTZ, "9GHz", 1e9, (0.0, 1e6), (0.0, 1e7))
CAPACITANCE = Measure("a capacitance", numbers.FARAD, "5fF", 1.0, (1e-21, 1e-4), (1e-26, 9.99))
INDUCTANCE = Measure("an inductance", numbers.HENRY, "10nH", 1.0, (1e-15, 0.1), (1e-20, 9.99))
RESISTANCE = Measure("a resistance", numbers.OHM, "50Ohm")
CONDUCTANCE = Measure("a conductance", numbers.SIEMENS, "20mS")
VOLTAGE = Measure("a voltage", numbers.VOLT, "5uV")
CURRENT = Measure("a current", numbers.AMPERE, "2nA")
CRITICAL_VOLTAGE = Measure("a voltage", numbers.VOLT, "50uV", 1.0, (0.0, 0.1), (0.0, 0.999))
CRITICAL_CURRENT = Measure("a current", numbers.AMPERE, "20nA", 1.0, (0.0, 0.1), (0.0, 0.999))
TIME = Measure("a time", numbers.SECOND, "5ns")
FREQUENCY = Measure("a frequency", numbers.HERTZ, "2GHz", 1.0, (1e3, math.inf))
RATE = Measure("a rate", numbers.HERTZ, "1e6")
TEMPERATURE = Measure("a temperature", numbers.KELVIN, "20mK")
FLUX = Measure("a flux", numbers.WEBER, "0.5, in flux quanta", PHI0)
CHARGE = Measure("a charge", numbers.COULOMB, "0.5, in Cooper pairs", CHARGE_UNIT)
PURE = Measure("a pure number", BARE, "0.5")

_LOOKALIKES = {numbers.SECOND, numbers.SIEMENS}


def as_kelvin(quantity: Quantity) -> Quantity:
    """`4K` read as four kelvin, and anything else as it is."""
    if quantity.marks & numbers.KILO:
        return Quantity(quantity.value / 1000, numbers.KELVIN, numbers.STATED)
    return quantity


def divisor(quantity: Quantity, measure: Measure) -> float:
    """What the quantity's value is divided by to be in the measure's unit. Raises if the unit is wrong."""
    dimension, marks = quantity.dimension, quantity.marks
    if measure is ENERGY:
        if (scale := per_gigahertz(quantity)) is not None:
            return scale
    elif marks & numbers.AS_GHZ and measure.dimension == numbers.HERTZ:
        raise refusal("a bare number is added to a frequency, and could be in Hz or in GHz", GIVE_UNITS)
    elif dimension == measure.dimension:
        return measure.scale
    elif {dimension, measure.dimension} == _LOOKALIKES:
        return 1.0
    elif dimension == BARE:
        if measure is PURE or measure.scale != 1 or not is_firm(quantity):
            return 1.0
    elif marks & numbers.COMPUTED and not is_firm(quantity):
        if measure is not PURE and measure.scale == 1:
            return 1.0
        if not (marks & numbers.STATED and hertz_power(dimension)):
            # A bias from bare SI numbers is either of order one or of the order of its quantum.
            return measure.scale if abs(quantity.value) < 1e4 * measure.scale else 1.0
    remedy = f"Write it like {measure.example}." + (f" {GIVE_UNITS}" if marks & numbers.COMPUTED else "")
    raise refusal(f"expected {measure.noun}, but the value is {unit_of(quantity)}", remedy)


def read(quantity: Quantity, measure: Measure, subject: str = "", place: Place | None = None) -> float:
    """The value in GHz, Φ0, 2e or SI, as the measure has it. `subject` and `place` are for warnings."""
    if measure is TEMPERATURE:
        quantity = as_kelvin(quantity)
    value = quantity.value / divisor(quantity, measure)
    if not math.isfinite(value):
        raise refusal("the value is too large", f"Write it like {measure.example}.")
    doubt = _trap(quantity, measure) if quantity.marks > numbers.STATED else None
    if value and (not is_firm(quantity) or quantity.marks & numbers.INFERRED):
        doubt = _slip(quantity, measure, value) or doubt
    if measure is FLUX and quantity.dimension == BARE and _is_angle(value):
        doubt = f"a flux of {value:.6g} Φ0 looks like an angle", "A flux is in flux quanta: write 0.5 for a phase of π."
    if doubt:
        warn(f"{subject}: {doubt[0]}" if subject else doubt[0], doubt[1], place)
    return value


def _is_angle(value: float) -> bool:
    """Whether it is a small multiple of π/4."""
    eighths = abs(value) * 4 / math.pi
    return 0.5 < eighths < 33 and abs(eighths - round(eighths)) < 1e-12


def _trap(quantity: Quantity, measure: Measure) -> tuple[str, str] | None:
    """A doubt about a spelling that SPICE reads otherwise than most people do."""
    marks = quantity.marks
    if marks & numbers.CAPITAL_M and measure.dimension in (numbers.OHM, numbers.HERTZ):
        mega = "MOhm or meg" if measure is RESISTANCE else "MHz"
        return f"M is milli, as in SPICE, so this is {quantity.value:g}", f"Write {mega} for mega, or m for milli."
    if marks & numbers.CAPITAL_F and measure is CAPACITANCE:
        return f"F is femto, as in SPICE, so this is {quantity.value:g} farad", "Write fF to say so."
    if marks & numbers.DOUBTFUL_M:
        return f"this is read as {quantity.value:g} {quantity.unit}", "Write MOhm or MHz for mega, mOhm for milli."
    if marks & numbers.STATED and quantity.dimension != measure.dimension and marks & numbers.COMPUTED:
        named = quantity.dimension in numbers.UNIT_NAMES and quantity.dimension != BARE
        if named and measure.scale == 1 and not marks & numbers.CONSTANT:
            cause = f"expected {measure.noun}, and the units given come to {quantity.unit}; the rest is taken as SI"
            return cause, GIVE_UNITS
    return None


def _slip(quantity: Quantity, measure: Measure, value: float) -> tuple[str, str] | None:
    """Refuse a size that can only come from a forgotten unit, and return a doubt about an unlikely one."""
    size, marks = abs(value), quantity.marks
    usual, possible = measure.usual, measure.possible
    if measure is ENERGY and marks & numbers.SUFFIX:  # 20n is a current or an inductance, 5meg and 500k are hertz.
        usual, possible = (1e-6, 999.0), (1e-6, 999e3)
    elif measure is ENERGY and not marks & numbers.COMPUTED and 1e-28 < size < 1e-20:  # Joules.
        usual = possible = (1e-20, math.inf)
    elif measure is ENERGY and marks & numbers.CONSTANT and not is_firm(quantity) and size > 1e-12:
        usual = (1e-6, usual[1])
    elif measure in (CRITICAL_VOLTAGE, CRITICAL_CURRENT) and marks & numbers.CONSTANT:
        return None  # The dual of a junction of a milliampere has volts.
    if usual[0] <= size <= usual[1]:
        return None
    unit = "GHz" if measure is ENERGY else numbers.UNIT_NAMES[measure.dimension]
    remedy = f"A bare number here is in {unit}. Give the unit, as in {measure.example}."
    if not possible[0] <= size <= possible[1]:
        raise refusal(f"{value:g} {unit} can only be a slip of units", remedy)
    return f"{value:g} {unit} is an unlikely value", remedy
