"""Training examples as the papers make them: whole pages or patches, with at most a geometric augmentation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..architectures.recipe import Recipe, Sample
from ..layout import Line
from .augmentation.published import distortion
from .augmentation.warp import Warp
from .corpus import TrainingPage

# Pixels. Every network takes sides that are multiples of this.
_SIZE_MULTIPLE = 32


class PlainSampler:
    def __init__(
        self,
        pages: Sequence[TrainingPage],
        recipe: Recipe,
        synthetic: Sequence[TrainingPage] = (),
        synthetic_share: float = 0.0,
    ) -> None:
        self._pages, self._recipe = pages, recipe
        self._synthetic = synthetic
        self._synthetic_share = synthetic_share if synthetic else 0.0

    def batch(self, rng: np.random.Generator, size: int) -> list[Sample]:
        """Whole pages are padded to the largest among them."""
        sets = [self._synthetic if rng.random() < self._synthetic_share else self._pages for _ in range(size)]
        pages = [pages[int(rng.integers(len(pages)))] for pages in sets]
        warps = [self._place(rng, page) for page in pages]
        width, height = np.max([warp.size for warp in warps], axis=0).tolist()
        return [_sample(page, replace(warp, size=(width, height))) for page, warp in zip(pages, warps, strict=True)]

    def _place(self, rng: np.random.Generator, page: TrainingPage) -> Warp:
        extent = np.array(page.size, float)
        matrix, waves = distortion(rng, self._recipe.augmentation, extent)
        matrix = page.scale * matrix
        scale = math.sqrt(abs(np.linalg.det(matrix)))
        centre = extent / 2
        size = self._recipe.crop_size
        if self._recipe.whole_pages:
            width, height = (max(1, round(side * scale)) for side in extent)
            size = width + -width % _SIZE_MULTIPLE, height + -height % _SIZE_MULTIPLE
        else:
            centre += rng.uniform(-0.5, 0.5, 2) * np.maximum(0, extent - np.array(size) / scale)
        return Warp(centre, matrix, size, scale, waves=waves)


def _sample(page: TrainingPage, warp: Warp) -> Sample:
    crop = page.contrast.normalise(warp.pixels(page.pixels, tuple(page.contrast.paper.tolist())))
    lines = [line.mapped(warp.to_crop) for line in page.lines_within(*warp.bounds_on_page(page.line_height))]
    return Sample(crop, page.contrast, list(map(_run_back, lines)) if np.linalg.det(warp.matrix) < 0 else lines)


def _run_back(line: Line) -> Line:
    """A mirrored baseline runs to the left, which would put the line's top below it."""
    assert line.baseline is not None
    return replace(line, baseline=line.baseline[::-1])
