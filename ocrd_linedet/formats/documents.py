"""A PAGE, ALTO or hOCR file with its image."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import LinedetError
from ..geometry.orientation import Orientation
from ..layout import Page
from .alto_reader import page_from_alto, units_per_inch
from .assessments import read_assessment
from .cell_ids import restore_cells
from .hocr_reader import HOCR_SUFFIXES, is_hocr, read_hocr
from .image_lookup import full_size_image, nearby_image, stated_image
from .images import PageImage
from .page_reader import page_from_xml
from .xml import local_name, parse_xml

logger = logging.getLogger(__name__)

ROOT_ELEMENTS = "PcGts", "alto"
# For ALTO in physical units without an image; OCR-D assumes the same.
_ASSUMED_DPI = 300
# Programs write 72 or 96 where they do not know.
_MIN_SCAN_DPI = 97
# An image with under this share of the stated page width is a preview.
_PREVIEW_SHARE = 0.3


def _parse(path: Path) -> tuple[Page, int | None]:
    """The page in the file's own unit, and how many of those make an inch; None for pixels."""
    try:
        root = None if path.suffix.lower() in HOCR_SUFFIXES else parse_xml(path)
        if root is None or (local_name(root) == "html" and is_hocr(path)):
            return read_hocr(path), None
        if local_name(root) not in ROOT_ELEMENTS:
            raise ValueError(f"neither PAGE nor ALTO (its root element is <{local_name(root)}>)")
        page, unit = (
            (page_from_alto(root), units_per_inch(root)) if local_name(root) == "alto" else (page_from_xml(root), None)
        )
    except ValueError as error:
        raise LinedetError(f"{path}: {error}") from error
    page.confidence, page.doubts = read_assessment(root)
    restore_cells(page)
    return page, unit


@dataclass(frozen=True)
class Document:
    """In a workspace, image names are relative to the METS file's folder, and the METS lists the page's images."""

    path: Path
    workspace: Path | None = None
    workspace_images: tuple[Path, ...] = ()

    def read(self, image: PageImage | None = None) -> Page:
        """In pixels. ALTO in physical units is fitted to its own image, or else to `image`."""
        page, unit = _parse(self.path)
        if unit is None:
            return page
        with suppress(LinedetError):
            image = self.open_image(page)
        self._complete_size(page, unit, image)
        assumed = round(page.width * _ASSUMED_DPI / unit), round(page.height * _ASSUMED_DPI / unit)
        return page.resized(*(assumed if image is None else image.size))

    def read_in_own_unit(self) -> Page:
        """With a size, which comes from the image if the file states none."""
        page, unit = _parse(self.path)
        if min(page.width, page.height) <= 0:
            self._complete_size(page, unit, self.open_image(page))
        return page

    def _complete_size(self, page: Page, unit: int | None, image: PageImage | None) -> None:
        if min(page.width, page.height) > 0:
            return
        if unit is None and image is not None:
            page.width, page.height = image.size
        elif unit and image is not None and (dpi := image.stored.dpi) and min(dpi) >= _MIN_SCAN_DPI:
            page.width, page.height = (
                round(side * unit / density) for side, density in zip(image.size, dpi, strict=True)
            )
        else:
            cause = "its image was not found" if image is None else f"{image.name} states no scanning resolution"
            raise LinedetError(
                f"{self.path}: its unit is 1/{unit} inch, it states no page size, and {cause}; "
                "give its Page a WIDTH and a HEIGHT"
            )

    def read_with_image(self) -> tuple[Page, PageImage]:
        """The page in the coordinates of its image."""
        page = self.read()
        image = self.open_image(page)
        if image.size[0] < _PREVIEW_SHARE * page.width:
            logger.warning(
                "%s: is %d pixels wide, but %s is about %d", image.name, image.size[0], self.path, page.width
            )
        return page.resized(*image.size), image

    def find_image(self, page: Page) -> Path | None:
        """Where the file says; failing that, what the METS gives for the page; failing that, one nearby."""
        folder = self.path.absolute().parent
        name = page.image_filename
        return (
            stated_image(name, [self.workspace or folder, folder])
            or full_size_image(self.workspace_images, name, (page.width, page.height))
            or stated_image(name, [folder.parent])
            or nearby_image(self.path, name)
        )

    def open_image(self, page: Page) -> PageImage:
        """The picture that the page's coordinates refer to, which may be a scaled copy."""
        path = self.find_image(page)
        if path is None:
            raise LinedetError(f"{self.path}: its image {page.image_filename or self.path.stem!r} was not found")
        image = PageImage(path)
        orient_like(page, image, is_in_workspace=self.workspace is not None)
        return image


def orient_like(page: Page, image: PageImage, is_in_workspace: bool = False) -> None:
    """Turns the image to the axes of the page's coordinates: editors use the upright picture, and OCR-D the stored one.

    The stated size tells which, but for half turns. There, OCR-D's page has an orientation that undoes the turn.
    """
    if image.orientation.swap and page.width != page.height:
        is_stored = (page.width > page.height) == (image.stored.size[0] > image.stored.size[1])
    else:
        is_stored = is_in_workspace or Orientation.clockwise(round((page.orientation or 0) / 90)) == image.orientation
    if is_stored:
        image.orientation = Orientation()


def read_page(path: Path) -> Page:
    return Document(path).read()


def image_name(path: Path) -> str:
    """As the file states it. Empty if the file cannot be read, which whoever reads it will report."""
    try:
        return _parse(path)[0].image_filename
    except LinedetError:
        return ""
