"""Files that appear whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import stat

from circuitq.errors import CircuitError, refusal


def is_stream(path: str) -> bool:
    """Whether `path` is a device or a pipe, which is written in place and has no partial file."""
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_writable(path: str) -> None:
    """Refuse now, before any work is done, a place that cannot be written."""
    if is_stream(path):
        return
    folder = os.path.dirname(os.path.realpath(path))
    if not path or os.path.isdir(path) or path.endswith(os.sep):
        raise refusal(f"cannot write '{path}': it is a folder", "Give the name of a file.")
    if not os.path.isdir(folder):
        raise refusal(f"cannot write {path}: its folder does not exist", "Make the folder first.")
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise refusal(f"cannot write {path}: permission denied", "Choose another place.")


def write_whole(path: str | os.PathLike[str], content: str | bytes, *, follow_link: bool = True) -> None:
    """Put `content` at `path` in one step. After any failure, what was there before is still there."""
    path = os.fspath(path)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if follow_link and is_stream(path):
            with open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(path) if follow_link else path, data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_error(path, error) from None


def _replace(path: str, data: bytes) -> None:
    folder, name = os.path.split(path)
    scratch = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.tmp")
    try:
        with open(scratch, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):
            os.chmod(scratch, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(scratch, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(scratch)


def write_error(path: str, error: OSError) -> CircuitError:
    """The refusal for a write that failed."""
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "Make room and run the same command again." if full else "Choose another place."
    return refusal(f"cannot write {path}: {(error.strerror or str(error)).lower()}", remedy)
