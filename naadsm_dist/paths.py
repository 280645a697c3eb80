"""Where the bundled configs are, paths as users type them, and renaming files on any system."""

import os
import time
from pathlib import Path

_PACKAGE = Path(__file__).parent
# The bundled configs are inside the package in a wheel, and beside it in a checkout.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_PATIENCE_SECONDS = 5.0 if os.name == "nt" else 0.0


def moved(source: Path, target: Path) -> Path:
    """Rename ``source`` to ``target``, replacing any file there, and return the new path.

    Windows refuses while another process has the file open, so there it is tried again for a few seconds.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return source.replace(target)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def expanded(path: str | os.PathLike[str]) -> Path:
    """Expand a leading ``~`` in a path to the home folder.

    ``Path.expanduser`` is not used, since it fails on a name such as Excel's ``~$herds.xlsx``.
    """
    return Path(os.path.expanduser(path))  # noqa: PTH111
