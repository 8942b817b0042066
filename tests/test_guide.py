"""The manual's commands, and its links."""

import json
import re
import shutil

import pypdfium2
from helpers import ROOT, SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, run

MANUAL = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "ocrd_linedet" / "models" / "README.md",
    *(ROOT / "docs").glob("*.md"),
]


def test_the_guide_leads_from_scans_to_text(tmp_path, shared, tesseract, kraken):
    (tmp_path / "scans").mkdir()
    shutil.copyfile(SAMPLE, tmp_path / "scans" / "0001.jpg")
    (tmp_path / "model.safetensors").symlink_to(shared / "htr" / "reader.safetensors")
    shutil.copytree(tmp_path / "scans", tmp_path / "corrected")
    shutil.copyfile(SAMPLE_TRUTH, tmp_path / "corrected" / "0001.xml")
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "guide.md").read_text(), re.DOTALL)
    run("bash", "-ec", "".join([f'kraken() {{ "{kraken}" "$@"; }}\n', *commands]), cwd=tmp_path, OMP_THREAD_LIMIT="1")
    (printed,) = (tmp_path / "copy" / "OCR").glob("*.txt")
    assert len(printed.read_text().splitlines()) == SAMPLE_LINES
    assert printed.read_text().splitlines()[1] == "Whoever would read an old book"
    (alto,) = (tmp_path / "copy" / "ALTO").glob("*.xml")
    assert {"Whoever", "would", "book"} <= set(re.findall(r'<String [^>]*CONTENT="(\w+)"', alto.read_text()))
    with pypdfium2.PdfDocument(tmp_path / "copy" / "PDF" / "book.pdf") as volume:
        assert "Whoever" in volume[0].get_textpage().get_text_bounded()
    assert json.loads((tmp_path / "report" / "report.json").read_text())["systems"]["editor"]["document"]["line_f"] == 1
    assert "data:image/jpeg" in (tmp_path / "copy" / "review" / "review.html").read_text()
    assert len((tmp_path / "lines" / "0001.txt").read_text().splitlines()) == SAMPLE_LINES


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
