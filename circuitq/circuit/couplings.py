"""The values of `K` lines, and the condition that the stored energy is positive."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from circuitq.circuit.graph import Partition
from circuitq.circuit.model import Coupling
from circuitq.errors import CircuitError, refusal
from circuitq.netlist.measures import CAPACITANCE, INDUCTANCE, PURE, read
from circuitq.netlist.numbers import Quantity
from circuitq.netlist.problems import located

_MARGIN = 1e-12
_MUTUAL = {
    True: INDUCTANCE._replace(usual=(0.0, math.inf), possible=(0.0, math.inf)),
    False: CAPACITANCE._replace(usual=(0.0, math.inf), possible=(0.0, math.inf)),
}


def mutual(
    coupling: Coupling, sizes: tuple[float, float], inductive: bool, parameters: Mapping[str, Quantity]
) -> tuple[float, float]:
    """M in henries or farads and k, with M = k √(L1 L2) or k √(C1 C2), given the two `sizes`."""
    place = coupling.value.place or coupling.place
    mean = math.sqrt(sizes[0] * sizes[1])
    try:
        measure = PURE if coupling.key == "k" else _MUTUAL[inductive]
        value = read(coupling.value.evaluate(parameters), measure, coupling.name, place)
        both = (value * mean, value) if coupling.key == "k" else (value, value / mean)
        if abs(both[1]) >= 1 - _MARGIN:
            cause = f"the coupling of {' and '.join(coupling.elements)} is k = {both[1]:.6g}"
            raise refusal(cause, "It must lie strictly between -1 and 1, or the stored energy is not positive.")
    except CircuitError as error:
        raise located(error, place, coupling.name) from None
    return both


def require_positive(couplings: Sequence[Coupling], coefficients: Sequence[float]) -> None:
    """Refuse couplings that are each below one, but together make an indefinite matrix."""
    load: dict[str, float] = dict.fromkeys((name for coupling in couplings for name in coupling.elements), 0.0)
    for coupling, k in zip(couplings, coefficients, strict=True):
        for name in coupling.elements:
            load[name] += abs(k)
    if max(load.values(), default=0.0) < 1 - _MARGIN:  # Gershgorin
        return
    index = {name: position for position, name in enumerate(load)}
    parts = Partition(len(index))
    for coupling in couplings:
        parts.join(*(index[name] for name in coupling.elements))
    groups: dict[int, list[tuple[Coupling, float]]] = {}
    for coupling, k in zip(couplings, coefficients, strict=True):
        groups.setdefault(parts.find(index[coupling.elements[0]]), []).append((coupling, k))
    for group in groups.values():
        if not _is_positive(group):
            names = ", ".join(coupling.name for coupling, _ in group[:12]) + (", …" if len(group) > 12 else "")
            cause = f"the couplings {names} together make a matrix that is not positive definite"
            remedy = (
                "Some currents or voltages would store negative energy. Weaken the couplings, or check their signs."
            )
            raise refusal(cause, remedy, group[-1][0].place)


def _is_positive(group: list[tuple[Coupling, float]]) -> bool:
    """Whether the matrix with ones on its diagonal and these k off it has only positive pivots."""
    import numpy as np

    index = {name: row for row, name in enumerate(Counter(name for k, _ in group for name in k.elements))}
    rows, columns = np.array([[index[name] for name in coupling.elements] for coupling, _ in group]).T
    values, size = [k for _, k in group], len(index)
    if size <= 300:
        matrix = np.eye(size)
        matrix[rows, columns] = matrix[columns, rows] = values
        return bool(np.linalg.eigvalsh(matrix)[0] > _MARGIN)
    from scipy import sparse
    from scipy.sparse.linalg import splu

    half = sparse.csc_array((values, (rows, columns)), shape=(size, size))
    try:
        factors = splu((half + half.T + sparse.eye_array(size)).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and factors.U.diagonal().min() > _MARGIN)
