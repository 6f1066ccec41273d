"""The example circuits, with every option left to the program, against closed forms and an ODE solver."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from circuitq.constants import FLUX_UNIT, HBAR, KB, QE

VC, R = 50e-6, 1e5


def agrees(value, error, exact, relative):
    return abs(value - exact) <= min(4 * error, relative * abs(exact))


def running_speed(bias, mccumber):
    """The mean of φ′ for β φ″ + φ′ + sin φ = bias, from the time of the last whole turn."""
    solution = solve_ivp(
        lambda t, y: [y[1], (bias - y[1] - np.sin(y[0])) / mccumber],
        (0, 30 * (1 + mccumber)),
        [0, 0],
        method="DOP853",
        events=lambda t, y: np.sin(y[0] / 2),
        rtol=1e-10,
        atol=1e-10,
    )
    return 2 * np.pi / np.diff(solution.t_events[0])[-1]


def stratonovich(bias, temperature, beta=0.0):
    """The mean of φ′ for (1 + β cos φ) φ′ + sin φ = bias + noise, with the temperature in units of the energy."""
    phi, ahead = np.linspace(0, 2 * np.pi, 200, endpoint=False)[:, None], np.linspace(0, 2 * np.pi, 2001)

    def energy(x):
        return -np.cos(x) + beta * np.sin(x) ** 2 / 2 - bias * (x + beta * np.sin(x))

    weight = np.exp((energy(phi + ahead) - energy(phi)) / temperature)
    integral = np.trapezoid(weight * (1 + beta * np.cos(phi + ahead)) * (1 + beta * np.cos(phi)), ahead).mean()
    return temperature * (1 - np.exp(-2 * np.pi * bias / temperature)) / integral


@pytest.mark.parametrize("volts", [100e-6, 50.05e-6, -5e-3])
def test_an_overdamped_phase_slip_junction_follows_the_square_root_law(simulate, volts):
    found = simulate("overdamped_phase_slip.cir", "I(R1)", parameters={"V0": f"{volts}V"})["I(R1)"]
    exact = np.sign(volts) * np.sqrt(volts**2 - VC**2) / R
    assert abs(found.mean - exact) <= found.stderr <= 2e-4 * abs(exact)


def test_below_its_critical_voltage_it_blocks(simulate):
    found = simulate("overdamped_phase_slip.cir", "I(R1)", "Q(QPS1)", parameters={"V0": "40uV"})
    assert abs(found["I(R1)"].mean) < 1e-18
    assert found["Q(QPS1)"].mean == pytest.approx(QE / np.pi * np.arcsin(0.8), rel=1e-7, abs=0)


def test_thermal_noise_rounds_the_blockade(simulate):
    options = {"noise": "classical", "temperature": "50mK", "parameters": {"V0": "40uV"}}
    found = simulate("overdamped_phase_slip.cir", "I(R1)", **options)["I(R1)"]
    exact = VC / R * stratonovich(0.8, KB * 0.05 / (VC * QE / np.pi))
    assert exact == pytest.approx(138.60e-12, rel=1e-4, abs=0)
    assert agrees(found.mean, found.stderr, exact, 0.01)
    assert found.bandwidth_limited


def test_the_biased_phase_slip_junction(simulate):
    found = simulate("biased_phase_slip.cir", "I(R1)")["I(R1)"]
    assert agrees(found.mean, found.stderr, VC / R * running_speed(2, np.pi * VC * 40e-6 / (QE * R**2)), 1e-4)


def test_a_current_source_drives_its_current_into_its_second_node(simulate):
    found = simulate("shunted_junction.cir", "V(1)", "I(I1)", "V(I1)")
    exact = 2e-4 * running_speed(1.5, 1e-4 * 2**2 * 0.5e-12 / FLUX_UNIT)
    assert exact == pytest.approx(+256.25e-6, rel=5e-5)
    assert agrees(found["V(1)"].mean, found["V(1)"].stderr, exact, 1e-4)
    assert (found["I(I1)"].mean, found["V(I1)"].mean) == pytest.approx((150e-6, -exact), rel=1e-4)


@pytest.mark.parametrize("bias", ["60uV", "75uV", "90uV"])
def test_a_drive_locks_the_current_to_2ef(simulate, bias):
    found = simulate("current_steps.cir", "I(R1)", parameters={"V0": bias})["I(R1)"]
    assert found.mean == pytest.approx(2 * QE * 2e9, rel=1e-5, abs=0)


def test_classical_noise_gives_equipartition_and_not_twice_that(simulate):
    """With the correlator as the paper prints it, the variance would be 2CkT."""
    found = simulate("series_rlc.cir", "Q(C1)", "I(R1)", noise="classical", temperature="20mK")
    for average, exact in zip(found.averages, (100e-15 * KB * 0.02, KB * 0.02 / 10e-9), strict=True):
        assert agrees(average.variance, average.variance_error, exact, 0.01)
        assert not average.bandwidth_limited


@pytest.mark.parametrize("temperature", [0.0, 0.02, 4.0])
def test_quantum_noise_gives_the_fluctuation_dissipation_integral(simulate, temperature):
    def density(x):
        omega = 1e10 * x
        colour = HBAR * omega / (np.tanh(HBAR * omega / (2 * KB * temperature)) if temperature else 1)
        return 1e48 * 50 * colour / np.pi / abs(1 / 100e-15 - omega**2 * 10e-9 + 50j * omega) ** 2

    exact = 1e-38 * quad(density, 0, 1e4, points=[3, 4, 30])[0]
    found = simulate("series_rlc.cir", "Q(C1)", temperature=temperature)["Q(C1)"]
    assert agrees(found.variance, found.variance_error, exact, 0.01)


def test_a_resistor_keeps_its_own_temperature(simulate):
    text = "R1 1 0 1k T=1\nR2 1 0 3k\nC1 1 0 1pF"
    found = simulate(text, "Q(C1)", noise="classical", temperature=0.2)["Q(C1)"]
    assert agrees(found.variance, found.variance_error, 1e-12 * KB * (0.75 * 1 + 0.25 * 0.2), 0.01)


def test_an_inductive_shunt_alone_changes_the_waveform_as_its_constraint_says(simulate):
    text = "I1 0 1 150uA\nJ1 1 0 Ic=100uA\nZ1 1 0 {2 + s*2pH}"
    found, beta = simulate(text, "V(1)")["V(1)"], 2e-12 * 1e-4 / FLUX_UNIT
    square = quad(lambda phi: (1.5 - np.sin(phi)) / (1 + beta * np.cos(phi)), 0, 2 * np.pi)[0] / (2 * np.pi)
    assert agrees(found.mean, found.stderr, 2e-4 * np.sqrt(1.25), 1e-4)
    assert agrees(found.variance, found.variance_error, 4e-8 * (square * np.sqrt(1.25) - 1.25), 1e-3)


def test_noise_on_a_constrained_junction(simulate):
    text = "V1 1 0 40uV\nR1 1 2 100k\nQPS1 2 0 Vc=50uV\nC1 2 0 0.4fF"
    found = simulate(text, "I(R1)", noise="classical", temperature=0.05, time="300ns", trajectories=32)["I(R1)"]
    exact = VC / R * stratonovich(0.8, KB * 0.05 / (VC * QE / np.pi), 0.4e-15 * np.pi * VC / QE)
    assert agrees(found.mean, found.stderr, exact, 0.05)


def test_a_static_flux_and_an_offset_charge_are_there_from_the_start(simulate):
    found = simulate("L1 1 0 1nH flux=0.25\nL2 1 0 3nH\nR1 1 0 10\nC1 2 0 1pF\n.charge 0.3 2", "I(L2)", "Q(C1)")
    assert found["I(L2)"].mean == pytest.approx(0.25 * 2 * np.pi * FLUX_UNIT / 4e-9, rel=1e-6, abs=0)
    assert found["Q(C1)"].mean == pytest.approx(-0.3 * 2 * QE, rel=1e-9, abs=0)


def test_a_flux_modulates_a_squid(simulate):
    """With no inductance to speak of, it is one junction of critical current 2 Ic |cos πf|."""
    text = "I1 0 1 250uA\nR1 1 0 1\nJ1 1 0 Ic=100uA\nJ2 1 0 Ic=100uA flux=0.3"
    found = simulate(text, "V(1)")["V(1)"]
    assert agrees(found.mean, found.stderr, np.sqrt(250e-6**2 - (2e-4 * np.cos(0.3 * np.pi)) ** 2), 1e-4)


@pytest.mark.parametrize(
    "line",
    ["QPS1 2 0 ES=4 ES2=-1 period=2", "C1 2 0 energy={-4*cos(pi*n) + cos(2*pi*n)} period=2"],
    ids=["harmonics", "formula"],
)
def test_harmonics_periods_and_formulas(simulate, line):
    def volts(n):
        return 2 * np.pi * HBAR * 1e9 / (2 * QE) * (4 * np.pi * np.sin(np.pi * n) - 2 * np.pi * np.sin(2 * np.pi * n))

    found = simulate(f"V1 1 0 60uV\nR1 1 2 100k\n{line}", "I(R1)")["I(R1)"]
    assert agrees(found.mean, found.stderr, 2 / R / quad(lambda n: 1 / (60e-6 - volts(n)), 0, 2)[0], 1e-4)


def test_both_kinds_of_junction_can_be_each_others_inertia(simulate):
    text = "I1 0 1 4nA\nJ1 1 0 Ic=10nA\nQPS1 1 0 Vc=30uV\nR1 1 0 50k"
    trace = simulate(text, "V(1)", time="1ns", discard=0, dt="5fs", trace=50)["V(1)"].trace

    def slopes(t, y):
        volts = 30e-6 * np.sin(y[1])
        return [volts / FLUX_UNIT, np.pi / QE * (4e-9 - 10e-9 * np.sin(y[0]) - volts / 5e4)]

    exact = solve_ivp(slopes, (0, 1e-9), [0, 0], t_eval=trace.times, method="DOP853", rtol=1e-9, atol=1e-9).y[1]
    assert np.abs(trace.values - 30e-6 * np.sin(exact)).max() < 1e-3 * np.abs(trace.values).max()
