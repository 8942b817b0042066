"""The sheet's border: from made-up maps, and from the bundled network."""

import numpy as np
import pytest
import shapely
import torch
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_same_lines, box_line
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

from ocrd_linedet import read_page, write_page
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.inference.doubts import BLANK, OFF_SHEET
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.sheet.border import on_sheet
from ocrd_linedet.sheet.network import network_input, sheet_map
from ocrd_linedet.synthesis.mounting import BED, REST, SHEET, LabelledScan, mounted
from ocrd_linedet.training.sheet.fitting import SheetNetwork, fit_sheet
from ocrd_linedet.training.sheet.labels import labelled_scans

SIZE = 1000, 1000


def sheet_between(left, right, elsewhere=0.01):
    probabilities = np.full((100, 100), elsewhere, np.float32)
    probabilities[10:90, left // 10 : right // 10] = 0.99
    return probabilities


def bounds(outline):
    return [*outline.min(axis=0), *outline.max(axis=0)]


def test_a_line_off_the_sheet_is_left_out_and_one_across_the_fold_is_cut():
    inside, across, off = box_line(150, 200, 700, 220), box_line(150, 300, 950, 320), box_line(850, 400, 990, 420)
    sheet = on_sheet([inside, across, off], sheet_between(100, 800), SIZE)
    assert sheet.lines[0] is inside
    assert [line.baseline[-1, 0] for line in sheet.lines] == pytest.approx([700, 800], abs=3)
    assert bounds(sheet.border) == pytest.approx([100, 100, 800, 900], abs=6)


def test_the_border_gives_way_to_a_line_where_the_network_is_unsure():
    probabilities, note = sheet_between(100, 800), box_line(820, 400, 900, 420)
    probabilities[:, 80:92] = 0.3
    sheet = on_sheet([note], probabilities, SIZE)
    assert (sheet.lines, sheet.border[:, 0].max()) == ([note], pytest.approx(903))


@pytest.mark.parametrize(
    "probabilities", [sheet_between(100, 150), sheet_between(100, 600, 0.4)], ids=["small", "unsure"]
)
def test_in_doubt_the_border_is_the_whole_image(probabilities):
    line = box_line(850, 400, 990, 420)
    sheet = on_sheet([line], probabilities, SIZE)
    assert (sheet.lines, bounds(sheet.border)) == ([line], [0, 0, 1000, 1000])


def test_the_border_holds_two_leaves_but_no_label_beside_them():
    probabilities = np.maximum(sheet_between(100, 450), sheet_between(500, 850))
    probabilities[94:98, 20:50] = 0.99
    assert bounds(on_sheet([], probabilities, SIZE).border) == pytest.approx([100, 100, 850, 900], abs=3)


@given(st.lists(st.tuples(st.integers(0, 900), st.integers(0, 970), st.integers(5, 600)), max_size=8))
def test_the_border_holds_every_line_that_is_kept(places):
    lines = [box_line(x, y, min(999, x + width), y + 20) for x, y, width in places]
    sheet = on_sheet(lines, sheet_between(200, 700), SIZE)
    assert all(shapely.polygons(sheet.border).covers(shapely.polygons(line.outline)) for line in sheet.lines)
    assert all(
        line in sheet.lines for line in lines if shapely.box(200, 100, 700, 900).covers(shapely.polygons(line.outline))
    )


def on_a_bed(page):
    """At (150, 100) on a dark bed, over a chart and a label, and with a strip of the facing page on its right."""
    scan, rng = Image.new("RGB", (1900, 1500), (35, 35, 40)), np.random.default_rng(0)
    scan.paste(page, (150, 100))
    scan.paste(Image.open(SAMPLE).crop((0, 0, 350, 1150)), (1550, 100))
    draw = ImageDraw.Draw(scan)
    draw.rectangle((1545, 100, 1555, 1250), (120, 105, 85))
    for x in range(200, 900, 70):
        draw.rectangle((x, 1330, x + 64, 1420), tuple(rng.integers(0, 256, 3).tolist()))
    draw.rectangle((950, 1330, 1700, 1420), "white")
    draw.text((980, 1350), "State Library, shelf mark 1234 b", "black", ImageFont.load_default(40))
    return scan


def test_the_border_leaves_out_bed_chart_label_and_facing_page(detector):
    page = detector.detect(on_a_bed(Image.open(SAMPLE)))
    assert bounds(page.border) == pytest.approx([150, 100, 1550, 1250], abs=25)
    assert_same_lines(
        page.lines, [line.mapped(lambda points: points + (150, 100)) for line in read_page(SAMPLE_TRUTH).lines]
    )
    assert page.doubts[-1].startswith(OFF_SHEET)


def test_the_layout_lines_has_no_border_and_keeps_all_writing(detector):
    page = detector.detect(on_a_bed(Image.open(SAMPLE)), layout="lines")
    assert (page.border, page.print_space, page.orientation) == (None, None, None)
    assert len(page.lines) > SAMPLE_LINES


def test_a_blank_leaf_beside_a_written_one_is_blank_and_says_what_is_left_out(detector):
    page = detector.detect(on_a_bed(Image.new("RGB", (1400, 1150), Image.open(SAMPLE).getpixel((20, 20)))))
    assert (page.lines, page.doubts[0]) == ([], BLANK)
    assert page.doubts[-1].startswith(OFF_SHEET)


def test_numpy_runs_the_network_as_torch_does():
    torch.manual_seed(0)
    network, pixels = SheetNetwork().eval(), np.asarray(on_a_bed(Image.open(SAMPLE)))
    for weight in network.parameters():
        weight.data *= 1.6
    with torch.no_grad():
        wanted = network(torch.from_numpy(network_input(pixels)).permute(2, 0, 1)[None])[0].sigmoid().numpy()
    assert wanted.std() > 0.02
    assert sheet_map(pixels, network.exported().weights) == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_mounting_keeps_the_leaf_where_it_says(seed):
    leaf = np.full((200, 150, 3), 220, np.uint8)
    leaf[90:100, 40:50] = 0, 0, 200
    scan = mounted(np.random.default_rng(seed), LabelledScan.of(leaf), LabelledScan.of(leaf[..., ::-1].copy()))
    x, y = scan.corners[0].astype(int)
    assert (scan.shows[y : y + 200, x : x + 150] == SHEET).all()
    assert scan.pixels[y + 95, x + 45].tolist() == pytest.approx([0, 0, 200], abs=12)


def test_real_scans_are_labelled_and_the_network_learns_them(tmp_path):
    on_a_bed(Image.open(SAMPLE)).save(tmp_path / "sample.jpg")
    truth = read_page(SAMPLE_TRUTH).mapped(lambda points: points + (150, 100))
    truth.width, truth.height, truth.image_filename = 1900, 1500, "sample.jpg"
    write_page(truth, tmp_path / "sample.xml")
    scan, leaf = labelled_scans(*find_documents(tmp_path), open_runtime(load_model("linenet")))
    assert (scan.shows[130, 150], scan.shows[5, 5], scan.shows[130, 370]) == (SHEET, BED, REST)
    assert leaf.shows.shape == pytest.approx((230, 280), abs=20)
    probabilities = sheet_map(scan.pixels, fit_sheet([(scan, leaf)], 50).weights)
    assert probabilities[30:70, 30:70].mean() > 0.7 > 0.5 > probabilities[:4].mean()
