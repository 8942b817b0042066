"""The last steps for any detector's lines: fit them to their frame, group them, and name them."""

import logging
from collections.abc import Iterable

from ..geometry.fitting import Frame
from ..geometry.orientation import UNTURNED, Orientation
from ..layout import Line, Region, TextDirection
from .regions import group_lines

logger = logging.getLogger(__name__)


def assemble_regions(
    lines: Iterable[Line], frame: Frame, direction: TextDirection, source: str, turn: Orientation = UNTURNED
) -> list[Region]:
    """`source` names the page in the warning about lines that lie outside the frame."""
    fitted = [frame.fit_line(line) for line in lines]
    if outside := fitted.count(None):
        logger.warning("%s: %d lines lie outside the page and are left out", source, outside)
    regions = []
    for number, group in enumerate(group_lines([line for line in fitted if line is not None], direction, turn), 1):
        regions.append(Region(frame.outline_around(group), group, f"region{number:04d}"))
        for line_number, line in enumerate(group, 1):
            line.id = f"{regions[-1].id}_line{line_number:04d}"
    return regions
