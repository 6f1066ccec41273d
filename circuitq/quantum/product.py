"""The solver for many modes: choose coordinates by trial, refine, and make sure that no well was left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.pairs import SIDES
from circuitq.quantum.completeness import Clearance
from circuitq.quantum.frames import in_frame, local_frame, other_frames
from circuitq.quantum.landscape import escape_energy, finite_values, stiffness, unbound
from circuitq.quantum.refinement import Refinement
from circuitq.quantum.request import Levels, Request
from circuitq.quantum.rounds import SAFETY, Round
from circuitq.quantum.states import GridStates

_WEAK = 0.15  # below this relative coupling, no other coordinates are tried
_HOPELESS = 1.25  # this much more zero-point energy in a product state rules a frame out without a trial
_TRIAL_ROOM = 3000


@dataclass(frozen=True)
class Hint:
    """A solution's coordinates, its last round and its neighbours', and the proof that no level was missed."""

    name: str
    frame: Array
    rounds: Sequence[Round]
    clearance: Clearance | None


def solve_product(hamiltonian: Hamiltonian, request: Request, hint: object = None) -> Levels:
    """The levels of any number of coupled modes."""
    if isinstance(hint, Hint) and [axis.mode for axis in hint.rounds[0].axes] == list(hamiltonian.modes):
        run = _finish(Refinement(hamiltonian, hint.frame, request, hint.rounds, hint.clearance))
        if run.limit in ("", "time"):
            return _levels(run, hint.name, hint.rounds)
    name, run = _race(hamiltonian, request)
    return _levels(_finish(run), name)


def _finish(run: Refinement) -> Refinement:
    while True:
        _check_bound(run)
        if not run.done:
            run.advance()
        elif run.limit != "time" and run.recover_missed():
            run.limit = "time" if run.request.time_left < 0 else ""
        else:
            return run


def _check_bound(run: Refinement) -> None:
    """Refuse a law that lets the wells, or after some rounds the levels, out to infinity."""
    for side in SIDES:
        if run.hamiltonian.energies[side].curves:
            floor = float(finite_values(run.hamiltonian.energies[side], run.wells[0].places[side]))
            height = 1e-2
            if run.last and run.rounds > 8:
                height = run.last.energies[run.request.levels - 1] - run.last.energies[0]
            if escape_energy(run.hamiltonian, side) < floor + height:
                raise unbound(run.hamiltonian.energies[side])


def _race(hamiltonian: Hamiltonian, request: Request) -> tuple[str, Refinement]:
    """Give each candidate a round or two in a small basis, and keep the one that does most with the least."""
    frames = {"local": local_frame(hamiltonian)}
    if _coupling(in_frame(hamiltonian, frames["local"])) > _WEAK:
        frames |= other_frames(hamiltonian, frames["local"])
        costs = {name: _zero_point(in_frame(hamiltonian, frame)) for name, frame in frames.items()}
        frames = {name: frame for name, frame in frames.items() if costs[name] < _HOPELESS * min(costs.values())}
    runs = {name: Refinement(hamiltonian, frame, request) for name, frame in frames.items()}
    for margin in (30.0, 1.0):
        if len(runs) == 1:
            break
        rounds = {}
        for name, run in runs.items():
            rounds[name] = run.advance(_TRIAL_ROOM)
            if run.done and not run.limit:
                return name, run
        # A frame whose levels lie above another's is that far off, whatever its own estimate says.
        heights = {name: float(last.energies[: request.levels].mean()) for name, last in rounds.items()}
        scores = {
            name: (float(last.errors[: request.levels].max()) + SAFETY * (heights[name] - min(heights.values())))
            * last.dimension**3
            for name, last in rounds.items()
        }
        if margin == 1:  # a small basis is no merit if it has yet to find the levels
            lowest = min(heights, key=heights.__getitem__)
            scores = {n: s for n, s in scores.items() if heights[n] - heights[lowest] <= 0.1 * rounds[lowest].window}
        best = min(scores, key=scores.__getitem__)
        # A frame that does just as well as the best is the same in all but name.
        runs = {
            name: runs[name] for name, score in scores.items() if name == best or 1.1 < score / scores[best] < margin
        }
    return next(iter(runs.items()))


def _zero_point(hamiltonian: Hamiltonian) -> float:
    """The least energy of a product of Gaussians, with every junction at its stiffest."""
    flux, charge = (stiffness(energy).diagonal() for energy in hamiltonian.energies)
    return float(np.sqrt(flux * charge).sum()) + 1e-300


def _coupling(hamiltonian: Hamiltonian) -> float:
    """The strongest coupling between two coordinates, relative to their own stiffness."""
    strongest = 0.0
    for form in map(stiffness, hamiltonian.energies):
        scale = np.sqrt(form.diagonal()) + 1e-150
        strongest = max(strongest, float(np.abs(np.triu(form / np.outer(scale, scale), 1)).max()))
    return strongest


def _levels(run: Refinement, name: str, before: Sequence[Round] = ()) -> Levels:
    last = run.last
    assert last is not None
    count = min(run.request.levels, len(last.energies))
    # A level from above may be lower than it seems by its own error, and take this one's place.
    floors = np.minimum.accumulate((last.energies - last.errors)[::-1])[::-1]
    errors = np.maximum(last.errors, last.energies - floors)[:count]
    choice = {
        "method": "product",
        "modes": [mode.name for mode in run.hamiltonian.modes],
        "coordinates": name,
        "points": [axis.size for axis in last.axes],
        "states": [basis.shape[1] for basis in last.bases],
        "dimension": last.dimension,
    }
    states = GridStates(run.frame, last.axes, last.bases, last.vectors[:count], run.field.ladders)
    rounds = (last, *before[: 2 if last.dimension < 20_000 else 0])
    limit = run.limit if errors.max() > run.request.tolerance else ""
    return Levels(last.energies[:count], errors, states, [choice], limit, Hint(name, run.frame, rounds, run.clearance))
