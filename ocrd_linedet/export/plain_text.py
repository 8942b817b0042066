"""volume.txt: a paragraph in each line, and an empty line between two."""

from collections.abc import Sequence

from ..volume.analysis import Volume
from .flow import Item, Missing, Picture, Sheet, Text, join_text


def describe_missing(item: Missing) -> str:
    return f"[The page {item.leaf.name} is missing.]"


def _write_item(item: Item, volume: Volume) -> str:
    if isinstance(item, Text):
        return "".join(run for run in join_text(item, volume) if isinstance(run, str))
    if isinstance(item, Sheet):
        rows = (
            "\t".join(volume.speller.join_lines(cell.splitlines()) for cell in row) for row in item.rows if any(row)
        )
        return "\n".join(rows)
    if isinstance(item, Missing):
        return describe_missing(item)
    return item.caption if isinstance(item, Picture) else ""


def write_text(items: Sequence[Item], volume: Volume) -> bytes:
    return ("\n\n".join(filter(None, (_write_item(item, volume) for item in items))) + "\n").encode(errors="replace")
