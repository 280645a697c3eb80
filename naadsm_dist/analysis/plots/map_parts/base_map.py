"""What every map has beneath its own marks, and their scale of colours."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from naadsm_dist.analysis.plots.map_parts.frame import Frame, draw_ground, draw_scale_bar
from naadsm_dist.analysis.plots.map_parts.outlines import draw_outlines, outlines_in
from naadsm_dist.analysis.plots.map_parts.region_names import RegionNames, names_in
from naadsm_dist.analysis.streaming import Values
from naadsm_dist.formats.boundaries import BoundarySource, load_boundaries

COLOUR_MAP = ListedColormap(colormaps["plasma_r"](np.linspace(0.15, 1, 200)))  # without yellow, lost on grey
MANY = 5000  # more marks than this are drawn as pixels, not as shapes
_FEW_NAMES = 4  # of regions, which always find room
_FEW_STARS = 20  # more than this are drawn smaller, and names may cover them


class BaseMap:
    """What the panels of one figure share: the frame, the boundaries in it, and the names of its regions."""

    def __init__(self, results: xr.Dataset, places: Values, weights: Values, boundaries: BoundarySource | None) -> None:
        """Frame the units that have some weight, or else all. The regions with most weight are named first."""
        self._places = places
        self._frame = Frame.around(places[weights > 0] if weights.any() else places)
        self._names = names_in(self._frame, results, places, weights)
        self._lines = [] if boundaries is None else outlines_in(self._frame, load_boundaries(boundaries), places)
        self.remarks = [
            "Regions are named where there is room." if len(self._names) > _FEW_NAMES else "",
            "No boundary crosses the area shown." if boundaries is not None and not self._lines else "",
        ]

    def draw(self, axes: Axes, others: str, starts: Values, start_label: str, start_colour: str) -> None:
        """Draw all but a panel's own marks. ``others`` labels the grey units, and ``starts`` are marked by stars."""
        draw_ground(axes, self._frame, self._places, others)
        draw_outlines(axes, self._lines)
        keep_clear = draw_scale_bar(axes, self._frame)
        star = {"color": start_colour, "markeredgecolor": "black", "markeredgewidth": 0.7, "label": start_label}
        if len(starts) > _FEW_STARS:
            axes.plot(*starts.T, "*", markersize=7, zorder=4, rasterized=len(starts) > MANY, **star)
        else:
            keep_clear += [axes.plot(*place, "*", markersize=12, zorder=4, **star)[0] for place in starts]
        RegionNames(axes, self._names, keep_clear)
