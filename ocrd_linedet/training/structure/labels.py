"""What ground truth says about each of the lines that were found on its page."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.shapes import as_areas
from ...labels.structure import labelled_topics
from ...layout import ROLES, Line, Page, Region
from ...structure.networks import Columns
from ...structure.order.extents import Extents
from ...structure.order.rows import order_in_rows

# "exact": all paragraphs, headings and tables are marked. "own": a user's pages, whose order is to be learnt as it is.
# "register": the page is one table, although nothing says so. "mixed": any other ground truth.
Labelling = Literal["mixed", "exact", "own", "register"]

UNKNOWN, NO_TABLE = -1, -2
FURNITURE = "header", "page-number", "catch-word", "signature-mark", "footer"
# Of a found line, or of a true one: the least that the two must share.
_MIN_SHARE = 0.4
# A running title or a page number with more lines is a slip of the labels.
_MAX_HEAD_LINES = 4


def blank_labels(count: int) -> Columns:
    """The labels of lines about which nothing is known.

    allowed    (lines, roles): how well each role agrees with the label
    region     the same for the lines of one region
    may_start  a paragraph may start here, although the region goes on
    flow, rank  the lines of one flow are read in the order of their ranks, and no other line follows them
    table      its number, or NO_TABLE
    tracks     (lines, 4): the first and the last row of its cell, and column
    in_head    1 or 0
    """
    labels: Columns = {name: np.full(count, UNKNOWN) for name in ("region", "flow", "rank", "table", "in_head")}
    return labels | {
        "allowed": np.zeros((count, len(ROLES)), np.float32),
        "may_start": np.zeros(count, bool),
        "tracks": np.full((count, 4), UNKNOWN),
    }


def _match(lines: Sequence[Line], page: Page) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Returns (2, matches), the best last: a line and a true one; and the region of each true one.

    A region without lines counts as a line.
    """
    parts = [
        (number, part) for number, region in enumerate(page.regions) for part in region.lines or [Line(region.outline)]
    ]
    found, true = as_areas([line.outline for line in lines]), as_areas([part.outline for _, part in parts])
    pairs = shapely.STRtree(true).query(found, "intersects")
    shared = shapely.area(shapely.intersection(found[pairs[0]], true[pairs[1]]))
    is_line = np.array([isinstance(part, Line) for _, part in parts], bool)[pairs[1]]
    sizes = shapely.area(found)[pairs[0]]
    is_match = shared > _MIN_SHARE * np.where(is_line, np.minimum(sizes, shapely.area(true)[pairs[1]]), sizes)
    best_last = np.lexsort((-shapely.area(true)[pairs[1]], (shared / sizes.clip(1)).round(1), is_line))
    return pairs[:, best_last[is_match[best_last]]], np.array([number for number, _ in parts], np.intp)


def _allowed_roles(region: Region, is_complete: bool) -> list[float]:
    """SegmOnto's main zone holds some headings, captions and footnotes too, and its quire marks are of two kinds."""
    if region.cell or (region.role in ("header", "page-number") and len(region.lines) > _MAX_HEAD_LINES):
        return [0.0] * len(ROLES)
    shares = {region.role: 1.0}
    is_coarse = region.kind not in ROLES or not region.lines
    if region.role == "paragraph" and not is_complete:
        shares |= {"heading": 0.2, "caption": 0.2, "formula": 0.1, "footnote": 0.05 * is_coarse}
    elif region.role == "marginalia" and is_coarse:
        shares["footnote"] = 0.1
    elif region.role == "signature-mark" and is_coarse:
        shares["catch-word"] = 1.0
    return [shares.get(role, 0.0) for role in ROLES]


def _may_start(lines: NDArray[np.intp], extents: Extents) -> NDArray[np.bool_]:
    """Tells which of a region's lines, in their order, are set as a paragraph's first might be."""
    left, right, unit = extents.left[lines], extents.right[lines], np.median(extents.height[lines])
    steps = np.diff(extents.y[lines])
    is_indented = (
        np.abs(
            left[1:] - np.median(np.lib.stride_tricks.sliding_window_view(np.pad(left, 3, "reflect"), 7), axis=1)[1:]
        )
        > unit / 2
    )
    is_after_short = right[:-1] < np.percentile(right, 80) - 3 * unit
    return np.append(
        False, is_indented | (steps > 1.3 * np.median(steps)) | (is_after_short & (np.abs(np.diff(left)) > unit / 2))
    )


def _are_centred(region: NDArray[np.intp], extents: Extents) -> NDArray[np.bool_]:
    """Tells which lines keep well away from both sides of their region."""
    left, right = np.full((2, region.max() + 2), np.inf)
    np.minimum.at(left, region, extents.left)
    np.minimum.at(right, region, -extents.right)
    return np.asarray(np.minimum(extents.left - left[region], -right[region] - extents.right) > 1.5 * extents.height)


def _read_as_it_stands(labels: Columns, roles: NDArray[np.str_], extents: Extents) -> None:
    """Files list page numbers and notes anywhere. The head is read first, the foot last, and each note on its own."""
    is_aside, is_furniture = np.isin(roles, ("marginalia", "drop-capital")), np.isin(roles, FURNITURE)
    labels["flow"][is_aside] = 1 + labels["region"][is_aside]
    furniture = np.flatnonzero(is_furniture)
    if not len(furniture):
        return
    furniture = furniture[order_in_rows(extents, furniture)]
    is_head = extents.y[furniture] < (extents.y.min() + extents.y.max()) / 2
    beyond = labels["rank"].max() + len(furniture) + 1
    labels["rank"][furniture] = np.arange(len(furniture)) + np.where(is_head, -beyond, beyond)
    is_spread = np.ptp(extents.middle) > np.ptp(extents.y) and (roles == "page-number").sum() > 1
    labels["flow"][furniture] = UNKNOWN if is_spread else 0


def _label_tables(labels: Columns, page: Page, middles: NDArray[np.float64], matches: NDArray[np.intp]) -> None:
    """`matches` are (2, N), the best last: a line and a region. A line across several cells spans them all."""
    for number, table in enumerate(as_areas([table.outline for table in page.tables])):
        labels["table"][shapely.contains_xy(table, *middles.T)] = number
    cells = [region.cell for region in page.regions if region.cell]
    # Specks and signs that no true line matches belong to the cell that they stand in.
    outlines = as_areas([region.outline if region.cell else np.empty((0, 2)) for region in page.regions])
    strays = shapely.STRtree(outlines).query(shapely.points(middles), "within")
    matches = np.hstack([strays[:, ~np.isin(strays[0], matches[0])], matches])
    marks_heads = {cell.table for cell in cells if cell.is_head}
    # Where no head is marked, a cell that starts at the top and spans rows shows how deep it is.
    depths = {cell.table: cell.row_span for cell in sorted(cells, key=lambda cell: cell.row_span) if cell.row == 0}
    for line, region in matches.T.tolist():
        if cell := page.regions[region].cell:
            own = [cell.row, cell.row + cell.row_span - 1, cell.column, cell.column + cell.column_span - 1]
            if labels["tracks"][line, 0] == own[0]:
                own[2:] = min(own[2], labels["tracks"][line, 2]), max(own[3], labels["tracks"][line, 3])
            labels["table"][line], labels["tracks"][line] = cell.table, own
            depth = depths.get(cell.table, 1)
            if marks_heads or 1 < depth <= 4 or cell.row > 3:
                labels["in_head"][line] = cell.is_head if marks_heads else cell.row < depth <= 4


def label_lines(lines: Sequence[Line], extents: Extents, page: Page, labelling: Labelling) -> Columns:
    """The lines of `page` have outlines."""
    labels, topics = blank_labels(len(lines)), labelled_topics(page)
    (matched, true), region_of = _match(lines, page)
    labels["rank"][matched], labels["region"][matched] = true, region_of[true]
    region = labels["region"].copy()
    labels["rank"] = np.argsort(np.lexsort((extents.left, labels["rank"])))
    regions = [*page.regions, Region(np.empty((0, 2)))]  # the last is that of the lines without a match
    roles = np.array([own.role or "" for own in regions])[region]
    has_lines = np.array([bool(own.lines) for own in regions])[region]
    is_complete = labelling == "exact" or (labelling == "own" and "paragraphs" in topics)
    if "zones" in topics or labelling == "exact":
        labels["allowed"] = np.array([_allowed_roles(own, is_complete) for own in regions], np.float32)[region]
        is_coarse = np.array([own.role == "paragraph" and own.kind not in ROLES for own in regions])[region]
        labels["allowed"][is_coarse & _are_centred(region, extents), ROLES.index("heading")] = 1
    if labelling == "exact" or "tables" in topics or ("zones" in topics and labelling == "mixed"):
        labels["table"][(roles != "") | (has_lines & (labelling != "exact"))] = NO_TABLE
    _label_tables(
        labels, page, np.array([line.outline.mean(axis=0) for line in lines]), np.array([matched, region_of[true]])
    )
    if labelling == "register":
        return blank_labels(len(lines)) | {"table": np.zeros(len(lines), int)}
    is_loose = (labels["table"] >= 0) & (labels["tracks"][:, 0] < 0)
    labels["allowed"][labels["table"] >= 0] = 0
    labels["flow"][has_lines & ~is_loose] = 0
    if labelling != "own":
        _read_as_it_stands(labels, roles, extents)
    for number in () if is_complete else np.unique(region[np.isin(roles, ("paragraph", "footnote", "")) & has_lines]):
        held = np.flatnonzero(region == number)
        held = held[np.argsort(labels["rank"][held])]
        labels["may_start"][held] = _may_start(held, extents) if len(held) > 1 else False
    # Some files make a region of each line.
    are_regions_real = len(page.lines) > 1.3 * len(page.regions) or "zones" in topics or bool(page.tables)
    is_vague = (
        ~has_lines
        | is_loose
        | ((roles == "") & (labels["table"] < 0) if labelling == "exact" else not are_regions_real)
    )
    labels["region"][is_vague] = UNKNOWN
    return labels
