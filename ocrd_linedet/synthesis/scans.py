"""Real material for pages without writing: the pictures on labelled pages, and scans of blank leaves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from ..formats.documents import Document
from ..formats.images import PageImage, Pixels
from ..geometry.polylines import box_outline
from ..geometry.shapes import as_areas
from ..layout import NonTextRegion, Points

# Of the page's width: the shorter side of a picture that can fill a plate.
_MIN_PICTURE = 0.12
# The factor by which the scale search may enlarge a page that shows no writing, beyond a synthetic page's size.
_MAX_ZOOM = 4.0


@dataclass(frozen=True, eq=False)
class Scan:
    path: Path
    corners: Points | None = None  # (2, 2) of a picture; None for a blank leaf


def pictures_in(documents: Sequence[Document]) -> list[Scan]:
    """Those that no text reaches into."""
    scans = []
    for document in documents:
        page, image = document.read_with_image()
        text = shapely.STRtree(as_areas([part.outline for part in page.lines or page.regions]))
        for other in page.non_text_regions:
            corners = np.percentile(other.outline, [0, 100], axis=0).round().clip(0, image.size)
            is_large = np.ptp(corners, axis=0).min() >= _MIN_PICTURE * page.width
            if other.kind in ("picture", "ornament") and is_large:
                inner = shapely.box(*corners.ravel()).buffer(-0.01 * page.width)
                scans += [] if len(text.query(inner, "intersects")) else [Scan(Path(image.filename), corners)]
    return scans


def part_of_scan(rng: np.random.Generator, scan: Scan, side: int) -> tuple[Pixels, list[NonTextRegion]]:
    """At any scale and in any position, with at most `side` pixels each way."""
    image = PageImage(scan.path)
    image = image if scan.corners is None else image.part(scan.corners)
    pixels = image.scaled(side / max(image.size) * math.exp(rng.uniform(-0.4, math.log(_MAX_ZOOM))))
    # The edges of a leaf have the most that looks like writing, so a window often lies at one.
    top, left = (round(max(0, extent - side) * np.clip(rng.uniform(-0.5, 1.5), 0, 1)) for extent in pixels.shape[:2])
    pixels = np.ascontiguousarray(np.rot90(pixels[top : top + side, left : left + side], int(rng.integers(4))))
    whole = NonTextRegion(box_outline(0, 0, pixels.shape[1] - 1, len(pixels) - 1), "picture")
    return pixels, [] if scan.corners is None else [whole]
