"""Mask R-CNN's instance masks."""

import numpy as np
from numpy.typing import NDArray

from ...geometry.raster import rasterise
from ...labels.light_mask import light_mask
from ..recipe import Sample
from .preprocessor import ink_of

# Pixels. Less of a line than this in a crop is not learnt as an instance.
_MIN_AREA, _MIN_SIDE = 30, 4


def draw_targets(sample: Sample, light_masks: bool) -> NDArray[np.uint8]:
    """(instances, H, W) of 0 and 1."""
    masks = [rasterise(line.outline - 0.5, *sample.size) for line in sample.lines]
    masks = [mask for mask in masks if mask.pixels.sum() >= _MIN_AREA and min(mask.pixels.shape) >= _MIN_SIDE]
    if light_masks:
        ink = ink_of(sample.pixels)
        masks = [light_mask(mask, ink) for mask in masks]
    labels = np.zeros((len(masks), *sample.crop.shape[:2]), np.uint8)
    for label, mask in zip(labels, masks, strict=True):
        label[mask.window] = mask.pixels
    return labels
