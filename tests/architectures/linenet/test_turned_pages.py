"""Lines at any angle and of any size, with the bundled model."""

import re

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, assert_valid_page, overlaps_of, turned_sample
from ocrd_modelfactory import page_from_file
from PIL import Image

from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.polylines import box_outline, heading, rotation, wrap_angle
from ocrd_linedet.preprocessing.viewport import Viewport, make_view
from ocrd_linedet.synthesis import pages
from ocrd_linedet.synthesis.scripts import SCRIPTS, Script

TRUTH = read_page(SAMPLE_TRUTH).lines
PAPER = Image.open(SAMPLE).getpixel((20, 20))


@pytest.mark.parametrize("angle", [0, 0.5, np.pi / 2, np.pi, -2])
@pytest.mark.parametrize("around", [None, box_outline(40, 30, 260, 150)])
def test_a_posed_view_maps_back_to_the_image(angle, around):
    pixels = np.full((200, 300), 255, np.uint8)
    pixels[60:68, 200:208] = 0
    view, to_image = make_view(PageImage(pixels), Viewport(0.7, angle, around))
    weights = 255 - view.pixels[..., 0]
    centre = [np.average(axis + 0.5, weights=weights) for axis in np.indices(weights.shape)[::-1]]
    assert to_image @ [*centre, 1] == pytest.approx([204, 64], abs=0.3)


@pytest.mark.parametrize("degrees", [30, 90, 180, 270, 235])
def test_a_turned_page_keeps_its_lines_their_direction_and_their_order(detector, degrees):
    image, lines = turned_sample(degrees)
    found = detector.detect(image).lines
    assert_same_lines(found, lines)
    assert max(abs(wrap_angle(heading(line.baseline) - np.radians(degrees))) for line in found) < 0.1


def test_regions_tell_a_recogniser_how_to_turn_them(linedet, tmp_path):
    turned_sample(90)[0].save(tmp_path / "side.png")
    linedet("detect", tmp_path / "side.png", SAMPLE, "-o", tmp_path, "--jobs", 1)
    assert_valid_page(tmp_path / "side.xml")
    side, upright = (page_from_file(str(tmp_path / name)).get_Page() for name in ("side.xml", "sample.xml"))
    assert {round(region.orientation, -1) for region in side.TextRegion} == {-90}
    assert [region.orientation for region in upright.TextRegion] == [None] * 3
    linedet("detect", SAMPLE, "-o", tmp_path / "lines", "--layout", "lines")
    assert 0.8 < page_from_file(str(tmp_path / "lines" / "sample.xml")).get_Page().conf <= 1


@pytest.mark.parametrize(("degrees", "zoom"), [(90, 1), (180, 1), (0, 0.35), (0, 4)])
def test_a_note_of_another_angle_or_size_is_found_beside_the_text(detector, degrees, zoom):
    left, top = TRUTH[1].outline.min(axis=0).astype(int) - 3
    right, bottom = np.vstack([line.outline for line in TRUTH[1:3]]).max(axis=0).astype(int) + 3
    note = Image.open(SAMPLE).crop((left, top, right, bottom))
    half = np.array(note.size) / 2
    note = note.resize([round(side * zoom) for side in note.size]).rotate(-degrees, expand=True)
    page = Image.new(note.mode, (max(1400, note.width + 200), 1250 + note.height), PAPER)
    page.paste(Image.open(SAMPLE))
    page.paste(note, (100, 1180))
    turn, centre = rotation(np.radians(degrees)), np.array(note.size) / 2 + (100, 1180)
    notes = [line.mapped(lambda p: zoom * (p - (left, top) - half) @ turn.T + centre) for line in TRUTH[1:3]]
    found = detector.detect(page).lines
    assert len(overlaps_of(TRUTH + notes, found).paired(0.5)) == len(found) == len(TRUTH) + 2


def reversed_share(lines):
    return np.mean([line.baseline[0, 0] > line.baseline[-1, 0] for line in lines])


# The first and the last letter of scripts that no model has seen.
UNKNOWN_SCRIPTS = {
    "Ahom": (0x11700, 0x11719),
    "Dogra": (0x1180A, 0x1182B),
    "Grantha": (0x11315, 0x11328),
    "Khojki": (0x11213, 0x1122B),
}


@pytest.mark.parametrize("name", UNKNOWN_SCRIPTS)
def test_a_script_left_out_of_training_stays_upright(detector, fonts, monkeypatch, name):
    assert name.lower() not in {script.name for script in SCRIPTS}
    monkeypatch.setattr(pages, "_TURNED_SCRIPTS", (name,))  # its glyphs are to be set as they are
    script = Script(name, 1, "".join(map(chr, range(*UNKNOWN_SCRIPTS[name]))), (f"NotoSerif{name}-Regular",))
    for seed in range(3):
        pixels, true = pages.synthesize_page(np.random.default_rng(seed), [script])
        found = detector.detect(pixels).lines
        assert len(overlaps_of(true.lines, found).paired(0.4)) > 0.6 * len(true.lines)
        assert reversed_share(found) == 0


def test_a_turn_is_logged_and_can_be_forbidden(linedet, tmp_path):
    turned_sample(180)[0].save(tmp_path / "over.png")
    assert "over.png: was turned clockwise by 180 degrees" in linedet("detect", tmp_path / "over.png", "-o", tmp_path)
    assert reversed_share(read_page(tmp_path / "over.xml").lines) == 1
    assert "over.png: may be upside down" in linedet("detect", tmp_path / "over.png", "-o", tmp_path, "--no-turning")
    assert b'orientation="180"' not in (tmp_path / "over.xml").read_bytes()
    assert not any(line.baseline[0, 0] > line.baseline[-1, 0] for line in read_page(tmp_path / "over.xml").lines)


def test_skew_is_levelled_even_where_turning_is_forbidden(detector):
    image, lines = turned_sample(30)
    assert_same_lines(detector.detect(image, allow_turning=False).lines, lines)


@pytest.mark.parametrize(("degrees", "expected"), [(8, 352), (-90, 90)])
def test_alto_tells_the_turn_too(linedet, tmp_path, degrees, expected):
    turned_sample(degrees)[0].save(tmp_path / "side.png")
    linedet("detect", tmp_path / "side.png", "-o", tmp_path, "--format", "alto")
    rotations = re.findall(r'ROTATION="([^"]*)"', (tmp_path / "side.xml").read_text())
    assert len(rotations) >= 3
    assert list(map(float, rotations)) == pytest.approx([expected] * len(rotations), abs=1)
