"""Synthetic pages and crops with unusual supports: their labels must be true."""

import cv2
import numpy as np
import pytest
import shapely
from helpers import box_line

from ocrd_linedet.architectures.recipe import Recipe, Sample
from ocrd_linedet.geometry.polylines import box_outline, rotation
from ocrd_linedet.geometry.raster import fill_polygons
from ocrd_linedet.geometry.shapes import as_areas
from ocrd_linedet.labels.structure import StructureLabels
from ocrd_linedet.layout import Page, Region
from ocrd_linedet.preprocessing.contrast import Contrast
from ocrd_linedet.synthesis.pages import synthesize_page, usable_scripts
from ocrd_linedet.synthesis.scrawl import Scrawl
from ocrd_linedet.synthesis.stationery import punch_holes, ruling
from ocrd_linedet.training.augmentation.frames import frame_lines
from ocrd_linedet.training.augmentation.panels import invert_panel, invert_pictures
from ocrd_linedet.training.augmentation.supports import punch_blanks
from ocrd_linedet.training.augmentation.trimming import reflect_at_fold, trim_margin
from ocrd_linedet.training.augmentation.warp import random_warp
from ocrd_linedet.training.corpus import prepare_page
from ocrd_linedet.training.crops import CropSampler


def contrast_in(grey, line):
    inside = fill_polygons([line.outline], *grey.shape[::-1], 1) > 0
    return np.ptp(np.percentile(grey[inside], [2, 98]))


@pytest.mark.parametrize("kind", ["notebooks", "fragments", "entries", "figures", "inscriptions"])
def test_each_line_of_a_page_holds_ink(kind):
    pages = [synthesize_page(np.random.default_rng(seed), usable_scripts(), kind=kind) for seed in range(2)]
    contrasts = [
        contrast_in(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), line) for pixels, page in pages for line in page.lines
    ]
    assert len(contrasts) >= 4
    assert min(contrasts) > 15


@pytest.mark.parametrize("seed", range(3))
def test_close_rows_of_figures_do_not_overlap(seed):
    _, page = synthesize_page(np.random.default_rng(seed), usable_scripts(), kind="figures")
    areas = as_areas([line.outline for region in page.regions if region.cell for line in region.lines])
    assert len(areas) > 20
    assert shapely.union_all(areas).area == pytest.approx(shapely.area(areas).sum(), rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_an_invented_script_stands_on_its_baseline(seed):
    rng = np.random.default_rng(seed)
    ink = Scrawl(rng, hangs=False).write(rng, "abcdefghijklmnopqrstuvwx", 24, 48, 77)
    assert 36 < np.average(np.arange(77), weights=ink.sum(axis=1)) < 48
    assert not ink[[0, -1]].any()


@pytest.mark.parametrize("seed", range(8))
def test_a_ruling_leaves_most_of_the_paper_free(seed):
    ink = ruling(np.random.default_rng(seed), (200, 300), 20).max(axis=2)
    assert 0 < (ink > ink.max() / 2).mean() < 0.35


def test_a_hole_changes_the_paper_only_where_it_is_punched():
    pixels = np.full((100, 100, 3), 120, np.uint8)
    punch_holes(np.random.default_rng(0), pixels, np.array([[30.0, 60], [400, 400]]), 10)
    y, x = np.nonzero((pixels != 120).any(axis=2))
    assert len(x) > 200
    assert np.hypot(x - 30, y - 60).max() < 13


@pytest.mark.parametrize("seed", range(6))
def test_on_a_dark_panel_the_writing_is_the_lighter(seed):
    crop = np.zeros((60, 200, 3), np.float32)
    crop[24:36, 50:150:4] = 1
    inverted = invert_panel(np.random.default_rng(seed), crop, [box_line(48, 20, 152, 40)])
    assert inverted[30, 50, 0] < inverted[30, 52, 0] - 0.45
    assert crop[30, 50, 0] == 1


@pytest.mark.parametrize("seed", range(20))
def test_a_warp_moves_pixels_as_it_moves_points(seed):
    rng, page = np.random.default_rng(seed), np.zeros((900, 700, 3), np.uint8)
    page[437:463, 337:363] = 255
    warp = random_warp(rng, np.array([330.0, 470]), np.exp(rng.uniform(-1.7, 0.3)), (192, 128), rng.uniform(0, 6))
    moments = cv2.moments(warp.pixels(page, (0, 0, 0))[..., 0])
    centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"] + 0.5
    assert centre == pytest.approx(warp.to_crop(np.array([[350.0, 450]]))[0], abs=0.7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("side", ["left", "right"])
def test_a_trimmed_note_keeps_the_label_of_what_is_left_of_it(seed, side):
    lines = [box_line(10, 40, 200, 60), box_line(260, 40, 360, 60)]
    lines = [line.mapped(lambda points: points * (-1, 1) + (384, 0)) if side == "left" else line for line in lines]
    crop = np.zeros((224, 384, 3), np.float32)
    trimmed = trim_margin(np.random.default_rng(seed), Sample(crop, None, lines), 20)
    text, note = trimmed.lines
    assert text is lines[0]
    assert 12 <= np.ptp(note.outline[:, 0]) <= 44
    cut = round(note.outline[:, 0].max() if side == "right" else note.outline[:, 0].min())
    beyond = trimmed.crop[:, cut + 1 :] if side == "right" else trimmed.crop[:, : cut - 1]
    assert np.abs(beyond).mean() > 0.05
    assert np.abs(trimmed.crop[:, 180:204]).max() < 0.05
    assert not crop.any()


def test_a_dark_picture_has_light_strokes_and_leaves_its_page_alone():
    crop = np.zeros((60, 100, 3), np.float32)
    crop[::4] = 1
    dark = invert_pictures(np.random.default_rng(0), crop, [box_outline(50, 0, 100, 60)])
    assert (dark[:, :49] == crop[:, :49]).all()
    assert dark[4, 70, 0] + 0.5 < dark[5, 70, 0] > 0.8


@pytest.mark.parametrize("seed", range(4))
def test_a_reflection_is_paler_than_its_line_and_gets_no_label(seed):
    crop = np.zeros((100, 384, 3), np.float32)
    crop[40:55, 100:284] = 1
    reflected = reflect_at_fold(np.random.default_rng(seed), Sample(crop, None, [box_line(100, 38, 284, 58)]), 20)
    (line,) = reflected.lines
    outer = (reflected.crop[47] - reflected.crop[10])[[70, 314], 0]
    assert sorted(outer) == [pytest.approx(0, abs=0.01), pytest.approx(0.525, abs=0.23)]
    assert np.ptp(line.baseline[:, 0]) == pytest.approx(184, abs=3.1)
    assert reflected.crop.dtype == np.float32


@pytest.mark.parametrize("seed", range(5))
def test_holes_are_punched_beside_the_lines(seed):
    crop, line = np.zeros((120, 200, 3), np.float32), box_line(0, 0, 120, 120)
    contrast = Contrast(np.full(3, 230, np.float32), 150.0)
    punched = punch_blanks(np.random.default_rng(seed), crop, contrast, [line], 20)
    assert not punched[:, :120].any()
    assert punched[:, 120:].any()
    assert punch_blanks(np.random.default_rng(seed), crop, contrast, [box_line(0, 0, 200, 120)], 20) is crop


@pytest.mark.parametrize("seed", range(5))
def test_a_frame_spares_the_writing_and_teaches_no_rules(seed):
    lines = [box_line(40, 40, 160, 60), box_line(20, 95, 60, 115)]
    structure = StructureLabels(topics=frozenset({"rules", "non-text"}))
    sample = Sample(np.zeros((120, 200, 3), np.float32), Contrast(np.full(3, 230, np.float32), 150.0), lines, structure)
    framed = frame_lines(np.random.default_rng(seed), sample)
    assert framed.crop.max() > 0.3
    assert framed.crop[43:57, 43:157].max() == framed.crop[98:112, 23:57].max() == 0
    assert framed.structure.topics == {"non-text"}
    assert framed.lines == lines


@pytest.mark.parametrize("seed", range(5))
def test_a_stroke_that_leans_has_its_top_left_of_its_foot(seed):
    warp = random_warp(np.random.default_rng(seed), np.zeros(2), 1, (192, 128), lean=0.8)
    top, foot = warp.to_crop(np.array([[0.0, -10], [0, 10]])) @ rotation(warp.angle)
    assert (foot - top)[0] == pytest.approx(16, abs=5)


def test_a_mirrored_crop_has_its_ink_in_lines_that_still_run_to_the_right():
    pixels = np.full((224, 384, 3), 230, np.uint8)
    pixels[100:116, 90:290:5] = pixels[100:116, 90:102] = 30  # a row of strokes that begins with a blot
    line = box_line(84, 96, 296, 120)
    page = prepare_page(pixels, Page(384, 224, regions=[Region(line.outline, [line])]), 1.0)
    recipe = Recipe(lambda *_: (1, 1), crop_size=(384, 224), batch_size=1, learning_rate=1, off_scale=0, mirrored=1)
    blots = []
    for sample in CropSampler([page], recipe).batch(np.random.default_rng(0), 20):
        (found,) = sample.lines
        assert found.baseline[0, 0] < found.baseline[-1, 0]
        inside = fill_polygons([found.outline], 384, 224, 1)
        blot = cv2.minMaxLoc(cv2.blur(sample.crop[..., 1], (9, 9)) * inside)[3]
        blots.append(abs(blot[0] - found.baseline[-1, 0]) < 30)
    assert np.mean(blots) > 0.8
