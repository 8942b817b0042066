"""Small layouts, the sample page, and real programs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from ocrd import Resolver
from ocrd_modelfactory import page_from_file
from ocrd_utils import MIMETYPE_PAGE
from ocrd_validators import PageValidator, XsdPageValidator
from PIL import Image, ImageDraw, ImageFont

from ocrd_linedet import Line, Page, Region
from ocrd_linedet.evaluation.pairing import area_overlaps
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.polylines import box_outline, rotation
from ocrd_linedet.geometry.shapes import as_areas
from ocrd_linedet.structure.maps import AREA_MAPS, AREA_STRIDE, THIN_MAPS, THIN_STRIDE, StructureMaps

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SAMPLE = ROOT / "samples" / "sample.jpg"
SAMPLE_TRUTH = SAMPLE.with_suffix(".xml")
# A title, then columns of 13 and 12 lines.
SAMPLE_LINES = 26
# Clockwise degrees.
SAMPLE_SKEW = 0.7
# Of the page of `maps_with`.
SIDE = 1200
BIN = Path(sys.executable).parent


def points(text):
    return np.array([pair.split(",") for pair in text.split()], dtype=float)


def box_line(left, top, right, bottom, text=None, confidence=None, id=""):
    foot = top + 0.75 * (bottom - top)
    return Line(
        box_outline(left, top, right, bottom), np.array([[left, foot], [right, foot]], float), confidence, text, id
    )


def maps_with(**boxes):
    """Each named map is near 1 within its boxes."""
    maps = StructureMaps(
        np.zeros((len(THIN_MAPS), SIDE // THIN_STRIDE, SIDE // THIN_STRIDE), np.float32),
        np.full((len(AREA_MAPS), SIDE // AREA_STRIDE, SIDE // AREA_STRIDE), 0.02, np.float32),
        np.eye(2, 3),
        20.0,
        np.zeros((SIDE, SIDE), bool),
    )
    for name, own in boxes.items():
        layer = maps[name.replace("_", "-")]
        for left, top, right, bottom in np.array(own) * len(layer) // SIDE:
            layer[top:bottom, left:right] = 0.98
    return maps


def write_page(path, lines, size=(1000, 1000), image=""):
    for number, line in enumerate(lines):
        line.id = line.id or f"l{number}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(page_to_xml(Page(*size, [Region(box_outline(0, 0, *size), lines, "r")], image)))
    return path


def overlaps_of(true, found):
    return area_overlaps(as_areas([line.outline for line in true]), as_areas([line.outline for line in found]))


def assert_same_lines(found, true=None, min_iou=0.5):
    """As many lines as the truth, by default the sample's, each on its own line and in the same order."""
    true = read_page(SAMPLE_TRUTH).lines if true is None else true
    overlaps = overlaps_of(true, found)
    hits = np.sort(overlaps.paired(min_iou))
    assert len(found) == len(true), f"{len(found)} lines for {len(true)}"
    assert overlaps.found[hits].tolist() == list(range(len(true))), overlaps.iou[hits]


def assert_valid_page(path):
    errors = XsdPageValidator.validate(path.read_bytes()).errors
    assert not errors, errors
    report = PageValidator.validate(ocrd_page=page_from_file(str(path)), check_baseline=True, check_coords=True)
    assert not report.errors, list(map(str, report.errors))


def page_text(body="", name="sample.jpg", size=(1400, 1150), orientation=None):
    """A PAGE file about an image in the folder IMG."""
    turn = "" if orientation is None else f' orientation="{orientation}"'
    return (
        '<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">'
        f'<Page imageFilename="IMG/{name}" imageWidth="{size[0]}" imageHeight="{size[1]}"{turn}>{body}</Page></PcGts>'
    )


def turned_sample(degrees):
    """The sample turned clockwise, and its lines."""
    image = Image.open(SAMPLE)
    image = image.rotate(-degrees, Image.Resampling.BICUBIC, expand=True, fillcolor=image.getpixel((20, 20)))
    turn, centre = rotation(np.radians(degrees)), np.array(image.size) / 2
    return image, [
        line.mapped(lambda points: (points - (700, 575)) @ turn.T + centre) for line in read_page(SAMPLE_TRUTH).lines
    ]


def environment(**variables):
    return {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", **variables}


def run(*command, cwd=None, check=True, **variables):
    words = list(map(str, command))
    result = subprocess.run(words, cwd=cwd, env=environment(**variables), capture_output=True, text=True, timeout=900)
    assert not check or result.returncode == 0, result.stderr
    return result


def make_workspace(folder, groups):
    """`groups` maps a file group to its files, one per page; None leaves a page out."""
    workspace = Resolver().workspace_from_nothing(str(folder))
    for group, files in groups.items():
        (folder / group).mkdir(exist_ok=True)
        for number, source in enumerate(files, 1):
            if source is not None:
                shutil.copyfile(source, folder / group / source.name)
                workspace.add_file(
                    group,
                    file_id=f"{group}_{number}",
                    page_id=f"P{number}",
                    local_filename=f"{group}/{source.name}",
                    mimetype=MIMETYPE_PAGE
                    if source.suffix == ".xml"
                    else f"image/{source.suffix[1:].replace('jpg', 'jpeg')}",
                )
    workspace.save_mets()
    return workspace


def writable_copy(source, target):
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    for folder in (target, *filter(Path.is_dir, target.rglob("*"))):
        folder.chmod(0o755)
    return target


def printed_table(rows, columns, top=100):
    """A page of 1000 by 800 pixels with a ruled table, whose cells are 160 by 50."""
    from ocrd_linedet.synthesis.scripts import font_files

    image, font = Image.new("L", (1000, 800), 235), ImageFont.truetype(font_files()["NotoSerif-Regular"], 24)
    draw, rng = ImageDraw.Draw(image), np.random.default_rng(0)
    for row, column in np.ndindex(rows, columns):
        x, y = 100 + 160 * column, top + 50 * row
        draw.rectangle((x, y, x + 160, y + 50), outline=40)
        draw.text((x + 20, y + 9), str(rng.integers(100, 99999)) if column else rng.choice(["Bern", "Ulm"]), 20, font)
    return image
