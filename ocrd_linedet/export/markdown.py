"""volume.md, in CommonMark with pipe tables. No sign of the recognised text is markup."""

import re
from collections.abc import Mapping, Sequence

from ..volume.analysis import Volume
from .flow import Item, Missing, PageMark, Picture, Sheet, Text, join_text
from .plain_text import describe_missing

_MARKUP = re.compile(r"[\\`*_\[\]<>&|~#$@^{}]|:(?=//)|(?<=www)\.")
# What would start a list, or underline the text before it.
_BLOCK_START = re.compile(r"^([-+=:])|^(\d+)([.)])")


def escape(text: str) -> str:
    text = _MARKUP.sub(r"\\\g<0>", text)
    return _BLOCK_START.sub(lambda found: f"{found[2] or ''}\\{found[1] or found[3]}", text)


def _write_mark(mark: PageMark, volume: Volume) -> str:
    label = volume.labels[mark.index]
    plain = re.sub(r"[^\w ]+", "-", label or "")
    return f"<!-- page {plain} -->" if label else f"<!-- scan {mark.index + 1} -->"


def _write_table(sheet: Sheet, volume: Volume) -> str:
    rows = [[escape(volume.speller.join_lines(cell.splitlines())) for cell in row] for row in sheet.rows]
    rows.insert(1, ["---"] * len(rows[0]))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _write_item(item: Item, volume: Volume, pictures: Mapping[Picture, str]) -> str:
    if isinstance(item, PageMark):
        return _write_mark(item, volume)
    if isinstance(item, Missing):
        return escape(describe_missing(item))
    if isinstance(item, Sheet):
        return _write_table(item, volume)
    if isinstance(item, Picture):
        caption = escape(item.caption)
        return "\n\n".join(filter(None, [f"![{caption}]({pictures[item]})" if item in pictures else "", caption]))
    assert isinstance(item, Text)
    text = "".join(escape(run) if isinstance(run, str) else _write_mark(run, volume) for run in join_text(item, volume))
    return {"heading": "#" * min(item.level, 6) + " ", "note": "> "}.get(item.kind, "") + text


def write_markdown(items: Sequence[Item], volume: Volume, pictures: Mapping[Picture, str]) -> bytes:
    """`pictures` has the link to each one's file."""
    return ("\n\n".join(filter(None, (_write_item(item, volume, pictures) for item in items))) + "\n").encode(
        errors="replace"
    )
