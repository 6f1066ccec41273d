"""Each command's result, compared by what it means."""

import shutil

import pytest
import sympy
import yaml

from circuitq.cli.group import COMMANDS, find_command


@pytest.fixture
def changed(netlists, tmp_path):
    """A copy of a stored result, in which the value at a path of keys has gone through a function."""

    def change(name, path, function):
        shutil.copytree(netlists, tmp_path, dirs_exist_ok=True)
        file = tmp_path / "results" / f"{name}.yaml"
        document = place = yaml.safe_load(file.read_text(encoding="utf-8"))
        for key in path[:-1]:
            place = place[key]
        before, place[path[-1]] = place[path[-1]], function(place[path[-1]])
        assert before != place[path[-1]]
        file.write_text(yaml.safe_dump(document))
        return file

    return change


def test_every_analysis_has_a_stored_result(netlists):
    analyses = {name for name in COMMANDS if "yaml" in getattr(find_command(name), "formats", ())}
    assert analyses == {path.suffixes[0][1:] for path in (netlists / "results").glob("*.yaml")}


@pytest.mark.parametrize(
    ("name", "path", "harmless", "telling"),
    [
        ("fluxonium.spectrum", ["points", 1, "levels_GHz", 0], 1e-7, 1e-5),
        ("cooper_pair_box.spectrum", ["matrix_elements", 0, "magnitude", 0, 1], 1e-7, 1e-3),
        ("fluxonium.adiabatic", ["levels", 0, "overlap"], 1e-7, 1e-4),
        ("lossy_fluxonium.rates", ["total", "down_per_s"], 1e-7, 1e-4),
        ("overdamped_phase_slip.langevin", ["probes", 0, "mean"], 1e-7, 2e-3),
        ("series_rlc.langevin", ["probes", 0, "variance"], 2e-3, 0.2),
        ("zero_pi.hamiltonian", ["symbols", "Phi0"], 1e-7, 1e-4),
    ],
)
def test_numbers_are_held_to_their_own_accuracy(cli, changed, name, path, harmless, telling):
    cli("regress", changed(name, path, lambda value: value * (1 + harmless)))
    said = cli("regress", changed(name, path, lambda value: value * (1 + telling)), status=1).stdout
    assert "off by" in said and len(said.splitlines()) == 3


def test_another_seed_agrees_within_the_errors(cli, changed):
    assert "1 ok" in cli("regress", changed("series_rlc.langevin", ["seed"], lambda seed: seed + 1)).stdout


def test_an_expression_may_be_written_another_way(cli, changed):
    cli("regress", changed("zero_pi.hamiltonian", ["hamiltonian"], lambda text: str(sympy.expand(text))))
    wrong = changed("zero_pi.hamiltonian", ["hamiltonian"], lambda text: text.replace("cos", "sin", 1))
    assert "hamiltonian: another function" in cli("regress", wrong, status=1).stdout


def test_a_count_must_be_equal(cli, changed):
    assert "loop_count" in cli("regress", changed("two_loops.check", ["loop_count"], lambda n: n + 1), status=1).stdout
