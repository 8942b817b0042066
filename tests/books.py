"""Made-up recognised volumes."""

import numpy as np
from helpers import box_line
from PIL import Image

from ocrd_linedet import Page, Region
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.polylines import box_outline

SIZE = 1000, 1500
LEFT, RIGHT, TOP, PITCH = 100, 900, 200, 30


def region(role, texts, top, left=LEFT, indent=0, is_justified=False, size=24):
    """Each letter is half as wide as it is high, unless the line fills the measure."""
    lines = []
    for row, text in enumerate(texts):
        start = left + indent * (not row)
        end = RIGHT if is_justified or row < len(texts) - 1 else min(RIGHT, start + size / 2 * max(1, len(text or "")))
        lines.append(box_line(start, top + PITCH * row, end, top + PITCH * row + size, text))
    points = np.vstack([line.outline for line in lines])
    return Region(box_outline(*points.min(axis=0), *points.max(axis=0)), lines, role=role)


def prose(seed, rows=8):
    rng = np.random.default_rng(seed)
    words = ("".join(rng.choice(list("abcdefghiklmnoprstu"), 5)) for _ in range(9 * rows))
    return [" ".join(next(words) for _ in range(9)) for _ in range(rows - 1)] + ["The end."]


def page_of(*regions, **fields):
    for number, own in enumerate(regions):
        own.id = own.id or f"r{number}"
        for row, line in enumerate(own.lines):
            line.id = f"{own.id}_l{row}"
    return Page(*SIZE, list(regions), **fields)


def text_page(seed, number=None, title="A HISTORY OF BEES", title_role="header"):
    head = [region("page-number", [str(number)], 120)] * (number is not None)
    head += [region(title_role, [title], 120, left=400)] * bool(title)
    return page_of(*head, region("paragraph", prose(seed), TOP, indent=30))


def numbered_pages(numbers):
    return [text_page(seed, number) for seed, number in enumerate(numbers)]


def write_volume(folder, pages, suffix="png"):
    """Returns the PAGE files. Each page has a scan of its own grey."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{number}.xml" for number in range(1, len(pages) + 1)]
    for number, (page, path) in enumerate(zip(pages, paths, strict=True)):
        page.image_filename = f"{path.stem}.{suffix}"
        Image.new("L", SIZE, 200 + number % 50).save(folder / page.image_filename)
        path.write_bytes(page_to_xml(page, page.text_direction or "horizontal-lr"))
    return paths
