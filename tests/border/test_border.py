"""The sheet's border: from made-up maps, and from the bundled network."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import torch
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_same_lines, box_line
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont
from scipy.special import expit

from ocrd_linedet import read_page, write_page
from ocrd_linedet.architectures.defined_module import DefinedModule
from ocrd_linedet.assessment.doubts import BLANK, OFF_SHEET
from ocrd_linedet.border.network import BorderMaps, border_logits, network_input
from ocrd_linedet.border.outline import CHART, FACING_PAGE, find_border, reclaim_strips, reject_foreign_lines
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.inference import small_networks
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.layout import Selection
from ocrd_linedet.synthesis.mounting import BED_OR_CHART, FACING, SHEET, LabelledScan, mount_leaf
from ocrd_linedet.training.border.fitting import fit_border_network
from ocrd_linedet.training.border.labels import label_scan

SIZE = 1000, 1000


def sheet_between(left, right, elsewhere=0.01):
    probabilities = np.full((100, 100), elsewhere, np.float32)
    probabilities[10:90, left // 10 : right // 10] = 0.99
    return probabilities


def bounds(outline):
    return [*outline.min(axis=0), *outline.max(axis=0)]


def maps_of(sheet, facing=(0, 0), chart=(0, 0)):
    stripes = np.full((384, 384, 3), 255, np.uint8)
    stripes[::3] = 100
    stripes[:, ::3] = 100
    return BorderMaps(SIZE, sheet, sheet_between(*facing), sheet_between(*chart), stripes)


def reasons(selection):
    return [(rejection.stage, rejection.reason) for rejection in selection.rejections]


def test_a_strip_that_the_scan_cuts_off_is_left_out_and_a_line_across_its_fold_is_cut():
    inside, across = box_line(150, 200, 700, 220), box_line(150, 300, 1000, 320)
    strip = [box_line(850, 400, 1000, 420), box_line(850, 440, 900, 460)]
    maps = maps_of(sheet_between(100, 800), facing=(800, 1000))
    kept = reject_foreign_lines(Selection([inside, across, *strip]), maps)
    assert kept.lines[0] is inside
    assert [line.baseline[-1, 0] for line in kept.lines] == pytest.approx([700, 800], abs=3)
    assert reasons(kept) == [("border", FACING_PAGE)] * 3
    assert bounds(find_border(maps, [line.outline for line in kept.lines])) == pytest.approx(
        [100, 100, 800, 900], abs=6
    )


def test_a_column_that_ends_just_short_of_the_edge_is_the_pages_own_with_all_its_ink():
    figures = [box_line(950, top, 994, top + 20) for top in range(200, 500, 50)]
    maps = maps_of(sheet_between(100, 800), facing=(800, 1000))
    assert reclaim_strips(maps, figures).facing_page.max() > 0.9
    maps = replace(maps, thumbnail=np.pad(maps.thumbnail[:, :-2], [(0, 0), (0, 2), (0, 0)], constant_values=255))
    assert reject_foreign_lines(Selection(figures), maps).lines == figures
    assert reclaim_strips(maps, figures).facing_page.max() < 0.1


def test_a_caption_along_the_edge_is_not_cut_off():
    maps, caption = maps_of(sheet_between(100, 900)), box_line(300, 978, 700, 998)
    maps.facing_page[92:] = 0.99
    assert reject_foreign_lines(Selection([caption]), maps).lines == [caption]


@pytest.mark.parametrize("facing", [(0, 0), (800, 1000)], ids=["on the bed", "beyond a fold"])
def test_the_border_gives_way_to_writing_that_the_scan_shows_whole(facing):
    lines = [box_line(150, 300, 950, 320), box_line(820, 400, 900, 420), box_line(820, 440, 960, 460)]
    maps = maps_of(sheet_between(100, 800), facing)
    kept = reject_foreign_lines(Selection(lines), maps)
    assert (kept.lines, kept.rejections) == (lines, [])
    assert find_border(maps, [line.outline for line in lines])[:, 0].max() == pytest.approx(963)


def test_a_line_on_a_chart_is_left_out_unless_that_lies_within_the_sheet():
    line, sheet = box_line(420, 400, 480, 420), sheet_between(100, 800)
    sheet[35:45, 40:50] = 0.01
    assert reject_foreign_lines(Selection([line]), maps_of(sheet, chart=(400, 500))).lines == [line]
    beside = reject_foreign_lines(Selection([line]), maps_of(sheet_between(550, 950), chart=(400, 500)))
    assert (beside.lines, reasons(beside)) == ([], [("border", CHART)])


@pytest.mark.parametrize("sheet", [sheet_between(100, 150), sheet_between(100, 600, 0.4)], ids=["small", "unsure"])
def test_in_doubt_the_border_is_the_whole_image(sheet):
    assert bounds(find_border(maps_of(sheet), [])) == [0, 0, 1000, 1000]


@pytest.mark.parametrize(("count", "left_out"), [(6, 6), (2, 0)])
def test_what_may_be_a_ruler_loses_its_row_of_numbers_but_no_label(count, left_out):
    maps = maps_of(sheet_between(100, 700), chart=(800, 950))
    maps.chart[:] *= 0.7
    numbers = [box_line(850, 200 + 50 * place, 880, 220 + 50 * place) for place in range(count)]
    kept = reject_foreign_lines(Selection([label := box_line(810, 700, 940, 720), *numbers]), maps)
    assert (kept.lines[0], reasons(kept)) == (label, [("border", CHART)] * left_out)


def test_the_border_holds_two_leaves_but_no_blank_scrap_beside_them():
    sheet = np.maximum(sheet_between(100, 450), sheet_between(500, 850))
    sheet[94:98, 20:50] = 0.99
    assert bounds(find_border(maps_of(sheet), [])) == pytest.approx([100, 100, 850, 900], abs=3)


@given(st.lists(st.tuples(st.integers(0, 900), st.integers(0, 970), st.integers(5, 600)), max_size=8))
def test_the_border_holds_every_line_that_is_kept_and_each_other_is_recorded(places):
    lines = [box_line(x, y, min(999, x + width), y + 20) for x, y, width in places]
    maps = maps_of(sheet_between(200, 700), facing=(700, 1000))
    kept = reject_foreign_lines(Selection(lines), maps)
    border = shapely.polygons(find_border(maps, [line.outline for line in kept.lines]))
    assert all(border.covers(shapely.polygons(line.outline)) for line in kept.lines)
    assert all(line in kept.lines for line in lines if line.outline[:, 0].max() <= 700)
    assert len(kept.lines) + sum(rejection.line in lines for rejection in kept.rejections) == len(lines)


def on_a_bed(page, label=""):
    """At (150, 100) on a dark bed, over a chart and a card, and with a strip of the facing page on its right."""
    scan, rng = Image.new("RGB", (1900, 1500), (35, 35, 40)), np.random.default_rng(0)
    scan.paste(page, (150, 100))
    scan.paste(Image.open(SAMPLE).crop((0, 0, 350, 1150)), (1550, 100))
    # Both pages sink into the fold. A sharp line would be a ruled margin, beyond which the writing is the page's own.
    light = 1 - 0.7 * np.exp(-np.abs(np.arange(1900) - 1550) / 30)
    scan = Image.fromarray(np.uint8(np.asarray(scan) * light[:, None]))
    draw = ImageDraw.Draw(scan)
    for x in range(200, 900, 70):
        draw.rectangle((x, 1330, x + 64, 1420), tuple(rng.integers(0, 256, 3).tolist()))
    draw.rectangle((950, 1330, 1700, 1420), "white")
    draw.text((980, 1350), label, "black", ImageFont.load_default(40))
    return scan


def test_the_border_leaves_out_bed_chart_and_facing_page(detector):
    page = detector.detect(on_a_bed(Image.open(SAMPLE)))
    assert bounds(page.border) == pytest.approx([150, 100, 1550, 1250], abs=25)
    assert_same_lines(
        page.lines, [line.mapped(lambda points: points + (150, 100)) for line in read_page(SAMPLE_TRUTH).lines]
    )
    assert {FACING_PAGE} <= {rejection.reason for rejection in page.rejections}


def test_the_border_gives_way_to_a_label_on_the_bed(detector):
    page = detector.detect(on_a_bed(Image.open(SAMPLE), "State Library, shelf mark 1234 b"))
    (label,) = [line for line in page.lines if line.baseline[0, 1] > 1300]
    assert label.baseline[[0, -1], 0] == pytest.approx([980, 1555], abs=20)
    assert shapely.polygons(page.border).covers(shapely.polygons(label.outline))


def test_the_layout_lines_has_no_border_and_keeps_all_writing(detector):
    page = detector.detect(on_a_bed(Image.open(SAMPLE)), layout="lines")
    assert (page.border, page.print_space, page.orientation) == (None, None, None)
    assert len(page.lines) > SAMPLE_LINES


def test_a_blank_leaf_beside_a_written_one_is_blank_and_says_what_is_left_out(detector):
    page = detector.detect(on_a_bed(Image.new("RGB", (1400, 1150), Image.open(SAMPLE).getpixel((20, 20)))))
    assert (page.lines, page.doubts[0]) == ([], BLANK)
    assert page.doubts[-1].startswith(OFF_SHEET)


def test_the_network_gives_the_same_maps_in_8_bits_and_without_litert(monkeypatch):
    image = network_input(np.asarray(on_a_bed(Image.open(SAMPLE))))
    in_bytes = expit(small_networks.open_small_network("border", border_logits)(image))
    monkeypatch.setattr(small_networks, "has_litert", lambda: False)
    in_floats = expit(small_networks.open_small_network.__wrapped__("border", border_logits)(image))
    assert (in_floats.max(axis=(1, 2)) > 0.9).all()
    assert ((in_bytes > 0.5) == (in_floats > 0.5)).mean() > 0.99


@pytest.mark.parametrize("seed", range(12))
def test_mounting_keeps_the_leaf_where_it_says(seed):
    leaf = np.full((200, 150, 3), 220, np.uint8)
    leaf[90:100, 40:50] = 0, 0, 200
    scan = mount_leaf(np.random.default_rng(seed), LabelledScan.of(leaf), LabelledScan.of(leaf[..., ::-1].copy()))
    x, y = scan.corners[0].astype(int)
    assert (scan.shows[y : y + 200, x : x + 150] == SHEET).all()
    assert scan.pixels[y + 95, x + 45].tolist() == pytest.approx([0, 0, 200], abs=12)


@pytest.mark.slow
def test_real_scans_are_labelled_and_the_network_learns_them(tmp_path):
    on_a_bed(Image.open(SAMPLE)).save(tmp_path / "sample.jpg")
    truth = read_page(SAMPLE_TRUTH).mapped(lambda points: points + (150, 100))
    truth.width, truth.height, truth.image_filename = 1900, 1500, "sample.jpg"
    write_page(truth, tmp_path / "sample.xml")
    scan = label_scan(*find_documents(tmp_path), open_runtime(load_model("linenet")))
    assert scan.whole.shows[[130, 5, 130], [150, 5, 370]].tolist() == [SHEET, BED_OR_CHART, FACING]
    assert scan.leaf.shows.shape == pytest.approx((230, 280), abs=20)
    network = DefinedModule(border_logits).eval()
    network.load_state_dict({name: torch.tensor(own) for name, own in fit_border_network([scan], 100).weights.items()})
    sheet = network(torch.from_numpy(network_input(scan.whole.pixels)).permute(2, 0, 1)[None])[0, 0].sigmoid()
    assert sheet[35:80, 35:80].mean() > 0.7 > 0.5 > sheet[:4].mean()


def test_a_column_of_a_scan_that_is_cropped_to_its_writing_is_no_facing_page():
    own = [box_line(0, y, 600, y + 20) for y in range(200, 600, 40)]
    column = [box_line(850, y, 1000, y + 20) for y in range(200, 600, 40)]
    kept = reject_foreign_lines(Selection(own + column), maps_of(sheet_between(0, 800), facing=(800, 1000)))
    assert (len(kept.lines), kept.rejections) == (20, [])
