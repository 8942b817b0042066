"""Ground truth as the networks of the structure see it: the geometry of its lines, with their roles and their order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model_format import Model
from ...geometry.bands import ASCENT_SHARE
from ...geometry.orientation import UNTURNED
from ...geometry.polylines import box_outline, line_height
from ...labels.completion import set_baseline_upright
from ...labels.direction import labelled_direction
from ...labels.structure import labelled_topics, untranscribed_regions
from ...layout import ROLES, Line, Page, Region
from ...structure.order.block_layout import NO_BOXES, BlockLayout
from ...structure.order.extents import Extents, boxes_in, measure_extents, reading_frame
from ..corpus import complete_page_lines

# Line heights. An untranscribed page number or heading that is no higher stands for one line.
_MAX_ZONE_HEIGHT = 2.5
# A running title or a page number with more lines is a slip of the labels.
_MAX_HEAD_LINES = 4


@dataclass(frozen=True, eq=False)
class LabelledLayout:
    """A page's lines outside its tables. The first `ordered_count` of them stand in reading order."""

    extents: Extents
    ordered_count: int
    figures: NDArray[np.float64]  # (N, 4) boxes of pictures and tables
    allowed: NDArray[np.float32]  # (lines, roles): how well each agrees with the label; all 0 where there is none
    starts: NDArray[np.float32]  # 1 for a paragraph's first line and 0 for another, or NaN where that is not labelled
    separators: NDArray[np.float64] = field(default_factory=NO_BOXES.copy)  # (N, 4) boxes without height

    def blocks(self) -> BlockLayout:
        return replace(BlockLayout.of(self.extents, self.separators), figures=self.figures)

    @property
    def ordered(self) -> Extents:
        return self.extents.only(np.arange(self.ordered_count))


def labelled_layout(page: Page) -> LabelledLayout | None:
    """Returns None for a page without any line outside its tables."""
    direction = labelled_direction(page) or "horizontal-lr"
    page = complete_page_lines(page, None)
    held = [(region, line) for region in page.regions if not region.cell for line in region.lines]
    if not held:
        return None
    # A table parts the text around it, and its own order follows from its grid.
    ordered_count = 0 if any(region.cell for region in page.regions) else len(held)
    topics = labelled_topics(page)
    held += _stand_ins(page)
    lines = [set_baseline_upright(line) for _, line in held]
    figures = [region.outline for region in page.non_text_regions if region.kind == "picture"]
    figures += [table.outline for table in page.tables if len(table.outline)]
    allowed = np.array([_allowed_roles(region, "paragraphs" in topics) for region, _ in held], np.float32)
    starts = [line in region.lines[:1] if "paragraphs" in topics else np.nan for region, line in held]
    return LabelledLayout(
        measure_extents(lines, direction, UNTURNED),
        ordered_count,
        boxes_in(reading_frame(lines, direction, UNTURNED), figures),
        allowed * ("zones" in topics),
        np.array(starts, np.float32),
    )


def _allowed_roles(region: Region, has_paragraphs: bool) -> list[float]:
    """SegmOnto's main zone holds some headings, captions and footnotes too, and its quire marks are of two kinds."""
    if region.role in ("header", "page-number") and len(region.lines) > _MAX_HEAD_LINES:
        return [0.0] * len(ROLES)
    shares = {region.role: 1.0}
    if region.role == "paragraph" and not has_paragraphs:
        shares |= {"heading": 0.5, "caption": 0.2, "footnote": 0.02}
    elif region.role == "signature-mark" and region.kind not in ROLES:
        shares["catch-word"] = 1.0
    return [shares.get(role, 0.0) for role in ROLES]


def _stand_ins(page: Page) -> Iterator[tuple[Region, Line]]:
    unit = np.median([line_height(line) for line in page.lines])
    for region in untranscribed_regions(page):
        (left, top), (right, bottom) = region.outline.min(axis=0), region.outline.max(axis=0)
        if region.role not in (None, "paragraph") and bottom - top < _MAX_ZONE_HEIGHT * unit:
            height = min(bottom - top, 1.2 * unit)
            top = (top + bottom - height) / 2
            foot = top + ASCENT_SHARE * height
            yield region, Line(box_outline(left, top, right, top + height), np.array([[left, foot], [right, foot]]))


def pack_layouts(layouts: Sequence[LabelledLayout]) -> Model:
    """Puts layouts into the model format, so that the package can hold some."""
    arrays = {
        "counts": np.array([(len(page.starts), len(page.figures), page.ordered_count) for page in layouts]),
        "extents": np.hstack([list(vars(page.extents).values()) for page in layouts]).T.astype(np.float32),
        "figures": np.vstack([page.figures for page in layouts]).astype(np.float32),
        "allowed": np.vstack([page.allowed for page in layouts]).astype(np.float16),
        "starts": np.concatenate([page.starts for page in layouts]).astype(np.float16),
    }
    return Model("layouts", {"roles": list(ROLES)}, arrays)


def unpack_layouts(packed: Model) -> list[LabelledLayout]:
    arrays = packed.weights
    line_counts, figure_counts, ordered_counts = arrays["counts"].T
    of_lines = (np.split(arrays[name], line_counts.cumsum()[:-1]) for name in ("extents", "allowed", "starts"))
    of_figures = np.split(arrays["figures"].astype(float), figure_counts.cumsum()[:-1])
    return [
        LabelledLayout(Extents(*extents.T.astype(float)), count, figures, allowed.astype("f4"), starts.astype("f4"))
        for extents, allowed, starts, figures, count in zip(*of_lines, of_figures, ordered_counts, strict=True)
    ]
