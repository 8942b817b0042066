"""Describes a network once, as calls to `Layers`. torch and the 8-bit graph each follow that description."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

Features = TypeVar("Features")


@dataclass(frozen=True)
class Normed:
    """A convolution with batch norm. Its weights are stored under its name."""

    name: str
    width: int
    kernel: int = 3
    stride: int = 1
    dilation: int = 1
    relu: bool = True


@dataclass(frozen=True)
class Head:
    """A bare convolution, and a pixel shuffle that makes each of its maps `side` times as wide and as high."""

    name: str
    # Of each map: its value before training, and the factor by which 8 bits magnify it to resolve it.
    starts: Sequence[float]
    gains: Sequence[float] | None = None
    side: int = 1
    kernel: int = 1
    has_bias: bool = True
    # It is one of two that are added, so each may go beyond the range of an output.
    is_summand: bool = False


class Layers(Protocol[Features]):
    def normed(self, source: Features, layer: Normed, added_to: Features | None = None) -> Features:
        """`added_to` is the other part of a later sum, whose scale the 8-bit result must fit."""

    def head(self, source: Features, layer: Head) -> Features: ...

    def sum(self, one: Features, other: Features, relu: bool = False, is_output: bool = False) -> Features:
        """It may overwrite `one`."""

    def upsampled(self, source: Features) -> Features: ...

    def shuffled(self, source: Features) -> Features:
        """Packs four maps into one of twice the size."""


# From the layers and the image to the outputs.
NetworkDefinition = Callable[[Layers[Any], Any], list[Any]]


def pyramid(layers: Layers[Features], image: Features, widths: Sequence[int], depths: Sequence[int]) -> list[Features]:
    """Returns the features of a residual U-Net at 1/4, 1/8, ... of the image's size.

    `widths` holds the channels at 1/2, 1/4, ... of that size, and `depths` the residual blocks from 1/4 on. Narrow
    layers at full size are bound by memory on a CPU, so nearly all the work is done at a quarter or less.
    """
    features = layers.normed(image, Normed("stem", widths[0], stride=2))
    skips = []
    for level, (width, depth) in enumerate(zip(widths[1:], depths, strict=True)):
        features = layers.normed(features, Normed(f"down.{level}.0", width, stride=2))
        for block in range(1, depth + 1):
            hidden = layers.normed(features, Normed(f"down.{level}.{block}.first", width))
            residual = layers.normed(hidden, Normed(f"down.{level}.{block}.second", width, relu=False), features)
            features = layers.sum(residual, features, relu=True)
        skips.append(features)
    levels = [features]
    for step, (skip, width) in enumerate(zip(skips[-2::-1], widths[-2:0:-1], strict=True)):
        narrow = layers.normed(levels[0], Normed(f"narrow.{step}", width, kernel=1, relu=False), skip)
        levels.insert(0, layers.normed(layers.sum(layers.upsampled(narrow), skip), Normed(f"merge.{step}", width)))
    return levels
