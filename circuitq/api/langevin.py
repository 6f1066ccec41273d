"""Langevin dynamics of a circuit with its resistors and their noise."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from circuitq.api.design import Design, Value, quantity, require_design
from circuitq.circuit.graph import Partition
from circuitq.circuit.laws import Environment, Values
from circuitq.circuit.network import Network, Role
from circuitq.circuit.probes import Probe, find_probe
from circuitq.dynamics import units
from circuitq.dynamics.recorder import Histogram, PowerSpectrum, Recording, Trace, histogram_of, spectrum_of, trace_of
from circuitq.errors import CircuitError, refusal, warn
from circuitq.netlist.measures import FREQUENCY, TEMPERATURE, TIME, Measure, read
from circuitq.netlist.problems import located
from circuitq.results.executor import Executor
from circuitq.results.threads import one_thread

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.dynamics.simulation import Simulation

MOST_DEFAULT_PROBES = 6
LIMITS = {"trajectories": 10**6, "trace": 10**6, "histogram": 10**4, "snapshots": 1000, "psd": 10**4}


@dataclass(frozen=True)
class Average:
    """One probe, in SI. `stderr` is `sampling_error` and `step_error` added in quadrature.

    A variance that is `bandwidth_limited` grows as the step shrinks, as that of white noise does.
    """

    probe: str
    unit: str
    mean: float
    stderr: float
    variance: float
    variance_error: float
    sampling_error: float
    step_error: float
    bandwidth_limited: bool
    trace: Trace | None = field(default=None, repr=False)
    histogram: Histogram | None = field(default=None, repr=False)
    psd: PowerSpectrum | None = field(default=None, repr=False)


@dataclass(frozen=True, repr=False)
class Dynamics:
    """The averages, and the settings as they were used, in SI. `dynamics["I(R1)"]` is that probe's `Average`.

    `state` is where the trajectories ended, for `initial`. `shortfall` is empty unless a tolerance was missed.
    """

    averages: tuple[Average, ...]
    noise: str
    temperature: float
    cutoff: float | None
    time: float
    discard: float
    dt: float
    trajectories: int
    window: str
    state: Mapping[str, np.ndarray]
    shortfall: str = ""

    def __repr__(self) -> str:
        means = ", ".join(f"{a.probe} = {a.mean:.6g} ± {a.stderr:.1g} {a.unit}" for a in self.averages[:4])
        return f"<Dynamics: {means}{', …' * (len(self.averages) > 4)}>"

    def __getitem__(self, probe: str) -> Average:
        for average in self.averages:
            if average.probe.lower() == probe.replace(" ", "").lower():
                return average
        raise KeyError(f"{probe} is not among the probes {', '.join(a.probe for a in self.averages)}")

    def plot(self) -> Figure:
        """The traces, distributions and spectra that were asked for."""
        from circuitq.results.langevin_plots import records_figure

        return records_figure(self.averages, self.discard)


def langevin(
    design: Design,
    *,
    probes: Sequence[str] | str = (),
    noise: Literal["quantum", "classical", "none"] | None = None,
    temperature: Value | None = None,
    cutoff: Value | None = None,
    time: Value | None = None,
    discard: Value | None = None,
    dt: Value | None = None,
    trajectories: int | None = None,
    seed: int = 0,
    tol: float | None = None,
    check: bool = True,
    trace: int = 0,
    histogram: int = 0,
    snapshots: int = 0,
    psd: int = 0,
    initial: Mapping[str, Any] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Dynamics:
    """Integrate the circuit's Langevin equations from rest, or from the `state` of an earlier result, and average.

    The options are those of `circuitq langevin`, as text with units or as numbers in SI. Whatever is None is chosen
    from the circuit. `noise` is then quantum if the call or a resistor gives a temperature, and else none.
    """
    from circuitq.dynamics.equations import equations_of
    from circuitq.dynamics.plan import Request
    from circuitq.dynamics.simulation import simulate

    require_design(design)
    counts = {"trace": trace, "histogram": histogram or 50 * bool(snapshots), "snapshots": snapshots, "psd": psd}
    _check_options(counts | {"trajectories": trajectories or 0}, noise, seed, tol)
    network, values = design.lower()
    if not network.branches:
        raise refusal(
            "the circuit has only wires, so there is nothing to simulate", "Add an element, such as R1 1 0 50."
        )
    named = [probes] if isinstance(probes, str) else probes
    chosen = list(
        {p.name: p for p in (find_probe(network, text) for text in named or _default_probes(network))}.values()
    )
    kelvin = _read(temperature, TEMPERATURE, "temperature", 1.0, zero=True)
    kind = noise or ("quantum" if kelvin is not None or _has_temperature(values) else "none")
    if kind == "classical" and kelvin is None and not _has_temperature(values):
        warn("no temperature is given, and classical noise vanishes at zero", "Give --temperature, as in 20mK.")
    request = Request(
        kind,
        (kelvin or 0.0) / units.KELVIN,
        _read(cutoff, FREQUENCY, "cutoff", 1 / (2 * math.pi * units.SECOND)),
        _read(time, TIME, "time", units.SECOND),
        _read(discard, TIME, "discard", units.SECOND, zero=True),
        _read(dt, TIME, "dt", units.SECOND),
        trajectories,
        tol,
        check,
        (seed, zlib.crc32(" ".join(f"{value:.10g}" for value in design.parameters.values()).encode())),
        Recording(**counts),
    )
    if request.time and (request.discard or 0) >= request.time:
        raise refusal(
            "--discard leaves nothing of --time to average", "--time is the whole run, with the part discarded."
        )
    start = None if initial is None else {name: np.array(part, dtype=float, ndmin=2) for name, part in initial.items()}
    start = start and {name: part if part.size else np.zeros((0, 1)) for name, part in start.items()}
    with one_thread():
        found = simulate(equations_of(network, values), chosen, request, start, Executor(jobs, scheduler, True).map)
    schedule, recording = found.schedule, replace(request.recording, trajectories=found.trajectories)
    step = schedule.step * units.SECOND
    return Dynamics(
        tuple(_average(found, index, probe, recording) for index, probe in enumerate(chosen)),
        kind if found.noise.temperatures else "none",
        kelvin or 0.0,
        found.noise.cutoff and _tidy(found.noise.cutoff / (2 * math.pi * units.SECOND)),
        _tidy(schedule.steps * step),
        _tidy(schedule.edges[0] * step),
        _tidy(step),
        found.trajectories,
        schedule.window,
        found.tally.state,
        found.shortfall,
    )


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


def _check_options(counts: Mapping[str, int], noise: str | None, seed: int, tol: float | None) -> None:
    for name, count in counts.items():
        if not 0 <= count <= LIMITS[name]:
            raise refusal(f"{name} is {count}", f"Give a whole number up to {LIMITS[name]:,}.")
    if counts["snapshots"] * counts["trajectories"] > 10**7:
        raise refusal("snapshots times trajectories is more than ten million", "Ask for fewer of either.")
    if noise not in (None, "quantum", "classical", "none"):
        raise refusal(f"there is no noise called {noise!r}", "Give quantum, classical or none.")
    if seed < 0:
        raise refusal(f"the seed is {seed}", "Give a whole number from 0 up.")
    if tol is not None and not 0 < tol < 1:
        raise refusal(f"tol is {tol}", "It is a relative error: give a number between 0 and 1.")


def _read(value: Value | None, measure: Measure, name: str, unit: float, *, zero: bool = False) -> float | None:
    if value is None:
        return None
    try:
        number = read(quantity(value, name), measure, name)
    except CircuitError as error:
        raise located(error, None, name) from None
    if number < 0 or not (number or zero):
        raise refusal(f"{name} is {value}", f"It must be {'zero or more' if zero else 'more than zero'}.")
    return number / unit


def _has_temperature(values: Values) -> bool:
    return any(isinstance(law, Environment) and law.temperature is not None for law in values.laws)


def _default_probes(network: Network) -> list[str]:
    """The first few currents of resistors (or else of inductors), voltages of nodes and charges of capacitors."""

    def of(quantity: str, *roles: Role) -> list[str]:
        return [f"{quantity}({branch.name})" for branch in network.branches if branch.role in roles]

    elements = {branch.name.lower() for branch in network.branches}
    grounded = Partition(len(network.nodes))
    for branch in network.branches:
        grounded.join(branch.tail, branch.head)
    typed = {name for name, _ in network.aliases if name.rpartition(".")[0] not in elements} - elements
    nodes = [
        f"V({name})"
        for index, name in enumerate(network.nodes)
        if network.ground not in (None, index) and name.lower() in typed
        if grounded.find(index) == grounded.find(network.ground or 0)
    ]
    currents = of("I", Role.ENVIRONMENT) or of("I", Role.INDUCTOR, Role.FLUX_LAW, Role.VOLTAGE)
    voltages = nodes or of("V", *Role)
    return [name for names in (currents, voltages, of("Q", Role.CAPACITOR)) for name in names[:MOST_DEFAULT_PROBES]]


def _average(found: Simulation, index: int, probe: Probe, recording: Recording) -> Average:
    unit, mean, variance = units.OF_PROBE[probe.quantity], found.mean, found.variance
    given = (found.tally.samples, index, recording, found.schedule, unit, units.SECOND)
    limited = bool(found.verdict.unresolved[index])
    return Average(
        probe.name,
        probe.unit,
        unit * float(mean.value[index]),
        unit * float(mean.error[index]),
        unit**2 * float(variance.value[index]),
        unit**2 * float(max(variance.error[index], variance.change[index] * limited)),
        unit * float(mean.sampling[index]),
        unit * float(mean.bias[index]),
        limited,
        replace(trace_of(*given), step_error=unit * found.verdict.trace_error[index]) if recording.trace else None,
        histogram_of(*given) if recording.histogram else None,
        spectrum_of(*given) if recording.psd else None,
    )
