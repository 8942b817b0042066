import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, assert_valid_page, run
from PIL import Image

from ocrd_linedet.batch.inputs import Input
from ocrd_linedet.batch.jobs import plan_jobs
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.runtime import apply_settings
from ocrd_linedet.parallel import run_each


@pytest.fixture
def scans(tmp_path):
    folder = tmp_path / "scans"
    folder.mkdir()
    shutil.copyfile(SAMPLE, folder / "Seite ä & 1.JPG")
    Image.new("L", (300, 400), 240).save(folder / "blank.png")
    (folder / "notes.txt").write_text("no image")
    return folder


def test_a_bad_page_does_not_stop_the_others(scans, tmp_path, sample_page):
    (scans / "broken.tif").write_text("no image")
    result = run("linedet", "detect", scans, "-o", tmp_path / "out", "--overlay", "--jobs", 2, check=False)
    assert result.returncode == 1
    assert "broken.tif: not an image" in result.stderr
    assert "Traceback" not in result.stderr
    assert "2 written" in result.stdout
    assert sorted(os.listdir(tmp_path / "out")) == [
        ".linedet-written",
        "Seite ä & 1.overlay.png",
        "Seite ä & 1.xml",
        "blank.overlay.png",
        "blank.xml",
        "broken.failed.txt",
    ]
    for path in (tmp_path / "out").glob("*.xml"):
        assert_valid_page(path)
    page = read_page(tmp_path / "out" / "Seite ä & 1.xml")
    assert page.image_filename == "../scans/Seite ä & 1.JPG"
    assert_same_lines(page.lines, sample_page.lines, min_iou=0.98)
    assert read_page(tmp_path / "out" / "blank.xml").lines == []
    assert Image.open(tmp_path / "out" / "Seite ä & 1.overlay.png").tobytes() != Image.open(SAMPLE).tobytes()


def test_alto(linedet, tmp_path, sample_page):
    linedet("detect", SAMPLE, "-o", tmp_path, "--format", "alto")
    assert b"/alto/ns-v4#" in (tmp_path / "sample.xml").read_bytes()
    assert_same_lines(read_page(tmp_path / "sample.xml").lines, sample_page.lines, min_iou=0.98)


@pytest.mark.parametrize("theirs", [SAMPLE_TRUTH.read_text(), "<PcGts/>"], ids=["transcribed", "foreign"])
def test_ground_truth_is_not_overwritten_unasked(linedet, tmp_path, theirs):
    (tmp_path / "sample.xml").write_text(theirs)
    assert "--overwrite" in linedet("detect", SAMPLE, "-o", tmp_path, status=1)
    is_result = "TextLine" in theirs
    said = linedet("detect", SAMPLE, "-o", tmp_path, "--skip-existing", status=int(not is_result))
    assert ("1 skipped" if is_result else "another program's file") in said
    assert (tmp_path / "sample.xml").read_text() == theirs
    linedet("detect", SAMPLE, "-o", tmp_path, "--overwrite")
    assert read_page(tmp_path / "sample.xml").lines[0].text is None
    assert "1 written" in linedet("detect", SAMPLE, "-o", tmp_path)


@pytest.mark.parametrize("kind", ["page", "alto"])
def test_a_corrected_result_is_not_overwritten_unasked(linedet, tmp_path, kind):
    command, result = ("detect", SAMPLE, "-o", tmp_path, "--format", kind), tmp_path / "sample.xml"
    linedet(*command)
    written = result.read_text()
    # By hand, and by an editor that drops comments.
    for corrected in (
        re.sub('((?:Baseline points|BASELINE)=")', r"\g<1>1", written, count=1),
        written.split("<!--")[0],
    ):
        result.write_text(corrected)
        assert "has been edited" in linedet(*command, status=1)
        assert result.read_text() == corrected
    linedet(*command, "--overwrite")
    assert "1 written" in linedet(*command)
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["sample.xml"]


@pytest.mark.parametrize("setting", ["centres=false", "structure=false"])
def test_a_part_of_the_bundled_model_can_be_switched_off(linedet, tmp_path, setting):
    linedet("detect", SAMPLE, "-o", tmp_path, "--set", setting)
    assert_same_lines(read_page(tmp_path / "sample.xml").lines)


def test_a_list_of_one_needs_no_comma():
    assert apply_settings(load_model("docufcn"), {"line_classes": "text_line"}).settings["line_classes"] == [
        "text_line"
    ]


def test_images_with_one_stem_get_their_own_files():
    jobs = plan_jobs([Input(Path(name)) for name in ("a/1.jpg", "a/1.tif", "b/1.tif", "a/2.jpg")], Path("out"))
    assert [job.output.name for job in jobs] == ["1.jpg.xml", "a_1.tif.xml", "b_1.tif.xml", "2.xml"]


@pytest.mark.parametrize("arguments", [["--model", "nonesuch"], ["--device", "nonesuch"]])
def test_a_wrong_model_or_device_stops_before_any_page(linedet, scans, tmp_path, arguments):
    assert "nonesuch" in linedet("detect", scans, "-o", tmp_path / "out", *arguments, status=1)
    assert not (tmp_path / "out").exists()


def test_a_folder_without_images_is_an_error(linedet, tmp_path):
    assert "holds no images" in linedet("detect", tmp_path, "-o", tmp_path, status=1)


def test_models(linedet):
    listing = linedet("models")
    assert "linenet (default)\n  architecture linenet\n" in listing
    assert listing.count("architecture") == 5


def reciprocal(number):
    if number < 0:
        os._exit(1)
    return 1 / number


@pytest.mark.parametrize("workers", [1, 2])
def test_errors_come_back_with_their_item(workers):
    results = dict(run_each(reciprocal, [1, 0, 2, 4, 5, 8], workers))
    assert isinstance(results.pop(0), ZeroDivisionError)
    assert results == {1: 1, 2: 0.5, 4: 0.25, 5: 0.2, 8: 0.125}


def test_only_the_item_that_kills_its_process_is_lost():
    results = dict(run_each(reciprocal, [1, 2, -1, *range(3, 12)], 2))
    assert isinstance(results.pop(-1), BrokenProcessPool)
    assert results == {number: 1 / number for number in range(1, 12)}


@pytest.fixture
def books(tmp_path):
    """Two books whose pages have the same name and size."""
    for book, top in (("a", 300), ("b", 600)):
        (tmp_path / "books" / book).mkdir(parents=True)
        Image.open(SAMPLE).crop((60, top, 700, top + 300)).save(tmp_path / "books" / book / "0001.png")
    return tmp_path / "books"


@pytest.mark.parametrize("options", [[], ["--bare-image-names"], ["--format", "alto"]], ids=str)
def test_a_second_book_neither_replaces_the_first_nor_counts_as_done(linedet, books, tmp_path, options):
    out = "-o", tmp_path / "out", *options
    linedet("detect", books / "a", *out)
    first = (tmp_path / "out" / "0001.xml").read_bytes()
    for again in ([], ["--skip-existing"]):
        assert "is the result for another image" in linedet("detect", books / "b", *out, *again, status=1)
    assert (tmp_path / "out" / "0001.xml").read_bytes() == first
    (books / "a").rename(books / "moved")
    assert "1 skipped" in linedet("detect", books / "moved", *out, "--skip-existing")
    assert "1 written" in linedet("detect", books / "b", *out, "--overwrite")


def test_a_tree_is_mirrored_and_each_result_leads_to_its_image(linedet, books, tmp_path):
    for name in ("notes.txt", "a/mets.xml", "b/mets.xml"):
        (books / name).touch()
    (books / "a" / "up").symlink_to(books)
    assert "2 subfolders (--recursive enters them)" in linedet("detect", books, "-o", tmp_path / "out", status=1)
    output = linedet("detect", books, "-o", tmp_path / "out", "--recursive", "--jobs", 1)
    assert "2 written" in output
    assert "Passed over: 1 .txt, 2 .xml." in output
    for book in "ab":
        path = tmp_path / "out" / book / "0001.xml"
        assert (path.parent / read_page(path).image_filename).samefile(books / book / "0001.png")


@pytest.mark.parametrize("suffix", [".tif", ".pdf"])
def test_each_page_of_a_file_gets_a_result_and_an_image(linedet, tmp_path, suffix):
    pages = [Image.open(SAMPLE), Image.open(SAMPLE).crop((60, 290, 700, 1100))]
    pages[0].save(tmp_path / f"book{suffix}", save_all=True, append_images=pages[1:])
    linedet("detect", tmp_path, "-o", tmp_path, "--jobs", 1)
    results = [read_page(tmp_path / f"book_p000{number}.xml") for number in (1, 2)]
    assert [len(page.lines) for page in results] == [26, 13]
    assert [Image.open(tmp_path / page.image_filename).size for page in results] == [page.size for page in pages]
    assert "0 written" in linedet("detect", tmp_path, "-o", tmp_path, "--skip-existing", "--jobs", 1)


def test_threads_with_long_names_each_write_their_own_file(tmp_path):
    paths = [tmp_path / f"{'x' * 60}{number}.xml" for number in range(300)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda path: write_atomically(path, path.name.encode() * 500), paths))
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    assert all(path.read_bytes() == path.name.encode() * 500 for path in paths)
    assert not write_atomically(paths[0], b"late", replace=False)
    assert paths[0].read_bytes() != b"late"
