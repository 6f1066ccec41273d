"""Traces, distributions and power spectra, gathered as a run goes in memory that does not grow with its length."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.dynamics.schedule import Schedule

_MOST_SAMPLES = 2**21
_LONGEST_SEGMENT = 2**16
_SPECTRA = 16
"""The trajectories of each batch whose spectra are taken."""


@dataclass(frozen=True)
class Recording:
    """How many times a trace has, bins a histogram, times the distributions P_t, and frequencies a spectrum."""

    trace: int = 0
    histogram: int = 0
    snapshots: int = 0
    psd: int = 0
    trajectories: int = 1

    def __bool__(self) -> bool:
        return bool(self.trace or self.histogram or self.psd)


@dataclass(frozen=True)
class Trace:
    """A probe over time: in the first trajectory, and its mean and standard deviation over all of them."""

    times: np.ndarray
    values: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    step_error: float = 0.0


@dataclass(frozen=True)
class Histogram:
    """A probe's probability density between `edges`, over the averaged time; and at `times`, over trajectories."""

    edges: np.ndarray
    density: np.ndarray
    stderr: np.ndarray
    times: np.ndarray
    snapshots: np.ndarray


@dataclass(frozen=True)
class PowerSpectrum:
    """A probe's one-sided spectral density, whose integral over frequency is the variance."""

    frequencies: np.ndarray
    density: np.ndarray
    stderr: np.ndarray


@dataclass(frozen=True)
class Samples:
    """A batch's share. `trace` is (first, mean, sum of squared deviations), each (time, probe).

    `steady` and `snapshots` are (time, probe, trajectory), and `power` is (band, probe, trajectory).
    """

    count: int
    trace: np.ndarray
    steady: np.ndarray
    snapshots: np.ndarray
    power: np.ndarray


def trace_steps(recording: Recording, schedule: Schedule, multiple: int) -> np.ndarray:
    """Evenly spaced steps from the start on, each a `multiple`."""
    count = min(recording.trace, schedule.steps // multiple)
    return multiple * (np.arange(count) * (schedule.steps // multiple) // max(count, 1))


def _snapshot_steps(recording: Recording, schedule: Schedule) -> np.ndarray:
    return np.rint(np.linspace(0, schedule.steps - 1, recording.snapshots + 1)[1:]).astype(int)


def _bands(recording: Recording, schedule: Schedule) -> tuple[int, np.ndarray]:
    """The length of Welch's segments, and the edges of bands of their frequencies, up to an eighth of the steps'."""
    length = min(_LONGEST_SEGMENT, schedule.kept // 4 * 2 if schedule.kept > 32 else schedule.kept)
    top = max(2, length // 8)
    if recording.psd >= top:
        return length, np.arange(1, top + 1)
    count = recording.psd + 1  # Single frequencies at first, and then bands of growing width.
    return length, np.arange(count) + np.rint(np.geomspace(1, top - count + 1, count)).astype(int)


class Recorder:
    """Picks what is wanted from the outputs of every step."""

    def __init__(self, recording: Recording, schedule: Schedule, outputs: Sequence[int], count: int) -> None:
        self._outputs, self._count, self._first = list(outputs), count, schedule.edges[0]
        wanted = bool(recording.histogram) * max(1, _MOST_SAMPLES // (recording.trajectories * len(outputs)))
        # The golden ratio spreads samples evenly, and falls into step with no period of the circuit.
        spread = np.sort(np.arange(wanted) * (math.sqrt(5) - 1) / 2 % 1 * schedule.kept).astype(int)
        steady = self._first + (np.arange(schedule.kept) if wanted >= schedule.kept else spread)
        trace = trace_steps(recording, schedule, 2 if schedule.is_fine else 1)
        self._steps = (trace, steady, _snapshot_steps(recording, schedule))
        self._taken: tuple[list[np.ndarray], ...] = ([], [], [])
        self._length, self._edges = _bands(recording, schedule) if recording.psd else (0, np.zeros(1, dtype=int))
        self._waiting: list[np.ndarray] = []
        self._power, self._segments = np.zeros((len(self._edges) - 1, len(outputs), min(count, _SPECTRA))), 0

    def take(self, clock: int, raw: np.ndarray) -> None:
        """`raw` is (group, step, output, lane), from the step `clock` on."""
        groups, steps, _, width = raw.shape
        for kind, (wanted, taken) in enumerate(zip(self._steps, self._taken, strict=True)):
            here = wanted[slice(*np.searchsorted(wanted, [clock, clock + steps]))] - clock
            picked = raw[:, here][:, :, self._outputs].transpose(1, 2, 0, 3)
            values = picked.reshape(len(here), len(self._outputs), groups * width)[..., : self._count]
            if kind == 0:
                values = np.stack([values[..., 0], values.mean(axis=-1), values.var(axis=-1) * self._count], axis=1)
            taken.append(values)
        if self._length and clock >= self._first:
            self._waiting.append(raw[0][:, self._outputs, : min(self._count, _SPECTRA)])
            if sum(map(len, self._waiting)) >= self._length:
                self._transform(np.concatenate(self._waiting))

    def _transform(self, values: np.ndarray) -> None:
        window = np.sin(math.pi * np.arange(self._length) / self._length)[:, None, None] ** 2
        while len(values) >= self._length:
            segment = values[: self._length]
            segment = segment - (window * segment).sum(axis=0) / window.sum()
            power = np.abs(np.fft.rfft(window * segment, axis=0)[: self._edges[-1]]) ** 2
            self._power += 2 * np.add.reduceat(power, self._edges[:-1]) / np.sum(window**2)
            self._segments += 1
            values = values[self._length // 2 :]
        self._waiting = [values]

    def samples(self) -> Samples:
        """All that was gathered."""
        trace, steady, snapshots = (np.concatenate(taken) for taken in self._taken)
        power = self._power / max(1, self._segments) / np.diff(self._edges)[:, None, None]
        return Samples(self._count, trace.swapaxes(0, 1), steady, snapshots, power)


def trace_of(
    parts: Sequence[Samples], probe: int, recording: Recording, schedule: Schedule, unit: float, second: float
) -> Trace:
    """A probe's trace, with its values in `unit` and times in `second`."""
    counts = np.array([part.count for part in parts])
    first, means, squares = np.stack([part.trace[:, :, probe] for part in parts], axis=-1)
    mean = means @ counts / counts.sum()
    variance = (squares.sum(axis=-1) + (means - mean[:, None]) ** 2 @ counts) / max(1, counts.sum() - 1)
    times = trace_steps(recording, schedule, 2) * schedule.step * second
    return Trace(times, unit * first[:, 0], unit * mean, unit * np.sqrt(variance))


def histogram_of(
    parts: Sequence[Samples], probe: int, recording: Recording, schedule: Schedule, unit: float, second: float
) -> Histogram:
    """A probe's distributions. The error is from the scatter of trajectories, or of 16 parts of a lone one."""
    steady, snapshots = (
        unit * np.concatenate([getattr(part, name)[:, probe] for part in parts], axis=-1)
        for name in ("steady", "snapshots")
    )
    low, high = min(steady.min(), snapshots.min(initial=np.inf)), max(steady.max(), snapshots.max(initial=-np.inf))
    margin = 0.0 if high - low > 1e-9 * abs(high) else 1e-6 * abs(high) or unit
    edges = np.linspace(low - margin, high + margin, recording.histogram + 1)

    def density(values: np.ndarray) -> np.ndarray:
        return np.histogram(values, edges)[0] / (values.size * (edges[1] - edges[0]))

    flat = steady.T.ravel()
    shares = np.array(
        [density(share) for share in np.array_split(flat, min(len(flat), np.clip(steady.shape[1], 16, 64)))]
    )
    return Histogram(
        edges,
        density(steady),
        shares.std(axis=0) / math.sqrt(max(1, len(shares) - 1)),
        _snapshot_steps(recording, schedule) * schedule.step * second,
        np.reshape([density(values) for values in snapshots], (-1, recording.histogram)),
    )


def spectrum_of(
    parts: Sequence[Samples], probe: int, recording: Recording, schedule: Schedule, unit: float, second: float
) -> PowerSpectrum:
    """A probe's spectrum. The error is from the scatter of trajectories, and zero for a lone one."""
    length, edges = _bands(recording, schedule)
    step = schedule.step * second
    power = unit**2 * step * np.concatenate([part.power[:, probe] for part in parts], axis=-1)
    stderr = power.std(axis=1) / math.sqrt(max(1, power.shape[1] - 1))
    return PowerSpectrum((edges[:-1] + edges[1:] - 1) / (2 * length * step), power.mean(axis=1), stderr)
