"""What an analysis says about one point, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Record = dict[str, Any]

_SCALARS = (str, int, float, bool, type(None))


@dataclass(frozen=True)
class Outcome:
    """What a command's `solve` returns for one point.

    `record` goes to YAML and JSON, and may hold NumPy values. `rows` go to CSV. `shortfall` says why the
    tolerance was not reached and what to do about it, and is empty if it was. `carry` is handed to the next
    point. `detail` is for the plot of a single point; it is dropped in a sweep.
    """

    record: Mapping[str, Any]
    rows: Sequence[Mapping[str, Any]] = ()
    shortfall: str = ""
    carry: Any = None
    detail: Any = None


@dataclass(frozen=True)
class Point:
    """A finished point. `status` is the exit status that it calls for, and `problem` the reason unless that is 0.

    `record` and `rows` are empty if nothing could be computed. `messages` are for standard error.
    """

    parameters: Record
    record: Record = field(default_factory=dict)
    rows: list[Record] = field(default_factory=list)
    status: int = 0
    problem: str = ""
    messages: list[str] = field(default_factory=list)
    seconds: float = 0.0
    carry: Any = None
    detail: Any = None


@dataclass(frozen=True)
class Report:
    """A whole run. `axes` has the values of each swept parameter, and the last axis runs fastest in `points`."""

    header: Record
    axes: Mapping[str, Sequence[float]]
    points: Sequence[Point]

    @property
    def status(self) -> int:
        """The exit status: a refusal at any point comes before a missed tolerance."""
        return min((point.status for point in self.points if point.status), default=0)

    def label(self, name: str) -> str:
        """A swept parameter with its unit, for the axis of a plot."""
        unit = self.header.get("sweep_units", {}).get(name)
        return f"{name} ({unit})" if unit else name

    @property
    def rows(self) -> list[Record]:
        """The CSV rows of the points that have values, swept parameters first."""
        return [row for point in self.points if point.record for row in rows_of(point)]


def rows_of(point: Point) -> list[Record]:
    """A point's CSV rows. A swept parameter whose name is also a column's is called `NAME_swept`."""
    problem = {"problem": point.problem} if point.status else {}
    rows = [{**row, **problem} for row in point.rows or [{}]]
    return [{(f"{k}_swept" if k in row else k): v for k, v in point.parameters.items()} | row for row in rows]


def entry_of(point: Point) -> Record:
    """A point as YAML and JSON show it."""
    entry = {"parameters": point.parameters, **point.record} if point.parameters else dict(point.record)
    return entry | {"problem": point.problem} if point.status else entry


def plain(value: Any) -> Any:
    """`value` in dicts, lists, strings and real numbers alone. A complex number becomes `{re, im}`."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, complex):
        return {"re": value.real, "im": value.imag}
    raise TypeError(f"a result holds plain data, not {type(value).__name__}")
