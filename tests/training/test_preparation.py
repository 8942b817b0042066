"""Pages are prepared once, stored compactly, and travel to the network as bytes."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import SAMPLE, SAMPLE_TRUTH, box_line
from PIL import Image

from ocrd_linedet import LinedetError, Page, Region, read_page
from ocrd_linedet.formats.documents import Document
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.inference.registry import create_architecture
from ocrd_linedet.labels.structure import Shape
from ocrd_linedet.training import preparation
from ocrd_linedet.training.batches import Batch
from ocrd_linedet.training.corpus import load_page, split_validation
from ocrd_linedet.training.crops import CropSampler
from ocrd_linedet.training.packed_pages import pack_page, unpack_page
from ocrd_linedet.training.preparation import Preparation, load_pages

RECIPE = create_architecture("linenet", {}).recipe()


@pytest.fixture
def document(tmp_path):
    """Its second line has no label."""
    truth = read_page(SAMPLE_TRUTH)
    title, _, *others = truth.lines
    page = Page(truth.width, truth.height, [Region(box_outline(0, 0, 1, 1), [title, *others], "r")], SAMPLE.name)
    shutil.copy(SAMPLE, tmp_path)
    (tmp_path / "a.xml").write_bytes(page_to_xml(page))
    return Document(tmp_path / "a.xml")


@pytest.fixture
def prepared(monkeypatch):
    """The documents that have been prepared."""
    seen = []
    monkeypatch.setattr(preparation, "load_page", lambda own, recipe: seen.append(own) or load_page(own, recipe))
    return seen


def labels_of(page):
    shapes = [*page.structure.polygons, *page.structure.polylines]
    paths = [path for line in page.lines + page.unoriented for path in (line.outline, line.baseline)]
    return [shape.label for shape in shapes], np.concatenate(paths + [shape.points for shape in shapes])


def test_a_packed_page_keeps_its_labels_and_its_picture():
    page = load_page(Document(SAMPLE_TRUTH), RECIPE)
    rule = Shape("rule", np.array([[5.0, 7], [90, 8]]))
    page = replace(page, unoriented=page.lines[:2], structure=replace(page.structure, polylines=(rule,)))
    again = unpack_page(packed := pack_page(page))
    assert labels_of(again)[0] == labels_of(page)[0]
    assert labels_of(again)[1] == pytest.approx(labels_of(page)[1], abs=1e-3)
    assert (len(again.unoriented), again.scale, again.structure.topics) == (2, page.scale, page.structure.topics)
    assert np.abs(again.pixels.astype(int) - page.pixels).mean() < 2
    assert len(packed) < page.pixels.nbytes / 5


def test_a_stored_page_opens_with_its_ignored_places(document, prepared, tmp_path):
    first, second = (load_pages([document], Preparation(RECIPE, store=tmp_path / "store"))[0] for _ in range(2))
    assert prepared == [document]
    assert labels_of(second)[0].count("untranscribed") == 1
    np.testing.assert_equal(labels_of(second), labels_of(first))
    np.testing.assert_equal(second.pixels, first.pixels)


def test_pages_beyond_the_memory_stay_packed_and_give_the_same_crops(document):
    plan = Preparation(RECIPE, is_exact=True)
    decoded = load_pages([document] * 3, plan)
    mixed = load_pages([document] * 3, plan, memory=1.5 * decoded[0].pixels.size)
    assert [isinstance(page.image, bytes) for page in decoded + mixed] == [False] * 4 + [True] * 2
    one, other = (CropSampler(pages, RECIPE).batch(np.random.default_rng(0), 12) for pages in (decoded, mixed))
    np.testing.assert_equal([sample.crop for sample in one], [sample.crop for sample in other])


@pytest.mark.parametrize("change", ["labels", "image", "damage", "scale"])
def test_a_stored_page_is_made_again_after_a_change(document, prepared, tmp_path, change):
    plan = Preparation(RECIPE, True, tmp_path / "store")
    load_pages([document], plan)
    (stored,) = plan.store.iterdir()
    if change == "damage":
        stored.write_bytes(stored.read_bytes()[:-9])
    elif change == "scale":
        plan = replace(plan, recipe=replace(RECIPE, scale=lambda *_: (0.3, 0.3)))
    else:
        os.utime(document.path if change == "labels" else tmp_path / SAMPLE.name, (1, 1))
    assert load_pages([document], plan)[0].lines
    assert prepared == [document] * 2


def test_several_processes_keep_the_order_and_name_each_bad_page(tmp_path):
    Image.new("L", (200, 100), 240).save(tmp_path / "page.png")
    for number in range(32):
        region = Region(box_outline(0, 0, 199, 99), [box_line(10, 10, 50 + number, 30, id="l")], "r")
        (tmp_path / f"{number:02d}.xml").write_bytes(page_to_xml(Page(200, 100, [region], "page.png")))
    documents, plan = list(map(Document, sorted(tmp_path.glob("*.xml")))), Preparation(RECIPE, is_exact=True)
    alone, together = ([page.boxes.tolist() for page in load_pages(documents, plan, jobs)] for jobs in (1, 2))
    assert together == alone
    assert len({str(boxes) for boxes in together}) == 32
    for number in (3, 30):
        documents[number].path.write_text("<")
    with pytest.raises(LinedetError, match=r"(?s)03\.xml.*30\.xml"):
        load_pages(documents, plan, 2)


@pytest.mark.parametrize("seed", range(4))
def test_a_batch_gives_back_its_crops_within_half_a_level(seed):
    rng = np.random.default_rng(seed)
    images = [rng.uniform(-1, span, (8, 12, 3)).astype(np.float32) for span in (0, 3, -1)]
    targets = [rng.integers(3, size=(2, 4, 6)).astype(kind) for kind in (np.float32, np.uint8, np.float32)]
    batch = Batch.of(list(zip(images, targets, strict=True)))
    unpacked, wanted = batch.unpack(torch.device("cpu"))
    assert batch.levels.dtype == torch.uint8
    for image, own in zip(images, unpacked.permute(0, 2, 3, 1).numpy(), strict=True):
        assert np.abs(own - image).max() <= np.ptp(image) / 509
    for target, own in zip(targets, wanted, strict=True):
        np.testing.assert_array_equal(own.numpy(), target, strict=True)


def test_a_folder_keeps_its_validation_pages_when_another_is_added(tmp_path):
    first, second = ([Document(tmp_path / name / f"{name}{number}.xml") for number in range(100)] for name in "ab")
    held_out = split_validation(first + second)[1]
    assert held_out == split_validation(first)[1] + split_validation(second)[1]
    assert len(held_out) == 16
