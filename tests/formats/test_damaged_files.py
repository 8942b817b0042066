"""Seeded fuzzing of our readers: a damaged file is read or refused by name, never a crash."""

import io

import pytest
from helpers import DATA, SAMPLE, SAMPLE_TRUTH, box_line, write_page
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ocrd_linedet import LinedetError
from ocrd_linedet.formats import xml
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.labels.documents import FileNormalisation
from ocrd_linedet.labels.normalisation import Normalisation

DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), min_size=1, max_size=4)
ODD_VALUES = [
    "",
    "0",
    "-5",
    "nan",
    "1e9",
    "5,5",
    "0,0 9,9 0,9 9,0",
    "1,1 1,1 1,1",
    "-90,-90 -5,-90 -5,-5",
    "7,7 900,7",
    "x",
]


def damaged(content, damage, within):
    for place, length, new in damage:
        start = int(place * min(within, len(content)))
        content = content[:start] + new + content[start + length :]
    return content


def read_or_refused(read, path):
    try:
        read(path)
    except LinedetError as error:
        return path.name in str(error)
    return True


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "JPEG2000", "BMP"])
@given(damage=DAMAGE)
def test_images(folder, kind, damage):
    Image.open(SAMPLE).crop((100, 300, 164, 348)).save(buffer := io.BytesIO(), kind)
    (folder / "scan").write_bytes(damaged(buffer.getvalue(), damage, 200))
    assert read_or_refused(
        lambda path: max((image := PageImage(path)).size) > 5000 or image.scaled(0.5), folder / "scan"
    )


@given(damage=DAMAGE)
def test_models(folder, damage):
    (folder / "own.safetensors").write_bytes(damaged((DATA / "format1.safetensors").read_bytes(), damage, 1500))
    assert read_or_refused(load_model, folder / "own.safetensors")


@pytest.mark.parametrize("source", ["page", "alto"])
@given(edits=st.lists(st.tuples(st.integers(0, 999), st.sampled_from(ODD_VALUES)), min_size=1, max_size=6))
def test_ground_truth_with_odd_values_is_normalised_or_refused(folder, source, edits):
    page = read_page(SAMPLE_TRUTH)
    del page.regions[2:], page.regions[1].lines[3:]
    parts = ((DATA / "foreign.xml").read_text() if source == "page" else page_to_alto(page).decode()).split('"')
    for place, value in edits:
        parts[(2 * place + 1) % (len(parts) - 1)] = value
    (folder / "odd.xml").write_text('"'.join(parts))
    work = FileNormalisation(Normalisation(rectangles=True), folder / "out", label_images=True)
    assert read_or_refused(lambda path: work((Document(path), path.relative_to(folder))), folder / "odd.xml")


@pytest.mark.parametrize(("limit", "cause"), [("MAX_BYTES", "bytes"), ("MAX_LINES", "3 lines")])
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, limit, cause):
    path = write_page(tmp_path / "large.xml", [box_line(0, y, 9, y + 5) for y in range(3)])
    monkeypatch.setattr(xml, limit, 2)
    with pytest.raises(LinedetError, match=rf"large\.xml: it has .*{cause}"):
        read_page(path)
