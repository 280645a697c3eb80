"""Where the bundled configs are, and paths as users type them. The modules here allow for what Windows refuses."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# The bundled configs are inside the package in a wheel, and beside it in a checkout.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
CONFIG_FILES = "[!.]*.yaml"  # not the hidden ._name.yaml that macOS can put beside each


def expanded(path: str | os.PathLike[str]) -> Path:
    """Expand a leading ``~`` in a path to the home folder.

    ``Path.expanduser`` is not used, since it fails on a name such as Excel's ``~$herds.xlsx``.
    """
    return Path(os.path.expanduser(path))  # noqa: PTH111
