"""Puts the lines of a PAGE or ALTO file in the order that the file states."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from ..layout import Line, Region
from .xml import Element


def sort_in_stated_order(
    regions: Mapping[Element, Region], line_elements: Mapping[Line, Element], listed: Iterable[str], id_attribute: str
) -> list[Region]:
    """`listed` are ids of regions, of what holds them, of lines or of words. What it leaves out comes last.

    Among equals the given order stays. A region whose lines alternate with another's is returned in several runs.
    """
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(listed))}
    if not ranks:
        return list(regions.values())

    def ranks_of(elements: Iterable[Element]) -> list[int]:
        return [ranks[name] for element in elements if (name := element.get(id_attribute, "")) in ranks]

    entries: list[tuple[int, Region, Line | None]] = []
    for element, region in regions.items():
        line_ranks = [min(ranks_of(line_elements[line].iter()), default=None) for line in region.lines]
        known = [rank for rank in line_ranks if rank is not None]
        rank = min(known) if known else next(iter(ranks_of([element, *element.iterancestors()])), len(ranks))
        for line, line_rank in zip(region.lines, line_ranks, strict=True):
            rank = rank if line_rank is None else line_rank  # an unlisted line follows the one before it
            entries.append((rank, region, line))
        if not region.lines:
            entries.append((rank, region, None))
    entries.sort(key=lambda entry: entry[0])
    runs = groupby(entries, lambda entry: entry[1])
    return [replace(region, lines=[line for *_, line in run if line is not None]) for region, run in runs]


def sort_by_index(elements: Sequence[Element], indices: Sequence[float | None]) -> list[Element]:
    """Those without an index come last, in the given order."""
    order = sorted(range(len(elements)), key=lambda index: (indices[index] is None, indices[index] or 0))
    return [elements[index] for index in order]
