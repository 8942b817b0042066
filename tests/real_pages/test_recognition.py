"""What recognisers make of our lines: each kind of page must read as well as the plain one."""

import cv2
import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_valid_page, make_workspace, page_text, run, turned_sample
from PIL import Image
from rapidfuzz.distance import Levenshtein

from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.xml import format_points

pytestmark = pytest.mark.slow

TRUTH = read_page(SAMPLE_TRUTH)
TOLERANCE = 0.01
# The handwriting recogniser errs on a third of the letters, so any change of an outline moves its rate on one page.
ONE_PAGE_TOLERANCE = 0.02


def error_rate(lines, true_lines):
    read, true = (" ".join(" ".join(own).split()) for own in (lines, true_lines))
    return Levenshtein.distance(read, true) / len(true)


def turned_page(degrees, tag=None):
    """With `tag`, a box of this kind of region lies around each of the sample's three blocks."""
    image, lines = turned_sample(degrees)
    regions = ""
    for number, own in enumerate((lines[:1], lines[1:14], lines[14:]) if tag else ()):
        centre, size, angle = cv2.minAreaRect(np.vstack([line.outline for line in own]).astype(np.float32))
        corners = cv2.boxPoints((centre, (size[0] + 24, size[1] + 24), angle))
        regions += f'<{tag} id="r{number}"><Coords points="{format_points(corners)}"/></{tag}>'
    return image, regions


def warped(image):
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in image.size))
    return Image.fromarray(cv2.remap(np.asarray(image), x, y + 25 * np.sin(x / 170), cv2.INTER_LINEAR, borderMode=1))


@pytest.fixture(scope="module")
def error_rates(tmp_path_factory, tesseract):
    folder, sample = tmp_path_factory.mktemp("recognition"), Image.open(SAMPLE)
    border = '<Border><Coords points="40,60 1380,60 1380,1120 40,1120"/></Border>'
    whole = '<Coords points="40,60 1380,60 1380,1120 40,1120"/>'
    dewarped = '<AlternativeImage filename="flat.png" comments="cropped,dewarped"/>'
    levels = {
        "page": {
            "plain": turned_page(0),
            **{f"turned by {degrees}": turned_page(degrees) for degrees in (3, -10, 15, 90, 180)},
            "dewarped": (warped(sample), dewarped + border),
        },
        "region": {
            "sideways regions": turned_page(90, "TextRegion"),
            "skewed regions": turned_page(12, "TextRegion"),
            "tables without cells": turned_page(0, "TableRegion"),
            "dewarped region": (warped(sample), f'<TextRegion id="r">{dewarped}{whole}</TextRegion>'),
        },
    }
    rates = {}
    for level, pages in levels.items():
        for number, (image, body) in enumerate(pages.values()):
            # Tesseract binarises each colour alone. The red title is noise in one, and is then dropped by chance.
            image.convert("L").save(folder / f"{number}.png", compress_level=1)
            (folder / f"{number}.xml").write_text(page_text(body, f"{number}.png", image.size))
        files = {
            group: [folder / f"{n}.{suffix}" for n in range(len(pages))]
            for group, suffix in (("IMG", "png"), ("IN", "xml"))
        }
        make_workspace(folder / level, files)
        sample.convert("L").crop((40, 60, 1380, 1120)).save(folder / level / "flat.png")
        options = {"cwd": folder / level, "OMP_THREAD_LIMIT": "1", "OCRD_MISSING_OUTPUT": "ABORT"}
        run("ocrd-linedet-segment", "-I", "IN", "-O", "SEG", "-P", "level-of-operation", level, **options)
        parameters = '{"model": "eng", "segmentation_level": "none", "textequiv_level": "line"}'
        run("ocrd-tesserocr-recognize", "-I", "SEG", "-O", "OCR", "-p", parameters, **options)
        for number, name in enumerate(pages, 1):
            assert_valid_page(folder / level / "SEG" / f"SEG_{number}.xml")
            lines = read_page(folder / level / "OCR" / f"OCR_{number}.xml").lines
            rates[name] = error_rate([line.text or "" for line in lines], [line.text for line in TRUTH.lines])
    return rates


def test_tesseract_reads_every_kind_of_page_as_well_as_the_plain_one(error_rates):
    assert error_rates["plain"] < 0.05
    assert {name: rate for name, rate in error_rates.items() if rate > error_rates["plain"] + TOLERANCE} == {}


def test_kraken_reads_handwriting_in_any_direction_and_format(linedet, shared, kraken, tmp_path):
    name = "fondue-french-18c_001"
    (scan,) = (path for path in (shared / "corpus" / "dev").glob(f"{name}.*") if path.suffix != ".xml")
    true = [line.text or "" for line in read_page(scan.with_suffix(".xml")).lines]
    image, rates = Image.open(scan), {}
    cases = {
        "plain": (0, []),
        "right to left": (0, ["--text-direction", "horizontal-rl"]),
        "alto": (0, ["--format", "alto"]),
        "skewed": (12, []),
        "sideways": (90, []),
    }
    for case, (degrees, options) in cases.items():
        turned = image.rotate(
            degrees, Image.Resampling.BICUBIC, expand=True, fillcolor=image.resize((1, 1)).getpixel((0, 0))
        )
        turned.save(tmp_path / f"{case}.png", compress_level=1)
        linedet("detect", tmp_path / f"{case}.png", "-o", tmp_path / "out", *options)
    pairs = [part for case in cases for part in ("-i", tmp_path / "out" / f"{case}.xml", tmp_path / f"{case}.txt")]
    run(kraken, "-f", "xml", *pairs, "ocr", "-m", shared / "htr" / "reader.safetensors", cwd=tmp_path)
    plain = (tmp_path / "plain.txt").read_text().splitlines()
    for case in cases:
        read = (tmp_path / f"{case}.txt").read_text().splitlines()
        if case == "right to left":  # the note in the left margin then rightly comes after the text beside it
            read.sort(key=lambda line: np.argmin([Levenshtein.normalized_distance(line, own) for own in plain]))
        rates[case] = error_rate(read, true)
    assert rates["plain"] < 0.4
    assert {case: rate for case, rate in rates.items() if rate > rates["plain"] + ONE_PAGE_TOLERANCE} == {}, rates
