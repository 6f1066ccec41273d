"""One run of a command: its netlist, its grid, and where its result goes."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from circuitq.cli.output import Output
from circuitq.errors import CircuitWarning, refusal, warn
from circuitq.results.executor import Executor
from circuitq.results.formats import FORMAT, render
from circuitq.results.outcome import Outcome, Point, Record, Report
from circuitq.results.progress import progress_bar, say
from circuitq.results.sweep import Order, Step, cut, remaining, solve_point, solve_runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.api.design import Design
    from circuitq.api.grid import Grid
    from circuitq.results.partial import PartialFile


@dataclass(frozen=True)
class Shared:
    """The shared options, as given."""

    netlist: str
    settings: Sequence[str] = ()
    sweeps: Sequence[str] = ()
    jobs: int | None = None
    scheduler: str | None = None
    plot: str | None = None
    format: str | None = None
    output: str | None = None
    depfile: str | None = None


class Job:
    """What a command's function works with. It ends by calling `run`, `emit` or `write`, once."""

    def __init__(
        self, command: str, shared: Shared, options: Record, formats: Sequence[str], other_files: Sequence[str] = ()
    ) -> None:
        self.command, self.shared, self.options = command, shared, options
        self.output = Output(shared.output, shared.format, formats, shared.plot, shared.depfile, other_files)
        self.format = self.output.format
        self.executor = Executor(shared.jobs, shared.scheduler, progress=True)
        self.swept = bool(shared.sweeps)
        self.status = 0
        self.folder = os.curdir
        """Where a netlist from standard input finds what it includes."""
        self.files: Sequence[str] = [] if shared.netlist == "-" else [shared.netlist]
        self.output.protect(self.files)

    @functools.cached_property
    def text(self) -> str:
        """The netlist on standard input."""
        from circuitq.netlist.decode import read_stream

        if sys.stdin is None:
            raise refusal("standard input is closed", "Pipe a netlist in, or name a file.")
        return read_stream(sys.stdin.buffer, "<stdin>")

    @functools.cached_property
    def design(self) -> Design:
        """The netlist, with `--set` applied."""
        from circuitq.api.design import load, loads
        from circuitq.api.grid import parse_settings
        from circuitq.circuit.build import note_loose_ends

        if self.shared.netlist == "-":
            design = loads(self.text, name="<stdin>", folder=self.folder)
        else:
            design = load(self.shared.netlist)
        self.files = [path for path in design.circuit.files if path != "<stdin>"]
        self.output.protect(self.files)
        note_loose_ends(design.circuit)
        return design.with_parameters(parse_settings(self.shared.settings))

    @functools.cached_property
    def grid(self) -> Grid:
        """The points of `--sweep`."""
        from circuitq.api.grid import parse_grid

        grid = parse_grid(self.design, self.shared.sweeps)
        for name in grid.axes.keys() & self.design.overrides.keys():
            raise refusal(f"{name} is both set and swept", "Leave out one of the two.")
        return grid

    @property
    def header(self) -> Record:
        """All that is needed to make the result again."""
        header: Record = {"format": FORMAT, "command": self.command, "netlist": "-"}
        title = self.design.circuit.title
        if self.shared.netlist != "-":
            header["netlist"] = self.output.relative(self.shared.netlist)
        else:
            header["netlist_text"] = self.text
            if self.files:
                header["netlist_folder"] = self.output.relative(self.folder)
        options = dict(self.options)
        seed = {"seed": options.pop("seed")} if "seed" in options else {}
        units = {"sweep_units": self.grid.units} if self.swept and self.grid.units else {}
        return header | ({"title": title} if title else {}) | {"options": options} | seed | units

    def write(self, content: str | bytes) -> None:
        """Deliver finished text or bytes: a netlist, LaTeX, a picture."""
        self.output.write(content, self.files)

    def emit(self, outcome: Outcome, *, plot: Callable[[Report], Figure] | None = None) -> None:
        """Deliver the result of a command that does not sweep."""
        self.run(lambda _design, _carry: outcome, plot=plot)

    def run(
        self,
        solve: Callable[[Design, Any], Outcome],
        *,
        plot: Callable[[Report], Figure] | None = None,
        order: Order = "neighbours",
        quick: bool = False,
    ) -> None:
        """Compute `solve(design, carry)` at the one point or over the sweep, and deliver the result.

        `solve` must be picklable: a module's function, or a `functools.partial` of one. `quick` says that
        the whole sweep may take less time than starting workers does.
        """
        header = self.header
        journal = self.output.journal(header, self.files)
        try:
            if self.swept:
                report = self._sweep(header, solve, order, quick, journal)
            else:
                report = Report(header, {}, [solve_point(solve, Step(0, {}, self.design))])
                _tell(report.points[0])
                if journal and report.points[0].record:
                    journal.hold(0, report.points[0])
            self.status = report.status
            self.deliver(report, plot)
        except BaseException:
            self._keep(journal)
            raise
        if self.status:
            self._keep(journal)
        elif journal:
            journal.remove()

    def _keep(self, journal: PartialFile | None) -> None:
        if journal and journal.keep():
            say(
                f"note: the rows so far are in {journal.path}" + "; the same command carries on from there" * self.swept
            )

    def _sweep(self, header: Record, solve: Any, order: Order, quick: bool, journal: PartialFile | None) -> Report:
        from circuitq.api.grid import at_point

        grid = self.grid
        steps = grid.steps(round_trip=order == "round-trip")
        done = dict(journal.points) if journal else {}
        if journal and done:
            warn(f"carrying on from {journal.path}, which has {len(done)} of {len(steps)} points", label="note")
        for point in done.values():
            _tell(point)
        runs = remaining(cut(steps, len(steps) // grid.rows, order), done, order)
        points = solve_runs(functools.partial(at_point, solve, self.design), runs, order, self.executor, quick=quick)
        with (
            contextlib.closing(points),
            progress_bar(len(steps), "point", shown=self.executor.progress, done=len(done)) as advance,
        ):
            for index, point in points:
                if index not in done:
                    done[index] = point
                    _tell(point)
                    advance()
                    if journal:
                        journal.add(index, point)
        if failed := [done[step.index] for step in steps if done[step.index].status]:
            where = "; ".join(", ".join(f"{k}={v}" for k, v in point.parameters.items()) for point in failed[:5])
            more = "; …" * (len(failed) > 5)
            _announce(f"error: {len(failed)} of {len(steps)} points failed or fell short: {where}{more}")
        return Report(header, grid.columns, [done[step.index] for step in steps])

    def deliver(self, report: Report, plot: Callable[[Report], Figure] | None) -> None:
        """Write the result and its plot. With `-o`, a result with a fault stays in the partial file.

        A file comes after its plot, so that make sees it only when all is done. Standard output has no partial
        file to fall back on, and comes first.
        """
        if not any(point.record for point in report.points) or (report.status and self.output.is_file):
            return
        if not self.output.is_file:
            self.write(render(report, self.format))
        if plot and self.shared.plot:
            from circuitq.results.figures import save_figure

            save_figure(plot(report), self.shared.plot)
        if self.output.is_file:
            self.write(render(report, self.format))


def _tell(point: Point) -> None:
    for message in point.messages:
        _announce(message)


def _announce(message: str) -> None:
    warnings.warn(message, CircuitWarning, stacklevel=2)
