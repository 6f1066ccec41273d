"""`circuitq adiabatic`."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from circuitq.cli.job import Job
from circuitq.cli.options import OUTPUT_FILE, Measured, analysis
from circuitq.cli.spectrum import Bytes
from circuitq.errors import refusal, warn
from circuitq.netlist.measures import ENERGY, TIME
from circuitq.results.outcome import Outcome, Record, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.api.design import Design
    from circuitq.quantum.adiabatic.bands import Band
    from circuitq.quantum.adiabatic.families import Pair
    from circuitq.results.compare import Rule

EXAMPLES = """\
circuitq adiabatic fluxonium.cir --levels 2 --plot waves.png
circuitq adiabatic fluxonium.cir --levels 3 --sweep flux=0:1:41 -o overlaps.csv
circuitq adiabatic junction_array.cir --netlist phase_slips.cir
circuitq adiabatic fluxonium.cir --netlist - | circuitq lagrangian - --formulation loop
circuitq adiabatic zero_pi_junction.cir --plot bands.png"""

_LEVELS = 6


def _solve(design: Design, _carry: None, **options: Any) -> Outcome:
    from circuitq.api.adiabatic import solve_adiabatic
    from circuitq.cli.spectrum_report import rounded_up

    result = solve_adiabatic(design, **options)
    bands = [_band_record(band) for band in result.bands]
    levels = [_level_record(pair, result.bands) for pair in result.pairs]
    record: Record = {"junctions": bands}
    if levels:
        error = max(max(pair.exact_error, pair.adiabatic_error) for pair in result.pairs)
        record = {"levels": levels, "error_GHz": rounded_up(error), **record}
        shared = _band_columns(bands[0]) if len(bands) == 1 else {}
        rows = [_flat(level) | {"error_GHz": record["error_GHz"]} | shared for level in levels]
    else:
        rows = [{"junctions": " ".join(band["names"]), "band": band["band"], **_band_columns(band)} for band in bands]
    return Outcome(record, rows, result.shortfall, detail=result)


def _level_record(pair: Pair, bands: tuple[Band, ...]) -> Record:
    from circuitq.cli.spectrum_report import rounded_up

    return {
        "level": pair.level,
        "band": max(pair.bands),
        "index": pair.index,
        "overlap": None if pair.overlap is None else round(pair.overlap, 8),
        "exact_GHz": pair.exact,
        "adiabatic_GHz": pair.adiabatic,
        "overlap_error": None if pair.overlap_error is None else rounded_up(pair.overlap_error),
        "exact_error_GHz": rounded_up(pair.exact_error),
        "adiabatic_error_GHz": rounded_up(pair.adiabatic_error),
        **({"bands": list(pair.bands)} if len(bands) > 1 else {}),
    }


def _flat(level: Record) -> Record:
    return level | ({"bands": " ".join(map(str, level["bands"]))} if "bands" in level else {})


def _band_record(band: Band) -> Record:
    from circuitq.cli.spectrum_report import rounded_up

    record: Record = {"names": list(band.junctions), "band": band.number, "EC_GHz": band.charging_energy}
    record |= {"period_2e": band.period, "flux_Phi0": band.flux, "constant_GHz": band.constant}
    sign = -1 if band.sectors == 2 and band.shift else 1
    harmonics = enumerate(band.harmonics.tolist(), 1)
    record["harmonics_GHz"] = {f"ES{k if k > 1 else ''}": value * sign**k + 0.0 for k, value in harmonics}
    record |= {"width_GHz": band.width, "gap_GHz": band.gap}
    if band.asymptotic_width is not None:
        record["asymptotic_width_GHz"] = band.asymptotic_width
    if band.sectors == 2:
        record |= {"parity": "odd" if band.shift else "even", "parity_gap_GHz": band.width}
        if band.asymptotic_width is not None:
            record["asymptotic_parity_gap_GHz"] = band.asymptotic_width
    elif band.shift:
        record["shift_2e"] = band.shift
    return record | {"error_GHz": rounded_up(2 * band.error), "truncation_error_GHz": rounded_up(band.truncation)}


def _band_columns(band: Record) -> Record:
    columns = {f"{key}_GHz": band["harmonics_GHz"][key] for key in ("ES", "ES2")}
    columns |= {key: band[key] for key in ("constant_GHz", "width_GHz", "gap_GHz")}
    columns |= {key: band[key] for key in ("parity_gap_GHz", "asymptotic_parity_gap_GHz") if key in band}
    return columns | {"band_error_GHz": band["error_GHz"], "truncation_error_GHz": band["truncation_error_GHz"]}


def _plot(report: Report, *, show: str, title: str) -> Figure:
    from circuitq.results.adiabatic_plots import sweep_figure

    return sweep_figure(report, title) if report.axes else report.points[0].detail.plot(show)


def _rules() -> Mapping[str, Rule]:
    from circuitq.results.compare import close, within

    return {"overlap": within("overlap_error"), "flux_Phi0": close(absolute=1e-8)}


@analysis("adiabatic", sweep=True, plot=True, rules=_rules, examples=EXAMPLES)
@click.option(
    "--band", type=click.IntRange(0, 199), default=0, show_default=True, help="The band to give and to write."
)
@click.option(
    "--levels", type=click.IntRange(0, 100), help=f"How many exact levels to compare, or 0.  [default: {_LEVELS}]"
)
@click.option(
    "--netlist",
    "target",
    metavar="FILE",
    type=OUTPUT_FILE,
    help="Also write the circuit with phase-slip junctions. With -, write only that, to standard output.",
)
@click.option(
    "--show",
    type=click.Choice(["auto", "wavefunctions", "bands", "levels"], case_sensitive=False),
    help="What --plot draws for one point.",
)
@click.option("--tol", type=Measured(ENERGY), default="1e-6", show_default=True, help="For each energy, in GHz.")
@click.option("--short", metavar="R1", multiple=True, help="Take this resistor as a short. Repeatable.")
@click.option("--gap", metavar="R1", multiple=True, help="Take this resistor as a gap. Repeatable.")
@click.option("--max-memory", type=Bytes(), default="4GB", show_default=True, help="For each process.")
@click.option(
    "--time-limit", type=Measured(TIME), default="300", show_default=True, metavar="SECONDS", help="For each point."
)
def command(job: Job, target: str | None, show: str | None, levels: int | None, **options: Any) -> None:
    """Each junction with its capacitance as the nonlinear capacitor of a band, beside the exact levels.

    For one junction, each exact level gets the adiabatic state (band, index) that overlaps with it most. For
    several, levels are paired by rank. The picture holds for junctions under a large impedance.
    """
    if target and job.swept:
        raise refusal("--netlist is for one point, not a sweep", "Use --set in place of --sweep.")
    if show and not job.shared.plot:
        warn("--show does nothing without --plot", "Add --plot FILE.", label="note")
    if target == "-" and (job.shared.output or job.shared.plot):
        raise refusal("--netlist - writes the netlist alone", "Name a file, or leave out -o and --plot.")
    if target:
        from circuitq.api.adiabatic import solve_adiabatic, why_not_compare
        from circuitq.results.files import write_whole

        text = solve_adiabatic(job.design, levels=0, **options).netlist
        if target == "-":
            return job.write(text)
        write_whole(target, text)
        # The netlist must not wait for, or fail with, a spectrum that nobody asked for.
        if levels is None and (reason := why_not_compare(job.design, options["short"], options["gap"])):
            warn(f"the exact levels are not compared: {reason}", label="note")
            levels = 0
    levels = job.options["levels"] = _LEVELS if levels is None else levels
    plot = functools.partial(_plot, show=show or "auto", title=job.design.title)
    return job.run(functools.partial(_solve, levels=levels, **options), plot=plot, order="independent", quick=True)
