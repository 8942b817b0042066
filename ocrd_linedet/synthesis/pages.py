"""Synthetic pages with exact ground truth, for scripts and layouts that a corpus lacks."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PIL import features

from ..errors import LinedetError
from ..formats.images import Pixels, resize
from ..geometry.polylines import box_outline
from ..layout import Page
from .couplets import draw_couplets
from .facing_page import add_facing_strip
from .figure_blocks import draw_figure_blocks
from .forms import fill_form
from .fragments import make_fragment
from .glosses import draw_glosses
from .inscriptions import inscribe
from .labelled_drawings import draw_labelled_drawings
from .layouts import TEXT_HEIGHTS, Compositor
from .leaves import draw_leaves
from .noise import Field
from .notebooks import PUNCHED_MARGIN, draw_filled_form, draw_notebook
from .notices import Notices
from .paper import photograph
from .pen import Pen, Sheet, Style
from .ruled_columns import draw_ruled_columns
from .scans import Scan, part_of_scan
from .scrawl import Scrawl
from .scripts import FIGURE_FONTS, LATIN_HANDS, SCRIPTS, Script, font_files
from .stationery import punch_margin, ruling
from .typeset.sheets import TYPESETTERS, typeset_sheet
from .unwritten import cover_or_plate, unwritten_page
from .wear import binarise, specks, wear_ink

_WIDTH, _HEIGHT, _MARGIN = 880, 1000, 20
# The network learns which way up these are. Any other script it should take for upright.
_TURNED_SCRIPTS = ("latin", "arabic", "hebrew", "han", "kana")
# The shares of printed pages that are binarised, and that show a strip of the facing page.
_BITONAL, _FACING = 0.18, 0.2
_DRAWN = {
    "glosses": draw_glosses,
    "leaves": draw_leaves,
    "fragments": draw_leaves,
    "couplets": draw_couplets,
    "drawings": draw_labelled_drawings,
    "notebooks": draw_notebook,
    "figures": draw_figure_blocks,
}
# The shares of pages in an invented script.
_INVENTED = {"notebooks": 0.55, "fragments": 0.35, "leaves": 0.15}
# Of notebooks.
_RULED, _PUNCHED = 0.45, 0.4
# Of pages of figures.
_DOTTED = 0.25


def usable_scripts() -> list[Script]:
    """Those that have a font here."""
    if not features.check("raqm"):
        raise LinedetError("Pillow cannot shape text here: install FriBiDi (Debian: libfribidi0)")
    scripts = [script for script in SCRIPTS if script.installed_fonts()]
    if not scripts:
        raise LinedetError("none of the fonts is installed; `make fonts` installs Debian's")
    return scripts


def _font_among(rng: np.random.Generator, names: tuple[str, ...], style: Style) -> Path:
    fonts = [font_files()[name] for name in names if name in font_files()] or [style.font]
    return fonts[rng.integers(len(fonts))]


def _compose(rng: np.random.Generator, style: Style, kind: str) -> Sheet:
    sheet = Sheet(np.zeros((2, _HEIGHT, _WIDTH), np.float32))
    box = _MARGIN, _MARGIN, _WIDTH - _MARGIN, _HEIGHT - _MARGIN
    if kind in _DRAWN:
        _DRAWN[kind](rng, sheet, style, rng.uniform(*TEXT_HEIGHTS), box)
    elif kind == "columns":
        draw_ruled_columns(rng, sheet, style, box)
    elif kind == "entries":
        height = rng.uniform(*TEXT_HEIGHTS)
        printed = replace(style, font=_font_among(rng, FIGURE_FONTS, style), unsteadiness=0, rubric_rate=0, nib=(0, 0))
        hand = replace(
            style, font=_font_among(rng, LATIN_HANDS, style), unsteadiness=rng.uniform(0.2, 1), rubric_rate=0
        )
        pens = Pen(rng, printed, height * rng.uniform(0.7, 0.9)), Pen(rng, hand, height * rng.uniform(0.9, 1.4))
        draw_filled_form(rng, sheet, *pens, box)
    elif kind == "notices":
        Notices(rng, sheet, style, rng.uniform(*TEXT_HEIGHTS)).fill(box)
    else:
        Compositor(rng, sheet, style).compose()
    return sheet


def _share_of(script: Script, kind: str) -> float:
    if kind == "couplets" and script.name == "arabic":
        return 10 * script.share
    if kind in ("leaves", "fragments"):  # the corpus has real ones in Latin script
        return 0.5 if script.name == "latin" else min(script.share, 4)
    return script.share * (4 if kind == "drawings" and script.ideographic else 1)


def _choose_script(rng: np.random.Generator, scripts: list[Script], kind: str) -> Script:
    if kind in ("glosses", "leaves", "fragments", "couplets", "notebooks", "inscriptions"):
        # Where signs are square, a turned block cannot be told from vertical writing.
        scripts = [script for script in scripts if not script.ideographic] or scripts
    if kind == "columns" and not (scripts := [script for script in scripts if script.ideographic]):
        raise LinedetError("no Chinese or Japanese font is installed; `make fonts` installs Debian's")
    shares = np.array([_share_of(script, kind) for script in scripts])
    script = scripts[rng.choice(len(scripts), p=shares / shares.sum())]
    if kind in ("forms", "notices", "entries", "figures"):  # such layouts run from left to right
        return next((candidate for candidate in scripts if candidate.name == "latin"), script)
    return script


def _choose_style(rng: np.random.Generator, scripts: list[Script], kind: str) -> Style:
    script = _choose_script(rng, scripts, kind)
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
    if kind in ("leaves", "fragments"):
        word_gap = style.word_gap if rng.random() < 0.3 else rng.uniform(-0.1, 0.08)
        style = replace(style, word_gap=word_gap, unsteadiness=rng.uniform(0.2, 1), nib=(0, style.nib[0]))
    if kind == "figures":
        style = replace(style, font=_font_among(rng, FIGURE_FONTS, style), unsteadiness=0, rubric_rate=0)
    if kind in _INVENTED and script.name != "arabic" and rng.random() < _INVENTED[kind]:
        scrawl = Scrawl(rng, hangs=script.right_to_left or rng.random() < 0.4)
        style = replace(style, scrawl=scrawl, estranged=False, unsteadiness=rng.uniform(0.2, 1), slant=0)
    return style


def _written_sheet(
    rng: np.random.Generator, scripts: list[Script], form: Page | None, kind: str
) -> tuple[Sheet, Style]:
    style = _choose_style(rng, scripts, kind if form is None else "forms")
    sheet = _compose(rng, style, kind) if form is None else fill_form(rng, form, style)
    sheet.text_direction = "vertical-rl" if style.sideways else style.script.direction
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


def _inscribed_page(rng: np.random.Generator, scripts: list[Script], scan: Scan | None) -> tuple[Pixels, Page]:
    pixels, pictures = part_of_scan(rng, scan, _WIDTH) if scan else cover_or_plate(rng, is_plate=rng.random() < 0.45)
    style = replace(_choose_style(rng, scripts, "inscriptions"), rubric_rate=0)
    pixels, sheet = inscribe(rng, pixels, pictures, style)
    sheet.text_direction = style.script.direction
    return pixels, _ground_truth(sheet)


def _on_stationery(rng: np.random.Generator, pixels: Pixels) -> Pixels:
    if rng.random() < _RULED:
        pixels = np.asarray(pixels * (1 - 0.8 * ruling(rng, pixels.shape[:2], TEXT_HEIGHTS[0])), np.uint8)
    if rng.random() < _PUNCHED:
        punch_margin(rng, pixels, rng.uniform(0.35, 0.85) * PUNCHED_MARGIN)
    return pixels


def synthesize_page(
    rng: np.random.Generator,
    scripts: list[Script],
    form: Page | None = None,
    kind: str = "mixed",
    scan: Scan | None = None,
) -> tuple[Pixels, Page]:
    """With a layout of this kind, or that of `form`. An unwritten or inscribed page may be made of a `scan`."""
    if kind in TYPESETTERS:
        return _typeset_page(rng, kind)
    if kind == "unwritten":
        return _unwritten_page(rng, scripts, scan)
    if kind == "inscriptions":
        return _inscribed_page(rng, scripts, scan)
    sheet, style = _written_sheet(rng, scripts, form, kind)
    pixels = photograph(rng, sheet, style.unsteadiness)
    if kind == "fragments":
        pixels = make_fragment(rng, pixels, sheet)
    elif kind == "notebooks":
        pixels = _on_stationery(rng, pixels)
    elif kind in ("columns", "figures") and rng.random() < _BITONAL:
        pixels = binarise(rng, pixels)
    if kind == "figures":  # the type of tickets and tills is wide, and often made of dots
        if rng.random() < _DOTTED:
            dot = rng.uniform(1.4, 2.2)
            dots = binarise(rng, resize(pixels, round(_WIDTH / dot), round(_HEIGHT / dot)))
            pixels = np.asarray(cv2.resize(dots, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_NEAREST_EXACT), np.uint8)
        width = round(_WIDTH * max(1, rng.uniform(0.7, 1.8)))
        return resize(pixels, width, _HEIGHT), _ground_truth(sheet).resized(width, _HEIGHT)
    return pixels, _ground_truth(sheet)
