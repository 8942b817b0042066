"""Cuts the ridges that run across an upright rule or the border between two columns of a table."""

import cv2
import numpy as np

from ....geometry.raster import runs, values_at
from ....structure.maps import LIKELY, THIN_STRIDE, StructureMaps
from ..maps import STRIDE
from .ridges import BaselineCandidate

# Line heights. Less than this beyond a border is a word that ran over it.
_MIN_PIECE = 1.5


def cut_at_borders(candidates: list[BaselineCandidate], maps: StructureMaps, unit: float) -> list[BaselineCandidate]:
    """`unit` is the line height in map pixels."""
    in_table = cv2.resize(maps["table"], maps["column-border"].shape[::-1])
    is_border = np.maximum(maps["column-border"] * in_table, maps["vertical-rule"]) > LIKELY
    if not is_border.any():
        return candidates
    pieces = []
    scale = STRIDE / THIN_STRIDE
    for candidate in candidates:
        # A rule must pass the whole line, which a tall letter beside it does not.
        rows = candidate.y + np.array([[unit / 4], [-unit * 3 / 4]])
        below, above = values_at(is_border, (candidate.x + 0.5) * scale, (rows + 0.5) * scale)
        crossed, first = above & below, 0
        for start, stop in runs(crossed) if crossed.any() else ():
            cut = (start + stop) // 2
            if min(candidate.x[cut] - candidate.x[first], candidate.x[-1] - candidate.x[cut]) >= _MIN_PIECE * unit:
                pieces.append(candidate.part(first, cut - 1))
                first = cut + 1
        pieces.append(candidate.part(first, len(candidate.x)) if first else candidate)
    return [piece for piece in pieces if len(piece.x)]
