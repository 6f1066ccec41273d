import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from circuitq.cli.group import COMMANDS, find_command
from circuitq.cli.options import OUTPUT_FILE, Analysis

pytestmark = pytest.mark.usefixtures("here")


def edit(path, change):
    document = yaml.safe_load(Path(path).read_text())
    change(document)
    Path(path).write_text(yaml.safe_dump(document, sort_keys=False))


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.name != "calls"}


def test_a_changed_netlist_shows_and_update_renews_the_result(installed):
    Path("results").mkdir()
    words = ("spectrum", "fluxonium.cir", "--sweep", "flux=0:0.5:3", "--set", "EC=2.4GHz", "--levels", 4)
    installed(*words, "-o", "results/a.yaml")
    assert installed("regress", "results").stdout == "ok       results/a.yaml\n1 ok\n"

    Path("fluxonium.cir").write_text(Path("fluxonium.cir").read_text().replace("EJ=9GHz", "EJ=9.0001GHz"))
    said = installed("regress", "results", "--junit", "report.xml", status=1).stdout
    assert "points[flux=0.0]" in said and len(said.splitlines()) <= 11
    suite = ElementTree.parse("report.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["1", "1", "0"]
    assert "off by" in suite.find("testcase/failure").get("message")

    installed("regress", "results", "--update")
    installed(*words, "-o", "results/b.yaml")
    assert Path("results/a.yaml").read_bytes() == Path("results/b.yaml").read_bytes()


def test_a_change_within_the_tolerance_is_no_difference(cli):
    cli("spectrum", "fluxonium.cir", "--tol", "1e-4", "-o", "a.yaml")
    Path("fluxonium.cir").write_text(Path("fluxonium.cir").read_text().replace("EJ=9GHz", "EJ=9.00001GHz"))
    assert "1 ok" in cli("regress", "a.yaml").stdout


def test_results_move_with_their_netlists_and_run_from_any_folder(cli, monkeypatch):
    Path("old/deep").mkdir(parents=True)
    shutil.move("toy.cir", "old")
    cli("toy", "old/toy.cir", "--seed", 5, "--members", 2, "--quick", "--jobs", 1, "-o", "old/deep/a.yaml")
    Path("old/settings.yml").write_text("on: push\n")
    shutil.move("old", "new")
    monkeypatch.chdir("new/deep")
    assert "1 ok" in cli("regress", "..", "--jobs", 1).stdout
    edit("a.yaml", lambda result: result.update(seed=6))
    assert "sum: was" in cli("regress", "a.yaml", "--jobs", 1, status=1).stdout


def test_a_netlist_from_standard_input_is_kept_in_the_result(cli):
    Path("out").mkdir()
    text = "* é\r\n.include toy.cir\r\n"
    cli("toy", "-", "-o", "out/a.yaml", stdin=text.encode("utf-16"))
    assert "1 ok" in cli("regress", "out").stdout
    Path("toy.cir").write_text(Path("toy.cir").read_text().replace("x=0.5", "x=0.6"))
    assert "square: was 0.25, now 0.36" in cli("regress", "out", status=1).stdout


def test_a_run_that_now_falls_short_replaces_nothing(cli):
    Path("roomy").touch()
    cli("toy", "toy.cir", "--set", "x=-3", "-o", "a.yaml")
    Path("roomy").unlink()
    before = everything()
    assert "status 3" in cli("regress", "a.yaml", "--update", status=1).stdout
    assert everything() == before


def test_a_result_cut_off_after_its_header_does_not_pass(cli):
    Path("a.yaml").write_text("format: 1\ncommand: toy\nnetlist: toy.cir\n")
    assert "no values" in cli("regress", "a.yaml", status=1).stdout


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"command": "regress"}, "not a circuitq analysis"),
        ({"command": "dual"}, "not a circuitq analysis"),
        ({"command": "../options"}, "not a circuitq analysis"),
        ({"command": ["toy"]}, "not text"),
        ({"format": 2}, "format 1"),
        ({"netlist": "--note=stray"}, "is not there"),
        ({"netlist": "-"}, "is not there"),
        ({"netlist": "a\0b"}, "not text"),
        ({"options": ["-o", "stray"]}, "not a mapping"),
        *[
            ({"options": {key: "stray.png"}}, "not an option")
            for key in ("o", "output", "note", "plot", "depfile", "help", 1)
        ],
        ({"options": {"scheduler": "tcp://127.0.0.1:0"}}, "not an option"),
        ({"options": {"order": ["chain", "--note=stray"]}}, "wrong kind"),
        ({"options": {"quick": "--note=stray"}}, "wrong kind"),
        ({"options": {"set": ["--note=stray"]}}, "--set"),
        ({"options": {"members": "many"}}, "--members"),
    ],
)
def test_a_result_can_only_run_an_analysis(cli, change, said):
    cli("toy", "toy.cir", "-o", "a.yaml")
    edit("a.yaml", lambda result: result.update(change))
    before = everything()
    assert said in cli("regress", "a.yaml", "--update", status=2).stderr
    assert everything() == before


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "regress"])
def test_no_command_records_an_option_that_names_a_file(name):
    command = find_command(name)
    for option in command.own if isinstance(command, Analysis) else []:
        assert option.type is OUTPUT_FILE or "FILE" not in (option.metavar or ""), option.name
    assert not isinstance(command, Analysis) or not {"output", "plot", "scheduler"} & command.recordable().keys()


HEAD = "format: 1\ncommand: toy\nnetlist: toy.cir\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + "a: !!python/object/apply:os.mkdir [stray]\n", "a.yaml:4:4: error: a result has no YAML tags"),
        (HEAD + "a: &a [1]\nb: [*a, *a]\n", "aliases"),
        (HEAD + "a: " + "[" * 200 + "]" * 200, "nested"),
        (HEAD + "a: [1\n", "not valid YAML"),
        (HEAD + "a: 2020-13-45\n", "not valid YAML"),
        (HEAD + "\0", "not valid YAML"),
        ("", "not a circuitq result"),
    ],
    ids=range(7),
)
def test_a_damaged_result_is_an_error_and_the_others_still_run(cli, text, said):
    Path("a.yaml").write_text(text)
    cli("toy", "toy.cir", "-o", "b.yaml")
    result = cli("regress", ".", "--junit", "report.xml", status=2)
    assert said in result.stderr and "1 ok, 1 could not be run" in result.stdout
    assert ElementTree.parse("report.xml").getroot().get("errors") == "1" and not Path("stray").exists()


def test_update_does_not_write_through_a_link(cli):
    cli("toy", "toy.cir", "-o", "real.yaml")
    edit("real.yaml", lambda result: result.update(square=7))
    Path("results").mkdir()
    os.symlink("../real.yaml", "results/link.yaml")
    before = everything()
    assert "link" in cli("regress", "results", "--update", status=2).stderr
    assert everything() == before


def test_odd_names_stay_text_in_junit(cli):
    name = 'a<b>&"\x1b].yaml'
    cli("toy", "toy.cir", "-o", name)
    edit(name, lambda result: result.update({"</failure>\x01": 1}))
    assert "\x1b" not in cli("regress", name, "--junit", "report.xml", status=1).stdout
    case = ElementTree.parse("report.xml").find("testsuite/testcase")
    assert case.get("name") == 'a<b>&" ].yaml' and "</failure>" in case.find("failure").text


def test_nothing_to_run_is_an_error(cli):
    assert "no results" in cli("regress", ".", status=2).stderr
    assert "no file" in cli("regress", "absent.yaml", status=2).stderr
