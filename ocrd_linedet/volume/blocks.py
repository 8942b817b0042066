"""A page's text regions, reduced to what the volume's rules compare. Lengths are in the page's reading frame."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..geometry.orientation import UNTURNED
from ..layout import Line, Page, Region, Role
from ..structure.order.extents import Extents, measure_extents

HEAD_ROLES: tuple[Role, ...] = "header", "page-number"
FURNITURE: tuple[Role, ...] = *HEAD_ROLES, "catch-word", "signature-mark", "footer"


@dataclass(frozen=True, eq=False)
class Block:
    region: Region
    extents: Extents  # of its lines
    text_box: NDArray[np.float64]  # around all lines of its page, from the first baseline to the last
    line_height: float  # the usual one of its page

    @property
    def role(self) -> Role:
        return self.region.role or "paragraph"

    @cached_property
    def texts(self) -> list[str]:
        """Those of its lines, or else the rows of its own."""
        rows = [line.text or "" for line in self.region.lines]
        rows = rows if any(rows) else (self.region.text or "").splitlines()
        return [" ".join(row.split()) for row in rows if row.strip()]

    @property
    def text(self) -> str:
        return " ".join(self.texts)

    @property
    def width(self) -> float:
        return float(self.extents.right.max() - self.extents.left.min()) + 1

    @property
    def is_in_top_row(self) -> bool:
        return bool(self.extents.y.max() < self.text_box[1] + 0.6 * self.line_height)

    @property
    def is_in_bottom_row(self) -> bool:
        return bool(self.extents.y.min() > self.text_box[3] - 0.6 * self.line_height)


def _with_shapes(line: Line, region: Region) -> Line:
    """Files of other programs may lack either."""
    points = next(
        (own for own in (line.outline, line.baseline, region.outline) if own is not None and len(own)), np.zeros((1, 2))
    )
    (left, _), (right, bottom) = points.min(axis=0), points.max(axis=0)
    has_baseline = line.baseline is not None and len(line.baseline) > 1
    return replace(
        line,
        outline=points,
        baseline=line.baseline if has_baseline else np.array([[left, bottom], [right + 1, bottom]]),
    )


def measure_blocks(page: Page) -> list[Block]:
    """Returns one for each region that has lines or text, in reading order."""
    regions = [region for region in page.regions if region.lines or region.text]
    held = [[_with_shapes(line, region) for line in region.lines or [Line(region.outline)]] for region in regions]
    if not held:
        return []
    extents = measure_extents(
        [line for lines in held for line in lines], page.text_direction or "horizontal-lr", UNTURNED
    )
    box = np.array([extents.left.min(), extents.y.min(), extents.right.max(), extents.y.max()])
    parts = np.split(np.arange(len(extents.y)), np.cumsum([len(lines) for lines in held])[:-1])
    unit = float(np.median(extents.height))
    return [Block(region, extents.only(lines), box, unit) for region, lines in zip(regions, parts, strict=True)]
