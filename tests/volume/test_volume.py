"""The volume step: roles, contents and continuations, in files and in a METS."""

import json

import pytest
from books import TOP, numbered_pages, page_of, prose, region, text_page, write_volume
from helpers import assert_valid_page, make_workspace, run
from lxml import etree, html
from ocrd_validators import XsdMetsValidator

from ocrd_linedet import read_page
from ocrd_linedet.volume.analysis import analyse_volume
from ocrd_linedet.volume.hyphens import Speller
from ocrd_linedet.volume.leaves import Leaf

XLINK = "{http://www.w3.org/1999/xlink}"


def analysed(pages):
    return analyse_volume([Leaf(f"{number}.xml", page=page) for number, page in enumerate(pages)])


def opening(seed, *titles, role="heading"):
    headings = [region(role, [title], 400 + 70 * row, left=300, size=36) for row, title in enumerate(titles)]
    return page_of(*headings, region("paragraph", prose(seed), 600))


def book():
    """Two chapters on the pages 1 to 10. The first has a section."""
    pages = numbered_pages(range(1, 11))
    pages[0], pages[6] = opening(50, "CHAPTER I", "THE HIVE"), opening(51, "CHAPTER II.", "WAX & <HONEY>")
    section = region("heading", ["Drones"], 500, left=450), region("paragraph", prose(52), 550, indent=30)
    pages[3] = page_of(*pages[3].regions, *section)
    return pages


@pytest.mark.parametrize("role", ["heading", "paragraph"])
def test_what_repeats_from_page_to_page_is_a_running_title(role):
    pages = numbered_pages(range(1, 9))
    pages[4] = text_page(4, 5, "A HISTORV OF BEES", role)
    assert list(analysed(pages).new_roles.values()) == ["header"]
    assert pages[4].regions[1].role == "header"


def test_a_heading_with_the_words_of_its_running_title_stays_one():
    pages = [opening(0, "A HISTORY OF BEES"), *numbered_pages(range(2, 9))]
    assert analysed(pages).new_roles == {}


def test_what_stands_alone_at_the_top_is_a_heading():
    pages = numbered_pages(range(1, 15))
    pages[6] = opening(6, "CHAPTER V", role="header")
    assert [(entry.title, entry.index) for entry in analysed(pages).contents] == [("CHAPTER V", 6)]


def test_a_running_title_that_stands_lower_than_the_others_is_a_heading():
    pages = numbered_pages(range(1, 13))
    pages[6] = page_of(region("header", ["A HISTORY OF BEES"], 400, left=400), region("paragraph", prose(6), 480))
    assert list(analysed(pages).new_roles.values()) == ["heading"]


@pytest.mark.parametrize(
    ("text", "role", "pages", "wanted"),
    [
        ("Scanned by the town library", "footnote", range(12), "footer"),
        ("1 Ibid.", "footnote", range(12), "footnote"),
        ("See the last chapter.", "footer", [5], "footnote"),
    ],
)
def test_only_what_stands_under_most_pages_is_a_footer(text, role, pages, wanted):
    feet = {seed: region(role, [text], 1400) for seed in pages}
    analysed([page_of(*text_page(seed, seed + 1).regions, *filter(None, [feet.get(seed)])) for seed in range(12)])
    assert {foot.role for foot in feet.values()} == {wanted}


@pytest.mark.parametrize(
    ("role", "text", "wanted"),
    [
        ("page-number", "Fig. 1.", "paragraph"),
        ("page-number", "xviii", "page-number"),
        ("page-number", "Page 4", "page-number"),
        ("catch-word", "—Byron", "paragraph"),
        ("catch-word", prose(4)[0].split()[0] + " " + prose(4)[0].split()[1], "catch-word"),
        ("signature-mark", "* From the French.", "footnote"),
        ("signature-mark", "Vol. II. B 2", "signature-mark"),
    ],
)
def test_what_the_export_leaves_out_must_read_as_its_role(role, text, wanted):
    pages = numbered_pages(range(1, 9))
    pages[3] = page_of(region("paragraph", prose(3), TOP), foot := region(role, [text], 1400, left=480))
    analysed(pages)
    assert foot.role == wanted


def test_a_volume_without_running_titles_has_none_by_mistake():
    pages = [text_page(seed, None, "THE HIVE" * (seed == 2)) for seed in range(6)]
    assert [(entry.title, entry.index) for entry in analysed(pages).contents] == [("THE HIVE", 2)]


def test_running_titles_that_name_each_page_stay():
    pages = [text_page(seed, None, prose(seed)[0][:17]) for seed in range(14)]
    assert analysed(pages).new_roles == {}


def test_a_line_with_the_pages_number_is_its_page_number():
    pages = numbered_pages(range(20, 28))
    pages[3] = page_of(region("paragraph", prose(3), TOP), region("signature-mark", ["23"], 1400, left=480))
    assert list(analysed(pages).new_roles.values()) == ["page-number"]


def test_without_text_the_place_tells_a_running_title():
    pages = numbered_pages(range(1, 9))
    pages[4] = text_page(4, 5, title_role="heading")
    for line in (line for page in pages for line in page.lines):
        line.text = None
    volume = analysed(pages)
    assert (list(volume.new_roles.values()), set(volume.labels)) == (["header"], {None})


def test_parts_chapters_and_sections_get_their_levels():
    parts = [page_of(region("heading", [name], 700, left=400)) for name in ("BEES", "PART I", "PART II")]
    contents = analysed([*parts[:2], *book(), parts[2], *book()]).contents
    assert [entry.level for entry in contents] == [1, 1, 2, 3, 2, 1, 2, 3, 2]


def display_page(*titles, size=24):
    return page_of(
        *(region("heading", [title], 400 + 200 * row, left=300, size=size) for row, title in enumerate(titles))
    )


def titles_of(pages):
    return [entry.title for entry in analysed(pages).contents]


def test_the_front_matter_gives_one_entry():
    title_page = page_of(
        region("heading", ["BEES AND THEIR WAYS"], 300, left=300, size=48),
        region("paragraph", ["by"], 600, left=480),
        region("heading", ["A KEEPER"], 700, left=400),
    )
    front = [display_page("BEES"), title_page, display_page("PRINTED IN LEEDS", size=14)]
    assert titles_of(front + book()) == ["BEES AND THEIR WAYS", *titles_of(book())]


@pytest.mark.parametrize(("text", "is_entry"), [("* * * * *", False), ("a b", False), ("IV.", True), ("蜜蜂", True)])
def test_an_entry_must_read_as_a_title(text, is_entry):
    pages = book()
    pages[3].regions[-2].lines[0].text = text
    assert (text in titles_of(pages)) == is_entry


def test_a_chapter_that_starts_in_the_middle_of_a_page_has_the_level_of_the_others():
    pages = book()
    pages[3].regions[-2].lines[0].text = "CHAPTER III."
    assert [entry.level for entry in analysed(pages).contents] == [1, 1, 1]


@pytest.mark.parametrize(
    ("end", "start", "indent", "is_full", "goes_on"),
    [
        ("and so the com-", "mon needle is", 0, True, True),
        ("and so we went to", "London, where", 0, True, True),
        ("That was all.", "Then we left", 0, True, True),
        ("That was all.", "Then we left", 30, True, False),
        ("That was all.", "Then we left", 0, False, False),
    ],
)
def test_a_paragraph_is_followed_to_the_next_page(end, start, indent, is_full, goes_on):
    first = page_of(
        region("paragraph", [*prose(0)[:5], end], TOP, is_justified=is_full), region("footnote", ["1 A note."], 1300)
    )
    second = page_of(region("header", ["BEES"], 120), region("paragraph", [start, *prose(1)], TOP, indent=indent))
    continuations = analysed([first, page_of(), second]).continuations
    assert [(block.region, before.region) for block, before in continuations.items()] == [
        (second.regions[1], first.regions[0])
    ] * goes_on


@pytest.mark.parametrize(
    ("start", "goes_on"), [("of the hive, p. 4.", True), ("1 Ibid.", False), ("* see above", False)]
)
def test_a_footnote_is_followed_unless_a_mark_starts_a_new_one(start, goes_on):
    notes = [region("footnote", texts, 1300, is_justified=True) for texts in (["2 See the history"], [start])]
    pages = [page_of(region("paragraph", prose(seed), TOP, indent=30), note) for seed, note in enumerate(notes)]
    assert len(analysed(pages).continuations) == goes_on


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        (["a com-", "mon one"], "a common one"),
        (["a knitting-", "needle"], "a knitting-needle"),
        (["a darning-", "needle"], "a darning-needle"),
        (["with-", "out it"], "without it"),
        (["Anglo-", "Saxon"], "Anglo-Saxon"),
        (["HIS-", "TORY"], "HISTORY"),
        (["ge⸗", "wesen"], "gewesen"),
        (["in 1870-", "71"], "in 1870-71"),
        (["so —", "then"], "so —then"),
        (["a dash -", "then"], "a dash - then"),
        (["春は", "あけぼの"], "春はあけぼの"),
    ],
)
def test_the_volumes_own_words_tell_a_true_hyphen(lines, wanted):
    speller = Speller(["the knitting-needle is with her, and out", "without darning"])
    assert speller.join_lines(lines) == wanted


def lines_of(path):
    return [(line.id, line.text, line.outline.tolist(), line.baseline.tolist()) for line in read_page(path).lines]


def test_the_command_revises_the_pages_and_touches_no_line(linedet, tmp_path):
    pages = book()
    pages[4] = text_page(4, 5, title_role="heading")
    paths = write_volume(tmp_path / "in", pages)
    assert "10 have a number" in linedet("volume", tmp_path / "in", "-o", tmp_path / "out")
    report = json.loads((tmp_path / "out" / "volume.json").read_text())
    assert (report["format"], report["breaks"]) == (1, [])
    assert report["pages"] == [{"file": f"{number}.xml", "label": str(number)} for number in range(1, 11)]
    assert [tuple(entry.values()) for entry in report["contents"]] == [
        ("CHAPTER I. THE HIVE", 1, "1.xml"),
        ("Drones", 2, "4.xml"),
        ("CHAPTER II. WAX & <HONEY>", 1, "7.xml"),
    ]
    for path in paths:
        assert_valid_page(tmp_path / "out" / path.name)
        assert lines_of(tmp_path / "out" / path.name) == lines_of(path)
    revised = read_page(tmp_path / "out" / "5.xml")
    assert (revised.regions[1].role, revised.label) == ("header", "5")
    assert 'imageFilename="../in/5.png"' in (tmp_path / "out" / "5.xml").read_text()


def test_a_role_that_was_corrected_afterwards_stays(linedet, tmp_path):
    write_volume(tmp_path / "in", book())
    linedet("volume", tmp_path / "in", "-o", tmp_path / "out")
    corrected = tmp_path / "out" / "5.xml"
    corrected.write_text(corrected.read_text().replace('type="header"', 'type="heading"'))
    linedet("volume", tmp_path / "out", "-o", tmp_path / "again")
    assert read_page(tmp_path / "again" / "5.xml").regions[1].role == "heading"
    assert "is not as linedet wrote it" in linedet("volume", tmp_path / "in", "-o", tmp_path / "out", status=1)


def test_the_inputs_are_never_replaced(linedet, tmp_path):
    write_volume(tmp_path, book())
    assert "is an input" in linedet("volume", tmp_path, "-o", tmp_path, "--overwrite", status=1)


def test_an_unreadable_page_is_named_here_and_in_the_export(linedet, tmp_path):
    write_volume(tmp_path / "in", book())[2].write_text("<PcGts")
    assert "3.xml: not well-formed" in linedet("volume", tmp_path / "in", "-o", tmp_path / "out", status=1)
    report = json.loads((tmp_path / "out" / "volume.json").read_text())
    assert [(page["label"], "error" in page) for page in report["pages"][1:4]] == [
        ("2", False),
        ("3", True),
        ("4", False),
    ]
    assert "3.xml" in linedet("export", tmp_path / "out", "-o", tmp_path / "text", "--format", "text", status=1)
    assert "[The page 3.xml is missing.]" in (tmp_path / "text" / "volume.txt").read_text()


def test_the_review_shows_the_contents_and_the_breaks(linedet, tmp_path):
    pages = book()
    for page in pages:
        page.confidence = 0.9
    write_volume(tmp_path / "in", pages)[8].unlink()
    linedet("review", tmp_path / "in", "-o", tmp_path / "review")
    review = html.parse(tmp_path / "review" / "review.html")
    assert review.xpath("//table[@class='contents']//td[1]/text()")[-1] == "CHAPTER II. WAX & <HONEY>"
    assert review.xpath("//ul[@class='breaks']/li/text()") == [
        "1 scan seems to be missing between 8.xml and 10.xml, numbered 8 and 10"
    ]


@pytest.fixture
def workspace(tmp_path):
    paths = write_volume(tmp_path / "in", book())
    make_workspace(tmp_path / "book", {"IMG": [path.with_suffix(".png") for path in paths], "OCR": paths})
    return tmp_path / "book"


def divisions(mets, kind):
    return mets.xpath(f"//*[local-name()='structMap'][@TYPE='{kind}']//*[local-name()='div']")


def test_a_workspace_gets_labels_and_contents_from_which_a_converter_makes_tei(workspace):
    described = etree.parse(workspace / "mets.xml")
    mods = described.find(".//{*}mods")
    name = etree.QName(mods).namespace
    etree.SubElement(etree.SubElement(mods, f"{{{name}}}titleInfo"), f"{{{name}}}title").text = "Bees"
    described.write(workspace / "mets.xml")
    run(
        "ocrd",
        "process",
        "linedet-volume -I OCR -O VOL",
        "linedet-export -I VOL -O OUT -P format alto,text",
        cwd=workspace,
    )
    assert not XsdMetsValidator.validate(workspace / "mets.xml").errors
    mets = etree.parse(workspace / "mets.xml")
    assert [page.get("ORDERLABEL") for page in divisions(mets, "PHYSICAL")[1:]] == list(map(str, range(1, 11)))
    linked = {
        own.get("LABEL"): [
            link.get(f"{XLINK}to") for link in mets.iter("{*}smLink") if link.get(f"{XLINK}from") == own.get("ID")
        ]
        for own in divisions(mets, "LOGICAL")[1:]
    }
    ranges = {"CHAPTER I. THE HIVE": range(1, 7), "Drones": range(4, 7), "CHAPTER II. WAX & <HONEY>": range(7, 11)}
    assert linked == {title: [f"P{number}" for number in numbers] for title, numbers in ranges.items()}
    assert sorted(path.suffix for path in (workspace / "OUT").iterdir()) == [".txt"] + [".xml"] * 10
    run("mm2tei", "-o", "-T", "OUT", "-I", "IMG", "-O", "tei.xml", workspace / "mets.xml", cwd=workspace)
    chapters = etree.parse(workspace / "tei.xml").findall(".//{*}body/{*}div")
    assert [" ".join("".join(own.find("{*}head").itertext()).split())[:10].strip() for own in chapters] == [
        "CHAPTER I",
        "CHAPTER II",
    ]
    assert prose(51)[3] in "".join(chapters[1].itertext())


def test_what_a_librarian_has_put_into_the_mets_stays(workspace):
    path = workspace / "mets.xml"
    own = (
        '<mets:structMap TYPE="LOGICAL"><mets:div ID="L0"><mets:div ID="L1" LABEL="Mine"/></mets:div></mets:structMap>'
    )
    text = path.read_text().replace('ID="P2"', 'ID="P2" ORDERLABEL="2a"').replace('ID="P3"', 'ID="P3" ORDERLABEL=" - "')
    path.write_text(text.replace("<mets:structMap", f"{own}<mets:structMap", 1))
    run("ocrd-linedet-volume", "-I", "OCR", "-O", "VOL", cwd=workspace)
    mets = etree.parse(path)
    assert [page.get("ORDERLABEL") for page in divisions(mets, "PHYSICAL")[1:4]] == ["1", "2a", "3"]
    assert [own.get("LABEL") for own in divisions(mets, "LOGICAL")] == [None, "Mine"]
    assert json.loads((workspace / "VOL" / "volume.json").read_text())["pages"][1] == {
        "file": "VOL_2.xml",
        "label": "2a",
    }


def test_the_export_processor_delivers_the_other_pages_and_then_fails(workspace):
    (workspace / "OCR" / "3.xml").unlink()
    steps = "linedet-volume -I OCR -O VOL", "linedet-export -I VOL -O OUT -P format text"
    result = run("ocrd", "process", *steps, cwd=workspace, check=False)
    assert (result.returncode != 0, "page P3 has no file" in result.stderr) == (True, True)
    assert "[The page P3 is missing.]" in (workspace / "OUT" / "volume.txt").read_text()
    assert "OUT/volume.txt" in (workspace / "mets.xml").read_text()
