"""What PAGE, ALTO, hOCR and METS files mean: order, text, units and images."""

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, make_workspace, page_text, run
from PIL import Image

from ocrd_linedet import LinedetError
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.sources import find_documents


@pytest.fixture
def read(tmp_path):
    def page(text, name="p.xml"):
        (tmp_path / name).write_text(text)
        return read_page(tmp_path / name)

    return page


def ids(page):
    return "".join(line.id for line in page.lines)


def region(name, *lines, attributes="", tag="TextRegion"):
    inner = "".join(line if "<" in line else f'<TextLine id="{line}"/>' for line in lines)
    return f'<{tag} id="{name}" {attributes}>{inner}</{tag}>'


def ordered(*names):
    references = "".join(f'<RegionRefIndexed index="{index}" regionRef="{name}"/>' for index, name in enumerate(names))
    return f'<ReadingOrder><OrderedGroup id="o">{references}</OrderedGroup></ReadingOrder>'


def custom(index):
    return f'custom="readingOrder {{index:{index};}}"'


def cell(line, row, column):
    return region(f"cell{line}", line, attributes=f'row="{row}" col="{column}"', tag="TableCell")


@pytest.mark.parametrize(
    "body",
    [
        ordered("R", "S") + region("S", "c") + region("R", "a", "b"),
        ordered("R") + region("S", "c") + region("R", "a", "b"),
        ordered("a", "b", "c") + region("R", "c", "a") + region("S", "b"),
        region("R", '<TextLine id="c" index="10"/>', '<TextLine id="a" index="0"/>', '<TextLine id="b" index="2"/>'),
        region("R", f'<TextLine id="b" {custom(1)}/>', f'<TextLine id="a" {custom(0)}/>', "c"),
        region("S", "c", attributes=custom(1)) + region("R", "a", "b", attributes=custom(0)),
        ordered("T") + region("T", cell("c", 1, 0), cell("b", 0, 1), cell("a", 0, 0), tag="TableRegion"),
        '<ReadingOrder><OrderedGroup id="o"><RegionRefIndexed index="1" regionRef="S"/><OrderedGroupIndexed id="g" '
        'index="0"><RegionRefIndexed index="0" regionRef="R"/></OrderedGroupIndexed></OrderedGroup></ReadingOrder>'
        + region("S", "c")
        + region("R", "a", "b"),
    ],
    ids=["regions", "partly", "lines", "index", "custom of lines", "custom of regions", "cells", "nested"],
)
def test_every_way_in_which_page_states_an_order(read, body):
    assert ids(read(page_text(body))) == "abc"


def alto(blocks, order="", unit="pixel", size='WIDTH="100" HEIGHT="100"', margins=""):
    return (
        f'<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"><Description><MeasurementUnit>{unit}</MeasurementUnit>'
        f"</Description>{order}<Layout><Page {size}>{margins}<PrintSpace>{blocks}</PrintSpace></Page></Layout></alto>"
    )


def block(name, *lines, following="", tag="TextBlock"):
    inner = "".join(
        line if "<" in line else f'<TextLine ID="{line}"><String ID="w{line}"/></TextLine>' for line in lines
    )
    return f'<{tag} ID="{name}" {following and f"IDNEXT={following!r}"}>{inner}</{tag}>'


def references(*names):
    members = "".join(f'<ElementRef REF="{name}"/>' for name in names)
    return f"<ReadingOrder><OrderedGroup>{members}</OrderedGroup></ReadingOrder>"


@pytest.mark.parametrize(
    "text",
    [
        alto(block("S", "c") + block("R", "a", "b"), references("R", "S")),
        alto(block("R", "c", "a") + block("S", "b"), references("a b", "c")),
        alto(block("R", "c", "b", "a"), references("wa", "wb", "wc")),
        alto(block("S", "c") + block("C", block("R", "a", "b"), tag="ComposedBlock"), references("C", "S")),
        alto(block("T", "c") + block("R", "a", following="S") + block("S", "b", following="T")),
        alto(
            block("T", "c")
            + block("C", block("S", "b"), block("R", "a", following="S"), following="T", tag="ComposedBlock")
        ),
        alto(block("R", "a", following="S") + block("T", "c", following="R") + block("S", "b", following="T")),
    ],
    ids=["blocks", "lines", "words", "composed", "idnext", "idnext of composed", "ring"],
)
def test_every_way_in_which_alto_states_an_order(read, text):
    assert ids(read(text)) == "abc"


def reading(text, index=None):
    return f"<TextEquiv {'' if index is None else f'index={str(index)!r}'}><Unicode>{text}</Unicode></TextEquiv>"


@pytest.mark.parametrize(
    ("in_line", "in_region"),
    [
        (reading("") + reading("right", 1), ""),
        (reading("old") + reading("right", 0), ""),
        (reading("second", 10) + reading("right", 2), reading("stale")),
        (reading(" ", 0) + f"<Word><Glyph>{reading('ri')}</Glyph><Glyph>{reading('ght')}</Glyph></Word>", ""),
        ("<TextEquiv><PlainText>right</PlainText><Unicode/></TextEquiv>", ""),
        ("", reading("right")),
    ],
)
def test_the_right_reading(read, in_line, in_region):
    assert read(page_text(region("R", f"<TextLine>{in_line}</TextLine>{in_region}"))).lines[0].text == "right"


@pytest.mark.parametrize(("unit", "per_inch"), [("mm10", 254), ("inch1200", 1200)])
@pytest.mark.parametrize("known_by", ["size", "margins", "resolution"])
def test_altos_units_become_the_images_pixels(read, tmp_path, unit, per_inch, known_by):
    Image.new("L", (800, 400)).save(tmp_path / "p.png", dpi=(400, 400) if known_by == "resolution" else (72, 72))
    line = f'<TextLine HPOS="{per_inch}" VPOS="0" WIDTH="{per_inch / 2}" HEIGHT="{per_inch / 2}"/>'
    size = f'WIDTH="{2 * per_inch}" HEIGHT="{per_inch}"'
    margins = f'<RightMargin HPOS="{2 * per_inch - 9}" WIDTH="9"/><BottomMargin VPOS="{per_inch - 9}" HEIGHT="9"/>'
    page = read(alto(block("R", line), "", unit, size * (known_by == "size"), margins * (known_by == "margins")))
    assert (page.width, page.height) == (800, 400)
    assert page.lines[0].outline[[0, 2]] == pytest.approx(np.array([[400, 0], [600, 200]]), abs=0.5)


def test_a_unit_that_cannot_be_converted_is_refused(read, tmp_path):
    Image.new("L", (800, 400)).save(tmp_path / "p.png")
    with pytest.raises(LinedetError, match=r"p\.xml: .*no page size, and .*p\.png states no scanning resolution"):
        read(alto("", unit="mm10", size=""))
    with pytest.raises(LinedetError, match="MeasurementUnit 'furlong'"):
        read(alto("", unit="furlong"))


@pytest.mark.parametrize(
    "declaration",
    [
        'SCHEMAVERSION="4.1"',
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="x alto-4-0.xsd"',
    ],
)
def test_alto_that_gains_baselines_declares_a_version_that_has_them(linedet, tmp_path, declaration):
    text = alto(block("R", '<TextLine HPOS="5" VPOS="5" WIDTH="80" HEIGHT="20"/>'))
    (tmp_path / "p.xml").write_text(text.replace("<alto ", f"<alto {declaration} "))
    linedet("normalize", tmp_path / "p.xml", "-o", tmp_path / "out")
    assert (
        declaration.split(" ", 1)[-1].replace("4.1", "4.3").replace("4-0", "4-3")
        in (tmp_path / "out" / "p.xml").read_text()
    )


def test_hocr(read):
    page = read(
        "<html><body><div class='ocr_page' title='image \"a; b.png\"; bbox 0 0 90 80'><p class=ocr_par>"
        "<span class='ocr_header' title='bbox 10 10 60 30; baseline 0.1 -8'><span class='ocrx_word'><b>Größe</b></span>"
        "<span class='ocrx_word'>&lt;2</span></span><span class='ocr_line' title='bbox 1 40 9 50'>x  y</span>",
        "p.hocr",
    )
    assert (page.width, page.height, page.image_filename) == (90, 80, "a; b.png")
    assert [line.text for line in page.lines] == ["Größe <2", "x y"]
    assert page.lines[0].baseline.tolist() == [[10, 22], [60, 27]]
    with pytest.raises(LinedetError, match=r"p\.hocr: it holds 0 hOCR pages"):
        read("<html/>", "p.hocr")


def test_tesseracts_own_hocr_is_read(tmp_path, tesseract):
    run("tesseract", SAMPLE, tmp_path / "sample", "-c", "tessedit_create_hocr=1", OMP_THREAD_LIMIT="1")
    assert_same_lines(read_page(tmp_path / "sample.hocr").lines, min_iou=0.4)


@pytest.mark.parametrize(
    "pointer", ['<mets:fptr FILEID="{}"/>', '<mets:fptr><mets:par><mets:area FILEID="{}"/></mets:par></mets:fptr>']
)
def test_a_mets_gives_the_full_size_image(tmp_path, pointer):
    for folder, size in (("small", (140, 115)), ("deskewed", (1500, 1300))):
        (tmp_path / folder).mkdir()
        Image.open(SAMPLE).resize(size).save(tmp_path / folder / "sample.jpg")
    groups = {"THUMBS": [tmp_path / "small" / "sample.jpg"], "DESKEWED": [tmp_path / "deskewed" / "sample.jpg"]}
    make_workspace(tmp_path / "ws", groups := {**groups, "MAX": [SAMPLE], "GT": [SAMPLE_TRUTH]})
    mets = tmp_path / "ws" / "mets.xml"
    for group in groups:
        mets.write_text(mets.read_text().replace(f'<mets:fptr FILEID="{group}_1"/>', pointer.format(f"{group}_1")))
    (document,) = find_documents(mets)
    assert document.find_image(document.read()) == tmp_path / "ws" / "MAX" / "sample.jpg"
