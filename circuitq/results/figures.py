"""Figures that need no screen and give the same bytes each time."""

from __future__ import annotations

import contextlib
import io
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from circuitq.errors import refusal
from circuitq.results.files import write_whole
from circuitq.results.formats import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def new_figure(width: float = 6.0, height: float = 4.0) -> Figure:
    """An empty figure, in inches, that pyplot does not know of and that Jupyter shows."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    figure._repr_png_ = lambda: figure_bytes(figure, "png", dpi=100)  # type: ignore[attr-defined]
    return figure


def literal(text: str) -> str:
    """A name or title in a form that Matplotlib prints as it is, and never as mathematics."""
    return printable(text).replace("$", r"\$")


@contextlib.contextmanager
def any_letters() -> Iterator[None]:
    """A letter that the font lacks is a box in PDF and PNG, which needs no warning from Matplotlib as well."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


def figure_format(path: str | os.PathLike[str]) -> str:
    """The format that a figure's file name asks for."""
    ending = os.path.splitext(path)[1].lower().lstrip(".")
    if ending not in _UNDATED:
        raise refusal(f"cannot tell what kind of picture {os.fspath(path)} is", "End its name in .png, .svg or .pdf.")
    return ending


def figure_bytes(figure: Figure, format: str, *, dpi: int = 200) -> bytes:
    """The figure as png, svg or pdf."""
    import matplotlib

    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "circuitq"}), any_letters():
        figure.savefig(stream, format=format, dpi=dpi, metadata=_UNDATED[format])
    return stream.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure whole, in the format that the ending of `path` names."""
    write_whole(path, figure_bytes(figure, figure_format(path)))
