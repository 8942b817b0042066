"""Shortens a trace to where its ridge is strong."""

import numpy as np

from ..maps import BODY, RIDGE
from .ridges import Trace

# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6
_IN_BODY = 0.8


def trimmed(trace: Trace, unit: float) -> Trace:
    """Drops the faint ends of the ridge. An end that stays in the line's body for a line height holds a word."""
    ridge = trace.values[RIDGE]
    is_strong = ridge >= _END_LEVEL * np.sort(ridge)[len(ridge) // 2]
    masks = is_strong, is_strong | (trace.values[BODY] >= _IN_BODY)
    cuts = [[int(mask[::step].argmax()) for mask in masks] for step in (1, -1)]
    before, after = (in_body if strong - in_body >= unit else strong for strong, in_body in cuts)
    return trace.part(before, len(ridge) - after)
