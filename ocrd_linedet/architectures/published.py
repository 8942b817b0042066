"""What we put around the four published methods: a search for the scale, and outlines that follow the ink."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ..formats.images import PageImage
from ..geometry.polylines import length
from ..layout import Points, reject
from ..postprocessing.outlines import LineCandidate, covered_ink, draw_outlines_on_image, typical_height
from ..preprocessing.scale_search import Measurement, ScaleSearch
from ..preprocessing.view import View
from ..preprocessing.viewport import Viewport
from .base import Architecture, Config, Detection, Predictor, Request, require
from .recipe import AUGMENTATIONS, SELECTIONS, Recipe, Size

_SEARCH = ScaleSearch(max_corrections=2, growth=2.5, first_tolerance=1.2, tolerance=1.2)
# A first pass whose lines hold less of the ink is checked by a finer one, which wins if its lines are so much longer.
_MIN_COVERED_INK, _MIN_LENGTH_GAIN = 0.35, 1.25
# The share of a page's ink in weak lines from which it is not blank.
_WRITTEN_INK = 0.15
# A pass that is so much coarser wins if the length of its lines, times their confidence, is so much greater.
_COARSER, _MIN_COARSE_GAIN = 1.35, 1.06

Pass = tuple[View, list[LineCandidate]]

# Our additions, switched off. Every paper preset starts from these settings.
AS_PUBLISHED: dict[str, Any] = {
    "augmentation": "none",
    "linear_decay": False,
    "clip_gradients": False,
    "average_decay": 0.0,
    "selection": "loss",
    "grow_outlines": False,
}


@dataclass(frozen=True)
class PublishedConfig(Config):
    # "paper" trains with the paper's optimiser, batches and input; "compact" as the bundled model was trained.
    training: str = "paper"
    # As `Recipe` describes them.
    augmentation: str = "full"
    linear_decay: bool = True
    clip_gradients: bool = True
    average_decay: float = 0.998
    selection: str = "score"
    # Pixels along the page's longer side; 0 is the paper's own rule.
    input_size: int = 0
    # If not 0, the pass at `input_size` only measures the writing, and the page is scaled to this line height.
    line_height: float = 0.0
    # Paper to 0 and ink to 1, in place of the paper's normalisation.
    even_contrast: bool = False
    # If false, a line that was found as a mask has that mask's own contour.
    grow_outlines: bool = True
    recover_lines: bool = False  # so that the lines are the paper's method's alone

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.training in ("paper", "compact"), "training must be paper or compact")
        require(self.augmentation in AUGMENTATIONS, f"augmentation must be one of {', '.join(AUGMENTATIONS)}")
        require(self.selection in SELECTIONS, f"selection must be one of {', '.join(SELECTIONS)}")
        require(0 <= self.average_decay < 1, "average_decay must be at least 0 and below 1")
        require(self.input_size == 0 or 64 <= self.input_size <= 8192, "input_size must be 0 or lie from 64 to 8192")
        require(self.line_height == 0 or 6 <= self.line_height <= 128, "line_height must be 0 or lie from 6 to 128")

    @property
    def is_compact(self) -> bool:
        return self.training == "compact"

    def paper_scale(self, size: Size) -> float:
        return 1.0

    def first_scale(self, size: Size) -> float:
        return self.input_size / max(size) if self.input_size else self.paper_scale(size)

    def training_scale(self, size: Size, line_height: float) -> tuple[float, float]:
        return (self.line_height / line_height if self.line_height else self.first_scale(size),) * 2


def _measuring_scale(size: Size, scale: float, line_height: float, run: Callable[[float], Pass]) -> float:
    """`scale`, or a finer one: in dense print a coarse pass sees only headings, and has the page shrunk further."""
    view, candidates = run(scale)
    finer = _SEARCH.finer_scale(size, scale)
    if finer is None or covered_ink(candidates, view, line_height) >= _MIN_COVERED_INK:
        return scale
    coarse_length, coarse_confidence = _length_and_confidence(candidates)
    fine_length, fine_confidence = _length_and_confidence(run(finer)[1])
    finds_more = fine_length / finer > _MIN_LENGTH_GAIN * coarse_length / scale
    # A finer pass also finds more in the hatching of a picture, but is less sure of it.
    return finer if finds_more and fine_confidence >= coarse_confidence else scale


def _surer_scale(scale: float, run: Callable[[float], Pass]) -> float:
    """`scale`, or a coarser one. Unfamiliar writing that is too large gets thin, broken lines, which seem to fit."""
    for _ in range(2):
        coarser = scale / _COARSER
        found_length, confidence = _length_and_confidence(run(scale)[1])
        coarse_length, coarse_confidence = _length_and_confidence(run(coarser)[1])
        if coarse_length * _COARSER * coarse_confidence <= _MIN_COARSE_GAIN * found_length * confidence:
            break
        scale = coarser
    return scale


def _shows_writing(view: View, candidates: Sequence[LineCandidate], config: PublishedConfig) -> bool:
    """One line is sure; or, as in an unknown script, the weak lines hold much of the page's dark ink."""
    if any(candidate.confidence >= config.needed_confidence for candidate in candidates):
        return True
    if not candidates or view.contrast.is_pale:
        return False
    return covered_ink(candidates, view, typical_height(candidates)) >= _WRITTEN_INK


def _length_and_confidence(candidates: Sequence[LineCandidate]) -> tuple[float, float]:
    """Their total length, and their mean confidence along it."""
    lengths = [length(candidate.band.baseline) for candidate in candidates]
    weighted = sum(size * candidate.confidence for size, candidate in zip(lengths, candidates, strict=True))
    return sum(lengths), weighted / max(1, sum(lengths))


def compact_recipe(config: PublishedConfig, crop_size: Size, batch_size: int, learning_rate: float) -> Recipe:
    """Small crops, with the labels and the augmentation that linenet learns from."""
    return Recipe(
        config.training_scale,
        crop_size,
        batch_size,
        learning_rate,
        ignores_omissions=True,
        zoom_range=(0.45, 3.0),
        flipped=0.1,
        mirrored=0.05,
        leaning=0.08,
        pale_ink=0.1,
        dark_support=0.06,
        ruled_paper=0.03,
        punched=0.02,
        framed=0.1,
        faded=0.06,
        on_structure=0.08,
        on_slight_lines=0.08,
    )


PublishedConfigT = TypeVar("PublishedConfigT", bound=PublishedConfig)


class PublishedArchitecture(Architecture[PublishedConfigT]):
    def view(self, image: PageImage, scale: float) -> View:
        return View.of(image, scale)

    @abstractmethod
    def candidates(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[LineCandidate]:
        """The paper's method: network and post-processor. `regions` and the result are in the view's pixels."""

    @abstractmethod
    def own_recipe(self) -> Recipe:
        """The optimiser, the batches and the scale."""

    def recipe(self) -> Recipe:
        config = self.config
        return replace(
            self.own_recipe(),
            augmentation=config.augmentation,
            linear_decay=config.linear_decay,
            clip_gradients=config.clip_gradients,
            average_decay=config.average_decay,
            selection=config.selection,
        )

    def measuring_config(self) -> PublishedConfigT:
        """The quickest settings that still tell how high the lines are."""
        return self.config

    def detect(self, image: PageImage, predict: Predictor, request: Request) -> Detection:
        config = self.config
        measuring = self.measuring_config()

        @lru_cache(maxsize=3)
        def run(scale: float, is_quick: bool) -> Pass:
            architecture = type(self)(measuring) if is_quick else self
            view = architecture.view(image, scale)
            found = architecture.candidates(view, predict, [outline * scale for outline in request.regions])
            return view, [candidate for candidate in found if candidate.confidence >= config.min_confidence]

        def quick_pass(scale: float) -> Pass:
            return run(scale, measuring != config)

        def measure(viewport: Viewport) -> Measurement:
            view, candidates = quick_pass(viewport.scale)
            height = typical_height(candidates) / config.line_height if candidates else 0.0
            # Weak lines must not have a page enlarged until its grain looks like writing.
            is_trusted = height > 1 or _shows_writing(view, candidates, config)
            return Measurement(height) if is_trusted else Measurement(is_sparse=True)

        scale = config.first_scale(image.size)
        if config.line_height:
            start = _measuring_scale(image.size, scale, config.line_height, quick_pass)
            scale = _SEARCH.run(image.size, Viewport(start), measure).scale
            scale = _surer_scale(scale, quick_pass)
        view, candidates = run(scale, False)
        if not _shows_writing(view, candidates, config):
            factors = np.array(image.size) / view.size
            weak = [candidate.plain_line().mapped(lambda points: points * factors) for candidate in candidates]
            return Detection([], reject(weak, "scorer", "no sure line on the page"))
        return Detection(draw_outlines_on_image(candidates, view, image, config.grow_outlines))
