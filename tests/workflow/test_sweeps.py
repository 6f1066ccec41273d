import json
import os
import pty
import threading
from pathlib import Path

import pytest
import toy_analysis

import circuitq
from circuitq.results.sweep import LONGEST_RUN, Step, cut

pytestmark = pytest.mark.usefixtures("here")


def column(result, name):
    return [float(row[name]) for row in result.rows]


def toy_csv(cli, *words, **more):
    return cli("toy", "toy.cir", "--format", "csv", *words, **more)


def test_a_range_has_the_decimals_that_one_would_type(cli):
    assert [row["x"] for row in toy_csv(cli, "--sweep", "X=-0.1:0.3:5").rows] == ["-0.1", "0.0", "0.1", "0.2", "0.3"]


def test_several_sweeps_make_a_grid_with_the_last_fastest(cli):
    result = toy_csv(cli, "--sweep", "EC=500MHz,2GHz", "--sweep", "x=1:3:3")
    assert list(result.rows[0])[:2] == ["EC", "x"]
    assert column(result, "EC") == [0.5] * 3 + [2.0] * 3
    assert column(result, "square") == [1, 4, 9] * 2


@pytest.mark.parametrize(
    ("sweep", "values", "unit"),
    [
        ("x=0:90uV:3", [0, 45e-6, 90e-6], "V"),
        ("x=10u:30uV:2", [10e-6, 30e-6], "V"),
        ("x=500mK:1.5K:3", [0.5, 1, 1.5], "kelvin"),
        ("x=1/4,max(1,2)", [0.25, 2], None),
        ("x=7:9:1", [7], None),
    ],
)
def test_sweeps_take_units_and_formulas(cli, sweep, values, unit):
    result = cli("toy", "toy.cir", "--sweep", sweep).yaml
    assert [point["parameters"]["x"] for point in result["points"]] == values
    assert result.get("sweep_units", {}).get("x") == unit


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--sweep", "x"], "NAME=START:STOP:COUNT"),
        (["--sweep", "x=0:1"], "a start, a stop and a count"),
        (["--sweep", "x=0:1:0"], "whole number"),
        (["--sweep", "x=0:1:0.1"], "whole number"),
        (["--sweep", "x=0:1:1e12"], "limit is 1,000,000"),
        (["--sweep", "x=0:1:1001", "--sweep", "y=1:2:1000"], "limit is 1,000,000"),
        (["--sweep", "x=5:10nH:3"], "mixes"),
        (["--sweep", "x=1,2", "--sweep", "X=3"], "twice"),
        (["--sweep", "x=1,2", "--set", "x=3"], "both set and swept"),
        (["--sweep", "ECC=1,2"], "Did you mean EC?"),
        (["--sweep", "x=1,,2"], "sweep of x"),
        (["--set", "x=0,5"], "comma"),
        (["--set", "x=9^9^9"], "--set x"),
        (["--set", "x=nan"], "--set x"),
        (["--set", "x"], "NAME=VALUE"),
        (["--jobs", "0"], "--jobs"),
    ],
)
def test_bad_settings_are_refused_before_any_point(cli, calls, words, said):
    result = cli("toy", "toy.cir", *words, status=2)
    assert said in result.stderr
    assert not result.stdout and not calls()


@pytest.mark.parametrize("order", ["independent", "neighbours", "chain"])
@pytest.mark.parametrize(("rows", "row"), [(1, 1), (1, 2), (1, 11), (1, 201), (7, 3), (3, 1000), (300, 1)])
def test_runs_cover_the_grid_once_and_stay_within_a_row(order, rows, row):
    runs = cut([Step(i, {}, None) for i in range(rows * row)], row, order)
    assert [step.index for run in runs for step in run.steps] == list(range(rows * row))
    assert all(len({step.index // row for step in run.steps}) == 1 for run in runs)
    assert len(runs) == rows if order == "chain" else max(len(run.steps) for run in runs) <= LONGEST_RUN


def test_the_bytes_do_not_depend_on_jobs_although_points_start_from_their_neighbours(launch, calls, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    texts = [
        launch("toy", "toy.cir", "--sweep", "x=0:15:16", "--format", "json", "-j", n).communicate() for n in (1, 3)
    ]
    assert texts[0] == texts[1]
    points = json.loads(texts[0][0])["points"]
    assert [point["before"] for point in points] == [None, 1, 2, 3] * 4
    assert {point["threads"] for point in points} == {1}
    assert texts[0][1] == "warning: every point says this\n"
    assert [len({pid for _, pid in part}) for part in (calls()[:16], calls()[16:])] == [1, 3]


def test_a_quick_sweep_starts_in_the_command_and_moves_to_workers_in_mid_run(launch, calls):
    process = launch("toy", "toy.cir", "--sweep", "x=0:15:16", "--quick", "--pause", 0.02, "-j", 2, "--format", "json")
    points = json.loads(process.communicate()[0])["points"]
    assert [point["before"] for point in points] == [None, 1, 2, 3] * 4
    assert len(calls()) == 16 and [x for x, pid in calls() if pid == process.pid] == [0]


def test_workers_are_spawned_where_threads_make_forking_unsafe(cli, calls):
    finish = threading.Event()
    thread = threading.Thread(target=finish.wait)
    thread.start()
    try:
        assert column(toy_csv(cli, "--sweep", "x=1,2", "--jobs", 2), "square") == [1, 4]
    finally:
        finish.set()
        thread.join()
    assert os.getpid() not in {pid for _, pid in calls()}


def test_a_round_trip_carries_one_state_there_and_back(cli):
    rows = toy_csv(cli, "--sweep", "x=1:3:3", "--order", "round-trip", "--jobs", 2).rows
    assert [(row["x"], row["direction"], row["before"]) for row in rows] == [
        *[("1.0", "up", ""), ("2.0", "up", "1"), ("3.0", "up", "2")],
        *[("3.0", "down", "3"), ("2.0", "down", "4"), ("1.0", "down", "5")],
    ]


def test_an_ensemble_is_the_same_for_any_jobs_and_survives_a_dead_worker(cli, launch):
    alone = cli("toy", "toy.cir", "--members", 6, "--jobs", 1)
    Path("die-once").write_text("103")
    text, said = launch("toy", "toy.cir", "--members", 6, "--jobs", 2).communicate()
    assert text == alone.stdout and not Path("die-once").exists()
    assert said.count("every member says this") == 1


def test_an_ensemble_whose_task_always_kills_its_worker_ends_with_3(launch):
    Path("die").write_text("103")
    process = launch("toy", "toy.cir", "--members", 6, "--jobs", 2)
    assert "killed by signal 9" in process.communicate()[1]
    assert process.returncode == 3


@pytest.mark.parametrize(("bad", "status", "said"), [(-1, 2, "x is -1"), (-3, 3, "x is -3")])
def test_one_bad_point_does_not_cost_the_rest(cli, bad, status, said):
    result = toy_csv(cli, "--sweep", f"x=1,{bad},2", "--jobs", 1, status=status)
    assert [row["square"] for row in result.rows] == ["1.0", "9.0" * (status == 3), "4.0"]
    assert [said in row["problem"] for row in result.rows] == [False, True, False]
    assert f"1 of 3 points failed or fell short: x={bad}.0" in result.stderr


def test_a_fault_of_our_own_is_reported_without_a_traceback(launch):
    process = launch("toy", "toy.cir", "--sweep", "x=-2,2", "--format", "csv")
    text, said = process.communicate()
    assert process.returncode == 2 and "\n2.0,4.0" in text
    assert "ZeroDivisionError" in said and "Traceback" not in said


def test_warnings_that_differ_only_in_numbers_are_counted(cli):
    said = cli("toy", "toy.cir", "--sweep", "x=1000:1009:10", "--jobs", 1).stderr
    assert said.count("as large as") == 3 and "7 more like these" in said


def test_a_terminal_shows_a_progress_bar(launch):
    ours, theirs = pty.openpty()
    process = launch("toy", "toy.cir", "--sweep", "x=1:4:4", "--pause", 0.11, "--jobs", 1, stderr=theirs)
    assert "points:" in process.communicate()[0]
    assert b"/4 [" in os.read(ours, 10_000)
    os.close(ours), os.close(theirs)


def from_neighbour(design, *, scale, start=None):
    return scale * design.parameters["x"], start and start[0]


def test_the_api_sets_and_sweeps_parameters():
    design = circuitq.loads(toy_analysis.NETLIST)
    assert design.with_parameters(ec="250MHz", X=2).parameters == {"x": 2, "y": 1, "EC": 0.25}
    assert design.parameters == circuitq.load("toy.cir").parameters == {"x": 0.5, "y": 1, "EC": 1}
    results = circuitq.sweep(from_neighbour, design, {"x": range(1, 9)}, scale=10)
    assert results[:4] == [(10, None), (20, 10), (30, None), (40, 30)]
    with pytest.raises(circuitq.CircuitError, match="no parameter 'z'"):
        design.with_parameters(z=1)
