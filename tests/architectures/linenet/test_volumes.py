"""The pages of a whole volume: their labels, their synthetic likes, and what linenet makes of them."""

import json
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_valid_page, box_line, overlaps_of, run
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ocrd_linedet import NonTextRegion, Page, Region
from ocrd_linedet.architectures.base import Detection
from ocrd_linedet.architectures.linenet.maps import BODY, MAP_COUNT, SIZE
from ocrd_linedet.architectures.linenet.passes.prediction import Prediction
from ocrd_linedet.architectures.linenet.passes.search import is_too_coarse, search_working_pass
from ocrd_linedet.assessment.doubts import BLANK
from ocrd_linedet.assessment.findings import Findings
from ocrd_linedet.assessment.verdict import assess_page
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import box_outline, heading
from ocrd_linedet.geometry.raster import rasterise, union
from ocrd_linedet.geometry.shapes import as_areas
from ocrd_linedet.inference.registry import create_architecture
from ocrd_linedet.labels.blanks import cut_at_blanks
from ocrd_linedet.structure.distribution import is_covered
from ocrd_linedet.synthesis.typeset.engine import proof_of
from ocrd_linedet.synthesis.typeset.markup import Markup
from ocrd_linedet.synthesis.typeset.sheets import typeset_sheet
from ocrd_linedet.training.corpus import prepare_page
from ocrd_linedet.training.crops import CropSampler
from ocrd_linedet.training.omissions import ignore_omissions

pytestmark = pytest.mark.slow


def uncovered(lines, others):
    areas, cover = (as_areas([line.outline for line in own]) for own in (lines, others))
    return int((~is_covered(areas, cover)).sum())


def pieces_of(*words, turned=False):
    """From where to where a line of 20 by 600 pixels is left, if it has ink in these stretches."""
    depth, line = np.zeros((640, 640), np.uint8), box_line(10, 100, 610, 120)
    for start, stop in words:
        depth[106:115, start:stop:3] = 150
    if turned:
        depth, line = depth.T[:, ::-1], line.mapped(lambda points: np.column_stack([640 - points[:, 1], points[:, 0]]))
    return [np.percentile(piece.outline[:, int(turned)], [0, 100]).tolist() for piece in cut_at_blanks(line, depth, 20)]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("words", "pieces"),
    [
        ([(10, 200), (540, 610)], [[10, 200], [540, 610]]),
        ([(10, 200), (240, 610)], [[10, 610]]),
        ([(10, 300)], [[10, 300]]),
        ([(30, 590)], [[10, 610]]),
        ([], [[10, 610]]),
    ],
    ids=["entry and price", "wide space", "short line", "loose ends", "too faint to tell"],
)
def test_a_line_ends_at_a_wide_blank(words, pieces, turned):
    assert np.array(pieces_of(*words, turned=turned)) == pytest.approx(np.array(pieces), abs=4)


@given(starts=st.lists(st.integers(10, 570), min_size=1, max_size=6))
def test_cutting_at_blanks_loses_no_ink(starts):
    pieces = pieces_of(*((start, start + 30) for start in starts))
    assert all(any(low <= start and start + 27 <= high for low, high in pieces) for start in starts)


def test_writing_without_a_label_is_ignored_unless_it_lies_in_a_picture():
    pixels, truth = np.asarray(Image.open(SAMPLE).convert("RGB")), read_page(SAMPLE_TRUTH)
    title, first, second, *others = truth.lines
    page = Page(truth.width, truth.height, [Region(box_outline(0, 0, 1, 1), [title, *others])])
    page.non_text_regions = [
        NonTextRegion(box_outline(*first.outline.min(axis=0), *first.outline.max(axis=0)), "picture")
    ]
    prepared = [prepare_page(pixels, own, 1.0) for own in (page, truth, Page(truth.width, truth.height))]
    (ignored,), *rest = (
        [shape.points for shape in own.structure.polygons if shape.label == "untranscribed"]
        for own in map(ignore_omissions, prepared)
    )
    assert ignored.mean(axis=0) == pytest.approx(np.percentile(second.outline, [0, 100], axis=0).mean(axis=0), abs=12)
    assert rest == [[], []]


def test_a_faded_crop_holds_no_writing_if_it_is_mirrored():
    recipe = replace(create_architecture("linenet", {}).recipe(), faded=1, flipped=0, off_scale=0, notes=0)
    page = prepare_page(
        np.asarray(Image.open(SAMPLE).convert("RGB"))[300:700],
        read_page(SAMPLE_TRUTH).mapped(lambda points: points - (0, 300)),
        0.6,
    )
    samples = CropSampler([page], recipe).batch(np.random.default_rng(0), 40)
    assert 0.4 < np.mean([not own.lines for own in samples]) < 0.8
    assert np.median([np.percentile(own.crop, 99) - np.median(own.crop) for own in samples]) < 0.5


def test_the_engine_gives_each_part_its_own_lines(fonts):
    markup = Markup()
    entry, figure = markup.text('#set "no" markup $'), markup.text("12", "page-number")
    body = f"{entry}#h(1fr){figure}\n\n#rotate(-90deg, reflow: true)[{markup.text('upwards')}]"
    body += markup.graphic("picture", "50pt", "20pt")
    proof = proof_of(
        f'#set page(width: 400pt, height: 300pt, margin: 20pt)\n#set text(font: "Noto Serif", size: 20pt)\n{body}'
    )
    (entry,), (figure,), (turned,) = (proof.lines[number] for number in (1, 2, 3))
    assert [entry.baseline[0, 0], figure.baseline[-1, 0]] == pytest.approx([20, 380], abs=3)
    assert entry.baseline[0, 1] == pytest.approx(figure.baseline[0, 1]) == pytest.approx(20 + 0.714 * 20, abs=1)
    assert heading(turned.baseline) == pytest.approx(-math.pi / 2)
    assert np.subtract(proof.areas[4][2:], proof.areas[4][:2]) == pytest.approx([50, 20], abs=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_the_lines_of_a_typeset_page_hold_its_ink(fonts, seed):
    sheet = typeset_sheet(np.random.default_rng(seed))
    ink, lines = sheet.ink.max(axis=0) > 0.5, [line for region in sheet.regions for line in region.lines]
    masks = [rasterise(line.outline, *ink.shape[::-1]) for line in lines]
    others = [rasterise(own.outline, *ink.shape[::-1]) for own in (*sheet.non_text_regions, *sheet.tables)]
    assert all(sheet.ink.max(axis=0)[mask.window][mask.pixels].max() > 0.15 for mask in masks)
    assert union(masks + others, *ink.shape[::-1])[ink].mean() > 0.94  # the rest are rules between columns


@pytest.mark.parametrize("kind", ["typeset", "unwritten"])
def test_typeset_and_unwritten_pages_are_valid_and_read_as_labelled(linedet, detector, tmp_path, fonts, kind):
    linedet("synthesize", "-o", tmp_path, "--pages", 8, "--kind", kind, "--seed", 99)
    true = lost = stray = wrongly_written = 0
    for document in find_documents(tmp_path):
        page, image = document.read_with_image()
        assert (page.width, page.height) == image.size
        found = detector.detect(image.filename).lines
        true += len(page.lines)
        lost += uncovered(page.lines, found)
        wrongly_written += bool(found) and not page.lines
        if page.lines:
            stray += uncovered(found, page.lines)
    # Lines are not counted, since a row with leaders may come in pieces.
    assert (true > 100, lost <= 0.1 * true, stray <= 0.1 * true) == (kind == "typeset", True, True)
    assert wrongly_written <= 1  # sharp, strong show-through gets lines: a known limit


def test_unwritten_pages_are_made_of_pictures_but_not_of_those_with_text(linedet, tmp_path, fonts):
    pixels = np.full((400, 800, 3), (200, 0, 0), np.uint8)
    pixels[:, 400:] = 0, 0, 200
    Image.fromarray(pixels).save(tmp_path / "page.png")
    page = Page(800, 400, [Region(box_outline(50, 50, 300, 90), [box_line(50, 50, 300, 90, id="l")], "r")], "page.png")
    page.non_text_regions = [NonTextRegion(box_outline(x, 0, x + 390, 400), "picture", f"p{x}") for x in (0, 410)]
    (tmp_path / "page.xml").write_bytes(page_to_xml(page))
    linedet(
        "synthesize", "-o", tmp_path / "out", "--pages", 3, "--kind", "unwritten", "--pictures", tmp_path / "page.xml"
    )
    colours = [np.asarray(Image.open(path)).mean(axis=(0, 1)) for path in (tmp_path / "out").glob("*.jpg")]
    assert np.array(colours) == pytest.approx(np.tile([0, 0, 200], (3, 1)), abs=6)


@pytest.mark.parametrize("kind", ["noise", "paper", "ruled"])
def test_a_blank_page_gives_a_valid_file_that_says_so(linedet, tmp_path, kind):
    rng = np.random.default_rng(0)
    pixels = rng.integers(0, 256, (1800, 1300)) if kind == "noise" else rng.normal(215, 4, (1800, 1300))
    pixels[:: 45 if kind == "ruled" else 9999] = 120
    Image.fromarray(pixels.astype(np.uint8)).save(tmp_path / "page.png")
    linedet("detect", tmp_path / "page.png", "-o", tmp_path)
    assert_valid_page(tmp_path / "page.xml")
    assert read_page(tmp_path / "page.xml").regions == []
    assert 'name="doubt" value="is blank' in (tmp_path / "page.xml").read_text()


def searched(size, body, height):
    """The pixels of each pass and the working pass, where the network sees writing of this height and certainty."""
    pixels = []

    def run(viewport):
        pixels.append(math.prod(size) * viewport.scale**2)
        maps = np.zeros((MAP_COUNT, 40, 40), np.float32)
        maps[BODY], maps[SIZE] = body, np.log(height * viewport.scale / 20)
        return Prediction(viewport, SimpleNamespace(depth=np.zeros((80, 80), np.uint8)), np.eye(2, 3), maps)

    return pixels, search_working_pass(size, run)[1]


def test_what_only_seems_to_be_writing_is_not_enlarged():
    pixels, working = searched((4000, 5000), body=0.7, height=4)
    assert sum(pixels) < 5e6
    assert not is_too_coarse(working, (4000, 5000))


@pytest.mark.parametrize(("height", "is_cut_short"), [(5, True), (16, False)])
def test_a_pass_is_bounded_by_the_pages_pixels_and_says_so(height, is_cut_short):
    pixels, working = searched((2500, 3500), body=1, height=height)
    assert max(pixels) <= 16.1e6
    assert is_too_coarse(working, (2500, 3500)) == is_cut_short
    lines = [box_line(0, 0, 9, 9, confidence=1)]
    plain, verdict = (assess_page(Findings(Detection(lines, is_cut_short=own))) for own in (False, is_cut_short))
    assert verdict.score / plain.score == (0.5 if is_cut_short else 1)
    assert ("bound" in "".join(verdict.warnings)) == is_cut_short


def test_real_books_are_complete_and_real_blank_pages_empty(shared, tmp_path):
    corpus = shared / "corpus"
    printed = [path for own in ("dta", "fondue") for path in corpus.glob(f"books/{own}*") if path.suffix != ".xml"]
    blank = sorted(corpus.glob("odd/blank_*"))[5:]  # the first five are trained on
    run("linedet", "detect", *printed, *blank, "-o", tmp_path / "found")
    run("linedet", "evaluate", corpus / "books", tmp_path / "found", "-o", tmp_path, "--overlays", 0)
    pages = json.loads((tmp_path / "report.json").read_text())["systems"]["found"]["pages"]
    assert np.mean([pages[path.stem]["complete"] for path in printed]) >= 0.97
    assert sum(bool(read_page(tmp_path / "found" / f"{path.stem}.xml").lines) for path in blank) == 0


@pytest.mark.parametrize("step", [18, 31, 52])
def test_dotted_paper_is_blank_but_writing_on_it_is_found(detector, step):
    dots = np.full((1150, 1400), 240, np.uint8)
    dots[np.ix_(np.arange(1150) % step < 4, np.arange(1400) % step < 4)] = 40
    assert detector.detect(dots).doubts[0] == BLANK
    lines = read_page(SAMPLE_TRUTH).lines[2:5]
    (left, top), (right, bottom) = np.percentile(np.vstack([own.outline for own in lines]), [0, 100], axis=0).astype(
        int
    )
    dots[top:bottom, left:right] = np.asarray(Image.open(SAMPLE).convert("L"))[top:bottom, left:right]
    assert len(overlaps_of(lines, detector.detect(dots).lines).paired(0.3)) == 3


def test_each_page_of_the_kind_tables_has_a_table_with_its_cells(linedet, tmp_path, fonts):
    linedet("synthesize", "-o", tmp_path, "--pages", 4, "--kind", "tables", "--seed", 3)
    pages = [document.read() for document in find_documents(tmp_path)]
    assert [bool(page.tables) for page in pages] == [True] * 4
    assert all(sum(region.cell is not None for region in page.regions) >= 4 for page in pages)
