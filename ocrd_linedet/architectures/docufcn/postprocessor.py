"""From Doc-UFCN's class probabilities to line candidates."""

import numpy as np
from numpy.typing import NDArray

from ...postprocessing.line_masks import mask_candidates
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from .config import DocUFCNConfig


def find_line_candidates(probabilities: NDArray[np.float32], view: View, config: DocUFCNConfig) -> list[LineCandidate]:
    """`probabilities` are (classes, H, W) in the view's pixels."""
    best = probabilities.max(axis=0)
    candidates = []
    for name in config.line_classes or config.classes[1:]:
        of_class = probabilities[config.classes.index(name)]
        chosen = (of_class >= best) & (of_class > probabilities[0]) & (of_class > config.threshold)
        candidates += mask_candidates(
            chosen,
            of_class,
            view,
            config.min_cc,
            config.core,
            config.mask_growth,
            name if len(config.classes) > 2 else None,
        )
    return candidates
