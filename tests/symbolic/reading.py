"""Results read as an outsider would read them: with SymPy's own parser and nothing else."""

import numpy as np
import scipy.linalg
import sympy

import circuitq
from circuitq.constants import CHARGE_UNIT, FLUX_UNIT, HBAR


def result(analysis, netlist, **options):
    return getattr(circuitq, analysis)(circuitq.loads(f"* test\n{netlist}"), **options).to_dict()


def expression(record):
    found = sympy.sympify(record.get("lagrangian") or record["hamiltonian"])
    dotted = [f"{name}_dot" for name in record["variables"]] if "lagrangian" in record else []
    assert {symbol.name for symbol in found.free_symbols} <= {*record["variables"], *dotted, *record["symbols"]}
    assert not {*record["variables"], *dotted} & record["symbols"].keys()
    return found


def assert_equal(found, expected, **renamed):
    """Equal as functions, once the `renamed` symbols of `expected` are replaced."""
    found = expression(found) if isinstance(found, dict) else sympy.sympify(found)
    expected = sympy.sympify(expected).xreplace({sympy.Symbol(k): sympy.sympify(v) for k, v in renamed.items()})
    assert sympy.cancel(sympy.expand(found - expected)) == 0, f"{found} is not {expected}"


def frequencies(record):
    """The normal modes of a quadratic expression in GHz, without those at zero and infinity."""
    names, rate = record["variables"], 2 * np.pi * 1e9
    position, velocity = sympy.symbols(names), sympy.symbols([f"{name}_dot" for name in names])
    lagrangian = expression(record)
    if "hamiltonian" in record:
        lagrangian = sum(sympy.Symbol(p) * sympy.Symbol(f"{x}_dot") for x, p in record["momenta"].items()) - lagrangian
    lagrangian = lagrangian.xreplace({sympy.Symbol(name): value for name, value in record["symbols"].items()})
    units = np.array([FLUX_UNIT if name.lower().startswith("phi") else CHARGE_UNIT for name in names])
    scale, n = np.concatenate([units, rate * units]), len(names)
    second = np.array(sympy.hessian(lagrangian, [*position, *velocity]), float) * np.outer(scale, scale) / (HBAR * rate)
    zero, one = np.zeros((n, n)), np.eye(n)
    right = np.block([[zero, one], [second[:n, :n], second[:n, n:] - second[n:, :n]]])
    top, bottom = scipy.linalg.eigvals(right, scipy.linalg.block_diag(one, second[n:, n:]), homogeneous_eigvals=True)
    roots = (top[np.abs(top) < 1e3 * np.abs(bottom)] / bottom[np.abs(top) < 1e3 * np.abs(bottom)]).imag
    return np.sort(roots[roots > 1e-2])
