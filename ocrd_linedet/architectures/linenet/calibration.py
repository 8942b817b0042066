"""Fits the confidences to a trained network."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...geometry.raster import rasterise, union
from ...geometry.seams import carve_outlines
from ...geometry.shapes import as_areas, best_ious
from ...labels.structure import untranscribed_regions
from ...layout import Page
from .confidence import CALIBRATED_THRESHOLD, fit_outline_weights, fit_text_weights
from .config import LineNetConfig
from .decode import bands_along
from .maps import STRIDE
from .postprocessor import traces_with_features
from .prediction import Prediction


def _judged(
    prediction: Prediction, page: Page, line_height: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.float64]]:
    """Each candidate's features, whether it lies on true lines (a piece of one does), and its best IoU with one."""
    height, width = prediction.maps.shape[1:]
    outlines = [prediction.in_view(line.outline) / STRIDE for line in page.lines]
    text = union((rasterise(outline, width, height) for outline in outlines), width, height)
    traces, features = traces_with_features(prediction, line_height)
    above_foot = 0.2 * line_height / STRIDE
    shares = [text[np.maximum(0, trace.y - above_foot).astype(int), trace.x].mean() for trace in traces]
    found = carve_outlines(bands_along(traces, line_height), prediction.view.ink)
    ious = best_ious(as_areas([outline / STRIDE for outline in found]), as_areas(outlines))
    # Writing that nobody transcribed is neither right nor wrong.
    unknown = union(
        (
            rasterise(prediction.in_view(region.outline) / STRIDE, width, height)
            for region in untranscribed_regions(page)
        ),
        width,
        height,
    )
    is_judged = [
        share >= 0.5 or not unknown[trace.y.astype(int), trace.x].any()
        for share, trace in zip(shares, traces, strict=True)
    ]
    return features[is_judged], np.array(shares)[is_judged] >= 0.5, ious[is_judged]


def calibrated(config: LineNetConfig, pages: Iterable[tuple[Prediction, Page]]) -> LineNetConfig:
    """`pages` are working passes with their ground truth, which is in the image's pixels."""
    examples = [_judged(prediction, page, config.line_height) for prediction, page in pages]
    features, is_text, ious = map(np.concatenate, zip(*examples, strict=True))
    return replace(
        config,
        confidence_weights=fit_text_weights(features, is_text),
        outline_weights=fit_outline_weights(features[is_text], ious[is_text]),
        min_confidence=CALIBRATED_THRESHOLD,
    )
