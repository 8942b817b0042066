"""The page model's graph of an example, with the outputs that it should give. NaN stands for an unknown one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...structure.page_model.network import Array, Graph, build_graph
from .examples import Example
from .labels import NO_TABLE, UNKNOWN

# Some files list their lines in no order at all. A page's order is learnt if the geometry gives this share of it.
_MIN_AGREEMENT = 0.55


@dataclass(frozen=True, eq=False)
class Lesson:
    graph: Graph
    allowed: Array  # (lines, roles)
    of_lines: Array  # (lines, LINE_OUTPUTS)
    of_pairs: Array  # (pairs, PAIR_OUTPUTS). "follows" is unknown for a pair that is no rival of the true one.
    has_ends: Array  # (lines, 2): whether it is known which line follows this one, and which comes before it


def _known(values: NDArray[Any], is_known: NDArray[np.bool_]) -> NDArray[np.float64]:
    return np.where(is_known, values, np.nan)


def find_successors(example: Example) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Returns each line's successor or -1, and (lines, 2) whether that is known, and whether its predecessor is."""
    flow, layout = example.labels["flow"], example.page.layout
    order = np.lexsort((example.labels["rank"], flow))
    order = order[flow[order] != UNKNOWN]
    links = np.array([order[:-1], order[1:]])[:, flow[order[:-1]] == flow[order[1:]]]
    is_plain = (np.diff(layout.column_rank[links], axis=0)[0] == 1) | (np.diff(layout.row_rank[links], axis=0)[0] == 1)
    successors = np.full(len(flow), -1)
    successors[links[0]] = links[1]
    has_ends = np.zeros((len(flow), 2), bool)
    if is_plain.sum() >= _MIN_AGREEMENT * len(is_plain) - 1:
        has_ends[order] = example.is_trusted
        has_ends[links[0, is_plain], 0] = has_ends[links[1, is_plain], 1] = True
    return successors, has_ends


def make_lesson(example: Example, names: Mapping[str, Any], gives_tables: bool = False) -> Lesson:
    labels, extents = example.labels, example.page.extents
    table, region, tracks = labels["table"], labels["region"], labels["tracks"]
    graph = build_graph(example.page, names, gives_tables * (table >= 0))
    pairs = one, other = np.array([graph.one, graph.other])
    has_cell = tracks[:, 0] != UNKNOWN
    of_lines = [_known(table >= 0, table != UNKNOWN), _known(labels["in_head"], labels["in_head"] != UNKNOWN)]
    of_lines += [_known(tracks[:, first + 1] > tracks[:, first], has_cell) for first in (0, 2)]

    successors, has_ends = find_successors(example)
    follows = successors[one] == other
    is_joined = region[one] == region[other]
    # A region ends with its column.
    is_near = (extents.y[other] - extents.y[one] > -1.5 * extents.height[one]) | (np.abs(extents.slope[one]) > 0.3)
    is_sure = (region[pairs] != UNKNOWN).all(axis=0) & ~(is_joined & labels["may_start"][other]) & (table[one] < 0)
    of_pairs = [_known(follows, (labels["flow"][pairs] != UNKNOWN).all(axis=0))]
    of_pairs.append(_known(is_joined & is_near, follows & is_sure & has_ends[one, 0]))
    is_one_table = table[one] == table[other]
    of_pairs.append(
        _known(is_one_table, (table[pairs] != UNKNOWN).all(axis=0) & (table[pairs] != NO_TABLE).any(axis=0))
    )
    for first in (0, 2):
        shares_track = tracks[pairs, first].max(axis=0) <= tracks[pairs, first + 1].min(axis=0)
        of_pairs.append(_known(shares_track, is_one_table & has_cell[pairs].all(axis=0)))
    # Half the size, since all lessons are held in memory.
    lines, pair_table = (np.ascontiguousarray(values, np.float16) for values in (graph.lines, graph.pairs))
    graph = Graph(lines, pair_table, one.astype(np.int32), other.astype(np.int32), graph.by_rank, graph.cuts)
    return Lesson(
        graph, labels["allowed"], np.array(of_lines, np.float16).T, np.array(of_pairs, np.float16).T, has_ends
    )
