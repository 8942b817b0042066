"""Printed tables of figures: ruled or not, with spanning heads, row labels, leaders and empty cells."""

from collections.abc import Callable, Iterator

import numpy as np

from ...layout import Cell
from .markup import Markup, quote_text
from .prose import Prose

# Of the type size: about the width of a digit.
_DIGIT = 0.56


def column_of_figures(rng: np.random.Generator, prose: Prose) -> tuple[Callable[[], str], float]:
    """What fills a cell, and how wide it may be, in type sizes."""
    digits = int(rng.choice([1, 1, 2, 2, 3, 3, 4, 5]))
    decimals = int(rng.choice([0, 0, 0, 1, 1, 2, 3]))
    point = rng.choice([".", ",", "·"])
    nothing = str(rng.choice(["—", "—", "–", "–", "-", "-", "", "", "...", "„", "0"]))
    missing = rng.choice([0, 0.05, 0.15, 0.5])
    is_even = rng.random() < 0.6
    sign = rng.choice(["", "+", "−"], p=[0.9, 0.05, 0.05])

    def figure() -> str:
        if rng.random() < missing:
            return nothing
        whole = str(rng.integers(10 ** (digits - 1), 10**digits)) if is_even else prose.number(digits)
        return f"{sign}{whole}" + (f"{point}{rng.integers(10**decimals):0{decimals}}" if decimals else "")

    return figure, max(1.0, _DIGIT * (digits + len(sign) + decimals + 0.6 * bool(decimals)))


class FigureTable:
    """All widths are in type sizes."""

    def __init__(self, rng: np.random.Generator, markup: Markup, prose: Prose, width: float) -> None:
        self._rng, self._markup, self._prose = rng, markup, prose
        self._number = markup.table_count
        markup.table_count += 1
        self._has_upright_rules, self._has_level_rules = (rng.random(2) < (0.5, 0.2)).tolist()
        self._lead = rng.uniform(0.14, 0.42) + 0.1 * self._has_level_rules
        self._inset = rng.uniform(*((0.15, 0.6) if self._has_upright_rules else (0.4, 1.1)))
        if rng.random() < 0.25:  # few columns, far apart
            self._inset = rng.uniform(1, 3.2)
        self._label_width = min(0.55 * width, rng.uniform(5, 20) + 2 * self._inset) * (rng.random() < 0.7)
        self._is_list = rng.random() < 0.22  # long names with a figure or three, as a paragraph may quote them
        if self._is_list:
            self._label_width = rng.uniform(0.4, 0.65) * width
        self._first = int(self._label_width > 0)  # the first column of figures
        self._widths = [self._label_width] * self._first
        self._figures: list[Callable[[], str]] = []
        is_uniform = rng.random() < 0.4
        # The heads may nearly touch, where the figures do not.
        head_width = rng.uniform(2.5, 4.5) * (rng.random() < 0.3 + 0.3 * self._is_list)
        most_figures = rng.choice([1, 2, 2, 3]) if self._is_list else width
        while not self._figures or (sum(self._widths) + 5 < width and len(self._figures) < most_figures):
            if not is_uniform or len(self._figures) < 2:
                figure, figure_width = column_of_figures(rng, prose)
            self._figures.append(figure)
            self._widths.append(max(figure_width, head_width) + 2 * self._inset)

    def source(self, rows: int) -> str:
        rng = self._rng
        head_rows = int(rng.choice(3, p=[0.3, 0.65, 0.05] if self._is_list else [0.1, 0.45, 0.45]))
        cells = "".join([*self._head(head_rows), *self._body(head_rows, rows)])
        rule = f"{rng.uniform(0.5, 1.6):.1f}pt + black"
        is_head_ruled = self._has_upright_rules or rng.random() < 0.4
        above = rule if self._has_level_rules else f"if y <= {head_rows} {{ {rule} }}" if is_head_ruled else "none"
        alignment = rng.choice(["end", "end + bottom", "center"])
        return (
            f"#align(center, table(columns: ({''.join(f'{width:.2f}em,' for width in self._widths)}), "
            f"inset: (x: {self._inset:.2f}em, y: {self._lead:.2f}em), "
            f"align: (x, y) => if x < {self._first} {{ start }} else {{ {alignment} }}, "
            f"stroke: (x, y) => (top: {above}, x: {rule if self._has_upright_rules else 'none'}), {cells}))\n"
        )

    def _words(self, most: int, width: float, letters_per_size: float) -> str:
        """No more than fit into a cell of this width."""
        return quote_text(self._prose.words(1, most)[: max(1, int(letters_per_size * (width - 2 * self._inset)))])

    def _head(self, rows: int) -> Iterator[str]:
        """Of two rows, the upper one spans several columns."""
        rng = self._rng
        cell = self._markup.cell
        table = self._number
        if not rows:
            return
        if self._first:
            name = quote_text(self._prose.words(1, 2)) * (rng.random() < (0.3 if self._is_list else 0.6))
            yield cell(name, Cell(table, 0, 0, rows, is_head=True), "align: center + horizon")
        span = int(rng.integers(2, 5))
        for column in range(self._first, len(self._widths), span) if rows == 2 else ():
            covered = self._widths[column : column + span]
            place = Cell(table, 0, column, 1, len(covered), is_head=True)
            yield cell(self._words(3, sum(covered), 1.3), place, "align: center")
        are_turned, are_years = rng.random(2) < (0.2, 0.3)
        year = rng.integers(1700, 1930)
        size = rng.choice([1, rng.uniform(0.7, 1)])
        for column, width in list(enumerate(self._widths))[self._first :]:
            if are_turned:
                head = f"#rotate(-90deg, reflow: true, box[{quote_text(self._prose.words(1, 2)[:12])}])"
            elif are_years and width - 2 * self._inset > 4 * _DIGIT:
                head = quote_text(str(year + column))
            else:
                head = f"#text(size: {size:.2f}em)[{self._words(2, width, 1.6 / size)}]"
            yield cell(head, Cell(table, rows - 1, column, is_head=True), "align: center + horizon")

    def _body(self, first_row: int, rows: int) -> Iterator[str]:
        """The rows may stand in groups, which a space or a subheading parts."""
        rng = self._rng
        cell = self._markup.cell
        table = self._number
        has_leaders, are_labels_long, has_subheadings = rng.random(3) < (0.4, 0.25, 0.25)
        leaders = f'#box(width: 1fr, repeat(gap: {rng.uniform(0.2, 0.9):.2f}em, "."))' if has_leaders else ""
        group_size = rng.choice([int(rng.integers(3, 12)), rows + 1])
        side = rng.choice(["start", "center"])
        spaced = f"inset: (top: {self._lead + rng.uniform(0.4, 1.2):.2f}em)"
        for count in range(1, rows + 1):
            row = first_row + count - 1
            style = spaced if count % group_size == 0 else ""
            if style and has_subheadings and count < rows:
                across = Cell(table, row, 0, 1, len(self._widths))
                yield cell(self._words(3, sum(self._widths), 1.3), across, f"align: {side}, {style}")
                continue
            label = quote_text(self._prose.words(1, 9)) if are_labels_long else self._words(5, self._label_width, 1.6)
            texts = [label + leaders] * self._first + [quote_text(figure()) for figure in self._figures]
            yield from (cell(text, Cell(table, row, column), style) for column, text in enumerate(texts))
