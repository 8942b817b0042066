"""A page of a volume as ALTO, with its words, their confidence, its hyphenation and its number."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from ..formats.alto_writer import Recognised, page_to_alto
from ..formats.words import read_words
from ..formats.writers import assign_ids
from ..layout import Line
from ..volume.analysis import Volume
from ..volume.blocks import Block


def find_broken_words(volume: Volume) -> Iterator[tuple[Line, Line, str]]:
    """Gives each line that ends within a word, the line that has the rest, and the whole word."""
    blocks: list[Block] = [block for leaf in volume.leaves for block in leaf.blocks]
    pairs = [pair for block in blocks for pair in pairwise(block.region.lines)]
    pairs += [
        (before.region.lines[-1], block.region.lines[0])
        for block, before in volume.continuations.items()
        if block.region.lines and before.region.lines
    ]
    for line, following in pairs:
        end, start = ((own.text or "").split() for own in (line, following))
        if end and start and volume.speller.breaks_word(end[-1], start[0]):
            yield line, following, end[-1][:-1] + start[0]


def write_alto(
    volume: Volume, index: int, image_name: str, ends: Mapping[Line, str], starts: Mapping[Line, str]
) -> bytes:
    """`ends` and `starts` have the whole word for each line that ends or starts within one."""
    leaf = volume.leaves[index]
    assert leaf.document is not None
    # ALTO needs a different id for each part, which the files of other programs may lack.
    page = assign_ids(leaf.page)
    words, pairs = read_words(leaf.document, leaf.page), list(zip(leaf.page.lines, page.lines, strict=True))
    recognised = Recognised(
        {new.id: words.get(old.id, []) for old, new in pairs},
        {new: ends[old] for old, new in pairs if old in ends},
        {new: starts[old] for old, new in pairs if old in starts},
        index + 1,
    )
    regions = [region for region in page.regions if len(region.outline) or region.lines]
    page = replace(page, regions=regions, label=volume.labels[index], image_filename=image_name)
    return page_to_alto(page, page.text_direction or "horizontal-lr", recognised=recognised)
