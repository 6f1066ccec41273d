"""Finding and reading stored results, which may come from anyone."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

import yaml

from circuitq.errors import CircuitError, Place, refusal
from circuitq.results.formats import FORMAT
from circuitq.results.outcome import Record

LARGEST_BYTES = 200_000_000
DEEPEST = 50

_MAKE_ONE = "regress takes what a circuitq command wrote with -o FILE.yaml."


def find_results(paths: Iterable[str]) -> list[str]:
    """The files named, and those in the folders named that look like results. Hidden folders are left out."""
    found: list[str] = []
    for path in paths:
        if not os.path.isdir(path):
            found.append(path)
            continue
        before = len(found)
        for folder, folders, names in os.walk(path):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            files = (os.path.join(folder, name) for name in sorted(names) if name.lower().endswith((".yaml", ".yml")))
            found += filter(_may_be_result, files)
        if len(found) == before:
            raise refusal(f"there are no results in {path}", _MAKE_ONE)
    return list(dict.fromkeys(found))


def _may_be_result(path: str) -> bool:
    """Only a file that is plainly something else is passed over: an empty or damaged one has to be reported."""
    try:
        data = _read(path).replace(b"\0", b"")
    except CircuitError:
        return True
    return not data.strip() or len(set(re.findall(rb"\b(format|command|netlist)[\"']? *:", data))) > 1


def _read(path: str) -> bytes:
    if not os.path.isfile(path):
        raise refusal(f"there is no file {path}", _MAKE_ONE)
    try:
        if os.path.getsize(path) > LARGEST_BYTES:
            raise refusal(f"{path} is larger than {LARGEST_BYTES // 10**6} MB", "Store a smaller run as the test.")
        with open(path, "rb") as stream:
            return stream.read()
    except OSError as error:
        raise refusal(f"cannot read {path}: {error.strerror}", "Check its permissions.") from None


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Also reads `1e-6` as a number, as people and YAML 1.2 do."""


_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), "-+0123456789")


def read_result(path: str) -> Record:
    """A result whose header has the right types. It has no tags or aliases, so it is plain data of its own size."""
    data = _read(path)
    try:
        _check_events(data, path)
        document = yaml.load(data, _Loader)
    except CircuitError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise refusal(
            f"not valid YAML: {cause}", _MAKE_ONE, _place(path, getattr(error, "problem_mark", None))
        ) from None
    place = Place(path)
    if not isinstance(document, dict) or not {"format", "command", "netlist"} <= document.keys():
        raise refusal("not a circuitq result: it needs the keys format, command and netlist", _MAKE_ONE, place)
    if document["format"] != FORMAT:
        raise refusal(f"this circuitq reads results of format {FORMAT} only", "Use the version that wrote it.", place)
    kinds = {"command": str, "netlist": str, "netlist_text": str, "netlist_folder": str, "options": dict}
    for key, kind in kinds.items():
        if not isinstance(document.get(key, kind()), kind) or (kind is str and "\0" in document.get(key, "")):
            raise refusal(f"`{key}` is not {'text' if kind is str else 'a mapping'}", _MAKE_ONE, place)
    return document


def _check_events(data: bytes, path: str) -> None:
    depth = 0
    for event in yaml.parse(data, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if isinstance(event, yaml.AliasEvent) or getattr(event, "tag", None) not in (None, "!"):
            raise refusal("a result has no YAML tags or aliases", _MAKE_ONE, _place(path, event.start_mark))
        if depth > DEEPEST:
            raise refusal(f"nested more than {DEEPEST} deep", _MAKE_ONE, _place(path, event.start_mark))


def _place(path: str, mark: Any) -> Place:
    return Place(path, mark.line + 1, mark.column + 1) if mark else Place(path)
