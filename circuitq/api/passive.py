"""The circuit in which every junction and its capacitance have become the nonlinear capacitor of a band."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuitq.api.choices import Closed, close_circuit
from circuitq.api.design import Design, settled
from circuitq.circuit.flux_faces import listing
from circuitq.circuit.lower import parameter_values
from circuitq.circuit.passive import Slip, passive_circuit
from circuitq.circuit.writer import write_netlist
from circuitq.errors import CircuitWarning
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.pairs import CHARGE
from circuitq.quantum.adiabatic.bands import Band
from circuitq.quantum.adiabatic.junctions import Site


@dataclass(frozen=True)
class Passive:
    """The new `design`, with the `names` of the phase-slip junctions that stand for the `bands`."""

    design: Design
    bands: Sequence[Band]
    names: Sequence[str]
    fixed: Sequence[str]

    @property
    def netlist(self) -> str:
        """The design as text, with what the language cannot hold in comments."""
        notes = [
            f"{name} is band {band.number} of {listing(band.junctions)}, less its mean of {band.constant:.13g} GHz. "
            f"Its series is good to {1.05 * band.truncation:.1e} GHz."
            for name, band in zip(self.names, self.bands, strict=True)
        ]
        total = sum(band.constant for band in self.bands)
        notes.append(f"Add {total:.13g} GHz to this circuit's levels to compare them with the original's.")
        if self.fixed:
            notes.append(f"The harmonics hold only for the values that {listing(self.fixed)} had.")
        title, rest = write_netlist(self.design.circuit).split("\n", 1)
        return "\n".join([title, *(f"* {line}" for note in notes for line in textwrap.wrap(note, 116)), rest])


def replace_sites(design: Design, sites: Sequence[Site], bands: Sequence[Band]) -> Passive:
    """Put each band in the place of its box. Values that were set become the parameters' own."""
    slips = [
        Slip(s.branches, s.inner, tuple(band.harmonics.tolist()), s.box.period, band.shift, s.offset, band.flux)
        for s, band in zip(sites, bands, strict=True)
    ]
    values = parameter_values(design.circuit, design.overrides)
    circuit, names, fixed = passive_circuit(settled(design), design.lower()[0], values, slips)
    return Passive(Design(circuit), bands, names, fixed)


def slow_hamiltonian(design: Design, exact: Closed, sites: Sequence[Site], bands: Sequence[Band]) -> Hamiltonian:
    """The new circuit's Hamiltonian, with the bands' means and with the exact one's lossless limits."""
    passive = replace_sites(design, sites, bands)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CircuitWarning)  # The exact circuit has given the same.
        closed = close_circuit(passive.design, limits={made.name: made.limit for made in exact.replacements})
    filled, branches = closed.compiled.fill(CHARGE, closed.values), closed.compiled.network.branches
    own = dict(zip(passive.names, bands, strict=True))
    constant = sum(band.constant for band in bands)
    for index, law in filled.laws.items():
        band = own.get(branches[closed.compiled.halves[CHARGE].branches[index]].name)
        if band and not law.vector.any():  # A charge that cannot move needs no series, which would round a cusp off.
            charge = filled.shifts[index] - (0.0 if 2 * band.shift == band.period else band.shift)
            constant += float(band(charge)) - band.constant - float(law.profile(np.zeros(())))
    flux, charges = closed.hamiltonian.energies
    return replace(closed.hamiltonian, energies=(flux, replace(charges, constant=charges.constant + constant)))
