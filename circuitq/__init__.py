"""Superconducting circuits from a netlist. Each name here is imported when it is first used."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from circuitq.api.adiabatic import Adiabatic as Adiabatic
    from circuitq.api.adiabatic import adiabatic as adiabatic
    from circuitq.api.check import check as check
    from circuitq.api.design import Design as Design
    from circuitq.api.design import load as load
    from circuitq.api.design import loads as loads
    from circuitq.api.draw import Schematic as Schematic
    from circuitq.api.draw import draw as draw
    from circuitq.api.dual import dual as dual
    from circuitq.api.importing import import_netlist as import_netlist
    from circuitq.api.langevin import Dynamics as Dynamics
    from circuitq.api.langevin import langevin as langevin
    from circuitq.api.rates import Rates as Rates
    from circuitq.api.rates import rates as rates
    from circuitq.api.spectrum import Spectrum as Spectrum
    from circuitq.api.spectrum import spectrum as spectrum
    from circuitq.api.sweep import sweep as sweep
    from circuitq.api.symbolic import Symbolic as Symbolic
    from circuitq.api.symbolic import hamiltonian as hamiltonian
    from circuitq.api.symbolic import lagrangian as lagrangian
    from circuitq.errors import CircuitError as CircuitError
    from circuitq.errors import CircuitWarning as CircuitWarning

_EXPORTS = {
    "Adiabatic": "api.adiabatic",
    "adiabatic": "api.adiabatic",
    "CircuitError": "errors",
    "CircuitWarning": "errors",
    "Design": "api.design",
    "import_netlist": "api.importing",
    "Schematic": "api.draw",
    "draw": "api.draw",
    "dual": "api.dual",
    "check": "api.check",
    "Symbolic": "api.symbolic",
    "hamiltonian": "api.symbolic",
    "lagrangian": "api.symbolic",
    "Dynamics": "api.langevin",
    "langevin": "api.langevin",
    "load": "api.design",
    "loads": "api.design",
    "Rates": "api.rates",
    "rates": "api.rates",
    "Spectrum": "api.spectrum",
    "spectrum": "api.spectrum",
    "sweep": "api.sweep",
}

if not TYPE_CHECKING:  # A type checker then knows the names above and no others.
    __all__ = sorted(_EXPORTS)

    def __getattr__(name: str) -> object:
        if name not in _EXPORTS:
            raise AttributeError(f"module 'circuitq' has no attribute {name!r}")
        return getattr(importlib.import_module(f"circuitq.{_EXPORTS[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
