"""Files are read as their authors meant them, or refused."""

import os
import shutil

import pytest
from helpers import DATA, SAMPLE, run

from ocrd_linedet import LinedetError
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.sources import documents_in_folder

FOREIGN = (DATA / "foreign.xml").read_text()
HOCR = (
    "{head}<html><head>{meta}</head><body><div class='ocr_page' title='bbox 0 0 400 200'>"
    "<span class='ocr_line' title='bbox 20 20 380 60; baseline {baseline}'>{text}</span></div></body></html>"
)


def hocr(head="", meta="", baseline="0 -5", text="Änna"):
    return HOCR.format(head=head, meta=meta, baseline=baseline, text=text)


def alto_line(tmp_path, baseline, shape=""):
    (tmp_path / "p.xml").write_text(
        '<alto><Layout><Page WIDTH="400" HEIGHT="200"><TextBlock>'
        f'<TextLine HPOS="20" VPOS="20" WIDTH="360" HEIGHT="40" BASELINE="{baseline}">{shape}</TextLine>'
        "</TextBlock></Page></Layout></alto>"
    )
    return read_page(tmp_path / "p.xml").lines[0]


def test_an_entity_of_the_file_is_expanded_and_one_from_outside_refused(tmp_path):
    (tmp_path / "other.txt").write_text("private")

    def text_with(definition):
        content = FOREIGN.replace("?>", f"?><!DOCTYPE PcGts [<!ENTITY s {definition}>]>").replace(">first<", ">a&s;b<")
        (tmp_path / "page.xml").write_text(content, "utf-8")
        return read_page(tmp_path / "page.xml").lines[0].text

    assert text_with('"ſ"') == "aſb"
    with pytest.raises(LinedetError, match=r"page\.xml: .*'s'") as refusal:
        text_with(f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"')
    assert "private" not in str(refusal.value)


@pytest.mark.parametrize(
    ("baseline", "points"),
    [
        ("20,5 55,5 380,5 55,5", [[20.5, 55.5], [380.5, 55.5]]),
        ("20,5 55 380 55,25", [[20.5, 55], [380, 55.25]]),
        ("55,5", [[20, 55.5], [380, 55.5]]),
        ("20,55 380,55", [[20, 55], [380, 55]]),
        ("20,55 50,56 200,57 380,55", [[20, 55], [50, 56], [200, 57], [380, 55]]),
        ("20,55,380,55", [[20, 55], [380, 55]]),
        ("20, 55, 380, 55", [[20, 55], [380, 55]]),
    ],
)
def test_commas_in_a_baseline(tmp_path, baseline, points):
    assert alto_line(tmp_path, baseline).baseline.tolist() == points


def test_decimal_commas_in_a_polygon(tmp_path):
    shape = '<Shape><Polygon POINTS="20,5 20,5 380,5 20,5 380,5 60,5"/></Shape>'
    assert alto_line(tmp_path, "", shape).outline.tolist() == [[20.5, 20.5], [380.5, 20.5], [380.5, 60.5]]
    with pytest.raises(LinedetError, match="decimal commas"):
        alto_line(tmp_path, "20,5,55,5 380,5,55,5")


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (hocr(), "utf-8"),
        (hocr(), "utf-8-sig"),
        (hocr('<?xml version="1.0" encoding="UTF-8"?>'), "utf-8"),
        (hocr(text="&Auml;nna"), "ascii"),
        (hocr(baseline="0,0 -5,0"), "utf-8"),
    ],
)
def test_hocr_as_recognisers_write_it(tmp_path, content, encoding):
    (tmp_path / "p.html").write_bytes(content.encode(encoding))
    (document,) = documents_in_folder(tmp_path, with_hocr=True)
    (line,) = document.read().lines
    assert (line.text, line.baseline.tolist()) == ("Änna", [[20, 55], [380, 55]])


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (hocr(), "latin-1", "cannot be read as UTF-8"),
        (hocr(), "utf-16", "cannot be read as UTF-8"),
        (hocr(meta='<meta charset="windows-1252">'), "cp1252", "cannot be read as UTF-8"),
        (hocr('<!DOCTYPE html [<!ENTITY a "Ä">]>', text="&a;nna"), "utf-8", "declares entities"),
        (hocr(text="<![CDATA[Änna]]>"), "utf-8", "CDATA"),
    ],
)
def test_hocr_that_would_be_misread_is_refused(tmp_path, content, encoding, cause):
    (tmp_path / "p.html").write_bytes(content.encode(encoding))
    (document,) = documents_in_folder(tmp_path, with_hocr=True)
    with pytest.raises(LinedetError, match=rf"p\.html: it .*{cause}"):
        document.read()


def test_a_file_name_in_latin_1_passes_through_every_command(tmp_path):
    (tmp_path / "scans").mkdir()
    shutil.copyfile(SAMPLE, image := tmp_path / "scans" / os.fsdecode(b"Gr\xfc\xdfe.jpg"))
    run("linedet", "detect", "scans", "-o", "out", "--csv", "scores.csv", cwd=tmp_path)
    document = Document(*(tmp_path / "out").iterdir())
    assert document.read().image_filename == "../scans/Gr%FC%DFe.jpg"
    assert document.find_image(document.read()).samefile(image)
    for command in (
        "review out -o review.html",
        "evaluate out out -o report",
        "normalize out -o plain",
        "tables out -o csv",
    ):
        assert "Traceback" not in run("linedet", *command.split(), cwd=tmp_path).stderr
    copy = Document(*(tmp_path / "plain").glob("*.xml"))
    assert copy.find_image(copy.read()).name == image.name
