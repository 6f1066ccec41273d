"""Relaxation, excitation and dephasing of a transition, channel by channel."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from circuitq.api.design import Design, Value, require_design
from circuitq.api.noise import Noise, make_noise, measured
from circuitq.api.spectrum import Spectrum, make_request, solve_spectrum
from circuitq.circuit.laws import Environment, Values
from circuitq.circuit.network import Loop, Network
from circuitq.errors import CircuitError, refusal, warn
from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.netlist.measures import TEMPERATURE
from circuitq.quantum.estimates import Solutions
from circuitq.quantum.rates.channels import effect_of, find_sources
from circuitq.quantum.rates.resistors import Resistors
from circuitq.quantum.rates.system import RADIANS, Effect, System
from circuitq.quantum.rates.validity import check_passive, warn_of_doubts
from circuitq.quantum.request import Levels, Request
from circuitq.quantum.solve import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LEVELS = 200
_AIM = 1e-3  # the relative error of a total above which the levels are solved more sharply


class Number(NamedTuple):
    """A value and its estimated numerical error."""

    value: float
    error: float


@dataclass(frozen=True)
class Channel:
    """One channel's rates in 1/s: `down` and `up` between the two levels, and their pure `dephasing`.

    `leakage` is the sum of the rates from either level to the other solved levels. `matrix[j, k]` is the rate from
    level j to level k. `assumed` has the temperature or the noise strengths behind these numbers.
    """

    down: Number
    up: Number
    dephasing: Number
    leakage: Number
    matrix: Array = field(repr=False)
    matrix_error: Array = field(repr=False)
    assumed: Mapping[str, Any]


@dataclass(frozen=True, repr=False)
class Rates:
    """The `channels` of a `transition` (lower, upper) by name, and their `total`. Times are in seconds.

    `frequency` is in GHz. `degeneracy` counts the states of the two levels. `counted` says whether the channels are the
    netlist's "resistors", "assumed" ones, or both.
    """

    spectrum: Spectrum
    transition: tuple[int, int]
    frequency: Number
    degeneracy: tuple[int, int]
    temperature: float
    counted: str
    channels: Mapping[str, Channel]
    total: Channel
    shortfall: str

    @property
    def t1(self) -> Number:
        """1/(down + up)."""
        return _time(np.add(self.total.down, self.total.up))

    @property
    def t_phi(self) -> Number:
        """1/dephasing."""
        return _time(np.array(self.total.dephasing))

    @property
    def t2(self) -> Number:
        """1/T2 = 1/(2 T1) + 1/Tφ."""
        return _time(np.add(self.total.down, self.total.up) / 2 + self.total.dephasing)

    def plot(self) -> Figure:
        """Each channel's rates, as bars."""
        from circuitq.results.rate_plots import budget_figure

        listed = {**self.channels, "total": self.total}
        budget = {name: (each.down.value, each.up.value, each.dephasing.value) for name, each in listed.items()}
        return budget_figure(budget, self.spectrum.design.title)

    def __repr__(self) -> str:
        times = f"T1 = {self.t1.value:.4g} s, Tphi = {self.t_phi.value:.4g} s, T2 = {self.t2.value:.4g} s"
        return f"<Rates of levels {self.transition[0]} and {self.transition[1]}: {times}>"


def rates(
    design: Design,
    *,
    temperature: Value = 0.015,
    transition: tuple[int, int] = (0, 1),
    channels: Sequence[str] | str = (),
    without: Sequence[str] | str = (),
    assume: Mapping[str, Value] | None = None,
    levels: int | None = None,
    tol: float = 1e-6,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    max_memory: float = 4e9,
    time_limit: float = 300.0,
    short: Sequence[str] | str = (),
    gap: Sequence[str] | str = (),
) -> Rates:
    """Golden-rule rates between two levels, and their dephasing, at a `temperature` in kelvin.

    A netlist with resistors counts those, and any other the assumed channels. `channels` and `without` take "all",
    "resistors", "assumed", a kind such as "dielectric", or a name such as "dielectric:C1". `assume` sets strengths, as
    in `{"Q_cap": 2e6, "Q_cap:C1": 1e5}`, and so adds their channels. `levels` is the least size of each `matrix`.
    The other options are those of `spectrum`.
    """
    model = {"formulation": formulation, "loop_branches": loop_branches, "short": short, "gap": gap}
    result = solve_rates(
        design,
        make_question(measured(temperature, TEMPERATURE, "temperature"), transition, levels),
        make_noise(channels, without, assume or {}),
        make_request(1, tol, "auto", None, None, max_memory, time_limit),
        model,
    )
    if result.shortfall:
        warn(result.shortfall)
    return result


class Question(NamedTuple):
    """The temperature, the transition (lower, upper), and the least number of levels."""

    temperature: float
    pair: tuple[int, int]
    levels: int


def make_question(temperature: float, transition: Sequence[int], levels: int | None) -> Question:
    """Check the levels that are asked for."""
    whole = all(isinstance(level, int | np.integer) and 0 <= level < MOST_LEVELS for level in transition)
    if not whole or len(transition) != 2 or transition[0] == transition[1]:
        cause = f"the transition is {','.join(map(str, transition))}"
        raise refusal(cause, f"Name two different levels from 0 to {MOST_LEVELS - 1}, as in 0,1.")
    if levels is not None and not (isinstance(levels, int | np.integer) and 2 <= levels <= MOST_LEVELS):
        raise refusal(f"levels is {levels!r}", f"Give a whole number from 2 to {MOST_LEVELS}.")
    lower, upper = sorted(map(int, transition))
    return Question(temperature, (lower, upper), max(upper + 1, levels or 0))


def solve_rates(
    design: Design,
    question: Question,
    noise: Noise,
    request: Request,
    model: Mapping[str, Any],
    start: Spectrum | None = None,
) -> Rates:
    """`rates` for checked options, silent about a shortfall. `model` has the formulation and the lossless limits."""
    require_design(design)
    network, values = design.lower()
    _check_environments(network, values)
    request = replace(request, levels=max(question.levels, question.pair[1] + 3), started=time.monotonic())
    spectrum = solve_spectrum(design, request, start=start, **model)
    solver = _Solver(request, spectrum._side)
    sources = find_sources(spectrum._closed.compiled, network, values.laws, _faces(design, network))
    chosen, counted = noise.select(sources)

    small = max(choice.get("dimension", 1) for choice in spectrum.choices) < 5e4
    rough, coarse = spectrum._levels, min(max(spectrum.error, 1e-7), request.tolerance)
    for last in (not small, True):
        system = _system(spectrum, question, solver, rough, (max(coarse * (1e-3 if small else 0.03), 1e-12), coarse))
        resistors = Resistors(system, network, values, question.temperature)
        effects = {source.name: effect_of(source, settings, resistors) for source, settings in chosen}
        whole = _summed(list(effects.values()))
        total = _channel(system, whole)
        width = total.down.value + total.up.value
        doubt = max(total.down.error + total.up.error - _AIM * width, 0.0)
        if last or solver.limits or not (doubt or total.dephasing.error > _AIM * (total.dephasing.value + width)):
            break
        rough, coarse = system.solutions.sharp, system.tolerances[0]

    warn_of_doubts(system, whole, total.down.value + total.up.value, total.leakage.value)
    lower, upper = question.pair
    errors = system.solutions.sharp.errors
    frequency = Number(float(system.frequencies[0, upper, lower] / RADIANS), float(errors[lower] + errors[upper]))
    channels = {name: _channel(system, effect) for name, effect in effects.items()}
    sizes = (len(system.ends[0]), len(system.ends[1]))
    shortfall = spectrum.shortfall or solver.shortfall(total)
    return Rates(spectrum, question.pair, frequency, sizes, question.temperature, counted, channels, total, shortfall)


@dataclass
class _Solver:
    """Solves further Hamiltonians within one point's limits, without their constants, and notes what stopped it."""

    request: Request
    side: int
    limits: set[str] = field(default_factory=set)

    def __call__(self, hamiltonian: Hamiltonian, count: int, tolerance: float, hint: object) -> Levels:
        bare = replace(hamiltonian, energies=tuple(replace(energy, constant=0.0) for energy in hamiltonian.energies))
        levels = solve(bare, replace(self.request, levels=count, tolerance=tolerance), hint, self.side)
        self.limits |= {levels.limit} & {"time", "memory"}
        return levels

    def shortfall(self, total: Channel) -> str:
        """Why the totals are less accurate than they should be, if a limit is the cause."""
        numbers = (total.down, total.up, total.dephasing)
        share = sum(number.error for number in numbers) / (sum(number.value for number in numbers) + 1e-300)
        if not self.limits or share <= _AIM:
            return ""
        option = "--time-limit" if "time" in self.limits else "--max-memory"
        return (
            f"the rates' errors are {share:.2g} of their values: raise {option}, or leave channels out with --without"
        )


def _system(
    spectrum: Spectrum, question: Question, solver: _Solver, rough: Levels, tolerances: tuple[float, float]
) -> System:
    """The sharp solution, with so many levels that no degenerate one that is asked for lacks its partners."""
    closed = spectrum._closed
    while True:
        count = len(rough.energies)
        solutions = Solutions(rough, solver(closed.hamiltonian, count + 2, tolerances[0], rough.hint))
        system = System(closed.compiled, closed.values, solutions, question.pair, solver, tolerances)
        if system.count >= question.levels:
            break
        if count > MOST_LEVELS or solver.limits:
            cause = f"level {question.levels - 1} cannot be told from the levels above it within the limits"
            raise refusal(cause, "Raise --time-limit or --max-memory, or detune the parts that are alike.")
        rough = solver(closed.hamiltonian, 2 * count, tolerances[1], rough.hint)
    if system.ends[0] == system.ends[1]:
        (lower, upper), group = question.pair, system.ends[0]
        raise refusal(
            f"levels {lower} and {upper} are degenerate, so their states are arbitrary and no transition joins them",
            f"Lift the degeneracy with a small bias, or choose --transition {lower},{group.stop}.",
        )
    return system


def _faces(design: Design, network: Network) -> Sequence[Loop]:
    """The faces of the netlist's own drawing, if it has one."""
    if design.circuit.positions:
        from circuitq.circuit.loops import planar_loops

        with contextlib.suppress(CircuitError):
            return planar_loops(design.circuit, network)
    return ()


def _check_environments(network: Network, values: Values) -> None:
    for branch, law in zip(network.branches, values.laws, strict=True):
        if isinstance(law, Environment):
            check_passive(branch, law)


def _summed(effects: Sequence[Effect]) -> Effect:
    value, error = np.sum([effect.dephasing for effect in effects], axis=0).tolist()
    return Effect(
        np.sum([effect.rates for effect in effects], axis=0),
        np.sum([effect.errors for effect in effects], axis=0),
        (value, error),
        doubts=tuple(doubt for effect in effects for doubt in effect.doubts),
    )


def _channel(system: System, effect: Effect) -> Channel:
    """From one state of a level to all the states of another."""
    (lower, upper), (below, above) = system.pair, map(list, system.ends)
    others = [level for level in range(system.count) if level not in below + above]

    def summed(starts: list[int], stops: list[int]) -> Number:
        return Number(*(float(matrix[starts][:, stops].sum()) for matrix in (effect.rates, effect.errors)))

    down, up, leakage = summed([upper], below), summed([lower], above), summed([lower, upper], others)
    return Channel(down, up, Number(*effect.dephasing), leakage, effect.rates, effect.errors, effect.assumed)


def _time(rate: Array) -> Number:
    value, error = rate.tolist()
    return Number(1 / value, error / value / value) if value else Number(math.inf, math.inf if error else 0.0)
