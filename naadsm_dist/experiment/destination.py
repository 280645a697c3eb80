"""Where a run writes, without harming what is there."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config import Output
from naadsm_dist.results.store import root_attributes


def choose_path(output: Output) -> Path:
    """The path of the store, once it is known that writing there loses nothing that should be kept."""
    default = Path("outputs", f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(2)}.zarr")
    path = Path(output.path).expanduser() if output.path else default
    try:
        if not path.exists() or (path.is_dir() and not any(path.iterdir())):
            return path
    except OSError as error:
        raise InputError(f"output.path: {path} cannot be used ({error.strerror})") from None
    if root_attributes(path) is None:
        raise InputError(f"output.path: {path} exists and is not a store, so it is never replaced; expected a new path")
    if not output.overwrite:
        raise InputError(f"output.path: {path} already holds results; choose a new path, or add output.overwrite=true")
    return path


@contextmanager
def writing_to(path: Path) -> Iterator[Path]:
    """The folder to write in. A store that is being replaced stays until the new one is whole."""
    path = path.resolve()
    replacing = root_attributes(path) is not None
    folder = path.with_name(f"{path.name}.new-{secrets.token_hex(4)}") if replacing else path
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"output.path: {path} cannot be created ({error.strerror})") from None
    try:
        yield folder
    except BaseException:
        if replacing:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if replacing:
        old = path.rename(folder.with_suffix(folder.suffix.replace("new", "old")))
        folder.rename(path)
        shutil.rmtree(old)
