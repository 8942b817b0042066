import csv
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
import shapely
from helpers import (
    DATA,
    SAMPLE,
    SAMPLE_LINES,
    SAMPLE_TRUTH,
    assert_same_lines,
    assert_valid_page,
    box_line,
    make_workspace,
    points,
    run,
    write_page,
)
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ocrd_linedet import Line, Page, Region
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import area, box_outline, rotation
from ocrd_linedet.geometry.raster import rasterise, union
from ocrd_linedet.geometry.shapes import as_area
from ocrd_linedet.labels.documents import FileNormalisation
from ocrd_linedet.labels.normalisation import Normalisation
from ocrd_linedet.labels.unification import enclosing_rectangle, label_image, unify

TOUCHING = """<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"><Metadata>
<Creator>x</Creator><Created>2020-01-01T00:00:00</Created><LastChange>2020-01-01T00:00:00</LastChange></Metadata>
<Page imageFilename="absent.png" imageWidth="3072" imageHeight="1000"><!-- checked twice -->
<TextRegion id="r" custom="structure {type:main;}"><Coords points="100,100 900,100 900,260 500,260 500,200 100,200"/>
<TextLine id="b" custom="readingOrder {index:1;}"><Coords points="100,150 900,150 900,260 500,260 500,200 100,200"/>
<Word id="w"><Coords points="100,150 300,150 300,200 100,200"/><TextEquiv><Unicode>=a&lt;b</Unicode></TextEquiv></Word>
<TextEquiv><Unicode>=a&lt;b</Unicode></TextEquiv></TextLine>
<TextLine id="a"><Coords points="100,100 900,100 900,150 100,150"/><Baseline points="100,135 900,135"/></TextLine>
</TextRegion></Page></PcGts>"""


def pieces(labels):
    return cv2.connectedComponents(np.asarray(labels).astype(np.uint8))[0] - 1


def changes(folder):
    with (folder / "changes.csv").open() as table:
        return {(row["line"], row["change"], row["other_line"]) for row in csv.DictReader(table)}


def test_touching_lines_are_both_eroded_by_a_pixel():
    far = box_outline(0, 80, 100, 90)
    result = unify([box_outline(0, 0, 100, 20), box_outline(0, 20, 100, 40), far])
    assert [as_area(outline).bounds for outline in result.outlines[:2]] == [(1, 1, 99, 19), (1, 21, 99, 39)]
    assert result.outlines[2] is far


def test_a_small_overlap_is_taken_from_the_larger_line_and_a_large_one_is_kept():
    small = box_outline(0, 0, 100, 20)
    result = unify([small, box_outline(0, 17, 100, 50)])
    assert result.outlines[0] is small
    assert as_area(result.outlines[1]).bounds == (0, 22, 100, 50)
    result = unify([small, box_outline(0, 15, 100, 50)])
    assert (result.kept_together, result.cut, result.eroded) == ([(0, 1)], set(), set())


@given(st.lists(st.tuples(*[st.integers(0, 80)] * 2, st.integers(1, 60), st.integers(1, 20)), min_size=2, max_size=7))
def test_no_line_vanishes_and_only_reported_pairs_still_meet(boxes):
    outlines = [box_outline(x, y, x + width, y + height) for x, y, width, height in boxes]
    result = unify(outlines)
    for one, outline in enumerate(result.outlines):
        assert area(outline) >= 0.4 * area(outlines[one])
        for other in range(one):
            if (other, one) not in result.kept_together:
                assert not shapely.dwithin(as_area(outline), as_area(result.outlines[other]), 1.4)


def test_a_slanted_line_gets_a_turned_rectangle():
    slanted = box_outline(0, 0, 200, 20) @ rotation(0.3)
    assert area(enclosing_rectangle(slanted)) == pytest.approx(4000, rel=0.01)
    assert enclosing_rectangle(points("0,2 100,0 100,20 0,21")).tolist() == box_outline(0, 0, 100, 21).tolist()


def test_lines_that_merge_only_when_scaled_down_are_parted():
    lines = [box_line(100, 100 + 62 * row, 3000, 160 + 62 * row) for row in range(10)]
    normalisation = Normalisation()
    assert pieces(label_image([line.outline for line in lines], 3100, 800)) == 10
    assert pieces(normalisation.labels(lines, (6000, 4000))) < 10
    assert pieces(normalisation.labels(normalisation.apply(lines, (6000, 4000), None).lines, (6000, 4000))) == 10


@pytest.mark.parametrize("options", [[], ["--rectangles"]])
def test_all_but_the_shapes_survives(linedet, tmp_path, options):
    (tmp_path / "page.xml").write_text(TOUCHING)
    output = linedet("normalize", tmp_path / "page.xml", "-o", tmp_path / "out", "--label-images", *options)
    result = tmp_path / "out" / "page.xml"
    assert_valid_page(result)
    assert [(line.id, line.text) for line in read_page(result).lines] == [("b", "=a<b"), ("a", None)]
    assert all(part in result.read_text() for part in ("checked twice", "{index:1;}", "{type:main;}", 'id="w"'))
    assert "2 lines: 2 eroded" in output
    assert {("b", "baseline derived", ""), ("", "image not found", "")} <= changes(tmp_path / "out")
    labels = Image.open(tmp_path / "out" / "labels" / "page.png")
    assert (labels.size, pieces(labels)) == ((768, 250), 2)


@pytest.mark.parametrize("write", [page_to_xml, page_to_alto])
def test_missing_baselines_are_derived(linedet, tmp_path, write):
    page = read_page(SAMPLE_TRUTH)
    for line in page.lines:
        line.baseline = None
    (tmp_path / "gt").mkdir()
    shutil.copy(SAMPLE, tmp_path / "gt")
    (tmp_path / "gt" / "sample.xml").write_bytes(write(page).replace(b"ns-v4#", b"ns-v2#"))
    linedet("normalize", tmp_path / "gt", "-o", tmp_path / "out", "--mode", "complete")
    (document,) = find_documents(tmp_path / "out")
    assert document.find_image(page) == tmp_path / "out" / "sample.jpg"
    assert "ns-v2" not in document.path.read_text()
    for found, true in zip(document.read().lines, read_page(SAMPLE_TRUTH).lines, strict=True):
        assert found.outline.tolist() == true.outline.tolist()
        assert np.abs(found.baseline[:, 1] - true.baseline[:, 1].mean()).max() < 10


def test_missing_outlines_are_derived_and_a_shapeless_line_stays(linedet, tmp_path):
    nothing = np.empty((0, 2))
    lines = [Line(nothing, line.baseline) for line in read_page(SAMPLE_TRUTH).lines] + [
        Line(nothing, text="x", id="bare")
    ]
    write_page(tmp_path / "gt" / "a.xml", lines, (1400, 1150), str(SAMPLE))
    linedet("normalize", tmp_path / "gt", "-o", tmp_path / "out")
    *found, bare = read_page(tmp_path / "out" / "a.xml").lines
    assert_same_lines(found)
    assert bare.text == "x"
    assert ("bare", "has no shape", "") in changes(tmp_path / "out")


def test_light_masks_hold_the_ink_in_less_area(linedet, tmp_path):
    linedet("normalize", SAMPLE_TRUTH, "-o", tmp_path, "--mode", "light-mask")
    assert_valid_page(tmp_path / "sample.xml")
    light, plain = (
        union([rasterise(line.outline, 1400, 1150) for line in read_page(path).lines], 1400, 1150)
        for path in (tmp_path / "sample.xml", SAMPLE_TRUTH)
    )
    assert light.sum() < 0.75 * plain.sum()
    assert light[np.asarray(Image.open(SAMPLE).convert("L")) < 120].mean() > 0.99


def test_nothing_is_overwritten_and_a_bad_page_does_not_stop_the_rest(linedet, tmp_path):
    truth, output = tmp_path / "gt", tmp_path / "out"
    write_page(truth / "good.xml", [box_line(0, 0, 100, 20, id="=1"), box_line(0, 5, 100, 25, id="two")])
    (truth / "bad.xml").write_text("<PcGts")
    assert "bad.xml: not well-formed" in linedet("normalize", truth, "-o", output, status=1)
    assert ("'=1", "overlap kept", "two") in changes(output)
    assert "--overwrite" in linedet("normalize", truth, "-o", output, status=1)
    assert "part of the ground truth" in linedet("normalize", truth, "-o", truth, "--overwrite", status=1)
    light = linedet("normalize", truth / "good.xml", "-o", tmp_path / "light", "--mode", "light-mask", status=1)
    assert "good.xml: its image" in light


def test_the_processor_keeps_every_line_of_foreign_page(tmp_path):
    (tmp_path / "own.xml").write_text(SAMPLE_TRUTH.read_text().replace("sample.jpg", "IMG/sample.jpg"))
    make_workspace(tmp_path / "ws", {"IMG": [SAMPLE] * 2, "GT": [tmp_path / "own.xml", DATA / "foreign.xml"]})
    run("ocrd", "process", "linedet-normalize -I GT -O N -P input_size 200 -P label_images true", cwd=tmp_path / "ws")
    own, foreign = sorted((tmp_path / "ws" / "N").glob("*.xml"))
    assert_valid_page(own)
    assert pieces(Image.open(own.with_suffix(".LABELS.png"))) == SAMPLE_LINES
    before, after = (
        [(line.id, line.text) for line in read_page(path).lines] for path in (DATA / "foreign.xml", foreign)
    )
    assert after == before


@pytest.mark.parametrize("export", ["escriptorium", "ocrd-workspace", "transkribus-exif", "transkribus-table"])
def test_real_exports_keep_their_lines(shared, linedet, tmp_path, export):
    def lines(folder):
        return [[(line.id, line.text) for line in document.read().lines] for document in find_documents(folder)]

    linedet("normalize", shared / "exports" / export, "-o", tmp_path, "--jobs", 1)
    assert lines(tmp_path) == lines(shared / "exports" / export)


@given(
    st.lists(
        st.tuples(*[st.integers(0, 30)] * 2, st.integers(8, 120), st.integers(3, 25), st.integers(-9, 9)),
        min_size=2,
        max_size=6,
    ),
    st.sampled_from([64, 128, 768]),
    st.booleans(),
)
def test_overlapping_lines_in_tight_regions_stay_in_valid_ones(tmp_path_factory, boxes, input_size, rectangles):
    lines = []
    for number, (x, y, width, height, slant) in enumerate(boxes):
        shear = np.array([[1, slant / width], [0, 1]])
        line = box_line(0, 0, width, height, id=f"l{number}")
        lines.append(line.mapped(lambda points, shear=shear, at=(x + 10, y + 20): np.rint(points @ shear + at)))
    regions = [Region(line.outline, [line], f"r{line.id}") for line in lines]
    folder = tmp_path_factory.mktemp("tight")
    (folder / "p.xml").write_bytes(page_to_xml(Page(200, 100, regions)))
    work = FileNormalisation(Normalisation("unify", input_size, rectangles), folder / "out", label_images=False)
    work((Document(folder / "p.xml"), Path("p.xml")))
    page = read_page(folder / "out" / "p.xml")
    assert len(page.lines) == len(lines)
    for region in page.regions:
        assert shapely.Polygon(region.outline).is_valid
        assert shapely.Polygon(region.outline).buffer(1.5).covers(shapely.Polygon(region.lines[0].outline))


def test_the_copy_names_the_image_beside_it(linedet, tmp_path):
    make_workspace(
        tmp_path / "ws", {"IMG": [SAMPLE], "GT": [write_page(tmp_path / "p.xml", [], image="IMG/sample.jpg")]}
    )
    linedet("normalize", tmp_path / "ws" / "mets.xml", "-o", tmp_path / "out")
    assert (tmp_path / "out" / read_page(tmp_path / "out" / "p.xml").image_filename).is_file()
