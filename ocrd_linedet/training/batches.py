"""The batches of a training. Each depends on its number alone, so workers can make them ahead of time."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple, Protocol

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from ..architectures.base import Architecture, Example
from ..architectures.recipe import Recipe, Sample
from .corpus import TrainingPage
from .crops import CropSampler
from .plain_samples import PlainSampler


class Sampler(Protocol):
    def batch(self, rng: np.random.Generator, size: int) -> list[Sample]:
        """Samples of one size."""


def create_sampler(
    pages: Sequence[TrainingPage], recipe: Recipe, synthetic: Sequence[TrainingPage] = (), synthetic_share: float = 0.0
) -> Sampler:
    return (CropSampler if recipe.augmentation == "full" else PlainSampler)(pages, recipe, synthetic, synthetic_share)


class Batch(NamedTuple):
    """Small enough to pass from a worker to a GPU in a moment: the images are bytes, and the targets half as wide."""

    levels: Tensor  # (N, H, W, C) bytes
    ranges: Tensor  # (N, 2): the value of level 0, and the step from one level to the next
    targets: list[Tensor]

    @classmethod
    def of(cls, examples: Sequence[Example]) -> "Batch":
        levels, ranges = [], []
        for image, _ in examples:
            low, high, *_ = cv2.minMaxLoc(rows := image.reshape(len(image), -1))
            step = (high - low) / 255 or 1.0
            levels.append(cv2.convertScaleAbs(rows, alpha=1 / step, beta=-low / step).reshape(image.shape))
            ranges.append((low, step))
        targets = (torch.from_numpy(target) for _, target in examples)
        halved = [target.half() if target.is_floating_point() else target for target in targets]
        return cls(torch.from_numpy(np.stack(levels)), torch.tensor(ranges), halved)

    def unpack(self, device: torch.device) -> tuple[Tensor, list[Tensor]]:
        """Returns (N, C, H, W) images and their targets, on the device."""
        levels, ranges, *targets = (
            tensor.to(device, non_blocking=device.type == "cuda")
            for tensor in (self.levels, self.ranges, *self.targets)
        )
        low, step = ranges.T[..., None, None, None]
        images = levels.float().mul_(step).add_(low).permute(0, 3, 1, 2)
        return images, [target.float() if target.is_floating_point() else target for target in targets]


class Batches(Dataset[Batch]):
    def __init__(self, sampler: Sampler, architecture: Architecture[Any], size: int, seeds: list[int]) -> None:
        self._sampler, self._architecture, self._size, self._seeds = sampler, architecture, size, seeds

    def __getitem__(self, step: int) -> Batch:
        rng = np.random.default_rng([*self._seeds, step])
        return Batch.of(list(map(self._architecture.example, self._sampler.batch(rng, self._size))))

    def from_step(self, first: int, workers: int, pins_memory: bool = False) -> Iterator[Batch]:
        """Without workers, each is made when it is asked for. Pinned memory goes to a GPU while that computes."""
        if not workers:
            return map(self.__getitem__, count(first))
        # Forked, so that they share the pages' memory.
        options: dict[str, Any] = {"num_workers": workers, "multiprocessing_context": "fork", "pin_memory": pins_memory}
        return iter(DataLoader(self, batch_size=None, sampler=count(first), **options))
