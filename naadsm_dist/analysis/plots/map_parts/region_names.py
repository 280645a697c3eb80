"""Name the regions on a map, as many as can be read."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation
from scipy import ndimage

from naadsm_dist.analysis.plots import style
from naadsm_dist.analysis.plots.map_parts.frame import BACKING, Frame
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.engine.regions import REGION
from naadsm_dist.population.regions import NO_REGION
from naadsm_dist.results.population import UNIT_REGION

Name = tuple[str, Values]  # a region's name, and the longitude and latitude at which it stands
_MOST_TRIED = 60
_MOST_COVERED = 0.12  # the share of a map that names may hide
_LONGEST = 40  # characters
_GAP_POINTS = 3
_CENTRAL = 0.25  # how far a name may stand from its region's middle, as a share of the region's width
_CELLS, _CELLS_OF_A_NAME = 60, (11, 3)  # across the frame; and those that a name is taken to cover, across and up
_SLIVER = 0.05  # a region is not named if the map holds less than this share of its units, and none of those matters


def _anchor(own: Values, hidden: Values) -> int:
    """Choose the unit that a region's name stands on: one near its middle, where the name hides least.

    On a unit, it is inside a region of any shape. ``own`` has their places as shares of the frame, and ``hidden``
    the weight that a name would cover in each cell of the frame.
    """
    low, high = np.quantile(own, [0.05, 0.95], axis=0)
    apart = np.hypot(*((own - (low + high) / 2) / np.maximum(high - low, 1e-9)).T)
    central = np.flatnonzero(apart <= apart.min() + _CENTRAL)
    covered = hidden[tuple(np.minimum(own[central] * _CELLS, _CELLS - 1).astype(int).T)]
    return central[np.lexsort((apart[central], covered))[0]]


def names_in(frame: Frame, results: xr.Dataset, places: Values, weights: Values) -> list[Name]:
    """Name the regions in a frame, first those whose units have the greatest total weight, then the largest."""
    if UNIT_REGION not in results.coords or REGION not in results.coords:
        return []
    labels, seen = np.ravel(results[REGION].values).tolist(), frame.holds(places)
    numbers = loaded(results[UNIT_REGION].variable)
    counts = np.bincount(numbers[seen], minlength=len(labels))
    totals = np.bincount(numbers[seen], weights[seen], minlength=len(labels))
    is_named = (totals > 0) | (counts > _SLIVER * np.bincount(numbers, minlength=len(labels)))
    order = [each for each in np.lexsort((-counts, -totals)) if is_named[each] and labels[each] != NO_REGION]
    scaled = (places - frame.low) / (frame.high - frame.low)
    weight_map = np.histogramdd(scaled[seen], _CELLS, [(0, 1), (0, 1)], weights=weights[seen])[0]
    hidden = ndimage.correlate(weight_map, np.ones(_CELLS_OF_A_NAME), mode="constant")
    members = (np.flatnonzero(seen & (numbers == region)) for region in order[:_MOST_TRIED])
    return [(str(labels[numbers[own[0]]]), places[own[_anchor(scaled[own], hidden)]]) for own in members]


class RegionNames(Artist):
    """The names on one map. Which of them fit is settled as it is drawn, since only then is its size known."""

    zorder = 5

    def __init__(self, axes: Axes, names: Sequence[Name], keep_clear: Sequence[Artist]) -> None:
        super().__init__()
        self._keep_clear = keep_clear
        self.set_in_layout(False)
        axes.add_artist(self)
        look = {"fontsize": 8, "color": "#222222", "ha": "center", "va": "center", "bbox": BACKING}
        self._texts = [Text(*place, self._worded(name), figure=axes.figure, **look) for name, place in names]

    @staticmethod
    def _worded(name: str) -> str:
        return style.plain(name if len(name) <= _LONGEST else f"{name[: _LONGEST - 1]}…", 20)

    def get_children(self) -> list[Text]:
        """List the names. Those that found no room when last drawn are not visible."""
        return self._texts

    def draw(self, renderer: RendererBase) -> None:
        """Draw each name in turn, on its place or just beside it, if it lies inside the map and clear of the rest."""
        frame, gap, dpi = self.axes.bbox, renderer.points_to_pixels(_GAP_POINTS), self.figure.dpi
        taken = [artist.get_window_extent(renderer).padded(gap) for artist in self._keep_clear]
        room = _MOST_COVERED * frame.width * frame.height
        for text in self._texts:
            text.set(visible=True, transform=self.axes.transData)
            box = text.get_window_extent(renderer)
            text.set_visible(False)
            if box.width * box.height > room:
                continue
            for right, up in product((0, 0.5, -0.5), (0, 1, -1)):
                moved = box.translated(right * box.width, up * (box.height / 2 + 3 * gap))
                if frame.contains(*moved.min) and frame.contains(*moved.max) and not moved.count_overlaps(taken):
                    shift = ScaledTranslation(*(moved.min - box.min) / dpi, self.figure.dpi_scale_trans)
                    text.set(visible=True, transform=self.axes.transData + shift)
                    text.draw(renderer)
                    taken.append(moved.padded(gap))
                    room -= box.width * box.height
                    break
