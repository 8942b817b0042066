"""Where the crops of a training lie: rare pages and rare things on them are drawn more often."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..architectures.recipe import Recipe
from ..formats.images import Pixels
from ..geometry.raster import rasterise
from ..layout import Line, Points
from .corpus import TrainingPage

# A slight line is shorter than this, in line heights, and has less ink than this, in square line heights.
_SHORT, _SLIGHT_INK = 3.0, 0.06
# Times their share of the lines, at most. Otherwise a few pages' only dash would fill the batches.
_SLIGHT_EMPHASIS = 10
_STEEP_PAGE_EMPHASIS = 8.0


class Places:
    def __init__(
        self, pages: Sequence[TrainingPage], recipe: Recipe, synthetic: Sequence[TrainingPage], synthetic_share: float
    ) -> None:
        self._pages, self._on_structure = [*pages, *synthetic], recipe.on_structure
        # A full page has more to teach than a sparse one, but must not crowd it out.
        probabilities = np.array([(len(page.lines) + 10) ** 0.5 * _rarity(page) for page in self._pages])
        probabilities[: len(pages)] *= (1 - synthetic_share) / probabilities[: len(pages)].sum()
        probabilities[len(pages) :] = synthetic_share / max(1, len(synthetic))
        self._thresholds = probabilities.cumsum()[:-1] / probabilities.sum()
        self._landmarks = _landmarks(pages)
        self._slight_lines = _slight_lines(pages) if recipe.on_slight_lines else []
        slight_share = len(self._slight_lines) / max(1, sum(len(page.lines) for page in pages))
        self._on_slight_lines = min(recipe.on_slight_lines, _SLIGHT_EMPHASIS * slight_share)

    def any_page(self, rng: np.random.Generator) -> TrainingPage:
        return self._pages[self._thresholds.searchsorted(rng.random(), "right")]

    def any_place(self, rng: np.random.Generator) -> tuple[TrainingPage, Points | None]:
        """A page, and perhaps a point on something rare. Each kind of landmark is as likely as another."""
        draw = rng.random()
        if draw < self._on_structure and self._landmarks:
            places = self._landmarks[rng.integers(len(self._landmarks))]
        elif 1 - draw < self._on_slight_lines:
            places = self._slight_lines
        else:
            return self.any_page(rng), None
        page, points = places[rng.integers(len(places))]
        return page, rng.uniform(points.min(axis=0), points.max(axis=0))


def _rarity(page: TrainingPage) -> float:
    """Real writing at many angles is scarce, so its pages are drawn more often."""
    return 1 + _STEEP_PAGE_EMPHASIS * len(page.unoriented) / max(1, len(page.lines) + len(page.unoriented))


def _landmarks(pages: Sequence[TrainingPage]) -> list[list[tuple[TrainingPage, Points]]]:
    """The labelled shapes, by label."""
    by_label: dict[str, list[tuple[TrainingPage, Points]]] = {}
    for page in pages:
        for shape in (*page.structure.polygons, *page.structure.polylines):
            if shape.label not in ("untranscribed", "first-line", "column-border"):
                by_label.setdefault(shape.label, []).append((page, shape.points))
    return list(by_label.values())


def _ink(page: TrainingPage, pixels: Pixels, line: Line) -> float:
    """In square line heights of full ink."""
    mask = rasterise(line.outline, *page.size)
    if not mask.pixels.any():
        return 0.0
    grey = pixels[mask.window][mask.pixels][:, 1]
    return float((np.median(grey) - grey).clip(0).sum() / page.contrast.ink_depth / page.line_height**2)


def _slight_lines(pages: Sequence[TrainingPage]) -> list[tuple[TrainingPage, Points]]:
    """Ditto marks, dashes and single figures. They are lost most often, and a draw by page seldom shows them."""
    slight = []
    for page in pages:
        if short := list(
            compress(page.lines, (page.boxes[:, 2:] - page.boxes[:, :2]).max(axis=1) < _SHORT * page.line_height)
        ):
            pixels = page.pixels
            slight += [(page, line.outline) for line in short if _ink(page, pixels, line) < _SLIGHT_INK]
    return slight
