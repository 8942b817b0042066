"""Leaves that end at their writing: trimmed by a binder, or mirrored by the glass that holds the book open."""

from dataclasses import replace
from itertools import compress

import cv2
import numpy as np
import shapely

from ...architectures.recipe import Sample
from ...geometry.polylines import bounds_of
from ...layout import Points
from .marginalia import cut_lines
from .photometric import Crop, blur, clouds, coloured

# In line heights: the longest line that is taken for a note, and the shortest rest that still is a line.
_NOTE_LENGTH, _MIN_REST = 6.0, 0.35
# Pixels beyond any crop.
_FAR = 1e5


def _book_edge(rng: np.random.Generator, crop: Crop, beyond: Points) -> Crop:
    """The streaked edges of the leaves below, and then the bed. `beyond` is each column's distance from the cut."""
    height, width = crop.shape[:2]
    streaks = cv2.resize(rng.standard_normal((rng.integers(2, 14), width // 2), np.float32), (width, height))
    specks = clouds(rng, crop, 70) > rng.uniform(1.6, 4)
    leaves = (
        np.float32(rng.uniform(0.1, 0.85)) + np.float32(rng.uniform(0.03, 0.2)) * streaks + specks * np.float32(0.4)
    )
    brown = (1 + rng.uniform(0, 0.4) * np.array([-1, 0, 1])).astype(np.float32)
    edge = coloured(leaves, brown)
    edge[:, beyond > rng.uniform(3, 45)] = rng.choice([rng.uniform(0.9, 1.6), rng.uniform(-0.3, 1)])
    return blur(edge, 0.6)


def trim_margin(rng: np.random.Generator, sample: Sample, line_height: float) -> Sample:
    """Cuts the leaf through one of its short lines, if it has one, on the side that has less writing."""
    boxes = bounds_of([line.outline for line in sample.lines])
    width = sample.size[0]
    notes = boxes[(boxes[:, 2] - boxes[:, 0] < _NOTE_LENGTH * line_height) & (boxes[:, 0] > 0) & (boxes[:, 2] < width)]
    if not len(notes):
        return sample
    left, _, right, _ = notes[rng.integers(len(notes))]
    outward = 1 if (boxes[:, 2] - right).clip(0).sum() < (left - boxes[:, 0]).clip(0).sum() else -1
    rest = min(right - left + 0.2 * line_height, rng.uniform(0.6, 2.2) * line_height)
    cut = left + rest if outward > 0 else right - rest

    beyond = outward * (np.arange(width) + 0.5 - cut)
    soiled = rng.uniform(0, 0.4) * np.exp(-np.abs(beyond) / rng.uniform(3, 25))
    crop = sample.crop + soiled.astype(np.float32)[:, None] * (1 - sample.crop).clip(0)
    crop[:, beyond > 0] = _book_edge(rng, crop, beyond)[:, beyond > 0]
    return _end_leaf(replace(sample, crop=crop), cut, outward, line_height)


def reflect_at_fold(rng: np.random.Generator, sample: Sample, line_height: float) -> Sample:
    """Puts a paler mirror image right beyond the ends of a column's lines, if the crop shows them."""
    boxes = bounds_of([line.outline for line in sample.lines])
    long = boxes[boxes[:, 2] - boxes[:, 0] > _NOTE_LENGTH * line_height]
    width, outward = sample.size[0], int(rng.choice([-1, 1]))
    ends = long[:, 1 + outward]
    if not len(ends := ends[(ends > line_height) & (ends < width - line_height)]):
        return sample
    fold = outward * (outward * ends).max() + outward * line_height * rng.uniform(-0.15, 0.3)
    beyond = outward * (np.arange(width) + 0.5 - fold)
    sources = (fold - outward * beyond * rng.uniform(1, 1.4)).astype(int).clip(0, width - 1)
    mirrored = blur(np.ascontiguousarray(sample.crop[:, sources]), rng.uniform(0.5, 1.2)) * rng.uniform(0.3, 0.75)
    crease = rng.uniform(-0.12, 0.25) * np.exp(-np.abs(beyond) / rng.uniform(1, 6)) + rng.normal(0, 0.04) * (beyond > 0)
    crop = np.where(beyond[:, None] > 0, mirrored, sample.crop) + crease.astype(np.float32)[:, None]
    return _end_leaf(replace(sample, crop=crop), fold, outward, line_height)


def _end_leaf(sample: Sample, cut: float, outward: int, line_height: float) -> Sample:
    """Cuts the labels at this x. `outward` is 1 if the leaf lies left of it, and -1 if right."""

    def on_leaf(points: Points) -> Points:
        return np.column_stack([outward * np.minimum(outward * points[:, 0], outward * cut), points[:, 1]])

    boxes = bounds_of([line.outline for line in sample.lines])
    is_whole = (outward * (boxes[:, [0, 2]] - cut)).max(axis=1) <= 0
    leaf = shapely.box(cut, -_FAR, -outward * _FAR, _FAR)
    rests = cut_lines(list(compress(sample.lines, ~is_whole)), leaf, _MIN_REST * line_height)
    lines = [*compress(sample.lines, is_whole), *rests]
    return replace(sample, lines=lines, structure=sample.structure.mapped(on_leaf))
