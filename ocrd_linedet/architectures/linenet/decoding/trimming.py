"""Shortens a trace to where its ridge is strong, but keeps a faint word at its end."""

import numpy as np
from numpy.typing import NDArray

from ..maps import BODY, RIDGE
from .ridges import Trace

# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6
# The probability from which a column is in the line's body.
_IN_BODY = 0.8


def _columns_to_drop(is_strong: NDArray[np.bool_], is_in_body: NDArray[np.bool_], unit: float) -> int:
    """Counts from the first column. A faint stretch that stays in the body for a line height is a word.

    Small and briefly trained models have a weak ridge under such words.
    """
    first_strong = int(is_strong.argmax())
    first_in_body = int((is_strong | is_in_body).argmax())
    return first_in_body if first_strong - first_in_body >= unit else first_strong


def trimmed(trace: Trace, unit: float) -> Trace:
    """`unit` is the line height in map pixels."""
    ridge = trace.values[RIDGE]
    typical = np.sort(ridge)[len(ridge) // 2]
    is_strong = ridge >= _END_LEVEL * typical
    is_in_body = trace.values[BODY] >= _IN_BODY
    at_start = _columns_to_drop(is_strong, is_in_body, unit)
    at_end = _columns_to_drop(is_strong[::-1], is_in_body[::-1], unit)
    return trace.part(at_start, len(ridge) - at_end)
