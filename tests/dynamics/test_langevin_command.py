"""`circuitq langevin` as a user meets it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import circuitq
from circuitq.constants import KB, QE

NOISY = ["--noise", "classical", "--temperature", "50mK", "--probe", "I(R1)"]
FILTERED = "V1 9 0 101uV\nRf 9 1 1k\nCf 1 0 1uF\nR1 1 2 100k\nQPS1 2 0 Vc=50uV"


def test_with_no_options_it_gives_currents_voltages_and_charges(cli, netlists):
    rows = cli("langevin", netlists / "shunted_junction.cir", "--format", "csv").rows
    assert [(row["probe"], row["unit"]) for row in rows] == [("I(R1)", "A"), ("V(1)", "V"), ("Q(J1.C)", "C")]
    assert list(rows[0])[:5] == ["probe", "unit", "mean", "stderr", "variance"]
    assert float(rows[0]["mean"]) == pytest.approx(float(rows[1]["mean"]) / 2)


def test_the_result_states_what_was_used(cli, netlists):
    words = ["--temperature", "20mK", "--cutoff", "80GHz", "--time", "40ns", "--discard", "8ns", "--dt", "10ps"]
    result = cli("langevin", netlists / "series_rlc.cir", *words, "--trajectories", 3, "--seed", 5).yaml
    assert result["seed"] == 5
    assert result["run"] == {
        **{"noise": "quantum", "temperature_K": 0.02, "cutoff_Hz": 8e10, "time_s": 4e-8, "discard_s": 8e-9},
        **{"dt_s": 1e-11, "trajectories": 3, "window": "tapered"},
    }


@pytest.mark.parametrize("sweep", [[], ["--sweep", "V0=40uV,60uV", "--carry", "along"]], ids=["ensemble", "carried"])
def test_a_seed_gives_the_same_bytes_for_any_jobs(cli, netlists, sweep):
    words = ["langevin", netlists / "overdamped_phase_slip.cir", *NOISY, "--time", "1us", "--dt", "5ps", *sweep]
    first, second = (cli(*words, "--trajectories", 70, "--jobs", jobs).stdout for jobs in (1, 3))
    assert first == second


def test_another_seed_gives_other_noise_and_more_trajectories_keep_the_first(simulate):
    options = {"noise": "classical", "temperature": 0.05, "time": "5ns", "dt": "2ps", "discard": 0, "trace": 20}
    alone, grouped, other = (
        simulate("overdamped_phase_slip.cir", "Q(QPS1)", trajectories=count, seed=seed, **options).averages[0].trace
        for count, seed in ((1, 3), (40, 3), (1, 4))
    )
    assert np.array_equal(alone.values, grouped.values)
    assert not np.array_equal(alone.values, other.values)


def test_a_carried_state_shows_hysteresis(cli, netlists, tmp_path):
    words = ["--sweep", "I0=20uA,60uA,80uA,120uA", "--carry", "both", "--probe", "V(1)", "--format", "csv"]
    rows = cli("langevin", netlists / "hysteresis.cir", *words, "--plot", tmp_path / "iv.svg").rows
    assert [row["direction"] for row in rows] == ["up"] * 4 + ["down"] * 4
    ohms = [float(row["mean"]) / float(row["I0"]) for row in rows]
    assert ohms == pytest.approx([0, 0, 0, 5, 5, 5, 5, 0], abs=0.1)
    assert "mean V(1)" in (tmp_path / "iv.svg").read_text()


def test_a_run_continues_from_its_state(simulate):
    options = {"dt": "1ps", "discard": 0, "trace": 8, "check": False}
    whole = simulate("biased_phase_slip.cir", "V(QPS1)", time="2ns", **options)
    first = simulate("biased_phase_slip.cir", "V(QPS1)", time="1ns", **options)
    second = simulate("biased_phase_slip.cir", "V(QPS1)", time="1ns", initial=first.state, **options | {"trace": 4})
    assert second.averages[0].trace.values == pytest.approx(whole.averages[0].trace.values[4:], rel=1e-9, abs=0)


def test_with_nothing_discarded_the_mean_is_that_of_the_transient(simulate):
    found = simulate("V1 1 0 1\nR1 1 2 1k\nC1 2 0 1pF", "V(2)", "I(C1)", time="1ns", discard=0)
    assert found.window == "plain"
    for average, exact in zip(found.averages, (1 / np.e, 1e-3 * (1 - 1 / np.e)), strict=True):
        assert abs(average.mean - exact) < 1.5 * average.stderr < 1e-5 * exact


def test_free_charge_diffuses_as_einstein_says(simulate):
    options = {"noise": "classical", "temperature": 1, "time": "10ns", "discard": 0, "trajectories": 4096}
    found = simulate("V1 1 0 1uV\nR1 1 0 1k", "Q(R1)", snapshots=2, histogram=100, trace=10, **options)["Q(R1)"]
    bins, trace = found.histogram, found.trace
    centres, shares = (bins.edges[1:] + bins.edges[:-1]) / 2, bins.snapshots * np.diff(bins.edges)
    assert shares.sum(axis=1) == pytest.approx(1)
    assert shares @ centres == pytest.approx(1e-9 * bins.times, rel=0.15, abs=0)
    assert shares @ centres**2 - (shares @ centres) ** 2 == pytest.approx(2e-3 * KB * bins.times, rel=0.09, abs=0)
    assert trace.deviation[1:] ** 2 == pytest.approx(2e-3 * KB * trace.times[1:], rel=0.09, abs=0)


def test_the_power_spectrum_of_a_resistor_behind_a_capacitor_is_johnsons(simulate):
    options = {"noise": "classical", "temperature": 4, "time": "1us", "trajectories": 32, "psd": 30}
    psd = simulate("R1 1 0 1k\nC1 1 0 1pF", "V(1)", **options)["V(1)"].psd
    exact = 4 * KB * 4 * 1e3 / (1 + (2 * np.pi * 1e-9 * psd.frequencies) ** 2)
    band = (psd.frequencies > 1e7) & (psd.frequencies < 1e9)
    assert band.sum() > 10
    assert (np.abs(psd.density - exact) < 4.5 * psd.stderr + 0.03 * exact)[band].all()


def test_bloch_oscillations_show_in_the_spectrum_and_all_is_plotted(cli, netlists, tmp_path):
    words = ["--probe", "V(QPS1)", "--trace", 50, "--histogram", 20, "--psd", 400, "--plot", tmp_path / "all.svg"]
    (probe,) = cli("langevin", netlists / "biased_phase_slip.cir", *words).yaml["probes"]
    peak = probe["psd"]["frequency_Hz"][np.argmax(probe["psd"]["density"])]
    assert peak == pytest.approx(997.99e-12 / (2 * QE), rel=0.02)
    assert (len(probe["trace"]["values"]), len(probe["histogram"]["density"])) == (50, 20)
    assert all(word in (tmp_path / "all.svg").read_text() for word in ("time", "probability density", "frequency"))


def test_a_plot_alone_shows_a_trace_and_changes_no_number(cli, netlists, tmp_path):
    words = ["langevin", netlists / "shunted_junction.cir", "--probe", "V(1)"]
    assert cli(*words, "--plot", tmp_path / "trace.svg").stdout == cli(*words).stdout
    assert "time (ps)" in (tmp_path / "trace.svg").read_text()


def test_regress_accepts_a_noisy_result_and_sees_a_changed_circuit(cli, netlists, tmp_path):
    path = Path(shutil.copy(netlists / "overdamped_phase_slip.cir", tmp_path))
    cli("langevin", path, *NOISY, "--time", "20ns", "-o", tmp_path / "result.yaml")
    cli("regress", tmp_path / "result.yaml")
    path.write_text(path.read_text().replace("100k", "90k"))
    cli("regress", tmp_path / "result.yaml", status=1)


@pytest.mark.parametrize(
    ("netlist", "warned"),
    [
        ("V1 1 0 100uV\nR1 1 2 6.4k\nQPS1 2 0 Vc=50uV L=100nH", True),
        ("V1 1 0 100uV\nR1 1 2 6.5k\nQPS1 2 0 Vc=50uV L=100nH", False),
        ("V1 1 0 100uV\nR1 1 2 2k\nQPS1 2 0 Vc=50uV L=10nH period=2", False),
        ("I1 0 1 20nA\nR1 1 0 6.5k\nJ1 1 0 Ic=10nA C=1fF", True),
        ("I1 0 1 20nA\nR1 1 0 6.4k\nJ1 1 0 Ic=10nA C=1fF", False),
        ("R1 1 0 100k\nL1 1 0 100nH\nJ1 1 0 Ic=10nA C=1fF", False),
    ],
)
def test_the_delocalised_side_of_the_schmid_transition_is_warned_of(cli, netlist, warned):
    done = cli("langevin", "-", "--time", "1ns", "--discard", 0, stdin=netlist)
    assert ("Schmid" in done.stderr) == warned


@pytest.mark.parametrize(
    ("netlist", "options", "words"),
    [
        ("I1 0 1 1nA\nC1 1 0 1pF", ["--time", "1us"], "steady state"),
        (FILTERED, ["--probe", "I(R1)", "--time", "50ns"], "relaxes in 0.001 s"),
        ("V1 1 0 1uV\nR1 1 2 1\nL1 2 3 1uH\nC1 3 0 1pF", ["--time", "100ns"], "relaxes in|steady state"),
        ("V1 1 0 100uV\nR1 1 2 100k\nQPS1 2 0 Vc=50uV", ["--dt", "25ps"], "time step is the largest error"),
        ("V1 1 0 1mV\nR1 1 2 100k\nQPS1 2 0 Vc=50uV", ["--dt", "20ps"], "too fast to follow"),
        ("R1 1 0 1k\nC1 1 0 1pF", ["--noise", "classical"], "no temperature"),
        ("L1 1 0 1nH\nC1 1 0 1pF", ["--temperature", "1K"], "no resistor"),
        ("R1 1 0 5k\nJ1 1 0 EJ=1 C=1fF", ["--noise", "quantum", "--time", "1ns"], "zero-point"),
    ],
)
def test_doubts_are_spoken(cli, netlist, options, words):
    stderr = cli("langevin", "-", *options, stdin=netlist).stderr
    assert any(word in stderr for word in words.split("|"))


@pytest.mark.parametrize(
    ("netlist", "words"),
    [
        ("L1 1 0 1nH\nZ1 1 0 {-50}", [":2:", "Z1", "not passive"]),
        ("L1 1 0 1nH\nZ1 1 0 {50 - s*1nH}", ["Z1", "not passive"]),
        ("L1 1 0 1nH\nY1 1 0 {0.02/(1 - s*1ns)}", ["Y1", "not passive"]),
        ("L1 1 0 1nH\nZ1 1 0 {50*(1 + s*1ns)^2/(1 + s*10ns)^2}", ["Z1", "not passive", "Hz"]),
        ("L1 1 0 1nH\nZ1 1 0 {50*sqrt(s*1ns)}", ["Z1", "polynomials"]),
        ("I1 0 1 1uA\nR1 1 0 100\nC1 1 0 1pF\nL1 1 0 energy={-phi^4}", ["diverged"]),
        ("V1 1 0 sin(0 1 1GHz 0 -1e12)\nR1 1 0 1", ["diverged"]),
        ("J1 1 0 EJ=9\nL1 1 0 10nH", [":1:", "J1", "no damping", "capacitance"]),
        ("QPS1 1 0 ES=9\nC1 1 0 10fF", ["QPS1", "no damping", "inductance"]),
        ("I1 0 1 1uA\nJ1 1 0 Ic=100uA\nZ1 1 0 {2 + s*5pH}", ["J1", "several solutions", "capacitance"]),
        ("I1 2 3 1nA\nR1 1 2 10k\nC1 3 1 20fF\nJ1 0 3 EJ=1", ["J1", "capacitance"]),
        ("W1 1 0", ["only wires"]),
        ("V1 1 0 1\nV2 1 0 2\nR1 1 0 1", ["V2", "loop of voltage sources"]),
        ("I1 0 1 1nA\nI2 1 2 2nA\nR1 2 0 1", ["I1", "no way back"]),
    ],
)
def test_a_circuit_without_an_answer_is_refused(cli, netlist, words):
    done = cli("langevin", "-", "--time", "10ns", stdin=netlist, status=2)
    assert all(word in done.stderr for word in words), done.stderr
    assert not done.stdout and "nan" not in done.stderr.split()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--time", "100"], "in seconds"),
        (["--time", "1ns", "--discard", "2ns"], "whole run"),
        (["--time", "1ns", "--dt", "1ns"], "steps are left"),
        (["--probe", "I(R7)"], "R7"),
        (["--carry", "both"], "--sweep"),
        (["--trace", "5", "--format", "csv"], "YAML"),
        (["--trajectories", "10000000"], "trajectories"),
    ],
)
def test_bad_options_are_refused(cli, netlists, options, words):
    assert words in cli("langevin", netlists / "biased_phase_slip.cir", *options, status=2).stderr


def test_a_missed_tolerance_ends_with_status_3(cli, netlists):
    done = cli("langevin", netlists / "biased_phase_slip.cir", *NOISY, "--time", "20ns", "--tol", "1e-5", status=3)
    assert "--tol" in done.stderr
    assert done.yaml["probes"][0]["mean"] == pytest.approx(1e-9, rel=0.02)


def test_a_run_of_hours_is_not_started_unasked(cli):
    netlist = "V1 1 0 sin(0 100uV 1kHz 1)\nR1 1 2 100k\nQPS1 2 0 Vc=50uV"
    assert "Give --time" in cli("langevin", "-", stdin=netlist, status=2).stderr


def test_a_mean_that_never_settles_ends_with_status_3(cli):
    assert "no steady state" in cli("langevin", "-", stdin="I1 0 1 1nA\nC1 1 0 1pF", status=3).stderr


def test_a_parasitic_does_not_move_the_cutoff_of_a_junctions_noise(simulate):
    text = "V1 1 0 40uV\nR1 1 2 100k\nQPS1 2 0 Vc=50uV"
    bare, stiff = (simulate(text + more, "I(R1)", temperature=0.05, time="20ns") for more in ("", " L=1pH"))
    assert bare.cutoff == stiff.cutoff
    assert abs(bare["I(R1)"].mean - stiff["I(R1)"].mean) < bare["I(R1)"].stderr


def test_the_kernel_is_cached_where_the_package_cannot_be_written(tmp_path):
    """A file in the way of `__pycache__` stops even root, as a read-only folder would not."""
    copy = tmp_path / "circuitq"
    shutil.copytree(Path(circuitq.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "dynamics" / "__pycache__").touch()
    script = "from circuitq.dynamics.kernel import advance; print(advance.stats.cache_path)"
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.startswith(str(tmp_path / "home")), done.stderr
