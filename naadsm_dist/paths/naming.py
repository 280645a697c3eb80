"""Find the paths that Windows cannot write to, or would take for something else."""

import ntpath
import os
import re
import sys
from functools import cache
from pathlib import Path, PureWindowsPath

_WINDOWS = os.name == "nt"
_LONGEST_PATH = 259  # unless long paths are turned on
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')


@cache
def _has_long_paths() -> bool:
    """Tell whether this computer's Windows has been set to allow paths of any length."""
    if sys.platform != "win32":
        return False
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0] == 1)
    except OSError:
        return False


def name_fault(path: Path) -> str | None:
    """Say what is wrong with the names in a path, or give None. Nothing is wrong anywhere but on Windows.

    A device's name or a colon would send the data elsewhere without any error, and a last dot or space is dropped.
    """
    if not _WINDOWS:
        return None
    for name in PureWindowsPath(ntpath.splitdrive(path)[1]).parts:
        forbidden = _FORBIDDEN.search(name)
        if forbidden:
            return f"has {forbidden[0]!r}, which Windows does not allow in a name; expected another name"
        if _DEVICE.fullmatch(name):
            return f"has {name!r}, which Windows takes for a device; expected another name"
        if name != ".." and name.endswith((".", " ")):
            return f"has {name!r}, whose last character Windows would drop; expected no dot or space at its end"
    return None


def length_fault(path: Path, room: int = 0) -> str | None:
    """Say that a path is too long for Windows once ``room`` more characters are added to it, or give None."""
    if not _WINDOWS or _has_long_paths():
        return None
    # A network drive's letter is resolved to its longer name, and Windows counts in UTF-16.
    spellings = str(path.absolute()), os.path.realpath(path)
    length = max(len(text.encode("utf-16-le", "surrogatepass")) // 2 for text in spellings)
    if length + room <= _LONGEST_PATH:
        return None
    return (
        f"is too long for Windows, at {length} characters in full; expected at most {_LONGEST_PATH - room}, "
        "or Windows' setting LongPathsEnabled"
    )
