"""Running a batch of trajectories through the kernel. A batch is picklable, and its result depends on nothing else."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.circuit.probes import Probe
from circuitq.dynamics.equations import Equations
from circuitq.dynamics.kernel import advance
from circuitq.dynamics.observables import Reading, observe
from circuitq.dynamics.primitives import Junction
from circuitq.dynamics.program import Program
from circuitq.dynamics.recorder import Recorder, Recording, Samples
from circuitq.dynamics.schedule import Schedule
from circuitq.dynamics.scheme import Noise, Step
from circuitq.dynamics.signals import Signal

WIDTH = 32
"""The trajectories in a group, which the kernel moves together. A lone trajectory has a kernel of its own."""

State = Mapping[str, np.ndarray]
"""`momenta`, `positions` and `filters`, each (variable, trajectory), counted from the circuit at rest."""

_ARRAYS = ("origin", "first", "second", "peak", "speed", "low", "high")


class DivergenceError(ArithmeticError):
    """A trajectory left the floating-point numbers, before the time in `args[0]`."""


@dataclass(frozen=True)
class Stepper:
    """A circuit's program for one length of step, with where its states lie and what they start from."""

    program: Program
    step: float
    channels: Sequence[tuple[Signal, bool]]
    readings: Sequence[Reading]
    junctions: Mapping[int, Junction]
    slots: Mapping[str, np.ndarray]
    rest: Mapping[str, np.ndarray]
    kicks: np.ndarray

    @classmethod
    def of(
        cls,
        equations: Equations,
        probes: Sequence[Probe],
        noise: Noise,
        stiffness: Mapping[int, float],
        length: float,
        *,
        paired: bool = False,
    ) -> Stepper:
        """`paired` gives it the very noise that a stepper of half the length would have."""
        step = Step(equations, noise, stiffness, length, paired=paired)
        readings = [observe(step, probe, noisy=bool(noise.temperatures)) for probe in probes]
        momenta, positions = equations.at_rest()
        moving = list(step.momenta)
        slots = {"momenta": step.momenta.values(), "positions": step.positions.values(), "filters": step.filters}
        return cls(
            step.builder.finish(),
            length,
            step.channels,
            readings,
            equations.junctions,
            {name: np.array(list(found), dtype=int) for name, found in slots.items()},
            {"momenta": momenta[moving], "positions": positions, "filters": np.zeros(len(step.filters))},
            length / 2 * equations.rows[list(equations.junctions)][:, moving].T,
        )

    def half_kick(self, positions: np.ndarray) -> np.ndarray:
        """What the program's momenta have beyond the true ones."""
        forces = [junction.force(row) for junction, row in zip(self.junctions.values(), positions, strict=True)]
        return self.kicks @ np.reshape(forces, positions.shape)


@dataclass(frozen=True)
class Batch:
    """The trajectories with these `numbers`. Each draws its noise from `seed` and its own number."""

    stepper: Stepper
    schedule: Schedule
    numbers: range
    seed: tuple[int, ...]
    start: State | None = None
    recording: Recording | None = None


@dataclass(frozen=True)
class Tally:
    """What trajectories leave. The last axis runs over them, except in `samples`.

    `first` and `second` are (window, output, trajectory): the weighted sums of x − `origin` and of its square.
    `peak` is the largest size seen of each output. `speed` is each junction's root-mean-square change of state in
    a step, and `low` and `high` its extremes.
    """

    origin: np.ndarray
    first: np.ndarray
    second: np.ndarray
    peak: np.ndarray
    speed: np.ndarray
    low: np.ndarray
    high: np.ndarray
    state: State
    samples: Sequence[Samples]

    @classmethod
    def join(cls, parts: Sequence[Tally]) -> Tally:
        """The tallies of batches, as one."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in _ARRAYS}
        state = {name: np.concatenate([part.state[name] for part in parts], axis=-1) for name in parts[0].state}
        return cls(**arrays, state=state, samples=[samples for part in parts for samples in part.samples])


def run(batch: Batch) -> Tally:
    """Run a batch to its end. Raises `DivergenceError`."""
    schedule = batch.schedule
    with np.errstate(all="ignore"):
        walk = _Walk(batch)
        for part in range(1, 17):
            walk.go(schedule.edges[0] * part // 32 * 2)
        origin = walk.latest()
        blocks = []
        for edge in schedule.edges[1:]:
            walk.sums[:, :, 1:] = 0
            walk.sums[:, :, 0] = origin
            walk.go(edge)
            blocks.append(walk.sums[:, :, 1:].copy())
        sums, weights = np.array(blocks), schedule.weights()
        first, second = (np.tensordot(weights, sums[:, :, :, k : k + 2], axes=([1, 2], [0, 3])) for k in (0, 2))
        if schedule.window == "plain":  # The trapezoidal rule.
            change = walk.latest() - origin
            first[0] += change / (2 * schedule.kept)
            second[0] += change**2 / (2 * schedule.kept)
        if not np.isfinite(second).all():
            raise DivergenceError(schedule.steps * schedule.step)
        speed = np.sqrt(walk.moves / walk.stops)
        parts = (origin, first, second, walk.peak, speed, walk.low, walk.high)
        arrays = {name: walk.by_trajectory(part) for name, part in zip(_ARRAYS, parts, strict=True)}
        return Tally(**arrays, state=walk.state(), samples=[walk.recorder.samples()] if walk.recorder else [])


class _Walk:
    """The kernel's arrays, which are (group, slot, lane), and the clock."""

    def __init__(self, batch: Batch) -> None:
        self.stepper = stepper = batch.stepper
        self.count = count = len(batch.numbers)
        self.width = width = 1 if count == 1 else WIDTH
        groups, program = -(-count // width), stepper.program
        self.outputs, self.positions = program.outputs, stepper.slots["positions"]
        self.wrapped = self.positions[[junction.periodic for junction in stepper.junctions.values()]]
        self.work = _aligned(groups, len(program.start), width)
        self.work += program.start[:, None]
        self.sums = _aligned(groups, len(self.outputs), 5, width)
        self.generators = _generators(batch.seed, batch.numbers.start, groups, width)
        self.clock = self.stops = 0
        self.recorder = None
        if batch.recording:
            spreads = [reading.spread for reading in stepper.readings]
            self.recorder = Recorder(batch.recording, batch.schedule, spreads, count)
        recorded = groups * width * len(self.outputs) * bool(self.recorder)
        self.chunk = max(2, min(2**14, 2**20 // max(1, recorded, len(stepper.channels))) // 2 * 2)
        self._place(batch.start)
        self._prime()
        self.peak = np.abs(self.latest())
        self.low, self.high = self.work[:, self.positions], self.work[:, self.positions]
        self.moves = np.zeros_like(self.low)

    def _place(self, start: State | None) -> None:
        stepper, (groups, _, width) = self.stepper, self.work.shape
        values = {}
        for name, rest in stepper.rest.items():
            values[name] = np.repeat(rest[:, None], groups * width, axis=1)
            if start is not None and len(start[name]) == len(rest) > 0:
                values[name] += start[name][:, np.arange(groups * width) % start[name].shape[1]]
        values["momenta"] += stepper.half_kick(values["positions"])
        for name, slots in stepper.slots.items():
            self.work[:, slots] = values[name].reshape(len(slots), groups, width).swapaxes(0, 1)
        for reading in stepper.readings:
            if reading.junction is not None:
                slot = self.positions[list(stepper.junctions).index(reading.junction)]
                self.work[:, reading.total] = stepper.junctions[reading.junction].unit * self.work[:, slot]

    def _prime(self) -> None:
        """The first outputs lack the step before them: extrapolate them from a trial of the next ones."""
        raw = self._advance(self.work.copy(), self.generators.copy(), 4, record=True)
        for reading in self.stepper.readings:
            if reading.memory is not None:
                trial = raw[:, :, reading.mean]
                guess = 3 * (trial[:, 1] - trial[:, 2]) + trial[:, 3]
                self.work[:, reading.memory] = guess - trial[:, 0]
                trial[:, 0] = guess
        self.work[:, self.outputs] = raw[:, 0]

    def _advance(self, work: np.ndarray, generators: np.ndarray, steps: int, *, record: bool) -> np.ndarray:
        stepper, groups = self.stepper, len(work)
        inputs = np.empty((steps, len(stepper.channels)))
        if stepper.channels:
            times = (self.clock + np.arange(steps + 1)) * stepper.step
            for column, (signal, now) in enumerate(stepper.channels):
                inputs[:, column] = signal.rates(times - now * stepper.step / 2, stepper.step)
        raw = np.empty((groups, steps * record, len(self.outputs), self.width))
        flat = (array.reshape(groups, -1) for array in (work, generators, self.sums))
        advance((0,) * self.width, stepper.program.tables, *flat, inputs, raw.reshape(groups, -1), steps)
        return raw

    def go(self, end: int) -> None:
        """Step until the clock reads `end`."""
        work = self.work
        while self.clock < end:
            steps = min(self.chunk, end - self.clock)
            raw = self._advance(work, self.generators, steps, record=bool(self.recorder))
            if not np.isfinite(work.sum()):
                raise DivergenceError((self.clock + steps) * self.stepper.step)
            if self.recorder:
                self.recorder.take(self.clock, raw)
            self.clock += steps
            self.stops += 1
            self.peak = np.maximum(self.peak, np.abs(self.latest()))
            if len(self.positions):
                now = work[:, self.positions]
                self.moves += (now - work[:, self.positions + 1]) ** 2
                self.low, self.high = np.minimum(self.low, now), np.maximum(self.high, now)
                work[:, self.wrapped] -= np.rint(work[:, self.wrapped])  # Exact, so a running phase loses nothing.

    def latest(self) -> np.ndarray:
        """The outputs of the last step."""
        return self.work[:, self.outputs]

    def by_trajectory(self, array: np.ndarray) -> np.ndarray:
        """(…, group, slot, lane) as (…, slot, trajectory)."""
        moved = array.swapaxes(-3, -2)
        return moved.reshape(*moved.shape[:-2], len(self.work) * self.width)[..., : self.count]

    def state(self) -> State:
        """Where the trajectories are."""
        values = {name: self.by_trajectory(self.work[:, slots]) for name, slots in self.stepper.slots.items()}
        values["momenta"] = values["momenta"] - self.stepper.half_kick(values["positions"])
        return {name: value - self.stepper.rest[name][:, None] for name, value in values.items()}


def _aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size].reshape(shape)


def _generators(seed: tuple[int, ...], first: int, groups: int, width: int) -> np.ndarray:
    """Four words for each trajectory, from a counter-based generator at that trajectory's number."""
    words = np.random.Philox(np.random.SeedSequence(seed), counter=first).random_raw(4 * groups * width)
    return np.ascontiguousarray(words.reshape(groups, width, 4).swapaxes(1, 2))
