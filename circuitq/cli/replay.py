"""Running a stored result's command again.

The result chooses an analysis, a netlist, and options from that analysis's own list. No option that names a file
or a scheduler is on that list, and the new result is kept in memory.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import click

from circuitq.cli.group import COMMANDS, find_command
from circuitq.cli.job import Job
from circuitq.cli.options import Analysis
from circuitq.errors import Place, refusal
from circuitq.netlist.problems import quoted
from circuitq.results.outcome import Record, Report

HEADER = ("format", "command", "netlist", "netlist_text", "netlist_folder", "options", "seed")
"""The keys that say how a result was made."""


class _Replay(Job):
    report: Report | None = None

    def deliver(self, report: Report, plot: Any) -> None:
        self.report = report

    def write(self, content: str | bytes) -> None:
        """Text is not a result, so `report` stays empty."""


def analysis_of(stored: Record, path: str) -> Analysis:
    """The command that made a result."""
    command = find_command(stored["command"]) if stored["command"] in COMMANDS else None
    if not isinstance(command, Analysis) or "yaml" not in command.formats:
        cause = f"{quoted(stored['command'])} is not a circuitq analysis that writes results"
        raise refusal(cause, "Make the result again.", Place(path))
    return command


def replay(command: Analysis, stored: Record, path: str, workers: Mapping[str, Any]) -> Report:
    """The new run of the result stored at `path`. `workers` has regress's own `jobs` and `scheduler`."""
    place, folder = Place(path), os.path.dirname(os.path.realpath(path))
    embedded = "netlist_text" in stored
    netlist = "-" if embedded else _nearby(os.path.join(folder, stored["netlist"]))
    if not embedded and not os.path.isfile(netlist):
        remedy = "The path is relative to the result: move the two together, or correct it."
        raise refusal(f"its netlist {stored['netlist']} is not there", remedy, place)
    options = stored.get("options", {}) | ({"seed": stored["seed"]} if "seed" in stored else {})
    words = [word for key, value in options.items() for word in _words(command, key, value, place)]
    try:
        context = command.make_context(command.name, [*words, "--", netlist])
    except click.ClickException as error:
        raise refusal(error.format_message(), "Correct the option, or make the result again.", place) from None
    context.params.update(workers, format="yaml")
    job = command.job(context, _Replay)
    assert isinstance(job, _Replay)
    job.output.folder = folder
    if embedded:
        job.text, job.folder = stored["netlist_text"], os.path.join(folder, stored.get("netlist_folder", ""))
    with context:
        command.run(context, job)
    if job.report is None:
        raise refusal("with these options the command writes no result", "Make the result again.", place)
    return job.report


def _nearby(path: str) -> str:
    """The same file by its relative name, if that is the shorter one for messages."""
    near = os.path.relpath(path)
    return near if near != "-" and os.path.realpath(near) == os.path.realpath(path) and len(near) < len(path) else path


def _words(command: Analysis, key: Any, value: Any, place: Place) -> list[str]:
    """One recorded option as it would be typed. No value can be taken for another option."""
    option = command.recordable().get(key)
    if option is None:
        remedy = f"A result of {command.name} may have: {', '.join(command.recordable()) or 'none'}."
        raise refusal(f"{quoted(str(key))} is not an option that a result records", remedy, place)
    if value is None:
        return []
    if option.is_flag and isinstance(value, bool):
        return option.opts[:1] if value else option.secondary_opts[:1]
    words = []
    for given in value if option.multiple and isinstance(value, list) else [value]:
        parts = given if isinstance(given, list) else [given]
        if option.is_flag or len(parts) != option.nargs or not all(type(p) in (str, int, float) for p in parts):
            raise refusal(f"the option {key} has a value of the wrong kind", "Make the result again.", place)
        words += [f"--{key}={parts[0]}", *map(str, parts[1:])]
    return words
