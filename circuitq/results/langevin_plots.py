"""Figures of Langevin results: curves over a sweep; traces, distributions and spectra at one point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from circuitq.constants import CHARGE_UNIT, PHI0
from circuitq.errors import refusal
from circuitq.results.figures import literal, new_figure
from circuitq.results.outcome import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 6

_PREFIXES = dict(zip(range(-8, 5), [*"yzafpnµm", "", *"kMGT"], strict=True))
_SYMBOLS = {"kelvin": "K", "farad": "F", "henry": "H", "ohm": "Ω", "second": "s", "siemens": "S"}
_QUANTA = {"C": (CHARGE_UNIT, "2e"), "Wb": (PHI0, "Φ₀")}


def _prefixed(values: Any, unit: str) -> tuple[float, str]:
    """The size and the name of a multiple of the unit that suits these values."""
    if unit in _QUANTA:
        return _QUANTA[unit]
    unit = _SYMBOLS.get(unit, unit)
    largest = float(np.max(np.abs(values), initial=0.0))
    if not largest or unit in ("", "GHz", "Phi0"):
        return 1.0, unit
    power = min(max(math.floor(math.log10(largest) / 3), -8), 4)
    return 1000.0**power, _PREFIXES[power] + unit


def sweep_figure(report: Report) -> Figure:
    """Each probe's mean against the last swept parameter, with a curve for each value of the others."""
    *others, axis = report.axes
    given = report.header.get("sweep_units", {})
    scales = {name: _prefixed(values, given.get(name, "")) for name, values in report.axes.items()}
    across, prefixed = scales[axis]
    curves: dict[str, dict[str, list[tuple[float, float, float]]]] = {}
    units = {}
    for point in report.points:
        words = [f"{name} = {point.parameters[name] / scales[name][0]:g} {scales[name][1]}".strip() for name in others]
        label = ", ".join([*words, point.parameters.get("direction", "")]).strip(", ")
        for row in point.rows:
            units[row["probe"]] = row["unit"]
            curve = curves.setdefault(row["probe"], {}).setdefault(label, [])
            curve.append((point.parameters[axis], row["mean"], row["stderr"]))
    shown = list(curves)[:MOST_PANELS]
    figure = new_figure(6.0, 1.6 + 2.2 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for panel, probe in zip(panels, shown, strict=True):
        size, name = _prefixed([mean for curve in curves[probe].values() for _, mean, _ in curve], units[probe])
        for label, curve in curves[probe].items():
            x, mean, error = np.array(curve).T
            marker = ">" if label.endswith("up") else "<" if label.endswith("down") else "o"
            panel.errorbar(x / across, mean / size, error / size, marker=marker, ms=3, lw=1, label=literal(label))
        panel.set_ylabel(literal(f"mean {probe} ({name})"))
        panel.grid(alpha=0.3)
    if 1 < len(curves[shown[0]]) <= 12:
        panels[0].legend()
    panels[-1].set_xlabel(literal(f"{axis} ({prefixed})" if prefixed else axis))
    return figure


def records_figure(averages: Sequence[Any], discard: float) -> Figure:
    """A row for each probe, and a column for each of its trace, distribution and spectrum."""
    kinds = {"trace": _trace, "histogram": _histogram, "psd": _psd}
    drawn = [draw for name, draw in kinds.items() if getattr(averages[0], name)]
    if not drawn:
        raise refusal("there is nothing to plot", "Ask for a trace, a histogram or a psd.")
    shown = averages[:MOST_PANELS]
    figure = new_figure(2.4 + 3.6 * len(drawn), 1.0 + 2.3 * len(shown))
    for panels, average in zip(figure.subplots(len(shown), len(drawn), squeeze=False), shown, strict=True):
        for panel, draw in zip(panels, drawn, strict=True):
            draw(panel, average, discard)
    return figure


def _trace(panel: Any, average: Any, discard: float) -> None:
    trace = average.trace
    (second, time), (size, unit) = _prefixed(trace.times, "s"), _prefixed(trace.values, average.unit)
    times = trace.times / second
    panel.plot(times, trace.values / size, lw=0.7, label="one trajectory")
    if trace.deviation.any():
        low, high = ((trace.mean + sign * trace.deviation) / size for sign in (-1, 1))
        panel.fill_between(times, low, high, color="C1", alpha=0.25, lw=0, zorder=2)
        panel.plot(times, trace.mean / size, color="C1", lw=1, label="mean ± deviation")
        panel.legend(fontsize="small", loc="upper left")
    if discard:
        panel.axvspan(0, discard / second, color="0.92", zorder=0)
    panel.set(xlabel=f"time ({time})", ylabel=literal(f"{average.probe} ({unit})"), xlim=(0, max(times[-1], 1e-300)))


def _histogram(panel: Any, average: Any, discard: float) -> None:
    from matplotlib import colormaps

    bins = average.histogram
    size, unit = _prefixed(bins.edges, average.unit)
    second, time = _prefixed(bins.times, "s")
    picked = np.unique(np.linspace(0, len(bins.times) - 1, min(len(bins.times), 6)).round().astype(int))
    for index, shade in zip(picked, np.linspace(0, 0.85, len(picked)), strict=True):
        label = f"t = {bins.times[index] / second:.3g} {time}"
        panel.stairs(bins.snapshots[index] * size, bins.edges / size, color=colormaps["viridis"](shade), label=label)
    if len(picked):
        panel.legend(fontsize="small")
    else:
        panel.stairs(bins.density * size, bins.edges / size, fill=True, alpha=0.7)
    panel.set(xlabel=literal(f"{average.probe} ({unit})"), ylabel=f"probability density (1/{unit})")


def _psd(panel: Any, average: Any, discard: float) -> None:
    psd = average.psd
    panel.plot(psd.frequencies, psd.density, lw=1)
    panel.set(xscale="log", yscale="log" if psd.density.any() else "linear", xlabel="frequency (Hz)")
    panel.set_ylabel(literal(f"spectrum of {average.probe} ({average.unit}²/Hz)"))
