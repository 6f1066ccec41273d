"""What the scheme and its error bars promise."""

import tracemalloc

import numpy as np
import pytest

import circuitq
from circuitq.circuit.probes import find_probe
from circuitq.constants import FLUX_UNIT, GHZ, KB, QE, RQ
from circuitq.dynamics import kernel
from circuitq.dynamics.equations import equations_of
from circuitq.dynamics.scheme import Noise
from circuitq.dynamics.trajectories import Stepper

OVERDAMPED = "V1 1 0 100uV\nR1 1 2 100k\nQPS1 2 0 Vc=50uV"
CURRENT = np.sqrt(100e-6**2 - 50e-6**2) / 1e5


def test_a_lossless_circuit_keeps_its_energy_over_100000_periods(simulate):
    """Both kinds of junction, swinging far from harmonic, with 5 GHz as the lowest frequency."""
    text = "J1 1 0 EJ=12 C=8fF\nL1 1 0 30nH flux=0.4\nQPS1 1 2 ES=1 L=20nH\nC2 2 0 3fF\n.charge 0.2 2"
    probes = ("PHI(J1)", "Q(J1)", "PHI(L1)", "Q(QPS1)", "PHI(QPS1)", "Q(C2)")
    found = simulate(text, *probes, time="20us", dt="0.5ps", discard=0, trace=4000, check=False)
    phi, q1, flux1, charge, flux2, q2 = (average.trace.values for average in found.averages)
    energy = (q1**2 / 8e-15 + flux1**2 / 30e-9 + flux2**2 / 20e-9 + q2**2 / 3e-15) / (2 * GHZ)
    energy += 12 * (1 - np.cos(phi / FLUX_UNIT)) + 1 - np.cos(np.pi * charge / QE)
    assert np.sqrt(found["Q(J1)"].variance / found["PHI(J1)"].variance) / 8e-15 / (2 * np.pi) * 20e-6 > 100_000
    assert np.ptp(phi) > FLUX_UNIT
    assert np.abs(energy / energy[0] - 1).max() < 5e-3
    assert abs(energy[-1000:].mean() / energy[:1000].mean() - 1) < 1e-4


@pytest.mark.parametrize("inertia", ["", "C=30fF"], ids=["overdamped", "underdamped"])
def test_a_damped_circuit_reaches_the_boltzmann_distribution(simulate, inertia):
    text = f"J1 1 0 EJ=6 {inertia}\nL1 1 0 energy={{phi^2/2 + phi^4/100}} flux=0.45\nR1 1 0 2k"
    options = {"noise": "classical", "temperature": 0.15, "time": "150ns", "trajectories": 32, "histogram": 30}
    bins = simulate(text, "PHI(J1)", **options)["PHI(J1)"].histogram
    phi = np.linspace(bins.edges[0], bins.edges[-1], 3001) / FLUX_UNIT
    phi, shift = (phi[1:] + phi[:-1]) / 2, 2 * np.pi * 0.45
    weight = np.exp(-GHZ * (-6 * np.cos(phi) + (phi - shift) ** 2 / 2 + (phi - shift) ** 4 / 100) / (KB * 0.15))
    exact = weight.reshape(30, 100).sum(axis=1) / weight.sum() / np.diff(bins.edges)
    assert (np.abs(bins.density - exact) < 4.5 * bins.stderr + 0.003 * exact.max()).all()
    assert bins.stderr.max() < 0.025 * exact.max()


@pytest.mark.filterwarnings("ignore:.*time step is the largest error")
@pytest.mark.parametrize("inertia", ["", " L=10uH"], ids=["overdamped", "underdamped"])
def test_the_error_is_of_second_order_in_the_step_and_within_what_is_reported(simulate, inertia):
    steps = np.array([8e-12, 4e-12, 2e-12, 1e-12, 6.25e-14])
    runs = [simulate(OVERDAMPED + inertia, "I(R1)", time="80ns", dt=step)["I(R1)"] for step in steps]
    errors = np.array([abs(run.mean - runs[-1].mean) for run in runs[:-1]])
    assert np.polyfit(np.log(steps[:-1]), np.log(errors), 1)[0] == pytest.approx(2, abs=0.05)
    assert all(error < run.step_error < 2 * error for error, run in zip(errors, runs, strict=False))


@pytest.mark.parametrize("parasitic", [" L=1pH", " L=3nH\nC1 1 2 1e-21"])
def test_stiff_parasitics_neither_ring_nor_shorten_the_step(simulate, parasitic):
    plain, stiff = (simulate(text, "I(R1)", trace=3001) for text in (OVERDAMPED, OVERDAMPED + parasitic))
    assert stiff.dt > 0.8 * plain.dt
    assert stiff["I(R1)"].mean == pytest.approx(CURRENT, rel=1e-4, abs=0)
    values = stiff["I(R1)"].trace.values[1:]
    assert (values.min(), values.max()) == pytest.approx((0.5e-9, 1.5e-9), rel=1e-3, abs=0)


def test_a_fast_mode_is_brought_to_its_temperature_only_if_a_probe_sees_it(simulate):
    text = "R1 1 0 1k\nC1 1 0 1pF\nR2 1 2 1k\nC2 2 0 5e-18"
    options = {"noise": "classical", "temperature": 1, "time": "300ns", "trajectories": 256}
    slow, fast = (simulate(text, probe, **options) for probe in ("V(1)", "V(2)"))
    assert slow.dt > 1e-10
    for average, farads in ((slow["V(1)"], 1e-12), (fast["V(2)"], 5e-18)):
        assert abs(average.variance - KB / farads) < 4 * average.variance_error < 0.06 * KB / farads


def test_a_phase_that_runs_far_loses_no_precision(simulate):
    """The junction makes 400,000 turns, and its current still has the right value at the end."""
    text = "V1 1 0 1mV\nJ1 1 0 Ic=1uA"
    trace = simulate(text, "I(J1)", time="800ns", dt="0.1ps", discard=0, trace=100, check=False)["I(J1)"].trace
    assert np.abs(trace.values / 1e-6 - np.sin(1e-3 * trace.times / FLUX_UNIT)).max() < 1e-5


@pytest.mark.parametrize("trajectories", [1, 32])
def test_standard_errors_match_the_scatter_over_seeds(simulate, trajectories):
    options = {"noise": "classical", "temperature": 0.05, "time": 6e-7 / trajectories, "dt": "8ps", "check": False}
    options |= {"trajectories": trajectories, "parameters": {"V0": "45uV"}}
    runs = [simulate("overdamped_phase_slip.cir", "V(QPS1)", seed=seed, **options)["V(QPS1)"] for seed in range(80)]
    for value, error in (("mean", "stderr"), ("variance", "variance_error")):
        scatter = np.std([getattr(run, value) for run in runs], ddof=1)
        assert 0.7 < scatter / np.sqrt(np.mean([getattr(run, error) ** 2 for run in runs])) < 1.35


@pytest.mark.parametrize("noise", ["none", "classical"])
def test_a_circuit_and_its_dual_have_one_curve_with_the_axes_exchanged(cli, netlists, noise):
    path = netlists / "dual_shapiro_steps.cir"
    dual = cli("dual", path).stdout
    options = ["--sweep", "V0=20uV:140uV:4", "--noise", noise, "--temperature", "30mK", "--format", "csv", "-j", 1]
    options += ["--time", "60ns", "--trajectories", 32]
    currents = cli("langevin", path, "--probe", "I(R1)", *options).rows
    voltages = cli("langevin", "-", "--probe", "V(R1)", "--seed", 1, *options, stdin=dual).rows
    assert float(currents[-1]["mean"]) > 1e-9
    for current, voltage in zip(currents, voltages, strict=True):
        error = np.hypot(float(current["stderr"]), float(voltage["stderr"]) / RQ)
        assert abs(abs(float(voltage["mean"])) / RQ - abs(float(current["mean"]))) <= 4 * error + 1e-18
        assert error < 1e-11


def chain(length, *, rail):
    cell = "QPS{i} {i} m{i} Vc=50uV L=1uH\nR{i} m{i} {j} 50k\n" + rail + "\n"
    return circuitq.loads("V1 1 0 1mV\n" + "".join(cell.format(i=i, j=i + 1) for i in range(1, length + 1)))


def cost(design):
    network, values = design.lower()
    equations = equations_of(network, values)
    stiffness = {b: junction.stiffness() for b, junction in equations.junctions.items()}
    noise = Noise(dict.fromkeys(equations.losses, 1.0))
    return Stepper.of(equations, [find_probe(network, "I(R1)")], noise, stiffness, 1e-3).program.cost


@pytest.mark.parametrize("rail", ["C{i} {j} 0 1fF", "L{i} {j} 0 1uH", "J{i} {j} 0 EJ=5 C=1fF"])
def test_the_operations_in_a_step_grow_with_a_chains_length(rail):
    assert cost(chain(300, rail=rail)) < 1.15 * 10 * cost(chain(30, rail=rail))


def test_a_long_chain_without_islands_is_one_junction(simulate):
    text = "V1 n0 0 15mV\nR1 n150 0 15meg\n" + "".join(f"QPS{i} n{i} n{i + 1} Vc=50uV\n" for i in range(150))
    assert simulate(text, "I(R1)")["I(R1)"].mean == pytest.approx(CURRENT, rel=1e-4, abs=0)


def test_memory_does_not_grow_with_the_length_of_a_run(simulate):
    peaks = []
    for time in ("1ns", "300ns", "3us"):
        tracemalloc.start()
        options = {"time": time, "dt": "1ps", "discard": 0, "trajectories": 1, "psd": 20, "trace": 20, "check": False}
        simulate("series_rlc.cir", "Q(C1)", temperature=0.02, **options)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_no_netlist_compiles_anything_new(simulate):
    simulate(OVERDAMPED, time="1ns", discard=0)
    simulate(OVERDAMPED, time="1ns", discard=0, noise="classical", temperature=0.05)
    text = "I1 0 1 sin(0 1nA 1GHz)\nL1 1 0 energy={cosh(phi)}\nY1 1 0 {1m*(1 + s*1n)/(1 + s*2n)}"
    simulate(text, time="1ns", discard=0, temperature=0.1, trace=5)
    assert len(kernel.advance.signatures) == 2  # For a lone trajectory and for a group.
