"""`circuitq rates` as a user runs it."""

import json
import math

import pytest

import circuitq

LOSSY = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 300nH flux=0.3\nC1 1 0 1fF\nR1 1 0 1g\n"
ASSUMED = ["dielectric:J1", "dielectric:C1", "inductive:L1", "quasiparticles:J1", "flux:L1", "critical_current:J1"]


@pytest.mark.parametrize(
    ("options", "names", "counted"),
    [
        ("", ["R1"], "resistors"),
        ("--channels all", ["R1", *ASSUMED], "resistors and assumed"),
        ("--channels assumed --without dielectric,FLUX:l1", [*ASSUMED[2:4], ASSUMED[5]], "assumed"),
        ("--assume Q_cap:C1=1e5 --assume t_exp=1ms", ["R1", "dielectric:C1"], "resistors and assumed"),
        ("--channels r1 --channels flux --assume Q_cap=1e5", ["R1", "flux:L1"], "resistors and assumed"),
        ("--channels quasiparticles,charge,R1 --assume x_qp=0", ["R1"], "resistors"),
    ],
)
def test_which_channels_count(cli, options, names, counted):
    result = cli("rates", "-", *options.split(), stdin=LOSSY).yaml
    assert [entry["channel"] for entry in result["channels"]] == names
    assert result["counted"] == counted


def test_totals_and_printed_strengths(cli, netlists):
    words = ("rates", netlists / "fluxonium.cir", "--set", "flux=0.4", "--assume", "A_flux=3u", "--levels", 3)
    result, (*rows, total) = cli(*words).yaml, cli(*words, "--format", "csv").rows
    assert result["counted"] == "assumed" and total["channel"] == "total"
    sums = [sum(float(row[f"{name}_per_s"]) for row in rows) for name in ("down", "up", "dephasing")]
    assert [float(total[f"{name}_per_s"]) for name in ("down", "up", "dephasing")] == pytest.approx(sums)
    down, up, dephasing = sums
    assert [1 / result[key] for key in ("T1_s", "Tphi_s", "T2_s")] == pytest.approx(
        [down + up, dephasing, (down + up) / 2 + dephasing]
    )
    assert (result["total"]["matrix_per_s"][1][0], result["total"]["matrix_per_s"][0][1]) == pytest.approx((down, up))
    assumed = {entry["channel"]: entry["assumed"] for entry in result["channels"]}
    assert assumed["flux:1"] == {"A_flux_Phi0": 3e-6, "f_low_Hz": 1, "t_exp_s": 1e-5, "loop": ["L1", "J1"]}
    assert assumed["dielectric:C1"]["Q_cap"] == pytest.approx(1e6 * (6 / result["frequency_GHz"]) ** 0.7, rel=1e-5)
    assert rows[3]["assumed"] == "A_flux_Phi0=3e-06 f_low_Hz=1 t_exp_s=1e-05"


def test_a_time_without_end(cli, netlists):
    words = ("rates", netlists / "lossy_transmon.cir", "--temperature", 0)
    assert cli(*words).yaml["Tphi_s"] == math.inf
    assert json.loads(cli(*words, "--format", "json").stdout)["Tphi_s"] is None


def test_a_limit_ends_with_the_best_values(cli, netlists):
    done = cli("rates", netlists / "flux_qubit.cir", "--channels", "dielectric", "--time-limit", "1us", status=3)
    assert "--time-limit" in done.stderr and done.yaml["total"]["down_error_per_s"] > 0


def test_a_sweep_its_plot_and_regress(cli, netlists, tmp_path):
    result, plot = tmp_path / "rates.yaml", tmp_path / "rates.svg"
    words = ("rates", netlists / "fluxonium.cir", "--sweep", "flux=0.3,0.5", "--assume", "Q_cap=2e5", "--levels", 3)
    rows = [row for row in cli(*words, "--format", "csv").rows if row["channel"] == "total"]
    design = circuitq.load(netlists / "fluxonium.cir")
    for row in rows:
        alone = circuitq.rates(design.with_parameters(flux=row["flux"]), assume={"Q_cap": 2e5})
        assert abs(float(row["T2_s"]) - alone.t2.value) <= float(row["T2_error_s"]) + alone.t2.error
    cli(*words, "-o", result, "--plot", plot)
    assert "dielectric:C1" in plot.read_text()
    cli("regress", result)
    result.write_text(result.read_text().replace("Q_cap=2e5", "Q_cap=2.001e5"))
    assert "down_per_s" in "".join(vars(cli("regress", result, status=1))[key] for key in ("stdout", "stderr"))


def test_the_plot_of_one_point(netlists):
    found = circuitq.rates(circuitq.load(netlists / "fluxonium.cir"))
    labels = [label.get_text() for label in found.plot().axes[0].get_yticklabels()]
    assert labels[0] == "total" and set(labels[1:]) == set(found.channels)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--assume Qcap=1e6", "Q_cap"),
        ("--assume Q_cap", "has no value"),
        ("--assume Q_cap=0", "--without"),
        ("--assume Q_cap=5nH", "pure number"),
        ("--assume Q_cap=", "Q_cap"),
        ("--assume A_flux=-1", "negative"),
        ("--assume Q_cap:L1=1e6", "It applies to J1, C1"),
        ("--assume f_low=1MHz --channels flux", "f_low is too high"),
        ("--channels dielectic", "dielectric"),
        ("--without R1", "no channel is left"),
        ("--transition 1,1", "two different levels"),
        ("--transition 0,900", "two different levels"),
        ("--transition one", "two levels"),
        ("--temperature -1mK", "zero or more"),
        ("--short R1", "no mode"),
    ],
)
def test_bad_options(cli, options, message):
    assert message in cli("rates", "-", *options.split(), stdin=LOSSY, status=2).stderr
