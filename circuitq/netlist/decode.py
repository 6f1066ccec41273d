"""From the bytes of a file, however it was saved, to plain text."""

from __future__ import annotations

import codecs
import os
import unicodedata
from typing import BinaryIO

from circuitq.errors import Place, refusal
from circuitq.netlist import limits
from circuitq.netlist.problems import did_you_mean

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED = {
    "-": "\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d",
    " ": "\t\v\f\x85\xa0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
    "": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad\x1a",
    "\n": "\r\u2028\u2029",
    "*": "\xd7\u2217\u22c5\xb7",
    "'": "\u2018\u2019",
    '"': "\u201c\u201d",
    "^": "\u02c6",
    "ff": "\ufb00",
    "fi": "\ufb01",
    "fl": "\ufb02",
}
_PLAIN = {ord(character): plain for plain, characters in _PASTED.items() for character in characters}


def read_text(path: str | os.PathLike[str], place: Place | None = None) -> str:
    """The decoded text of a file. `place` is the line that asked for it, if any."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            return read_stream(file, name)
    except (OSError, UnicodeError) as error:
        folder, base = os.path.split(name)
        remedy = "Check the path."
        if isinstance(error, FileNotFoundError) and os.access(folder or ".", os.R_OK) and os.path.isdir(folder or "."):
            remedy = did_you_mean(base, sorted(os.listdir(folder or ".")), remedy)
        raise refusal(f"cannot read {name}: {getattr(error, 'strerror', error)}", remedy, place) from None


def read_stream(stream: BinaryIO, name: str) -> str:
    """The decoded text of an open binary file."""
    data = stream.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        raise too_large(Place(name))
    return decode(data, name)


def too_large(place: Place) -> Exception:
    """The refusal of a netlist past the limit on size."""
    cause = f"the netlist is larger than the limit of {limits.FILE_BYTES // 10**6} MB"
    return refusal(cause, "Write repeated parts once, as a .subckt.", place)


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 and UTF-32 by their marks or their zero bytes, and otherwise Windows-1252."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        # Line by line, since a line added in another editor may be all that is not UTF-8.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        text = "\0" if encoding else "".join(map(_decode_line, lines))
    text = text.rstrip("\0") or text
    if "\0" in text:
        raise refusal("this is not a text file", "Save the netlist as plain text, in UTF-8.", Place(name))
    return text


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def plain_lines(text: str) -> list[str]:
    """The lines, with what PDFs and word processors put in replaced by what was meant."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_PLAIN)
    return unicodedata.normalize("NFC", text).split("\n")
