"""From linenet's maps to baselines with heights."""

from collections.abc import Sequence
from itertools import starmap

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ....geometry.raster import spans
from ....geometry.seams import Band
from ..maps import ASCENT, BODY, DESCENT, END_INSET, RIDGE, STRIDE
from .joining import join_traces
from .junctions import cut_at_junctions
from .ridges import Trace, trace_ridges

# Map columns. A shorter run is noise; a single figure is three or four wide.
_MIN_COLUMNS = 2
# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6
_IN_BODY = 0.8


def trimmed(trace: Trace, unit: float) -> Trace:
    """Without the faint ends of its ridge. An end that stays in the line's body for a line height holds a word."""
    ridge = trace.values[RIDGE]
    is_strong = ridge >= _END_LEVEL * np.sort(ridge)[len(ridge) // 2]
    masks = is_strong, is_strong | (trace.values[BODY] >= _IN_BODY)
    cuts = [[int(mask[::step].argmax()) for mask in masks] for step in (1, -1)]
    before, after = (in_body if strong - in_body >= unit else strong for strong, in_body in cuts)
    return trace.part(before, len(ridge) - after)


def candidate_traces(maps: NDArray[np.float32], unit: float) -> list[Trace]:
    """All that may be lines, strongest first. `maps` is (MAP_COUNT, H/2, W/2); `unit` the line height in its pixels."""
    pieces = trace_ridges(maps, _MIN_COLUMNS)
    traces = [trimmed(piece, unit) for trace in join_traces(pieces, unit) for piece in cut_at_junctions(trace)]
    return sorted(traces, key=lambda trace: -trace.values[RIDGE].sum())


def bands_along(traces: Sequence[Trace], line_height: float) -> list[Band]:
    """In input pixels. All traces are laid end to end, so that a page costs one pass."""
    if not traces:
        return []
    firsts, lasts = np.array([(trace.x[0], trace.x[-1]) for trace in traces]).T
    inset, reach, apart = round(END_INSET), int(line_height) // 2, lasts.max() + 1
    owner, columns = spans(firsts - inset, lasts + inset + 1)
    traced = np.concatenate([trace.x + number * apart for number, trace in enumerate(traces)])
    rows = np.concatenate([trace.y for trace in traces]), *np.hstack([own.values[[ASCENT, DESCENT]] for own in traces])
    places = columns.clip(firsts[owner], lasts[owner]) + owner * apart
    y, *extents = (np.interp(places, traced, row) for row in rows)
    # Smoothing only the departure from the chord, mirrored at each end, leaves the ends of a slanted line in place.
    counts = lasts - firsts + 2 * inset + 1
    tips = np.column_stack([counts.cumsum() - counts, counts.cumsum() - 1])
    chord = np.interp(np.arange(len(y)), tips.ravel(), y[tips.ravel()])
    line, step = spans(np.full(len(traces), -reach), counts + reach)
    folded = step % (2 * counts[line])
    mirrored = (y - chord)[tips[line, 0] + np.minimum(folded, 2 * counts[line] - 1 - folded)]
    smooth_y = chord + uniform_filter1d(mirrored, 2 * reach + 1)[(step >= 0) & (step < counts[line])]
    ascent, descent = line_height * np.exp(np.clip(extents, -3, 2)) + np.outer([1, -1], smooth_y - y) * STRIDE
    baseline = (np.column_stack([columns, smooth_y]) + 0.5) * STRIDE
    return [Band(baseline[own], ascent[own], descent[own]) for own in starmap(slice, (tips + (0, 1)).tolist())]
