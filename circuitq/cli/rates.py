"""`circuitq rates`."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from circuitq.cli.job import Job
from circuitq.cli.options import Measured, analysis
from circuitq.cli.spectrum import solver_options
from circuitq.errors import refusal
from circuitq.netlist.measures import TEMPERATURE
from circuitq.results.outcome import Outcome, Record, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from circuitq.api.design import Design
    from circuitq.api.rates import Channel
    from circuitq.api.spectrum import Spectrum
    from circuitq.results.compare import Rule

EXAMPLES = """\
circuitq rates lossy_fluxonium.cir --temperature 20mK
circuitq rates lossy_fluxonium.cir --channels all --without quasiparticles --format csv
circuitq rates fluxonium.cir --assume Q_cap=2e5 --assume A_flux=3u --transition 0,2
circuitq rates fluxonium.cir --sweep flux=0:0.5:51 -o rates.csv --plot rates.png"""

_RATES = ("down", "up", "dephasing", "leakage")


def _solve(design: Design, before: Spectrum | None, *, matrix: bool, **options: Any) -> Outcome:
    from circuitq.api.rates import solve_rates
    from circuitq.cli.spectrum_report import rounded_up

    found = solve_rates(design, start=before, **options)

    def numbers(channel: Channel) -> Record:
        values = {f"{name}_per_s": getattr(channel, name).value for name in _RATES}
        return values | {f"{name}_error_per_s": rounded_up(getattr(channel, name).error) for name in _RATES}

    def entry(channel: Channel) -> Record:
        table = {
            "matrix_per_s": channel.matrix,
            "matrix_error_per_s": [list(map(rounded_up, row)) for row in channel.matrix_error.tolist()],
        }
        return numbers(channel) | (table if matrix else {})

    times: Record = {}
    for name, time in (("T1", found.t1), ("Tphi", found.t_phi), ("T2", found.t2)):
        times |= {f"{name}_s": time.value, f"{name}_error_s": rounded_up(time.error)}
    record = {
        "transition": list(found.transition),
        **({"degeneracy": list(found.degeneracy)} if max(found.degeneracy) > 1 else {}),
        "frequency_GHz": found.frequency.value,
        "error_GHz": rounded_up(found.frequency.error),
        "temperature_K": found.temperature,
        **({"lossless": found.spectrum.lossless} if found.spectrum.lossless else {}),
        "counted": found.counted,
        **times,
        "total": entry(found.total),
        "channels": [
            {"channel": name, "assumed": each.assumed, **entry(each)} for name, each in found.channels.items()
        ],
    }
    rows = [
        {"channel": name, **numbers(each), "frequency_GHz": found.frequency.value, "assumed": _listed(each.assumed)}
        for name, each in found.channels.items()
    ]
    rows.append(rows[0] | {"channel": "total", **numbers(found.total)} | times)
    rows[-1]["assumed"] = _listed({"temperature_K": found.temperature})
    return Outcome(record, rows, found.shortfall, found.spectrum)


def _listed(assumed: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={value:g}" for key, value in assumed.items() if isinstance(value, float))


def _plot(report: Report, *, title: str) -> Figure:
    from circuitq.results.rate_plots import budget_figure, budget_of, sweep_figure

    return sweep_figure(report, title) if report.axes else budget_figure(budget_of(report.points[0]), title)


def _rules() -> Mapping[str, Rule]:
    from circuitq.results.compare import close, within

    rules = {f"{name}_per_s": within(f"{name}_error_per_s", relative=1e-6) for name in (*_RATES, "matrix")}
    rules |= {f"{name}_s": within(f"{name}_error_s", relative=1e-6) for name in ("T1", "Tphi", "T2")}
    return rules | {"assumed": close(1e-4), "Delta_GHz": close()}


@analysis("rates", sweep=True, plot=True, rules=_rules, examples=EXAMPLES)
@click.option(
    "--temperature",
    type=Measured(TEMPERATURE, zero=True),
    default="15mK",
    show_default=True,
    help="Of every channel but a resistor with its own T=.",
)
@click.option("--transition", metavar="J,K", default="0,1", show_default=True, help="The two levels.")
@click.option(
    "--channels",
    metavar="NAMES",
    multiple=True,
    help="all, resistors, assumed, a kind such as dielectric, or a channel such as R1 or dielectric:C1. "
    "Default: the resistors, or if there are none the assumed channels.",
)
@click.option("--without", metavar="NAMES", multiple=True, help="Leave these channels out.")
@click.option(
    "--assume",
    metavar="NAME[:ELEMENT]=VALUE",
    multiple=True,
    help="Set Q_cap, Q_ind, x_qp, x_hs, A_flux, A_charge, A_cc or A_cv, and count its channels; "
    "or set Delta, f_low or t_exp. Repeatable.",
)
@click.option("--levels", type=click.IntRange(2, 200), help="Also give the rates between all of so many levels.")
@solver_options
def command(
    job: Job, temperature: float, transition: str, assume: Sequence[str], levels: int | None, **options: Any
) -> None:
    """Relaxation, excitation and dephasing of a transition by channel, and its T1, Tφ and T2.

    The channels are the netlist's resistors and environments, and assumed ones: dielectric, inductive, quasiparticles,
    half_slips, flux, charge, critical_current and critical_voltage.
    """
    from circuitq.api.noise import make_noise
    from circuitq.api.rates import make_question
    from circuitq.api.spectrum import make_request

    if not (pair := re.fullmatch(r"\s*(\d{1,6})\s*[, :-]\s*(\d{1,6})\s*", transition)):
        raise refusal(f"--transition {transition} does not name two levels", "Write it as in 0,1.")
    for text in assume:
        if "=" not in text:
            raise refusal(f"--assume {text} has no value", "Write it as in Q_cap=2e6 or Q_cap:C1=2e6.")
    solve = functools.partial(
        _solve,
        matrix=levels is not None,
        question=make_question(temperature, [int(level) for level in pair.groups()], levels),
        noise=make_noise(options.pop("channels"), options.pop("without"), dict(t.split("=", 1) for t in assume)),
        request=make_request(
            1, options.pop("tol"), "auto", None, None, *map(options.pop, ("max_memory", "time_limit"))
        ),
        model=options,
    )
    job.run(solve, plot=functools.partial(_plot, title=job.design.title), quick=True)
