"""The folder beside a store in which a fit by simulation keeps its rounds, until the store holds the fit."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from naadsm_dist.analysis.wording import printable
from naadsm_dist.errors import InputError
from naadsm_dist.paths.sharing import clear_away
from naadsm_dist.results.store.files import is_litter, record_in
from naadsm_dist.results.store.format import root_attributes
from naadsm_dist.results.store.lease import is_unused, live_driver

SUFFIX, _RECORD, _ROUNDS = ".fit", "fit.json", "rounds"


@dataclass(frozen=True)
class Begun:
    """The record of a fit that was begun."""

    seed: int
    inputs_sha256: str
    command: str  # as it was typed, or the call from Python
    folder: str  # where that was given


class FitFolder:
    """The folder of the fit for the store at a path. Neither need exist."""

    def __init__(self, store: Path) -> None:
        store = store if store.name not in ("", "..") else store.resolve()
        self.path = store.parent / f"{store.name}{SUFFIX}"
        self.rounds = self.path / _ROUNDS

    def begun(self) -> Begun | None:
        """Read the record of the fit, or give None if there is none that can be read."""
        with suppress(ValueError):
            return TypeAdapter(Begun).validate_json(record_in(self.path, _RECORD) or b"")
        return None

    def require_free(self) -> None:
        """Refuse a folder that holds anything but a fit, or a fit that is still running."""
        names = {entry.name for entry in self.path.glob("*") if not is_litter(entry.name)}
        is_a_fit = self.path.is_dir() and names <= {_RECORD, _ROUNDS}
        if self.path.exists() and not (is_a_fit and (self.begun() or not self.rounds.exists())):
            raise InputError(f"output.path: {self.path} is in the way of the fit's rounds; move it")
        driver = live_driver(self.rounds)
        if driver:
            raise InputError(f"{self.path}: is being fitted by {driver}; wait for that, or choose a new output.path")

    def begin(self, record: Begun) -> None:
        """Make the folder, and record in it which fit it is for."""
        self.require_free()
        self.path.mkdir(parents=True, exist_ok=True)
        (self.path / _RECORD).write_bytes(TypeAdapter(Begun).dump_json(record, indent=2))

    @property
    def is_empty(self) -> bool:
        """Whether it has no simulations."""
        return not self.rounds.exists() or is_unused(self.rounds)

    def remove(self, inputs_sha256: str) -> None:
        """Remove the folder if it is that of the fit with these inputs, and nothing is running in it."""
        record = self.begun()
        if record and record.inputs_sha256 == inputs_sha256:
            with suppress(InputError, OSError):
                self.require_free()
                clear_away(self.path)


def require_no_fit_alone(path: Path) -> None:
    """Say how to carry on, if the path names a forecast that was stopped during its fit, or the fit's folder."""
    folders = [FitFolder(path), FitFolder(Path(str(path).removesuffix(SUFFIX)))]
    record = next(filter(None, (folder.begun() for folder in folders)), None)
    if record and not root_attributes(path):
        raise InputError(
            f"{path}: its forecast was stopped during the fit, so there is no store yet. The same command carries on "
            f"with the fit; in {printable(record.folder)}: {printable(record.command)}"
        )
