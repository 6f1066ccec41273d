"""Waveforms as functions of the time t, in SI."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from circuitq.circuit.laws import Waveform


@dataclass(frozen=True)
class Course:
    """A function of t as text, and its value at t = 0."""

    text: str
    start: float


def courses(wave: Waveform, unit: float) -> tuple[Course, Course]:
    """A waveform that is not dc, times `unit`, and its derivative."""
    if wave.shape == "sin":
        return _sine(wave.arguments[0] * unit, wave.arguments[1] * unit, *wave.arguments[2:])
    if wave.shape == "pwl":
        corners = list(zip(wave.arguments[::2], wave.arguments[1::2], strict=True))
        return _polygon([(time, level * unit) for time, level in corners], 0.0, math.inf)
    low, high, delay, rise, fall, width, period = wave.arguments
    corners = [(0.0, low), (rise, high), (rise + width, high), (rise + width + fall, low)]
    return _polygon([(time, level * unit) for time, level in corners if math.isfinite(time)], delay, period)


def _sine(
    offset: float, size: float, frequency: float, delay: float, decay: float, degrees: float
) -> tuple[Course, Course]:
    clock, rate = _since(delay), 2 * math.pi * frequency
    angle = f"2*pi*{frequency!r}*{clock}" + f" + {degrees!r}*pi/180" * bool(degrees)
    envelope = f"*exp({-decay!r}*{clock})" * bool(decay)
    value = f"{offset!r} + " * bool(offset) + f"{size!r}{envelope}*sin({angle})"
    slope = f"{size * rate!r}{envelope}*cos({angle})" + f" + {-size * decay!r}{envelope}*sin({angle})" * bool(decay)
    elapsed = max(0.0, -delay)
    phase, now = rate * elapsed + math.radians(degrees), size * math.exp(min(700.0, -decay * elapsed))
    start = offset + now * math.sin(phase)
    if delay > 0:
        value, slope = (f"Piecewise(({a!r}, t < {delay!r}), ({b}, True))" for a, b in ((start, value), (0, slope)))
    first_slope = 0.0 if delay > 0 else now * (rate * math.cos(phase) - decay * math.sin(phase))
    return Course(_tidy(value), start), Course(_tidy(slope), first_slope)


def _polygon(corners: list[tuple[float, float]], delay: float, period: float) -> tuple[Course, Course]:
    """Straight lines between corners, whose times count from `delay` and repeat after `period`."""
    clock = _since(delay) if math.isinf(period) else f"Mod({_since(delay)}, {period!r})"
    pieces = [(f"t < {delay + corners[0][0]!r}", repr(corners[0][1]), "0")]
    start, first_slope = corners[0 if delay + corners[0][0] >= 0 else -1][1], 0.0
    for (begin, level), (end, last) in pairwise(corners):
        if end > begin:
            slope = (last - level) / (end - begin)
            ramp = f" + {slope!r}*" + (f"({clock} - {begin!r})" if begin else clock) if slope else ""
            pieces.append((f"{clock} < {end!r}", f"{level!r}{ramp}", repr(slope)))
            if not delay and begin <= 0 < end:
                start, first_slope = level - slope * begin, slope
    if len(pieces) == 1 and delay + corners[0][0] == 0:
        start = corners[-1][1]
    pieces.append(("True", repr(corners[-1][1]), "0"))
    value, slopes = (", ".join(f"({piece[part]}, {piece[0]})" for piece in pieces) for part in (1, 2))
    return Course(_tidy(f"Piecewise({value})"), start), Course(_tidy(f"Piecewise({slopes})"), first_slope)


def _since(delay: float) -> str:
    return f"(t - {delay!r})" if delay else "t"


def _tidy(text: str) -> str:
    """Without doubled signs, and without the last digit of rounding."""
    text = re.sub(r"\d+\.\d+(e[-+]\d+)?", lambda number: repr(float(f"{float(number[0]):.15g}")), text)
    return text.replace("(0.0 + ", "(").replace("+ -", "- ").replace("- -", "+ ")
