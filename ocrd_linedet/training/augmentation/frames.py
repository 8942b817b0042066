"""Rules close around a line: the boxes of labels and titles, and the frames of woodblock prints."""

from dataclasses import replace

import numpy as np

from ...architectures.recipe import Sample
from ...geometry.polylines import box_outline, heading, line_height, rotation
from ...geometry.raster import draw_strokes, fill_polygons
from ...layout import Line, Points
from .photometric import add_ink, blur, coloured

_ATTEMPTS = 4
# Of a frame: the share outside all lines. One that they broke up would look like the dashes in a table.
_MIN_FREE = 0.9


def _frame(rng: np.random.Generator, line: Line, reach: float) -> Points:
    """A closed path. Each side lies close to the line, or anywhere within `reach`."""
    assert line.baseline is not None
    turn = rotation(heading(line.baseline))
    level = line.outline @ turn
    gaps = np.where(rng.random(4) < 0.7, rng.uniform(0.05, 0.5, 4) * line_height(line), rng.uniform(0, reach, 4))
    return box_outline(*(level.min(axis=0) - gaps[:2]), *(level.max(axis=0) + gaps[2:]))[[0, 1, 2, 3, 0]] @ turn.T


def frame_lines(rng: np.random.Generator, sample: Sample) -> Sample:
    """Otherwise most bands between heavy rules that the network sees would be ornaments."""
    is_free = fill_polygons((line.outline for line in [*sample.lines, *sample.unoriented]), *sample.size, 1) == 0
    ink = np.zeros_like(is_free)
    for index in rng.permutation(len(sample.lines))[:_ATTEMPTS]:
        line = sample.lines[index]
        thickness = 1 + int(rng.choice([0.1, 0.4]) * rng.random() * line_height(line))
        frame = draw_strokes([_frame(rng, line, len(ink))], *sample.size, thickness) > 0
        if (frame & is_free).sum() > _MIN_FREE * frame.sum():
            ink |= frame & is_free
    if not ink.any():
        return sample
    strokes = blur(ink * np.float32(rng.uniform(0.6, 1.1)), 0.6)
    structure = replace(sample.structure, topics=sample.structure.topics - {"rules", "cells"})
    return replace(sample, crop=add_ink(sample.crop, coloured(strokes)), structure=structure)
