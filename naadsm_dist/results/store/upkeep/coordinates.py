"""Read a store's coordinates back, for a run that carries on with it. Damage to its results does not matter."""

from collections.abc import Iterator
from pathlib import Path

from naadsm_dist.results.provenance import Coordinate
from naadsm_dist.results.store.root import Root


class StoredCoordinates:
    """A store's coordinates, in the form in which they are written. One that is damaged raises ``DamageError``.

    Iterating gives the names of all its arrays, those of results too.
    """

    def __init__(self, store: Path) -> None:
        self._root = Root(store)

    def __iter__(self) -> Iterator[str]:
        return iter(self._root)

    def __contains__(self, name: str) -> bool:
        return name in self._root

    def __getitem__(self, name: str) -> Coordinate:
        array = self._root[name]
        values = array[:].astype(object) if array.dtype.kind == "T" else array[:]
        return array.dims[0] if array.ndim == 1 else array.dims, values, dict(array.attrs)
