"""What an architecture provides so that the detector and the training loop can use it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from torch import Tensor, nn

from ..formats.images import PageImage
from ..layout import Line, Page

# Runs the network on one normalised (H, W, 3) image and returns its (C, h, w) output.
Predictor = Callable[[NDArray[np.float32]], NDArray[np.float32]]


@dataclass(frozen=True)
class Recipe:
    """How an architecture is trained."""

    line_height: float  # pixels, as the network sees a line
    crop_size: tuple[int, int]
    batch_size: int
    learning_rate: float


class Architecture(ABC):
    """Built from a model file's settings as keyword arguments; without any it has its defaults."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Everything that a model file must record to be run."""

    @abstractmethod
    def build_network(self) -> nn.Module: ...

    @abstractmethod
    def find_lines(self, image: PageImage, predict: Predictor, min_confidence: float | None) -> list[Line]:
        """Lines with outline, baseline and confidence on the upright image, unordered and not yet clipped."""

    def calibrated(self, pages: Iterable[tuple[Page, PageImage]], predict: Predictor) -> "Architecture":
        """The same with those settings that are fitted to a trained network, if it has any."""
        return self

    @abstractmethod
    def recipe(self) -> Recipe: ...

    @abstractmethod
    def draw_targets(self, lines: Sequence[Line], width: int, height: int) -> NDArray[np.float32]: ...

    @abstractmethod
    def loss(self, output: Tensor, targets: Tensor) -> Tensor: ...
