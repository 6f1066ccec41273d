"""Numbers with SPICE's suffixes and a unit."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import NamedTuple

from circuitq.constants import GHZ, PHI0, QE
from circuitq.errors import refusal
from circuitq.netlist.problems import did_you_mean, quoted

Dimension = tuple[float, ...]
"""The powers of volt, ampere, second and kelvin."""

BARE: Dimension = (0, 0, 0, 0)
VOLT: Dimension = (1, 0, 0, 0)
AMPERE: Dimension = (0, 1, 0, 0)
SECOND: Dimension = (0, 0, 1, 0)
KELVIN: Dimension = (0, 0, 0, 1)
HERTZ: Dimension = (0, 0, -1, 0)
OHM: Dimension = (1, -1, 0, 0)
SIEMENS: Dimension = (-1, 1, 0, 0)
FARAD: Dimension = (-1, 1, 1, 0)
HENRY: Dimension = (1, -1, 1, 0)
JOULE: Dimension = (1, 1, 1, 0)
WEBER: Dimension = (1, 0, 1, 0)
COULOMB: Dimension = (0, 1, 1, 0)

UNIT_NAMES = {
    BARE: "", VOLT: "V", AMPERE: "A", SECOND: "s", KELVIN: "kelvin", HERTZ: "Hz", OHM: "Ohm", SIEMENS: "S",
    FARAD: "farad", HENRY: "H", JOULE: "J", WEBER: "Wb", COULOMB: "C",
}  # fmt: skip

# Marks say how a quantity came about. Those above INHERITED pass on through arithmetic.
STATED = 1  # the writer gave a unit
LOOSE = 2  # a factor without a unit may stand for something that has one
CONSTANT = 4  # a physical constant took part
GIGA = 8  # 1e9 or 1e-9 took part, as when GHz are converted by hand
AS_GHZ = 16  # a bare number was added to a frequency, and read as GHz
INFERRED = 32  # a bare override was given the unit of the declared value
INHERITED = 63
SUFFIX = 64  # typed with a suffix and no unit
CAPITAL_M = 128  # `1M`, milli
CAPITAL_F = 256  # `1F`, femto
KILO = 512  # `4K`, which for a temperature is kelvin
DOUBTFUL_M = 1024  # `mohm`, `MOHM`, `mHz`
COMPUTED = 2048  # the result of an operation


class Quantity(NamedTuple):
    """A number in SI with its dimension. A bare number has none, and means what the place of its use says."""

    value: float
    dimension: Dimension = BARE
    marks: int = 0

    @property
    def unit(self) -> str:
        """The SI unit's name; empty for a bare number."""
        if self.dimension in UNIT_NAMES:
            return UNIT_NAMES[self.dimension]
        powers = zip("VAsK", self.dimension, strict=True)
        return "·".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers if power)

    def __str__(self) -> str:
        """Text that `parse_quantity` reads back, with energies in GHz."""
        if self.dimension == HERTZ:
            return f"{self.value / 1e9:.15g}GHz"
        return f"{self.value:.15g}{self.unit}"

    def gigahertz(self) -> float:
        """An energy given in hertz, in joules or bare, in GHz."""
        return self.value / {HERTZ: 1e9, JOULE: GHZ, BARE: 1.0}[self.dimension]


_PREFIXES = {
    "": 0, "meg": 6, "a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "g": 9, "t": 12,
}  # fmt: skip
_SPELLINGS = {
    "hz hertz": (HERTZ, 1.0),
    "f farad farads": (FARAD, 1.0),
    "h henry henries": (HENRY, 1.0),
    "ohm ohms ω": (OHM, 1.0),
    "siemens": (SIEMENS, 1.0),
    "v volt volts": (VOLT, 1.0),
    "a amp amps ampere amperes": (AMPERE, 1.0),
    "s sec": (SECOND, 1.0),
    "k kelvin": (KELVIN, 1.0),
    "j": (JOULE, 1.0),
    "ev": (JOULE, QE),
    "wb": (WEBER, 1.0),
    "phi0 φ0": (WEBER, PHI0),
    "c": (COULOMB, 1.0),
}
_UNITS = {spelling: meaning for spellings, meaning in _SPELLINGS.items() for spelling in spellings.split()}
_COMMON = "GHz MHz kHz Hz aF fF pF nF pH nH uH Ohm kOhm MOhm uV mV nA uA pA ps ns us mK ueV meg"
NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eE]([+-]?[0-9]{1,9}))?\s*([^\W\d]\w*)?")
DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")
COMMA_REMEDY = "Write decimals with a point, as in 2.5, and no separator between thousands."


@lru_cache(maxsize=4096)
def parse_quantity(text: str) -> Quantity:
    """Read `5fF`, `5 fF`, `1meg` or `0.5`. Raises `CircuitError`, with no place, for anything else."""
    match = NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not match:
        if DECIMAL_COMMA.search(text):
            raise refusal(f"{quoted(text)} has a decimal comma", COMMA_REMEDY)
        raise refusal(f"{quoted(text)} is not a number", "Write a number such as 0.5, 5fF or 9GHz.")
    digits, exponent, letters = match.groups()
    power, factor, dimension, marks = _read_letters(letters, text) if letters else (0, 1.0, BARE, 0)
    value = float(f"{digits}e{int(exponent or 0) + power}") * factor
    if not math.isfinite(value):
        raise refusal(f"{quoted(text)} is too large", "Numbers end at 1e308.")
    if not letters and value and not 1e-4 <= abs(value) <= 1e4:
        marks = LOOSE | (GIGA if value in (1e9, 1e-9) else 0)
    return Quantity(value, dimension, marks)


def is_unit(word: str) -> bool:
    """Whether the word is a suffix, a unit or both."""
    return word.lower() in _PREFIXES or _split(word.lower()) is not None


def _split(letters: str) -> tuple[str, str] | None:
    for prefix in _PREFIXES:
        if letters.startswith(prefix) and letters[len(prefix) :] in _UNITS:
            return prefix, letters[len(prefix) :]
    return None


def _read_letters(typed: str, text: str) -> tuple[int, float, Dimension, int]:
    """The power of ten, a further factor, the dimension and the marks of the letters after a number."""
    letters = typed.lower()
    if letters in _PREFIXES and typed != "A":
        trap = {"M": CAPITAL_M, "F": CAPITAL_F, "K": KILO, "k": KILO}.get(typed, 0)
        return _PREFIXES[letters], 1.0, BARE, LOOSE | SUFFIX | trap
    parts = _split(letters)
    if parts is None:
        hint = "The suffixes are a f p n u m k meg g t, the units Hz eV F H Ohm S V A s K; multiply with *."
        raise refusal(
            f"unknown suffix or unit {quoted(typed)} in {quoted(text)}", did_you_mean(typed, _COMMON.split(), hint)
        )
    prefix, unit = parts
    power, (dimension, factor), marks = _PREFIXES[prefix], _UNITS[unit], STATED
    if prefix == "m" and dimension == HERTZ:
        power, marks = (-3, STATED | DOUBTFUL_M) if typed == "mHz" else (6, STATED)
    elif prefix == "m" and dimension == OHM:
        power = 6 if typed[0] == "M" else -3
        marks |= DOUBTFUL_M if typed.startswith(("mohm", "MOHM")) else 0
    elif typed in ("S", "mS", "uS", "µS", "μS"):
        dimension = SIEMENS
    return power, factor, dimension, marks
