"""Where a command's result goes, and in which format."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from circuitq.errors import refusal, warn
from circuitq.results.files import check_writable, is_stream, write_error, write_whole
from circuitq.results.outcome import Record

if TYPE_CHECKING:
    from circuitq.results.partial import PartialFile

ENDINGS = {".yaml": "yaml", ".yml": "yaml", ".csv": "csv", ".json": "json", ".txt": "text", ".tex": "latex"}
ENDINGS |= {".svg": "svg", ".pdf": "pdf", ".png": "png", ".cir": "netlist"}
_NEVER_WRITTEN = ".xlsx .xls .ods .tsv .npy .npz .h5 .hdf5 .mat .pkl .parquet .xml .html .jpg .jpeg .eps .tif .gz .zip"


class Output:
    """`-o` or standard output. Every file that the run will write is checked before any work is done."""

    def __init__(
        self,
        path: str | None,
        format: str | None,
        formats: Sequence[str],
        plot: str | None = None,
        depfile: str | None = None,
        others: Sequence[str] = (),
    ) -> None:
        self.path = None if path == "-" else path
        self.is_file = self.path is not None and not is_stream(self.path)
        self.format = format or _format_of(self.path or "", formats)
        self.depfile = depfile
        self._modified: dict[str, float] = {}
        result = self.path if self.is_file else _redirected_output()
        self.folder = os.path.dirname(os.path.realpath(result)) if result else os.getcwd()
        if depfile and not self.is_file:
            raise refusal("--depfile needs a target to write the rule for", "Add -o FILE.")
        if plot is not None:
            from circuitq.results.figures import figure_format

            figure_format(plot)
        named = (self.path, plot, depfile, *others)
        self._targets = [name for name in named if name not in (None, "-") and not is_stream(str(name))]
        for target in self._targets:
            check_writable(str(target))
        if len({os.path.realpath(str(target)) for target in self._targets}) < len(self._targets):
            raise refusal("two outputs would go to one file", "Give each a name of its own.")

    def protect(self, inputs: Sequence[str]) -> None:
        """Refuse to write over a file that the run reads, and note when each was last changed."""
        self._modified = _modified(inputs) | self._modified
        for target in map(str, self._targets):
            if os.path.exists(target) and any(os.path.exists(p) and os.path.samefile(p, target) for p in inputs):
                raise refusal(f"{target} is an input, and would be overwritten", "Give the output another name.")

    def relative(self, path: str) -> str:
        """`path` as seen from the result's folder, with forward slashes."""
        head, name = os.path.split(path)
        target = os.path.join(os.path.realpath(head), name)
        with contextlib.suppress(ValueError):  # On another drive there is no relative path.
            target = os.path.relpath(target, self.folder)
        return "./-" if target == "-" else target.replace(os.sep, "/")

    def journal(self, header: Record, inputs: Sequence[str]) -> PartialFile | None:
        """`FILE.partial`, if the result goes to a file."""
        if not self.is_file:
            return None
        from circuitq.results.partial import PartialFile, fingerprint

        return PartialFile(f"{self.path}.partial", self.format, header, fingerprint(header, inputs))

    def write(self, content: str | bytes, inputs: Sequence[str]) -> None:
        """Deliver the result. Its rule for make comes first, so that no result is ever there without one."""
        if self.path is None:
            write_standard_output(content)
            return
        if self.depfile:
            names = [_for_make(name) for name in inputs]
            rules = [f"{_for_make(self.path)}: {' '.join(names)}", *(f"{name}:" for name in names[1:])]
            write_whole(self.depfile, "\n".join(rules) + "\n")
        write_whole(self.path, content)
        for name, time in _modified(self._modified if self.is_file else ()).items():
            if time != self._modified[name]:
                os.utime(self.path, (time - 2, time - 2))  # So that make sees the result as out of date.
                warn(f"{name} changed during the run, and {self.path} is of its earlier text", "Run it again.")
                break


def write_standard_output(content: str | bytes) -> None:
    """Write UTF-8 or bytes, whatever the locale is."""
    if sys.stdout is None:
        raise BrokenPipeError
    if isinstance(content, bytes) and sys.stdout.isatty():
        raise refusal("the result is not text, and standard output is a terminal", "Add -o FILE.")
    data = memoryview(content.encode(errors="replace") if isinstance(content, str) else content)
    try:
        while data:
            data = data[sys.stdout.buffer.write(data) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_error("standard output", error) from None


def _modified(paths: Iterable[str]) -> dict[str, float]:
    return {path: os.path.getmtime(path) for path in paths if os.path.isfile(path)}


def _format_of(path: str, formats: Sequence[str]) -> str:
    ending = os.path.splitext(path)[1].lower()
    format = ENDINGS.get(ending, ending if ending in _NEVER_WRITTEN.split() else formats[0])
    if format in formats:
        return format
    if format == "text":
        return formats[0]
    *others, last = (ending for ending, name in ENDINGS.items() if name in formats)
    remedy = f"End the name in {', '.join(others)} or {last}." if others else f"End the name in {last}."
    raise refusal(f"this command cannot write {ending} files such as {path}", remedy)


def _redirected_output() -> str | None:
    """The file behind `> FILE.yaml`, where the system tells. A log that catches the output is not a result."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        link = f"/proc/self/fd/{sys.stdout.fileno()}"
        if os.path.isfile(link) and os.path.samefile(link, path := os.readlink(link)):
            return path if path.lower().endswith((".yaml", ".yml", ".json")) else None
    return None


def _for_make(path: str) -> str:
    return re.sub(r"([ #:%])", r"\\\1", path).replace("$", "$$")
