"""Lagrangians and Hamiltonians, as SymPy expressions, text and LaTeX."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from circuitq.api.choices import choose_formulation, named_limits
from circuitq.api.design import Design, require_design
from circuitq.errors import warn
from circuitq.mechanics.census import bare_junctions
from circuitq.mechanics.lossless import lossless
from circuitq.mechanics.symbolic.hamiltonian import write_hamiltonian
from circuitq.mechanics.symbolic.lagrangian import write_lagrangian
from circuitq.mechanics.symbolic.latex import document, equation_rows
from circuitq.mechanics.symbolic.printed import Printed
from circuitq.mechanics.symbolic.prose import plain_text
from circuitq.mechanics.symbolic.reduced import write_reduced_hamiltonian
from circuitq.mechanics.symbolic.text import total

if TYPE_CHECKING:
    import sympy

_TERMS_IN_A_NOTEBOOK = 200


class Symbolic:
    """A Lagrangian or a Hamiltonian in SI. It prints as text, and a notebook shows it typeset.

    Its symbols are plain `sympy.Symbol`s without assumptions, so `sympy.Symbol("C1")` is the one in `expression`.
    """

    def __init__(self, printed: Printed, title: str = "") -> None:
        self._printed, self._title = printed, title

    @property
    def formulation(self) -> str:
        """node, loop or mixed."""
        return self._printed.formulation

    @cached_property
    def expression(self) -> sympy.Expr:
        """The expression, in the netlist's names."""
        import sympy

        return sympy.Add(*(_parsed(total([term])) for term in self._printed.terms))

    @property
    def coordinates(self) -> tuple[sympy.Symbol, ...]:
        """The fluxes, and then the charges."""
        return _symbols(self._printed.coordinates)

    @property
    def velocities(self) -> tuple[sympy.Symbol, ...]:
        """In a Lagrangian, the derivative of each coordinate by time. A Hamiltonian has none."""
        return _symbols([f"{name}_dot" for name in self._printed.coordinates if name not in self._printed.momenta])

    @property
    def momenta(self) -> tuple[sympy.Symbol, ...]:
        """In a Hamiltonian, the momentum of each coordinate: [coordinate, momentum] = iħ. A Lagrangian has none."""
        return _symbols(list(self._printed.momenta.values()))

    @property
    def symbols(self) -> dict[sympy.Symbol, float]:
        """Every other symbol, with its value in SI at t = 0."""
        return dict(zip(_symbols(list(self._printed.symbols)), self._printed.symbols.values(), strict=True))

    @property
    def drives(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The symbols that change, as functions of `t`."""
        drives = self._printed.drives
        return dict(zip(_symbols(list(drives)), map(_parsed, drives.values()), strict=True))

    def numeric(self) -> sympy.Expr:
        """The expression with every drive and every value put in, which leaves the variables and `t`."""
        import sympy

        values = {symbol: sympy.Float(value, 17) for symbol, value in self.symbols.items() if symbol.name != "t"}
        return self.expression.xreplace(values | self.drives)

    def latex(self) -> str:
        """A whole document for pdflatex."""
        return document(self._printed, self._title)

    def to_dict(self) -> dict[str, Any]:
        """What the command writes as YAML: also the loops, the periods, the environments and named matrices."""
        return self._printed.record()

    def __str__(self) -> str:
        return plain_text(self._printed, self._title)

    def __repr__(self) -> str:
        text = total(self._printed.terms[:_TERMS_IN_A_NOTEBOOK])
        return (
            f"<{self._printed.kind.capitalize()}: {text}{' + …' * (len(self._printed.terms) > _TERMS_IN_A_NOTEBOOK)}>"
        )

    def _repr_latex_(self) -> str:
        rows = equation_rows(self._printed, _TERMS_IN_A_NOTEBOOK)
        return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def lagrangian(
    design: Design,
    *,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    reduced: bool = False,
) -> Symbolic:
    """The Lagrangian in node fluxes ("node"), loop charges ("loop") or both ("mixed"), one term for each element.

    `loop_branches` names the elements that the mixed formulation writes in loop charges, in place of the linear
    inductors. `reduced` eliminates every variable that has no kinetic term and a linear equation.
    """
    require_design(design)
    network, values = design.lower()
    chosen = choose_formulation(design, network, formulation, loop_branches)
    printed = write_lagrangian(chosen, values, reduced=reduced)
    for problem in bare_junctions(network) if reduced and not printed.environments else ():
        warn(problem.cause, problem.remedy, problem.place)
    return Symbolic(printed, design.title)


def hamiltonian(
    design: Design,
    *,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    reduced: bool = False,
    short: Sequence[str] | str = (),
    gap: Sequence[str] | str = (),
) -> Symbolic:
    """The Hamiltonian that belongs to `lagrangian`, with the constraints eliminated.

    `reduced` also removes conserved quantities and the mixed formulation's surplus pairs, which leaves the modes
    of the spectrum. A resistor that neither `short` nor `gap` names becomes whichever changes the circuit less.
    """
    require_design(design)
    network, values, replacements = lossless(*design.lower(), named_limits(short, gap))
    chosen = choose_formulation(design, network, formulation, loop_branches)
    printed = (write_reduced_hamiltonian if reduced else write_hamiltonian)(chosen, values)
    return Symbolic(replace(printed, lossless_limit={made.name: made.limit for made in replacements}), design.title)


def _symbols(names: Sequence[str]) -> tuple[sympy.Symbol, ...]:
    import sympy

    return tuple(map(sympy.Symbol, names))


def _parsed(text: str) -> sympy.Expr:
    """The text is circuitq's own: numbers, known functions and names made safe. None of it is the netlist's."""
    import sympy

    return sympy.parse_expr(text, global_dict=_namespace())


@cache
def _namespace() -> dict[str, Any]:
    import sympy

    return {name: getattr(sympy, name) for name in sympy.__all__} | {"abs": sympy.Abs}
