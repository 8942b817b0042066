"""Finds the cheapest path through each of many corridors, by dynamic programming.

All corridors advance together, one column per step, so the cost in Python is that of the longest alone.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .raster import spans

_MOVE_COST = np.float32(0.02)


def cheapest_paths(costs: NDArray[np.float32], lengths: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns a state for each column, which changes by at most one from column to column.

    `costs` are (sum of `lengths`, states), with the corridors end to end.
    """
    columns, running = _step_by_step(lengths)
    # With a wall on both sides of each column, all columns of one step can be handled as one flat block.
    walled = np.full((len(columns), costs.shape[1] + 2), np.inf, np.float32)
    walled[:, 1:-1] = costs[columns]
    block_sizes = running * walled.shape[1]
    moves = _accumulate_backwards(walled.ravel(), block_sizes)

    # A place is an index into the flat blocks.
    places = [np.arange(len(lengths)) * walled.shape[1] + walled[: len(lengths)].argmin(axis=1)]
    for count, block_size in zip(running[1:].tolist(), block_sizes.tolist(), strict=False):
        straight_on = places[-1][:count] + block_size
        places.append(straight_on + moves[straight_on])
    states = np.empty(len(costs), np.intp)
    states[columns] = np.concatenate(places) % walled.shape[1] - 1
    return states


def _step_by_step(lengths: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Returns all first columns, then all second ones and so on; and how many corridors still run at each step."""
    longest_first = np.argsort(-lengths, kind="stable")
    first_columns = (lengths.cumsum() - lengths)[longest_first]
    running = np.searchsorted(-lengths[longest_first], -np.arange(lengths.max()))
    step, corridor = spans(np.zeros_like(running), running)
    return first_columns[corridor] + step, running


def _accumulate_backwards(totals: NDArray[np.float32], block_sizes: NDArray[np.intp]) -> NDArray[np.int8]:
    """Adds to each cost that of the cheapest way on. Returns the best move, -1, 0 or 1, on arriving at each place."""
    blocks = list(pairwise([0, *block_sizes.cumsum().tolist()]))
    after_a_move = np.full_like(totals, np.inf)
    for (earlier_start, _), (start, stop) in reversed(list(pairwise(blocks))):
        moved = np.minimum(totals[start : stop - 2], totals[start + 2 : stop], out=after_a_move[start + 1 : stop - 1])
        moved += _MOVE_COST
        earlier = totals[earlier_start + 1 : earlier_start + 1 + len(moved)]
        earlier += np.minimum(moved, totals[start + 1 : stop - 1])
    towards_cheaper_side = (totals[2:] < totals[:-2]).view(np.int8) * 2 - 1
    moves = np.zeros(len(totals), np.int8)
    moves[1:-1] = (after_a_move < totals)[1:-1] * towards_cheaper_side
    return moves
