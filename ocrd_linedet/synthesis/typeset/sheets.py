"""A typeset page as a sheet of ink, with its regions, cells and graphics."""

import numpy as np

from ...errors import LinedetError
from ...geometry.polylines import box_outline
from ...geometry.raster import rasterise
from ...layout import NonTextKind, Region, Table
from ..graphics import Box, draw_divider, draw_ornament, draw_separator
from ..pen import Sheet
from ..plates import draw_plate
from .book_pages import BookPage
from .engine import installed_families, proof_of
from .prose import LANGUAGES, Prose


def _book_page(rng: np.random.Generator) -> BookPage:
    installed = installed_families()
    languages = [language for language in LANGUAGES if installed.intersection(language.families)]
    if not languages:
        raise LinedetError("none of the fonts is installed; `make fonts` installs Debian's")
    shares = np.array([language.share for language in languages])
    language = languages[rng.choice(len(languages), p=shares / shares.sum())]
    return BookPage(rng, Prose(rng, language.script), [name for name in language.families if name in installed])


def _paint(rng: np.random.Generator, sheet: Sheet, kind: NonTextKind, box: Box) -> None:
    if kind == "rule":
        draw_separator(rng, sheet, (*box[:3], box[1]))
    elif kind == "ornament":
        (draw_ornament if rng.random() < 0.5 else draw_divider)(rng, sheet, box)
    else:
        draw_plate(rng, sheet, box)


def typeset_sheet(rng: np.random.Generator, is_table: bool = False) -> Sheet:
    page = _book_page(rng)
    proof = proof_of(page.source(is_table))
    sheet = Sheet(np.stack([proof.ink, np.zeros_like(proof.ink)]), text_direction=page.direction)
    size = proof.ink.shape[::-1]
    for number, part in enumerate(page.markup.parts):
        area = proof.areas.get(number)
        lines = [line.mapped(lambda points: points.clip(0, size)) for line in proof.lines.get(number, [])]
        lines = [line for line in lines if np.ptp(line.outline, axis=0).min() > 1]  # the others ran off the page
        if part.graphic and area:
            _paint(rng, sheet, part.graphic, area)
        elif part.cell and area:
            sheet.regions.append(Region(box_outline(*area), lines, cell=part.cell))
        elif lines:
            sheet.regions.append(Region(lines[0].outline, lines, role=part.role))
        for line in lines if part.is_red else ():
            mask = rasterise(line.outline, *size)
            window = sheet.ink[(slice(None), *mask.window)]
            window[:, mask.pixels] = np.sort(window[:, mask.pixels], axis=0)
    for table in sorted({region.cell.table for region in sheet.regions if region.cell}):
        points = np.vstack([region.outline for region in sheet.regions if region.cell and region.cell.table == table])
        sheet.tables.append(Table(box_outline(*points.min(axis=0), *points.max(axis=0))))
    return sheet
