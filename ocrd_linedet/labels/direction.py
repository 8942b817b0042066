"""The direction in which a page of ground truth is read."""

import unicodedata
from collections import Counter

from ..layout import Page, TextDirection


def labelled_direction(page: Page) -> TextDirection | None:
    """What its file states, or else what most of its letters imply. Chinese and Japanese signs imply none."""
    if page.text_direction:
        return page.text_direction
    letters = (letter for line in page.lines for letter in line.text or "" if letter.isalpha())
    votes = Counter(map(_implied_by, letters))
    return votes.most_common(1)[0][0] if votes else None


def _implied_by(letter: str) -> TextDirection | None:
    if unicodedata.east_asian_width(letter) == "W":
        return None
    return "horizontal-rl" if unicodedata.bidirectional(letter) in ("R", "AL") else "horizontal-lr"
