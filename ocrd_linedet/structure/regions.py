"""From loose lines to regions in reading order."""

from itertools import groupby

import numpy as np

from ..geometry.orientation import UNTURNED, Orientation
from ..layout import Line, TextDirection
from .block_order import block_boxes
from .extents import Extents, measure_extents
from .successor_candidates import BlockLayout
from .successors import Weights, bundled_weights, learnt_order


def group_lines(
    lines: list[Line], direction: TextDirection, turn: Orientation = UNTURNED, weights: Weights | None = None
) -> list[list[Line]]:
    """The lines of each region; every line appears once. All have baselines; `turn` would set the page upright."""
    if not lines:
        return []
    layout = BlockLayout.of(measure_extents(lines, direction, turn))
    paragraph_of = {line: number for number, own in enumerate(_paragraphs(layout)) for line in own}
    order = learnt_order(layout, weights or bundled_weights())
    return [[lines[index] for index in run] for _, run in groupby(order, paragraph_of.get)]


def _paragraphs(layout: BlockLayout) -> list[list[int]]:
    regions = layout.blocks[:1]
    for block in layout.blocks[1:]:
        # A gloss or a broken line splits a paragraph into blocks; here they are put together again.
        touches = any(block[0] in layout.below[line] for line in regions[-1])
        if touches and _stand_alone(regions[-1], block, layout.extents):
            regions[-1] = regions[-1] + block
        else:
            regions.append(block)
    return regions


def _stand_alone(region: list[int], block: list[int], extents: Extents) -> bool:
    """Whether nothing else stands beside the two within their common width, but for the rest of a single row."""
    left, top, right, bottom = block_boxes([region + block], extents)[0]
    shared = np.minimum(extents.right, right) - np.maximum(extents.left, left)
    beside = (shared > 0) & (extents.y > top) & (extents.y - extents.height / 2 < bottom)
    beside[region + block] = False
    return not beside.any() or (len(block) == 1 and int(beside.sum()) <= 2)
