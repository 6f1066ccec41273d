"""The paper's passive duality: junctions as nonlinear capacitors, and how well that describes the exact levels."""

from __future__ import annotations

import contextlib
import functools
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from circuitq.api.choices import close_circuit, named_limits
from circuitq.api.design import Design, require_design
from circuitq.api.passive import Passive, replace_sites, slow_hamiltonian
from circuitq.api.spectrum import REMEDIES, make_request, refuse_without_modes
from circuitq.circuit.flux_faces import listing
from circuitq.circuit.network import Role
from circuitq.errors import CircuitError, CircuitWarning, refusal, warn
from circuitq.mechanics.energy import Array
from circuitq.quantum.adiabatic.bands import MOST_HARMONICS, Band
from circuitq.quantum.adiabatic.box import MOST_BANDS
from circuitq.quantum.adiabatic.families import Match, Pair, lowest_states
from circuitq.quantum.adiabatic.junctions import (
    band_strides,
    capacitive_loop,
    check_impedances,
    find_sites,
    parallel_groups,
)
from circuitq.quantum.adiabatic.overlaps import MOST_POINTS, best_matches, make_grid
from circuitq.quantum.adiabatic.separation import Separation, separate
from circuitq.quantum.request import Levels, Request
from circuitq.quantum.solve import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.quantum.adiabatic.rebuilt import Rebuilt

_MOST_LEVELS = 100
_POOR_OVERLAP = 0.9
_GOOD_OVERLAP = 0.99
_ROUGH_TRANSITION = 0.2
_QUICK_MODES = 3


def adiabatic(
    design: Design,
    *,
    band: int = 0,
    levels: int = 6,
    tol: float = 1e-6,
    max_memory: float = 4e9,
    time_limit: float = 300.0,
    short: Sequence[str] | str = (),
    gap: Sequence[str] | str = (),
) -> Adiabatic:
    """Each junction with its capacitance as the nonlinear capacitor of `band`, beside the lowest exact `levels`.

    The comparison looks through all bands, whichever `band` is. With `levels=0` there is none, so the circuit may be
    of any size, driven and lossy. The other options are those of `spectrum`.
    """
    result = solve_adiabatic(design, band, levels, tol, max_memory, time_limit, short, gap)
    if result.shortfall:
        warn(result.shortfall)
    return result


@dataclass(frozen=True)
class _Comparison:
    """`doubts` are the overlaps' errors. `split` is there if they were computed."""

    exact: Levels
    matches: Sequence[Match]
    doubts: Array
    split: Separation | None = None
    resolution: float = 0.0


@dataclass(frozen=True, repr=False)
class Adiabatic:
    """`bands` has the chosen band of each set of parallel junctions, and `pairs` the levels with their partners."""

    design: Design
    bands: tuple[Band, ...]
    pairs: tuple[Pair, ...]
    shortfall: str
    _tolerance: float
    _comparison: _Comparison | None

    @functools.cached_property
    def _passive(self) -> Passive:
        network, values = self.design.lower()
        sites = find_sites(network, values)
        bands = [Band(site.box, self.bands[0].number, self._tolerance) for site in sites]
        if loop := capacitive_loop(network, sites):
            warn(loop.cause, loop.remedy, loop.place)
        if curved := [b for b in network.branches if b.role is Role.FLUX_LAW and not b.period]:
            warn(
                f"{curved[0].element} is a nonlinear inductor without bands, so it stays as it is",
                "The new circuit has a mixed Lagrangian, but none in loop charges alone.",
                curved[0].place,
            )
        return replace_sites(self.design, sites, bands)

    @property
    def circuit(self) -> Design:
        """The circuit with phase-slip junctions. Its levels lack the sum of the bands' constants."""
        return self._passive.design

    @property
    def netlist(self) -> str:
        """That circuit as text."""
        return self._passive.netlist

    @property
    def has_wavefunctions(self) -> bool:
        """Whether `wavefunctions` can be had: the circuit has one mode, and its levels were compared."""
        split = self._comparison.split if self._comparison else None
        return split is not None and len(split.exact.modes) == 1

    def wavefunctions(self, points: int = 601) -> Rebuilt:
        """Each level's exact and adiabatic wave function in flux."""
        from circuitq.quantum.adiabatic.rebuilt import rebuild

        found = self._comparison
        if not (found and found.split and self.has_wavefunctions):
            raise refusal(
                "wave functions in flux are rebuilt only for the levels of one junction in a circuit with one mode",
                "Show the bands instead, or the exact wave functions with `circuitq spectrum --plot`.",
            )
        return rebuild(found.split, found.exact, found.matches, found.resolution, points)

    def plot(self, show: str = "auto") -> Figure:
        """The "wavefunctions", the "bands", or the "levels" side by side; "auto" takes the first that says much."""
        from circuitq.results import adiabatic_plots as plots

        if show == "auto":
            shunted = self.has_wavefunctions and not self._comparison.split.is_island  # type: ignore[union-attr]
            show = "wavefunctions" if shunted else "levels" if self.pairs and not self.has_wavefunctions else "bands"
        if show == "bands":
            return plots.band_figure(self.bands, self.design.title)
        if show not in ("wavefunctions", "levels") or not self.pairs:
            raise refusal(f"there are no {show} to show", "Choose the bands, or compare levels and show those.")
        if show == "levels":
            return plots.ladder_figure(self.pairs, self.design.title)
        return plots.wave_figure(self.wavefunctions(), self.pairs, self.design.title)

    def __repr__(self) -> str:
        return f"<Adiabatic {self.design.title!r}: {len(self.bands)} bands, {len(self.pairs)} levels>"


def solve_adiabatic(
    design: Design,
    band: int,
    levels: int,
    tol: float,
    max_memory: float,
    time_limit: float,
    short: Sequence[str] | str = (),
    gap: Sequence[str] | str = (),
) -> Adiabatic:
    """`adiabatic`, silent about a shortfall."""
    for name, count, most in (("band", band, MOST_BANDS - 1), ("levels", levels, _MOST_LEVELS)):
        if not (isinstance(count, int | np.integer) and 0 <= count <= most):
            raise refusal(f"{name} is {count!r}", f"Give a whole number from 0 to {most}.")
    request = replace(
        make_request(levels or 1, tol, "auto", None, None, max_memory, time_limit), started=time.monotonic()
    )
    require_design(design)
    network, values = design.lower()
    parallel_groups(network)
    closed = close_circuit(design, limits=named_limits(short, gap)) if levels else None
    split = separate(closed.hamiltonian) if closed else None
    sites = [] if split else find_sites(network, values)
    if closed and (loop := capacitive_loop(network, sites)):
        raise CircuitError(loop)
    boxes = [split.box] if split else [site.box for site in sites]
    bands = tuple(Band(box, band, tol) for box in boxes)
    _check_series(bands, tol)
    if not closed:
        check_impedances(network, values, sites, band)
        return Adiabatic(design, bands, (), "", tol, None)

    refuse_without_modes(closed)
    found = _by_overlap(split, request) if split else None
    if not found:
        exact = solve(closed.hamiltonian, request)
        if split:
            warn("the circuit has too many modes for overlaps, so levels are paired by their rank", label="note")
            matches = lowest_states(lambda own: split.slow(own[0]), boxes, [split.stride], request)
        else:
            strides = band_strides(closed.compiled.network, sites)
            matches = lowest_states(functools.partial(slow_hamiltonian, design, closed, sites), boxes, strides, request)
        found = _Comparison(exact, matches, np.full(len(matches), np.nan))
    pairs = _pairs(found)
    if min(pair.overlap or 0.0 for pair in pairs) < _GOOD_OVERLAP:
        with contextlib.suppress(CircuitError):  # A separation may exist where the graph has no box.
            check_impedances(network, values, sites or find_sites(network, values), band)
    _check_pairs(pairs)
    return Adiabatic(design, bands, pairs, _shortfall(found, pairs, tol), tol, found)


def why_not_compare(design: Design, short: Sequence[str], gap: Sequence[str]) -> str:
    """What would make a comparison with the exact levels fail or take long, or nothing."""
    (network, values), limits = design.lower(), named_limits(short, gap)
    large = "the circuit is large; give --levels to have it done all the same"
    if len(network.branches) > 100:
        return large
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CircuitWarning)
            closed = close_circuit(design, limits=limits)
        refuse_without_modes(closed)
    except CircuitError as error:
        return error.problems[0].cause
    if not separate(closed.hamiltonian) and capacitive_loop(network, find_sites(network, values)):
        return "there is no adiabatic spectrum"
    return large if len(closed.hamiltonian.modes) > _QUICK_MODES else ""


def _by_overlap(split: Separation, request: Request) -> _Comparison | None:
    """The comparison, made twice: states are less accurate than energies, and the difference is the overlaps' error."""
    rough = replace(request, tolerance=min(request.tolerance, 1e-6 if len(split.exact.modes) == 1 else 1e-4))
    sharp = replace(rough, tolerance=max(rough.tolerance / 100, min(rough.tolerance, 1e-10)))
    resolution, extra = 10 * max(rough.tolerance, 1e-9), 2
    if len(split.exact.modes) > 4:
        return None
    exact = solve(split.exact, replace(rough, levels=request.levels + extra))
    if not (grid := make_grid(split, exact, sharp=False, most=MOST_POINTS)):
        return None
    first = best_matches(split, exact, grid, rough, resolution)[0]
    exact = solve(split.exact, replace(sharp, levels=request.levels + extra), exact.hint)
    matches, doubts = best_matches(split, exact, make_grid(split, exact, sharp=True) or grid, sharp, resolution)
    doubts = doubts + [abs(one.overlap - other.overlap) for one, other in zip(first, matches, strict=True)] + 1e-6
    return _Comparison(exact, matches, doubts, split, resolution)


def _pairs(found: _Comparison) -> tuple[Pair, ...]:
    pairs = []
    for level, match in enumerate(found.matches[: len(found.exact.energies)]):
        known, family = found.split is not None, match.family
        overlap, doubt = (min(match.overlap, 1.0), float(found.doubts[level])) if known else (None, None)
        exact = float(found.exact.energies[level]), float(found.exact.errors[level])
        own = float(family.energies[match.index]), float(family.errors[match.index])
        pairs.append(Pair(level, family.bands, match.index, overlap, doubt, *exact, *own))
    return tuple(pairs)


def _check_series(bands: Sequence[Band], tolerance: float) -> None:
    for band in bands:
        if len(band.harmonics) == MOST_HARMONICS and band.truncation > tolerance:
            warn(
                f"band {band.number} of {listing(band.junctions)} nearly touches another, and {MOST_HARMONICS} "
                f"harmonics follow its cusp only to {band.truncation:.2g} GHz",
                "Where bands come so close, a moving charge passes from one to the other.",
            )


def _check_pairs(pairs: Sequence[Pair]) -> None:
    poor = [pair for pair in pairs if pair.overlap is not None and pair.overlap < _POOR_OVERLAP]
    if poor:
        warn(
            f"the adiabatic picture is poor for level{'s' * (len(poor) > 1)} "
            f"{listing([str(pair.level) for pair in poor])}: "
            f"the best overlap is as low as {min(pair.overlap or 0.0 for pair in poor):.2f}",
            "These levels mix bands. Trust the exact energies.",
        )
    if len(pairs) > 1:
        exact, own = pairs[1].exact - pairs[0].exact, pairs[1].adiabatic - pairs[0].adiabatic
        noise = sum(pair.exact_error + pair.adiabatic_error for pair in pairs[:2])
        if abs(own - exact) > _ROUGH_TRANSITION * exact + noise:
            cause = f"adiabatic energies are rough: the lowest transition is {own:.4g} GHz, and exactly {exact:.4g} GHz"
            warn(cause, label="note")


def _shortfall(found: _Comparison, pairs: Sequence[Pair], tolerance: float) -> str:
    error = max(max(pair.exact_error, pair.adiabatic_error) for pair in pairs)
    if error <= tolerance:
        return ""
    limits = [found.exact.limit, *(match.family.levels.limit for match in found.matches if match.family.levels)]
    reason = next((REMEDIES[limit] for limit in limits if limit), "the cusp of a band: raise --tol or lower --levels")
    return f"the levels are good to {error:.2g} GHz, not {tolerance:g}, because of {reason}"
