"""All that the pages of a volume show together."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from ..layout import Role
from .blocks import FURNITURE, Block
from .contents import Entry, list_contents
from .continuations import find_continuations
from .hyphens import Speller
from .leaves import Leaf
from .pagination import Break, paginate
from .roles import revise_roles

FORMAT = 1
REPORT_NAME = "volume.json"


@dataclass(frozen=True, eq=False)
class Volume:
    leaves: Sequence[Leaf]
    labels: list[str | None]
    breaks: list[Break]
    contents: list[Entry]
    continuations: dict[Block, Block]  # the block with which each goes on
    new_roles: dict[Block, Role]
    speller: Speller

    @property
    def problems(self) -> list[str]:
        return [leaf.problem for leaf in self.leaves if leaf.problem]

    def summarise(self) -> str:
        labelled = sum(label is not None for label in self.labels)
        return (
            f"Pages: {len(self.leaves):,}, of which {labelled:,} have a number and {len(self.problems):,} failed. "
            f"Headings: {len(self.contents):,}. Breaks in the sequence: {len(self.breaks):,}."
        )


def analyse_volume(leaves: Sequence[Leaf]) -> Volume:
    """Sets the new roles in the leaves' pages. A page that was revised before keeps its own, which may be corrected."""
    pagination = paginate(leaves)
    open_blocks = {block for leaf in leaves if not leaf.page.is_revised for block in leaf.blocks}
    new_roles = {
        block: role for block, role in revise_roles(leaves, pagination.readings).items() if block in open_blocks
    }
    for block, role in new_roles.items():
        block.region.role = role
    labels = [
        leaf.given_label or (leaf.page.label if leaf.page.is_revised else None) or label
        for leaf, label in zip(leaves, pagination.labels, strict=True)
    ]
    speller = Speller(
        text for leaf in leaves for block in leaf.blocks if block.role not in FURNITURE for text in block.texts
    )
    return Volume(
        leaves,
        labels,
        pagination.breaks,
        list_contents(leaves, speller),
        find_continuations(leaves),
        new_roles,
        speller,
    )


def write_report(volume: Volume, files: Sequence[str]) -> bytes:
    """`files` names each leaf."""
    report = {
        "format": FORMAT,
        "pages": [
            {"file": file, "label": label} | ({"error": leaf.problem} if leaf.problem else {})
            for leaf, file, label in zip(volume.leaves, files, volume.labels, strict=True)
        ],
        "contents": [{"title": own.title, "level": own.level, "file": files[own.index]} for own in volume.contents],
        "breaks": [{"kind": own.kind, "file": files[own.index], "message": own.message} for own in volume.breaks],
    }
    return json.dumps(report, ensure_ascii=False, indent=1).encode(errors="replace") + b"\n"
