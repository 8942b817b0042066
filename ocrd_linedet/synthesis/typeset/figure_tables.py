"""Printed tables of figures: ruled or not, with spanning heads, row labels, leaders and empty cells."""

from collections.abc import Callable

import numpy as np

from ...layout import Cell
from .markup import Markup, quoted
from .prose import Prose

# Of the type size: about the width of a digit.
_DIGIT = 0.56


def _column_of_figures(rng: np.random.Generator, prose: Prose) -> tuple[Callable[[], str], float]:
    """What fills a cell, and how wide it may be, in type sizes."""
    digits, decimals = int(rng.choice([1, 1, 2, 2, 3, 3, 4, 5])), int(rng.choice([0, 0, 0, 1, 1, 2, 3]))
    point, nothing = rng.choice([".", ",", "·"]), str(rng.choice(["—", "—", "–", "", "", "...", "„", "0"]))
    missing, is_even, sign = (
        rng.choice([0, 0, 0.1, 0.5]),
        rng.random() < 0.6,
        rng.choice(["", "+", "−"], p=[0.9, 0.05, 0.05]),
    )

    def figure() -> str:
        if rng.random() < missing:
            return nothing
        whole = str(rng.integers(10 ** (digits - 1), 10**digits)) if is_even else prose.number(digits)
        return f"{sign}{whole}" + (f"{point}{rng.integers(10**decimals):0{decimals}}" if decimals else "")

    return figure, max(1.0, _DIGIT * (digits + len(sign) + decimals + 0.6 * bool(decimals)))


def figure_table(rng: np.random.Generator, markup: Markup, prose: Prose, width: float, rows: int) -> str:
    """`width` is in type sizes."""
    ruled_columns, ruled_rows = (rng.random(2) < (0.6, 0.25)).tolist()
    inset, lead = (
        rng.uniform(*((0.15, 0.6) if ruled_columns else (0.4, 1.1))),
        rng.uniform(0.14, 0.42) + 0.1 * ruled_rows,
    )
    inset = rng.uniform(1, 3.2) if rng.random() < 0.25 else inset  # few columns, far apart
    label_width = min(0.55 * width, rng.uniform(5, 20) + 2 * inset) * (rng.random() < 0.65)
    has_leaders, is_uniform = rng.random() < 0.5, rng.random() < 0.4
    columns = [_column_of_figures(rng, prose)]
    while sum(width + 2 * inset for _, width in columns) + label_width + 5 < width:
        columns.append(columns[-1] if is_uniform and len(columns) > 1 else _column_of_figures(rng, prose))
    widths = [label_width] * bool(label_width) + [width + 2 * inset for _, width in columns]
    first, table = len(widths) - len(columns), markup.table_count
    markup.table_count += 1
    cells, span = [], int(rng.integers(2, 5))
    if first:
        cells.append(markup.cell(quoted(prose.words(1, 2)), Cell(table, 0, 0, 2), "align: center + horizon"))
    for column in range(first, len(widths), span):
        covered = widths[column : column + span]
        head = quoted(prose.words(1, 3)[: int(1.3 * (sum(covered) - 2 * inset))])
        cells.append(markup.cell(head, Cell(table, 0, column, 1, len(covered)), "align: center"))
    are_heads_turned = rng.random() < 0.25
    for column in range(first, len(widths)):
        head = quoted(prose.words(1, 2)[: 12 if are_heads_turned else max(1, int(1.5 * (widths[column] - 2 * inset)))])
        head = f"#rotate(-90deg, reflow: true, box[{head}])" if are_heads_turned else head
        cells.append(markup.cell(head, Cell(table, 1, column), "align: center + horizon"))
    leaders = f'#box(width: 1fr, repeat(gap: {rng.uniform(0.2, 0.9):.2f}em, "."))' * has_leaders
    are_labels_long = rng.random() < 0.25  # they then take several lines
    for row in range(2, rows + 2):
        texts = [quoted(prose.words(1, 3)[: int(1.6 * (label_width - 2 * inset))]) + leaders] * first
        texts += [quoted(figure()) for figure, _ in columns]
        if are_labels_long and first:
            texts[0] = quoted(prose.words(1, 9)) + leaders
        cells += [markup.cell(text, Cell(table, row, column)) for column, text in enumerate(texts)]
    rule = f"{rng.uniform(0.5, 1.6):.1f}pt + black"
    across = rule if ruled_rows else f"if y < 3 and {str(ruled_columns or rng.random() < 0.5).lower()} {{ {rule} }}"
    return (
        f"#align(center, table(columns: ({''.join(f'{width:.2f}em,' for width in widths)}), "
        f"inset: (x: {inset:.2f}em, y: {lead:.2f}em), "
        f"align: (x, y) => if x < {first} {{ start }} else {{ {rng.choice(['end', 'end + bottom', 'center'])} }}, "
        f"stroke: (x, y) => (top: {across}, x: {rule if ruled_columns else 'none'}), {''.join(cells)}))\n"
    )
