"""Tables as reports print them: words and figures, cells of several lines, tinted rows, and heads of several tiers."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ...layout import Cell
from .figure_tables import column_of_figures
from .markup import Markup, quote_text
from .prose import Prose

# Letters in the width of one type size.
_LETTERS = 1.75


class WordTable:
    """All widths are in type sizes."""

    def __init__(self, rng: np.random.Generator, markup: Markup, prose: Prose, width: float) -> None:
        self._rng, self._markup, self._prose = rng, markup, prose
        self._number = markup.table_count
        markup.table_count += 1
        self._ruling = rng.choice(["all", "level", "head", "upright", "none"], p=[0.38, 0.1, 0.39, 0.07, 0.06])
        self._is_wordy = rng.random() < (0.45 if self._ruling in ("all", "level") else 0.12)
        self._inset = rng.uniform(0.3, 0.8)
        count = int(rng.integers(2, 6) if self._is_wordy else min(2 + rng.geometric(0.25), width / 4.5))
        first = rng.uniform(0.5, 1.3) if self._is_wordy else min(rng.uniform(0.8, 4), width / 4.2 - count + 1)
        shares = np.append(max(first, 0.8), rng.uniform(1, rng.choice([1, 1.6]), max(1, count - 1)))
        self._widths = width * shares / shares.sum()
        self._depth = rng.choice([1, 1, 2.5, 5]) if self._ruling in ("all", "level") else rng.choice([1, 1, 1.8])
        self._fillers = [self._filler(column) for column in range(len(shares))]

    def _words(self, width: float, rows: float) -> str:
        """They fill about so many rows of a cell, and none is wider than it."""
        room = max(2, int(_LETTERS * (width - 2 * self._inset)))
        words = (word[:room] for word in self._prose.words(40, 40).split())
        return " ".join(words)[: max(2, int(room * rows))].strip()

    def _filler(self, column: int) -> Callable[[], str]:
        rng, width = self._rng, self._widths[column]
        if rng.random() < (0.85 if self._is_wordy or not column else 0.06):
            least = rng.uniform(0.15, 0.8)
            return lambda: self._words(width, rng.uniform(least, self._depth))
        figure, form = (
            column_of_figures(rng, self._prose)[0],
            rng.choice(["{}", "{}", "{}", "{}%", "({})", "${}", "1,{}"]),
        )
        return lambda: (form.format(text) if (text := figure()) else "")[: max(1, int(1.6 * (width - 2 * self._inset)))]

    def source(self, rows: int) -> str:
        rng = self._rng
        rows = max(1, round(rows / self._depth**0.7))
        tiers = int(min(rng.choice(4, p=[0.05, 0.42, 0.36, 0.17]), max(1, len(self._widths) - 2))) or int(rows < 3)
        rule = f"{rng.uniform(0.5, 1.5):.1f}pt + rgb({rng.choice([0, 0, 0, 130])}, 0, 0)"
        # Only a head that spans columns has a rule under it.
        self._underline = rule if self._ruling == "head" and rng.random() < 0.8 else ""
        self._across = rng.choice(["start", "start", "center"] if self._is_wordy else ["end", "center"])
        cells = "".join([*self._head(tiers), *self._body(tiers, rows)])
        ruled = f"in (0, {tiers})" if self._ruling == "head" else f"<= {tiers}"
        outer = f"(top: if y {ruled} {{ {rule} }}, bottom: if y == {tiers + rows - 1} {{ {rule} }}"
        strokes = {"all": rule, "level": f"(y: {rule})", "head": f"{outer})", "upright": f"{outer}, x: {rule})"}
        down = rng.choice(["top", "top", "horizon"] if self._is_wordy else ["top", "horizon", "bottom", "bottom"])
        lead = rng.uniform(0.2, 0.7) + 0.25 * (self._depth > 1 and self._ruling not in ("all", "level"))
        return (
            f"#align(center, table(columns: ({''.join(f'{width:.2f}em,' for width in self._widths)}), "
            f"inset: (x: {self._inset:.2f}em, y: {lead:.2f}em), "
            f"align: (x, y) => {down} + if x == 0 {{ start }} else {{ {self._across} }}, "
            f"stroke: (x, y) => {strokes.get(self._ruling, 'none')}, {cells}))\n"
        )

    def _head(self, tiers: int) -> Iterator[str]:
        rng = self._rng
        ground = int(rng.choice([255, int(rng.integers(185, 235)), int(rng.integers(0, 90))], p=[0.62, 0.3, 0.08]))
        weight, depth = rng.choice([400, 700]), rng.choice([0.9, 2, 3, 4.5])
        across = rng.choice(["center", self._across])
        down = rng.choice(
            ["horizon", "bottom", "top"], p=[0.3, 0.5, 0.2] if self._ruling == "all" else [0.1, 0.85, 0.05]
        )
        cells: list[Cell] = []
        share = rng.choice([0.15, 0.3, 0.45])

        def divide(tier: int, start: int, stop: int) -> None:
            is_last = tier == tiers - 1
            cuts = [cut for cut in range(start + 1, stop) if is_last or cut == 1 or rng.random() < share]
            for left, right in pairwise([start, *cuts, stop]):
                rows = tiers - tier if right - left == 1 else 1
                cells.append(Cell(self._number, tier, left, rows, right - left, is_head=True))
                if right - left > 1:
                    divide(tier + 1, left, right)

        if tiers:
            divide(0, 0, len(self._widths))
        for cell in sorted(cells, key=lambda cell: (cell.row, cell.column)):
            width = self._widths[cell.column : cell.column + cell.column_span].sum()
            text = self._words(0.9 * width, rng.uniform(0.25, depth if cell.column_span == 1 else 1))
            text = f"#text(weight: {weight})[{quote_text(text)}]" * bool(cell.column or rng.random() < 0.6)
            if cell.column_span > 1 and self._underline:
                text += f"#place(bottom, dy: 0.35em, line(length: 100%, stroke: {self._underline}))"
            side = "center" if cell.column_span > 1 else across if cell.column else rng.choice(["start", "center"])
            yield self._markup.cell(text, cell, f"align: {side} + {down}", ground)

    def _body(self, first_row: int, rows: int) -> Iterator[str]:
        """Rows may stand in groups, under a subheading or beside a label that spans them."""
        rng, cell, count = self._rng, self._markup.cell, len(self._widths)
        grouping = rng.choice(["", "heading", "label", "span"], p=[0.55, 0.07, 0.25, 0.13]) if count > 2 else ""
        size, tint = int(rng.integers(2, 7)), int(rng.choice([255, 255, 255, int(rng.integers(205, 240))]))
        space = f"inset: (top: {rng.uniform(0.8, 1.6):.2f}em)" * (grouping == "label" and rng.random() < 0.6)
        leaders = '#box(width: 1fr, repeat(gap: 0.3em, "."))' * (not self._is_wordy and rng.random() < 0.12)
        for index in range(rows):
            row, opens, ground = first_row + index, index % size == 0, tint if index % 2 else 255
            texts = [quote_text(fill()) for fill in self._fillers]
            if grouping == "heading" and opens and index < rows - 1:
                yield cell(f"#strong[{texts[0]}]", Cell(self._number, row, 0, 1, count), "align: center", ground)
                continue
            if grouping == "label":
                texts = [f"#strong[{texts[0]}]", *[""] * (count - 1)] if opens else [f"#h(0.8em){texts[0]}", *texts[1:]]
            texts[0] += leaders * bool(any(texts[1:]))
            for column, text in enumerate(texts):
                if self._is_wordy and self._ruling == "all" and rng.random() < 0.06:  # a cell of two paragraphs
                    text += f"#v(1em){quote_text(self._fillers[column]())}"
                if column or grouping != "span":
                    yield cell(text, Cell(self._number, row, column), space if opens else "", ground)
                elif opens:
                    yield cell(text, Cell(self._number, row, 0, min(size, rows - index)), ground=ground)
