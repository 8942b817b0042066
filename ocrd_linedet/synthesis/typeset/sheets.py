"""A typeset page as a sheet of ink, with its regions, cells and graphics."""

from itertools import pairwise

import numpy as np

from ...errors import LinedetError
from ...geometry.polylines import box_outline
from ...geometry.raster import rasterise
from ...layout import Line, NonTextKind, Region, Table
from ..graphics import Box, draw_divider, draw_ornament, draw_separator
from ..pen import Sheet
from ..plates import draw_plate
from .book_pages import BookPage, TablePage
from .chapters import ChapterPage
from .engine import installed_families, proof_of
from .newspapers import NewspaperPage
from .prose import LANGUAGES, Prose
from .reports import ReportPage
from .typesetter import Typesetter

TYPESETTERS: dict[str, type[Typesetter]] = {
    "typeset": BookPage,
    "tables": TablePage,
    "chapters": ChapterPage,
    "newspapers": NewspaperPage,
    "reports": ReportPage,
}


def _choose_type(rng: np.random.Generator, kind: str) -> Typesetter:
    installed = installed_families()
    languages = [language for language in LANGUAGES if installed.intersection(language.families)]
    if not languages:
        raise LinedetError("none of the fonts is installed; `make fonts` installs Debian's")
    # These are there for their layouts, which most scripts share.
    power = 1 if issubclass(TYPESETTERS[kind], BookPage) else 2.5
    shares = np.array([language.share**power for language in languages])
    language = languages[rng.choice(len(languages), p=shares / shares.sum())]
    families = [name for name in language.families if name in installed]
    return TYPESETTERS[kind](rng, Prose(rng, language.script), families)


def _paint(rng: np.random.Generator, sheet: Sheet, kind: NonTextKind, box: Box) -> None:
    if kind == "rule":
        draw_separator(rng, sheet, (*box[:3], box[1]))
    elif kind == "ornament":
        (draw_ornament if rng.random() < 0.5 else draw_divider)(rng, sheet, box)
    else:
        draw_plate(rng, sheet, box)


def _split_at_columns(lines: list[Line]) -> list[list[Line]]:
    runs = [lines[:1]]
    for before, line in pairwise(lines):
        if line.outline[:, 1].max() < before.outline[:, 1].min():
            runs.append([])
        runs[-1].append(line)
    return runs


def typeset_sheet(rng: np.random.Generator, kind: str = "typeset") -> Sheet:
    page = _choose_type(rng, kind)
    proof = proof_of(page.source())
    sheet = Sheet(np.stack([proof.ink, np.zeros_like(proof.ink)]), text_direction=page.direction)
    size = proof.ink.shape[::-1]
    for number, part in enumerate(page.markup.parts):
        area = proof.areas.get(number)
        lines = [line.mapped(lambda points: points.clip(0, size)) for line in proof.lines.get(number, [])]
        lines = [line for line in lines if np.ptp(line.outline, axis=0).min() > 1]  # the others ran off the page
        if part.graphic and area and min(area) >= 0 and area[3] <= size[1]:  # long notes can push it off the page
            _paint(rng, sheet, part.graphic, area)
        elif part.cell and area:
            sheet.regions.append(Region(box_outline(*area), lines, cell=part.cell))
        elif lines and part.role:
            sheet.regions += [Region(run[0].outline, run, role=part.role) for run in _split_at_columns(lines)]
        for line in lines if part.is_red else ():
            mask = rasterise(line.outline, *size)
            window = sheet.ink[(slice(None), *mask.window)]
            window[:, mask.pixels] = np.sort(window[:, mask.pixels], axis=0)
    for table in sorted({region.cell.table for region in sheet.regions if region.cell}):
        points = np.vstack([region.outline for region in sheet.regions if region.cell and region.cell.table == table])
        # Half of the frame's stroke lies outside the cells.
        sheet.tables.append(Table(box_outline(*points.min(axis=0) - 1, *points.max(axis=0) + 1).clip(0, size)))
    return sheet
