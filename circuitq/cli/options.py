"""The shared options, and the decorator that makes a function a command."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from circuitq.cli.group import write_examples
from circuitq.cli.job import Job, Shared
from circuitq.errors import CircuitError, warn
from circuitq.netlist.measures import TEMPERATURE, Measure, read
from circuitq.netlist.numbers import parse_quantity

if TYPE_CHECKING:
    from circuitq.results.compare import Rule

OUTPUT_FILE = click.Path(dir_okay=False, readable=False)
"""The type of every option that names a file to write. No such option is recorded, and `regress` accepts none."""


class Finite(click.FloatRange):
    """A `FloatRange` that also refuses nan and inf."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return number if math.isfinite(number) else self.fail(f"{value} is not a finite number.", param, ctx)


POSITIVE = Finite(min=0, min_open=True)


class Measured(click.ParamType):
    """A value with or without a unit, such as `20mK`, as a float in the measure's own unit: GHz or SI.

    It must be positive, or not negative if `zero` is allowed. Give a default as text.
    """

    name = "value"

    def __init__(self, measure: Measure, *, zero: bool = False) -> None:
        self.measure, self.zero = measure, zero

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        flag = param.opts[0] if param else ""
        try:
            number = read(parse_quantity(str(value)), self.measure, flag)
        except CircuitError as error:
            self.fail(f"{error.problems[0].cause}. {error.problems[0].remedy}", param, ctx)
        if number < 0 or not (number or self.zero):
            self.fail(f"{value} must be {'zero or more' if self.zero else 'more than zero'}.", param, ctx)
        if self.measure is TEMPERATURE and number >= 10 and str(value).strip()[-1].isdigit():
            warn(f"{flag}: a bare number is in kelvin, so this is {number:g} K", f"Write {number:g}mK or {number:g}K.")
        return number


class WithExamples(click.Command):
    """A command whose help ends with some command lines."""

    examples: str

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)


class Analysis(WithExamples):
    """A command that reads one netlist. Its function takes a `Job` and its own options, and returns nothing."""

    formats: Sequence[str]
    rules: Callable[[], Mapping[str, Rule]]
    own: list[click.Parameter]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["circuitq.typed"] = self.make_parser(ctx).parse_args(list(args))[0]
        return super().parse_args(ctx, args)

    def recordable(self) -> dict[str, click.Option]:
        """The options that decide the result, by their key in it: the long flag without its dashes."""
        chosen = [*self.own, *(param for param in self.params if param.name in ("settings", "sweeps"))]
        return {
            max(param.opts, key=len).lstrip("-"): param
            for param in chosen
            if isinstance(param, click.Option) and not isinstance(param.type, click.Path | click.File)
        }

    def invoke(self, ctx: click.Context) -> int:
        job = self.job(ctx)
        self.run(ctx, job)
        return job.status

    def job(self, ctx: click.Context, kind: type[Job] = Job) -> Job:
        """The job that a parsed command line asks for."""
        own = {param.name for param in self.own}
        shared = Shared(**{name: value for name, value in ctx.params.items() if name not in own})
        options = {key: _recorded(ctx, param) for key, param in self.recordable().items()}
        options = {key: value for key, value in options.items() if value is not None and value != []}
        outputs = [ctx.params.get(str(param.name)) for param in self.own if param.type is OUTPUT_FILE]
        return kind(str(self.name), shared, options, self.formats, [path for path in outputs if path])

    def run(self, ctx: click.Context, job: Job) -> None:
        """Call the command's function."""
        assert self.callback is not None
        self.callback(job, **{str(param.name): ctx.params[str(param.name)] for param in self.own})


def _recorded(ctx: click.Context, param: click.Option) -> Any:
    """An option's value, default or not, in a form that gives the same value when it is typed again."""
    name = str(param.name)
    value = ctx.params[name]
    if param.is_flag:
        return None if value is False and not param.secondary_opts else value
    if value is None or value == ():
        return None
    simple = click.types.IntParamType | click.types.FloatParamType | click.Choice | Measured
    if param.callback or not isinstance(param.type, simple):
        typed = ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        value = ctx.meta["circuitq.typed"][name] if typed else param.get_default(ctx)
    if isinstance(value, list | tuple):
        return list(value)
    return value if isinstance(value, str | int | float) else None


def analysis(
    name: str,
    *,
    examples: str,
    formats: Sequence[str] = ("yaml", "csv", "json"),
    settable: bool = True,
    sweep: bool = False,
    plot: bool = False,
    rules: Callable[[], Mapping[str, Rule]] = dict,
    argument: str = "NETLIST",
) -> Callable[[Callable[..., None]], Analysis]:
    """Make a command of `function(job, **own_options)`, with the netlist argument and the shared options.

    The first of `formats` is the default, and `--format` is offered if there are several. `settable` adds
    `--set`; `sweep` adds `--sweep`, `--jobs` and `--scheduler`; `plot` adds `--plot`. `rules` gives what
    `regress` must know beyond its defaults, and is called only by `regress`.
    """

    def decorate(function: Callable[..., None]) -> Analysis:
        command = click.command(name, cls=Analysis)(function)
        command.examples, command.formats, command.rules = examples, formats, rules
        command.own = list(command.params)
        command.params += _shared(argument, formats, settable, sweep, plot)
        return command

    return decorate


def _shared(argument: str, formats: Sequence[str], settable: bool, sweep: bool, plot: bool) -> list[click.Parameter]:
    params: list[click.Parameter] = [
        click.Argument(["netlist"], metavar=argument, type=click.Path(readable=False, allow_dash=True))
    ]

    def add(flags: str, metavar: str | None, help: str, **more: Any) -> None:
        params.append(click.Option(flags.split(), metavar=metavar, help=help, **more))

    if settable:
        add("--set settings", "NAME=VALUE", "Give a .param another value. Repeatable.", multiple=True)
    if sweep:
        text = "Sweep a .param over START:STOP:COUNT or A,B,C. Several make a grid."
        add("--sweep sweeps", "NAME=VALUES", text, multiple=True)
        params += worker_options()
    if plot:
        add("--plot", "FILE", "Also draw the result, as .png, .svg or .pdf.", type=OUTPUT_FILE)
    if len(formats) > 1:
        text = f"Default: by the ending of -o, or else {formats[0]}."
        add("--format", None, text, type=click.Choice(formats, case_sensitive=False))
    add("-o --output", "FILE", "Write here, whole or not at all, and not to standard output.", type=OUTPUT_FILE)
    add("--depfile", "FILE", "With -o, write a rule for make that names every file read.", type=OUTPUT_FILE)
    return params


def worker_options() -> list[click.Parameter]:
    """`--jobs` and `--scheduler`, on which no result depends."""
    return [
        click.Option(
            ["-j", "--jobs"], metavar="N", type=click.IntRange(1, 4096), help="Processes. Default: all cores."
        ),
        click.Option(["--scheduler"], metavar="ADDRESS", help="Run on this Dask scheduler instead."),
    ]
