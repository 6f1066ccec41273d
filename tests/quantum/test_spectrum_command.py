"""`circuitq spectrum` as it is typed."""

import csv
import json

import numpy as np
import pytest
import yaml


def test_the_three_formats_agree(cli, netlists):
    path = netlists / "fluxonium.cir"
    result = cli("spectrum", path, "--levels", 3).yaml
    (row,) = cli("spectrum", path, "--levels", 3, "--format", "csv").rows
    assert list(row) == ["E0_GHz", "E1_GHz", "E2_GHz", "error_GHz"]
    assert [float(value) for value in row.values()] == [*result["levels_GHz"], result["error_GHz"]]
    assert json.loads(cli("spectrum", path, "--levels", 3, "--format", "json").stdout) == result
    assert result["transitions_GHz"] == pytest.approx([0.36337767, 9.45383022], abs=1e-6)


@pytest.mark.parametrize("name", ["fluxonium", "flux_qubit"])
def test_a_sweep_is_its_single_points_for_any_number_of_jobs(installed, cli, netlists, name):
    path = netlists / f"{name}.cir"
    runs = [
        installed("spectrum", path, "--sweep", "flux=0.3:0.5:9", "--format", "csv", "--jobs", jobs) for jobs in (1, 2)
    ]
    assert runs[0].stdout == runs[1].stdout
    for row in runs[0].rows[1::3]:
        single = cli("spectrum", path, "--set", f"flux={row['flux']}").yaml["levels_GHz"]
        assert [float(row[f"E{k}_GHz"]) for k in range(6)] == pytest.approx(single, abs=2e-6)


def test_extras_have_columns_and_pass_regress(cli, netlists, tmp_path):
    words = [
        "spectrum",
        netlists / "transmon_beside_phase_slips.cir",
        "--levels",
        3,
        "--labels",
        "--matrix-elements",
        "Q(J1)",
        "--probe",
        "PHI(J1)",
    ]
    (row,) = cli(*words, "--format", "csv").rows
    assert row["label0"] == "|0 0>" and row["PHI(J1)_0_0"] == "" and float(row["Q(J1)_0_1"]) > float(row["Q(J1)_error"])
    assert {"anharmonicity_J1_GHz", "zz_J1_QPS1_GHz", "zz_J1_QPS1_error_GHz"} <= row.keys()
    cli(*words, "-o", tmp_path / "extras.yaml")
    cli(
        "spectrum",
        netlists / "fluxonium.cir",
        "--derivative",
        "EJ",
        "--sweep",
        "flux=0,0.3",
        "-o",
        tmp_path / "slopes.yaml",
    )
    cli("regress", tmp_path)
    stored = yaml.safe_load((tmp_path / "slopes.yaml").read_text())
    stored["points"][1]["derivatives"][0]["slopes"][0] *= 1.001
    (tmp_path / "slopes.yaml").write_text(yaml.safe_dump(stored))
    cli("regress", tmp_path, status=1)


def test_a_fixed_grid_reports_its_error_and_succeeds(cli, netlists):
    result = cli("spectrum", netlists / "fluxonium.cir", "--order", 1, "--points", 60).yaml
    assert result["error_GHz"] > 1e-3 and result["solver"][0]["points"] == 60


def test_too_little_memory_ends_with_3_and_the_best_values(cli, netlists):
    done = cli("spectrum", netlists / "chain8.cir", "--max-memory", "130MB", "--format", "csv", status=3)
    assert "--max-memory" in done.stderr
    (row,) = done.rows
    assert abs(float(row["E1_GHz"]) - float(row["E0_GHz"]) - 0.23189) < float(row["error_GHz"])


def test_wave_functions_as_files(cli, netlists, tmp_path):
    cli("spectrum", netlists / "fluxonium.cir", "--wavefunctions", tmp_path / "psi.csv")
    rows = list(csv.DictReader((tmp_path / "psi.csv").read_text().splitlines()))
    phase, psi = (np.array([float(row[key]) for row in rows]) for key in ("phi_J1", "psi1_re"))
    assert np.trapezoid(psi**2, phase) == pytest.approx(1, abs=1e-6)
    cli(
        "spectrum", netlists / "zero_pi.cir", "--cut", "J2,J1", "--wavefunctions", tmp_path / "psi.npz", "--tol", "1MHz"
    )
    with np.load(tmp_path / "psi.npz") as data:
        assert data["psi"].shape == (6, len(data["phi_J2"]), len(data["phi_J1"]))


@pytest.mark.parametrize(
    "words",
    [
        ["fluxonium.cir"],
        ["flux_qubit.cir"],
        ["fluxonium.cir", "--sweep", "flux=0:1:7", "--sweep", "EJ=3:9:7", "--levels", 3],
        ["cooper_pair_box.cir", "--sweep", "ng=0:1:5"],
    ],
)
def test_plots(cli, netlists, tmp_path, words):
    cli("spectrum", netlists / words[0], *words[1:], "--plot", tmp_path / "plot.svg")
    assert "GHz" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["flux_qubit.cir", "--method", "numerov"], "one mode"),
        (["fluxonium.cir", "--formulation", "loop"], "J1"),
        (["fluxonium.cir", "--points", 4], "fewer than 6"),
        (["fluxonium.cir", "--tol", 0], "--tol"),
        (["fluxonium.cir", "--max-memory", "lots"], "500MB"),
        (["fluxonium.cir", "--probe", "I(R9)"], "C1, J1, L1"),
        (["fluxonium.cir", "--derivative", "flx"], "flux"),
        (["fluxonium.cir", "--loop-branches", "L7"], "L7"),
        (["fluxonium.cir", "--wavefunctions", "psi.txt"], ".npz"),
    ],
)
def test_bad_options(cli, netlists, words, message):
    assert message in cli("spectrum", netlists / words[0], *words[1:], status=2).stderr


@pytest.mark.parametrize(
    ("line", "warned"), [("Y1 1 0 {s*5e-15}", True), ("Y1 1 0 {1e-8}", False), ("R1 1 0 1meg", False)]
)
def test_a_dropped_reactance_is_named(cli, line, warned):
    done = cli("spectrum", "-", stdin=f"J1 1 0 EJ=15 C=70fF\n{line}\n")
    assert ("reactance" in done.stderr) == warned
