"""Figures of decay rates: the channels of one point, and rates and times over a sweep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from circuitq.results.figures import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from circuitq.results.outcome import Point, Report

Budget = Mapping[str, Sequence[float]]
"""Each channel's rates down and up and its dephasing, with `total` last."""

_NAMES = ("down", "up", "dephasing")
_TIMES = {"T1_s": "$T_1$", "Tphi_s": r"$T_\varphi$", "T2_s": "$T_2$"}
_MOST_BARS, _MOST_LINES, _MOST_ROWS = 30, 10, 6
_DEPTH = 1e-8


def budget_of(point: Point) -> Budget:
    """The rates in a point's rows. One that its error could explain is zero."""
    return {
        row["channel"]: [row[f"{name}_per_s"] * (row[f"{name}_per_s"] > row[f"{name}_error_per_s"]) for name in _NAMES]
        for row in point.rows
        if "channel" in row
    }


def budget_figure(budget: Budget, title: str) -> Figure:
    """Bars on a logarithmic scale, the strongest channel first."""
    names = sorted(budget, key=lambda name: (name != "total", -sum(budget[name])))[:_MOST_BARS]
    rates = np.array([budget[name] for name in names])
    figure = new_figure(6.4, 1.4 + 0.42 * len(names))
    figure.suptitle(literal(title), fontsize="medium", wrap=True)
    panel = figure.add_subplot()
    for column, name in enumerate(_NAMES):
        panel.barh(np.arange(len(names)) + 0.27 * (column - 1), rates[:, column], 0.27, label=name)
    panel.set_yticks(range(len(names)), [literal(name) for name in names])
    panel.set(xlim=_limits(rates), xscale="log", xlabel="Rate (1/s)", ylim=(len(names) - 0.5, -0.5), axisbelow=True)
    panel.grid(axis="x", linewidth=0.4)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def sweep_figure(report: Report, title: str) -> Figure:
    """Relaxation and dephasing by channel, and the times, along the longest sweep. Other sweeps make rows."""
    inner = max(list(report.axes)[::-1], key=lambda name: len(report.axes[name]))
    shape, others = [len(values) for values in report.axes.values()], [name for name in report.axes if name != inner]
    order = np.argsort(report.axes[inner])
    places = np.moveaxis(np.arange(len(report.points)).reshape(shape), list(report.axes).index(inner), -1)
    lines = places.reshape(-1, len(order))[:, order]
    lines = lines[np.linspace(0, len(lines) - 1, min(len(lines), _MOST_ROWS)).round().astype(int)]

    budgets = [budget_of(point) for point in report.points]
    names = dict.fromkeys(name for budget in budgets for name in budget)
    rates = {name: np.array([budget.get(name, [np.nan] * 3) for budget in budgets]) for name in names}
    shown = sorted(names, key=lambda name: (name != "total", -np.nansum(rates[name])))[: _MOST_LINES + 1]
    x, marker = np.array(report.axes[inner])[order], "." if len(order) < 20 else ""

    figure = new_figure(11.0, 1.0 + 3.0 * len(lines))
    figure.suptitle(literal(title), fontsize="medium", wrap=True)
    for panels, line in zip(figure.subplots(len(lines), 3, squeeze=False, sharex=True), lines, strict=True):
        for panel, columns, label in zip(panels, ([0, 1], [2]), ("Down + up (1/s)", "Dephasing (1/s)"), strict=False):
            curves = np.array([rates[name][line][:, columns].sum(axis=1) for name in shown])
            for rank, (name, curve) in enumerate(zip(shown, curves, strict=True)):
                color, width = (f"C{rank - 1}", 1.2) if rank else ("0.75", 4.0)
                panel.plot(x, _gapped(curve), color=color, linewidth=width, marker=marker, label=literal(name))
            _finish(panel, curves, label)
        times = np.array([[report.points[index].record.get(key, np.nan) for index in line] for key in _TIMES])
        for curve, label, style in zip(times, _TIMES.values(), ("--", ":", "-"), strict=True):
            panels[2].plot(x, _gapped(curve), style, color="0.1", marker=marker, label=label)
        shortest = np.where(np.isfinite(times), times, np.inf).min()
        _finish(panels[2], np.minimum(times, np.where(np.isfinite(times), shortest / _DEPTH, np.inf)), "Time (s)")
        panels[2].legend(frameon=False)
        where = report.points[line[0]].parameters
        panels[1].set_title(literal(", ".join(f"{name} = {where[name]:g}" for name in others)), fontsize="medium")
    for panel in panels:
        panel.set_xlabel(literal(report.label(inner)))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure


def _gapped(curve: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(curve) & (curve > 0), curve, np.nan)


def _limits(values: np.ndarray) -> tuple[float, float]:
    shown = values[np.isfinite(values) & (values > 0)]
    return (max(shown.min(), _DEPTH * shown.max()) / 3, 3 * shown.max()) if shown.size else (0.1, 10.0)


def _finish(panel: Axes, curves: np.ndarray, label: str) -> None:
    panel.set(ylim=_limits(curves), yscale="log", ylabel=label)
    panel.grid(linewidth=0.4)
    if np.isnan(_gapped(curves)).all():
        panel.text(0.5, 0.5, "none", transform=panel.transAxes, ha="center", color="0.4")
