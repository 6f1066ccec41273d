"""The kernel's own functions, the filters and the waveforms, each against NumPy or its definition."""

import numpy as np
import pytest
from scipy import stats

from circuitq.circuit.laws import Waveform
from circuitq.dynamics import formulas
from circuitq.dynamics.filters import quantum_colour
from circuitq.dynamics.kernel import advance
from circuitq.dynamics.program import Builder
from circuitq.dynamics.signals import Signal
from circuitq.dynamics.trajectories import WIDTH, _generators
from circuitq.netlist.functions import TermFunction


def outputs(builder, steps, states=(), *, width=WIDTH):
    """(step, output, lane)."""
    program = builder.finish()
    work = np.repeat(program.start[:, None], width, axis=1)
    for slot, values in dict(states).items():
        work[slot] = values
    sums, raw = np.zeros((1, 5 * len(program.outputs) * width)), np.zeros((1, steps * len(program.outputs) * width))
    generators = _generators((7,), 0, 1, width).reshape(1, -1)
    advance((0,) * width, program.tables, work.reshape(1, -1), generators, sums, np.zeros((steps, 0)), raw, steps)
    return raw.reshape(steps, -1, width)


def noise(steps, *, paired=False, width=WIDTH):
    builder = Builder(paired=paired)
    for _ in range(2):
        builder.output(builder.normal())
    return outputs(builder, steps, width=width)


def test_the_sine_is_right_to_rounding():
    builder = Builder()
    state = builder.state()
    builder.update(state, {state: 1.0, 0: 2.0**-9})
    builder.output(builder.sine(state, 1))
    start = np.random.default_rng(0).integers(-(2**40), 0, WIDTH) / 2**40
    turns = start + np.arange(1024)[:, None] / 2**9
    assert (
        np.abs(outputs(builder, 1024, {state: start})[:, 0] - np.sin(2 * np.pi * (turns - turns.round()))).max() < 2e-15
    )


def test_random_numbers_are_normal_and_independent():
    values = noise(2**15)
    sigma = values.size**-0.5
    assert stats.kstest(values.ravel(), "norm").pvalue > 0.001
    assert abs(np.mean(values**2) - 1) < 4 * sigma * 2**0.5
    assert abs(np.mean(values**4) - 3) < 4 * sigma * 96**0.5
    assert np.mean(np.abs(values) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.13)
    for axis, lag in ((0, 1), (0, 2), (1, 1), (2, 1)):
        other = np.roll(values, lag, axis)
        assert abs(np.mean(values * other)) < 6 * sigma
        assert abs(np.mean((values**2 - 1) * (other**2 - 1))) < 12 * sigma


def test_a_trajectory_has_the_same_noise_alone_in_a_group_and_at_twice_the_step():
    fine = noise(64)
    assert np.array_equal(noise(64, width=1)[..., 0], fine[..., 0])
    assert noise(32, paired=True) == pytest.approx((fine[::2] + fine[1::2]) / np.sqrt(2), abs=1e-14)


@pytest.mark.parametrize("name", [*formulas.OPERATIONS[6:], "+", "-", "*", "/", "^", "atan2"])
def test_each_operation_of_an_energy_law(name):
    term = (name, "x") if name in formulas.OPERATIONS[6:] else (name, ("neg", ("^", ("neg", "x"), 3.0)), 0.7)
    function, builder = TermFunction(term), Builder()
    state = builder.state()
    builder.output({formulas.evaluate(builder, function, state, 2.0): 1.0})
    points = np.linspace(0.05, 0.45, WIDTH) + (name == "acosh")
    assert outputs(builder, 2, {state: points})[0, 0] == pytest.approx(function(2 * points), rel=1e-13)


@pytest.mark.parametrize("ratio", [1e-3, 1, 7, 300, 1e5, 1e11])
def test_the_colour_of_quantum_noise(ratio):
    response, omegas = quantum_colour(1.0, ratio), ratio * np.geomspace(1e-14, 3, 600)
    power = np.array([abs(response(1j * omega)) ** 2 for omega in omegas])
    assert power == pytest.approx(omegas / 2 / np.tanh(omegas / 2) / (1 + (omegas / ratio) ** 4), rel=1e-3)


def damped_sine(t):
    since = np.maximum(t - 1.5, 0)
    return 1 + 2 * np.exp(-0.2 * since) * np.sin(2 * np.pi * 0.7 * since + np.pi / 6)


def pulses(t):
    return np.interp(np.maximum(t - 1, 0) % 3, [0, 0.2, 1.2, 1.7], [1, 3, 3, 1])


@pytest.mark.parametrize(
    ("waveform", "exact"),
    [
        (Waveform("sin", (1, 2, 7e8, 1.5e-9, 2e8, 30)), damped_sine),
        (Waveform("pulse", (1, 3, 1e-9, 2e-10, 5e-10, 1e-9, 3e-9)), pulses),
        (Waveform("pulse", (1, 3, 1.01e-9, 0, 0, np.inf, np.inf)), lambda t: 1 + 2 * (t > 1.01)),
        (Waveform("pwl", (1e-9, 2, 2e-9, -1, 6e-9, 4)), lambda t: np.interp(t, [1, 2, 6], [2, -1, 4])),
    ],
)
def test_a_waveform_is_averaged_exactly_over_each_step(waveform, exact):
    times = np.arange(41) / 4
    fine = exact((np.arange(100_000) + 0.5) / 10_000).reshape(40, -1).mean(axis=1)
    assert Signal(waveform, 1.0).rates(times, 0.25) == pytest.approx(fine, abs=1e-6)
    assert Signal(waveform, 1.0, is_bias=True).rates(times, 0.25) == pytest.approx(4 * np.diff(exact(times)), abs=1e-9)
