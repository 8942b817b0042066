"""Order and roles that a user teaches, and the model file that holds them."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, box_line, printed_table
from PIL import Image

from ocrd_linedet import LinedetError, NonTextRegion, Page, Region, Table, load_detector
from ocrd_linedet.detector import load_runtime
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.structure.assembly import assemble_page
from ocrd_linedet.structure.networks import bundled_network
from ocrd_linedet.training.structure.adaptation import adapt_parts
from ocrd_linedet.training.structure.examples import labelled_layout, pack_layouts, unpack_layouts
from ocrd_linedet.training.structure.roles import fit_roles, share_of_right_roles
from ocrd_linedet.training.structure.tables import detected_table_layout, share_of_right_lines, table_layout


def page_of(parts):
    regions = [Region(lines[0].outline, lines, role=role, kind=role) for role, lines in parts]
    for number, line in enumerate(line for region in regions for line in region.lines):
        line.text = f"line {number}"
    return Page(1200, 1600, regions)


def chronicle(seed):
    """A year in the right margin is its paragraph's heading, and is read first."""
    rng, parts, y = np.random.default_rng(seed), [], 100
    for count in rng.integers(3, 9, 5):
        parts.append(("heading", [box_line(930, y + 2, 980, y + 19)]))
        rights = [900] * (count - 1) + [rng.integers(300, 850)]
        lines = [box_line(150 + 30 * (row == 0), y + 26 * row, x, y + 26 * row + 22) for row, x in enumerate(rights)]
        parts.append(("paragraph", lines))
        y += 26 * count
    return page_of(parts)


def read_as(page, parts):
    frame = Frame(box_outline(0, 0, 1199, 1599))
    found = assemble_page(page.lines[::-1], frame, "horizontal-lr", "p", layout="full", parts=parts)
    return [(line.text, region.role) for region in found.regions for line in region.lines]


def test_five_pages_teach_their_order_and_roles():
    parts, unseen = adapt_parts(list(map(chronicle, range(4))), [chronicle(4)], {}), chronicle(5)
    wanted = [(line.text, region.role) for region in unseen.regions for line in region.lines]
    assert read_as(unseen, {}) != wanted
    assert read_as(unseen, parts) == wanted


def two_columns_of_entries(seed):
    """They look like an index, but their owner marks them as a table."""
    rng = np.random.default_rng(seed)
    lines = [box_line(x, y, x + rng.integers(150, 380), y + 20) for y in range(100, 800, 26) for x in (100, 550)]
    return replace(page_of([("paragraph", lines)]), tables=[Table(box_outline(90, 90, 1000, 820))])


def test_a_detected_layout_has_the_found_lines_and_the_true_table(tmp_path, fonts):
    printed_table(6, 4).save(tmp_path / "page.png")
    upper_half = Table(box_outline(100, 100, 740, 250), "table")
    (tmp_path / "page.xml").write_bytes(page_to_xml(Page(1000, 800, tables=[upper_half], image_filename="page.png")))
    layout = detected_table_layout(Document(tmp_path / "page.xml"), load_runtime("linenet", "cpu", {}))
    assert layout.is_tabular[np.argsort(layout.extents.y)].tolist() == [True] * 12 + [False] * 12


def test_five_pages_teach_what_is_a_table():
    parts = adapt_parts(list(map(two_columns_of_entries, range(4))), [two_columns_of_entries(4)], {})
    unseen, prose = [table_layout(two_columns_of_entries(5))], [table_layout(chronicle(0))]
    assert share_of_right_lines(unseen, bundled_network("tables")) < 0.2
    assert min(share_of_right_lines(pages, parts["tables"]) for pages in (unseen, prose)) > 0.95


def test_pages_that_are_right_already_change_nothing():
    page = page_of([("paragraph", [box_line(100, y, 900, y + 20) for y in range(100, 600, 25)])])
    assert adapt_parts([page], [page], {}) == {}


def test_a_caption_is_learnt_by_the_picture_above_it():
    def illustrated(seed, has_picture):
        top = int(np.random.default_rng(seed).integers(400, 900))
        body = [box_line(100, y, 900, y + 20) for y in range(top + 80, top + 400, 25)]
        page = page_of(
            [("caption" if has_picture else "heading", [box_line(400, top, 600, top + 20)]), ("paragraph", body)]
        )
        page.non_text_regions = [NonTextRegion(box_outline(200, 100, 800, top - 15), "picture")] * has_picture
        return labelled_layout(page)

    taught, unseen = ([illustrated(seed, seed % 2) for seed in seeds] for seeds in (range(12), range(12, 18)))
    assert share_of_right_roles(unseen, fit_roles(taught, copies=2, steps=150)) == 1


def test_layouts_are_unpacked_as_they_were_packed():
    pages = [labelled_layout(page) for page in (chronicle(0), read_page(SAMPLE_TRUTH))]
    for packed, page in zip(unpack_layouts(pack_layouts(pages)), pages, strict=True):
        assert np.array(list(vars(packed.extents).values())) == pytest.approx(
            np.array(list(vars(page.extents).values()))
        )
        assert packed.allowed == pytest.approx(page.allowed, abs=1e-3)
        assert packed.ordered_count == page.ordered_count


def test_training_puts_the_users_roles_into_the_one_model_file(linedet, sample_page, tmp_path):
    corrected = replace(sample_page, regions=[replace(region) for region in sample_page.regions])
    assert corrected.regions[0].role != "footnote"
    corrected.regions[0].role = "footnote"
    for name in "abc":
        Image.open(SAMPLE).save(tmp_path / f"{name}.jpg")
        (tmp_path / f"{name}.xml").write_bytes(page_to_xml(replace(corrected, image_filename=f"{name}.jpg")))
    model = tmp_path / "own.safetensors"
    options = "--minutes", 0.001, "--validations", 1, "--batch-size", 1, "--learning-rate", 1e-9
    assert "Lines with the right role" in linedet("train", tmp_path, "-o", model, "--from", "linenet", *options)
    page = load_detector(model, "cpu").detect(SAMPLE)
    assert page.regions[0].role == "footnote"
    assert_same_lines(page.lines, sample_page.lines)
    assert "own parts    roles" in linedet("models", model)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("music", {}, "'music' is unknown; upgrade"),
        ("tables", {}, "lacks"),
        ("roles", {"roles": ["paragraph"]}, "other roles; upgrade"),
        ("roles", {"features": ["colour"]}, "lacks 'colour'"),
        ("roles", {"features": ["length"]}, "not a usable"),
    ],
)
def test_parts_that_cannot_work_are_refused(tmp_path, name, change, cause):
    roles = bundled_network("roles")
    part = replace(roles, settings=roles.settings | change)
    replace(load_model("linenet"), parts={name: part}).save(tmp_path / "own.safetensors")
    with pytest.raises(LinedetError, match=rf"own\.safetensors: .*{cause}"):
        load_detector(tmp_path / "own.safetensors", "cpu")
