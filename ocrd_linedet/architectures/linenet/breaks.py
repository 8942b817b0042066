"""The places at which a chain of ridges may be two lines, or run on past its line's end. A judge decides on each.

All chains lie end to end, with an entry for every map column, so that a page costs one pass.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ...geometry.raster import spans, values_at
from ...structure.maps import ZONE_MAPS
from .judge import Columns
from .maps import ASCENT, BODY, END, RIDGE, SIZE, START, STRIDE
from .prediction import Prediction
from .ridges import Trace

_SIDES = ("body", "ink", "size", "ascent", "length", "to_tip")
_CORRIDORS = tuple(
    f"{what}_{reach}"
    for what in ("ink_before", "ink_in", "ink_after", "ends", "starts")
    for reach in ("a", "b", "c", "d")
)
# The ridge itself is none of them: in an unknown script it is weak all along the line.
BREAK_FEATURES = (
    *("width", "at_start", "at_end", "blank", "least_body", "ink", "centre"),
    *("end_mark", "start_mark", "step", "size_step", "role_step", "border", "rule", "table", "graphic"),
    *(f"{what}_{side}" for side in ("before", "after") for what in _SIDES),
    *_CORRIDORS,
)

# Of a chain's own ink, and of its ridge: anything fainter is paper, or a dip.
_BLANK_LEVEL, _DIP_LEVEL = 0.25, 0.6
# The probability from which marks or a border make a place worth judging.
_MIN_SIGN = 0.2
# Map columns: within which two places are one, and in which a mark is looked for.
_APART, _MARK_REACH = 3, 4
# Line heights: how far a side is looked at, and the bounds of the four stretches above and below that may show a gutter.
_SIDE_REACH = 3.0
_CORRIDOR = np.array([np.linspace(*bounds, 10) for bounds in ((-9, -3.7), (-3.5, -1), (0.5, 3), (3.2, 8.5))])
# What a cut takes out is a trace of its own if its ridge reaches this. It may be faint writing.
_MIN_REMNANT = 0.4


class Breaks:
    """Break number i covers the entries from `starts[i]` up to `stops[i]`. `unit` is the line height in map pixels."""

    def __init__(self, chains: Sequence[Trace], prediction: Prediction, ink: NDArray[np.float32], unit: float) -> None:
        self._chains, self._prediction, self._ink, self._unit = chains, prediction, ink, unit
        firsts, ends = np.array([(chain.x[0], chain.x[-1] + 1) for chain in chains]).T
        self._owner, self.x = spans(firsts, ends)
        self._bounds = np.concatenate([[0], (ends - firsts).cumsum()])
        traced = np.concatenate([own.x + shift for own, shift in zip(chains, self._bounds[:-1] - firsts, strict=True)])
        self.y = np.interp(np.arange(len(self.x)), traced, np.concatenate([chain.y for chain in chains]))
        self._is_traced = np.bincount(traced, minlength=len(self.x)) > 0
        self._values = prediction.maps[:, np.rint(self.y).astype(int).clip(0, len(ink) - 1), self.x]
        self._values[BODY] = self._along(prediction.maps[BODY], 0.25)
        self._darkness = np.maximum(self._along(ink, 0.25), self._along(ink, 0))  # full stops lie low
        self._darkness /= np.maximum(self._quantile(self._darkness, 0.85), 0.02)
        self._border, self._rule = (
            np.minimum(
                self._structure(name, 0.75), self._structure(name, -0.25)
            )  # a tall letter does not pass the line
            for name in ("column-border", "vertical-rule")
        )
        self.starts, self.stops = self._places()

    def _along(self, image: NDArray[np.float32], rise: float) -> NDArray[np.float32]:
        return values_at(image, self.x + 0.5, self.y + 0.5 - rise * self._unit)

    def _structure(self, name: str, rise: float, where: Any = np.s_[:]) -> NDArray[np.float32]:
        points = STRIDE * np.column_stack([self.x[where] + 0.5, self.y[where] + 0.5 - rise * self._unit])
        structure = self._prediction.structure
        return structure.at(name, points) if structure else np.zeros(len(points), np.float32)

    def _quantile(self, values: NDArray[np.float32], share: float) -> NDArray[np.float64]:
        """For each entry, that of its chain."""
        shifts = self._owner * (float(values.max()) + 1)
        ranks = self._bounds[:-1] + (share * np.diff(self._bounds)).astype(int)
        return (np.sort(values + shifts) - shifts)[ranks][self._owner]

    def _places(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        ridge, is_first = self._values[RIDGE], np.diff(self._owner, prepend=-1) > 0
        is_last, is_open = np.roll(is_first, -1), ~self._is_traced | (self._darkness < _BLANK_LEVEL)
        ended, started = (
            maximum_filter1d(self._values[mark], _MARK_REACH + 1, origin=way * _MARK_REACH // 2)
            for mark, way in ((END, 1), (START, -1))
        )
        dip = (_DIP_LEVEL + _MIN_SIGN) - ridge / np.maximum(self._quantile(ridge, 0.75), 0.1)
        sign = np.max([np.sqrt(ended * started), self._border, self._rule, dip], axis=0) - 0.01 * ridge
        is_peak = (sign > _MIN_SIGN) & (sign == maximum_filter1d(sign, 2 * _APART + 1))
        is_open |= is_peak & ~maximum_filter1d(is_open | is_first | is_last, 2 * _APART + 1)
        starts = np.flatnonzero(is_open & (is_first | ~np.roll(is_open, 1)))
        stops = np.flatnonzero(is_open & (is_last | ~np.roll(is_open, -1))) + 1
        is_part = ~(is_first[starts] & is_last[stops - 1])
        return starts[is_part], stops[is_part]

    def sides(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each break, where the unbroken stretch before it starts, and where that after it stops."""
        chain = self._owner[self.starts]
        before = np.maximum(self._bounds[chain], np.concatenate([[0], self.stops[:-1]]))
        after = np.minimum(self._bounds[chain + 1], np.concatenate([self.starts[1:], [len(self.x)]]))
        return before, after

    def features(self) -> Columns:
        starts, stops, values, unit = self.starts, self.stops, self._values, self._unit
        first, end = self._bounds[self._owner[starts]], self._bounds[self._owner[starts] + 1]
        last_before, first_after = np.maximum(starts - 1, first), np.minimum(stops, end - 1)
        centres = self._prediction.centres
        rows = {
            "body": values[BODY],
            "ink": self._darkness.clip(0, 1.5),
            "size": values[SIZE].clip(-2, 2),
            "ascent": values[ASCENT].clip(-2, 2),
            "blank": self._darkness < _BLANK_LEVEL,
            "centre": np.zeros(len(self.x)) if centres is None else self._along(centres, 0.22),
        }
        sums = {name: np.concatenate([[0], np.cumsum(row, dtype=float)]) for name, row in rows.items()}

        def mean(name: str, low: NDArray[np.intp], high: NDArray[np.intp]) -> NDArray[np.float64]:
            return (sums[name][high] - sums[name][low]) / np.maximum(high - low, 1)

        def most(row: NDArray[np.float32], before: int = 0, after: int = 0) -> NDArray[np.float32]:
            bounds = np.column_stack([np.maximum(starts - before, first), np.minimum(stops + after, end)])
            return np.maximum.reduceat(np.append(row, 0), bounds.ravel())[::2]

        columns = {name: mean(name, starts, stops) for name in ("ink", "blank", "centre")}
        reach, (before, after) = round(_SIDE_REACH * unit), self.sides()
        for side, low, high, own, to_tip in (
            ("before", np.maximum(first, starts - reach), starts, starts - before, starts - first),
            ("after", stops, np.minimum(end, stops + reach), after - stops, end - stops),
        ):
            columns |= {f"{name}_{side}": mean(name, low, high) for name in _SIDES[:4]}
            columns |= {f"length_{side}": np.log1p(own / unit), f"to_tip_{side}": np.log1p(to_tip / unit)}
        left, right = np.maximum(starts - round(unit / 2), first), np.minimum(stops + round(unit / 2), end - 1)
        roles = [self._structure(name, 0.3, left) - self._structure(name, 0.3, right) for name in ZONE_MAPS]
        return (
            columns
            | self._corridors(last_before, first_after)
            | {
                "width": np.log((stops - starts) / unit),
                "at_start": starts == first,
                "at_end": stops == end,
                "least_body": -most(-values[BODY]),
                "end_mark": most(values[END], _MARK_REACH, 1),
                "start_mark": most(values[START], 1, _MARK_REACH),
                "step": np.abs(self.y[left] - self.y[right]) / unit,
                "size_step": np.abs(columns["size_before"] - columns["size_after"]),
                "role_step": np.abs(roles).max(axis=0),
                "border": most(self._border, 1, 1),
                "rule": most(self._rule, 1, 1),
                "table": self._structure("table", 0.3, starts),
                "graphic": self._structure("graphic", 0.3, starts),
            }
        )

    def _corridors(self, before: NDArray[np.intp], after: NDArray[np.intp]) -> Columns:
        """What lies above and below each break, across the page's lines: a gutter shows in many, a space in one."""
        maps, unit, x = self._prediction.maps, self._unit, self.x + 0.5
        is_inner = self._owner[1:] == self._owner[:-1]
        slope = np.diff(self.y)[is_inner].sum() / max(1, is_inner.sum())
        down = unit * _CORRIDOR.ravel()
        rows = self.y[before, None] + down
        sampled = [
            values_at(image, own[:, None] - slope * down, rows).reshape(len(before), *_CORRIDOR.shape).clip(0, 1)
            for image, own in (
                (self._ink, x[before] - 0.4 * unit),
                (self._ink, (x[before] + x[after]) / 2),
                (self._ink, x[after] + 0.4 * unit),
                (maps[END], x[before]),
                (maps[START], x[after]),
            )
        ]
        return dict(zip(_CORRIDORS, np.concatenate([own.mean(axis=2).T for own in sampled]), strict=True))

    def pieces(self, is_cut: NDArray[np.bool_]) -> list[Trace]:
        """The chains, cut at these breaks."""
        cuts: dict[int, list[int]] = {}
        for start, stop in zip(self.starts[is_cut].tolist(), self.stops[is_cut].tolist(), strict=True):
            cuts.setdefault(int(self._owner[start]), []).extend([self.x[start], self.x[stop - 1] + 1])
        pieces = []
        for number, chain in enumerate(self._chains):
            bounds = [0, *np.searchsorted(chain.x, cuts[number]).tolist(), len(chain.x)] if number in cuts else ()
            for index, (start, stop) in enumerate(pairwise(bounds)):
                is_remnant = index % 2 == 1
                if stop - start > (_APART if is_remnant else 1) and (
                    not is_remnant or chain.values[RIDGE, start + 1 : stop - 1].max() >= _MIN_REMNANT
                ):
                    pieces.append(chain.part(start, stop))
            pieces += [] if bounds else [chain]
        return pieces
