"""The cells of tables, judged by their neighbours as in the ICDAR 2013 table competition."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from ..layout import Cell, Page
from .pairing import pair_greedily
from .reading import MIN_SHARE, measure_shares


def _written_cells(page: Page, line_areas: NDArray[np.object_]) -> tuple[list[Cell], NDArray[np.object_]]:
    of_regions = np.split(line_areas, np.cumsum([len(region.lines) for region in page.regions]))
    cells = [
        (region.cell, shapely.union_all(lines))
        for region, lines in zip(page.regions, of_regions, strict=False)
        if region.cell
    ]
    cells = [(cell, area) for cell, area in cells if area.area]
    return [cell for cell, _ in cells], np.array([area for _, area in cells], object)


def find_neighbours(cells: Sequence[Cell]) -> set[tuple[int, int, str]]:
    """Returns each cell with the nearest to its right in each of its rows, and below it in each of its columns."""
    tracks = defaultdict(list)
    for number, cell in enumerate(cells):
        for row in range(cell.row, cell.row + min(cell.row_span, len(cells))):
            tracks[cell.table, "row", row].append((cell.column, number))
        for column in range(cell.column, cell.column + min(cell.column_span, len(cells))):
            tracks[cell.table, "column", column].append((cell.row, number))
    return {
        (one, other, kind) for (_, kind, _), track in tracks.items() for (_, one), (_, other) in pairwise(sorted(track))
    }


def neighbour_counts(
    truth: Page, true_areas: NDArray[np.object_], found: Page, found_areas: NDArray[np.object_]
) -> dict[str, float]:
    """The areas are those of the pages' lines."""
    (true, true_areas), (given, found_areas) = _written_cells(truth, true_areas), _written_cells(found, found_areas)
    pairs, shares = measure_shares(true_areas, found_areas)
    chosen = pair_greedily(pairs[0], pairs[1], shares)
    mates = dict(pairs[:, chosen[shares[chosen] > MIN_SHARE]].T.tolist())
    wanted, neighbours = find_neighbours(true), find_neighbours(given)
    missed = [one for one, other, kind in wanted if (mates.get(one), mates.get(other), kind) not in neighbours]
    tables = np.array([cell.table for cell in true], int)
    is_held = np.bincount(pairs[0], shares, len(true)) > MIN_SHARE
    return {
        "neighbours_true": len(wanted),
        "neighbours_found": len(neighbours),
        "neighbours_hits": len(wanted) - len(missed),
        "true_tables": len(set(tables)),
        "exact_tables": len(set(tables) - set(tables[missed])),
        "missed_tables": sum(bool(is_held[tables == table].mean() < 0.5) for table in set(tables)),
    }
