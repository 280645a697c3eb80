"""Turn a block's results into its files, a piece at a time, in memory that does not grow with its outbreaks."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind, Simulated
from naadsm_dist.engine.regions import REACHED
from naadsm_dist.results.arrays import Array, bytes_in_a_row, iterations_in
from naadsm_dist.results.store import shards
from naadsm_dist.results.store.format import PARTS, chunk_file
from naadsm_dist.results.store.receipts import Receipt
from naadsm_dist.results.store.set_aside import SetAside
from naadsm_dist.results.store.spool import Spool, SpooledShard
from naadsm_dist.results.store.tiling import Tiling

MOST_HELD_BYTES = 48e6  # of results that are not yet compressed; only a single iteration can take more


def part_file(array: Array, band: int, column: int) -> str:
    """Name the file that holds one block's part of an array that describes whole scenarios."""
    return f"{PARTS}/{array.name}.{band}.{column}"


def part_dtype(array: Array) -> np.dtype:
    """Give the type of a block's part of an array. Its part of a share is a number of iterations."""
    return np.dtype("i4") if array.variable.kind is Kind.SHARE else array.dtype


def _joined(results: Sequence[Simulated], names: Iterable[str]) -> Simulated:
    """Join the named variables of several results end to end, as if they were one set of iterations."""
    from naadsm_dist.engine.daily_record import Values  # here, so that a driver need not load numba

    if len(results) == 1:
        return results[0]
    each: list[Any] = [result.values for result in results]
    values = {}
    if all(isinstance(one, Values) and one.row_format is each[0].row_format for one in each):
        values = each[0].row_format.by_name(
            np.concatenate([one.words for one in each])
        )  # all the daily outputs at once
        each = [one.others for one in each]
    values |= {name: np.concatenate([one[name] for one in each]) for name in names if name not in values}
    lengths = {dim: np.concatenate([result.lengths[dim] for result in results]) for dim in results[0].lengths}
    return Simulated(values, lengths)


class BlockFiles:
    """The files of one block, built up as its pieces are simulated. It must be closed.

    ``place`` is the block's band and column. What does not fit in memory goes to temporary files in ``folder``.
    For each piece in turn, ``add`` its results and then call ``close_piece``. After the last piece of some
    scenarios, call ``close_scenarios``.
    """

    def __init__(
        self,
        arrays: Sequence[Array],
        sizes: Mapping[str, int],
        tiling: Tiling,
        place: tuple[int, int],
        folder: Path | None = None,
    ) -> None:
        self._tiling, self._place = tiling, place
        # The block's first scenario and iteration, and its number of pieces in each of those directions.
        self._corner = tiling.scenarios_in(place[0]).start, tiling.iterations_in(place[1]).start
        self._pieces = tiling.block[0] // tiling.piece[0], tiling.block[1] // tiling.piece[1]
        self._rest = {array.name: tuple(sizes[dim] for dim in array.variable.dims) for array in arrays}
        self._uneven = [array for array in arrays if array.along]
        self._even = [array for array in arrays if array.per_iteration and not array.along]
        self._whole = [array for array in arrays if not array.per_iteration]
        self._sources = {array.variable.name for array in arrays if array.per_iteration}

        self._spool = Spool(folder)  # the compressed chunks, and the files of an earlier attempt
        self._kept: dict[str, tuple[int, int]] = {}  # the offset and size there of each such file
        self._shards: dict[str, SpooledShard] = {}  # by file
        self._values = {array.name: self._blank(array, tiling.block) for array in self._even}
        self._parts = {array.name: self._blank(array, tiling.piece[:1]) for array in self._whole}
        self._open: set[int] = set()  # the scenarios that have been added to those parts, by position in the block
        in_a_row = (tiling.rows[array.along][0] * array.bytes_each(sizes) for array in self._uneven)
        self._scratch = np.empty(math.prod(tiling.piece) * max(in_a_row, default=0), np.uint8)  # room for any chunk

        # The piece in hand: its results in memory with their scenarios and first iterations, and those set aside.
        self._held: list[tuple[int, int, Simulated]] = []
        self._held_bytes = 0
        self._aside: list[SetAside] = []
        self._aside_spool = Spool(folder)
        self._row_bytes = bytes_in_a_row(arrays, sizes)
        self._piece = 0  # its number in the block
        self._longest = dict.fromkeys(tiling.rows, 0)  # its most rows along each uneven dimension
        self.rows = dict.fromkeys(tiling.rows, 0)  # the same for the whole block

    def close(self) -> None:
        """Remove any temporary files."""
        self._spool.close()
        self._aside_spool.close()

    def _file(self, array: Array, *along: int) -> str:
        """Name the block's file in an array. ``along`` is the file's position along any uneven dimension."""
        return chunk_file(array.name, (*self._place, *along), 1 + len(array.dims))

    def _blank(self, array: Array, leading: tuple[int, ...]) -> NDArray[Any]:
        """Make the values of a chunk in which nothing has been written, for an array with no uneven dimension."""
        shape = (*leading, *self._rest[array.name])
        return np.full(shape, array.padding if array.per_iteration else 0, part_dtype(array))

    def _shard(self, file: str, places: int) -> SpooledShard:
        """Give a shard as it is so far. It starts with any chunks that an earlier attempt wrote."""
        if file not in self._shards:
            self._shards[file] = SpooledShard(self._spool, places, self._kept.get(file))
        return self._shards[file]

    def _uneven_shard(self, array: Array, along: int) -> SpooledShard:
        """Give the shard of an uneven array that has this position along its uneven dimension."""
        in_chunk, in_file = self._tiling.rows[array.along]
        return self._shard(self._file(array, along), math.prod(self._pieces) * (in_file // in_chunk))

    def keep(self, store: Path, earlier: Receipt) -> bool:
        """Start from the files of an earlier attempt if they all match its receipt, and tell whether they do.

        Scenarios that are not added again then keep their values.
        """
        kept = {}
        for file, (size, _) in earlier.files.items():
            kept[file] = self._spool.size, size
            if not earlier.is_as_written(store, file, self._spool.put):
                self._spool.clear()
                return False
        self._kept = kept
        for array in self._even:
            if self._file(array) in kept:
                _decode_into(self._values[array.name], self._spool.get(*kept[self._file(array)]))
        return True

    def make_room(self) -> float:
        """Set aside the results in memory if they are many, and give the bytes that the next ones may take."""
        if self._held_bytes >= MOST_HELD_BYTES:
            self._set_aside()
        return MOST_HELD_BYTES - self._held_bytes

    def add(self, scenario: int, first: int, simulated: Simulated) -> None:
        """Add consecutive iterations of a scenario, from position ``first``. They must lie in the piece in hand."""
        size = sum(int(simulated.lengths[dim].sum()) * each for dim, each in self._row_bytes.items())
        if self._held and size > MOST_HELD_BYTES:  # so that it is never copied, to be joined with the others
            self._set_aside()
        self._add_parts(scenario - self._corner[0], simulated)
        self._held.append((scenario - self._corner[0], first - self._corner[1], simulated))
        self._held_bytes += size

    def _add_parts(self, scenario: int, simulated: Simulated) -> None:
        """Add some iterations of a scenario to the block's parts of the variables that describe whole scenarios."""
        place, row = divmod(scenario, self._tiling.piece[0])
        for array in self._whole:
            part = self._parts[array.name]
            if not self._open:
                _decode_into(part, self._shard(part_file(array, *self._place), self._pieces[0]).get(place))
            if scenario in self._open and array.variable.kind is Kind.SHARE:
                part[row] += simulated.values[array.name]
            else:
                part[row] = simulated.values[array.name]
        self._open.add(scenario)

    def _take_held(self) -> tuple[Simulated, NDArray[np.int64], NDArray[np.int64]]:
        """Join the results in memory. Give them, and each iteration's cell in the piece and in the block."""
        scenarios, firsts, results = zip(*self._held, strict=True)
        self._held, self._held_bytes = [], 0
        simulated = _joined(results, self._sources)
        counts = np.array([iterations_in(result) for result in results])
        down = np.repeat(scenarios, counts)
        across = np.repeat(np.array(firsts) - np.cumsum(counts) + counts, counts) + np.arange(len(down))
        high, wide = self._tiling.piece
        self._piece = scenarios[0] // high * self._pieces[1] + firsts[0] // wide
        self._longest = {dim: max(most, int(simulated.lengths[dim].max())) for dim, most in self._longest.items()}
        return simulated, down % high * wide + across % wide, down * self._tiling.block[1] + across

    def _add_even(self, simulated: Simulated, cells: NDArray[np.int64], totals: Mapping[str, NDArray[Any]]) -> None:
        """Fill these cells of the block in the arrays that have no uneven dimension. Some ``totals`` may be known."""
        for array in self._even:
            is_known = array.is_sum and array.variable.name in totals
            values = totals[array.variable.name] if is_known else array.values_from(simulated)
            self._values[array.name].reshape(-1, *self._rest[array.name])[cells] = values

    def _set_aside(self) -> None:
        """Summarise the results in memory, and move their rows to a spool."""
        simulated, in_piece, in_block = self._take_held()
        self._add_even(simulated, in_block, {})
        if self._uneven:
            in_chunk = {dim: rows[0] for dim, rows in self._tiling.rows.items()}
            self._aside.append(SetAside(self._aside_spool, self._uneven, simulated, in_piece, in_chunk))

    def close_piece(self) -> None:
        """Compress the piece in hand into its chunks."""
        if self._held:
            simulated, in_piece, in_block = self._take_held()
            totals = {array.name: self._add_rows(array, simulated, in_piece) for array in self._uneven}
            self._add_even(simulated, in_block, totals)
        elif self._aside:
            for array in self._uneven:
                self._add_rows(array, None, np.empty(0, np.int64))
        self.rows = {dim: max(most, self._longest[dim]) for dim, most in self.rows.items()}
        self.drop_piece()

    def drop_piece(self) -> None:
        """Let go of the piece in hand. Unless it has been closed, its scenarios must count as failed."""
        self._held, self._held_bytes, self._aside = [], 0, []
        self._longest = dict.fromkeys(self._longest, 0)
        self._aside_spool.clear()

    def _add_rows(self, array: Array, simulated: Simulated | None, cells: NDArray[np.int64]) -> NDArray[Any]:
        """Compress one uneven array of the piece, from the rows that were set aside and those in ``simulated``.

        ``cells`` gives the place in the piece of each iteration of the latter. Give a count's totals for those
        iterations, which saves reading it again. For anything else they are empty.
        """
        from naadsm_dist.compiled.padding import as_rows, copy_rows  # here, so that a driver need not load numba

        rest = self._rest[array.name]
        rows = simulated.values[array.name] if simulated else np.empty((0, *rest), array.dtype)
        lengths = simulated.lengths[array.along] if simulated else np.empty(0, np.int64)
        longest = int(lengths.max(initial=0))
        totals = array.blank_totals(rows, len(lengths) if array.variable.kind is Kind.COUNT else 0)
        in_chunk, in_file = self._tiling.rows[array.along]
        depth = in_file // in_chunk  # a piece's chunks in one file
        chunk = np.ndarray((math.prod(self._tiling.piece), in_chunk, math.prod(rest)), array.dtype, self._scratch)
        for number in range(math.ceil(self._longest[array.along] / in_chunk)):
            along, place = number // depth, self._piece * depth + number % depth
            is_kept = self._kept and self._file(array, along) in self._kept
            _decode_into(chunk, self._uneven_shard(array, along).get(place) if is_kept else None, array.padding)
            aside = [each for each in self._aside if each.has(array, number)]
            for each in aside:
                each.copy_to(chunk, array, number)
            has_values = number * in_chunk < longest and copy_rows(
                as_rows(rows), lengths, number * in_chunk, cells, chunk, as_rows(totals), False, False
            )
            # A chunk that is left out reads as its padding, so one of zeros is needed only if the padding is not 0.
            if has_values or aside or array.padding:
                self._uneven_shard(array, along).put(place, shards.compress(chunk, tightly=array.along == REACHED))
        return totals

    def close_scenarios(self) -> None:
        """Compress the block's part of the variables that describe whole scenarios, for the scenarios just added."""
        if self._open:
            place = min(self._open) // self._tiling.piece[0]
            for array in self._whole:
                shard = self._shard(part_file(array, *self._place), self._pieces[0])
                shard.put(place, shards.compress(self._parts[array.name]))
            self._open.clear()

    def _compressed(self, array: Array) -> Iterator[bytes]:
        """Yield the file of an array with no uneven dimension, which is compressed only when it is asked for."""
        yield shards.compress(self._values[array.name])

    def files(self) -> dict[str, Iterator[bytes]]:
        """Give each of the block's files, by its name in the store, as a stream of bytes that can be read once.

        An uneven array has its first file even if that is empty, so that the number of files is known beforehand.
        """
        for array in self._uneven:
            self._uneven_shard(array, 0)
        return {
            **{file: self._spool.stream(*span) for file, span in self._kept.items()},
            **{self._file(array): self._compressed(array) for array in self._even},
            **{file: shard.stream() for file, shard in self._shards.items()},
        }


def _decode_into(values: NDArray[Any], chunk: bytes | None, blank: float = 0) -> None:
    """Set an array to the values of a chunk, or all to ``blank`` if there is no chunk."""
    if chunk:
        shards.decompress_into(chunk, values)
    else:
        values.fill(blank)
