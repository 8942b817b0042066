"""Gives a finished page its type area and its angle."""

from dataclasses import replace

import numpy as np

from ..geometry.fitting import Frame
from ..geometry.polylines import box_outline, rotation
from ..geometry.skew import page_orientation
from ..layout import Page, Points, Role, TextDirection

# PAGE counts these, and stamps, outside the type area.
_IN_MARGINS: tuple[Role, ...] = "page-number", "marginalia", "catch-word", "signature-mark", "footer"


def print_space(page: Page, degrees: float, frame: Frame) -> Points | None:
    """Returns a rectangle that lies level once the page is turned clockwise by `degrees`, cut to the frame."""
    outlines = [region.outline for region in page.regions if region.role not in _IN_MARGINS]
    outlines += [table.outline for table in page.tables]
    outlines += [other.outline for other in page.non_text_regions if other.kind not in ("stamp", "rule")]
    if not outlines:
        return None
    turn = rotation(np.radians(-degrees))
    level = np.vstack(outlines) @ turn
    return frame.fit_outline(box_outline(*level.min(axis=0) - 1, *level.max(axis=0) + 1) @ turn.T)


def frame_page(page: Page, border: Points, direction: TextDirection) -> Page:
    degrees = page_orientation(page.lines, direction)
    return replace(page, border=border, print_space=print_space(page, degrees or 0, Frame(border)), orientation=degrees)
