"""`circuitq langevin`."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from circuitq.cli.job import Job
from circuitq.cli.options import Finite, Measured, analysis
from circuitq.errors import CircuitWarning, refusal
from circuitq.netlist.measures import FREQUENCY, TEMPERATURE, TIME
from circuitq.results.outcome import Outcome, Record, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.api.design import Design
    from circuitq.api.langevin import Average
    from circuitq.results.compare import Rule

EXAMPLES = """
circuitq langevin biased_phase_slip.cir --probe 'I(R1)'
circuitq langevin series_rlc.cir --temperature 20mK --probe 'Q(C1)' --psd 200 --plot noise.png
circuitq langevin overdamped_phase_slip.cir --noise classical --temperature 50mK --sweep V0=0:100uV:21 -o iv.csv
circuitq langevin hysteresis.cir --sweep I0=0:150uA:31 --carry both --probe 'V(1)' --plot iv.png
"""

COLUMNS = ("probe", "unit", "mean", "stderr", "variance", "variance_error", "sampling_error", "step_error")


def _solve(design: Design, carry: Any, *, preview: bool, **options: Any) -> Outcome:
    from circuitq.api.langevin import langevin

    found = langevin(design, initial=carry, **options)
    run = {
        "noise": found.noise,
        **({"temperature_K": found.temperature} if found.noise != "none" else {}),
        **({"cutoff_Hz": found.cutoff} if found.cutoff else {}),
        "time_s": found.time,
        "discard_s": found.discard,
        "dt_s": found.dt,
        "trajectories": found.trajectories,
        "window": found.window,
    }
    rows = [{name: getattr(average, name) for name in COLUMNS} for average in found.averages]
    probes = [row | _extras(average) for row, average in zip(rows, found.averages, strict=True)]
    shown = found
    if preview:  # A run of its own, so that asking for a plot changes no number.
        again: Record = {"time": found.time, "discard": found.discard, "dt": found.dt, "cutoff": found.cutoff}
        again |= {"trace": 2000, "check": False}
        with warnings.catch_warnings(action="ignore", category=CircuitWarning):
            shown = langevin(design, **options | again)
    return Outcome({"run": run, "probes": probes}, rows, found.shortfall, found.state, shown)


def _extras(average: Average) -> Record:
    record: Record = {"bandwidth_limited": True} if average.bandwidth_limited else {}
    if trace := average.trace:
        ensemble = {"mean": trace.mean, "deviation": trace.deviation}
        rest = ensemble if trace.deviation.any() else {"step_error": trace.step_error}
        record["trace"] = {"time_s": trace.times, "values": trace.values, **rest}
    if bins := average.histogram:
        later = {"time_s": bins.times, "snapshots": bins.snapshots} if len(bins.times) else {}
        record["histogram"] = {"edges": bins.edges, "density": bins.density, "stderr": bins.stderr, **later}
    if psd := average.psd:
        record["psd"] = {"frequency_Hz": psd.frequencies, "density": psd.density, "stderr": psd.stderr}
    return record


def _plot(report: Report) -> Figure:
    from circuitq.results.langevin_plots import sweep_figure

    return sweep_figure(report) if report.axes else report.points[0].detail.plot()


def _rules() -> Mapping[str, Rule]:
    from circuitq.results.compare import ignore, statistical

    ignored = dict.fromkeys(("run", "trace", "histogram", "psd", "bandwidth_limited"), ignore)
    return {**ignored, "variance": statistical("variance_error")}


def _count(flag: str, metavar: str, help: str) -> Any:
    return click.option(flag, metavar=metavar, type=click.IntRange(1), help=help)


@analysis("langevin", sweep=True, plot=True, rules=_rules, examples=EXAMPLES)
@click.option(
    "--probe",
    "probes",
    metavar="PROBE",
    multiple=True,
    help="I, V, Q or PHI of an element, or V of a node. Repeatable.",
)
@click.option(
    "--noise",
    type=click.Choice(["quantum", "classical", "none"], case_sensitive=False),
    help="Default: quantum if any temperature is given, else none.",
)
@click.option("--temperature", type=Measured(TEMPERATURE, zero=True), help="Of every resistor without its own T=.")
@click.option("--cutoff", type=Measured(FREQUENCY), help="Of quantum noise. Default: far above the circuit's modes.")
@click.option("--time", type=Measured(TIME), help="The whole run, such as 50ns. Default: until --tol holds.")
@click.option("--discard", type=Measured(TIME, zero=True), help="The first part of it, which is not averaged.")
@click.option("--dt", type=Measured(TIME), help="The time step. Default: chosen, and refined until its error is small.")
@_count("--trajectories", "N", "With noise. Default: 128, or 32 if that would take long.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Of the noise.")
@click.option(
    "--tol",
    type=Finite(0, 1, min_open=True, max_open=True),
    help="Relative error of the means. Default: aim at 1e-4, or 0.0025 with noise.",
)
@click.option("--no-check", is_flag=True, help="Skip the run at twice the step. The step's error is then unknown.")
@click.option(
    "--carry",
    type=click.Choice(["along", "both"]),
    help="Start each point of the last --sweep where the one before ended; both goes there and back.",
)
@_count("--trace", "N", "Give each probe at N times.")
@_count("--histogram", "BINS", "Give each probe's distribution.")
@_count("--snapshots", "N", "Give it also at N times, over the trajectories.")
@_count("--psd", "N", "Give each probe's power spectrum at N frequencies.")
def command(job: Job, no_check: bool, carry: str | None, **options: Any) -> None:
    """Integrate the circuit with its resistors and their noise, and give each probe's mean and variance in SI.

    Whatever is left out is chosen from the circuit, and the result says what was chosen.
    """
    if carry and not job.swept:
        raise refusal("--carry needs a sweep to carry the state along", "Add --sweep NAME=START:STOP:COUNT.")
    records = {name: options[name] or 0 for name in ("trace", "histogram", "snapshots", "psd")}
    if any(records.values()) and job.format == "csv" and not job.shared.plot:
        raise refusal("CSV has one row for each probe, and no room for traces or distributions", "Use YAML or JSON.")
    workers = {"jobs": job.shared.jobs, "scheduler": job.shared.scheduler}
    settings: dict[str, Any] = options | records | workers | {"check": not no_check}
    settings["preview"] = bool(job.shared.plot) and not job.swept and not any(records.values())
    if job.swept:
        import circuitq.dynamics.simulation  # noqa: F401  Workers then find Numba and SciPy loaded.
    solve = functools.partial(_solve, **settings)
    job.run(solve, plot=_plot, order="round-trip" if carry == "both" else "chain" if carry else "independent")
