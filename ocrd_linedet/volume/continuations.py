"""Follows paragraphs and footnotes from column to column, and from page to page."""

import re
from collections.abc import Sequence

import numpy as np

from .blocks import Block
from .hyphens import ends_in_hyphen
from .leaves import Leaf

# In line heights: the least indent of a paragraph, and the least by which its last line falls short.
_INDENT, _SHORT = 0.45, 1.2
_ENDS_SENTENCE = re.compile(r"[.!?:…。؟׃—][\W\d]*$")
_NOTE_MARK = re.compile(r"\W*\d|[*†‡§‖¶]|\(?\w\)")


def _column_of(block: Block, leaf: Leaf, line: int) -> tuple[float, float]:
    """Returns the usual edges of the lines that stand near one of the block's. Far ones may be askew."""
    own = block.extents
    mates = [block] if len(own.y) > 2 else [other for other in leaf.blocks if other.role == block.role]
    left, right, y = (
        np.concatenate([getattr(other.extents, name) for other in mates]) for name in ("left", "right", "y")
    )
    near = np.flatnonzero((left < own.right[line]) & (right >= own.left[line]) | (y == own.y[line]))
    near = near[np.argsort(np.abs(y[near] - own.y[line]))[:8]]
    return float(np.percentile(left[near], 30)), float(np.percentile(right[near], 70))


def _continues(before: Block, before_leaf: Leaf, block: Block, leaf: Leaf) -> bool:
    end, start = before.texts[-1] if before.texts else "", block.text.lstrip("\"'“‘«„ ")
    if block.role == "footnote" and _NOTE_MARK.match(start):
        return False
    is_open = bool(end) and not _ENDS_SENTENCE.search(end)
    if ends_in_hyphen(end) or (is_open and start[:1].islower()):
        return True
    is_indented = block.extents.left[0] > _column_of(block, leaf, 0)[0] + _INDENT * block.line_height
    is_short = before.extents.right[-1] < _column_of(before, before_leaf, -1)[1] - _SHORT * before.line_height
    # A note's mark is often misread, so a full stop decides.
    return not (is_indented or is_short) and (is_open or block.role != "footnote")


def find_continuations(leaves: Sequence[Leaf]) -> dict[Block, Block]:
    """Returns, for each block that goes on with an earlier one, that one."""
    earlier: dict[Block, Block] = {}
    last: dict[str, tuple[Block, Leaf]] = {}
    for leaf in leaves:
        if leaf.problem:
            last = {}
        is_after_figure = False
        for block in leaf.blocks:
            if block.region.cell or block.role in ("heading", "formula"):
                last.pop("paragraph", None)
            elif block.role in ("paragraph", "footnote"):
                if block.role in last:
                    before, before_leaf = last[block.role]
                    # Down one column, the page model has decided. But a picture may stand between the two.
                    drop = (block.extents.y[0] - before.extents.y[-1]) / block.line_height
                    is_parted = (
                        before_leaf is not leaf or drop < 0 or is_after_figure or (leaf.has_picture and drop > 4)
                    )
                    is_broken = bool(before.texts) and ends_in_hyphen(before.texts[-1]) and block.text[:1].islower()
                    if (is_parted or is_broken) and _continues(before, before_leaf, block, leaf):
                        earlier[block] = before
                last[block.role] = block, leaf
            is_after_figure = block.role == "caption"
    return earlier
