"""How a Hamiltonian changes with a parameter, by central differences of its coefficients."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from circuitq.api.design import Design, shown
from circuitq.circuit.lower import parameter_values
from circuitq.errors import CircuitError, refusal
from circuitq.mechanics.energy import Array, Energy, Wave
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.netlist.numbers import Quantity

_PROBES = np.linspace(-1.3, 1.7, 5)


def hamiltonian_change(
    design: Design, parameter: str, build: Callable[[Design], Hamiltonian]
) -> tuple[list[Energy], list[Energy], str]:
    """Each side's derivative by the parameter as results show it, to fourth and to second order, and its unit."""
    name = design.spelling(parameter)
    value = parameter_values(design.circuit, design.overrides)[name]
    scale, unit = shown(Quantity(1.0, value.dimension))
    centre = build(design)

    def moved(step: float) -> Hamiltonian:
        result = build(design.with_parameters({name: value._replace(value=value.value + step)}))
        if result.modes != centre.modes or not all(map(_same_laws, result.energies, centre.energies)):
            raise refusal(f"{name} sets a period, so the levels have no derivative by it", "Choose another parameter.")
        return result

    def difference(step: float) -> list[Energy]:
        pairs = zip(moved(step).energies, moved(-step).energies, strict=True)
        return [(up + down * -1.0) * (0.5 / (step * scale)) for up, down in pairs]

    step = _step(abs(value.value) * 1e-4 or 1e-20, centre, moved)
    near, far = difference(step), difference(2 * step)
    return [a * (4 / 3) + b * (-1 / 3) for a, b in zip(near, far, strict=True)], near, unit


def _step(step: float, centre: Hamiltonian, moved: Callable[[float], Hamiltonian]) -> float:
    """A step that changes some coefficient by about a part in 10⁴, whatever the parameter's scale, even at zero."""
    known = _coefficients(centre)
    best = step
    for _ in range(12):
        try:
            other = _coefficients(moved(step))
        except CircuitError:
            break
        best = step
        if other.shape != known.shape:
            break
        change = float((np.abs(other - known) / (np.abs(known) + 1e-2 * np.abs(known).max())).max())
        if 1e-5 < change < 1e-3:
            break
        step *= 1e-4 / max(change, 1e-9)
    return best


def _coefficients(hamiltonian: Hamiltonian) -> Array:
    parts = []
    for energy in hamiltonian.energies:
        parts += [energy.linear, energy.quadratic.ravel(), *(law.profile(_PROBES) for law in energy.laws)]
    return np.nan_to_num(np.concatenate(parts))


def _same_laws(first: Energy, second: Energy) -> bool:
    pairs = zip(first.laws, second.laws, strict=False)
    return all(a.branch.period == b.branch.period for a, b in pairs if isinstance(a, Wave))
