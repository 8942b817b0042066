"""From the instances of all windows to line candidates."""

import numpy as np

from ...geometry.bands import band_of_area
from ...labels.light_mask import light_mask
from ...postprocessing.outlines import LineCandidate
from ...preprocessing.view import View
from .blobs import dilate, join_blobs
from .config import MaskRCNNConfig
from .guarded_refinement import refine_guardedly
from .instances import Instance
from .merging import merge_fragments
from .preprocessor import ink_of
from .refinement import refine_as_published

# Of its height, on each side: a light mask hugs the ink.
_LIGHT_MASK_GROWTH = 0.2


def _refine(lines: list[Instance], fragments: list[Instance], view: View, config: MaskRCNNConfig) -> list[Instance]:
    measured = fragments if config.height_from_fragments else lines
    heights = [instance.thickness if config.guard_refinement else len(instance.mask.pixels) for instance in measured]
    height = float(np.median(heights) if config.height_from_fragments else np.mean(heights))
    return (refine_guardedly if config.guard_refinement else refine_as_published)(lines, view.ink, height, config)


def find_line_candidates(fragments: list[Instance], view: View, config: MaskRCNNConfig) -> list[LineCandidate]:
    """All in the view's pixels."""
    lines = fragments
    if config.merge:
        counted = ink_of(view.pixels) if config.merge_by_ink else None
        lines = merge_fragments(fragments, config.merge_pixels, config.merge_share, counted)
    if config.refine and lines:
        lines = _refine(lines, fragments, view, config)
    ink = ink_of(view.pixels) if config.light_output else None
    growth = _LIGHT_MASK_GROWTH if config.light_masks or config.light_output else 0.0
    candidates = []
    for line in map(join_blobs, lines) if config.join_blobs else lines:
        mask = line.mask if ink is None else light_mask(line.mask, ink).trimmed()
        mask = dilate(mask, config.dilations, view.size) if config.dilations else mask
        contour, *others = mask.outlines()
        band = band_of_area(mask, view.ink, growth)
        candidates.append(LineCandidate(band, line.score, contour=None if others else contour))
    return candidates
