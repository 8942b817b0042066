"""Keeps a page's ReadingOrder, Relations and Layers true while regions and lines come and go."""

from typing import Any

from ocrd_models.ocrd_page import OrderedGroupType, ReadingOrderType, RegionRefIndexedType, RegionRefType

from .page_objects import FreshIds, descendants

_MEMBER_LISTS = (
    "RegionRef",
    "RegionRefIndexed",
    "OrderedGroup",
    "OrderedGroupIndexed",
    "UnorderedGroup",
    "UnorderedGroupIndexed",
)


def append_to_reading_order(page: Any, regions: list[Any], ids: FreshIds) -> None:
    """The regions are in the page already. A page without an order gets one, which starts with its other text."""
    order = page.ReadingOrder
    if not regions:
        return
    if order is not None and order.UnorderedGroup is not None:
        order.UnorderedGroup.RegionRef += [RegionRefType(regionRef=region.id) for region in regions]
        return
    if order is None or order.OrderedGroup is None:
        order = page.ReadingOrder = ReadingOrderType(OrderedGroup=OrderedGroupType(id=ids.next("reading_order")))
        new = {region.id for region in regions}
        regions = [region for region in page.get_AllRegions(classes=["Text"]) if region.id not in new] + regions
    group = order.OrderedGroup
    listed = group.RegionRefIndexed + group.OrderedGroupIndexed + group.UnorderedGroupIndexed
    for index, region in enumerate(regions, max((entry.index for entry in listed), default=-1) + 1):
        group.add_RegionRefIndexed(RegionRefIndexedType(index=index, regionRef=region.id))


def _entries(page: Any) -> list[tuple[Any, Any]]:
    """Returns each reference of the page's ordered groups, with its group."""
    groups = descendants(page.ReadingOrder) if page.ReadingOrder is not None else ()
    return [(group, entry) for group in groups for entry in getattr(group, "RegionRefIndexed", ())]


def take_over_place(page: Any, table: Any, cells: list[Any]) -> None:
    """A table that the order lists only through its cells takes the place of the first, before they are removed."""
    entries = [entry for _, entry in _entries(page)]
    names = {cell.id for cell in cells}
    of_cells = [entry for entry in entries if entry.regionRef in names]
    if of_cells and all(entry.regionRef != table.id for entry in entries):
        min(of_cells, key=lambda entry: entry.index).regionRef = table.id


def insert_in_reading_order(page: Any, table: Any, cells: list[Any], ids: FreshIds) -> None:
    """The cells follow their table. If the order does not list that, both come last."""
    for group, entry in _entries(page):
        if entry.regionRef == table.id:
            for later in group.RegionRefIndexed + group.OrderedGroupIndexed + group.UnorderedGroupIndexed:
                later.index += len(cells) * (later.index > entry.index)
            for index, cell in enumerate(cells, entry.index + 1):
                group.add_RegionRefIndexed(RegionRefIndexedType(index=index, regionRef=cell.id))
            return
    append_to_reading_order(page, [table, *cells], ids)


def _prune(group: Any, known: set[str]) -> bool:
    """Whether the group of a ReadingOrder, or the reference, still names anything that exists."""
    lists = [name for name in _MEMBER_LISTS if hasattr(group, name)]
    for name in lists:
        setattr(group, name, [member for member in getattr(group, name) if _prune(member, known)])
    return any(getattr(group, name) for name in lists) if lists else group.regionRef in known


def drop_dangling_references(page: Any) -> int:
    """Returns the number of relations that are lost with one of their ends."""
    known = {node.id for node in descendants(page) if getattr(node, "id", None)}
    lost = 0
    if page.Relations is not None:
        kept = [
            relation
            for relation in page.Relations.Relation
            if all(
                end is not None and end.regionRef in known
                for end in (relation.SourceRegionRef, relation.TargetRegionRef)
            )
        ]
        lost = len(page.Relations.Relation) - len(kept)
        page.Relations.Relation = kept
        page.Relations = page.Relations if kept else None
    if page.Layers is not None:
        page.Layers.Layer = [layer for layer in page.Layers.Layer if _prune(layer, known)]
        page.Layers = page.Layers if page.Layers.Layer else None
    if (order := page.ReadingOrder) is not None:
        group = order.OrderedGroup or order.UnorderedGroup
        page.ReadingOrder = order if group is not None and _prune(group, known) else None
    return lost
