"""From a map of line probabilities to line candidates, by connected components."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.bands import band_of_area, band_of_core
from ..geometry.raster import Mask
from ..preprocessing.view import View
from .outlines import LineCandidate


def components(
    chosen: NDArray[np.bool_], probabilities: NDArray[np.float32], min_cc: float
) -> list[tuple[Mask, float]]:
    """Each outer contour of the (H, W) map that encloses over `min_cc` pixels, filled, and its mean probability."""
    found = []
    for contour in cv2.findContours(chosen.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if cv2.contourArea(contour) > min_cc:
            left, top, width, height = cv2.boundingRect(contour)
            filled = np.zeros((height, width), np.uint8)
            cv2.drawContours(filled, [contour], 0, (1,), cv2.FILLED, offset=(-left, -top))
            mask = Mask(left, top, filled > 0)
            found.append((mask, float((probabilities[mask.window] * chosen[mask.window])[mask.pixels].mean())))
    return found


def mask_candidates(
    chosen: NDArray[np.bool_],
    probabilities: NDArray[np.float32],
    view: View,
    min_cc: float,
    core: float,
    growth: float,
    kind: str | None = None,
) -> list[LineCandidate]:
    """Both maps are (H, W) in the view's pixels.

    If `core` is not 0, a mask has that share of its line's height. Otherwise each side grows by the share `growth`.
    """
    return [
        LineCandidate(
            band_of_core(mask, core) if core else band_of_area(mask, view.ink, growth),
            confidence,
            kind,
            mask.outlines()[0],
        )
        for mask, confidence in components(chosen, probabilities, min_cc)
    ]
