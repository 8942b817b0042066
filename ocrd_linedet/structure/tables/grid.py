"""Makes tables of the lines that share one, and gives each line its rows and its columns."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...layout import Cell
from ..measures.page import MeasuredPage
from ..measures.rules import SIDES
from ..order.extents import Extents
from ..order.rows import order_in_rows
from ..page_model.prediction import Prediction
from .clusters import find_clusters
from .lattice import span_by_rules

Indices = NDArray[np.intp]
# A table's cells, row by row, each with its lines in reading order.
Grid = dict[Cell, Indices]
# The lines of a track are strays if it has at most this share of the usual number, and they have this chance elsewhere.
_STRAY_SHARE, _STRAY_CHANCE = 0.2, 0.15
# The mean probability that a table's lines need. Each is above a half, so chance alone gives more than that.
_LIKELY_TABLE = 0.8
_MIN_CELLS = 4
# Of a table's lines: so few others within its box are its own too. More are prose beside a ragged table.
_MAX_ENCLOSED = 0.1
# The log odds of a span from which a gap in a rule is believed. Faint rules have many gaps.
_MAY_SPAN = -2.0


def _pairs_among(found: Prediction, members: Indices, name: str) -> tuple[Indices, NDArray[np.float32]]:
    """Returns them numbered by their place in `members`, with this output."""
    number = np.full(len(found.roles), -1)
    number[members] = np.arange(len(members))
    pairs = number[found.pairs]
    is_inside = (pairs >= 0).all(axis=0)
    return pairs[:, is_inside], found.of_pairs[name][is_inside]


def _order_tracks(
    clusters: Indices, pairs: Indices, starts: NDArray[np.float64], stops: NDArray[np.float64]
) -> Indices:
    """Numbers the clusters by their place. Two that lie in line are one, if they are too far apart to have a pair."""
    sizes = np.bincount(clusters)
    first, last = (np.bincount(clusters, edges) / sizes for edges in (starts, stops))
    order = np.argsort(first + last)
    rank = np.argsort(order)
    is_new = first[order[1:]] > last[order[:-1]]
    ends = np.sort(rank[clusters[pairs]], axis=0)
    is_new[ends[0, ends[1] == ends[0] + 1]] = True
    return np.asarray(np.append(0, is_new.cumsum())[rank[clusters]])


def _find_tracks(
    found: Prediction, members: Indices, kind: str, starts: NDArray[np.float64], stops: NDArray[np.float64]
) -> Indices:
    """Returns (3, members): each line's likeliest row or column, and the first and the last that it spans."""
    pairs, odds = _pairs_among(found, members, f"same_{kind}")
    pairs, chances = np.hstack([pairs, pairs[::-1]]), expit(np.tile(odds, 2))
    # A line can span only the tracks of others. Without any, it needs one of its own.
    spans = found.of_lines[f"spans_{kind}s"][members] > 0
    spans &= np.bincount(pairs[0], (chances > 0.5) & ~spans[pairs[1]], len(members)) > 0
    plain = np.flatnonzero(~spans)
    # A stray mark joins the likeliest track in the same way, if any is possible.
    clusters = find_clusters(*_pairs_among(found, members[plain], f"same_{kind}"), len(plain))
    sizes = np.bincount(clusters)[clusters]
    is_firm = np.isin(np.arange(len(members)), plain[sizes > _STRAY_SHARE * np.median(sizes)])
    spans |= ~is_firm & (np.bincount(pairs[0], (chances > _STRAY_CHANCE) & is_firm[pairs[1]], len(members)) > 0)
    clusters, plain = np.unique(clusters[~spans[plain]], return_inverse=True)[1], np.flatnonzero(~spans)
    plain_pairs, _ = _pairs_among(found, members[plain], f"same_{kind}")
    tracks = np.zeros((3, len(members)), np.intp)
    tracks[:, plain] = _order_tracks(clusters, plain_pairs, starts[plain], stops[plain])
    for line in np.flatnonzero(spans):
        is_own = (pairs[0] == line) & ~spans[pairs[1]]
        others = tracks[0, pairs[1, is_own]]
        means = np.bincount(others, chances[is_own]) / np.bincount(others).clip(1)
        shared = np.append(np.flatnonzero(means > 0.5), means.argmax())
        tracks[:, line] = shared[-1], shared.min(), shared.max()
    return tracks


def _fill_cells(rows: Indices, columns: Indices) -> dict[Cell, list[int]]:
    """A line gives up a span that would take the places of other cells. One cell's lines may differ in theirs."""
    areas = (rows[2] - rows[1] + 1) * (columns[2] - columns[1] + 1)
    owners: dict[tuple[int, int], Cell] = {}
    cells: dict[Cell, list[int]] = {}
    for line in np.lexsort((-areas, areas > 1)).tolist():
        (row, top, bottom), (column, left, right) = rows[:, line].tolist(), columns[:, line].tolist()
        places = list(product(range(top, bottom + 1), range(left, right + 1)))
        cell = Cell(0, top, left, bottom - top + 1, right - left + 1)
        if any(place in owners for place in places):
            places, cell = [(row, column)], owners.get((row, column), Cell(0, row, column))
        owners |= dict.fromkeys(places, cell)
        cells.setdefault(cell, []).append(line)
    return cells


def find_grid(found: Prediction, page: MeasuredPage, members: Indices) -> Grid:
    own = page.extents.only(members)
    rows = _find_tracks(found, members, "row", own.y - own.height / 2, own.y)
    columns = _find_tracks(found, members, "column", own.left, own.right)
    if "rule_above" in page.values:
        rules = np.array([page.values[f"rule_{side}"][members] for side in SIDES])
        may_span = [found.of_lines[name][members] > _MAY_SPAN for name in ("spans_rows", "spans_columns")]
        rows = np.where(may_span[0], span_by_rules(rows, own.y - own.height / 4, rules[1::2]), rows)
        columns = np.where(may_span[1], span_by_rules(columns, own.middle, rules[::2]), columns)
    # The head is the run of rows from the top whose lines mostly say so.
    depth = np.argmin(np.append(np.bincount(rows[0], found.of_lines["in_head"][members].clip(-2, 2)) > 0, False))
    cells = sorted(_fill_cells(rows, columns).items(), key=lambda entry: (entry[0].row, entry[0].column))
    return {
        replace(cell, is_head=bool(cell.row < depth)): members[lines][order_in_rows(own, np.array(lines))]
        for cell, lines in cells
    }


def _lie_within(table: Indices, extents: Extents) -> NDArray[np.bool_]:
    own, room = extents.only(table), extents.height / 2
    is_across = (extents.left > own.left.min() - room) & (extents.right < own.right.max() + room)
    return np.asarray(is_across & (extents.y > own.y.min() - room) & (extents.y < own.y.max() + room))


def find_grids(found: Prediction, page: MeasuredPage, chances: NDArray[np.floating[Any]]) -> Iterator[Grid]:
    """`chances` tell for each line how likely it stands in a table. One has two rows and two columns at least."""
    lines, is_free = np.flatnonzero(chances > 0.5), chances <= 0.5
    tables = find_clusters(*_pairs_among(found, lines, "same_table"), len(lines)) if len(lines) else lines
    for table in np.flatnonzero(np.bincount(tables, chances[lines] - _LIKELY_TABLE) >= 0):
        members = lines[tables == table]
        enclosed = np.flatnonzero(is_free & _lie_within(members, page.extents))
        if len(enclosed) <= _MAX_ENCLOSED * len(members):
            members, is_free[enclosed] = np.union1d(members, enclosed), False
        grid = find_grid(found, page, members)
        if len(grid) >= _MIN_CELLS and any(cell.row for cell in grid) and any(cell.column for cell in grid):
            yield grid
