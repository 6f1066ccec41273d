"""The spectrum of a design, and what follows from its states."""

from __future__ import annotations

import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from circuitq.api.choices import Closed, close_circuit, named_limits
from circuitq.errors import CircuitWarning, refusal, warn
from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.modes import ModeKind
from circuitq.mechanics.pairs import CHARGE, FLUX
from circuitq.quantum.request import METHODS, MOST_LEVELS, Levels, Request
from circuitq.quantum.solve import solve
from circuitq.results.memory import usable_memory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.api.design import Design
    from circuitq.quantum.cuts import Wavefunctions
    from circuitq.quantum.estimates import Estimate, Solutions
    from circuitq.quantum.labels import Shift

REMEDIES = {
    "memory": "the memory limit: raise --max-memory or --tol",
    "time": "the time limit: raise --time-limit or --tol",
    "rounding": "the rounding of double precision: raise --tol",
}


def spectrum(
    design: Design,
    *,
    levels: int = 6,
    tol: float = 1e-6,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    method: str = "auto",
    order: int | None = None,
    points: int | None = None,
    max_memory: float = 4e9,
    time_limit: float = 300.0,
    short: Sequence[str] | str = (),
    gap: Sequence[str] | str = (),
    start: Spectrum | None = None,
) -> Spectrum:
    """The lowest `levels` of a circuit, each to `tol` GHz, with no cutoff to choose.

    `order` and `points` are those of Numerov's method, for one mode. `max_memory` is in bytes and `time_limit` in
    seconds; if either stops the solver, it warns and the result has a `shortfall`. `short` and `gap` name resistors
    whose lossless limit is not to be chosen for them. `start` is the spectrum of a similar design, to save time.
    """
    request = make_request(levels, tol, method, order, points, max_memory, time_limit)
    result = solve_spectrum(design, request, formulation, loop_branches, short, gap, start)
    warn_of_reactances(result)
    if result.shortfall:
        warn(result.shortfall)
    return result


def make_request(
    levels: int, tol: float, method: str, order: int | None, points: int | None, memory: float, seconds: float
) -> Request:
    """Check a solver's options."""
    if method not in METHODS:
        raise refusal(f"there is no method called {method!r}", f"Choose from {', '.join(METHODS)}.")
    for name, count, most in (("levels", levels, MOST_LEVELS), ("order", order, 100), ("points", points, 10**6)):
        if count is not None and not (isinstance(count, int | np.integer) and 1 <= count <= most):
            raise refusal(f"{name} is {count!r}", f"Give a whole number from 1 to {most}.")
    for name, size in (("tol", tol), ("max_memory", memory), ("time_limit", seconds)):
        if isinstance(size, str) or not size > 0:
            raise refusal(f"{name} is {size!r}", "Give a number above zero: GHz, bytes or seconds.")
    if order or points:
        if method == "product":
            raise refusal("--order and --points belong to Numerov's method", "Leave them out, or leave out --method.")
        method = "numerov"
    return Request(levels, tol, method, order, points, min(memory, usable_memory()), seconds)


def solve_spectrum(
    design: Design,
    request: Request,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    short: Sequence[str] | str = (),
    gap: Sequence[str] | str = (),
    start: Spectrum | None = None,
) -> Spectrum:
    """`spectrum` for a checked request, silent about a shortfall."""
    closed = close_circuit(design, formulation, loop_branches, named_limits(short, gap), request.memory)
    refuse_without_modes(closed)
    side = CHARGE if closed.compiled.reduction.formulation.name == "loop" else FLUX
    request = replace(request, started=time.monotonic())
    levels = solve(closed.hamiltonian, request, start._levels.hint if start else None, side)
    return Spectrum(design, closed, request, levels, (formulation, loop_branches), side)


def warn_of_reactances(result: Spectrum) -> None:
    """Say where the lossless limit dropped an inductance or capacitance that the levels would feel."""
    for made in result._closed.replacements:
        if made.reactance > 2e-6:
            warn(
                f"{made.name} became a {made.limit}, and its reactance, which is left out, "
                f"could move a transition by a fraction of about {made.reactance / 2:.0e}",
                "Write its inductance or capacitance as an element of its own.",
                result._closed.compiled.network.branches[made.branch].place,
            )


def refuse_without_modes(closed: Closed) -> None:
    """Refuse a circuit that has nothing to quantise."""
    if all(mode.kind is ModeKind.FINITE for mode in closed.hamiltonian.modes):
        made = "".join(f", with {each.name} as a {each.limit}" for each in closed.replacements[:4])
        raise refusal(
            f"the circuit has no mode that could oscillate{made}, so it has no spectrum",
            "A mode needs a capacitance across an inductor or a Josephson junction, or an inductance in series with "
            "a phase-slip junction. `circuitq langevin` treats circuits without.",
            closed.compiled.network.branches[0].place if closed.compiled.network.branches else None,
        )


@dataclass(frozen=True, repr=False)
class Spectrum:
    """The lowest levels of a design. Energies and their errors are in GHz."""

    design: Design
    _closed: Closed
    _request: Request
    _levels: Levels
    _formulation: tuple[str, Sequence[str] | str | None]
    _side: int = field(default=FLUX)

    @property
    def energies(self) -> Array:
        """The levels, lowest first, with degenerate ones repeated."""
        return self._levels.energies

    @property
    def errors(self) -> Array:
        """Each level's estimated error."""
        return self._levels.errors

    @property
    def error(self) -> float:
        """The largest estimated error of a level."""
        return float(self.errors.max())

    @property
    def transitions(self) -> Array:
        """E_k − E_0 for k = 1, 2, …"""
        return self.energies[1:] - self.energies[0]

    @property
    def shortfall(self) -> str:
        """Why the tolerance was not reached, or nothing if it was."""
        if not self._levels.limit:
            return ""
        reached = f"the levels are good to {self.error:.3g} GHz, not {self._request.tolerance:g}"
        return f"{reached}, because of {REMEDIES[self._levels.limit]}"

    @property
    def formulation(self) -> str:
        """The formulation whose Hamiltonian was solved."""
        return self._closed.compiled.reduction.formulation.name

    @property
    def modes(self) -> dict[str, str]:
        """Each mode's kind, under the name of the element whose variable it is."""
        return {mode.name: mode.kind.value for mode in self._closed.hamiltonian.modes}

    @property
    def lossless(self) -> dict[str, str]:
        """What each resistor or environment became: "short" or "gap"."""
        return {made.name: made.limit for made in self._closed.replacements}

    @property
    def choices(self) -> list[dict[str, Any]]:
        """The method, coordinates and sizes that the solver chose, for each part that it solved apart."""
        return self._levels.choices

    def _solved(self, **changes: Any) -> Levels:
        request = replace(self._request, order=None, points=None, started=time.monotonic(), **changes)
        return solve(self._closed.hamiltonian, request, self._levels.hint, self._side)

    @cached_property
    def _solutions(self) -> Solutions:
        from circuitq.quantum.estimates import Solutions

        dimension = max(choice.get("dimension", 1) for choice in self.choices)
        gain = 1e-3 if dimension < 5e4 else 0.03
        tolerance = max(gain * min(self.error, self._request.tolerance), 1e-10)
        return Solutions(self._levels, self._solved(levels=len(self.energies) + 2, tolerance=tolerance))

    @property
    def degenerate(self) -> list[list[int]]:
        """The groups of levels that cannot be told apart. Within one, the choice of states is arbitrary."""
        return [list(cluster) for cluster in self._solutions.clusters() if len(cluster) > 1]

    def matrix_elements(self, probe: str) -> Estimate:
        """⟨j|probe|k⟩ in SI, for `I`, `V`, `Q` or `PHI` of an element or `V` of a node, as in "Q(C1)".

        A flux or charge that is defined only through its rate of change has NaN between levels of equal energy.
        Each level's phase is arbitrary, but the same for every probe.
        """
        from circuitq.circuit.probes import find_probe
        from circuitq.mechanics.observables import observable

        found = find_probe(self._closed.compiled.network, probe)
        return self._solutions.matrix_elements(
            observable(self._closed.compiled, self._closed.values, found), found.unit
        )

    def derivative(self, parameter: str) -> Estimate:
        """Each level's derivative by a `.param`, in GHz for each unit in which `Design.parameters` shows it."""
        from circuitq.api.changes import hamiltonian_change

        limits = {made.name: made.limit for made in self._closed.replacements}

        def build(design: Design) -> Hamiltonian:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", CircuitWarning)
                return close_circuit(design, *self._formulation, limits).hamiltonian

        change, coarse, unit = hamiltonian_change(self.design, parameter, build)
        return self._solutions.slopes(change, coarse, f"GHz/{unit}" if unit else "GHz")

    def labels(self) -> list[tuple[tuple[int, ...], float]]:
        """Each level's excitation numbers, in the order of `modes`, and the weight of that product state in it."""
        return self._levels.states.labels()

    def shifts(self) -> list[Shift]:
        """Anharmonicities, dispersive shifts and ZZ. This solves for as many more levels as they need."""
        from circuitq.quantum import labels

        levels, hamiltonian = self._levels, self._closed.hamiltonian
        found, complete = labels.shifts(hamiltonian, levels)
        while not complete and len(levels.energies) < labels.MOST_LEVELS and not levels.limit:
            levels = self._solved(levels=min(2 * len(levels.energies) + 2, labels.MOST_LEVELS))
            found, complete = labels.shifts(hamiltonian, levels)
        if not complete:
            warn(
                f"shifts that need levels above the lowest {len(levels.energies)} are left out",
                "Raise --levels to get them.",
                label="note",
            )
        return found

    def wavefunctions(self, *modes: str, variable: str | None = None, points: int | None = None) -> Wavefunctions:
        """The wave functions along one or two modes (by default the first two), in "flux" or in "charge".

        The default variable is the one that the junctions' energies depend on.
        """
        from circuitq.quantum.cuts import cut

        hamiltonian, names = self._closed.hamiltonian, [name.lower() for name in self.modes]
        chosen = [name.lower() for name in modes] or names[:2]
        if len(chosen) > 2 or len(set(chosen)) < len(chosen) or not set(chosen) <= set(names):
            raise refusal(
                f"cannot cut along {', '.join(modes)}", f"Name one or two of the modes {', '.join(self.modes)}."
            )
        if variable not in (None, "flux", "charge"):
            raise refusal(f"there is no variable called {variable!r}", 'Choose "flux" or "charge".')
        laws = [bool(energy.laws) for energy in hamiltonian.energies]
        side = int(variable == "charge") if variable else FLUX if laws[FLUX] else CHARGE if laws[CHARGE] else self._side
        size = points or (401, 101)[len(chosen) - 1]
        return cut(hamiltonian, self._levels.states, self.energies, side, [names.index(name) for name in chosen], size)

    def plot(self, *modes: str, variable: str | None = None) -> Figure:
        """The wave functions in their potential, or their cuts through two modes."""
        from circuitq.results.level_plots import wavefunction_figure

        return wavefunction_figure(self.wavefunctions(*modes, variable=variable), self.design.title)

    def to_qutip(self, *probes: str) -> tuple[Any, dict[str, Any]]:
        """The Hamiltonian in GHz, from the ground level, and the probes' operators in SI, as QuTiP objects.

        Both are truncated to these levels. An entry that `matrix_elements` leaves undefined is zero.
        """
        try:
            import qutip
        except ImportError:
            raise refusal("QuTiP is not installed", "Install circuitq with its `qutip` extra.") from None
        operators = {probe: np.nan_to_num(self.matrix_elements(probe).value) for probe in probes}
        hamiltonian = qutip.Qobj(np.diag(self.energies - self.energies[0]))
        return hamiltonian, {probe: qutip.Qobj((m + m.conj().T) / 2) for probe, m in operators.items()}

    def __repr__(self) -> str:
        shown = ", ".join(f"{energy:.6f}" for energy in self.energies[:8]) + ", …" * (len(self.energies) > 8)
        return f"<Spectrum [{shown}] ± {self.error:.1g} GHz>"
