"""Results as YAML, JSON and CSV text."""

from __future__ import annotations

import csv
import functools
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from circuitq.results.outcome import Record, Report, entry_of, rows_of

FORMAT = 1
"""The version of the layout of a YAML or JSON result."""


def render(report: Report, format: str) -> str:
    """The text of a run in `format`: yaml, json or csv."""
    if format == "csv":
        rows = [row for point in report.points for row in rows_of(point)]
        columns = columns_of(rows)
        return csv_lines([columns, *([row.get(name) for name in columns] for row in rows)])
    return yaml_text(document_of(report)) if format == "yaml" else json_text(document_of(report))


def document_of(report: Report) -> Record:
    """The header, and then a single point's keys or a sweep's list of `points`."""
    if report.axes:
        return report.header | {"points": [entry_of(point) for point in report.points]}
    return report.header | entry_of(report.points[0])


def columns_of(rows: Iterable[Record]) -> list[str]:
    """Every column in the order first seen, with `problem` last."""
    return sorted({name: None for row in rows for name in row}, key=lambda name: name == "problem")


def csv_lines(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no cell is a formula to a spreadsheet."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def printable(text: str) -> str:
    """One line, with a space for each control character."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def json_text(document: Any, indent: int | None = 2) -> str:
    """Strict JSON, which has `null` for a number that is not finite."""
    import json

    return json.dumps(_finite(document), indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return [_finite(item) for item in value] if isinstance(value, list) else value


def yaml_text(document: Any) -> str:
    """YAML that versions 1.1 and 1.2 read alike, without anchors or tags. Lists of scalars take one line."""
    import yaml

    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.emit(_events(document), Dumper=dumper, allow_unicode=True, width=2**30)


def _events(document: Any) -> list[Any]:
    """The emitter's events, made directly: PyYAML's representer takes several times as long as a quick sweep."""
    import yaml

    events: list[Any] = [yaml.StreamStartEvent(), yaml.DocumentStartEvent()]
    end_list, end_mapping = yaml.SequenceEndEvent(), yaml.MappingEndEvent()

    @functools.cache
    def string(text: str) -> Any:
        return yaml.ScalarEvent(None, None, (not _NOT_A_STRING.match(text), True), text, style="|" * ("\n" in text))

    def add(value: Any) -> None:
        if isinstance(value, str):
            events.append(string(value.encode(errors="replace").decode()))
        elif isinstance(value, dict):
            events.append(yaml.MappingStartEvent(None, None, True, flow_style=False))
            for key, item in value.items():
                events.append(string(key))
                add(item)
            events.append(end_mapping)
        elif isinstance(value, list):
            flat = not any(isinstance(item, dict | list) for item in value)
            events.append(yaml.SequenceStartEvent(None, None, True, flow_style=flat))
            for item in value:
                add(item)
            events.append(end_list)
        else:
            events.append(yaml.ScalarEvent(None, None, (True, False), _scalar(value)))

    add(document)
    return [*events, yaml.DocumentEndEvent(), yaml.StreamEndEvent()]


_NOT_A_STRING = re.compile(
    r"(|~|=|<<|null|true|false|yes|no|on|off|y|n|[-+]?(\.inf|\.nan|0[xob]\w+|[\d.][\d._:]*(e[-+]?\d+)?)|\d+-\d+-\d.*)\Z",
    re.IGNORECASE,
)


def _scalar(value: float | bool | None) -> str:
    if not isinstance(value, float):
        return "null" if value is None else str(value).lower()
    text = repr(value)
    if not math.isfinite(value):
        return text.replace("inf", ".inf").replace("nan", ".nan")
    return text if "." in text else text.replace("e", ".0e")
