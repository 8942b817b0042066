"""Lines as the areas of a pixel labelling: the targets, and the way back from the probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.polylines import length, line_height, upwards
from ..geometry.raster import Mask
from ..labels.bands import CORE_INSET, band_of_area, band_of_core
from ..labels.unification import enclosing_rectangle, unify
from ..layout import Line, Points
from .architecture import require
from .published import PublishedArchitecture
from .sketch import Sketch
from .view import View

# Of its height, on each side: unified labels are thinner than their lines, and so is what is learnt from them.
_GROWTH = 0.1


def core_of(line: Line, core: float) -> Points:
    """The strip that stands on the baseline and has the share `core` of the line's height."""
    assert line.baseline is not None
    height, up = line_height(line), upwards(line.baseline)
    along = np.array([-up[1], up[0]])
    positions = line.baseline @ along
    inset = min(CORE_INSET * height, length(line.baseline) / 4)
    kept = np.clip(positions, positions[0] + inset, positions[-1] - inset)
    foot = line.baseline + (kept - positions)[:, None] * along
    return np.vstack([foot + up * core * height, foot[::-1]])


def components(chosen: NDArray[np.bool_], chances: NDArray[np.float32], min_cc: float) -> list[tuple[Mask, float]]:
    """Each outer contour that encloses more than `min_cc` pixels, filled, and the mean probability in it."""
    found = []
    for contour in cv2.findContours(chosen.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if cv2.contourArea(contour) > min_cc:
            left, top, width, height = cv2.boundingRect(contour)
            filled = np.zeros((height, width), np.uint8)
            cv2.drawContours(filled, [contour], 0, (1,), cv2.FILLED, offset=(-left, -top))
            mask = Mask(left, top, filled > 0)
            found.append((mask, float((chances[mask.window] * chosen[mask.window])[mask.pixels].mean())))
    return found


@dataclass(frozen=True)
class LineMaskArchitecture(PublishedArchitecture):
    # The probability from which a pixel is text, and the area in pixels that a line must exceed.
    threshold: float = 0.7
    min_cc: int = 50
    # If not 0, the labels are cores: strips on the baseline with this share of the line's height.
    core: float = 0.0
    rectangles: bool = False
    unify_labels: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.threshold < 1, "threshold must be at least 0 and below 1")
        require(self.min_cc >= 0, "min_cc must not be negative")
        require(self.core == 0 or 0.1 <= self.core <= 1, "core must be 0 or lie from 0.1 to 1")

    def label_outlines(self, lines: Sequence[Line]) -> list[Points]:
        outlines = [core_of(line, self.core) if self.core else line.outline for line in lines]
        if self.rectangles:
            outlines = [enclosing_rectangle(outline) for outline in outlines]
        return unify(outlines).outlines if self.unify_labels else outlines

    def sketch_masks(
        self, chosen: NDArray[np.bool_], chances: NDArray[np.float32], view: View, kind: str | None = None
    ) -> list[Sketch]:
        return [
            Sketch(
                band_of_core(mask, self.core) if self.core else band_of_area(mask, view.ink, _GROWTH),
                confidence,
                kind,
                mask.outlines()[0],
            )
            for mask, confidence in components(chosen, chances, self.min_cc)
        ]
