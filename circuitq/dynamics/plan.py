"""What the user asked for, and the first choice of all that was left open."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from circuitq.dynamics import units
from circuitq.dynamics.equations import Equations
from circuitq.dynamics.recorder import Recording
from circuitq.dynamics.scales import Scales
from circuitq.dynamics.schedule import Schedule, Window
from circuitq.dynamics.scheme import Noise
from circuitq.dynamics.trajectories import WIDTH
from circuitq.dynamics.verdict import Tolerance
from circuitq.errors import refusal, warn

NoiseKind = Literal["quantum", "classical", "none"]

BUDGET = 6e9
"""The work, in operations of the kernel, up to which a run grows by itself. It is a count so that results repeat."""

MOST_STEPS = 1e12
ENSEMBLE = 128
CUTOFF = 30.0
"""Unless it is given, the cutoff of quantum noise is this many times the circuit's highest frequency."""


@dataclass(frozen=True)
class Request:
    """The options, in the units of the dynamics. None leaves one open."""

    noise: NoiseKind = "none"
    temperature: float = 0.0
    cutoff: float | None = None
    time: float | None = None
    discard: float | None = None
    step: float | None = None
    trajectories: int | None = None
    tol: float | None = None
    check: bool = True
    seed: tuple[int, ...] = (0,)
    recording: Recording = field(default_factory=Recording)

    @property
    def budget(self) -> float:
        """A tolerance that was asked for is worth more work."""
        return BUDGET * (30 if self.tol else 1)

    def tolerance(self, noisy: bool) -> Tolerance:
        """The one given, or else 0.25% with noise and 0.01% without."""
        return Tolerance(self.tol or (2.5e-3 if noisy else 1e-4), noisy)

    def first_step(self, equations: Equations, scales: Scales, noisy: bool) -> float:
        """A part of a radian at the circuit's pace. The noise of an undriven linear circuit is right at any step."""
        free = not equations.junctions and all(signal.steady_rate is not None for signal in equations.signals)
        radians = 0.05 if self.recording.psd or self.recording.trace else 0.5 if free and noisy else 0.1
        step = radians / (scales.ringing(1000) if free and not noisy else scales.pace)
        if free and self.time:  # Modes too slow to matter in that time do not set the pace.
            step = min(
                step, radians / min((size for size in abs(scales.modes) if size * self.time > 10), default=scales.pace)
            )
        return min(step, ((self.time or math.inf) - (self.discard or 0.0)) / 1024)


@dataclass(frozen=True)
class Plan:
    """A run of `time` in all, of which `discard` is not averaged."""

    step: float
    time: float
    discard: float
    trajectories: int

    def work(self, cost: int) -> float:
        """Its operations, for a program of that cost. A group takes about three times as long as a lone trajectory."""
        return cost * self.time / self.step * (1 if self.trajectories == 1 else 3 * -(-self.trajectories // WIDTH))

    def refined(self, factor: int) -> Plan:
        """The same with a shorter step."""
        return replace(self, step=self.step / factor)

    def extended(self, factor: float, request: Request) -> Plan:
        """A longer run. The part discarded grows too, unless it was given."""
        time = self.time * factor
        if request.discard is not None:
            return replace(self, time=time)
        share = self.discard / self.time if self.trajectories == 1 else 0.1
        return replace(self, time=time, discard=max(self.discard, share * time))

    def schedule(self, equations: Equations, request: Request, noisy: bool) -> Schedule:
        """Whole steps. A step that was not given is shortened until the time is a whole number of them."""
        if self.time / self.step > MOST_STEPS:
            raise refusal(
                f"{self.time * units.SECOND:.3g} s in steps of {self.step * units.SECOND:.3g} s are"
                f" {self.time / self.step:.1e} steps, and the limit is {MOST_STEPS:.0e}",
                "A time without a unit is in seconds: write it like 50ns.",
            )
        time, step = self.time, self.step
        period = max((signal.period for signal in equations.signals), default=0.0)
        if not request.time and 0 < period < time / 4:  # The next point of a sweep then finds the drive in phase.
            time = period * math.ceil(time / period)
        steps = 4 * (round(time / step / 4) if request.step else math.ceil(time / step / 4))
        step = step if request.step else time / steps
        skipped = 4 * round(self.discard / step / 4)
        if steps - skipped < 16:
            raise refusal(
                f"only {max(0, steps - skipped)} steps are left to average", "Give a longer --time or a smaller --dt."
            )
        settled = max((signal.settled for signal in equations.signals), default=0.0)
        transient = self.discard < settled or bool(request.time and not skipped)
        window: Window = "plain" if transient else "tapered" if noisy else "smooth"
        return Schedule.of(step, skipped, steps, window)


def noise_of(equations: Equations, request: Request, scales: Scales) -> Noise:
    """The temperature of each resistor that has noise, and the cutoff."""
    if request.noise == "none":
        return Noise({})
    temperatures = {
        b: request.temperature if loss.temperature is None else loss.temperature / units.KELVIN
        for b, loss in equations.losses.items()
    }
    if not temperatures:
        warn("the circuit has no resistor, so it has no noise", "Add one, or give --noise none.")
        return Noise({})
    if request.noise == "classical":
        return Noise({b: temperature for b, temperature in temperatures.items() if temperature})
    # A linear circuit is exact with noise far above 1/step, but a junction is not, so there parasitics have no say.
    highest = scales.pace if equations.junctions else scales.fastest
    cutoff = request.cutoff or _rounded(max(CUTOFF * highest, 2 * max(temperatures.values())))
    coldest = 1e-4 * min(scales.slowest, cutoff)  # A filter of finite order cannot follow |ω| all the way to zero.
    return Noise({b: max(temperature, coldest) for b, temperature in temperatures.items()}, cutoff)


def _rounded(cutoff: float) -> float:
    """Up to 1, 2 or 5 times a power of ten in hertz, so that neighbouring points of a sweep share it."""
    decade = 2 * math.pi * 10 ** math.floor(math.log10(cutoff / (2 * math.pi)))
    return next(digit * decade for digit in (1, 2, 5, 10, 20) if digit * decade >= cutoff)


def first_plan(equations: Equations, request: Request, scales: Scales, step: float, cost: int, noisy: bool) -> Plan:
    """Discard several of the slowest decay times, and then average over many of those and many periods."""
    settled = max((signal.settled for signal in equations.signals), default=0.0)
    drive = max((signal.period for signal in equations.signals), default=0.0)
    period = max(drive, 2 * math.pi / scales.pace)
    relaxation = max(8 * period, 8 * scales.relaxation(step) if noisy else 14 * scales.relaxation())
    trajectories = (request.trajectories or ENSEMBLE) if noisy else 1
    if request.time:
        time = request.time
        discard = 0.0 if settled > time / 2 else min(settled + max(relaxation, time / 10), (time + settled) / 2)
        return Plan(step, time, discard if request.discard is None else request.discard, trajectories)
    kept = max(40 * period, (4 if noisy else 2) * relaxation, 2048 * step)
    excess = Plan(step, relaxation + kept, 0.0, trajectories).work(cost) / (3 * request.budget)
    if excess > 1 and noisy and not request.trajectories:
        trajectories, excess = WIDTH, excess * WIDTH / ENSEMBLE
    if excess > 1:
        length = max((relaxation + kept) / excess, 4096 * step, 8 * drive)
        relaxation = min(relaxation, length / 2)
        kept = length - relaxation
    discard = settled + relaxation if request.discard is None else request.discard
    plan = Plan(step, max(discard, settled) + kept, discard, trajectories)
    if plan.work(cost) > 100 * request.budget and request.discard is None and not request.trajectories:
        raise refusal(
            f"a steady state of these sources takes {plan.time * units.SECOND:.3g} s, or {plan.time / step:.1e} steps",
            "Give --time to run that long, or less. For a slow drive, a --sweep of a steady source is far quicker.",
        )
    return plan
