"""A population: where each unit is, what it holds, and its state on day 1."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.names import key_of


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """Every array has one value for each unit, in the order of the file."""

    production_types: tuple[str, ...]  # labels, in order of first appearance
    id: NDArray[np.object_]
    type_number: NDArray[np.int64]
    size: NDArray[np.int64]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    x_km: NDArray[np.float64]
    y_km: NDArray[np.float64]
    state: NDArray[np.int8]
    days_in_state: NDArray[np.int64]  # 0: not given
    days_left_in_state: NDArray[np.int64]
    projection: str
    file: str = ""
    sha256: str = ""

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(values := getattr(self, field.name), np.ndarray):
                values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.size)

    def __repr__(self) -> str:
        return f"<Population of {len(self):,} units: {', '.join(self.production_types)}>"

    @property
    def type_keys(self) -> list[str]:
        return [key_of(label) for label in self.production_types]
