"""From the maps of one pass to lines: trace the ridges, join and cut them, judge each trace, and draw the outlines."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ...layout import Line
from ...postprocessing.outlines import Candidate, outlined
from ...structure.networks import Columns
from ...timing import stage
from ..base import Request
from .config import LineNetConfig
from .decoding.bands import band_along
from .decoding.borders import cut_at_borders
from .decoding.centre_lines import centre_candidates
from .decoding.echoes import without_duplicate_baselines
from .decoding.joining import join_traces
from .decoding.junctions import cut_at_junctions
from .decoding.ridges import Runs, Trace, trace_ridges
from .decoding.trimming import trimmed
from .earlier_models.confidence import regression_confidences
from .earlier_models.gutters import cut_at_gutters
from .maps import BODY, RIDGE, STRIDE
from .passes.prediction import Prediction
from .passes.rivals import with_better_lines
from .scoring.features import feature_columns
from .scoring.surroundings import surroundings


def candidate_traces(maps: NDArray[np.float32], unit: float) -> list[Trace]:
    """Returns what the (MAP_COUNT, H/2, W/2) maps alone show, strongest first. `unit` is the line height in them."""
    traces = join_traces(trace_ridges(maps), unit)
    traces = [piece for trace in traces for piece in cut_at_junctions(trace)]
    traces = [trimmed(trace, unit) for trace in traces]
    return sorted(traces, key=lambda trace: -trace.values[RIDGE].sum())


def cut_traces(prediction: Prediction, config: LineNetConfig) -> list[Trace]:
    """Returns all that may be lines, in map pixels."""
    unit = config.line_height / STRIDE
    traces = without_duplicate_baselines(candidate_traces(prediction.maps, unit), unit)
    if not config.knows_gutters:
        traces = cut_at_gutters(traces, prediction.nearby_ink, unit)
    return cut_at_borders(traces, prediction.structure, unit) if traces and prediction.structure else traces


def trace_features(traces: list[Trace], prediction: Prediction, line_height: float, with_context: bool) -> Columns:
    runs = Runs(traces)
    unit = line_height / STRIDE
    columns = feature_columns(runs, prediction.maps[BODY], prediction.nearby_ink, prediction.structure, unit)
    return columns | surroundings(runs, prediction, unit) if with_context else columns


def _scored_traces(prediction: Prediction, config: LineNetConfig) -> tuple[list[Trace], NDArray[np.float64]]:
    if not (traces := cut_traces(prediction, config)):
        return [], np.empty(0)
    columns = trace_features(traces, prediction, config.line_height, with_context=bool(config.judge))
    if config.line_judge:
        return traces, config.line_judge.confidences(columns)
    return traces, regression_confidences(columns, config.confidence_weights, config.outline_weights)


def lines_and_rejects(
    prediction: Prediction, config: LineNetConfig, min_confidence: float
) -> tuple[list[Line], list[tuple[Trace, float]]]:
    """The lines in the pixels of the prediction's view, and the traces whose confidence is too low, with it."""
    with stage("decode"):
        traces, scores = _scored_traces(prediction, config)
        is_kept = scores >= min_confidence
        bands = [band_along(trace, config.line_height) for trace in compress(traces, is_kept)]
        candidates = list(map(Candidate, bands, scores[is_kept].tolist()))
    lines = outlined(candidates, prediction.view, config.stroke_room if config.whole_strokes else None)
    return lines, list(compress(zip(traces, scores.tolist(), strict=True), ~is_kept))


def lines_in(prediction: Prediction, config: LineNetConfig, min_confidence: float) -> list[Line]:
    return lines_and_rejects(prediction, config, min_confidence)[0]


def with_centre_lines(lines: list[Line], prediction: Prediction, min_confidence: float, request: Request) -> list[Line]:
    """With those added that only the centre map shows. Such a line replaces its pieces among the others."""
    with stage("decode"):
        candidates = centre_candidates(prediction, lines, request.may_turn_notes)
    added = outlined([candidate for candidate in candidates if candidate.confidence >= min_confidence], prediction.view)
    with stage("decode"):
        return with_better_lines(lines, [added] if added else [])
