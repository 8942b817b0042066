"""Random augmented crops of the training pages, with their lines."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..architectures.recipe import Recipe, Sample
from ..labels.structure import Shape, StructureLabels
from ..layout import Line, Points, map_lines
from ..synthesis.stationery import ruling
from .augmentation.frames import frame_lines
from .augmentation.marginalia import add_marginal_note
from .augmentation.panels import invert_panel, invert_pictures
from .augmentation.photometric import Crop, add_ink, add_show_through, binarise, fade, put_on_paper, recolour
from .augmentation.supports import make_ink_pale, punch_blanks, put_on_dark_support, shade
from .augmentation.trimming import reflect_at_fold, trim_margin
from .augmentation.warp import Warp, random_warp
from .corpus import TrainingPage
from .places import Places

# Crops around a line, any line as likely as another. The rest fall anywhere: margins, pictures, blank paper.
_ON_A_LINE = 0.6
_SHOW_THROUGH = 0.3
_BITONAL, _BITONAL_IF_MIRRORED = 0.18, 0.45
# Of faded crops of real pages. In a rare or invented script, the network could not tell mirrored writing from pale.
_MIRRORED_IF_FADED = 0.7
# Arabic and Hebrew pages are few, so they are shown upside down more often. They are never flipped: that looks so
# like upside down that the network would take both for upright.
_INVERTED_LEFTWARD_EMPHASIS = 3.5
# Of synthetic crops.
_ON_REAL_PAPER = 0.7
# Radians. Structure is read on a levelled page, so a crop that is turned further teaches little of it.
_LEVEL = math.radians(20)
# Below this, rules and the borders of cells lie too close to tell apart.
_MIN_RESOLVED_ZOOM = 0.5
# Pixels. Squares as small as lower lines would blur into grey.
_MIN_RULED_HEIGHT = 7


class CropSampler:
    def __init__(
        self,
        pages: Sequence[TrainingPage],
        recipe: Recipe,
        synthetic: Sequence[TrainingPage] = (),
        synthetic_share: float = 0.0,
    ) -> None:
        self._places = Places(pages, recipe, synthetic, synthetic_share)
        self._real = pages
        self._synthetic = set(synthetic)
        self._recipe = recipe
        self._size = recipe.crop_size

    def batch(self, rng: np.random.Generator, size: int) -> list[Sample]:
        return [self.sample(rng) for _ in range(size)]

    def sample(self, rng: np.random.Generator) -> Sample:
        recipe = self._recipe
        off_scale = rng.random() < recipe.off_scale
        zoom = math.exp(rng.uniform(*np.log(recipe.zoom_range)) if off_scale else rng.normal(0, 0.17))
        page, centre = self._places.any_place(rng)
        is_leftward = page.structure.direction == "horizontal-rl"
        turn = math.pi * (rng.random() < recipe.inverted * (_INVERTED_LEFTWARD_EMPHASIS if is_leftward else 1))
        if rng.random() < recipe.turned[off_scale]:
            turn = _random_turn(rng, recipe.turns_over)
        flip = not (turn or off_scale or page.heading or is_leftward) and rng.random() < recipe.flipped
        lean = rng.uniform(0.25, 0.85) if not (turn or flip or page.heading) and rng.random() < recipe.leaning else 0.0
        warp = self._place(rng, page, zoom, turn, centre, flip, lean)
        sample = self._cut_out(rng, page, warp, flip, bool(lean))
        if sample.lines and not (turn or flip or is_leftward or page.heading) and rng.random() < recipe.mirrored:
            return _mirror(rng, sample)
        if sample.lines and not (flip or lean) and rng.random() < recipe.faded:
            return _fade(rng, sample, page not in self._synthetic and rng.random() < _MIRRORED_IF_FADED)
        if rng.random() < recipe.pale_ink:
            sample = replace(sample, crop=make_ink_pale(rng, sample.crop, sample.lines))
        if rng.random() < _SHOW_THROUGH:
            # A synthetic page shows itself through: a foreign script alone would give the ghost away.
            verso = page if page in self._synthetic else self._places.any_page(rng)
            ghost = self._place(rng, verso, zoom, -turn).pixels(verso.pixels, (255,) * 3)
            sample = replace(sample, crop=add_show_through(rng, sample.crop, ghost, verso.contrast.ink_depth))
        line_height = warp.scale * page.line_height
        if not (off_scale or flip or sample.unoriented):
            if not turn and rng.random() < recipe.trimmed:
                sample = trim_margin(rng, _add_note(rng, sample, page, warp, is_level=True), line_height)
            elif not turn and rng.random() < recipe.reflected:
                sample = reflect_at_fold(rng, sample, line_height)
            elif rng.random() < recipe.notes:
                sample = _add_note(rng, sample, page, warp, is_level=False)
        if sample.lines and rng.random() < recipe.framed:
            sample = frame_lines(rng, sample)
        return replace(sample, crop=self._change_support(rng, sample, line_height, warp.angle))

    def _cut_out(
        self, rng: np.random.Generator, page: TrainingPage, warp: Warp, is_flipped: bool, leans: bool
    ) -> Sample:
        fill = tuple(page.contrast.paper.tolist()) if rng.random() < 0.7 else (rng.uniform(0, 255),) * 3
        crop = page.contrast.normalise(warp.pixels(page.pixels, fill))
        if page in self._synthetic and rng.random() < _ON_REAL_PAPER:
            real = self._real[int(rng.integers(len(self._real)))]
            crop = put_on_paper(crop, self._place(rng, real, 1, 0).pixels(real.pixels, fill), real.contrast)
        low, high = warp.bounds_on_page(page.line_height)
        lines = map_lines(page.lines_within(low, high), warp.to_crop)
        unoriented = map_lines([line for line in page.unoriented if _is_near(line, low, high)], warp.to_crop)
        structure = page.structure.within(low, high).mapped(warp.to_crop)
        if is_flipped or leans or math.cos(warp.angle) < math.cos(_LEVEL):
            structure = replace(structure, topics=structure.topics & {"non-text"})
        if warp.scale < _MIN_RESOLVED_ZOOM * page.scale:
            structure = replace(structure, topics=structure.topics - {"rules", "cells"})
        return Sample(crop, page.contrast, lines, structure, is_flipped, unoriented)

    def _change_support(self, rng: np.random.Generator, sample: Sample, line_height: float, angle: float) -> Crop:
        recipe, crop, lines = self._recipe, sample.crop, [*sample.lines, *sample.unoriented]
        has_rules = sample.structure.polylines or any(shape.label == "table" for shape in sample.structure.polygons)
        if not has_rules and line_height > _MIN_RULED_HEIGHT and rng.random() < recipe.ruled_paper:
            crop = add_ink(crop, ruling(rng, crop.shape[:2], line_height, angle))
        if line_height > _MIN_RULED_HEIGHT and rng.random() < recipe.punched:
            crop = punch_blanks(rng, crop, sample.contrast, lines, line_height)
        pictures = [shape.points for shape in sample.structure.polygons if shape.label == "picture"]
        if pictures and rng.random() < recipe.dark_picture:
            return recolour(rng, invert_pictures(rng, crop, pictures))
        if sample.lines and rng.random() < recipe.dark_panel:
            return recolour(rng, invert_panel(rng, crop, sample.lines))
        if rng.random() < recipe.dark_support:
            return recolour(rng, put_on_dark_support(rng, crop, lines) if rng.random() < 0.6 else shade(rng, crop))
        return binarise(rng, crop, lines) if rng.random() < _BITONAL else recolour(rng, crop)

    def _place(
        self,
        rng: np.random.Generator,
        page: TrainingPage,
        zoom: float,
        turn: float,
        around: Points | None = None,
        flip: bool = False,
        lean: float = 0.0,
    ) -> Warp:
        scale = zoom * page.scale
        extent = np.array(page.size, float)
        reach = np.array(self._size) / (2 * scale)
        if around is None and (page.lines or page.unoriented) and rng.random() < _ON_A_LINE:
            index = rng.integers(len(page.lines) + len(page.unoriented))
            if index < len(page.lines):
                around = rng.uniform(page.boxes[index, :2], page.boxes[index, 2:])
            else:
                around = rng.choice(page.unoriented[index - len(page.lines)].outline)
        centre = rng.uniform(0, extent) if around is None else around + rng.uniform(-0.7, 0.7, 2) * reach
        margin = np.minimum(0.9 * reach, extent / 2)
        centre = np.clip(centre, margin, extent - margin)
        return random_warp(rng, centre, scale, self._size, turn - page.heading, flip, lean)


def _mirror(rng: np.random.Generator, sample: Sample) -> Sample:
    """It stands for an unknown script, whose baselines run to the right like any other."""

    def across(points: Points) -> Points:
        return np.column_stack([sample.size[0] - points[::-1, 0], points[::-1, 1]])

    crop = np.asarray(cv2.flip(sample.crop, 1), np.float32)
    lines, unoriented = ([line.mapped(across) for line in own] for own in (sample.lines, sample.unoriented))
    structure = StructureLabels(
        tuple(Shape(shape.label, across(shape.points)) for shape in sample.structure.polygons),
        topics=sample.structure.topics & {"non-text"},
    )
    crop = binarise(rng, crop, lines + unoriented) if rng.random() < _BITONAL_IF_MIRRORED else recolour(rng, crop)
    return Sample(crop, sample.contrast, lines, structure, unoriented=unoriented)


def _fade(rng: np.random.Generator, sample: Sample, is_mirrored: bool) -> Sample:
    """Mirrored, it stands for a blank leaf with show-through."""
    crop = fade(rng, sample.crop)
    if is_mirrored:
        return Sample(recolour(rng, np.asarray(cv2.flip(crop, 1), np.float32)), sample.contrast, [])
    return replace(sample, crop=recolour(rng, crop))


def _add_note(rng: np.random.Generator, sample: Sample, page: TrainingPage, warp: Warp, is_level: bool) -> Sample:
    crop, lines = add_marginal_note(rng, sample.crop, list(sample.lines), page, warp.scale, is_level)
    notes = [Shape("marginalia", line.outline) for line in lines[len(sample.lines) :]]
    return replace(sample, crop=crop, lines=lines, structure=sample.structure.with_polygons(notes))


def _random_turn(rng: np.random.Generator, turns_over: bool) -> float:
    """Returns radians, most often a multiple of a quarter turn."""
    if turns_over:
        return rng.choice([0.5, 1, 1, 1.5, rng.uniform(0, 2), rng.uniform(0, 2)]) * math.pi
    return rng.choice([-0.5, 0.5, rng.uniform(-0.5, 0.5)]) * math.pi


def _is_near(line: Line, low: Points, high: Points) -> bool:
    return bool((line.outline.min(axis=0) < high).all() and (line.outline.max(axis=0) > low).all())
