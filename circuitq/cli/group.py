"""The list of commands. A command's module is imported only when that command runs."""

from __future__ import annotations

import importlib
import keyword
from typing import Any

import click

from circuitq import __version__

COMMANDS = {
    "check": "Nodes, loops, modes, constraints, formulations that apply.",
    "lagrangian": "The Lagrangian in loop charges, node fluxes or both.",
    "hamiltonian": "The Hamiltonian in loop charges, node fluxes or both.",
    "spectrum": "Levels with their errors, matrix elements, wave functions.",
    "dual": "The dual circuit, as a netlist.",
    "adiabatic": "Junctions as nonlinear capacitors, beside the exact levels.",
    "langevin": "Dynamics with noise: averages, I-V curves, traces.",
    "rates": "Relaxation, excitation and dephasing by channel.",
    "draw": "A schematic.",
    "import": "A netlist from a scqubits or JoSIM file.",
    "regress": "Run stored YAML results again and compare.",
}
"""Each is `command` in the module of its name, which has a trailing underscore if the name is Python's."""

EXAMPLES = """
circuitq spectrum fluxonium.cir
circuitq spectrum fluxonium.cir --sweep flux=0:1:201 -o levels.csv
circuitq lagrangian fluxonium.cir --formulation mixed --format latex
circuitq dual fluxonium.cir | circuitq spectrum -
circuitq spectrum --help
"""


def write_examples(formatter: click.HelpFormatter, examples: str) -> None:
    """Add a section of command lines, which are never wrapped."""
    with formatter.section("Examples"):
        for line in examples.strip().splitlines():
            formatter.write(f"  {line.strip()}\n")


class LazyGroup(click.Group):
    """Lists and completes the commands from `COMMANDS` alone."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return find_command(cmd_name) if cmd_name in COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            import difflib

            close = difflib.get_close_matches(args[0].lower(), COMMANDS, 1)
            hint = f"Did you mean '{close[0]}'?" if close else f"The commands are {', '.join(COMMANDS)}."
            ctx.fail(f"No such command {args[0]!r}. {hint}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))
        write_examples(formatter, EXAMPLES)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        names = [CompletionItem(name, help=text) for name, text in COMMANDS.items() if name.startswith(incomplete)]
        return names + click.Command.shell_complete(self, ctx, incomplete)


def find_command(name: str) -> click.Command:
    """Import one of `COMMANDS`."""
    return importlib.import_module(f"circuitq.cli.{name}{'_' * keyword.iskeyword(name)}").command


@click.group("circuitq", cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="circuitq", message="%(prog)s %(version)s")
def group() -> None:
    """Lagrangians, duals, spectra and dynamics of superconducting circuits, from a netlist.

    Exit status: 0 done, 1 regress found a difference, 2 bad input, 3 tolerance not reached.
    """
