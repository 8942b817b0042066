"""From the instances of all windows to line candidates."""

from ...labels.bands import band_of_area
from ...postprocessing.outlines import Candidate
from ...preprocessing.view import View
from .config import MaskRCNNConfig
from .instances import Instance
from .merging import merge_fragments
from .refinement import refine

# Of its height, on each side: a light mask hugs the ink.
_LIGHT_MASK_GROWTH = 0.2


def line_candidates(fragments: list[Instance], view: View, config: MaskRCNNConfig) -> list[Candidate]:
    """All in the view's pixels."""
    lines = merge_fragments(fragments, config.merge_pixels, config.merge_share) if config.merge else fragments
    if config.refine:
        lines = refine(lines, view.ink, config.join_share, config.split_ratio)
    growth, candidates = _LIGHT_MASK_GROWTH if config.light_masks else 0.0, []
    for line in lines:
        contour, *others = line.mask.outlines()
        candidates.append(
            Candidate(band_of_area(line.mask, view.ink, growth), line.score, contour=None if others else contour)
        )
    return candidates
