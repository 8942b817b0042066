"""Gives a PAGE page its Border, PrintSpace and orientation. What an earlier step has set stays."""

from typing import Any

from ocrd_models.ocrd_page import BorderType, CoordsType, PrintSpaceType

from ..border.outline import grow_border
from ..border.page_frame import print_space
from ..formats.xml import format_points
from ..geometry.fitting import Frame
from ..geometry.skew import page_orientation
from ..layout import Page, Points, TextDirection
from .page_objects import outline_from
from .page_view import PageView, ScanView, has_derived_image


def may_get_border(page: Any, view: PageView, overwrite: bool) -> bool:
    """Text regions that stay were made for the page as it is, and so were their derived images."""
    keeps_text = not overwrite and bool(page.get_AllRegions(classes=["Text"]))
    is_cropped = page.Border is not None or has_derived_image(page, "cropped")
    return isinstance(view, ScanView) and not is_cropped and not keeps_text


def add_border(page: Any, sheet: Points, image: Frame) -> Frame:
    """The border also holds what the page has already. Returns the frame for its new regions."""
    held = [outline_from(part) for part in (*page.get_AllRegions(), page.PrintSpace) if part is not None]
    border = image.fit_outline(grow_border(sheet, [outline for outline in held if len(outline)]))
    if border is None:
        return image
    page.set_Border(BorderType(Coords=CoordsType(points=format_points(border))))
    return Frame(border)


def add_angle_and_print_space(page: Any, result: Page, frame: Frame, direction: TextDirection) -> None:
    degrees = page_orientation(result.lines, direction)
    is_levelled = page.orientation is not None or has_derived_image(page, "deskewed")
    # Turning the page would move the derived images of its regions against their coordinates.
    if degrees is not None and not is_levelled and not any(region.AlternativeImage for region in page.get_AllRegions()):
        page.set_orientation(degrees)
    if page.PrintSpace is None and (outline := print_space(result, degrees or 0, frame)) is not None:
        page.set_PrintSpace(PrintSpaceType(Coords=CoordsType(points=format_points(outline))))
