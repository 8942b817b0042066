"""linenet's layers. Its heads return to half the input size by pixel shuffles, which cost no arithmetic.

A checkpoint lists the weights in the order in which the layers are first named here.
"""

from collections.abc import Sequence

from ...structure.maps import THIN_MAPS
from ..definition import Features, Head, Layers, Normed, pyramid
from .config import LineNetConfig
from .maps import END, HEADING, MAP_COUNT, PROBABILITY_COUNT, RIDGE, START
from .structure_maps import AREA_SLOTS

# The logit of the share of pixels that a thin map covers. Starting there saves the first hundred steps.
_RARE = -3.5


def _structure_planes(layers: Layers[Features], levels: list[Features], widths: Sequence[int]) -> list[Features]:
    """Returns the two packed planes of `structure_maps`. Dilated layers widen the view cheaply."""
    context = layers.normed(levels[2], Normed("structure.context.0", widths[2], kernel=1))
    context = layers.normed(context, Normed("structure.context.1", widths[2], dilation=2))
    context = layers.normed(context, Normed("structure.context.2", widths[2], dilation=4), levels[1])
    features = layers.sum(layers.upsampled(context), levels[1], relu=True)
    features = layers.normed(features, Normed("structure.merge", widths[2] * 3 // 4))
    areas = layers.head(features, Head("structure.areas", [_RARE], side=round(AREA_SLOTS**0.5)))
    starts = [_RARE] * len(THIN_MAPS)
    coarse = layers.head(features, Head("structure.thin_coarse", starts, side=2, is_summand=True))
    fine = layers.head(levels[0], Head("structure.thin_fine", starts, has_bias=False, is_summand=True))
    return [layers.shuffled(layers.sum(coarse, fine, is_output=True)), areas]


def _line_head() -> Head:
    starts = [_RARE if index in (RIDGE, START, END) else 0.0 for index in range(MAP_COUNT)]
    gains = [1.0 if index < PROBABILITY_COUNT else 5.0 if index == HEADING else 3.0 for index in range(MAP_COUNT)]
    return Head("head", starts, gains, side=2, kernel=3)


def linenet_planes(config: LineNetConfig, layers: Layers[Features], image: Features) -> list[Features]:
    """Returns the maps of `maps.py`, then the planes of the structure and the centre map, all at half the size."""
    levels = pyramid(layers, image, config.widths, config.depths)
    planes = _structure_planes(layers, levels, config.widths) if config.structure else []
    if config.centres:
        planes.append(layers.head(levels[0], Head("centres", [_RARE], side=2, kernel=3)))
    return [layers.head(levels[0], _line_head()), *planes]
