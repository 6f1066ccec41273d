"""Schematics."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from circuitq.api.design import Design, require_design
from circuitq.errors import refusal
from circuitq.mechanics.formulation import subgraph
from circuitq.results.figures import any_letters, figure_bytes, figure_format
from circuitq.results.files import write_whole
from circuitq.results.schematic.plan import plan_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PIXELS = 6000
"""A PNG has 300 dots to the inch, unless its longer side would then have more than this."""


@dataclass(frozen=True)
class Schematic:
    """A drawn circuit, which Jupyter shows. `figure` is Matplotlib's."""

    figure: Figure

    def to_bytes(self, format: Literal["svg", "pdf", "png"] = "svg") -> bytes:
        """The picture as a file's content, the same each time. Text in SVG and PDF stays text."""
        import matplotlib

        dpi = max(1, min(300, int(MOST_PIXELS / max(self.figure.get_size_inches()))))
        with matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
            return figure_bytes(self.figure, format, dpi=dpi)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .svg, .pdf or .png file."""
        write_whole(path, self.to_bytes(figure_format(path)))  # type: ignore[arg-type]

    def _repr_svg_(self) -> str:
        return self.to_bytes("svg").decode()


def draw(
    design: Design,
    *,
    values: bool = False,
    nodes: bool = False,
    loops: bool = False,
    mixed: bool = False,
    loop_branches: Sequence[str] | str | None = None,
    dual: bool = False,
    layout: Literal["netlist", "auto"] = "netlist",
) -> Schematic:
    """A schematic, by the netlist's coordinates if it has any and `layout` is not "auto".

    `values` and `nodes` add the elements' values and the nodes' names, and `loops` the loop charges. `mixed`
    draws the mixed formulation's subgraph in grey, which `loop_branches` chooses. `dual` lays the dual over it.
    """
    from circuitq.results.schematic.render import render

    require_design(design)
    if layout not in ("netlist", "auto"):
        raise refusal(f"there is no layout called {layout!r}", "Choose netlist or auto.")
    if isinstance(loop_branches, str):
        loop_branches = loop_branches.replace(",", " ").split()
    network, _ = design.lower()
    inside = subgraph(network, "mixed", loop_branches) if mixed or loop_branches is not None else ()
    with any_letters():
        page = plan_page(
            design.circuit,
            network,
            known={**design.circuit.parameters, **design.overrides} if values else None,
            grey=frozenset(network.branches[index].name for index in inside),
            nodes=nodes,
            loops=loops,
            dual=dual,
            own_places=layout != "auto",
        )
    return Schematic(render(page))
