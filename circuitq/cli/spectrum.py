"""`circuitq spectrum`."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from circuitq.cli.job import Job
from circuitq.cli.options import OUTPUT_FILE, Measured, analysis
from circuitq.errors import refusal, warn
from circuitq.netlist.measures import ENERGY, TIME
from circuitq.results.memory import usable_memory
from circuitq.results.outcome import Outcome, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.api.design import Design
    from circuitq.api.spectrum import Spectrum
    from circuitq.quantum.request import Request
    from circuitq.results.compare import Rule

EXAMPLES = """\
circuitq spectrum fluxonium.cir
circuitq spectrum fluxonium.cir --sweep flux=0:1:201 -o levels.csv --plot levels.png
circuitq spectrum fluxonium.cir --matrix-elements 'PHI(L1)' --derivative flux
circuitq spectrum two_qubits.cir --labels --tol 1e-8"""


class Bytes(click.ParamType):
    """An amount of memory, such as `500MB` or `2GiB`. A bare number is in GB."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        match = re.fullmatch(r"\s*(\d{1,15}\.?\d*|\.\d+)(e\d\d?)?\s*(?:([kmgt])(i?)b?|(b))?\s*", str(value).lower())
        if not match or not float(match[1]):
            self.fail(f"{value} is no amount of memory. Write it as in 500MB or 4GB.", param, ctx)
        number = float(match[1] + (match[2] or ""))
        if match[5] or (not match[3] and number > 1e6):  # no machine has a million GB, so these are bytes
            return number
        return number * (1024 if match[4] else 1000) ** (" kmgt".index(match[3] or "g"))


def solver_options(function: Any) -> Any:
    """The options that every command with a spectrum behind it shares."""
    tolerance = "The error allowed for each level, in GHz."
    options = [
        click.option("--tol", type=Measured(ENERGY), default="1e-6", show_default=True, help=tolerance),
        click.option(
            "--formulation",
            type=click.Choice(["auto", "loop", "node", "mixed"], case_sensitive=False),
            default="auto",
            show_default=True,
            help="Whose Hamiltonian to solve.",
        ),
        click.option("--loop-branches", metavar="L1,C2", help="The mixed formulation's subgraph."),
        click.option("--short", metavar="R1", multiple=True, help="Take this resistor as a short. Repeatable."),
        click.option("--gap", metavar="R1", multiple=True, help="Take this resistor as a gap. Repeatable."),
        click.option("--max-memory", type=Bytes(), default="4GB", show_default=True, help="For each process."),
        click.option(
            "--time-limit",
            type=Measured(TIME),
            default="300",
            show_default=True,
            metavar="SECONDS",
            help="For each point.",
        ),
    ]
    return functools.reduce(lambda inner, option: option(inner), reversed(options), function)


def memory_share(job: Job, limit: float) -> float:
    """The memory for one point, so that a sweep's local workers fit in the machine together."""
    return min(limit, usable_memory() / job.executor.width) if job.swept and not job.shared.scheduler else limit


def _solve(
    design: Design, before: Spectrum | None, *, request: Request, model: Mapping[str, Any], extras: Mapping[str, Any]
) -> Outcome:
    from circuitq.api.spectrum import solve_spectrum, warn_of_reactances
    from circuitq.cli.spectrum_report import outcome_of

    result = solve_spectrum(design, request, start=before, **model)
    warn_of_reactances(result)
    return outcome_of(result, **extras)


def _plot(report: Report, *, title: str) -> Figure:
    from circuitq.results.level_plots import sweep_figure, wavefunction_figure

    return sweep_figure(report, title) if report.axes else wavefunction_figure(report.points[0].detail, title)


def _rules() -> Mapping[str, Rule]:
    from circuitq.results.compare import close, ignore, within

    return {
        "solver": ignore,
        "transitions_GHz": within(times=2),
        "labels.weight": close(absolute=0.05),
        "shifts.weight": close(absolute=0.05),
        "magnitude": within("error", relative=1e-6),
        "real": ignore,
        "imaginary": ignore,
        "expectation": within("error", relative=1e-6),
        "slopes": within("error", relative=1e-6),
    }


@analysis("spectrum", sweep=True, plot=True, rules=_rules, examples=EXAMPLES)
@click.option("--levels", type=click.IntRange(1, 2000), default=6, show_default=True, help="How many of the lowest.")
@solver_options
@click.option(
    "--method",
    type=click.Choice(["auto", "numerov", "product"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="Numerov's is for one mode, product bases for any number.",
)
@click.option("--order", metavar="R", type=click.IntRange(1, 100), help="Numerov's r: the error goes as a^(2r+2).")
@click.option(
    "--points", metavar="N", type=click.IntRange(3, 10**6), help="Fix Numerov's grid, and only report its error."
)
@click.option(
    "--matrix-elements",
    "--probe",
    "probes",
    metavar="PROBE",
    multiple=True,
    help="Also give those of I, V, Q or PHI of an element, as in 'Q(C1)'. Repeatable.",
)
@click.option(
    "--derivative",
    "derivatives",
    metavar="NAME",
    multiple=True,
    help="Also give each level's derivative by this .param. Repeatable.",
)
@click.option("--labels", is_flag=True, help="Also give excitation numbers, anharmonicities, dispersive shifts and ZZ.")
@click.option("--wavefunctions", metavar="FILE", type=OUTPUT_FILE, help="Also write them, as .csv or .npz.")
@click.option("--cut", metavar="J1,L1", help="The one or two modes along which to show wave functions.")
@click.option(
    "--variable",
    type=click.Choice(["flux", "charge"], case_sensitive=False),
    help="The variable of the wave functions.",
)
def command(job: Job, wavefunctions: str | None, cut: str | None, variable: str | None, **options: Any) -> None:
    """The lowest levels of a circuit, each with its error, and no cutoff to choose.

    With --plot, one point shows its wave functions in their potential, and a sweep its transitions.
    """
    from circuitq.api.spectrum import make_request

    if wavefunctions and job.swept:
        raise refusal("--wavefunctions is for one point, not a sweep", "Use --set in place of --sweep.")
    if wavefunctions and not wavefunctions.lower().endswith((".csv", ".npz")):
        raise refusal(f"cannot tell what kind of file {wavefunctions} is", "End its name in .csv or .npz.")
    options["max_memory"] = memory_share(job, options["max_memory"])
    request = make_request(
        *map(options.pop, ("levels", "tol", "method", "order", "points", "max_memory", "time_limit"))
    )
    extras = {name: options.pop(name) for name in ("probes", "derivatives", "labels")}
    if wavefunctions or (job.shared.plot and not job.swept):
        extras |= {"cut": (cut or "").replace(",", " ").split(), "variable": variable, "file": wavefunctions}
    elif cut or variable:
        warn("--cut and --variable show only with --wavefunctions, or with the --plot of one point", label="note")
    solve = functools.partial(_solve, request=request, model=options, extras=extras)
    job.run(
        solve,
        plot=functools.partial(_plot, title=job.design.title),
        quick=len(job.design.circuit.elements) <= 4 and not job.design.circuit.couplings,
    )
