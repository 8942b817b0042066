"""From ARU-Net's class probabilities to line candidates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...layout import Points
from ...postprocessing.baseline_maps import baseline_candidates, middle_lines
from ...postprocessing.line_masks import mask_candidates
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from .config import ARUNetConfig
from .second_stage import second_stage
from .targets import BASELINE, BODY, SEPARATOR


def find_line_candidates(
    probabilities: NDArray[np.float32], view: View, regions: Sequence[Points], config: ARUNetConfig
) -> list[LineCandidate]:
    """`probabilities` are (classes, H, W); they and `regions` are in the view's pixels."""
    if config.mode == "lines":
        chosen = probabilities[1] > config.threshold
        return mask_candidates(chosen, probabilities[1], view, config.min_cc, config.core, config.mask_growth)
    if config.second_stage:
        baselines = second_stage(probabilities[BASELINE], probabilities[SEPARATOR], config, regions)
    else:
        baselines = middle_lines(probabilities[BASELINE] > config.threshold)
    bodies = probabilities[BODY] if config.bodies else None
    return baseline_candidates(baselines, probabilities[BASELINE], view, bodies)
