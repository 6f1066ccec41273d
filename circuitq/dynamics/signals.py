"""The waveforms of sources and biases, as exact averages over a step, so that no short pulse falls between steps."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from circuitq.circuit.laws import Waveform
from circuitq.dynamics.units import SECOND


@dataclass(frozen=True)
class Signal:
    """`scale`·waveform, over time in nanoseconds.

    What drives a circuit is a rate of flux or charge: a source's value, or the slope of a bias (`is_bias`).
    """

    waveform: Waveform
    scale: float
    is_bias: bool = False

    @property
    def steady_rate(self) -> float | None:
        """The rate, if it never changes."""
        shape, arguments = self.waveform.shape, self.waveform.arguments
        if shape == "dc" or (shape == "sin" and not arguments[1]):
            return 0.0 if self.is_bias else self.scale * arguments[0]
        return None

    @property
    def size(self) -> float:
        """About the largest value."""
        shape, arguments = self.waveform.shape, self.waveform.arguments
        return self.scale * max(map(abs, arguments[1::2] if shape == "pwl" else arguments[:2]))

    @property
    def initial(self) -> float:
        """The flux or charge that is there from the start."""
        return self.scale * float(self._value(np.zeros(1))[0]) if self.is_bias else 0.0

    @property
    def period(self) -> float:
        """The time after which it repeats: 0 if it comes to rest, or never moves."""
        shape, arguments = self.waveform.shape, self.waveform.arguments
        if shape == "sin" and arguments[1] and arguments[2] and not arguments[4]:
            return 1 / abs(arguments[2] * SECOND)
        return arguments[6] / SECOND if shape == "pulse" and math.isfinite(arguments[6]) else 0.0

    @property
    def settled(self) -> float:
        """The time from which it is constant or periodic."""
        if self.steady_rate is not None:
            return 0.0
        if self.waveform.shape == "sin":
            delay, damping = self.waveform.arguments[3:5]
            return max(0.0, delay + (10 / abs(damping) if damping else 0.0)) / SECOND
        return max(0.0, float(self._corners[0][0 if self.period else -1]))

    @property
    def pace(self) -> float:
        """An angular frequency that a step must resolve."""
        if self.steady_rate is not None:
            return 0.0
        if self.waveform.shape == "sin":
            return math.hypot(2 * math.pi * self.waveform.arguments[2], self.waveform.arguments[4]) * SECOND
        lengths = np.diff(self._corners[0])
        lengths = lengths[lengths > 0.01 * lengths.max(initial=0.0)]
        return 1 / float(np.quantile(lengths, 0.25)) if len(lengths) else 0.0

    def rates(self, times: np.ndarray, step: float) -> np.ndarray:
        """The mean rate between each of the evenly spaced times and the next."""
        if self.is_bias:
            return np.diff(self._value(times)) * (self.scale / step)
        level, integral = self._integral(times)
        return self.scale * (level + np.diff(integral) / step)

    @functools.cached_property
    def _corners(self) -> tuple[np.ndarray, np.ndarray]:
        """The times and values of a pwl, or of a pulse's first period."""
        arguments = self.waveform.arguments
        if self.waveform.shape == "pwl":
            return np.array(arguments[::2]) / SECOND, np.array(arguments[1::2])
        low, high, delay, rise, fall, width, period = arguments
        times, values = np.cumsum([0.0, rise, width, fall]), np.array([low, high, high, low])
        if math.isfinite(period):
            inside = times < period
            last = np.interp(period, np.minimum(times, 1e30), values)
            times, values = np.append(times[inside], period), np.append(values[inside], last)
        return (delay + times[np.isfinite(times)]) / SECOND, values[np.isfinite(times)]

    def _sine(self, times: np.ndarray) -> tuple[float, float, float, np.ndarray, np.ndarray]:
        """Angular frequency, damping and first phase; then the amplitude and phase at each time."""
        _, amplitude, frequency, delay, damping, degrees = self.waveform.arguments
        omega, decay, first = 2 * math.pi * frequency * SECOND, damping * SECOND, math.radians(degrees)
        since = np.maximum(times - delay / SECOND, 0.0)
        with np.errstate(over="ignore"):
            return omega, decay, first, amplitude * np.exp(-decay * since if decay else 0.0), omega * since + first

    def _folded(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """Times taken back into the first period, and by how many periods."""
        if not self.period:
            return times, 0.0
        laps = np.maximum(np.floor((times - self._corners[0][0]) / self.period), 0.0)
        return times - laps * self.period, laps

    def _value(self, times: np.ndarray) -> np.ndarray:
        shape, offset = self.waveform.shape, self.waveform.arguments[0]
        if shape == "dc":
            return np.full(len(times), offset)
        if shape == "sin":
            *_, amplitude, phase = self._sine(times)
            return offset + amplitude * np.sin(phase)
        return np.interp(self._folded(times)[0], *self._corners)

    def _integral(self, times: np.ndarray) -> tuple[float, np.ndarray]:
        """A constant level, and the integral of the rest from some fixed time."""
        arguments = self.waveform.arguments
        if self.waveform.shape == "sin":
            omega, decay, first, amplitude, phase = self._sine(times)
            if not (omega or decay):
                return arguments[0] + arguments[1] * math.sin(first), np.zeros(len(times))
            waiting = arguments[1] * math.sin(first) * np.minimum(times, arguments[3] / SECOND)
            size = math.hypot(omega, decay)
            return arguments[0], waiting - amplitude / size * np.cos(phase - math.atan2(decay, omega))
        knots, values = self._corners
        areas = np.concatenate([[0.0], np.cumsum(np.diff(knots) * (values[1:] + values[:-1]) / 2)])
        folded, laps = self._folded(times)
        last = np.maximum(np.searchsorted(knots, folded, side="right") - 1, 0)
        partial = (folded - knots[last]) * (values[last] + np.interp(folded, knots, values)) / 2
        return 0.0, (laps - np.min(laps)) * areas[-1] + areas[last] + partial
