import os
import shutil
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, assert_valid_page, run
from PIL import Image

from ocrd_linedet.batch import plan_jobs
from ocrd_linedet.formats.documents import read_page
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
        "Seite ä & 1.overlay.png",
        "Seite ä & 1.xml",
        "blank.overlay.png",
        "blank.xml",
    ]
    for path in (tmp_path / "out").glob("*.xml"):
        assert_valid_page(path)
    page = read_page(tmp_path / "out" / "Seite ä & 1.xml")
    assert page.image_filename == "Seite ä & 1.JPG"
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
    assert "1 skipped" in linedet("detect", SAMPLE, "-o", tmp_path, "--skip-existing")
    assert (tmp_path / "sample.xml").read_text() == theirs
    linedet("detect", SAMPLE, "-o", tmp_path, "--overwrite")
    assert read_page(tmp_path / "sample.xml").lines[0].text is None
    assert "1 written" in linedet("detect", SAMPLE, "-o", tmp_path)


def test_images_with_one_stem_get_their_own_files():
    jobs = plan_jobs(list(map(Path, ["a/1.jpg", "a/1.tif", "b/1.tif", "a/2.jpg"])), Path("out"))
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


@pytest.mark.parametrize(("workers", "threads"), [(1, False), (2, False), (2, True)])
def test_errors_come_back_with_their_item(workers, threads):
    results = dict(run_each(reciprocal, [1, 0, 2, 4, 5, 8], workers, threads))
    assert isinstance(results.pop(0), ZeroDivisionError)
    assert results == {1: 1, 2: 0.5, 4: 0.25, 5: 0.2, 8: 0.125}


def test_only_the_item_that_kills_its_process_is_lost():
    results = dict(run_each(reciprocal, [1, 2, -1, *range(3, 12)], 2))
    assert isinstance(results.pop(-1), BrokenProcessPool)
    assert results == {number: 1 / number for number in range(1, 12)}
