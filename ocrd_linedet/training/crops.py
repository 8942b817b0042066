"""Random augmented crops of the training pages, with their lines."""

import math
from collections.abc import Sequence

import numpy as np

from ..detectors.contrast import Contrast
from ..detectors.recipe import Recipe
from ..geometry.polylines import box_outline
from ..layout import Line
from .corpus import TrainingPage
from .notes import with_note
from .photometric import Crop, on_paper, recoloured, with_show_through
from .warp import Warp

# Crops around a line, any line as likely as another. The rest fall anywhere: margins, pictures, blank paper.
_ON_A_LINE = 0.6
_SHOW_THROUGH = 0.25
# Of synthetic crops.
_ON_REAL_PAPER = 0.7


class CropSampler:
    def __init__(
        self,
        pages: Sequence[TrainingPage],
        recipe: Recipe,
        synthetic: Sequence[TrainingPage] = (),
        synthetic_share: float = 0.0,
    ) -> None:
        self._pages, self._real, self._synthetic = [*pages, *synthetic], pages, set(synthetic)
        self._recipe, self._size = recipe, recipe.crop_size
        # A full page has more to teach than a sparse one, but must not crowd it out.
        chances = np.array([(len(page.lines) + 10) ** 0.35 for page in self._pages])
        chances[: len(pages)] *= (1 - synthetic_share) / chances[: len(pages)].sum()
        chances[len(pages) :] = synthetic_share / max(1, len(synthetic))
        self._chances = chances / chances.sum()

    def sample(self, rng: np.random.Generator) -> tuple[Crop, Contrast, list[Line]]:
        """A normalised (H, W, 3) crop, what it was normalised by, and the lines that may reach into it."""
        off_scale = rng.random() < self._recipe.off_scale
        zoom = math.exp(rng.uniform(*np.log(self._recipe.zoom_range)) if off_scale else rng.normal(0, 0.17))
        turn = math.pi * (rng.random() < self._recipe.inverted)
        if rng.random() < self._recipe.turned[off_scale]:
            turn = rng.choice([0.5, 1, 1, 1.5, rng.uniform(0, 2), rng.uniform(0, 2)]) * math.pi
        page = self._any_page(rng)
        warp = self._place(rng, page, zoom, turn)
        fill = tuple(page.contrast.paper.tolist()) if rng.random() < 0.7 else (rng.uniform(0, 255),) * 3
        crop = page.contrast.normalise(warp.pixels(page.pixels, fill))
        if page in self._synthetic and rng.random() < _ON_REAL_PAPER:
            real = self._real[int(rng.integers(len(self._real)))]
            crop = on_paper(crop, real.contrast.normalise(self._place(rng, real, 1, 0).pixels(real.pixels, fill)))
        if rng.random() < _SHOW_THROUGH:
            # A synthetic page shows itself through: a foreign script alone would give the ghost away.
            verso = page if page in self._synthetic else self._any_page(rng)
            ghost = self._place(rng, verso, zoom, -turn).pixels(verso.pixels, (255,) * 3)
            crop = with_show_through(rng, crop, ghost, verso.contrast.ink_depth)
        corners = warp.to_page(box_outline(0, 0, *self._size))
        low, high = corners.min(axis=0) - page.line_height, corners.max(axis=0) + page.line_height
        near = np.flatnonzero((page.boxes[:, :2] < high).all(axis=1) & (page.boxes[:, 2:] > low).all(axis=1))
        lines = [page.lines[index].mapped(warp.to_crop) for index in near]
        if not off_scale and rng.random() < self._recipe.notes:
            crop, lines = with_note(rng, crop, lines, page, warp.scale)
        return recoloured(rng, crop), page.contrast, lines

    def _any_page(self, rng: np.random.Generator) -> TrainingPage:
        return self._pages[rng.choice(len(self._pages), p=self._chances)]

    def _place(self, rng: np.random.Generator, page: TrainingPage, zoom: float, turn: float) -> Warp:
        scale = zoom * page.scale
        extent = np.array(page.pixels.shape[1::-1], float)
        reach = np.array(self._size) / (2 * scale)
        if page.lines and rng.random() < _ON_A_LINE:
            box = page.boxes[rng.integers(len(page.lines))]
            centre = rng.uniform(box[:2], box[2:]) + rng.uniform(-0.7, 0.7, 2) * reach
        else:
            centre = rng.uniform(0, extent)
        margin = np.minimum(0.9 * reach, extent / 2)
        return Warp(rng, np.clip(centre, margin, extent - margin), scale, self._size, turn - page.heading)
