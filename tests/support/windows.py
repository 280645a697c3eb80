"""Imitate what Windows refuses, so that it can be tested on any system."""

import errno
import os
from pathlib import Path

from naadsm_dist.paths import naming, quoting, sharing


def follow_windows_rules(monkeypatch, windows=True):
    """Make the package choose what it would on Windows as that is installed, or else what it would anywhere else."""
    for module in (naming, quoting, sharing):
        monkeypatch.setattr(module, "_WINDOWS", windows)
    monkeypatch.setattr(naming, "_has_long_paths", lambda: False)


class OtherProgram:
    """Has files open, so that neither they nor the folders above them can be renamed, replaced or removed.

    It keeps those in ``held``. While it is ``scanning`` it has every file open, at the first try of each action.
    """

    def __init__(self, monkeypatch, folder):
        self.held, self.scanning, self.refusals = set(), False, 0
        self._folder, self._tried = folder.resolve(), set()
        follow_windows_rules(monkeypatch)
        monkeypatch.setattr(sharing, "_PATIENCE_SECONDS", 1.0)
        monkeypatch.setattr(sharing, "_PAUSE_SECONDS", 0.001)
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, name, self._refusing(getattr(os, name)))

    def _refusing(self, function):
        def refusing(*paths, **keywords):
            if self._is_in_the_way(tuple(map(Path, paths)), keywords.get("dir_fd")):
                self.refusals += 1
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return function(*paths, **keywords)

        return refusing

    def _is_in_the_way(self, paths, folder):
        """``folder`` is given by ``shutil.rmtree``, where it names files relative to an open folder."""
        if folder is None:
            paths = tuple(Path(str(path).removeprefix("\\\\?\\")).resolve() for path in paths)
            if not paths[0].is_relative_to(self._folder) or not paths[0].exists():
                return False
            if any(file.resolve().is_relative_to(path) for file in self.held for path in paths):
                return True
        if not self.scanning:
            return False
        action = paths, os.stat(paths[0], dir_fd=folder).st_ino
        self._tried ^= {action}
        return action in self._tried
