"""Lines judged by the ink that they hold: DIVA's and ICDAR 2013's counts (Droby et al., 6)."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..errors import LinedetError
from ..formats.image_lookup import same_shape
from ..formats.images import PageImage, Pixels, resize
from .pairing import Overlaps, reaches
from .settings import InkFormat

_DIVA_BACKGROUND_BIT, _DIVA_BOUNDARY_BIT = 0x01, 0x80  # of blue and of red


def grey_at(image: PageImage, size: tuple[int, int]) -> Pixels:
    grey = np.asarray(Image.fromarray(image.decode(size[0] / image.size[0])).convert("L"))
    return resize(image.orientation.pixels(~grey if image.is_negative else grey), *size)


def ink_from_file(path: Path, ink_format: InkFormat, size: tuple[int, int]) -> NDArray[np.bool_]:
    image = PageImage(path)
    if not same_shape(image.size, size):
        raise LinedetError(f"{path}: is {image.size[0]} x {image.size[1]}, but the page is {size[0]} x {size[1]}")
    if ink_format == "binary":
        return np.asarray(grey_at(image, size) < 128)
    red, _, blue = np.moveaxis(image.scaled(1), 2, 0)
    ink = ((blue & _DIVA_BACKGROUND_BIT) == 0) & ((red & _DIVA_BOUNDARY_BIT) == 0)
    return np.asarray(cv2.resize(ink.astype(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT) > 0)


def ink_counts(ink: Overlaps, diva_threshold: float, icdar_threshold: float) -> dict[str, float]:
    """From overlaps in ink pixels. As in DIVA's program, a line without ink is neither extra nor missed."""
    pairs = ink.paired()
    shared = ink.shared[pairs]
    true_sizes = ink.true_sizes[ink.true[pairs]]
    found_sizes = ink.found_sizes[ink.found[pairs]]
    precise = reaches(shared / found_sizes, diva_threshold)
    complete = reaches(shared / true_sizes, diva_threshold)
    correct = precise & complete
    return {
        "ink_true_lines": len(ink.true_sizes),
        "ink_found_lines": len(ink.found_sizes),
        "ink_correct": int(correct.sum()),
        "ink_extra": int(np.count_nonzero(ink.found_sizes) - precise.sum()),
        "ink_missed": int(np.count_nonzero(ink.true_sizes) - complete.sum()),
        "ink_shared": float(shared.sum()),
        "ink_union": float(ink.true_sizes.sum() + ink.found_sizes.sum() - shared.sum()),
        "ink_correct_shared": float(shared[correct].sum()),
        "ink_correct_union": float((true_sizes + found_sizes - shared)[correct].sum()),
        "icdar_matches": len(ink.paired(icdar_threshold)),
    }
