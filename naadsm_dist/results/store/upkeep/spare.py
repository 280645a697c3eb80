"""A spare copy of a store's metadata and coordinates, in one file, so that they can be repaired from the store."""

import io
import json
import re
import zipfile
from collections.abc import Mapping

from naadsm_dist.results.store.files import record_in
from naadsm_dist.results.store.format import PROGRESS, ROOT, STUDY
from naadsm_dist.results.store.lease import Outbox
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.shards import compress, decompress

SPARE = f"{PROGRESS}/spare"
_UNIX = 3  # a zip names the system that made it, and a store's bytes should not depend on that
_INSIDE = re.compile(r"(?!\.\.?/)([^/\\:\0]+/)?(zarr\.json|root|c(\.\d+)*)")  # the names that a description has


def spare_of(files: Mapping[str, bytes]) -> bytes:
    """Join these files into one, with a checksum."""
    joined = io.BytesIO()
    with zipfile.ZipFile(joined, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system = _UNIX
            archive.writestr(member, data)
    return compress(joined.getvalue())


def restore(receipts: Receipts, outbox: Outbox) -> None:
    """Write a store's metadata, coordinates and their receipt again, if its spare is sound and of the same study."""
    spare = record_in(outbox.store, SPARE) or b""
    try:
        with zipfile.ZipFile(io.BytesIO(decompress(spare))) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        if json.loads(files[ROOT])["attributes"][STUDY] != receipts.study or not all(map(_INSIDE.fullmatch, files)):
            return
    except (ValueError, RuntimeError, LookupError, TypeError, zipfile.BadZipFile):
        return
    files |= receipts.for_description().listing(files | {SPARE: spare}).as_file()
    for name in files:
        (outbox.store / name).parent.mkdir(parents=True, exist_ok=True)
    outbox.publish(files)
