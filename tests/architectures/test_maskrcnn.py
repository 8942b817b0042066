import numpy as np
import pytest
import torch
from helpers import SAMPLE, SAMPLE_TRUTH
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet import load_detector
from ocrd_linedet.architectures.maskrcnn.blobs import dilate, join_blobs
from ocrd_linedet.architectures.maskrcnn.config import MaskRCNNConfig
from ocrd_linedet.architectures.maskrcnn.guarded_refinement import refine_guardedly
from ocrd_linedet.architectures.maskrcnn.instances import Instance, read_instances, unite
from ocrd_linedet.architectures.maskrcnn.merging import merge_fragments, sliding_windows
from ocrd_linedet.architectures.maskrcnn.network import build_network
from ocrd_linedet.architectures.maskrcnn.postprocessor import find_line_candidates
from ocrd_linedet.architectures.maskrcnn.refinement import refine_as_published
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.bands import band_of_area
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.geometry.raster import Mask, rasterise
from ocrd_linedet.preprocessing.view import View

pytestmark = pytest.mark.slow

PAPER = np.zeros((400, 700), np.float32)


def bar(left, top, right, bottom):
    return Instance(rasterise(box_outline(left, top, right, bottom), 700, 400), 0.9)


def refine(lines, ink):
    return refine_guardedly(lines, ink, np.median([line.thickness for line in lines]), MaskRCNNConfig())


def view_with_ink(*boxes):
    pixels = np.full((400, 700), 255, np.uint8)
    for left, top, right, bottom in boxes:
        pixels[top:bottom, left:right] = np.where(np.arange(left, right) % 6 < 3, 0, 255)
    return View.of(PageImage(pixels), 1)


def shapes(instances):
    return sorted((instance.box, instance.area) for instance in instances)


def cut(line, window):
    left, top = max(window[0] - line.mask.left, 0), max(window[1] - line.mask.top, 0)
    pixels = line.mask.pixels[top : max(0, window[3] - line.mask.top), left : max(0, window[2] - line.mask.left)]
    return Mask(line.mask.left + left, line.mask.top + top, pixels)


@given(st.integers(1, 1500), st.integers(1, 1500), st.integers(50, 349))
def test_windows_cover_the_page(width, height, stride):
    covered = np.zeros((height, width), bool)
    for left, top, right, bottom in sliding_windows((width, height), 350, stride):
        assert (right - left, bottom - top) == (min(350, width), min(350, height))
        covered[top:bottom, left:right] = True
    assert covered.all()


@pytest.mark.parametrize(("stride", "share"), [(50, 0.0), (280, 0.5)], ids=["paper", "fast"])
def test_perfect_fragments_give_the_lines_back(stride, share):
    lines = [Instance(rasterise(line.outline, 1400, 1150).trimmed(), 1.0) for line in read_page(SAMPLE_TRUTH).lines]
    pieces = [cut(line, window) for window in sliding_windows((1400, 1150), 350, stride) for line in lines]
    fragments = [Instance(piece.trimmed(), 1.0) for piece in pieces if piece.pixels.sum() > 200]
    assert len(fragments) > 2 * len(lines)
    merged = merge_fragments(fragments, 50, share)
    assert shapes(merged) == shapes(lines)
    assert shapes(refine(merged, View.of(PageImage(SAMPLE), 1).ink)) == shapes(lines)


def test_fragments_merge_from_51_shared_pixels_on():
    assert len(merge_fragments([bar(0, 0, 100, 10), bar(95, 0, 200, 10)], 50)) == 2
    assert len(merge_fragments([bar(0, 0, 100, 10), bar(94, 0, 200, 10)], 50)) == 1


def test_touching_lines_stay_apart_with_a_least_share():
    touching = [bar(0, 0, 300, 20), bar(0, 18, 300, 38)]
    assert [len(merge_fragments(touching, 50, share)) for share in (0, 0.5)] == [1, 2]


def test_by_ink_touching_lines_stay_apart_and_fragments_of_one_line_merge():
    ink = np.zeros((40, 400), bool)
    ink[5:15] = ink[23:33] = True
    fragments = [bar(0, 0, 300, 20), bar(0, 18, 300, 38), bar(290, 18, 400, 38)]
    assert [line.box for line in merge_fragments(fragments, 50, ink=ink)] == [(0, 0, 300, 20), (0, 18, 400, 38)]


def test_parts_of_a_line_are_joined_but_columns_are_not():
    rows = [bar(0, y, 620, y + 20) for y in (40, 100)]
    (joined,) = [
        line for line in refine([*rows, bar(0, 70, 300, 90), bar(320, 70, 620, 90)], PAPER) if line.box[1] == 70
    ]
    assert joined.box == (0, 70, 620, 90)
    assert band_of_area(joined.mask, PAPER).baseline[[0, -1], 0].tolist() == [0, 620]
    columns = [bar(x, y, x + 300, y + 20) for x in (0, 320) for y in (40, 70, 100)]
    assert shapes(refine(columns, PAPER)) == shapes(columns)


def test_two_lines_in_one_mask_are_split_but_a_title_is_not():
    ink = PAPER.copy()
    ink[10:45] = ink[106:116] = ink[128:138] = 1
    lines = [bar(0, 5, 600, 50), bar(0, 100, 600, 144), *(bar(0, y, 600, y + 22) for y in range(200, 380, 30))]
    title, upper, lower, *_ = (box for box, _ in shapes(refine(lines, ink)))
    assert title == (0, 5, 600, 50)
    assert (upper[1], lower[3]) == (100, 144)
    assert 116 < upper[3] == lower[1] < 128


def test_a_mask_is_no_larger_than_its_box():
    row = np.array([[10, 20, 110, 30, 0.8, *np.ones(16)]], np.float32)
    (instance,) = read_instances(row, (4, 4), (1000, 2000, 1400, 2400), (200, 200))
    assert (instance.box, instance.mask.pixels.shape) == ((1020, 2040, 1220, 2060), (20, 200))


def test_reaching_the_limit_of_instances_is_told(caplog):
    load_detector("maskrcnn", settings={"mode": "page", "max_instances": 5}).detect(SAMPLE)
    assert "sample.jpg: max_instances (5) is reached" in caplog.text


def test_a_mask_is_cut_where_it_leaps_a_gutter_but_not_at_a_wide_space():
    ink = PAPER.copy()
    ink[70:90, :280] = ink[70:90, 360:640] = 1
    leaping = bar(0, 70, 640, 90)
    columns = [bar(x, y, x + 280, y + 20) for x in (0, 360) for y in (40, 100)]
    cut = [box for box, _ in shapes(refine([leaping, *columns], ink)) if box[1] == 70]
    assert cut == [(0, 70, 285, 90), (355, 70, 640, 90)]
    assert len(refine([leaping, bar(0, 40, 640, 60), bar(0, 100, 640, 120)], ink)) == 3


def test_the_papers_refinement_joins_all_in_a_row_and_splits_at_the_middle_valley():
    ink = view_with_ink((0, 106, 600, 116), (0, 128, 600, 138)).ink
    lines = [bar(0, 40, 300, 60), bar(500, 42, 600, 61), bar(500, 65, 600, 85), bar(0, 100, 600, 144)]
    refined = [box for box, _ in shapes(refine_as_published(lines, ink, 20, MaskRCNNConfig()))]
    joined, upper, lower, alone = refined
    assert (joined, alone) == ((0, 40, 600, 61), (500, 65, 600, 85))
    assert 116 < upper[3] == lower[1] < 128
    assert len(refine_as_published(lines, ink, 20, MaskRCNNConfig(join=False))) == 5


@pytest.mark.parametrize("guarded", [False, True])
def test_merged_lines_do_not_raise_their_own_threshold(guarded):
    tops = [y + second for y in range(20, 380, 60) for second in (0, 20)]
    view = view_with_ink(*((0, y + 6, 600, y + 16) for y in tops))
    fragments = [bar(x, y, x + 350, y + 22) for y in tops for x in (0, 250)]
    configs = (MaskRCNNConfig(guard_refinement=guarded, height_from_fragments=own) for own in (False, True))
    assert [len(find_line_candidates(fragments, view, config)) for config in configs] == [6, 12]


def test_blobs_are_joined_across_narrow_gaps_only():
    line = unite([bar(0, 0, 100, 20), bar(115, 0, 200, 20), bar(230, 0, 300, 20)])
    assert [len(own.mask.outlines()) for own in (line, join_blobs(line))] == [3, 2]


def test_four_dilations_add_4_rows_and_28_columns_within_the_page():
    assert Instance(dilate(bar(100, 50, 200, 70).mask, 4, (700, 400)), 1).box == (86, 48, 214, 72)
    assert Instance(dilate(bar(3, 0, 695, 20).mask, 4, (700, 400)), 1).box == (0, 0, 700, 22)


def test_light_output_hugs_the_ink():
    config = MaskRCNNConfig(light_output=True)
    (candidate,) = find_line_candidates([bar(0, 90, 600, 130)], view_with_ink((60, 106, 303, 116)), config)
    assert (candidate.contour.min(axis=0).tolist(), candidate.contour.max(axis=0).tolist()) == (
        [60.5, 106.5],
        [302.5, 115.5],
    )


def test_unlikely_anchors_are_not_proposed_in_detection_but_are_in_training():
    def untrained(min_objectness):
        torch.manual_seed(0)
        settings = {**MaskRCNNConfig.PRESETS["compact"], "threshold": 0.0, "min_objectness": min_objectness}
        return build_network(MaskRCNNConfig(**settings))

    images, masks = torch.zeros(1, 3, 96, 128), torch.zeros(1, 96, 128, dtype=torch.bool)
    masks[0, 30:54, 10:110] = True
    with torch.no_grad():
        assert [len(untrained(least).eval()(images)[0]) > 0 for least in (0, 0.9)] == [True, False]
        assert untrained(0).loss(images, [masks]) == untrained(0.9).loss(images, [masks])
