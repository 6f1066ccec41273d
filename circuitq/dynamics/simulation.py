"""One Langevin simulation: it chooses what was left open, runs, checks, and runs again until the checks hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuitq.circuit.probes import Probe
from circuitq.dynamics import units
from circuitq.dynamics.constraints import with_constraints
from circuitq.dynamics.equations import Equations
from circuitq.dynamics.estimates import Estimate, estimate
from circuitq.dynamics.plan import BUDGET, Plan, Request, first_plan, noise_of
from circuitq.dynamics.recorder import Recording
from circuitq.dynamics.scales import Scales, scales_of
from circuitq.dynamics.schedule import Schedule
from circuitq.dynamics.scheme import MARGIN, Noise
from circuitq.dynamics.trajectories import WIDTH, Batch, DivergenceError, State, Stepper, Tally, run
from circuitq.dynamics.validity import check_validity
from circuitq.dynamics.verdict import Verdict, judge
from circuitq.errors import CircuitError, refusal, warn

Map = Callable[[Callable[[Batch], Tally], Sequence[Batch]], Sequence[Tally]]

FASTEST_TURN = 0.5
"""The most that a junction's phase may change in a step, as a root mean square in radians."""


@dataclass(frozen=True)
class Simulation:
    """The last run, with its check. `shortfall` says which tolerance was missed, if one was."""

    schedule: Schedule
    noise: Noise
    trajectories: int
    mean: Estimate
    variance: Estimate
    verdict: Verdict
    tally: Tally
    shortfall: str = ""


def simulate(
    equations: Equations, probes: Sequence[Probe], request: Request, start: State | None, distribute: Map
) -> Simulation:
    """Simulate from `start`, or from rest. `distribute(function, batches)` is a map, perhaps over workers."""
    attempts = _Attempts(equations, probes, request, start, distribute)
    plan = attempts.explore()
    check_validity(equations, attempts.stiffness, attempts.scales, attempts.noise)
    failures = extra = growths = 0
    before = np.full(len(probes), np.inf)
    while True:
        try:
            found = attempts.attempt(plan)
        except DivergenceError as error:
            failures += 1
            if request.step or failures > 2:
                raise attempts.diverged(error) from None
            plan = plan.refined(4)
            continue
        verdict, work = found.verdict, attempts.work(plan)
        if failures < 4 and attempts.stiffen(found.tally):
            failures += 1
            continue
        room = max(2 * request.budget, (16 if request.time else 2) * attempts.first_work) / work
        factor = max(verdict.refine, attempts.turn(found.tally) / FASTEST_TURN)
        if not request.step and factor > 1 and room >= 2:
            plan = plan.refined(2 ** min(math.ceil(math.log2(min(factor, 16))), int(math.log2(room))))
        elif not request.step and verdict.unmixed and (step := attempts.mixing_step(plan)) < plan.step / 2:
            plan = first_plan(equations, request, attempts.scales, step, attempts.cost, attempts.noisy)
        elif not request.step and verdict.polish and extra < 3 and 2 * work <= max(BUDGET, 4 * attempts.first_work):
            plan, extra = plan.refined(2), extra + 1
        elif not request.time and verdict.extend > 1 and growths < 3 and (room := request.budget / work) > 1.5:
            # A mean that keeps growing with the length of the run will never settle.
            growths += bool((verdict.unsettled & (np.abs(found.mean.value) > 2 * before)).any())
            before = np.abs(found.mean.value)
            plan = plan.extended(min(verdict.extend, room), request)
        else:
            return attempts.concluded(found, plan)


class _Attempts:
    """What stays the same from one run to the next."""

    def __init__(
        self, equations: Equations, probes: Sequence[Probe], request: Request, start: State | None, distribute: Map
    ) -> None:
        self.equations, self.probes, self.request = equations, probes, request
        self.start, self.distribute = start, distribute
        self.stiffness = {b: junction.stiffness() for b, junction in equations.junctions.items()}
        self.scales: Scales = scales_of(equations, self.stiffness)
        self.noise = noise_of(equations, request, self.scales)
        self.noisy = bool(self.noise.temperatures)
        self.equations = with_constraints(equations, self.stiffness, self.scales)
        self.cost, self.first_work = 1, 0.0
        self._steppers: dict[tuple[float, bool], Stepper] = {}

    def stepper(self, step: float, *, paired: bool = False) -> Stepper:
        if (step, paired) not in self._steppers:
            made = Stepper.of(self.equations, self.probes, self.noise, self.stiffness, step, paired=paired)
            self._steppers[step, paired] = made
        return self._steppers[step, paired]

    def explore(self) -> Plan:
        """The first plan, after short trials that show how fast the junctions turn and how far they go."""
        request, pace = self.request, self.scales.pace
        lanes = WIDTH if self.noisy and request.trajectories != 1 else 1
        for tries in range(12, -1, -1):
            step = request.step or request.first_step(self.equations, replace(self.scales, pace=pace), self.noisy)
            steps = 4 * math.ceil(min(128 * bool(self.stiffness), (request.time or math.inf) / step / 4) or 1)
            schedule = (
                Schedule(step, (0, steps), "plain") if steps < 64 else Schedule(step, (steps // 4 * 2, steps), "plain")
            )
            try:
                trial = run(Batch(self.stepper(step), schedule, range(lanes), request.seed, self.start))
            except DivergenceError as error:
                if request.step or tries < 6:
                    raise self.diverged(error) from None
                pace *= 8
                continue
            self.cost = self.stepper(step).program.cost
            if tries and self.stiffen(trial):
                pace = max(pace, self.scales.pace)
            elif tries > 8 and not request.step and (turn := self.turn(trial)) > 0.6 * FASTEST_TURN:
                pace *= 2 * turn / FASTEST_TURN
            else:
                break
        plan = first_plan(self.equations, request, self.scales, step, self.cost, self.noisy)
        self.first_work = self.work(plan)
        return plan

    def work(self, plan: Plan) -> float:
        return plan.work(self.cost)

    def mixing_step(self, plan: Plan) -> float:
        """A step that brings a linear circuit's fast modes to their temperature too."""
        if self.equations.junctions:
            return plan.step
        return self.scales.mixing_step(self.request.time or 40 * self.scales.relaxation())

    def turn(self, tally: Tally) -> float:
        """The fastest junction's change of phase in a step."""
        speeds = np.sqrt(np.mean(tally.speed**2, axis=-1))
        junctions = zip(self.equations.junctions.values(), speeds, strict=True)
        return max((2 * math.pi * speed * junction.harmonic for junction, speed in junctions), default=0.0)

    def stiffen(self, tally: Tally) -> bool:
        """Raise the curvature assumed of each `energy=` law that went where it is stiffer. True if any was."""
        raised = {}
        for index, (b, junction) in enumerate(self.equations.junctions.items()):
            if not junction.periodic:
                needed = junction.stiffness((float(tally.low[index].min()), float(tally.high[index].max())))
                if needed > MARGIN * self.stiffness[b]:
                    raised[b] = min(needed, 16 * self.stiffness[b] or needed)
        if raised:
            self.stiffness |= raised
            self.scales, self._steppers = scales_of(self.equations, self.stiffness), {}
            self.equations = with_constraints(self.equations, self.stiffness, self.scales)
        return bool(raised)

    def attempt(self, plan: Plan) -> Simulation:
        """Run a plan, and beside it the same noise at twice the step."""
        request, schedule = self.request, plan.schedule(self.equations, self.request, self.noisy)
        recording = replace(request.recording, trajectories=plan.trajectories)
        stepper = self.stepper(schedule.step)
        batches = self._batches(stepper, schedule, plan.trajectories, recording)
        count = len(batches)
        if request.check:
            trace = Recording(trace=0 if self.noisy else recording.trace)
            coarser = schedule.coarser()
            batches += self._batches(self.stepper(coarser.step, paired=True), coarser, plan.trajectories, trace)
        small = self.work(plan) < BUDGET / 40 or plan.trajectories == 1
        tallies = [run(batch) for batch in batches] if small else self.distribute(run, batches)
        fine, coarse = Tally.join(tallies[:count]), Tally.join(tallies[count:]) if request.check else None
        mean, variance = estimate(fine, coarse, stepper.readings, schedule.window, noisy=self.noisy)
        verdict = judge(self.equations, stepper.readings, mean, variance, (fine, coarse), request.tolerance(self.noisy))
        return Simulation(schedule, self.noise, plan.trajectories, mean, variance, verdict, fine)

    def _batches(self, stepper: Stepper, schedule: Schedule, count: int, recording: Recording) -> list[Batch]:
        """The ensemble, cut without regard to the number of workers."""
        most = max(1, min(16, 2**12 // len(stepper.program.outputs) // WIDTH, 2**16 // len(stepper.program.start)))
        size = WIDTH * min(most, -(-count // (16 * WIDTH)))
        batches = []
        for first in range(0, count, size):
            numbers = range(first, min(first + size, count))
            start = self.start and {
                name: part[:, np.array(numbers) % part.shape[1]] for name, part in self.start.items()
            }
            batches.append(Batch(stepper, schedule, numbers, self.request.seed, start, recording))
        return batches

    def diverged(self, error: DivergenceError) -> CircuitError:
        remedy = "Check that no source grows, and that each energy= law is defined and bounded below wherever it goes."
        return refusal(
            f"the run diverged within {error.args[0] * units.SECOND:.3g} s",
            remedy + " A smaller --dt may help, or none at all." * bool(self.request.step),
        )

    def concluded(self, found: Simulation, plan: Plan) -> Simulation:
        """Say what is still doubtful."""
        request, verdict, schedule = self.request, found.verdict, found.schedule

        def named(flags: np.ndarray) -> str:
            return ", ".join([probe.name for probe, flag in zip(self.probes, flags, strict=True) if flag][:6])

        shortfall = ""
        if (turn := self.turn(found.tally)) > 2 * FASTEST_TURN:
            cause = f"a junction's phase changes by {turn:.2g} radians in a step, which is too fast to follow"
            if not request.step:
                shortfall = f"{cause}; if nothing damps it, give it a resistor, or else give a shorter --time"
            else:
                warn(cause, "The errors cannot be trusted. Give a smaller --dt, or none.")
        elif verdict.biased.any():
            cause = f"the time step is the largest error of {named(verdict.biased)}"
            if request.step:
                warn(cause, "It is counted in stderr. Give a smaller --dt, or none.")
            else:
                shortfall = f"{cause}, and a smaller one would take too long; give --dt, or a shorter --time"
        relaxation, unseen = self.scales.relaxation(), schedule.edges[0] + schedule.kept / 16
        if verdict.drifting.any() and not request.time:
            cause = f"{named(verdict.drifting)} reached no steady state in {plan.time * units.SECOND:.3g} s"
            shortfall = shortfall or f"{cause}; if there is one, give a longer --time"
        elif verdict.unsettled.any():
            warn(f"{named(verdict.unsettled)} had not reached a steady state", "Give a longer --time and --discard.")
        elif schedule.window != "plain" and self.start is None and unseen * schedule.step < 2 * relaxation:
            warn(
                f"the circuit relaxes in {relaxation * units.SECOND:.3g} s, and only"
                f" {schedule.edges[0] * schedule.step * units.SECOND:.3g} s were discarded",
                "The averages may still depend on the start. For the steady state, give a longer --time and --discard.",
            )
        if request.tol and not shortfall and verdict.imprecise.any():
            shortfall = f"{named(verdict.imprecise)} did not reach --tol {request.tol:g}; give a longer --time"
        return replace(found, shortfall=shortfall)
