"""Made-up tables, alone and among prose, and verse that looks like one."""

import numpy as np

from .examples import Example
from .labels import UNKNOWN
from .sketches import UNIT, Sketch, combined, moved, with_maps


def sketch_table(rng: np.random.Generator) -> Example:
    """Any of its borders may be ruled, or shown by linenet's maps. Without those, only a space parts two rows."""
    widths = rng.uniform(3, 14, rng.integers(2, 8))
    edges, (has_rows, has_columns) = np.append(0, widths.cumsum()), rng.random(2) < 0.65
    most_lines, pitch = int(rng.choice([1, 1, 2, 4])), rng.uniform(1.1, 1.5)
    space = rng.uniform(0, 1.2) + 0.7 * (most_lines > 1 and not has_rows)
    sides, fills, evenness = (
        rng.choice([0, 0, 0.5, 1], len(widths)),
        rng.uniform(0.2, 0.85, len(widths)),
        rng.choice([0, 0.3]),
    )
    # The first and the last row, and column, of each cell.
    cells = [(row, row, column, column) for row in range(rng.integers(3, 14)) for column in range(len(widths))]
    if tiers := int(rng.choice([0, 0, 0, 1, 2, 2])) * (len(widths) > 2):
        first = int(rng.integers(1, len(widths) - 1))
        last = int(rng.integers(first + 1, len(widths)))
        head = [(0, tiers - 1, own, own) for own in range(len(widths)) if not first <= own <= last] + [
            (0, 0, first, last)
        ]
        cells = sorted(
            head + [cell for cell in cells if cell[0] >= tiers or (cell[0] and first <= cell[2] <= last)],
            key=lambda cell: cell[::2],
        )
    heights = rng.integers(1, most_lines + 1, cells[-1][0] + 1)
    tops = np.append(0, np.cumsum(heights * pitch + space))
    layout, tracks, is_full = Sketch(), [], rng.random() < 0.5
    for top, bottom, left, right in cells:
        room = edges[right + 1] - edges[left] - 1
        for line in range(heights[top] if is_full else rng.integers(rng.random() < 0.9, heights[top] + 1)):
            length = room * min(1, fills[left] * np.exp(rng.normal(0, evenness)))
            length = max(length, room * rng.uniform(0.45, 0.8)) if right > left else length
            start = edges[left] + 0.5 + (0.5 if right > left else sides[left]) * (room - length)
            # A hand runs over the rule.
            length = room + rng.uniform(0.7, 2) if has_columns and top >= tiers and rng.random() < 0.01 else length
            layout.add(
                start, start + length, (tops[top] + tops[bottom]) / 2 + (line + 0.8) * pitch + space / 2, not line
            )
            tracks.append((top, bottom, left, right))
    if not tracks:
        return sketch_table(rng)
    example = layout.finish()
    cell_of = np.array(tracks)
    example.labels.update(tracks=cell_of, table=np.zeros(len(tracks), int), allowed=0 * example.labels["allowed"])
    example.labels["in_head"][:] = cell_of[:, 0] < tiers if tiers else np.where(cell_of[:, 0] > 0, 0, UNKNOWN)
    around = (
        np.array([edges[cell_of[:, 2]], tops[cell_of[:, 0]], edges[cell_of[:, 3] + 1], tops[cell_of[:, 1] + 1]]) * UNIT
    )
    return with_maps(example, around, has_columns, has_rows, rng)


def sketch_couplets(rng: np.random.Generator) -> Example:
    """Verse in a ruled frame, as Persian and Arabic books have it. The halves of each line are read across."""
    layout, width, gutter, pitch = Sketch(), rng.uniform(3.5, 8), rng.uniform(0.3, 1.5), rng.uniform(1, 1.5)
    around: list[tuple[float, ...]] = []
    for row, column in np.ndindex(int(rng.integers(6, 25)), int(rng.choice([2, 2, 4]))):
        left, y = column * (width + gutter), row * pitch
        layout.add(left, left + width - rng.uniform(0, 0.25), y, not around)
        around.append((left - 0.2, y - 0.7 * pitch, left + width + 0.2, y + 0.3 * pitch))
    return with_maps(layout.finish(), UNIT * np.transpose(around), rng.random() < 0.8, rng.random() < 0.3, rng)


def _prose(rng: np.random.Generator, width: float, count: int, has_rows: bool) -> Example:
    layout, pitch = Sketch(), rng.uniform(1.1, 1.8)
    rows = pitch * np.arange(1, count + 1)
    layout.fill_column(rng, 0, width, rows.tolist())
    around = UNIT * np.array([0 * rows - 1, rows - 0.8 * pitch, 0 * rows + width + 1, rows + 0.2])
    prose = with_maps(layout.finish(), around, rng.random() < 0.3, has_rows, rng)
    prose.page.extents.right[:] -= UNIT * rng.uniform(0, rng.choice([0, 2.5]), count)
    return prose


def sketch_logbook(rng: np.random.Generator) -> Example:
    """A table faces a page of prose, on the same ruled paper."""
    table, prose = sketch_table(rng), _prose(rng, rng.uniform(14, 32), int(rng.integers(6, 26)), rng.random() < 0.5)
    left = table.page.extents.right.max() / UNIT + rng.uniform(1.5, 8)
    return combined([table, moved(prose, left, rng.uniform(-1, 2))])


def sketch_report(rng: np.random.Generator) -> Example:
    """Prose stands close above, between and below tables, which may have the same columns."""
    parts, table, bottom = list[Example](), sketch_table(rng), 0.0
    width = max(14, table.page.extents.right.max() / UNIT * rng.uniform(0.9, 1.2))
    for number in range(first := int(rng.integers(2)), first + rng.integers(2, 5)):
        if number % 2:
            part = table if rng.random() < 0.7 else sketch_table(rng)
        else:
            indent = rng.choice([0, 0, rng.uniform(0, 0.5)]) * width
            part = moved(_prose(rng, max(12, width - indent), int(rng.integers(2, 7)), False), indent, 0)
        parts.append(moved(part, 0, bottom + rng.uniform(0.2, rng.choice([1.5, 6]))))
        bottom = parts[-1].page.extents.y.max() / UNIT
    report = combined(parts)
    for name in ("table", "first-in-cell") if rng.random() < 0.6 else ():
        report.page.values[name][:] = rng.random()
    return report
