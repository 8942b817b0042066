"""A volume at a glance: what kinds of page it has, and a thumbnail of each."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

import numpy as np

from ..assessment.doubts import BLANK, REMARKS, TURNED
from ..formats.documents import Document
from ..formats.images import Pixels
from ..formats.overlay import Colour, draw_areas
from ..volume.blocks import FURNITURE
from .scores import PageScore

State = Literal["failed", "doubtful", "turned", "blank", "fine"]

# Pixels along a thumbnail's longer side.
_SIDE = 200
_TEXT, _FURNITURE = (0, 114, 178), (110, 110, 110)
ROLE_COLOURS: dict[str | None, Colour] = {
    "paragraph": _TEXT,
    "heading": (230, 0, 0),
    "footnote": (150, 0, 200),
    "marginalia": (255, 140, 0),
    "caption": (190, 170, 0),
    "formula": (0, 190, 190),
    "table": (0, 160, 60),
    **dict.fromkeys(FURNITURE, _FURNITURE),
}


def state_of(page: PageScore) -> State:
    """A page that is both doubtful and turned counts as doubtful."""
    if page.lines is None:
        return "failed"
    if any(not doubt.startswith(REMARKS) for doubt in page.doubts):
        return "doubtful"
    if any(doubt.startswith(TURNED) for doubt in page.doubts):
        return "turned"
    return "blank" if BLANK in page.doubts or (not page.lines and page.score is None) else "fine"


def summary(pages: Iterable[PageScore]) -> str:
    counts = Counter(map(state_of, pages))
    listed = ", ".join(f"{counts[state]:,} {state}" for state in ("blank", "doubtful", "turned", "failed"))
    return f"Pages: {counts.total():,}, of which {listed}."


def thumbnail(document: Document) -> Pixels:
    """The lines are tinted, by their role, so that a missing block or a wrong role shows."""
    page, image = document.read_with_image()
    canvas = np.array(image.scaled(min(1.0, _SIDE / max(image.size))))
    regions = page.resized(*canvas.shape[1::-1]).regions
    colours = [ROLE_COLOURS.get("table" if region.cell else region.role, _TEXT) for region in regions]
    draw_areas(
        canvas,
        [(line.outline, colour) for region, colour in zip(regions, colours, strict=True) for line in region.lines],
    )
    return canvas
