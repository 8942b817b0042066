"""The manual's commands, and its links."""

import json
import re

import numpy as np
import pypdfium2
import pytest
from helpers import ROOT, SAMPLE, SAMPLE_TRUTH, run
from lxml import etree, html
from PIL import Image, ImageDraw
from rapidfuzz import fuzz, process

from ocrd_linedet import read_page
from ocrd_linedet.formats.sources import find_documents

pytestmark = pytest.mark.slow

MANUAL = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "ocrd_linedet" / "models" / "README.md",
    *(ROOT / "docs").glob("*.md"),
]


PAGES = 12


def write_volume(folder):
    """Each page shows two other lines of the sample and has its own height. Every third is a one-bit palette PNG."""
    sample, lines = Image.open(SAMPLE).convert("L"), read_page(SAMPLE_TRUTH).lines
    folder.mkdir()
    for number in np.random.default_rng(0).permutation(PAGES) + 1:  # the folder's own order must not matter
        shown = np.vstack([line.outline for line in lines[number : number + 2]])
        inside = Image.new("1", sample.size)
        for line in lines[number : number + 2]:
            ImageDraw.Draw(inside).polygon(line.outline.ravel().tolist(), 1)
        page = Image.composite(sample, Image.new("L", sample.size, sample.getpixel((60, 600))), inside)
        top = round(shown[:, 1].min()) - 60
        page = page.crop((0, top, 760, top + 300 + 10 * number))
        if number % 3:
            page.save(folder / f"leaf {number}.jpg", quality=95)
        else:
            bitonal = Image.fromarray(np.uint8(np.asarray(page) < 130)).convert("P")
            bitonal.putpalette([255] * 3 + [0] * 3)
            bitonal.save(folder / f"leaf {number}.png", bits=1)
    return [" ".join(line.text for line in lines[number : number + 2]) for number in range(1, PAGES + 1)]


def assert_read_in_order(texts, true):
    likeness = process.cdist([" ".join(text.split()) for text in texts], true, scorer=fuzz.token_sort_ratio)
    assert likeness.argmax(axis=1).tolist() == list(range(PAGES))
    assert likeness.diagonal().min() > 75


def test_the_guide_leads_from_a_volume_to_its_text_in_order(tmp_path, shared, tesseract, kraken):
    true = write_volume(tmp_path / "scans")
    (tmp_path / "model.safetensors").symlink_to(shared / "htr" / "reader.safetensors")
    run("linedet", "detect", "scans", "-o", "corrected", "--jobs", 1, cwd=tmp_path)
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "guide.md").read_text(), re.DOTALL)
    run("bash", "-ec", "".join([f'kraken() {{ "{kraken}" "$@"; }}\n', *commands]), cwd=tmp_path, OMP_THREAD_LIMIT="1")
    book = tmp_path / "copy"
    in_alto = [document.read().lines for document in find_documents(book / "mets.xml", "OUT")]
    assert_read_in_order([" ".join(line.text or "" for line in lines) for lines in in_alto], true)
    in_tei = " ".join(etree.parse(book / "book.tei.xml").find(".//{*}body").itertext())
    for whole in ((book / "OUT" / "volume.txt").read_text(), in_tei):
        found = [fuzz.partial_ratio_alignment(text, " ".join(whole.split())) for text in true]
        assert min(own.score for own in found) > 75
        assert [own.dest_start for own in found] == sorted(own.dest_start for own in found)
    with pypdfium2.PdfDocument(book / "OUT" / "volume.pdf") as volume:
        assert_read_in_order([page.get_textpage().get_text_bounded() for page in volume], true)
        scans = [next(page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])).get_px_size() for page in volume]
    assert scans == [(760, 300 + 10 * number) for number in range(1, PAGES + 1)]
    captions = html.parse(book / "review" / "review.html").xpath("//div[@class='sheet']//figcaption/a/text()")
    assert captions == [f"VOLUME_P_{number:05d}" for number in range(1, PAGES + 1)]
    assert json.loads((tmp_path / "report" / "report.json").read_text())["systems"]["editor"]["document"]["line_f"] == 1
    by_kraken = [(tmp_path / "lines" / f"leaf {number}.txt").read_text() for number in range(1, PAGES) if number % 3]
    assert [len(text.splitlines()) for text in by_kraken] == [2] * 8  # all but the palette PNGs, as the guide says


def test_every_link_leads_somewhere():
    links = [(page, link) for page in MANUAL for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text())]
    assert len(links) > 40
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), (page.name, link)
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
            page.name,
            link,
        )
