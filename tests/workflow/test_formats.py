import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from circuitq.results.figures import figure_bytes, literal, new_figure
from circuitq.results.formats import csv_lines, json_text, yaml_text
from circuitq.results.outcome import Point, plain, rows_of

LOOKALIKES = "0 1e3 0x1F 1_000 1:30 .5 -.inf ~ null No on = << 2020-01-01 !!python/name:os.system *a &a #a - ? {a} %a"
texts = st.text(st.characters(codec="utf-8")) | st.text("01.e-+:_x\n ") | st.sampled_from(LOOKALIKES.split())
scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | texts
data = st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(texts, inner), max_leaves=10)


@settings(max_examples=80)
@given(st.dictionaries(texts, data, max_size=4))
@example({"a": LOOKALIKES.split(), "b": [1e-6, 1e22, -0.0, math.inf], "c": " x\r\n\ty \n"})
def test_yaml_reads_back_as_the_same_data(document):
    assert repr(yaml.safe_load(yaml_text(document))) == repr(document)


def test_a_name_that_yaml_1_2_would_take_for_a_number_is_quoted():
    assert yaml_text({"node": "1e3"}) == "node: '1e3'\n"


def test_json_is_strict():
    assert json.loads(json_text({"T1": math.inf, "x": [math.nan, 1.5]})) == {"T1": None, "x": [None, 1.5]}


def test_numpy_and_complex_values_become_plain():
    value = plain({1: np.array([1 + 2j]), "n": (np.int64(3), np.float32(0.5), np.bool_(True))})
    assert repr(value) == "{'1': [{'re': 1.0, 'im': 2.0}], 'n': [3, 0.5, True]}"


def test_no_csv_cell_is_a_formula_but_numbers_stay_numbers():
    (row,) = csv.reader(csv_lines([["=1+1", "+a", "-a", "@a", "\t=a", "a\n=b", 'a,"b', -1.5]]).splitlines())
    assert row == ["'=1+1", "'+a", "'-a", "'@a", "' =a", "a =b", 'a,"b', "-1.5"]


def test_a_swept_parameter_does_not_hide_a_column_of_its_name():
    assert rows_of(Point({"level": 0.5}, {"a": 1}, [{"level": 3}])) == [{"level_swept": 0.5, "level": 3}]


@pytest.mark.parametrize("format", ["png", "svg", "pdf"])
def test_a_figure_has_the_same_bytes_each_time_and_its_title_is_not_mathematics(format):
    def picture():
        figure = new_figure(2, 1)
        figure.suptitle(literal(r"$\nonsense{$ <b>"))
        return figure_bytes(figure, format)

    first = picture()
    assert first == picture() and b"Date" not in first and b"dc:date" not in first


def test_a_result_records_how_to_make_it_and_nothing_of_where_it_ran(cli, here):
    Path("out").mkdir()
    cli("toy", here / "toy.cir", "--set", "y=2GHz", "--seed", 7, "--jobs", 1, "--note", "n", "-o", "out/a.yml")
    assert yaml.safe_load(Path("out/a.yml").read_text()) == {
        "format": 1,
        "command": "toy",
        "netlist": "../toy.cir",
        "title": "toy",
        "options": {"order": "neighbours", "pause": 0.0, "members": 0, "set": ["y=2GHz"]},
        "seed": 7,
        "square": 0.25,
        "before": None,
        "threads": 1,
    }


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="the system does not tell where output goes")
def test_the_netlists_path_is_right_when_the_shell_redirects(launch):
    Path("out").mkdir()
    with open("out/a.yaml", "w") as file:
        launch("toy", "toy.cir", stdout=file).communicate()
    assert yaml.safe_load(Path("out/a.yaml").read_text())["netlist"] == "../toy.cir"
