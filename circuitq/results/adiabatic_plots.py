"""Figures of the adiabatic picture: wave functions, bands, and levels beside the exact ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from circuitq.results.figures import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from circuitq.quantum.adiabatic.bands import Band
    from circuitq.quantum.adiabatic.families import Pair
    from circuitq.quantum.adiabatic.rebuilt import Rebuilt
    from circuitq.results.outcome import Record, Report

_MOST_CURVES = 10
_MARKERS = "osD^v<>PXph"
_CHARGE = "Polarization charge $Q$ (2e)"


def _figure(title: str, width: float, height: float) -> Figure:
    figure = new_figure(width, height)
    figure.suptitle(literal(title), fontsize="medium", wrap=True)
    return figure


def _state(bands: Sequence[int], index: int) -> str:
    return f"({' '.join(map(str, bands))}, {index})"


def wave_figure(waves: Rebuilt, pairs: Sequence[Pair], title: str) -> Figure:
    """Each wave function at the height of its energy.

    As in the paper, a symmetric potential has the exact ones in its left half and the adiabatic ones in its right.
    Any other has a panel for each. On an island they are the same, and are drawn once.
    """
    phase, island = waves.phase, waves.shunt is None
    middle = None if island else _mirror_point(waves)
    count = 1 if island or middle is not None else 2
    figure = _figure(title, 4.6 + 2.8 * count, 4.4)
    panels = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])

    heights = np.array([(pair.exact, pair.adiabatic) for pair in pairs])
    floor = min(float(waves.potential.min()), float(heights.min()))
    span = max(float(heights.max()) - floor, float(np.ptp(waves.potential)) * 0.85 if island else 0.0, 1e-6)
    real = np.abs(waves.adiabatic.imag).max() < 1e-3 * np.abs(waves.adiabatic).max()
    scale = 0.9 * span / (len(pairs) + 2) / np.abs(waves.exact).max()
    for side in (1,) if island else (0, 1):
        panel, values = panels[-side], (waves.exact, waves.adiabatic)[side]
        shown = np.ones(len(phase), bool) if middle is None else (phase - middle) * (2 * side - 1) >= -1e-6
        for pair, energy, wave in zip(pairs, heights[:, side], values.real if real else np.abs(values), strict=True):
            colour, curve = f"C{pair.level % 10}", energy + scale * wave[shown]
            label = f"{pair.level}: {_state(pair.bands, pair.index)}, {pair.overlap:.3f}" if side else None
            panel.plot(phase[shown], curve, color=colour, linewidth=1.1, label=label)
            panel.fill_between(phase[shown], energy, curve, color=colour, alpha=0.2, linewidth=0)
        panel.set_title(("exact", "adiabatic")[side] * (not island), loc=("left", "right")[side], fontsize="medium")

    reached = phase[(np.abs(waves.exact) > 2e-3 * np.abs(waves.exact).max()).any(axis=0) | island]
    for panel in panels:
        panel.plot(phase, waves.potential, color="k", linewidth=1.1)
        if waves.shunt is not None:
            panel.plot(phase, waves.shunt, "--", color="k", linewidth=0.8)
        if middle is not None:
            panel.axvline(middle, color="0.5", linewidth=0.6)
        panel.set(xlabel=r"Phase of the junction, $\varphi$ (rad)", xlim=(reached[0], reached[-1]))
    name = r"$\psi$" if real else r"$|\psi|$"
    top = floor + 1.32 * span
    panels[0].set(ylabel=f"Energy (GHz), and {name} at each level", ylim=(floor - 0.1 * span, top))
    if len(pairs) <= 14:
        heading = "level: (band, index),\noverlap"
        figure.legend(loc="outside right center", frameon=False, reverse=True, title=heading, alignment="left")
    return figure


def _mirror_point(waves: Rebuilt) -> float | None:
    """The middle of the range, if the potential is even about it. The range is that of the states."""
    potential = np.nan_to_num(waves.potential, posinf=0.0)
    even = np.abs(potential - potential[::-1]).max() < 1e-3 * np.ptp(potential)
    return float(waves.phase.mean()) if even else None


def band_figure(bands: Sequence[Band], title: str) -> Figure:
    """One junction's bands, with the chosen one beside its asymptotic form; of several junctions, each one's band."""
    figure = _figure(title, 9.0 if len(bands) == 1 else 6.4, 3.8)
    if len(bands) > 1:
        panel = figure.subplots()
        charges = np.linspace(0, max(band.period for band in bands), 201)
        for band in bands[:_MOST_CURVES]:
            panel.plot(charges, band(charges) - band.constant, label=literal(", ".join(band.junctions)))
        panel.set(xlabel=_CHARGE, ylabel=f"Band {bands[0].number}, less its mean (GHz)")
        figure.legend(loc="outside right center", frameon=False)
        return figure

    (band,), (left, right) = bands, figure.subplots(1, 2, sharey=bands[0].sectors > 1)
    charges = np.linspace(0, band.period, 201)
    if band.sectors > 1:
        _beside_asymptote(left, band, charges, "Unfolded")
        first, folded = band.number - band.number % band.sectors, charges / band.sectors
        names = ("even parity", "odd parity") if band.sectors == 2 else ()
        for sector in range(min(band.sectors, _MOST_CURVES)):
            label = f"band {first + sector}" + (f", {names[sector]}" if names else "")
            right.plot(folded, band.other(first + sector)(folded), label=label)
        right.set(xlabel=_CHARGE, title=f"Folded: {band.width:.5g} GHz wide")
        right.legend(frameon=False)
    else:
        for number in range(max(band.number - 3, 0), max(band.number + 2, 4)):
            chosen = number == band.number
            left.plot(charges, band.other(number)(charges), color="C0" if chosen else "0.5")
        left.set(xlabel=_CHARGE, ylabel="Energy (GHz)", title=f"Bands of {literal(', '.join(band.junctions))}")
        _beside_asymptote(right, band, charges, f"Band {band.number}")
    return figure


def _beside_asymptote(panel: Axes, band: Band, charges: np.ndarray, title: str) -> None:
    panel.plot(charges, band(charges), color="k", label="exact")
    width = band.asymptotic_width
    if width is not None and width < 3 * band.width + 1e-9:
        cosine = (-1) ** (band.number // band.sectors) * np.cos(2 * np.pi * (charges + band.shift) / band.period)
        label = f"asymptotic, {width:.5g} GHz wide"
        panel.plot(charges, band.constant - width / 2 * cosine, "--", color="C0", label=label)
    panel.set(xlabel=_CHARGE, ylabel="Energy (GHz)", title=title)
    panel.legend(frameon=False)


def ladder_figure(pairs: Sequence[Pair], title: str) -> Figure:
    """Each exact level, joined to its adiabatic partner."""
    figure = _figure(title, 6.0, 4.4)
    panel = figure.subplots()
    for pair in pairs:
        colour = f"C{pair.level % 10}"
        label = f"{pair.level}: {_state(pair.bands, pair.index)}"
        panel.hlines([pair.exact, pair.adiabatic], [0, 2], [1, 3], color=colour, label=label)
        panel.plot([1, 2], [pair.exact, pair.adiabatic], ":", color=colour)
    panel.set_xticks([0.5, 2.5], ["exact", "adiabatic"])
    panel.set(ylabel="Energy (GHz)")
    if len(pairs) <= 14:
        figure.legend(loc="outside right center", frameon=False, reverse=True, title="level: (bands, index)")
    return figure


def sweep_figure(report: Report, title: str) -> Figure:
    """Along the longest sweep, with the others at their first values: overlaps and energies, or else band widths."""
    name = max(report.axes, key=lambda axis: len(report.axes[axis]))
    others = {axis: values[0] for axis, values in report.axes.items() if axis != name}
    points = [p for p in report.points if p.record and all(p.parameters[k] == v for k, v in others.items())]
    points = sorted(points or [next(p for p in report.points if p.record)], key=lambda p: p.parameters[name])
    where, records = np.array([p.parameters[name] for p in points]), [p.record for p in points]
    title += "".join(f", {axis} = {value:g}" for axis, value in others.items())
    count = min(_MOST_CURVES, *(len(record.get("levels", ())) for record in records))
    rows = [[record["levels"][level] for record in records] for level in range(count)]
    overlaps = any(entry["overlap"] is not None for row in rows for entry in row)

    figure = _figure(title, 10.0 if overlaps else 6.6, 4.0)
    panels = figure.subplots(1, 1 + overlaps, squeeze=False)[0]
    if overlaps:
        _overlaps(panels[0], where, rows)
    for level, row in enumerate(rows):
        panels[-1].plot(where, [entry["exact_GHz"] for entry in row], color=f"C{level}", label=f"level {level}")
        panels[-1].plot(where, [entry["adiabatic_GHz"] for entry in row], ".", color=f"C{level}", markersize=4)
        panels[-1].set(ylabel="Energy (GHz)")
        panels[-1].set_title("lines: exact; dots: adiabatic", fontsize="medium")
    for number, band in enumerate(() if rows else records[0]["junctions"][:_MOST_CURVES]):
        own = [record["junctions"][number] for record in records]
        label = literal(", ".join(band["names"]))
        panels[0].semilogy(where, [max(entry["width_GHz"], entry["error_GHz"]) for entry in own], label=label)
        panels[0].plot(where, [entry.get("asymptotic_width_GHz", np.nan) for entry in own], "--", color=f"C{number}")
        panels[0].set(ylabel=f"Width of band {band['band']} (GHz); dashed: asymptotic")
    for panel in panels:
        panel.set(xlabel=literal(report.label(name)))
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside right center", frameon=False, reverse=True)
    return figure


def _overlaps(panel: Axes, where: np.ndarray, rows: Sequence[Sequence[Record]]) -> None:
    """A colour for each level, and a marker for each adiabatic state."""
    states = sorted({(entry["band"], entry["index"]) for row in rows for entry in row})
    markers = {state: _MARKERS[number % len(_MARKERS)] for number, state in enumerate(states)}
    for level, row in enumerate(rows):
        values = np.array([entry["overlap"] for entry in row], float)
        panel.plot(where, values, color=f"C{level}", linewidth=0.8)
        for state, marker in markers.items():
            own = np.array([(entry["band"], entry["index"]) == state for entry in row])
            panel.plot(where[own], values[own], marker, color=f"C{level}", markersize=4, fillstyle="none")
    for (band, index), marker in list(markers.items())[: len(_MARKERS)]:
        panel.plot([], [], marker, color="k", markersize=4, fillstyle="none", label=f"({band}, {index})")
    panel.set(ylabel="Overlap with the best adiabatic state")
    panel.legend(title="(band, index)", ncols=4, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1.0))
