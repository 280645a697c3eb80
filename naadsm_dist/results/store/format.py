"""The names in a Zarr store, and how one is recognised."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from naadsm_dist import __version__
from naadsm_dist.errors import InputError
from naadsm_dist.paths.quoting import quoted
from naadsm_dist.results.store.encoding.records import from_json
from naadsm_dist.results.store.files import file_bytes, file_size, require_readable
from naadsm_dist.results.store.shards import decompress
from naadsm_dist.results.store.tiling import Tiling

if TYPE_CHECKING:
    from naadsm_dist.results.store.root import Root

FORMAT_KEY, FORMAT_VERSION = "naadsm_dist_format", 2
_FORMATS_READ = (1, 2)
STUDY = "study_sha256"  # the attribute that every receipt repeats; format 1 has none
PRECISION = "precision_json"  # the attribute that only a run to a precision has
ROOT = "zarr.json"
PROGRESS = "progress"
ROOT_COPY = f"{PROGRESS}/root"  # with a checksum, so that the root can be checked and repaired; not in format 1
RECEIPTS = f"{PROGRESS}/receipts"
PARTS = f"{PROGRESS}/parts"  # each block's part of the variables that describe whole scenarios
LOGS = f"{PROGRESS}/logs"  # of SLURM jobs
LAST_ERROR = f"{PROGRESS}/last_error.txt"
NOT_YET_RUN = ""  # in a receipt, in place of the reason why a scenario failed


def _attributes_in(store: Path, name: str, decode: Callable[[bytes], bytes]) -> dict[str, Any] | None:
    """Read the attributes in a store's root or in its copy, or give None if the file has none of ours."""
    try:
        attributes = json.loads(decode(file_bytes(store, name) or b""))["attributes"]
        return attributes if isinstance(attributes, dict) and FORMAT_KEY in attributes else None
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        return None


def root_copy(path: Path) -> dict[str, Any] | None:
    """Read the attributes in the copy of a store's root, or give None if it is absent or fails its checksum."""
    return _attributes_in(path, ROOT_COPY, decompress)


def root_attributes(path: Path) -> dict[str, Any] | None:
    """Read a store's attributes, or give None if the path is neither a naadsm-dist store nor a zip of one.

    They come from the root's copy if that is sound, since the root itself has no checksum.
    """
    own = _attributes_in(path, ROOT, bytes)
    if own and own[FORMAT_KEY] not in _FORMATS_READ:
        return own
    copy = root_copy(path)
    if copy and own == copy | {"finished": False}:  # a run that reopens a finished store changes the root first
        return own
    return copy or own


def require_store(path: Path) -> dict[str, Any]:
    """Read a store's attributes. Raise ``InputError`` unless it is a store in a format that this version reads."""
    attributes = root_attributes(path)
    if attributes is None:
        require_readable(path)
        if file_size(path, f"{RECEIPTS}/description") is not None:
            raise InputError(
                f"{path}: is damaged ({ROOT}, which describes its study, cannot be read); "
                "copy it again, or run the study afresh"
            )
        found = "is not a naadsm-dist store" if path.exists() else "does not exist"
        raise InputError(f"{path}: {found}; expected the output.path of a run")
    if attributes[FORMAT_KEY] not in _FORMATS_READ:
        raise InputError(
            f"{path}: has store format {attributes[FORMAT_KEY]!r}, and naadsm-dist {__version__} reads "
            f"formats up to {FORMAT_VERSION}; upgrade naadsm-dist"
        )
    return attributes


def tiling_of(path: Path, attributes: Mapping[str, Any]) -> Tiling:
    """Read from a store's attributes how it is cut into blocks."""
    with suppress(KeyError, ValueError):
        tiling = from_json(Tiling, attributes["tiling_json"])
        if tiling.is_possible:
            return tiling
    raise InputError(f"{path}: does not say how it is cut into blocks; copy it again, or run it afresh")


def open_root(path: Path) -> "Root":
    """Open a store's arrays for reading without xarray or Dask. Whatever is read is checked against its receipt."""
    from naadsm_dist.results.store.root import Root  # here, since receipts are built on this module

    root = Root(path)
    root.require_own_codecs()
    return root


class DamageError(InputError):
    """A file of a store is not as it was written."""


def damaged(path: str | Path, cause: object) -> DamageError:
    """Make the error that says that a store is damaged, and how to repair it."""
    if Path(path).is_file():
        advice = "copy or pack it again, or unzip it and run `naadsm-dist resume STORE` on the folder"
    else:
        store = quoted(path) if Path(path).is_dir() else "STORE"
        advice = f"`naadsm-dist resume {store}` will make the damaged part again"
    return DamageError(f"{path}: is damaged ({cause}); {advice}")


@contextmanager
def noticing_damage(path: str | Path) -> Iterator[None]:
    """Report a failed checksum, in a store that was opened with plain xarray, as damage to the store.

    Zarr raises one of two built-in errors for a chunk, or a shard's index, that fails its checksum.
    """
    try:
        yield
    except (RuntimeError, ValueError) as error:
        if not re.search("zstd|checksum", str(error), re.IGNORECASE) or isinstance(error, InputError):
            raise
        raise damaged(path, error) from None


def chunk_file(name: str, position: tuple[int, ...], dimensions: int) -> str:
    """Name the file of an array's chunk or shard, within the store. ``position`` is padded with zeros.

    The numbers are joined with dots, since nested folders would use up more of a quota of files than the chunks do.
    """
    return f"{name}/c." + ".".join(map(str, (*position, *[0] * (dimensions - len(position)))))
