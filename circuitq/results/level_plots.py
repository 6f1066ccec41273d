"""Figures of a spectrum: transitions over a sweep, and wave functions in their potential."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from circuitq.results.figures import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from circuitq.quantum.cuts import Wavefunctions
    from circuitq.results.outcome import Report

_MOST_PANELS = 12


def sweep_figure(report: Report, title: str) -> Figure:
    """The transitions along the last swept parameter; over two long axes, a map of each."""
    count = max(len(point.record.get("levels_GHz", ())) for point in report.points)
    levels = np.array([point.record.get("levels_GHz", [np.nan] * count) for point in report.points])
    shown = levels[:, 1:] - levels[:, :1] if count > 1 else levels
    names = [f"$E_{{{k}}} - E_0$" for k in range(1, count)] or ["$E_0$"]
    *outer, inner = sorted(report.axes, key=lambda name: len(report.axes[name]))
    shape = [len(values) for values in report.axes.values()]
    shown = np.moveaxis(shown.reshape(*shape, -1), list(report.axes).index(inner), -2).reshape(
        -1, len(report.axes[inner]), len(names)
    )
    if len(outer) == 1 and len(shown) > 6:
        figure, panels = _panels(min(len(names), _MOST_PANELS), title, 3.6)
        for k, panel in enumerate(panels):
            mesh = panel.pcolormesh(
                report.axes[inner], report.axes[outer[0]], shown[:, :, k], shading="nearest", rasterized=True
            )
            figure.colorbar(mesh, ax=panel, label="GHz")
            panel.set(title=names[k], xlabel=literal(report.label(inner)), ylabel=literal(report.label(outer[0])))
        return figure
    others = [name for name in report.axes if name != inner]
    figure, panels = _panels(min(len(shown), _MOST_PANELS), title, 6.0 if len(shown) == 1 else 3.6)
    order = np.argsort(report.axes[inner])
    for panel, curves, where in zip(
        panels, shown, np.ndindex(*(len(report.axes[name]) for name in others)), strict=False
    ):
        lines = panel.plot(np.array(report.axes[inner])[order], curves[order], marker="." if len(order) < 20 else "")
        setting = ", ".join(f"{name} = {report.axes[name][i]:g}" for name, i in zip(others, where, strict=True))
        panel.set(xlabel=literal(report.label(inner)), ylabel="Frequency (GHz)", title=literal(setting))
    if len(names) <= 10:
        figure.legend(lines[::-1], names[::-1], loc="outside right center", frameon=False)
    return figure


def wavefunction_figure(waves: Wavefunctions, title: str) -> Figure:
    """Along one mode, each wave function at the height of its level. Across two, a map for each level."""
    labels = [
        rf"$\varphi$ of {literal(mode)} (rad)" if waves.variable == "flux" else f"$n$ of {literal(mode)} (2e)"
        for mode in waves.modes
    ]
    real = np.abs(waves.values.imag).max() < 1e-3 * np.abs(waves.values).max()
    values = waves.values.real if real else np.abs(waves.values)
    name = r"$\psi$" if real else r"$|\psi|$"
    if len(waves.modes) == 1:
        figure, (panel,) = _panels(1, title, 6.4)
        _along_one(panel, waves, values)
        panel.set(xlabel=labels[0], ylabel=f"Energy (GHz), and {name} at each level")
        return figure
    figure, panels = _panels(min(len(values), _MOST_PANELS), title, 3.2)
    for level, panel in enumerate(panels):
        height = np.abs(values[level]).max()
        panel.pcolormesh(
            *waves.axes, values[level].T, cmap="RdBu_r", vmin=-height, vmax=height, shading="nearest", rasterized=True
        )
        if np.ptp(finite := waves.potential[np.isfinite(waves.potential)]) > 0 and not any(waves.discrete):
            panel.contour(
                *waves.axes,
                waves.potential.T,
                np.unique(np.quantile(finite, [0.03, 0.12, 0.3])),
                colors="0.4",
                linewidths=0.5,
                linestyles="solid",
            )
        panel.set(xlabel=labels[0], ylabel=labels[1])
        panel.set_title(f"{name} of level {level}, {waves.energies[level]:.4f} GHz", fontsize="medium")
    return figure


def _along_one(panel: Axes, waves: Wavefunctions, values: np.ndarray) -> None:
    (points,), energies = waves.axes, waves.energies
    floor = min(float(waves.potential.min()), float(energies[0]))
    span = max(float(energies[-1]) - floor, 1e-6)
    scale = 0.8 * span / (len(energies) + 1) / np.abs(values).max()
    style = "o-" if waves.discrete[0] else "-"
    panel.plot(points, waves.potential, style, color="0.2", linewidth=1.2, markersize=3, label="potential")
    for level, (energy, wave) in enumerate(zip(energies, values, strict=True)):
        (line,) = panel.plot(
            points, energy + scale * wave, style, linewidth=1, markersize=3, label=f"$E_{{{level}}}$ = {energy:.4f}"
        )
        panel.fill_between(points, energy, energy + scale * wave, color=line.get_color(), alpha=0.25, linewidth=0)
    reached = np.flatnonzero(np.abs(values).max(axis=0) > 1e-4 * np.abs(values).max())
    ends = points[[max(reached[0] - 1, 0), min(reached[-1] + 1, len(points) - 1)]]
    panel.set(xlim=tuple(ends), ylim=(floor - 0.15 * span, energies[-1] + 0.25 * span))
    if len(energies) <= 12:
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)


def _panels(count: int, title: str, width: float) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = math.ceil(count / columns)
    figure = new_figure(width * columns + (count == 1), min(0.85 * width, 4.2) * rows + 0.3)
    figure.suptitle(literal(title), fontsize="medium", wrap=True)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
