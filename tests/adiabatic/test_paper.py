"""The paper's results, as the command prints them."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.special import mathieu_a, mathieu_b


def test_fluxonium_at_half_flux(cli, netlists):
    done = cli("adiabatic", netlists / "fluxonium.cir", "--levels", 2, "--format", "csv")
    assert list(done.rows[0])[:6] == ["level", "band", "index", "overlap", "exact_GHz", "adiabatic_GHz"]
    assert [(row["band"], row["index"]) for row in done.rows] == [("0", "0"), ("0", "1")]
    assert [float(row["overlap"]) for row in done.rows] == pytest.approx([0.988, 0.991], abs=5e-4)
    assert [float(row["adiabatic_GHz"]) for row in done.rows] == pytest.approx([-0.5307, -0.3432], abs=5e-5)
    assert np.diff([float(row["exact_GHz"]) for row in done.rows]) == pytest.approx(0.363, abs=5e-4)
    assert all(float(row["overlap_error"]) < 1e-5 and float(row["error_GHz"]) < 1e-6 for row in done.rows)
    assert "warning" not in done.stderr and "0.1874 GHz, and exactly 0.3634 GHz" in done.stderr


def test_fluxonium_at_a_quarter_flux(cli, netlists):
    levels = cli("adiabatic", netlists / "fluxonium.cir", "--levels", 2, "--set", "flux=0.25").yaml["levels"]
    assert [level["overlap"] for level in levels] == pytest.approx([0.997, 0.973], abs=5e-4)


def test_the_qubit_stays_in_the_lowest_band_at_every_flux(cli, netlists):
    words = ("--levels", 2, "--sweep", "flux=0.1:0.9:5", "--format", "csv", "-j", 1)
    rows = cli("adiabatic", netlists / "fluxonium.cir", *words).rows
    assert [(row["band"], row["index"]) for row in rows] == [("0", "0"), ("0", "1")] * 5
    overlaps = np.array([float(row["overlap"]) for row in rows]).reshape(5, 2)
    assert overlaps == pytest.approx(overlaps[::-1], abs=2e-6)


def test_harmonics_of_the_lowest_band(cli, netlists):
    (junction,) = cli("adiabatic", netlists / "fluxonium.cir", "--levels", 0).yaml["junctions"]
    harmonics = junction["harmonics_GHz"]
    assert (harmonics["ES"], harmonics["ES2"]) == pytest.approx((0.18750, -0.00489), abs=5e-6)
    # The band's ends are Mathieu's a₀ and b₁.
    allowed = junction["truncation_error_GHz"]
    signs = (-1.0) ** np.arange(1, len(harmonics) + 1)
    assert abs(junction["constant_GHz"] - sum(harmonics.values()) - 2.5 * mathieu_a(0, 1.8)) <= allowed < 1e-6
    assert abs(junction["constant_GHz"] - signs @ list(harmonics.values()) - 2.5 * mathieu_b(1, 1.8)) <= allowed


def test_the_parity_gap(cli, netlists):
    result = cli("adiabatic", netlists / "zero_pi_junction.cir", "--levels", 2).yaml
    (junction,) = result["junctions"]
    assert junction["parity_gap_GHz"] == pytest.approx(0.30699, abs=5e-6)
    assert junction["asymptotic_parity_gap_GHz"] == pytest.approx(0.36382, abs=5e-6)
    assert (junction["parity"], junction["period_2e"]) == ("even", 2)
    even, odd = result["levels"]
    assert (even["band"], odd["band"]) == (0, 1)
    assert odd["exact_GHz"] - even["exact_GHz"] == pytest.approx(junction["parity_gap_GHz"], abs=1e-6)


def test_the_parity_gap_tends_to_its_asymptote(cli, root):
    words = ("--levels", 0, "--sweep", "EJ2=20,40,80,160,320", "--format", "csv", "-j", 1)
    rows = cli("adiabatic", root / "paper" / "zero_pi_element.cir", *words).rows
    energies = np.array([float(row["EJ2"]) for row in rows])
    paper = 2 * 2**6 * np.sqrt(2 / np.pi) * (energies / 8) ** 0.75 * np.exp(-np.sqrt(2 * energies))
    assert [float(row["asymptotic_parity_gap_GHz"]) for row in rows] == pytest.approx(paper, rel=1e-12)
    ratios = np.array([float(row["parity_gap_GHz"]) for row in rows]) / paper
    assert (np.diff(ratios) > 0).all()
    # The next term of Mathieu's asymptotic series is −7/(32√q), with q = EJ2/8EC, which vanishes as EJ2 grows.
    assert (1 - ratios) * np.sqrt(energies / 8) == pytest.approx(7 / 32, rel=0.15)


def test_the_parities_cross_at_one_electron(cli, netlists):
    words = ("--levels", 2, "--sweep", "ng=0.4,0.5,0.6", "--format", "csv", "-j", 1)
    rows = cli("adiabatic", netlists / "zero_pi_junction.cir", *words).rows
    assert [row["band"] for row in rows] == ["0", "1", "0", "1", "1", "0"]
    assert float(rows[2]["adiabatic_GHz"]) == pytest.approx(float(rows[3]["adiabatic_GHz"]), abs=1e-9)
    assert [float(row["overlap"]) for row in rows] == pytest.approx([1] * 6, abs=2e-6)


def test_the_manual_names_tests_that_exist(root):
    named = re.findall(r"`(\w+/test_\w+\.py)::(\w+)`", (root / "docs" / "paper.md").read_text(encoding="utf-8"))
    missing = [pair for pair in named if f"def {pair[1]}(" not in (root / "tests" / pair[0]).read_text("utf-8")]
    assert named and not missing


@pytest.mark.needs("make")
def test_make_paper(root, tmp_path):
    for folder in ("paper", "netlists"):
        shutil.copytree(root / folder, tmp_path / folder, ignore=shutil.ignore_patterns("build"))
    subprocess.run(["make", "-j2", "-C", tmp_path / "paper", "FLUXES=3"], check=True, capture_output=True, timeout=280)
    made = {path.name for path in (tmp_path / "paper" / "build").iterdir() if path.stat().st_size}
    shown = {path.name.removeprefix("paper_") for path in (root / "docs" / "figures").glob("paper_*")}
    assert len(shown) == 6 and shown <= made
