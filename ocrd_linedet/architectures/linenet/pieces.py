"""From the maps of one pass to traces with a confidence, by a model's two judges.

Ridges are chained generously. The first judge says where a chain breaks, and the second which pieces are writing.
"""

import numpy as np
from numpy.typing import NDArray

from .breaks import Breaks
from .decode import MIN_COLUMNS, trimmed
from .echoes import without_echoes
from .features import feature_columns
from .joining import join_traces
from .judge import Columns, Judge
from .maps import BODY, RIDGE, STRIDE
from .prediction import Prediction
from .ridges import Runs, Trace, trace_ridges
from .surroundings import with_surroundings

# Line heights: the widest gap that a chain spans. Letterspaced type needs more than a word space.
_MAX_GAP = 3.5
# A line in pieces costs more than a number that is joined to its neighbour.
_MIN_BREAK = 0.5
# The share of its confidence that a line loses if its outline is surely no hit.
_OUTLINE_SHARE = 0.25


class Pieces:
    def __init__(self, prediction: Prediction, line_height: float) -> None:
        self._prediction, self._unit = prediction, line_height / STRIDE
        chains = join_traces(trace_ridges(prediction.maps, MIN_COLUMNS), self._unit, _MAX_GAP, max_mark=np.inf)
        self.breaks = Breaks(chains, prediction, prediction.nearby_ink, self._unit) if chains else None

    def traces(self, judge: Judge) -> list[Trace]:
        """In map pixels, strongest first."""
        if self.breaks is None:
            return []
        is_cut = (
            judge.probabilities(self.breaks.features())[0] > _MIN_BREAK
            if len(self.breaks.starts)
            else np.zeros(0, bool)
        )
        traces = [trimmed(piece, self._unit) for piece in self.breaks.pieces(is_cut)]
        return without_echoes(sorted(traces, key=lambda trace: -trace.values[RIDGE].sum()), self._unit)

    def features(self, traces: list[Trace]) -> Columns:
        runs, prediction, unit = Runs(traces), self._prediction, self._unit
        own = feature_columns(runs, prediction.maps[BODY], prediction.nearby_ink, prediction.structure, unit)
        return with_surroundings(own, runs, prediction, prediction.nearby_ink, unit)

    def confidences(self, traces: list[Trace], judge: Judge) -> NDArray[np.float64]:
        if not traces:
            return np.empty(0)
        is_writing, is_hit = judge.probabilities(self.features(traces)).astype(float)
        return is_writing * (1 - _OUTLINE_SHARE * (1 - is_hit))
