"""`FILE.partial`: the rows of an unfinished run, readable as they stand and enough to carry on from.

Beside each finished point's text stands a stamp, `resume:…`, which holds the point exactly, with a checksum
and the fingerprint of its run. Only whole stamps of the same run are read back, and they hold only JSON.
"""

from __future__ import annotations

import base64
import contextlib
import hashlib
import json
import os
import re
import time
import zlib
from collections.abc import Iterable, Mapping

from circuitq import __version__
from circuitq.errors import CircuitError, warn
from circuitq.results.files import write_error, write_whole
from circuitq.results.formats import columns_of, csv_lines, json_text, yaml_text
from circuitq.results.outcome import Point, Record, entry_of, rows_of

FLUSH_SECONDS = 0.1
"""Very quick points are gathered for this long and written together."""


def fingerprint(header: Record, files: Iterable[str]) -> str:
    """Differs for another version, command, option or byte of the netlist and all that it includes."""
    digest = hashlib.sha256(json.dumps([__version__, header]).encode())
    for path in files:
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:24]


class PartialFile:
    """The journal of one run. `points` starts with what an earlier try of the same run finished."""

    def __init__(self, path: str, format: str, header: Record, fingerprint: str) -> None:
        self.path, self.format, self.header, self.fingerprint = path, format, header, fingerprint
        self.points = self._read()
        self._columns: list[str] = []
        self._unwritten: dict[int, Point] = {}
        self._flushed = time.monotonic()
        self._started = False

    def hold(self, index: int, point: Point) -> None:
        """Remember a point, to be written if the run ends badly."""
        self.points[index] = self._unwritten[index] = point

    def add(self, index: int, point: Point) -> None:
        """Put a point on disk, now or within moments."""
        self.hold(index, point)
        if point.seconds > FLUSH_SECONDS / 10 or time.monotonic() - self._flushed > FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        """Put on disk what is not there yet."""
        points, self._unwritten = self._unwritten, {}
        if self._started and all(name in self._columns for name in self._columns_of(points)):
            try:
                with open(self.path, "ab") as stream:
                    stream.write(self._text(points).encode(errors="replace"))
            except OSError as error:
                raise write_error(self.path, error) from None
        elif points:
            self._rewrite()
        self._flushed = time.monotonic()

    def keep(self) -> bool:
        """Leave every point on disk, in order if there is room for that. True if the file then has any."""
        with contextlib.suppress(CircuitError):
            if self._started:
                self.flush()
            if any(point.record for point in self.points.values()):
                self._rewrite()
        return self._started

    def remove(self) -> None:
        """The result is written, so the journal can go."""
        with contextlib.suppress(OSError):
            os.unlink(self.path)

    def _columns_of(self, points: Mapping[int, Point]) -> list[str]:
        return columns_of(row for point in points.values() for row in rows_of(point)) if self.format == "csv" else []

    def _rewrite(self) -> None:
        points = dict(sorted(self.points.items()))
        self._columns = self._columns_of(points)
        if self.format == "csv":
            head = csv_lines([[*self._columns, "resume"]])
        elif self.format == "json":
            head = json_text(self.header, None)
        else:
            head = yaml_text(self.header) + "points:\n" * any(point.parameters for point in points.values())
        write_whole(self.path, head + self._text(points), follow_link=False)
        self._started = True

    def _text(self, points: Mapping[int, Point]) -> str:
        return "".join(self._shown(point, self._stamp(index, point)) for index, point in points.items())

    def _shown(self, point: Point, stamp: str) -> str:
        if self.format == "csv":
            lines = [[*(row.get(name) for name in self._columns), ""] for row in rows_of(point)]
            lines[-1][-1] = stamp
            return csv_lines(lines)
        entry = entry_of(point)
        if self.format == "json":
            return json_text(entry | {"resume": stamp}, None)
        text = yaml_text([entry] if point.parameters else {k: v for k, v in entry.items() if k not in self.header})
        return text + f"# {stamp}\n" * bool(stamp)

    def _stamp(self, index: int, point: Point) -> str:
        """A point that failed or fell short has none, so it is tried again."""
        if point.status or not point.parameters:
            return ""
        fields = [index, point.parameters, point.record, point.rows, point.messages, point.seconds, point.carry]
        return f"resume:{self.fingerprint}:{base64.b64encode(zlib.compress(json.dumps(fields).encode())).decode()}"

    def _read(self) -> dict[int, Point]:
        if not os.path.isfile(self.path):
            return {}
        try:
            with open(self.path, "rb") as stream:
                stamps = re.findall(rb"resume:(\w+):([A-Za-z0-9+/=]+)", stream.read())
        except OSError:
            return {}
        points = {}
        for owner, stamp in stamps:
            if owner.decode() == self.fingerprint:
                with contextlib.suppress(ValueError, TypeError, zlib.error):
                    fields = json.loads(zlib.decompress(base64.b64decode(stamp)))
                    index, parameters, record, rows, messages, seconds, carry = fields
                    points[index] = Point(parameters, record, rows, 0, "", messages, seconds, carry)
        if stamps and not any(owner.decode() == self.fingerprint for owner, _ in stamps):
            warn(f"{self.path} is from another netlist or other options, so this run starts afresh", label="note")
        return points
