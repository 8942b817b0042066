"""The batches of a training. Each depends on its number alone, so workers can make them ahead of time."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, Protocol

import numpy as np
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


class Batches(Dataset[list[Example]]):
    def __init__(self, sampler: Sampler, architecture: Architecture[Any], size: int, seeds: list[int]) -> None:
        self._sampler, self._architecture, self._size, self._seeds = sampler, architecture, size, seeds

    def __getitem__(self, step: int) -> list[Example]:
        rng = np.random.default_rng([*self._seeds, step])
        return list(map(self._architecture.example, self._sampler.batch(rng, self._size)))

    def from_step(self, first: int, workers: int) -> Iterator[list[Example]]:
        """Without workers, each is made when it is asked for."""
        if not workers:
            return map(self.__getitem__, count(first))
        # Forked, so that they share the pages' memory.
        options: dict[str, Any] = {"num_workers": workers, "multiprocessing_context": "fork", "collate_fn": list}
        return iter(DataLoader(self, batch_size=None, sampler=count(first), **options))
