"""Revises the roles that a single page cannot tell, by what the pages around it show."""

from collections.abc import Iterator, Sequence
from statistics import median

from rapidfuzz import fuzz

from ..layout import Role
from .blocks import HEAD_ROLES, Block
from .leaves import SINK, Leaf
from .numerals import read_numeral
from .pagination import Reading

# Pages on each side in which a running title may repeat, and the likeness of its text there, in per cent.
_REACH, _ALIKE = 4, 80
# The share by which the width of one title, against its page's text, differs between two scans.
_SAME_WIDTH = 0.1
# Of the running titles on one side of the leaves: if this share repeats, one that does not is no running title.
_MOSTLY = 0.7
# Of the text's width: a longer line is one of the text.
_FULL = 0.8
# The signs from which a text is no misread number, and no quire mark; and the likeness of a catchword, in per cent.
_WORD, _PHRASE, _CATCHES = 4, 8, 60


def _wording(block: Block) -> str:
    return "".join(filter(str.isalpha, block.text.lower()))


def _is_repeat(block: Block, other: Block) -> bool:
    """A chapter's heading may have the words of its running title, but not its type."""
    widths = [own.width / (own.text_box[2] - own.text_box[0] + 1) for own in (block, other)]
    if abs(widths[0] / widths[1] - 1) > _SAME_WIDTH:
        return False
    if block.texts or other.texts:
        return len(_wording(block)) > 2 and fuzz.ratio(_wording(block), _wording(other)) >= _ALIKE
    # Without text, the place must do: both stand alike in their line, and are no line of the text.
    places = [(own.extents.left[0] - own.text_box[0]) / own.line_height for own in (block, other)]
    return (
        other.role == "header"
        and widths[0] < _FULL
        and abs(places[0] - places[1]) < 1
        and abs(widths[0] / widths[1] - 1) < _SAME_WIDTH / 4
    )


def _count_repeats(rows: Sequence[Sequence[Block]]) -> dict[Block, int]:
    """`rows` has some blocks of each leaf. Returns on how many leaves nearby each stands again."""
    return {
        block: sum(
            any(_is_repeat(block, other) for other in rows[near])
            for near in range(max(0, index - _REACH), min(len(rows), index + _REACH + 1))
            if near != index
        )
        for index, blocks in enumerate(rows)
        for block in blocks
    }


def _single_lines(leaf: Leaf) -> list[Block]:
    return [
        own for own in leaf.blocks if len(own.region.lines) == 1 and not own.region.cell and own.role != "page-number"
    ]


def _names_chapter(block: Block, earlier: Sequence[Leaf]) -> bool:
    headings = (own for leaf in earlier for own in leaf.blocks if own.role == "heading")
    return any(fuzz.ratio(_wording(block), _wording(own)) >= _ALIKE for own in headings)


def _revise_heads(leaves: Sequence[Leaf]) -> Iterator[tuple[Block, Role]]:
    tops = [[own for own in _single_lines(leaf) if own.is_in_top_row] for leaf in leaves]
    repeats = _count_repeats(tops)
    depths = {own: leaf.depth_of(own) for leaf, blocks in zip(leaves, tops, strict=True) for own in blocks}
    usual = sorted(depth for own, depth in depths.items() if own.role == "header")
    lowest = usual[len(usual) * 3 // 4] + SINK if len(usual) > _REACH else 1
    are_rare = not any(repeats[own] for own in depths if own.role == "header") and len(usual) <= len(leaves) / 4
    for side in (0, 1):
        headers = [block for blocks in tops[side::2] for block in blocks if block.role == "header" and block.texts]
        are_steady = len(headers) > _REACH and sum(repeats[block] > 0 for block in headers) >= _MOSTLY * len(headers)
        for index in range(side, len(leaves), 2):
            leaf = leaves[index]
            has_number = any(own.role == "page-number" and own.is_in_top_row for own in leaf.blocks)
            for block in tops[index]:
                is_sunk = depths[block] > lowest
                # The half-title and the title of a book agree, on pages with little else.
                if block.role != "header" and repeats[block] > 1 and len(leaf.page.lines) > _REACH and not is_sunk:
                    yield block, "header"
                elif block.role == "header" and not (has_number or _holds_number(block)):
                    earlier = leaves[max(0, index - _REACH) : index]
                    is_alone = len(_wording(block)) > 2 and not (repeats[block] or _names_chapter(block, earlier))
                    if is_sunk or are_rare or (are_steady and is_alone and not _is_known_title(block, headers)):
                        yield block, "heading"


def _revise_feet(leaves: Sequence[Leaf]) -> Iterator[tuple[Block, Role]]:
    """A footer is on most pages. The export leaves it out, so any other line there must count as a note."""
    feet = [[own for own in _single_lines(leaf) if own.is_in_bottom_row and own.texts] for leaf in leaves]
    repeats = _count_repeats(feet)
    is_usual = 2 * sum(count > _REACH for count in repeats.values()) > len(leaves)
    for block in (block for leaf in leaves for block in leaf.blocks if block.texts):
        if block.role == "footer" and not repeats.get(block):
            yield block, "footnote"
        elif is_usual and repeats.get(block, 0) > 1 and (block.role != "footnote" or block.text[:2].isalpha()):
            yield block, "footer"


def _is_caught(block: Block, following: Sequence[Leaf]) -> bool:
    """Tells whether a page soon after starts with these letters, or cannot be read."""
    starts = [_wording(own)[: 2 * len(_wording(block))] for leaf in following for own in leaf.blocks[:_REACH]]
    return not any(starts) or any(fuzz.partial_ratio(_wording(block), start) >= _CATCHES for start in starts if start)


def _revise_by_text(leaves: Sequence[Leaf]) -> Iterator[tuple[Block, Role]]:
    """The export leaves out page numbers, catchwords and quire marks, so each must read as one."""
    numbers = _count_repeats([[own for own in leaf.blocks if own.role in HEAD_ROLES] for leaf in leaves])
    marks = [block for leaf in leaves for block in leaf.blocks if block.role == "signature-mark"]
    for index, leaf in enumerate(leaves):
        for block in leaf.blocks:
            letters = _wording(block)
            if sum(map(str.isalnum, block.text)) < _WORD or len(letters) < _WORD - 1:
                continue
            if block.role == "page-number" and not (numbers[block] or read_numeral(block.text)):
                yield block, "paragraph"
            if block.role == "catch-word" and not _is_caught(block, leaves[index + 1 : index + _REACH]):
                yield block, "paragraph"
            others = (_wording(own) for own in marks if own is not block)
            is_phrase = block.role == "signature-mark" and len(letters) >= _PHRASE
            if is_phrase and not any(fuzz.ratio(letters, other) >= _ALIKE for other in others):
                yield block, "footnote"


def _holds_number(block: Block) -> bool:
    words = [word for word in block.text.split() if any(map(str.isalnum, word))]
    return any(sum(map(str.isdigit, word)) >= len(word) / 2 for word in words[:1] + words[-1:])


def _is_known_title(block: Block, headers: Sequence[Block]) -> bool:
    """Tells whether it is set as the volume's other running titles are: that of a short chapter appears just once."""

    def setting(own: Block) -> tuple[float, float]:
        return own.width / len(own.text) / own.line_height, (own.text_box[3] - own.text_box[1]) / (
            own.text_box[2] - own.text_box[0] + 1
        )

    usual = [median(values) for values in zip(*map(setting, headers), strict=True)]
    return all(
        abs(own / max(wanted, 1e-9) - 1) < 2 * _SAME_WIDTH for own, wanted in zip(setting(block), usual, strict=True)
    )


def revise_roles(leaves: Sequence[Leaf], numbers: Sequence[Reading]) -> dict[Block, Role]:
    """Returns the new roles. `numbers` are the readings that fit the sequence of the page numbers."""
    roles = dict(_revise_by_text(leaves)) | dict(_revise_feet(leaves)) | dict(_revise_heads(leaves))
    for reading in numbers:
        block = reading.block
        # The first chapter starts on the first page, so a heading may have the page's number by chance.
        if reading.numeral in read_numeral(block.text) and not (block.role == "heading" and reading.numeral.value == 1):
            roles[block] = "page-number"
        elif block.role != "header":
            roles.pop(block, None)
    return {block: role for block, role in roles.items() if role != block.role}
