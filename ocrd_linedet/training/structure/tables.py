"""Trains the classifier that says which lines stand in a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from ...formats.documents import Document
from ...formats.model_format import Model
from ...geometry.orientation import UNTURNED
from ...geometry.shapes import as_areas
from ...inference.runtime import Runtime
from ...labels.completion import set_baseline_upright
from ...labels.direction import labelled_direction
from ...labels.structure import labelled_topics
from ...layout import Page
from ...pipeline import DetectionOptions, segment_page
from ...structure.networks import table_of
from ...structure.order.extents import Extents, measure_extents
from ...structure.tables.areas import table_odds
from ...structure.tables.features import table_features
from ..corpus import complete_page_lines
from .classifiers import first_weights, fit_weights
from .made_up import simulate_detection

# No label is taken as certain, so that one line's odds cannot outweigh those of all its neighbours.
_DOUBT = 0.03


@dataclass(frozen=True, eq=False)
class TableLayout:
    extents: Extents
    is_tabular: NDArray[np.bool_]


def table_layout(page: Page, is_exact: bool = True) -> TableLayout | None:
    """Returns None for a page without lines. Unless it `is_exact`, also for one that may leave a table unmarked."""
    page = complete_page_lines(page, None)
    if not page.lines or not (is_exact or "tables" in labelled_topics(page)):
        return None
    tables = shapely.union_all(as_areas([table.outline for table in page.tables]))
    in_table = shapely.contains_xy(tables, *np.transpose([line.outline.mean(axis=0) for line in page.lines]))
    in_cell = [region.cell is not None for region in page.regions for _ in region.lines]
    lines = list(map(set_baseline_upright, page.lines))
    return TableLayout(
        measure_extents(lines, labelled_direction(page) or "horizontal-lr", UNTURNED), in_table | in_cell
    )


def detected_table_layout(document: Document, runtime: Runtime) -> TableLayout | None:
    """Has the true tables, but the lines that a model finds: broken prose, stray dots and figures that run together."""
    page, image = document.read_with_image()
    found = segment_page(runtime, image, DetectionOptions(page.text_direction or "horizontal-lr", layout="lines"))
    return table_layout(replace(page, regions=found.regions))


def register_layout(page: Page) -> TableLayout | None:
    """For a page that is one table, although its ground truth does not say so."""
    layout = table_layout(page)
    return layout and TableLayout(layout.extents, np.ones_like(layout.is_tabular))


def fit_tables(
    pages: Sequence[TableLayout], copies: int = 2, steps: int = 8000, rate: float = 5e-3, start: Model | None = None
) -> Model:
    """Each page is seen as it is labelled, and then as it might be detected."""
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    parts = []
    names = start.settings["features"] if start else list(table_features(pages[0].extents))
    for page in pages:
        for copy in range(copies):
            extents, lines = (
                simulate_detection(page.extents, rng) if copy else (page.extents, np.arange(len(page.is_tabular)))
            )
            if len(lines):
                wanted = np.abs(page.is_tabular[lines, None] - _DOUBT).astype(np.float32)
                # A full page counts for more than a sparse one, but not in proportion.
                parts.append(
                    (table_of(table_features(extents), names), wanted, np.full(len(lines), len(lines) ** -0.5))
                )
    *examples, frequencies = (torch.from_numpy(np.concatenate(part)) for part in zip(*parts, strict=True))
    weights = fit_weights(
        first_weights(len(names), 1, start),
        examples,
        frequencies,
        lambda logits, wanted: binary_cross_entropy_with_logits(logits, wanted),
        steps,
        rate,
    )
    return Model("tables", {"features": names}, weights)


def share_of_right_lines(pages: Sequence[TableLayout], model: Model) -> float:
    """Without any line, it is 1."""
    right = [(table_odds(page.extents, model) > 0) == page.is_tabular for page in pages]
    return float(np.concatenate(right).mean()) if right else 1.0


def pack_table_layouts(layouts: Sequence[TableLayout]) -> Model:
    """Puts layouts into the model format, so that the package can hold some."""
    arrays = {
        "counts": np.array([len(page.is_tabular) for page in layouts]),
        "extents": np.hstack([list(vars(page.extents).values()) for page in layouts]).T.astype(np.float32),
        "is_tabular": np.concatenate([page.is_tabular for page in layouts]),
    }
    return Model("table_layouts", {}, arrays)


def unpack_table_layouts(packed: Model) -> list[TableLayout]:
    cuts = packed.weights["counts"].cumsum()[:-1]
    of_pages = zip(*(np.split(packed.weights[name], cuts) for name in ("extents", "is_tabular")), strict=True)
    return [TableLayout(Extents(*extents.T.astype(float)), is_tabular) for extents, is_tabular in of_pages]
