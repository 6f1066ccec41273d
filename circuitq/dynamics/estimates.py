"""Means and variances with their errors, from the windowed sums of a run and of its check at twice the step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.dynamics.observables import Reading
from circuitq.dynamics.schedule import Window
from circuitq.dynamics.trajectories import Tally

MANY = 16
"""From this many trajectories on, their scatter alone gives the sampling error."""


@dataclass(frozen=True)
class Estimate:
    """One statistic of each probe.

    `sampling` is the error from the run's finite length, and `bias` that from its step. `change` is how much the
    value differs at twice the step, where that is beyond chance, and else zero. `drift` is the same for the
    difference between early and late times.
    """

    value: np.ndarray
    sampling: np.ndarray
    bias: np.ndarray
    change: np.ndarray
    drift: np.ndarray

    @property
    def error(self) -> np.ndarray:
        """Both errors together."""
        return np.hypot(self.sampling, self.bias)


def estimate(
    fine: Tally, coarse: Tally | None, readings: Sequence[Reading], window: Window, *, noisy: bool
) -> tuple[Estimate, Estimate]:
    """The mean and the variance."""
    tallies = [fine] if coarse is None else [fine, coarse]
    means = [_means(tally, [reading.mean for reading in readings]) for tally in tallies]
    squares = [_squares(tally, [reading.spread for reading in readings]) for tally in tallies]
    # An average over steps takes a share of the first order from the variance of white noise, or of a jump.
    rough = np.array([not reading.is_exact for reading in readings])
    return _estimate(means, window, noisy, rough=np.zeros_like(rough)), _estimate(squares, window, noisy, rough=rough)


def _means(tally: Tally, outputs: list[int]) -> np.ndarray:
    series = tally.first[:, outputs]
    series[0] += tally.origin[outputs]
    return series


def _squares(tally: Tally, outputs: list[int]) -> np.ndarray:
    """The windowed sums of the squared distance from the mean over all trajectories."""
    first, origin = tally.first[:, outputs], tally.origin[outputs]
    offset = (origin + first[0]).mean(axis=-1, keepdims=True) - origin
    series = tally.second[:, outputs] - 2 * offset * first
    series[0] = np.maximum(series[0] + offset**2, 0.0)
    return series


def _estimate(runs: Sequence[np.ndarray], window: Window, noisy: bool, *, rough: np.ndarray) -> Estimate:
    """Each of `runs` is (window, probe, trajectory)."""
    series = runs[0]
    sampling = _sampling(series, window, noisy)
    bias = change = drift = np.zeros_like(sampling)
    if len(runs) > 1:
        difference = series - runs[1]
        gap, chance = np.abs(difference[0].mean(axis=-1)), _sampling(difference, window, noisy)
        # At second order the bias is a third of the gap. Without noise there is no other error, so it gets a margin.
        bias = np.sqrt(np.maximum(gap**2 - chance**2, 0.0)) if noisy else gap
        bias = bias / np.where(rough, 1, 3 if noisy else 2)
        change = gap * (gap > (3.5 if noisy else 2.0) * chance)
    if window != "plain" and len(series) > 2:
        slope, count = np.abs(series[1].mean(axis=-1)), series.shape[-1]
        if count >= MANY:
            chance = series[1].std(axis=-1, ddof=1) / math.sqrt(count)
        else:
            chance = _size(series[len(series) // 3 + 1 :]) / math.sqrt(count)
        drift = slope * (slope > 5 * chance)
    return Estimate(series[0].mean(axis=-1), sampling, bias, change, drift)


def _size(series: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(series**2, axis=(0, 2))) if len(series) else np.zeros(series.shape[1])


def _sampling(series: np.ndarray, window: Window, noisy: bool) -> np.ndarray:
    """The standard error of the first window's mean over trajectories, whatever the correlation in time.

    Few trajectories say little by their scatter. Their slow cosines then give the spectral density near zero
    frequency; where it still rises among the slowest, those alone count.
    """
    count = series.shape[-1]
    if not noisy:
        return 1.5 * _size(series[1:5]) * (window != "plain")
    between = series[0].std(axis=-1, ddof=1) / math.sqrt(count) if count > 1 else np.zeros(series.shape[1])
    if count >= MANY or (window == "plain" and count > 3):
        return between
    slowest, slow = _size(series[1:5]) / math.sqrt(count), _size(series[1:]) / math.sqrt(count)
    within = np.where(slowest > 1.6 * slow, slowest, slow)
    return np.where(between > 2.5 * within, between, within)
