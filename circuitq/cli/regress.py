"""`circuitq regress`: every YAML result is a regression test."""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import click

from circuitq.cli.options import OUTPUT_FILE, WithExamples, worker_options
from circuitq.cli.output import write_standard_output
from circuitq.cli.replay import HEADER, analysis_of, replay
from circuitq.errors import refusal
from circuitq.results.compare import differences
from circuitq.results.files import check_writable, write_whole
from circuitq.results.formats import document_of, printable, render
from circuitq.results.junit import Verdict, junit_xml
from circuitq.results.progress import say
from circuitq.results.stored import find_results, read_result
from circuitq.results.tasks import collected_warnings, diagnose

LINES_SHOWN = 8


@click.command("regress", cls=WithExamples, params=worker_options())
@click.argument("results", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("--update", is_flag=True, help="Write each new result over the stored one.")
@click.option("--junit", metavar="FILE", type=OUTPUT_FILE, help="Also write the verdicts as JUnit XML.")
def command(results: Sequence[str], update: bool, junit: str | None, **workers: Any) -> int:
    """Run YAML results, or the folders of them, again, and compare by meaning.

    Levels must agree within their tolerance, stochastic means within four standard errors, and expressions as
    mathematics. The exit status is 1 for a difference, and 2 if a result cannot be read or run.
    """
    paths = find_results(results)
    if junit is not None:
        check_writable(junit)
        if os.path.realpath(junit) in map(os.path.realpath, paths):
            raise refusal(f"{junit} is a result, and would be overwritten", "Give --junit another name.")
    verdicts = []
    for path in paths:
        start = time.perf_counter()
        verdicts.append(replace(_judge(path, update, workers), seconds=time.perf_counter() - start))
        _show(verdicts[-1])
    if junit is not None:
        write_whole(junit, junit_xml(verdicts))
    counts: Counter[str] = Counter(verdict.word for verdict in verdicts)
    names = {"ok": "ok", "updated": "updated", "DIFFERS": "different", "ERROR": "could not be run"}
    write_standard_output(", ".join(f"{counts[word]} {name}" for word, name in names.items() if word in counts) + "\n")
    return 2 if counts["ERROR"] else 1 if counts["DIFFERS"] else 0


command.examples = """
circuitq regress results/
circuitq regress results/ --junit report.xml
circuitq regress results/fluxonium.yaml --update
"""


def _judge(path: str, update: bool, workers: Mapping[str, Any]) -> Verdict:
    try:
        stored = read_result(path)
        analysis = analysis_of(stored, path)
        with collected_warnings() as messages:
            report = replay(analysis, stored, path, workers)
        if not any(point.record for point in report.points):
            return Verdict(path, "ERROR", "\n".join(messages).splitlines())
        old = {key: value for key, value in stored.items() if key not in HEADER}
        new = document_of(report)
        lines = list(differences(old, new, analysis.rules(), new["options"]))
        if report.status and not _has_problem(stored):
            problem = next(point.problem for point in report.points if point.status)
            return Verdict(path, "DIFFERS", [f"it now ends with status {report.status}: {problem}", *lines])
        if old.keys() <= report.header.keys():
            lines.append("the stored result has no values")
        if update and (lines or new != stored):
            if os.path.islink(path):
                raise refusal(f"{path} is a link, which --update does not write through", "Name the file itself.")
            write_whole(path, render(report, "yaml"), follow_link=False)
            return Verdict(path, "updated", lines)
        return Verdict(path, "DIFFERS" if lines else "ok", lines)
    except Exception as error:
        return Verdict(path, "ERROR", diagnose(error)[2].splitlines())


def _has_problem(stored: Mapping[str, Any]) -> bool:
    points = stored.get("points")
    return any(
        isinstance(point, dict) and "problem" in point for point in (points if isinstance(points, list) else [stored])
    )


def _show(verdict: Verdict) -> None:
    lines = [printable(line) for line in verdict.lines]
    if verdict.word == "ERROR":
        write_standard_output(f"ERROR    {printable(verdict.path)}\n")
        say("\n".join(lines))
        return
    if len(lines) > LINES_SHOWN:
        lines[LINES_SHOWN:] = [f"and {len(lines) - LINES_SHOWN} more"]
    write_standard_output("\n    ".join([f"{verdict.word:<9}{printable(verdict.path)}", *lines]) + "\n")
