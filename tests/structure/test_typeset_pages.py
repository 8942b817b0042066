"""The bundled page model on typeset pages that it has not learnt, and the files that hold its result."""

import json

import numpy as np
import pytest
from helpers import assert_valid_page, box_line, make_workspace
from lxml import etree
from ocrd import run_processor

from ocrd_linedet import NonTextRegion, Page, Region, evaluate, read_page, write_page
from ocrd_linedet.architectures.base import Detection
from ocrd_linedet.assessment.doubts import OTHER_ROLE, parse_place
from ocrd_linedet.assessment.findings import Findings
from ocrd_linedet.assessment.verdict import assess_page
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.processors.segment import SegmentProcessor

pytestmark = pytest.mark.usefixtures("fonts")


def figures_of(linedet, folder, kind, pages):
    linedet("synthesize", "-o", folder / "true", "--pages", pages, "--kind", kind, "--seed", 99)
    linedet("detect", folder / "true", "-o", folder / "found", "--jobs", 1)
    return evaluate(folder / "true", folder / "found")["systems"]["found"]["document"]


@pytest.mark.slow
def test_chapters_get_their_roles_and_paragraphs_from_the_command_and_the_processor(linedet, tmp_path):
    figures = figures_of(linedet, tmp_path, "chapters", 16)
    assert min(figures[name] for name in ("heading_f", "footnote_f", "furniture_f", "paragraph_f")) > 0.85, json.dumps(
        figures
    )
    found = {path.stem: read_page(path) for path in sorted((tmp_path / "found").glob("*.xml"))}
    chosen = [
        next(stem for stem, page in found.items() if any(map(is_wanted, page.regions)))
        for is_wanted in (lambda region: region.role == "formula", lambda region: region.figure_id)
    ]
    workspace = make_workspace(tmp_path / "book", {"IMG": [tmp_path / "true" / f"{stem}.jpg" for stem in chosen]})
    # The second run replaces the first one's formulas and links.
    for source, target in (("IMG", "SEG"), ("SEG", "AGAIN")):
        run_processor(SegmentProcessor, workspace=workspace, input_file_grp=source, output_file_grp=target)
        paths = sorted((tmp_path / "book" / target).glob("*.xml"))
        for path in paths:
            assert_valid_page(path)
        formulas = [region.id for region in read_page(paths[0]).regions if region.role == "formula"]
        holders = etree.parse(paths[0]).findall(".//{*}MathsRegion")
        assert formulas
        assert [holder.find("{*}TextRegion").get("id") for holder in holders] == formulas
        page = read_page(paths[1])
        linked = {region.figure_id for region in page.regions if region.role == "caption"}
        assert linked
        assert linked <= {other.id for other in (*page.non_text_regions, *page.tables)}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "pages", "figure"), [("newspapers", 3, "in_order"), ("reports", 10, "neighbour_f")])
def test_newspapers_get_their_order_and_reports_their_tables(linedet, tmp_path, kind, pages, figure):
    assert figures_of(linedet, tmp_path, kind, pages)[figure] > 0.85


def region_at(top, role, **fields):
    line = box_line(100, top, 700, top + 20, id=f"l{top}", confidence=0.99)
    return Region(line.outline, [line], f"r{top}", role, **fields)


@pytest.mark.parametrize("form", ["page", "alto"])
def test_a_formula_is_read_back_in_its_place(tmp_path, form):
    regions = [region_at(top, role) for top, role in ((100, "paragraph"), (150, "formula"), (200, "paragraph"))]
    write_page(Page(800, 800, regions, "p.png"), tmp_path / "p.xml", format=form)
    assert [(own.role, own.lines[0].id) for own in read_page(tmp_path / "p.xml").regions] == [
        ("paragraph", "l100"),
        ("formula", "l150"),
        ("paragraph", "l200"),
    ]


def test_a_caption_is_read_back_with_its_picture(tmp_path):
    page = Page(800, 800, [region_at(100, "paragraph"), region_at(500, "caption", figure_id="b")], "p.png")
    page.non_text_regions = [
        NonTextRegion(box_outline(x, 200, x + 200, 480), "picture", n) for x, n in ((0, "a"), (300, "b"))
    ]
    write_page(page, tmp_path / "p.xml")
    assert [region.figure_id for region in read_page(tmp_path / "p.xml").regions] == ["", "b"]


def verdict_with(certainty):
    sure = dict.fromkeys(("role", "paragraph", "order"), 0.999)
    regions = [
        region_at(100, "heading", certainties=sure | {"role": certainty}),
        region_at(200, "paragraph", certainties=sure),
    ]
    page = Page(800, 800, regions)
    return assess_page(Findings(Detection(page.lines)), page=page)


def test_a_doubtful_role_has_a_place_and_costs_the_score():
    sure, unsure = verdict_with(0.999), verdict_with(0.5)
    (doubt,) = unsure.doubts
    assert (sure.doubts, doubt.startswith(OTHER_ROLE)) == ([], True)
    assert np.array_equal(parse_place(doubt), [[100, 100], [700, 120]])
    assert unsure.score < 0.8 * sure.score
