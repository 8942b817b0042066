"""The settings and the targets of the networks that label each pixel as line or background."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.bands import CORE_INSET
from ..geometry.polylines import length, line_height, upwards
from ..labels.unification import enclosing_rectangle, unify
from ..layout import Line, Points
from .base import require
from .published import PublishedConfig


@dataclass(frozen=True)
class LineMaskConfig(PublishedConfig):
    # The probability from which a pixel is text, and the area in pixels that a line must exceed.
    threshold: float = 0.7
    min_cc: int = 50
    # If not 0, the labels are cores: strips on the baseline with this share of the line's height.
    core: float = 0.0
    rectangles: bool = False
    unify_labels: bool = True
    # Of its height, on each side. Unified labels are thinner than their lines, and so is what is learnt from them.
    mask_growth: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.threshold < 1, "threshold must be at least 0 and below 1")
        require(self.min_cc >= 0, "min_cc must not be negative")
        require(0 <= self.mask_growth <= 1, "mask_growth must lie from 0 to 1")
        require(self.core == 0 or 0.1 <= self.core <= 1, "core must be 0 or lie from 0.1 to 1")


def core_of(line: Line, core: float) -> Points:
    """Returns the strip on the line's baseline that has this share of its height."""
    assert line.baseline is not None
    height = line_height(line)
    up = upwards(line.baseline)
    along = np.array([-up[1], up[0]])
    positions = line.baseline @ along
    inset = min(CORE_INSET * height, length(line.baseline) / 4)
    kept = np.clip(positions, positions[0] + inset, positions[-1] - inset)
    foot = line.baseline + (kept - positions)[:, None] * along
    return np.vstack([foot + up * core * height, foot[::-1]])


def label_outlines(lines: Sequence[Line], config: LineMaskConfig) -> list[Points]:
    """The (N, 2) polygon that stands for each line in a label image, in the lines' own pixels."""
    outlines = [core_of(line, config.core) if config.core else line.outline for line in lines]
    if config.rectangles:
        outlines = [enclosing_rectangle(outline) for outline in outlines]
    return unify(outlines).outlines if config.unify_labels else outlines
