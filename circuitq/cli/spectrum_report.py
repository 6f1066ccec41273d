"""A spectrum as the record and the rows of a result."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from circuitq.errors import warn
from circuitq.results.outcome import Outcome, Record

if TYPE_CHECKING:
    from circuitq.api.spectrum import Spectrum
    from circuitq.quantum.cuts import Wavefunctions


def outcome_of(
    spectrum: Spectrum,
    *,
    probes: Sequence[str] = (),
    derivatives: Sequence[str] = (),
    labels: bool = False,
    cut: Sequence[str] | None = None,
    variable: str | None = None,
    file: str | None = None,
) -> Outcome:
    """The levels, and whatever else was asked for. With a `cut`, the wave functions are the outcome's detail."""
    errors = [rounded_up(error) for error in spectrum.errors.tolist()]
    record: Record = {
        "levels_GHz": spectrum.energies.tolist(),
        "transitions_GHz": spectrum.transitions.tolist(),
        "error_GHz": rounded_up(spectrum.error),
        "errors_GHz": errors,
        "formulation": spectrum.formulation,
        "modes": spectrum.modes,
        **({"lossless": spectrum.lossless} if spectrum.lossless else {}),
        "solver": spectrum.choices,
    }
    row: Record = {f"E{level}_GHz": energy for level, energy in enumerate(record["levels_GHz"])}
    row["error_GHz"] = record["error_GHz"]
    if labels:
        _add_labels(spectrum, record, row)
    for probe in probes:
        _add_elements(spectrum, probe, record, row)
    for name in derivatives:
        _add_derivative(spectrum, spectrum.design.spelling(name), record, row)
    if probes and spectrum.degenerate:
        record["degenerate"] = spectrum.degenerate
        warn(
            "some levels are degenerate, and their matrix elements are those of an arbitrary choice of states",
            label="note",
        )
    detail = None if cut is None else spectrum.wavefunctions(*cut, variable=variable)
    if detail and file:
        _write_wavefunctions(detail, file)
    return Outcome(record, [row], spectrum.shortfall, spectrum, detail)


def rounded_up(error: float) -> float | None:
    """An error with two digits, and never less than it was."""
    if not 0 < error < math.inf:
        return None if math.isnan(error) else error
    short = float(f"{error:.1e}")
    return short if short >= error else float(f"{short + 10.0 ** (math.floor(math.log10(error)) - 1):.1e}")


def _listed(values: Any, convert: Any = float) -> Any:
    """Nested lists, with None for NaN."""
    if np.ndim(values):
        return [_listed(value, convert) for value in values]
    return None if np.isnan(values) else convert(float(values))


def _add_labels(spectrum: Spectrum, record: Record, row: Record) -> None:
    record["labels"] = [{"numbers": list(n), "weight": round(weight, 4)} for n, weight in spectrum.labels()]
    row |= {
        f"label{level}": "|" + " ".join(map(str, label["numbers"])) + ">"
        for level, label in enumerate(record["labels"])
    }
    record["shifts"] = []
    for shift in spectrum.shifts():
        error = rounded_up(shift.error)
        record["shifts"].append(
            {
                "kind": shift.kind,
                "modes": list(shift.modes),
                "shift_GHz": shift.value,
                "error_GHz": error,
                "weight": round(shift.weight, 4),
            }
        )
        name = "_".join((shift.kind, *shift.modes))
        row |= {f"{name}_GHz": shift.value, f"{name}_error_GHz": error}


def _add_elements(spectrum: Spectrum, probe: str, record: Record, row: Record) -> None:
    elements = spectrum.matrix_elements(probe)
    name, sizes = "".join(probe.split()), np.abs(elements.value)
    record.setdefault("matrix_elements", []).append(
        {
            "probe": name,
            "unit": elements.unit,
            "expectation": _listed(elements.value.diagonal().real),
            "magnitude": _listed(sizes),
            "error": _listed(elements.error, rounded_up),
            "real": _listed(elements.value.real),
            "imaginary": _listed(np.where(np.isnan(sizes), np.nan, elements.value.imag)),
        }
    )
    for j, k in zip(*np.triu_indices(len(sizes)), strict=True):
        row[f"{name}_{j}_{k}"] = _listed(elements.value[j, k].real if j == k else sizes[j, k])
    row[f"{name}_error"] = rounded_up(float(np.nan_to_num(elements.error).max()))


def _add_derivative(spectrum: Spectrum, name: str, record: Record, row: Record) -> None:
    slopes = spectrum.derivative(name)
    entry = {
        "parameter": name,
        "unit": slopes.unit,
        "slopes": slopes.value.tolist(),
        "error": _listed(slopes.error, rounded_up),
    }
    record.setdefault("derivatives", []).append(entry)
    row |= {f"dE{level}_d{name}": slope for level, slope in enumerate(slopes.value.tolist())}
    row[f"dE_d{name}_error"] = rounded_up(float(slopes.error.max()))


def _write_wavefunctions(waves: Wavefunctions, path: str) -> None:
    from circuitq.results.files import write_whole
    from circuitq.results.formats import csv_lines

    names = [f"{'phi' if waves.variable == 'flux' else 'n'}_{mode}" for mode in waves.modes]
    if path.lower().endswith(".npz"):
        arrays = {
            "psi": waves.values,
            "potential_GHz": waves.potential,
            "levels_GHz": waves.energies,
            "through": waves.through,
        }
        stream = io.BytesIO()
        np.savez(stream, allow_pickle=False, **dict(zip(names, waves.axes, strict=True)), **arrays)
        return write_whole(path, stream.getvalue())
    columns = dict(zip(names, np.meshgrid(*waves.axes, indexing="ij"), strict=True)) | {
        "potential_GHz": waves.potential
    }
    for level, values in enumerate(waves.values):
        columns |= {f"psi{level}_re": values.real, f"psi{level}_im": values.imag}
    return write_whole(
        path, csv_lines([list(columns), *np.column_stack([c.ravel() for c in columns.values()]).tolist()])
    )
