"""How an architecture is trained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Size = tuple[int, int]


@dataclass(frozen=True)
class Recipe:
    # From a page's size and line height to the factors along x and y at which the network sees it.
    scale: Callable[[Size, float], tuple[float, float]]
    crop_size: Size
    batch_size: int
    learning_rate: float
    optimiser: Literal["muon", "adam", "rmsprop", "sgd"] = "muon"
    weight_decay: float = 0.0  # Muon has its own
    # The share of crops far from the working scale, and how far. They teach the network to measure the writing.
    off_scale: float = 0.2
    zoom_range: tuple[float, float] = (0.45, 2.5)
    # The share of crops at any angle: of those at the working scale, and of the others.
    turned: tuple[float, float] = (0.0, 0.0)
    # The share of the other crops that stand on their head. Up and down look so alike that they need many examples.
    inverted: float = 0.0
    # The share of crops that get a turned note, if they have room for one.
    notes: float = 0.0
