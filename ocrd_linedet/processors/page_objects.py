"""Between our layout and the objects of OCR-D's PAGE model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from ocrd_models import ocrd_page
from ocrd_models.ocrd_page_generateds import GeneratedsSuper

from ..formats.xml import Element, format_points, local_name
from ..layout import Points


def outline_from(segment: Any) -> Points:
    text = segment.Coords.points if segment.Coords is not None else ""
    return np.array(text.replace(",", " ").split(), dtype=float).reshape(-1, 2)


def set_outline(segment: Any, outline: Points) -> None:
    """Only if it differs, because core then drops the segment's derived images."""
    if segment.Coords.points != format_points(outline):
        segment.Coords.set_points(format_points(outline))


def add_element(holder: Any, element: Element) -> Any:
    """Appends what our PAGE writer has made to an object of the model, and returns it as such an object."""
    tag = local_name(element)
    added = getattr(ocrd_page, f"{tag}Type").factory(parent_object_=holder).build(element)
    getattr(holder, f"add_{tag}")(added)
    return added


def descendants(node: Any) -> Iterator[Any]:
    """Every object of the model below this one."""
    for name, value in vars(node).items():
        for child in value if isinstance(value, list) else [value]:
            if name != "parent_object_" and isinstance(child, GeneratedsSuper):
                yield child
                yield from descendants(child)


class FreshIds:
    """Gives out ids that nothing in the page has."""

    def __init__(self, page: Any) -> None:
        self.taken = {node.id for node in descendants(page) if getattr(node, "id", None)}

    def next(self, prefix: str, number: int = 1) -> str:
        while (candidate := f"{prefix}{number:04d}") in self.taken:
            number += 1
        self.taken.add(candidate)
        return candidate

    def claim(self, wished: str) -> str:
        """An id that ends in four digits, or the next that is free."""
        return self.next(wished[:-4], int(wished[-4:]))
