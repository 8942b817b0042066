"""From one of dhSegment's probability maps to line candidates."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ...postprocessing.baseline_maps import baseline_candidates, middle_lines
from ...postprocessing.line_masks import mask_candidates
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from .config import DhSegmentConfig


def _baseline_strokes(probabilities: NDArray[np.float32], config: DhSegmentConfig) -> NDArray[np.bool_]:
    """Hysteresis thresholding. Unlike scikit-image's it connects diagonally, which a thin slanted stroke needs."""
    smooth = cv2.GaussianBlur(probabilities, (0, 0), config.sigma)
    count, pieces = cv2.connectedComponents((smooth > config.low_threshold).astype(np.uint8))
    is_strong = np.bincount(pieces[smooth > config.high_threshold], minlength=count) > 0
    return is_strong[np.asarray(pieces, np.int32)]


def find_line_candidates(
    probabilities: NDArray[np.float32], view: View, config: DhSegmentConfig
) -> list[LineCandidate]:
    """`probabilities` are (H, W) in the view's pixels, of the map that `config.mode` names."""
    if config.mode == "baselines":
        return baseline_candidates(middle_lines(_baseline_strokes(probabilities, config)), probabilities, view)
    chosen = probabilities > config.threshold
    candidates = mask_candidates(chosen, probabilities, view, config.min_cc, config.core, config.mask_growth)
    return [candidate for candidate in candidates if candidate.confidence >= config.min_mask_mean]
