"""From the maps of one pass to lines: follow the ridges, join and cut them, score each, and draw the outlines."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ...layout import Selection, reject
from ...postprocessing.outlines import LineCandidate, draw_outlines
from ...structure.networks import Columns
from ...timing import stage
from .config import LineNetConfig
from .decoding.bands import make_band
from .decoding.borders import cut_at_borders
from .decoding.centre_lines import find_centre_candidates
from .decoding.duplicates import find_duplicates
from .decoding.joining import join_candidates
from .decoding.junctions import cut_at_junctions
from .decoding.ridges import BaselineCandidate, Runs, trace_ridges
from .decoding.trimming import trim_ends
from .maps import BODY, RIDGE, STRIDE
from .passes.overlaps import merge_passes
from .passes.prediction import Prediction
from .scoring.features import feature_columns
from .scoring.surroundings import describe_surroundings


def find_candidates(maps: NDArray[np.float32], unit: float) -> list[BaselineCandidate]:
    """Returns what the (MAP_COUNT, H/2, W/2) maps alone show, strongest first. `unit` is the line height in them."""
    candidates = join_candidates(trace_ridges(maps), unit)
    candidates = [trim_ends(piece) for candidate in candidates for piece in cut_at_junctions(candidate)]
    return sorted(candidates, key=lambda candidate: -candidate.values[RIDGE].sum())


def cut_candidates(
    prediction: Prediction, config: LineNetConfig
) -> tuple[list[BaselineCandidate], list[BaselineCandidate]]:
    """Returns all that may be lines, and the duplicates of those, in map pixels."""
    unit = config.line_height / STRIDE
    found = find_candidates(prediction.maps, unit)
    is_duplicate = find_duplicates(found, unit)
    candidates = list(compress(found, ~is_duplicate))
    if candidates and prediction.structure:
        candidates = cut_at_borders(candidates, prediction.structure, unit)
    return candidates, list(compress(found, is_duplicate))


def describe_candidates(candidates: list[BaselineCandidate], prediction: Prediction, line_height: float) -> Columns:
    runs = Runs(candidates)
    unit = line_height / STRIDE
    columns = feature_columns(runs, prediction.maps[BODY], prediction.nearby_ink, prediction.structure, unit)
    return columns | describe_surroundings(runs, prediction, unit)


def _select(
    candidates: list[LineCandidate], prediction: Prediction, min_confidence: float, stroke_room: float | None = None
) -> Selection:
    kept = [candidate for candidate in candidates if candidate.confidence >= min_confidence]
    weak = [candidate.plain_line() for candidate in candidates if candidate.confidence < min_confidence]
    return Selection(draw_outlines(kept, prediction.view, stroke_room), reject(weak, "scorer", "low confidence"))


def decode_lines(prediction: Prediction, config: LineNetConfig, min_confidence: float) -> Selection:
    """Returns the lines on the baseline map, in the pixels of the prediction's view."""
    height = config.line_height
    with stage("decode"):
        candidates, duplicates = cut_candidates(prediction, config)
        scores = (
            config.line_scorer.confidences(describe_candidates(candidates, prediction, height)).tolist()
            if candidates
            else []
        )
        scored = [
            LineCandidate(make_band(candidate, height), score)
            for candidate, score in zip(candidates, scores, strict=True)
        ]
        doubles = [LineCandidate(make_band(candidate, height), 0.0).plain_line() for candidate in duplicates]
    selection = _select(scored, prediction, min_confidence, config.stroke_room if config.whole_strokes else None)
    return Selection(selection.lines, selection.rejections + reject(doubles, "decoder", "duplicate"))


def add_centre_lines(found: Selection, prediction: Prediction, min_confidence: float, may_turn: bool) -> Selection:
    """Adds the lines that only the centre map shows. Such a line replaces its pieces among the others."""
    with stage("decode"):
        candidates = find_centre_candidates(prediction, found.lines, may_turn)
    added = _select(candidates, prediction, min_confidence)
    with stage("decode"):
        return merge_passes(found, added)
