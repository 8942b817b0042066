"""Shortens a trace to where its ridge is strong."""

import numpy as np

from ..maps import RIDGE
from .ridges import Trace

# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6


def trimmed(trace: Trace) -> Trace:
    ridge = trace.values[RIDGE]
    typical = np.sort(ridge)[len(ridge) // 2]
    (strong,) = (ridge >= _END_LEVEL * typical).nonzero()
    return trace.part(strong[0], strong[-1] + 1)
