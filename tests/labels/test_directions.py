"""The direction in which a page is read: in files, in labels, and as the network finds it."""

import numpy as np
import pytest
from helpers import SAMPLE, assert_same_lines, box_line

from ocrd_linedet import LinedetError, Page, Region, load_detector
from ocrd_linedet.architectures.linenet.structure_maps import draw_structure, unpacked
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.labels.direction import labelled_direction
from ocrd_linedet.labels.structure import structure_labels
from ocrd_linedet.layout import TEXT_DIRECTIONS
from ocrd_linedet.structure.maps import AREA_MAPS, DIRECTION_MAPS


def page_of(text, direction=None):
    region = Region(box_outline(0, 0, 60, 30), [box_line(0, 8, 60, 28, id="l", text=text)], "r")
    return Page(64, 64, [region], "page.png", text_direction=direction)


@pytest.mark.parametrize("direction", TEXT_DIRECTIONS)
def test_a_stated_direction_is_read_back(tmp_path, direction):
    (tmp_path / "page.xml").write_bytes(page_to_xml(page_of("word"), direction))
    assert labelled_direction(read_page(tmp_path / "page.xml")) == direction


@pytest.mark.parametrize(
    ("text", "direction"),
    [
        ("שלום 1848 a", "horizontal-rl"),
        ("كتاب", "horizontal-rl"),
        ("λόγος", "horizontal-lr"),
        ("漢字 a", None),
        ("12", None),
    ],
)
def test_else_the_letters_imply_it(text, direction):
    assert labelled_direction(page_of(text)) == direction


@pytest.mark.parametrize(
    ("direction", "wanted", "is_taught"),
    [
        ("horizontal-rl", [1, 0], True),
        ("vertical-rl", [0, 1], True),
        ("horizontal-lr", [0, 0], True),
        (None, [0, 0], False),
    ],
)
def test_it_is_taught_inside_lines_and_only_where_it_is_known(direction, wanted, is_taught):
    text = np.zeros((32, 32), np.float32)
    text[4:14, :30] = 1
    planes = draw_structure(structure_labels(page_of(None, direction)), text)
    targets, weights = (
        unpacked(*own)[1][list(map(AREA_MAPS.index, DIRECTION_MAPS))] for own in (planes[:2], planes[2:])
    )
    assert targets[:, 2, 3].tolist() == wanted
    assert (weights[:, 2, 3].all(), weights[:, 6].any()) == (is_taught, False)


@pytest.mark.parametrize("allow_turning", [True, False])
@pytest.mark.parametrize(("name", "direction"), [("hebrew_003", "horizontal-rl"), ("chinese_000", "vertical-rl")])
def test_auto_gives_what_the_right_direction_gives(detector, shared, name, direction, allow_turning):
    image = shared / "corpus" / "odd" / f"{name}.webp"
    found, named = (
        detector.detect(image, text_direction=way, allow_turning=allow_turning) for way in ("auto", direction)
    )
    assert (found.text_direction, found.doubts) == (direction, named.doubts)
    assert len(found.lines) > 5
    assert_same_lines(found.lines, named.lines, min_iou=0.99)


def test_auto_changes_no_latin_page_and_says_so_in_the_file(linedet, sample_page, tmp_path):
    linedet("detect", SAMPLE, "-o", tmp_path, "--text-direction", "auto")
    page = read_page(tmp_path / "sample.xml")
    assert page.text_direction == "horizontal-lr"
    assert_same_lines(page.lines, sample_page.lines, min_iou=0.99)


def test_a_model_that_has_not_learnt_directions_does_not_guess():
    with pytest.raises(LinedetError, match=r"sample\.jpg: this model cannot tell the direction"):
        load_detector(settings={"directions": False}).detect(SAMPLE, text_direction="auto")
