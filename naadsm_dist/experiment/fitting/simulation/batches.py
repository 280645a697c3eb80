"""The batches of a round, each of which a worker simulates and leaves as one file in the fit's folder."""

import hashlib
import pickle
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.errors import RunError
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.experiment.fitting.simulation.simulating import Round, Simulator
from naadsm_dist.results.store.outbox import DiskError, Outbox
from naadsm_dist.results.store.upkeep.shared_disk import looks

SUFFIX = ".batch"
_DIGEST_BYTES = 32
_thread = threading.local()


@dataclass(frozen=True)
class Batch:
    """Some consecutive proposals of a round."""

    name: str  # of its file
    round_sha256: str  # of all that the round depends on
    proposals: range

    def _digest(self, data: bytes) -> bytes:
        return hashlib.sha256(f"{self.round_sha256} {self.proposals}".encode() + data).digest()

    def write(self, outbox: Outbox, tallies: Floats) -> None:
        """Put the batch's tallies in the folder, after a checksum that also says what they are of."""
        data = tallies.astype("<f8").tobytes()
        outbox.publish({self.name: self._digest(data) + data})

    def read(self, folder: Path) -> Floats | None:
        """Give the batch's tallies, or None if its file is missing, damaged or of something else."""
        with suppress(OSError):
            contents = (folder / self.name).read_bytes()
            data = contents[_DIGEST_BYTES:]
            if contents[:_DIGEST_BYTES] == self._digest(data):
                return np.frombuffer(data, "<f8").reshape(len(self.proposals), -1)
        return None


@dataclass(frozen=True)
class Posted:
    """A round that the driver has left in its outbox, for each worker to read once."""

    file: Path
    sha256: str  # it travels with the tasks, so a worker unpickles nothing but what its driver wrote
    engine_sha256: str

    def simulator(self) -> Simulator:
        """Read the round, and set it up."""
        if self.engine_sha256 != engine_hash():
            raise RunError("a worker has another version of naadsm-dist than the driver; expected the same one")
        for _ in looks(self.file.parent):
            with suppress(OSError):
                data = self.file.read_bytes()
                if hashlib.sha256(data).hexdigest() == self.sha256:
                    return Simulator(pickle.loads(data))
        raise DiskError(f"a worker cannot read {self.file}; expected a path that all machines share")


def post(round_: Round, outbox: Outbox) -> Posted:
    """Leave a round in an outbox."""
    data, file = pickle.dumps(round_), outbox.folder / "round"
    with outbox.writing():
        file.write_bytes(data)
    return Posted(file, hashlib.sha256(data).hexdigest(), engine_hash())


def run_batch(outbox: Outbox, posted: Posted, batch: Batch) -> None:
    """Simulate a batch on a worker, and write its file."""
    if getattr(_thread, "posted", None) != posted:
        _thread.posted = _thread.simulator = None  # to free the last round's models first
        _thread.simulator, _thread.posted = posted.simulator(), posted
    batch.write(outbox, _thread.simulator.tallies(batch.proposals))
