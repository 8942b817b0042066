"""Writes made-up words into a real table's layout, for ground truth that has cells and baselines but no image."""

import numpy as np

from ..geometry.polylines import heading, length
from ..geometry.spacing import line_spacing
from ..labels.structure import cell_borders
from ..layout import Page, Region
from .graphics import draw_border
from .pen import Pen, Sheet, Style

# Pixels from line to line, and the longest side of a page.
_PITCHES, _MAX_SIDE = (23, 30), 2200
# As shares of the page's line spacing. A crowded cell gets a smaller pen.
_PEN_SIZES = np.array([0.95, 0.75, 0.6, 0.48])
# Line heights. A line under the first is a figure or a ditto mark; one under the second may be a dash.
_SHORT, _LONGEST_DASH = 1.8, 5.0


def fill_form(rng: np.random.Generator, layout: Page, style: Style) -> Sheet:
    """Rows are seldom ruled, since those that are need no teaching."""
    baselines = [line.baseline for line in layout.lines if line.baseline is not None and len(line.baseline) > 1]
    spacing = line_spacing(baselines) or max(layout.width, layout.height) / 50
    scale = min(rng.uniform(*_PITCHES) / spacing, _MAX_SIDE / max(layout.width, layout.height))
    layout = layout.resized(round(layout.width * scale), round(layout.height * scale))
    sheet = Sheet(np.zeros((2, layout.height, layout.width), np.float32), tables=layout.tables)
    pens = [Pen(rng, style, max(8, share * spacing * scale)) for share in _PEN_SIZES * rng.uniform(0.75, 0.95)]
    is_ruled = {"row-border": rng.random() < 0.25, "column-border": rng.random() < 0.75}
    darkness = rng.uniform(0.15, 0.9)
    for border in cell_borders(layout):
        if is_ruled[border.label]:
            draw_border(sheet, border.points, darkness)
    for region in layout.regions:
        sheet.regions.append(Region(region.outline, cell=region.cell))
        paths = [line.baseline for line in region.lines if line.baseline is not None and len(line.baseline) > 1]
        room = (line_spacing(paths) or np.inf) / (spacing * scale)
        pen = pens[min(int((room < _PEN_SIZES).sum()), len(pens) - 1)]
        for baseline in paths:
            width = length(baseline)
            x, y = baseline[0]
            is_short = width < _SHORT * pen.height
            ditto = rng.random() < (0.4 if is_short else 0.3 * (len(paths) == 1 and width < _LONGEST_DASH * pen.height))
            pen.write(
                sheet, (x, y), max(width, pen.height), align=0, angle=heading(baseline), figures=is_short, ditto=ditto
            )
    return sheet
