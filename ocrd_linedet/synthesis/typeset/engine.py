"""Has Typst set a page, and reads its ink and its lines back from the PDF."""

import ctypes
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pypdfium2 as pdfium
from numpy.typing import NDArray

from ...errors import LinedetError
from ...geometry.polylines import rotation
from ...layout import Line
from ..graphics import Box
from ..pen import label_strip

# In type sizes: the step from one baseline to another, the blank that ends a line, and the height of a word's ink.
_NEW_ROW, _MAX_BLANK, _INK_HEIGHT = 0.55, 2.4, 0.9
# The step up the page at which a text goes on in the next column.
_NEW_COLUMN = 3.0


@dataclass(frozen=True, eq=False)
class Proof:
    """What the engine made of a page. Parts go by their numbers."""

    ink: NDArray[np.float32]  # (H, W) from 0 to 1
    lines: dict[int, list[Line]]
    areas: dict[int, Box]


@cache
def _engine() -> tuple[Any, Any]:
    try:
        import typst
    except ImportError as error:
        raise LinedetError("typeset pages need Typst: pip install typst") from error
    return typst, typst.Fonts()


def installed_families() -> set[str]:
    return set(_engine()[1].families())


def _part_number(read_colour: Callable[..., bool], *where: Any) -> int:
    red, green, blue, alpha = (ctypes.c_uint() for _ in range(4))
    read_colour(*where, red, green, blue, alpha)
    return 256 * green.value + blue.value


def _characters(page: pdfium.PdfPage) -> dict[tuple[int, int], NDArray[np.float64]]:
    """By part and quarter turns: (N, 6) as the box and the baseline's row once the writing is level, and type size."""
    text = page.get_textpage()
    height = page.get_height()
    raw = pdfium.raw
    found: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    x = ctypes.c_double()
    y = ctypes.c_double()
    matrix = raw.FS_MATRIX()
    for index in range(text.count_chars()):
        left, bottom, right, top = text.get_charbox(index)
        if raw.FPDFText_IsGenerated(text, index) or min(right - left, top - bottom) < 0.3:
            continue
        raw.FPDFText_GetCharOrigin(text, index, x, y)
        raw.FPDFText_GetMatrix(text, index, matrix)
        quarters = round(math.atan2(-matrix.b, matrix.a) / (math.pi / 2))
        size = raw.FPDFText_GetFontSize(text, index) * math.hypot(matrix.a, matrix.b)
        glyph = [left, height - top, right, height - bottom, x.value, height - y.value, size]
        found[_part_number(raw.FPDFText_GetFillColor, text, index), quarters].append(glyph)
    characters = {}
    for (part, quarters), listed in found.items():
        values = np.array(listed)
        points = values[:, :6].reshape(-1, 3, 2) @ rotation(quarters * math.pi / 2)
        corners = np.sort(points[:, :2], axis=1).reshape(-1, 4)
        characters[part, quarters] = np.column_stack([corners, points[:, 2, 1], values[:, 6]])
    return characters


def _rows(characters: NDArray[np.float64]) -> Iterator[NDArray[np.float64]]:
    """The characters of each line, from top to bottom and from column to column."""
    size = characters[:, 5].max()
    if len(rises := np.flatnonzero(np.diff(characters[:, 4]) < -_NEW_COLUMN * size)):
        for column in np.split(characters, rises + 1):
            yield from _rows(column)
        return
    characters = characters[np.argsort(characters[:, 4], kind="stable")]
    for row in np.split(characters, np.flatnonzero(np.diff(characters[:, 4]) > _NEW_ROW * size) + 1):
        row = row[np.argsort(row[:, 0])]
        blanks = row[1:, 0] - np.maximum.accumulate(row[:-1, 2])
        yield from np.split(row, np.flatnonzero(blanks > _MAX_BLANK * size) + 1)


def _line_around(row: NDArray[np.float64], quarters: int) -> Line:
    size = float(np.median(row[:, 5]))
    baseline_row = round(2 * row[:, 5].max())
    origin = np.array([row[:, 0].min() - 1, np.median(row[:, 4]) - baseline_row])
    boxes = np.rint(row[:, :4] - np.tile(origin, 2)).astype(int).clip(0)
    strip = np.zeros((2 * baseline_row, boxes[:, 2].max() + 2), np.float32)
    for left, top, right, bottom in boxes:
        strip[top:bottom, left:right] = 1
    line = label_strip(strip, baseline_row, _INK_HEIGHT * size)
    return line.mapped(lambda points: (points + origin) @ rotation(quarters * math.pi / 2).T)


def proof_of(source: str) -> Proof:
    """Of the first page."""
    typst, fonts = _engine()
    document = pdfium.PdfDocument(typst.compile(source.encode(), font_paths=fonts, pdf_tags=False))
    page = document[0]
    raw = pdfium.raw
    lines: dict[int, list[Line]] = defaultdict(list)
    for (part, quarters), characters in _characters(page).items():
        lines[part] += [_line_around(row, quarters) for row in _rows(characters)]
    areas = {}
    for path in page.get_objects([raw.FPDF_PAGEOBJ_PATH]):
        left, bottom, right, top = path.get_bounds()
        fill_mode, is_stroked = ctypes.c_int(), ctypes.c_int()
        raw.FPDFPath_GetDrawMode(path, fill_mode, is_stroked)
        if fill_mode.value:
            number = _part_number(raw.FPDFPageObj_GetFillColor, path)
            areas[number] = left, page.get_height() - top, right, page.get_height() - bottom
    red = page.render(rev_byteorder=True).to_numpy()[..., 0]
    ink = 1 - red.astype(np.float32) / 255
    document.close()
    return Proof(ink, dict(lines), areas)
