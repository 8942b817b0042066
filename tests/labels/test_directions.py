"""The direction in which a page is read: in files, in labels, and in what the network is taught."""

import numpy as np
import pytest
from helpers import box_line

from ocrd_linedet import Page, Region
from ocrd_linedet.architectures.linenet.structure_maps import unpack_maps
from ocrd_linedet.architectures.linenet.structure_targets import draw_structure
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
        unpack_maps(*own)[1][list(map(AREA_MAPS.index, DIRECTION_MAPS))] for own in (planes[:2], planes[2:])
    )
    assert targets[:, 2, 3].tolist() == wanted
    assert (weights[:, 2, 3].all(), weights[:, 6].any()) == (is_taught, False)
