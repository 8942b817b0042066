"""Whether a page has the roles, the paragraphs and the pictures that a reader sees."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from ..formats.documents import Document
from ..formats.xml import parse_xml
from ..layout import ROLES, Page, Region
from .coverage import longest_rise

_KINDS: dict[str | None, str] = {
    "paragraph": "body",
    "drop-capital": "body",
    "heading": "heading",
    "footnote": "footnote",
}
_KINDS |= dict.fromkeys(("caption", "marginalia"), "aside")
_KINDS |= dict.fromkeys(("header", "footer", "page-number", "signature-mark", "catch-word", "furniture"), "furniture")
# Of a true line, or a true cell: with no more than this in found ones, it is lost.
MIN_SHARE = 0.2


@dataclass(frozen=True)
class Facts:
    has_picture: bool
    is_blank: bool


def read_facts(document: Document, truth: Page) -> Facts:
    """Labels from a proofread text have no place for a picture. They may state both facts as JSON, in `Creator`."""
    with suppress(ValueError, TypeError, KeyError):
        stated = json.loads(parse_xml(document.path).findtext("{*}Metadata/{*}Creator") or "")
        return Facts(stated["pictures"] > 0, bool(stated["blank"]))
    return Facts(any(other.kind == "picture" for other in truth.non_text_regions), not truth.regions)


def marks_paragraphs(truth: Page) -> bool:
    """SegmOnto's main zone holds whole columns, so it takes PAGE's own types."""
    return all(region.kind in (*ROLES, "footnote-continued") for region in truth.regions if region.role) and (
        not truth.regions or any(region.kind for region in truth.regions)
    )


def measure_shares(
    true: NDArray[np.object_], found: NDArray[np.object_]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Returns the (2, N) pairs of areas that meet, and the share of the true one that each has in common."""
    pairs = shapely.STRtree(found).query(true, "intersects")
    return pairs, shapely.area(shapely.intersection(true[pairs[0]], found[pairs[1]])) / shapely.area(
        true[pairs[0]]
    ).clip(1)


def _kind_of(region: Region) -> str | None:
    return _KINDS.get(region.role or region.kind)


def reading_counts(
    truth: Page, facts: Facts, true_areas: NDArray[np.object_], found: Page, found_areas: NDArray[np.object_]
) -> dict[str, float]:
    """The areas are those of the pages' lines. Each true line goes with the found one that holds most of it."""
    pairs, shares = measure_shares(true_areas, found_areas)
    is_held = np.bincount(pairs[0], shares, len(true_areas)) > MIN_SHARE
    mates = dict(sorted({one: other for one, other in pairs[:, np.argsort(shares)].T.tolist() if is_held[one]}.items()))
    true, given = ([(region, line) for region in page.regions for line in region.lines] for page in (truth, found))
    counts: Counter[str] = Counter()

    def agree(name: str, is_true: bool, is_found: bool) -> bool:
        counts.update(
            {f"{name}_true": int(is_true), f"{name}_found": int(is_found), f"{name}_hits": int(is_true and is_found)}
        )
        return is_true == is_found

    checks = [len(mates) == len(true), not (facts.is_blank and given)]
    for index, (region, _) in enumerate(true):
        if kind := _kind_of(region):
            holder = given[mates[index]][0] if index in mates else None
            found_kind = holder and (_kind_of(holder) or "body")
            checks += [
                agree(name, kind == name, found_kind == name) for name in ("heading", "footnote", "furniture", "aside")
            ]
            agree("caption", region.role == "caption", holder is not None and holder.role == "caption")
    for before, index in pairwise(mates):
        (upper, _), (lower, line) = true[before], true[index]
        # A line with a type of its own, such as one after a line without a label, is not judged.
        if index == before + 1 and _kind_of(upper) == _kind_of(lower) == "body" and line.kind == lower.kind:
            checks.append(agree("break", upper is not lower, given[mates[before]][0] is not given[mates[index]][0]))
    body = list(dict.fromkeys(mate for index, mate in mates.items() if _kind_of(true[index][0]) in ("body", "heading")))
    # An ornament counts only where the ground truth has a picture.
    kinds = ("picture", "ornament", "stamp", "music") if facts.has_picture else ("picture",)
    checks.append(agree("picture", facts.has_picture, any(other.kind in kinds for other in found.non_text_regions)))
    return {**counts, "right_pages": int(all(checks) and longest_rise(body) == len(body)), "read_pages": 1}
