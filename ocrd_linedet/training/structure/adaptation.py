"""Teaches a model the order, the roles and the tables of a user's corrected pages.

A few pages would make the networks forget all other layouts. So they also see the bundled typeset layouts.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...formats.model_format import Model
from ...layout import Page
from ...structure.networks import bundled_network, structure_network
from .examples import LabelledLayout, labelled_layout, unpack_layouts
from .order import fit_order, share_of_right_links
from .roles import fit_roles, share_of_right_roles
from .tables import TableLayout, fit_tables, share_of_right_lines, table_layout, unpack_table_layouts

logger = logging.getLogger(__name__)

Layouts = Sequence[LabelledLayout]

# The user's pages are thinned out or repeated to about this number.
_PAGES = 60


def _tune_roles(pages: Layouts, start: Model) -> Model:
    return fit_roles(pages, copies=2, steps=700, rate=1e-3, start=start)


def _tune_order(pages: Layouts, start: Model) -> Model:
    return fit_order([page.ordered for page in pages if page.ordered_count], copies=2, epochs=3, rate=1e-3, start=start)


def _tune_tables(pages: Sequence[TableLayout], start: Model) -> Model:
    return fit_tables(pages, steps=700, rate=1e-3, start=start)


def _typeset_layouts() -> list[LabelledLayout]:
    return unpack_layouts(bundled_network("layouts"))


def _typeset_table_layouts() -> list[TableLayout]:
    return unpack_table_layouts(bundled_network("table_layouts"))


@dataclass(frozen=True)
class _Task:
    subject: str
    layout_of: Callable[[Page], Any]
    share_right: Callable[[Sequence[Any], Model], float]
    tuned: Callable[[Sequence[Any], Model], Model]
    other_layouts: Callable[[], list[Any]]


_TASKS = {
    "roles": _Task("role", labelled_layout, share_of_right_roles, _tune_roles, _typeset_layouts),
    "successors": _Task("successor", labelled_layout, share_of_right_links, _tune_order, _typeset_layouts),
    "tables": _Task(
        "place in or outside tables", table_layout, share_of_right_lines, _tune_tables, _typeset_table_layouts
    ),
}


def adapt_parts(training: Sequence[Page], held_out: Sequence[Page], start: Mapping[str, Model]) -> dict[str, Model]:
    """Returns a model's own networks. A new one must be better on the training pages and no worse on the others."""
    parts = dict(start)
    written = [page for page in training if page.lines]
    written = written[:: max(1, len(written) // _PAGES)]
    for name, task in _TASKS.items():
        taught, tested = (list(filter(None, map(task.layout_of, pages))) for pages in (written, held_out))
        network = structure_network(name, start)
        before = [task.share_right(pages, network) for pages in (taught, tested)]
        if before[0] == 1:
            continue
        tuned = task.tuned(taught * max(1, _PAGES // len(taught)) + task.other_layouts(), network)
        after = [task.share_right(pages, tuned) for pages in (taught, tested)]
        is_kept = after[0] > before[0] and after[1] >= before[1]
        logger.info(
            "Lines with the right %s: from %.3f to %.3f; held out, from %.3f to %.3f (%s)",
            *(task.subject, before[0], after[0], before[1], after[1], "saved" if is_kept else "not kept"),
        )
        if is_kept:
            parts[name] = tuned
    return parts
