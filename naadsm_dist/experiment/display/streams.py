"""Make standard output and standard error behave alike on every system."""

import errno
import os
import sys

_WINDOWS = os.name == "nt"


def write_utf8() -> None:
    """Have both streams write UTF-8. In a file or a pipe on Windows they would use a code page with few letters."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def is_closed_pipe(error: BaseException) -> bool:
    """Tell whether an error means that the output's reader has gone. Windows reports that as an invalid argument."""
    if isinstance(error, BrokenPipeError):
        return True
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return _WINDOWS and is_invalid and getattr(error, "winerror", None) is None and not sys.stdout.isatty()
