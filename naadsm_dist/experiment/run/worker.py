"""The tasks that run on a worker, which reads the study from the store once and writes its results there."""

import ctypes
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.engine.protocol import Engine, Outputs, Simulated
from naadsm_dist.errors import InputError, RunError
from naadsm_dist.experiment.run.isolation import CrashError, isolated
from naadsm_dist.experiment.study.from_store import StoredStudy
from naadsm_dist.results.arrays import iterations_in
from naadsm_dist.results.labels import relabelled
from naadsm_dist.results.store import bands
from naadsm_dist.results.store.format import require_store
from naadsm_dist.results.store.outbox import DiskError, Outbox
from naadsm_dist.results.store.tiling import parts
from naadsm_dist.results.store.upkeep.shared_disk import looks
from naadsm_dist.results.store.writing import BlockFiles
from naadsm_dist.ulimits.blame import explained

Result = TypeVar("Result")

_LONGEST_REASON, _PREPARED_AT_ONCE = 300, 25
_thread = threading.local()


class BlockLostError(Exception):
    """A block's process was lost through no fault of its scenarios, so the block can be tried again."""


def _return_free_memory() -> None:
    """Hand back to the system the memory that Zarr's threads keep after reading the population.

    Only glibc has this call.
    """
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def require_own_engine(store: Path) -> None:
    """Raise ``RunError`` unless the store was begun by the code that this process has."""
    if require_store(store)["engine_sha256"] != engine_hash():
        raise RunError("a worker has another version of naadsm-dist than the driver; expected the same one")


def _read_study(store: Path) -> StoredStudy:
    """Read the study in a store. If the store's folder could be shared, it is looked for until it must show."""
    for _ in looks(store, is_expected=store.parent.is_dir()):
        with suppress(InputError):
            require_own_engine(store)
            return StoredStudy(store)
    raise DiskError(f"a worker cannot read {store}; expected a path that all machines share")


def _recorded(outbox: Outbox) -> StoredStudy:
    """Give the study in the store, which each thread reads once in a run. The driver must have the same engine."""
    if getattr(_thread, "outbox", None) != outbox:
        _thread.recorded = _read_study(outbox.store)
        _thread.outbox = outbox
        _return_free_memory()
    return _thread.recorded


@dataclass
class _Points:
    """The scenarios of a block. One that fails is noted, and the others go on."""

    recorded: StoredStudy
    texts: Mapping[int, str]
    seeds: Mapping[int, int]
    failed: dict[int, str]
    announce: Callable[[int | None], None]
    _ready: dict[int, tuple[Engine, Outputs]] = field(default_factory=dict)

    def _attempt(self, number: int, step: Callable[..., Result], *arguments: Any) -> Result | None:
        """Take a step for a scenario, and give its result. Give None if the scenario fails, or has failed."""
        if number not in self.failed:
            self.announce(number)
            try:
                return step(*arguments)
            except OSError:  # the machine's fault, so the block is tried again
                raise
            except Exception as error:
                stopped = explained(error)
                if stopped and not getattr(_thread, "has_simulated", False):  # the engine itself may not fit
                    raise stopped from None
                self.failed[number] = _reason(error)
        return None

    def _prepare(self, numbers: Sequence[int]) -> None:
        """Have the engines of these scenarios ready, and no others.

        Each step is taken for all before the next, which is quicker since its code stays in the processor's cache.
        """
        if all(number in self._ready for number in numbers):
            return
        model, self._ready = self.recorded.model, {}
        scenarios = [self._attempt(number, self.recorded.scenario, self.texts[number]) for number in numbers]
        for number, scenario in zip(numbers, scenarios, strict=True):
            ready = self._attempt(number, lambda own: (model.prepare(own), model.outputs(own)), scenario)
            if ready:
                self._ready[number] = ready

    def _simulate(self, number: int, iterations: range, most_bytes: float) -> Simulated:
        """Run these iterations of a scenario, or as many of the first as fit in memory."""
        engine, outputs = self._ready[number]
        simulated = engine.run(self.seeds[number], iterations.start + 1, len(iterations), most_bytes)
        _thread.has_simulated = True
        return relabelled(simulated, outputs, self.recorded.outputs)

    def _add(self, files: BlockFiles, number: int, iterations: range) -> range:
        """Add the first of these iterations of a scenario to the piece in hand, and give those that are left."""
        simulated = self._attempt(number, self._simulate, number, iterations, files.make_room())
        if not simulated:
            return range(0)
        files.add(number, iterations.start, simulated)
        return iterations[iterations_in(simulated) :]

    def run_piece(self, files: BlockFiles, numbers: list[int], iterations: range) -> None:
        """Run these iterations of each scenario that has not failed, and compress them as one piece.

        If there is no memory to compress them, every scenario of the piece fails, since they share its chunks.
        """
        try:
            for start in range(0, len(numbers), _PREPARED_AT_ONCE):
                self._prepare(numbers[start : start + _PREPARED_AT_ONCE])
                for number in numbers[start : start + _PREPARED_AT_ONCE]:
                    left = iterations
                    while left:
                        left = self._add(files, number, left)
            if len(numbers) > 1:  # no one scenario is then to blame for a crash
                self.announce(None)
            files.close_piece()
        except MemoryError as error:
            files.drop_piece()
            self.failed = dict.fromkeys(numbers, _reason(error)) | self.failed
        self.announce(None)


def _reason(error: Exception) -> str:
    """Say briefly why a scenario failed."""
    if isinstance(error, MemoryError):  # NumPy's has a private name
        return f"MemoryError: {str(error) or 'out of memory'}"[:_LONGEST_REASON]
    return f"{type(error).__name__}: {error}".removesuffix(": ")[:_LONGEST_REASON]


def _write_block(
    tell: Callable[[int | None], None], outbox: Outbox, place: tuple[int, int], crashed: dict[int, str]
) -> dict[int, str]:
    """Simulate a block piece by piece, write its files, and give the scenarios that failed, with the reasons.

    ``tell`` is given the number of each scenario as it starts, and None whenever none is running. Scenarios in
    ``crashed`` count as failed. Sound results from an earlier attempt are kept.
    """
    recorded = _recorded(outbox)
    tiling = recorded.tiling
    scenarios, iterations = tiling.scenarios_in(place[0]), tiling.iterations_in(place[1])
    points = _Points(recorded, recorded.points(scenarios), recorded.seeds(scenarios), dict(crashed), tell)
    blank = recorded.receipts.for_block(*place)
    with outbox.writing(), closing(BlockFiles(recorded.arrays, recorded.sizes, tiling, place, outbox.folder)) as files:
        earlier = recorded.receipts.read(blank)
        if earlier and not files.keep(outbox.store, earlier):
            earlier = None
        for piece_scenarios in parts(scenarios, tiling.piece[0]):
            numbers = [number for number in piece_scenarios if not earlier or number in earlier.failed]
            for piece_iterations in parts(iterations, tiling.piece[1]):
                outbox.require_open()
                points.run_piece(files, numbers, piece_iterations)
            files.close_scenarios()
        rows = {dim: max(length, earlier.rows[dim] if earlier else 0) for dim, length in files.rows.items()}
        replace(blank, failed=points.failed, rows=rows).deliver(outbox, files.files())
    return points.failed


def run_block(outbox: Outbox, place: tuple[int, int]) -> dict[int, str]:
    """Simulate and write the block at (band, column), and give the scenarios that failed, with the reasons."""
    return _write_block(lambda _: None, outbox, place, {})


def run_block_apart(outbox: Outbox, place: tuple[int, int]) -> dict[int, str]:
    """Run a block in a process of its own, which shows whether one of its scenarios is what kills the workers.

    A scenario that crashes the process counts as failed, and the block is run again without it. The result is that
    of ``run_block``.
    """
    crashed: dict[int, str] = {}
    while True:
        last: Any = None
        try:
            with isolated(_write_block, outbox, place, crashed) as messages:
                for message in messages:
                    last = message
            return last
        except CrashError as crash:
            if crash.was_asked_to_stop or not isinstance(last, int):
                raise BlockLostError(str(crash)) from None
            crashed[last] = str(crash)


def sum_band(outbox: Outbox, band: int) -> None:
    """Combine a band's blocks into the variables that have no iteration dimension, such as ``unit_risk``."""
    recorded = _recorded(outbox)
    bands.sum_band(outbox, recorded.arrays, recorded.sizes, recorded.receipts, band)
