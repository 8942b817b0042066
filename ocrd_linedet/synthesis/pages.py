"""Synthetic pages with exact ground truth, for scripts and layouts that a corpus lacks."""

from dataclasses import replace

import numpy as np
from PIL import features

from ..errors import LinedetError
from ..formats.images import Pixels
from ..geometry.polylines import box_outline
from ..layout import Page
from .facing_page import add_facing_strip
from .forms import fill_form
from .glosses import draw_glosses
from .labelled_drawings import draw_labelled_drawings
from .layouts import TEXT_HEIGHTS, Compositor
from .leaves import draw_leaves
from .noise import Field
from .notices import Notices
from .paper import photograph
from .pen import Sheet, Style
from .ruled_columns import draw_ruled_columns
from .scans import Scan, part_of_scan
from .scripts import SCRIPTS, Script
from .typeset.sheets import TYPESETTERS, typeset_sheet
from .unwritten import unwritten_page
from .wear import binarise, specks, wear_ink

_WIDTH, _HEIGHT, _MARGIN = 880, 1000, 20
# The network learns which way up these are. Any other script it should take for upright.
_TURNED_SCRIPTS = ("latin", "arabic", "hebrew", "han", "kana")
# The shares of printed pages that are binarised, and that show a strip of the facing page.
_BITONAL, _FACING = 0.18, 0.1
_DRAWN = {"glosses": draw_glosses, "leaves": draw_leaves, "drawings": draw_labelled_drawings}


def usable_scripts() -> list[Script]:
    """Those that have a font here."""
    if not features.check("raqm"):
        raise LinedetError("Pillow cannot shape text here: install FriBiDi (Debian: libfribidi0)")
    scripts = [script for script in SCRIPTS if script.installed_fonts()]
    if not scripts:
        raise LinedetError("none of the fonts is installed; `make fonts` installs Debian's")
    return scripts


def _compose(rng: np.random.Generator, style: Style, kind: str) -> Sheet:
    sheet = Sheet(np.zeros((2, _HEIGHT, _WIDTH), np.float32))
    box = _MARGIN, _MARGIN, _WIDTH - _MARGIN, _HEIGHT - _MARGIN
    if kind in _DRAWN:
        _DRAWN[kind](rng, sheet, style, rng.uniform(*TEXT_HEIGHTS), box)
    elif kind == "columns":
        draw_ruled_columns(rng, sheet, style, box)
    elif kind == "notices":
        Notices(rng, sheet, style, rng.uniform(*TEXT_HEIGHTS)).fill(box)
    else:
        Compositor(rng, sheet, style).compose()
    return sheet


def _share_of(script: Script, kind: str) -> float:
    if kind == "leaves":  # the corpus has real ones in Latin script
        return 0.5 if script.name == "latin" else min(script.share, 4)
    return script.share * (4 if kind == "drawings" and script.ideographic else 1)


def _written_sheet(
    rng: np.random.Generator, scripts: list[Script], form: Page | None, kind: str
) -> tuple[Sheet, Style]:
    if kind in ("glosses", "leaves"):  # where signs are square, a turned block cannot be told from vertical writing
        scripts = [script for script in scripts if not script.ideographic] or scripts
    if kind == "columns" and not (scripts := [script for script in scripts if script.ideographic]):
        raise LinedetError("no Chinese or Japanese font is installed; `make fonts` installs Debian's")
    shares = np.array([_share_of(script, kind) for script in scripts])
    script = scripts[rng.choice(len(scripts), p=shares / shares.sum())]
    if form is not None or kind == "notices":  # such layouts run from left to right
        script = next((candidate for candidate in scripts if candidate.name == "latin"), script)
    fonts = script.installed_fonts()
    arabic = script.name == "arabic"
    style = Style(
        script,
        fonts[rng.integers(len(fonts))],
        mark_rate=rng.choice(script.mark_rates),
        unsteadiness=rng.uniform(0.4, 1.2) * (rng.random() < (0.8 if arabic else 0.4)),
        word_gap=0.0 if script.ideographic else rng.uniform(-0.25, 0.2) if arabic else rng.uniform(0.15, 0.45),
        sideways=script.ideographic and rng.random() < 0.75,
        stretch_rate=rng.choice([0.02, 0.1, 0.3]),
        rubric_rate=0.0 if script.ideographic else rng.choice([0, 0, 0.03, 0.12]),
        slant=rng.normal(0, 0.12),
        estranged=script.name not in _TURNED_SCRIPTS and rng.random() < 0.4,
        nib=((0, 0), (0, 0), (0, 1), (1, 1))[rng.integers(4)],
    )
    if kind == "columns" or (kind == "drawings" and script.ideographic):
        style = replace(style, sideways=True, sign_gap=rng.uniform(0, 0.4) ** 2 * 3, ruby_rate=rng.choice([0, 0, 0.3]))
    if kind == "leaves":
        word_gap = style.word_gap if rng.random() < 0.3 else rng.uniform(-0.1, 0.08)
        style = replace(style, word_gap=word_gap, unsteadiness=rng.uniform(0.2, 1), nib=(0, style.nib[0]))
    sheet = _compose(rng, style, kind) if form is None else fill_form(rng, form, style)
    sheet.text_direction = "vertical-rl" if style.sideways else script.direction
    return sheet, style


def _ground_truth(sheet: Sheet) -> Page:
    page = Page(
        sheet.ink.shape[2], sheet.ink.shape[1], [region for region in sheet.regions if region.lines or region.cell]
    )
    page.non_text_regions, page.tables = sheet.non_text_regions, sheet.tables
    page.text_direction = sheet.text_direction
    for region in page.regions:
        if not region.cell:
            points = np.vstack([line.outline for line in region.lines])
            region.outline = box_outline(*points.min(axis=0), *points.max(axis=0))
    for prefix, parts in (("line", page.lines), ("region", [*page.regions, *page.non_text_regions, *page.tables])):
        for number, part in enumerate(parts, 1):
            part.id = f"{prefix}{number}"  # type: ignore[attr-defined]
    return page


def _print(rng: np.random.Generator, kind: str = "typeset") -> tuple[Pixels, Page]:
    sheet = typeset_sheet(rng, kind)
    sheet.ink[0] = np.maximum(wear_ink(rng, sheet.ink[0]), specks(rng, sheet.ink.shape[1:]))
    return photograph(rng, sheet, rng.uniform(0, 0.4)), _ground_truth(sheet)


def _typeset_page(rng: np.random.Generator, kind: str) -> tuple[Pixels, Page]:
    pixels, page = _print(rng, kind)
    if kind in ("typeset", "tables") and rng.random() < _FACING:
        pixels, page = add_facing_strip(rng, pixels, page, _print(rng)[0])
    return binarise(rng, pixels) if rng.random() < _BITONAL else pixels, page


def _unwritten_page(rng: np.random.Generator, scripts: list[Script], scan: Scan | None) -> tuple[Pixels, Page]:
    def verso() -> Field:
        sheet = typeset_sheet(rng) if rng.random() < 0.75 else _written_sheet(rng, scripts, None, "mixed")[0]
        return sheet.ink.max(axis=0)

    pixels, pictures = part_of_scan(rng, scan, _WIDTH) if scan else unwritten_page(rng, verso)
    for number, picture in enumerate(pictures, 1):
        picture.id = f"region{number}"
    return pixels, Page(pixels.shape[1], pixels.shape[0], non_text_regions=pictures)


def synthesize_page(
    rng: np.random.Generator,
    scripts: list[Script],
    form: Page | None = None,
    kind: str = "mixed",
    scan: Scan | None = None,
) -> tuple[Pixels, Page]:
    """With a layout of this kind, or that of `form`. An unwritten page may be made of a `scan`."""
    if kind in TYPESETTERS:
        return _typeset_page(rng, kind)
    if kind == "unwritten":
        return _unwritten_page(rng, scripts, scan)
    sheet, style = _written_sheet(rng, scripts, form, kind)
    pixels = photograph(rng, sheet, style.unsteadiness)
    return binarise(rng, pixels) if kind == "columns" and rng.random() < _BITONAL else pixels, _ground_truth(sheet)
