"""Cuts a line out of its page, level and upright, as a recogniser wants it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Line
from .polylines import heading, rotation
from .raster import rasterise


def level_crop(pixels: NDArray[np.uint8], line: Line) -> NDArray[np.uint8]:
    """Returns (H, W, 3) in which the baseline runs to the right. Paper replaces what lies outside the outline."""
    turn = rotation(0.0 if line.baseline is None or len(line.baseline) < 2 else heading(line.baseline))
    outline = line.outline @ turn
    corner = np.floor(outline.min(axis=0))
    width, height = np.ceil(outline.max(axis=0) - corner).clip(1).astype(int).tolist()
    # OpenCV counts from the centres of pixels, and outlines from their corners.
    to_page = np.column_stack([turn, turn @ (corner + 0.5) - 0.5])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    crop = np.asarray(cv2.warpAffine(pixels, to_page, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE))
    mask = rasterise(outline - corner, width, height)
    is_inside = np.zeros((height, width), bool)
    is_inside[mask.window] = mask.pixels
    if is_inside.any():
        crop[~is_inside] = np.median(crop[is_inside], axis=0)
    return crop.astype(np.uint8)
