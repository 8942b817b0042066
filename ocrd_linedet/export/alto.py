"""A page of a volume as ALTO, with its words, their confidence, its hyphenation and its number."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from ..formats.alto_writer import Recognised, page_to_alto
from ..formats.words import read_words
from ..layout import Line, Page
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


def _with_ids(page: Page) -> Page:
    """ALTO needs a different id for each part, which the files of other programs may lack."""
    taken = {"page", "segmentation"}
    for number, part in enumerate([*page.regions, *page.lines, *page.tables, *page.non_text_regions], 1):
        name = part.id  # type: ignore[attr-defined]
        part.id = name if name and name not in taken else f"part{number}"  # type: ignore[attr-defined]
        taken.add(name)
    return replace(page, regions=[region for region in page.regions if len(region.outline) or region.lines])


def write_alto(
    volume: Volume, index: int, image_name: str, ends: Mapping[Line, str], starts: Mapping[Line, str]
) -> bytes:
    """`ends` and `starts` have the whole word for each line that ends or starts within one."""
    leaf = volume.leaves[index]
    assert leaf.document is not None
    recognised = Recognised(read_words(leaf.document, leaf.page), ends, starts, index + 1)
    page = replace(_with_ids(leaf.page), label=volume.labels[index], image_filename=image_name)
    return page_to_alto(page, page.text_direction or "horizontal-lr", recognised=recognised)
