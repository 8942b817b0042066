"""Builds made-up pages of lines. They have no ink, and their lengths are in line heights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...layout import ROLES, Role
from ...structure.maps import AREA_MAPS
from ...structure.measures.page import MeasuredPage
from ...structure.measures.rules import NOWHERE, SIDES
from ...structure.order.extents import Extents
from .examples import Example
from .labels import NO_TABLE, blank_labels

UNIT = 20
_BORDERS = "border", "faint_border"


class Sketch:
    """Lines are added in reading order."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, float, float, float, int, bool]] = []
        self.separators: list[tuple[float, float, float, float]] = []

    def add(
        self, left: float, right: float, y: float, starts: bool, role: Role = "paragraph", size: float = 1.0
    ) -> None:
        self._rows.append((left, right, y, size, ROLES.index(role), starts))

    def fill_column(
        self,
        rng: np.random.Generator,
        left: float,
        width: float,
        rows: Sequence[float],
        role: Role = "paragraph",
        size: float = 1.0,
    ) -> None:
        starts = rng.random(len(rows) + 1) < rng.choice([0, 0.12])
        for row, y in enumerate(rows):
            shortfall = starts[row + 1] * rng.uniform(0, 0.8 * width)
            self.add(left + 1.3 * starts[row], left + width - shortfall, y, starts[row] or not row, role, size)

    def finish(self) -> Example:
        left, right, y, size, roles, starts = np.array(self._rows).T
        labels = blank_labels(len(y))
        labels["allowed"][np.arange(len(y)), roles.astype(int)] = 1
        labels["flow"][:], labels["table"][:] = 0, NO_TABLE
        labels |= {"rank": np.arange(len(y)), "region": starts.astype(int).cumsum()}
        extents = Extents(UNIT * left, UNIT * right, UNIT * y, 0 * y, UNIT * size)
        return Example(MeasuredPage(extents, separators=UNIT * np.reshape(self.separators, (-1, 4))), labels, "made-up")


def with_maps(
    example: Example, around: NDArray[np.float64], has_columns: bool, has_rows: bool, rng: np.random.Generator
) -> Example:
    """`around` is (4, lines): the borders before, above, after and below each."""
    is_shown = np.array([has_columns, has_rows] * 2)[:, None]
    around = np.where(is_shown, around, NOWHERE * np.array([-1, -1, 1, 1])[:, None])
    values = {name: np.full(len(example), 0.02) for name in AREA_MAPS}
    values |= {name: np.full(len(example), rng.random()) for name in ("table", "first-in-cell")}
    for source in _BORDERS:
        values |= {f"{source}_{side}": places for side, places in zip(SIDES, around, strict=True)}
    return replace(example, page=replace(example.page, values=values))


def moved(example: Example, x: float, y: float) -> Example:
    """For a page with maps."""
    own, (x, y) = example.page.extents, (x * UNIT, y * UNIT)
    shifts = {f"{source}_{side}": shift for source in _BORDERS for side, shift in zip(SIDES, (x, y, x, y), strict=True)}
    values = {name: column + shifts.get(name, 0) for name, column in example.page.values.items()}
    extents = replace(own, left=own.left + x, right=own.right + x, y=own.y + y)
    return replace(example, page=MeasuredPage(extents, values))


def combined(parts: Sequence[Example]) -> Example:
    """The parts have maps, and are read in this order."""
    places = np.hstack([list(vars(part.page.extents).values()) for part in parts])
    values = {name: np.concatenate([part.page.values[name] for part in parts]) for name in parts[0].page.values}
    labels = {name: np.concatenate([part.labels[name] for part in parts]) for name in parts[0].labels}
    offsets = (np.arange(len(parts)) * (len(places[0]) + 1)).repeat(list(map(len, parts)))
    for name in ("rank", "region", "table"):
        labels[name] += offsets * (labels[name] >= 0)
    return Example(MeasuredPage(Extents(*places), values), labels, "made-up")


def on_sheet(example: Example, rng: np.random.Generator) -> Example:
    own = example.page.extents
    margins = UNIT * rng.uniform((1, 2, 1, 1), (10, 10, 20, 40)) * (-1, -1, 1, 1)
    sheet = margins + (own.left.min(), own.y.min(), own.right.max(), own.y.max())
    return replace(example, page=replace(example.page, sheets=sheet[None]))
