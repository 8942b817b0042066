"""Teaches a model the roles, the paragraphs, the order and the tables of a user's corrected pages.

A few pages would make the page model forget all other layouts. So it also sees the bundled typeset ones.
"""

import logging
from collections.abc import Mapping, Sequence

from ...formats.model_format import Model
from ...structure.networks import bundled_network
from .examples import Example, unpack_examples
from .fitting import fit_page_model, make_lessons
from .validation import SUBJECTS, measure_shares

logger = logging.getLogger(__name__)

# The user's pages are thinned out to about this number, and each is varied until there are so many lessons.
MOST_PAGES, _LESSONS = 60, 200
_STEPS, _RATE = 400, 1.2e-3


def adapt_parts(taught: Sequence[Example], tested: Sequence[Example], start: Mapping[str, Model]) -> dict[str, Model]:
    """Returns a model's own networks. A new one must be better on the taught pages and no worse on the others."""
    before = [measure_shares(pages, start) for pages in (taught, tested)]
    if min(before[0].values()) == 1:
        return dict(start)
    network = start.get("page") or bundled_network("page")
    lessons = make_lessons(taught, network.settings, _LESSONS // len(taught))
    lessons += make_lessons(unpack_examples(bundled_network("layouts")), network.settings, 1)
    parts = {"page": fit_page_model(lessons, network.settings, _STEPS, _RATE, network)}
    after = [measure_shares(pages, parts) for pages in (taught, tested)]
    gains = [sum(new.values()) - sum(old.values()) for old, new in zip(before, after, strict=True)]
    for subject in SUBJECTS:
        shares = [share[subject] for old, new in zip(before, after, strict=True) for share in (old, new)]
        logger.info("Lines with the right %s: from %.3f to %.3f; held out, from %.3f to %.3f", subject, *shares)
    is_kept = gains[0] > 0 and gains[1] >= 0
    logger.info("The page model that has learnt these pages is %s.", "saved" if is_kept else "no better, and not kept")
    return parts if is_kept else dict(start)
