"""Sorts pages into collections, so that one that fails does not vanish in the total."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ..formats.xml import make_printable
from .results import PageInput
from .settings import Grouping

# A page's number at the end of its name, with what may follow it, such as r or v.
_NUMBER = re.compile(r"[\s_.-]*\d+\D{0,8}$")


def collections_of(pages: Sequence[PageInput], grouping: Grouping) -> dict[str, list[str]]:
    """Page ids by collection. "auto" goes by folder where there are several, and gives none unless that sorts them."""
    by_folder = grouping == "folder" or (grouping == "auto" and len({page.folder for page in pages}) > 1)
    groups = defaultdict(list)
    for page in pages:
        groups[(page.folder if by_folder else _NUMBER.sub("", make_printable(page.truth.path.stem))) or "."].append(
            page.id
        )
    is_telling = len(groups) > 1 and (by_folder or len(groups) < len(pages))
    return dict(sorted(groups.items())) if grouping != "auto" or is_telling else {}
