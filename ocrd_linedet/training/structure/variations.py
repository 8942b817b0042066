"""Changes a labelled layout as another printer might have set it. The corpus shows few of these habits."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...layout import ROLES, Role
from ...structure.order.extents import Extents
from .examples import LabelledLayout

Generator = np.random.Generator


def vary_layout(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    shares = {
        _add_footnotes: 0.5,
        _add_quotation: 0.1,
        _add_long_head: 0.2,
        _join_head: 0.5,
        _add_sheet_title: 0.08,
        _add_stray: 0.3,
        _move_notes: 1.0,
    }
    for change, share in shares.items():
        if rng.random() < share:
            page = change(page, rng)
    return page


def _has_role(page: LabelledLayout, role: Role) -> NDArray[np.bool_]:
    return page.allowed[:, ROLES.index(role)] == 1


def _unit(page: LabelledLayout) -> float:
    return float(np.median(page.extents.height))


def _add_line(
    page: LabelledLayout, role: Role | None, left: float, right: float, y: float, height: float
) -> LabelledLayout:
    """Adds a region of one line. Without a role, it has no label."""
    extents = Extents(*map(np.append, vars(page.extents).values(), (left, right, y, 0, height)))
    allowed = np.vstack([page.allowed, np.array([role == other for other in ROLES], np.float32)])
    return replace(
        page, extents=extents, allowed=allowed, starts=np.append(page.starts, np.float32(1 if role else np.nan))
    )


def _is_plain_print(page: LabelledLayout) -> bool:
    """Tells whether the page has evenly spaced text, and no footnote."""
    pitches = np.diff(page.extents.y[_has_role(page, "paragraph")])
    if len(pitches) < 10 or _has_role(page, "footnote").any():
        return False
    return bool(np.median(np.abs(pitches - np.median(pitches))) < 0.04 * np.median(pitches))


def _in_smaller_type(extents: Extents, top: float, bottom: float, space: float, rng: Generator) -> Extents:
    """The lines between these two heights on the page move closer. Found outlines shrink less than the pitch does."""
    pitch = rng.uniform(0.66, 0.92)
    y = extents.y - (1 - pitch) * (extents.y.clip(top, bottom) - top)
    y += space * (extents.y > top) + space * (extents.y > bottom)
    is_small = (extents.y > top) & (extents.y <= bottom)
    return replace(extents, y=y, height=np.where(is_small, pitch ** rng.uniform(0.1, 1.1), 1) * extents.height)


def _add_footnotes(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    """Sets the lower lines smaller and apart. The text above them may end in a catch-word or a rule."""
    if not _is_plain_print(page):
        return page
    is_text = _has_role(page, "paragraph")
    unit = _unit(page)
    last = np.quantile(page.extents.y[is_text], rng.uniform(0.08, 0.97), method="lower")
    has_catch_word = rng.random() < 0.12
    space = (rng.uniform(0.2, 1.8) + has_catch_word) * unit
    is_note = is_text & (page.extents.y > last + unit / 2)
    allowed, starts = page.allowed.copy(), page.starts.copy()
    allowed[is_note] = np.eye(len(ROLES))[ROLES.index("footnote")]
    starts[np.flatnonzero(is_note)[:1]] = 1
    right = page.extents.right[is_text].max()
    page = replace(
        page,
        extents=_in_smaller_type(page.extents, last + unit / 2, np.inf, space, rng),
        allowed=allowed,
        starts=starts,
    )
    if not has_catch_word:
        left = page.extents.left[is_text].min()
        y = last + space / 2
        separator = [left, y, left + rng.choice([0.25, 1]) * (right - left), y]
        return replace(page, separators=np.array([separator])) if rng.random() < 0.5 else page
    return _add_line(
        page, "catch-word", right - rng.uniform(1, 4) * unit, right, last + rng.uniform(0.9, 1.2) * unit, unit
    )


def _add_quotation(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    """Sets some lines amid the text smaller. They stay paragraphs."""
    if not _is_plain_print(page):
        return page
    top, bottom = np.quantile(page.extents.y[_has_role(page, "paragraph")], np.sort(rng.uniform(0, 0.8, 2)))
    return replace(page, extents=_in_smaller_type(page.extents, top, bottom, rng.uniform(0, 0.8) * _unit(page), rng))


def _add_long_head(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    """Lets the running title reach towards its page number, and towards the other side of the text."""
    headers, numbers, is_text = (_has_role(page, role) for role in ("header", "page-number", "paragraph"))
    if headers.sum() != 1 or numbers.sum() != 1 or not is_text.any():
        return page
    extents = page.extents
    space = rng.uniform(0.5, 2) * _unit(page)
    first, last = extents.left[is_text].min(), extents.right[is_text].max()
    if extents.middle[numbers] < extents.left[headers]:
        first = extents.right[numbers][0] + space
    elif extents.middle[numbers] > extents.right[headers]:
        last = extents.left[numbers][0] - space
    share = min(1.0, rng.uniform(0.5, 1.5))
    left = np.where(headers, extents.left + share * np.minimum(0, first - extents.left), extents.left)
    right = np.where(headers, extents.right + share * np.maximum(0, last - extents.right), extents.right)
    return replace(page, extents=replace(extents, left=left, right=right))


def _join_head(page: LabelledLayout, _: Generator) -> LabelledLayout:
    """A page number that stands close to the running title is often found in one line with it."""
    extents = page.extents
    unit = _unit(page)
    for header, number in product(*(np.flatnonzero(_has_role(page, role)) for role in ("header", "page-number"))):
        both = [header, number]
        gap = extents.left[both].max() - extents.right[both].min()
        if np.ptp(extents.y[both]) < unit / 2 and gap < 3 * unit:
            left, right = extents.left.copy(), extents.right.copy()
            left[header], right[header] = left[both].min(), right[both].max()
            kept = np.delete(np.arange(len(left)), number)
            joined = replace(extents, left=left, right=right).only(kept)
            return replace(page, extents=joined, allowed=page.allowed[kept], starts=page.starts[kept])
    return page


def _add_sheet_title(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    """The first page of a gathering has the book's short title at the left of its foot, and its number at the right."""
    is_text = _has_role(page, "paragraph") | _has_role(page, "footnote")
    unit = _unit(page)
    if is_text.sum() < 10 or page.extents.y[is_text].max() < page.extents.y.max():
        return page
    left, right = page.extents.left[is_text].min(), page.extents.right[is_text].max()
    y = page.extents.y.max() + rng.uniform(0.85, 1.6) * unit
    size = rng.uniform(0.65, 0.95) * unit
    start = left + rng.uniform(0, 2) * unit
    number = left + rng.uniform(0.7, 0.92) * (right - left)
    page = _add_line(page, "signature-mark", start, start + rng.uniform(0.12, 0.5) * (right - left), y, size)
    return _add_line(page, "signature-mark", number, number + rng.uniform(0.5, 2) * unit, y, size)


def _add_stray(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    """Adds a line without a label far above or below the text, as a shelf mark or a scanner's credit is."""
    extents = page.extents
    unit = _unit(page)
    left = rng.uniform(extents.left.min() - 5 * unit, extents.right.max())
    below = extents.y.max() + rng.uniform(2, 12) * unit
    above = extents.y.min() - rng.uniform(2, 6) * unit
    y = below if rng.random() < 0.7 else above
    return _add_line(page, None, left, left + rng.uniform(1, 6) * unit, y, rng.uniform(0.5, 1) * unit)


def _move_notes(page: LabelledLayout, rng: Generator) -> LabelledLayout:
    """A typeset note stands beside a paragraph's first line. A real one need not."""
    y = page.extents.y + _has_role(page, "marginalia") * rng.uniform(0, 6) * _unit(page)
    return replace(page, extents=replace(page.extents, y=y))
