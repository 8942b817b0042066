"""Tells the classifier of table lines how a line's row fits the rows above and below it.

A profile holds, for each place along the rows of a band, how many of them have writing there. That of a table is
striped, and stays alike from row to row. Prose and captions run across the stripes.
"""

import numpy as np
from numpy.typing import NDArray

from ..networks import Columns, squash
from ..order.extents import Extents

Profiles = NDArray[np.float32]

# Places in a line height; and the most along a side of the page, which bounds the work.
_STEPS, _MOST_PLACES = 3, 600
# Each band's first and last row of places, counted from a line's own.
_BANDS = {"row": (-1, 1), "above": (-8, -2), "below": (2, 8), "far_above": (-24, -2), "far_below": (2, 24)}


class _Raster:
    """The lines as level strokes, one place high."""

    def __init__(self, extents: Extents) -> None:
        left, top = extents.left.min(), extents.y.min()
        longer_side = max(extents.right.max() - left, extents.y.max() - top)
        step = max(np.median(extents.height) / _STEPS, longer_side / _MOST_PLACES)
        self.starts = np.rint((extents.left - left) / step).astype(int)
        self.stops = np.rint((extents.right - left) / step).astype(int) + 1
        # Only the rows of places that hold a line get profiles.
        self.levels, self.level_of = np.unique(np.rint((extents.y - top) / step), return_inverse=True)
        edges = np.zeros((len(self.levels) + 1, self.stops.max() + 1), np.float32)
        np.add.at(edges, (self.level_of + 1, self.starts), 1)
        np.add.at(edges, (self.level_of + 1, self.stops), -1)
        self._sums = edges.cumsum(axis=1).cumsum(axis=0)

    def profiles(self) -> Profiles:
        """Returns (bands, levels, places), each profile scaled to a highest value of 1."""
        first, last = np.transpose(list(_BANDS.values()))[..., None] + self.levels
        counts = self._sums[self.levels.searchsorted(last, "right")] - self._sums[self.levels.searchsorted(first)]
        return np.asarray(counts / counts.max(axis=2, keepdims=True).clip(1))

    def mean_along_lines(self, profiles: NDArray[np.generic]) -> NDArray[np.float64]:
        """Returns (bands, lines)."""
        sums = profiles.cumsum(axis=2, dtype=np.float32)
        before = np.where(self.starts, sums[:, self.level_of, self.starts - 1], 0)
        return (sums[:, self.level_of, self.stops - 1] - before) / (self.stops - self.starts)


def _standardise(profiles: Profiles) -> Profiles:
    """The dot product of two is then their correlation."""
    centred = profiles - profiles.mean(axis=2, keepdims=True)
    return np.asarray(centred / np.sqrt(np.square(centred).sum(axis=2, keepdims=True)).clip(1))


def profile_features(extents: Extents) -> Columns:
    """Returns a value for each line under each name."""
    raster = _Raster(extents)
    profiles = raster.profiles()
    is_written = profiles > 0
    is_full = profiles > 0.5
    shapes = _standardise(profiles)
    left_margin, right_margin = is_written.argmax(axis=2), is_written[..., ::-1].argmax(axis=2)
    width = profiles.shape[2] - left_margin - right_margin
    exists = is_written.any(axis=2)
    of_bands = {
        "exists": exists,
        "stripes": np.log1p((is_full[..., :-1] & ~is_full[..., 1:]).sum(axis=2)),
        "fill": 2 * profiles.sum(axis=2) / width,
        "width": 2 * exists * width / profiles.shape[2],
        "left_margin": squash(left_margin / _STEPS),
        "right_margin": squash(right_margin / _STEPS),
        "left_overhang": exists * squash((left_margin - left_margin[0]) / _STEPS),
        "right_overhang": exists * squash((right_margin - right_margin[0]) / _STEPS),
        "likeness_to_row": 2 * (shapes * shapes[0]).sum(axis=2),
    }
    of_lines = {name: values[:, raster.level_of] for name, values in of_bands.items()}
    of_lines["cover"] = 2 * raster.mean_along_lines(profiles)
    of_lines["blank"] = np.log1p(raster.mean_along_lines(~is_written) * (raster.stops - raster.starts))
    columns = {
        f"{band}_band_{name}": row
        for name, values in of_lines.items()
        for band, row in zip(_BANDS, values, strict=True)
    }
    near, far = 2 * (shapes[1::2] * shapes[2::2]).sum(axis=2)[:, raster.level_of]
    return columns | {"likeness_around": near, "likeness_far_around": far} | _spaces(raster)


def _spaces(raster: _Raster) -> Columns:
    """To the nearest row above and below, on a logarithmic scale. At the page's top and foot it is 0."""
    levels = raster.levels
    row_depth = _BANDS["row"][1]
    above = levels.searchsorted(levels - row_depth) - 1
    below = levels.searchsorted(levels + row_depth, "right")
    spaces = np.abs(np.append(levels, np.nan)[[above, below]] - levels) / _STEPS
    return dict(zip(("space_above", "space_below"), np.log1p(np.nan_to_num(spaces))[:, raster.level_of], strict=True))
