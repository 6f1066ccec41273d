"""Whether a run was fine enough and long enough."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.dynamics.equations import Equations
from circuitq.dynamics.estimates import Estimate
from circuitq.dynamics.observables import Reading
from circuitq.dynamics.trajectories import Tally


@dataclass(frozen=True)
class Tolerance:
    """The relative error wanted of a mean, and whether the run has noise."""

    relative: float
    noisy: bool


@dataclass(frozen=True)
class Verdict:
    """By what factors the step should shrink for the means' sake and the run grow; the arrays are by probe.

    `polish` says that a variance or a trace would gain from half the step. A variance is `unresolved` if it is that
    of the band which the step lets through, as with white noise. `unmixed` says that one of these is a state's, so
    that a skipped mode has not come to its temperature. A probe is `drifting` if its mean is still changing, and
    `unsettled` if that or its variance is.
    """

    refine: float
    polish: bool
    extend: float
    biased: np.ndarray
    imprecise: np.ndarray
    drifting: np.ndarray
    unsettled: np.ndarray
    unresolved: np.ndarray
    unmixed: bool
    trace_error: np.ndarray


def judge(
    equations: Equations,
    readings: Sequence[Reading],
    mean: Estimate,
    variance: Estimate,
    tallies: tuple[Tally, Tally | None],
    tolerance: Tolerance,
) -> Verdict:
    """A mean is measured against itself, or if it is near zero against a small part of the probe's swing."""
    (fine, coarse), tol, noisy = tallies, tolerance.relative, tolerance.noisy
    peak = fine.peak[[reading.mean for reading in readings]].max(axis=-1)
    sources = max([signal.size for signal in equations.signals] + [1e-30])
    floor = 1e-4 * np.maximum(peak, 1e-4 * sources)
    scale = np.maximum.reduce([np.abs(mean.value), 0.01 * np.sqrt(variance.value), floor])
    spread = variance.value + (0.01 * scale) ** 2
    # The charge that a steady current has carried grows for ever: no length of run settles it.
    running = np.array([reading.total is not None for reading in readings]) & (mean.drift + variance.drift > 0)
    unresolved = (variance.change > 0.25 * variance.value) & (variance.value > floor**2)

    wanted = tol * scale
    allowed = np.maximum(0.5 * mean.sampling, wanted / (30 if noisy else 2))
    excess = mean.bias * (mean.change > 0) / allowed
    coarse_variance = variance.bias * (variance.change > 0) > np.maximum(
        0.5 * variance.sampling, min(5 * tol, 1e-3) * spread
    )
    gaps = np.zeros((1, len(readings)))
    if coarse is not None and coarse.samples:
        gaps = np.abs(fine.samples[0].trace[0] - coarse.samples[0].trace[0]) / 2
    # No step resolves a jump, so the few samples next to one have no say.
    coarse_trace = np.quantile(gaps, 0.95, axis=0, method="lower") > 1e-3 * np.maximum(peak, scale)

    driven = any(signal.size for signal in equations.signals)
    measurable = ~running & (driven | (np.abs(mean.value) > 4 * mean.sampling))
    lack = np.maximum(
        mean.sampling / wanted * measurable,
        variance.sampling / ((1.2 if noisy else 10) * tol * spread) * ~(running | unresolved),
    )
    drifting = ~running & (mean.drift > max(tol, 1e-3) * scale)
    unsettled = drifting | (~running & ~unresolved & (variance.drift > 0.01 * spread))
    extend = 1.0
    if lack.max() > 1:
        extend = min(1.3 * float(lack.max()) ** 2, 100.0) if noisy else 3.0
    return Verdict(
        refine=float(np.sqrt(excess.max())),
        polish=bool((coarse_variance & ~(unresolved & noisy)).any() or coarse_trace.any()),
        extend=max(extend, 3.0) if unsettled.any() else max(extend, 2.0) if extend > 1 else 1.0,
        biased=(mean.change > 0) & (mean.bias > np.maximum(mean.sampling, max(tol, 1e-3) * scale)),
        imprecise=measurable & (mean.error > 1.5 * wanted),
        drifting=drifting,
        unsettled=unsettled,
        unresolved=unresolved,
        unmixed=noisy and any(flag and reading.is_exact for flag, reading in zip(unresolved, readings, strict=True)),
        trace_error=gaps.max(axis=0),
    )
