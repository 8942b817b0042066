"""Labelled pages from a proofread text."""

import json
from itertools import combinations

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, box_line, run

from ocrd_linedet import Page, Region, read_page
from ocrd_linedet.corpus.proofread.markup import read_paragraphs, split_pages
from ocrd_linedet.corpus.proofread.matching import label_page, match_in_order
from ocrd_linedet.corpus.proofread.volumes import read_volumes
from ocrd_linedet.corpus.sources import PROOFREAD

TEXT = """



CHAPTER V.

<sc>The Hive.</sc>


Bees live in a hive, which they build
of <i>wax</i> in the summer[** sumner?].

[Illustration: A hive of straw.]

/*
Honey    4 lb.
Wax      1 lb.
*/

[Footnote A: See the history [of 1609]
of bees.

It is long.]
"""


def test_the_markup_gives_paragraphs_and_their_roles():
    assert [(own.role, own.lines) for own in read_paragraphs(TEXT)] == [
        ("heading", ["CHAPTER V."]),
        ("heading", ["The Hive."]),
        (None, ["Bees live in a hive, which they build", "of wax in the summer."]),
        ("caption", ["A hive of straw.]"]),
        (None, ["Honey    4 lb.", "Wax      1 lb."]),
        ("footnote", ["A See the history [of 1609]", "of bees."]),
        ("footnote", ["It is long.]"]),
    ]


def test_a_text_is_split_at_its_images():
    assert split_pages("-----File: 1.png---\\a\\---\r\none\r\n-----File: 2.png-----\ntwo") == {
        "1.png": "one\n",
        "2.png": "two",
    }


@pytest.mark.parametrize("seed", range(15))
def test_the_match_in_order_is_the_best_of_all(seed):
    likeness = np.random.default_rng(seed).random((5, 4))
    best = max(
        (likeness[list(lines), list(texts)] - 0.55).sum()
        for count in range(5)
        for lines in combinations(range(5), count)
        for texts in combinations(range(4), count)
    )
    assert sum(likeness[line, text] - 0.55 for text, line in match_in_order(likeness).items()) == pytest.approx(best)


READINGS = [
    "14",
    "A HISTORY OF BE",
    "and so they take a com",
    "mon knitting needle an",
    "The queen is larger th",
    "the others, and lays t",
    "B 2",
]


def labelled(text):
    boxes = [(100, 50, 130), (350, 50, 650), *((100, y, 900) for y in (100, 130, 160, 190)), (400, 220, 450)]
    lines = [
        box_line(left, top, right, top + 24, reading)
        for (left, top, right), reading in zip(boxes, READINGS, strict=True)
    ]
    return label_page(Page(1000, 400, [Region(lines[0].outline, lines)]), READINGS, read_paragraphs(text))


def test_lines_get_their_paragraphs_and_what_is_left_is_furniture():
    page = labelled(
        "and so they take a common\nknitting needle and go.\n\nThe queen is larger than\nthe others, and lays the eggs."
    )
    wanted = [("page-number", 1), ("header", 1), ("paragraph", 2), ("paragraph", 2), ("signature-mark", 1)]
    assert [(region.role, len(region.lines)) for region in page.regions] == wanted
    assert [line.text for line in page.lines] == READINGS


def test_the_text_of_another_page_gives_no_labels():
    assert labelled("Whatever else was written\nis not on this page at all.") is None


@pytest.mark.slow
def test_the_corpus_command_labels_a_proofread_volume(linedet, tmp_path, tesseract):
    (folder := tmp_path / "host" / "library" / "book" / "pngs").mkdir(parents=True)
    (folder / "1.jpg").write_bytes(SAMPLE.read_bytes())
    title, *body = (line.text for line in read_page(SAMPLE_TRUTH).lines)
    paragraphs = "\n".join(body[:5]), "\n".join(body[5:])
    (folder.parent / "text.txt").write_text(
        f"-----File: 1.jpg---\n\n\n\n\n{title.upper()}\n\n\n" + "\n\n".join(paragraphs)
    )
    for command in ("init -q", "add -A", "-c user.name=test -c user.email=test@invalid commit -qm pages"):
        run("git", *command.split(), cwd=folder.parent)
    volume = {"name": "book", "repository": "library/book", "commit": "HEAD", "images": "pngs", "text": "text.txt"}
    (tmp_path / "list.json").write_text(json.dumps([volume | {"encoding": "utf-8", "pages": [0]}]))
    options = "--proofread", tmp_path / "list.json", "--host", tmp_path / "host", "-o", tmp_path
    assert "1 pages fetched" in linedet("corpus", "proofread", *options)
    regions = read_page(tmp_path / "proofread" / "book_000.xml").regions
    assert [(region.role, len(region.lines)) for region in regions] == [
        ("heading", 1),
        ("paragraph", 5),
        ("paragraph", 20),
    ]
    assert "1 there already" in linedet("corpus", "proofread", *options)


def test_the_bundled_volumes_are_those_that_may_be_trained_on(shared):
    rows = [row.split("\t") for row in (shared / "more" / "proofread.tsv").read_text("utf-8").splitlines()[1:]]
    volumes = read_volumes(PROOFREAD)
    assert [(own.name, own.repository, own.commit) for own in volumes] == [tuple(row[:3]) for row in rows]
    assert all(max(own.pages) < int(row[-1]) for own, row in zip(volumes, rows, strict=True))
