"""Order and roles that a user teaches, and the model file that holds them."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import DATA, SAMPLE, SAMPLE_TRUTH, assert_same_lines, box_line, printed_table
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
from ocrd_linedet.structure.page_model.network import build_graph, run_network
from ocrd_linedet.structure.page_model.prediction import NumpyOperations
from ocrd_linedet.structure.reading import read_page_structure
from ocrd_linedet.training.structure.adaptation import adapt_parts
from ocrd_linedet.training.structure.examples import example_of, pack_examples, read_example, unpack_examples
from ocrd_linedet.training.structure.fitting import TorchOperations, fit_page_model, make_lessons, name_features
from ocrd_linedet.training.structure.targets import find_successors
from ocrd_linedet.training.structure.validation import measure_shares

pytestmark = pytest.mark.slow

TAUGHT = DATA / "0.12.0-taught.safetensors"


def own(*pages):
    return [example_of(page, "own") for page in pages]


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
    parts, unseen = adapt_parts(own(*map(chronicle, range(4))), own(chronicle(4)), {}), chronicle(5)
    wanted = [(line.text, region.role) for region in unseen.regions for line in region.lines]
    assert read_as(unseen, {}) != wanted
    assert read_as(unseen, parts) == wanted


def test_a_stored_model_keeps_the_order_and_the_roles_that_it_was_taught():
    """Release 0.12.0 has taught it the chronicles 0 to 3."""
    parts = load_runtime(TAUGHT, "cpu", {}).parts
    for unseen in map(chronicle, (5, 6)):
        assert read_as(unseen, parts) == [
            (line.text, region.role) for region in unseen.regions for line in region.lines
        ]


def two_columns_of_entries(seed):
    """They look like an index, but their owner marks them as a table."""
    rng = np.random.default_rng(seed)
    lines = [box_line(x, y, x + rng.integers(150, 380), y + 20) for y in range(100, 800, 26) for x in (100, 550)]
    return replace(page_of([("paragraph", lines)]), tables=[Table(box_outline(90, 90, 1000, 820))])


def test_a_detected_layout_has_the_found_lines_and_the_true_table(tmp_path, fonts):
    printed_table(6, 4).save(tmp_path / "page.png")
    upper_half = Table(box_outline(100, 100, 740, 250), "table")
    (tmp_path / "page.xml").write_bytes(page_to_xml(Page(1000, 800, tables=[upper_half], image_filename="page.png")))
    example = read_example(Document(tmp_path / "page.xml"), "own", load_runtime("linenet", "cpu", {}))
    assert (example.labels["table"] == 0)[np.argsort(example.page.extents.y)].tolist() == [True] * 12 + [False] * 12


def share_in_tables(page, parts):
    passages = read_page_structure(own(page)[0].page, parts)
    return np.mean([passage.cell is not None for passage in passages for _ in passage.lines])


def test_five_pages_teach_what_is_a_table():
    parts = adapt_parts(own(*map(two_columns_of_entries, range(4))), own(two_columns_of_entries(4)), {})
    assert share_in_tables(two_columns_of_entries(5), {}) < 0.2
    assert share_in_tables(two_columns_of_entries(5), parts) > 0.95
    assert share_in_tables(chronicle(0), parts) < 0.05


def test_a_stored_model_keeps_the_tables_that_it_was_taught():
    parts = load_model(TAUGHT).parts
    assert (share_in_tables(two_columns_of_entries(5), parts), share_in_tables(chronicle(0), parts)) == (1, 0)


def test_pages_that_are_right_already_change_nothing():
    page = page_of([("paragraph", [box_line(100, y, 900, y + 20) for y in range(100, 600, 25)])])
    assert adapt_parts(own(page), own(page), {}) == {}


def test_a_caption_is_learnt_by_the_picture_above_it():
    def illustrated(seed):
        top = int(np.random.default_rng(seed).integers(400, 900))
        body = [box_line(100, y, 900, y + 20) for y in range(top + 80, top + 400, 25)]
        page = page_of(
            [("caption" if seed % 2 else "heading", [box_line(400, top, 600, top + 20)]), ("paragraph", body)]
        )
        page.non_text_regions = [NonTextRegion(box_outline(200, 100, 800, top - 15), "picture")] * (seed % 2)
        return example_of(page, "exact")

    taught, unseen = (list(map(illustrated, seeds)) for seeds in (range(12), range(12, 18)))
    names = name_features(taught)
    assert (
        measure_shares(unseen, {"page": fit_page_model(make_lessons(taught, names, 2), names, 70, 5e-3)})["role"] == 1
    )


def test_numpy_and_torch_run_the_same_network():
    model = bundled_network("page")
    graph = build_graph(own(chronicle(0))[0].page, model.settings)
    tensors = replace(graph, **{name: torch.tensor(values) for name, values in vars(graph).items()})
    by_torch = run_network(
        tensors, {name: torch.tensor(array) for name, array in model.weights.items()}, TorchOperations()
    )
    for ours, theirs in zip(run_network(graph, model.weights, NumpyOperations()), by_torch, strict=True):
        assert ours == pytest.approx(theirs.numpy(), abs=2e-3)


@pytest.mark.parametrize(("labelling", "wanted"), [("mixed", [1, -1, -1, 0]), ("own", [1, 2, 3, -1])])
def test_a_page_number_that_a_file_lists_last_is_learnt_first_unless_the_user_wants_that(labelling, wanted):
    text, note, number = (
        [box_line(100, y, 900, y + 20) for y in (100, 125)],
        [box_line(930, 100, 990, 118)],
        [box_line(480, 50, 520, 70)],
    )
    example = example_of(page_of([("paragraph", text), ("marginalia", note), ("page-number", number)]), labelling)
    assert find_successors(example)[0].tolist() == wanted


def test_examples_are_unpacked_as_they_were_packed():
    pages = own(chronicle(0), read_page(SAMPLE_TRUTH))
    for packed, page in zip(unpack_examples(pack_examples(pages)), pages, strict=True):
        assert np.array(list(vars(packed.page.extents).values())) == pytest.approx(
            np.array(list(vars(page.page.extents).values()))
        )
        assert {name: values.tolist() for name, values in packed.labels.items()} == {
            name: values.tolist() for name, values in page.labels.items()
        }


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
    assert "own parts    page" in linedet("models", model)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("music", {}, "'music' is unknown; upgrade"),
        ("tables", {}, "lacks"),
        ("roles", {"roles": ["poem"]}, "other roles; upgrade"),
        ("roles", {"roles": ["paragraph"]}, "not a usable"),
        ("roles", {"features": ["colour"]}, "lacks 'colour'"),
        ("roles", {"features": ["length"]}, "not a usable"),
        ("page", {"line_features": ["colour"]}, "other roles; upgrade"),
    ],
)
def test_parts_that_cannot_work_are_refused(tmp_path, name, change, cause):
    roles = bundled_network("page") if name == "page" else load_model(TAUGHT).parts["roles"]
    part = replace(roles, settings=roles.settings | change)
    replace(load_model("linenet"), parts={name: part}).save(tmp_path / "own.safetensors")
    with pytest.raises(LinedetError, match=rf"own\.safetensors: .*{cause}"):
        load_detector(tmp_path / "own.safetensors", "cpu")
