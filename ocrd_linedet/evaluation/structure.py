"""The page's structure: the roles of lines, the rows and columns of tables, and pictures."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping

from ..geometry.shapes import HIT_IOU, as_areas
from ..labels.structure import labelled_topics
from ..layout import Page, Region, Role
from .metrics import Family
from .pairing import area_overlaps

# The roles that PAGE and SegmOnto both have. SegmOnto's main zone holds headings too.
_ROLE_GROUPS: dict[Role | None, str] = {
    "paragraph": "body",
    "heading": "body",
    "page-number": "number",
    "header": "header",
    "marginalia": "margin",
    "catch-word": "quire",
    "signature-mark": "quire",
}


def _region_of_each_line(page: Page) -> list[Region]:
    return [region for region in page.regions for _ in region.lines]


def find_unlabelled(truth: Page) -> dict[Family, str]:
    """The families of metrics that this ground truth cannot judge, with the reason."""
    reasons: dict[Family, str] = {}
    if len({_ROLE_GROUPS.get(region.role) for region in _region_of_each_line(truth)} - {None}) < 2:
        reasons["roles"] = "the ground truth has fewer than two roles"
    if not any(region.cell for region in truth.regions):
        reasons["tables"] = "the ground truth has no table cells"
    if "non-text" not in labelled_topics(truth):
        reasons["graphics"] = "the ground truth does not mark pictures"
    return reasons


def _pairs(keys: Iterable[Hashable]) -> int:
    return sum(count * (count - 1) // 2 for key, count in Counter(keys).items() if key is not None)


def role_counts(truth: Page, found: Page, partners: Mapping[int, int]) -> dict[str, float]:
    counts: Counter[str] = Counter()
    holders = _region_of_each_line(found)
    for index, region in enumerate(_region_of_each_line(truth)):
        if true := _ROLE_GROUPS.get(region.role):
            given = _ROLE_GROUPS.get(holders[partners[index]].role) if index in partners else None
            counts.update([f"{true}_true", f"{given}_found"] + [f"{true}_hits"] * (true == given))
    return dict(counts)


def table_counts(truth: Page, found: Page, partners: Mapping[int, int]) -> dict[str, float]:
    """Over pairs of true lines that share a row or a column, in the truth, by their partners, and in both."""
    counts: dict[str, float] = {}
    holders = _region_of_each_line(found)
    true_cells = [region.cell for region in _region_of_each_line(truth)]
    found_cells = [holders[partners[index]].cell if index in partners else None for index in range(len(true_cells))]
    for axis in ("row", "column"):
        true, given = (
            [cell and (cell.table, getattr(cell, axis)) for cell in cells] for cells in (true_cells, found_cells)
        )
        both = (one and other and (one, other) for one, other in zip(true, given, strict=True))
        counts |= {f"{axis}_true": _pairs(true), f"{axis}_found": _pairs(given), f"{axis}_hits": _pairs(both)}
    return counts


def graphic_counts(truth: Page, found: Page) -> dict[str, float]:
    """Pictures and ornaments count as one kind, since SegmOnto's GraphicZone holds both."""
    true, given = (
        as_areas([region.outline for region in page.non_text_regions if region.kind in ("picture", "ornament")])
        for page in (truth, found)
    )
    hits = len(area_overlaps(true, given).paired(HIT_IOU))
    return {"graphic_true": len(true), "graphic_found": len(given), "graphic_hits": hits}
