"""Pages as the page model learns them: what was measured on their lines, and what the ground truth says of those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...assessment.findings import Findings
from ...formats.documents import Document
from ...formats.model_format import Model
from ...geometry.orientation import UNTURNED
from ...geometry.polylines import box_outline
from ...inference.runtime import Runtime
from ...labels.completion import set_baseline_upright
from ...labels.direction import labelled_direction
from ...layout import Page
from ...pipeline import DetectionOptions, find_lines
from ...structure.measures.page import MeasuredPage, Surroundings, measure_page
from ...structure.networks import Columns
from ...structure.non_text import find_separator_regions
from ...structure.order.extents import Extents
from ..corpus import complete_page_lines
from .labels import Labelling, label_lines

_BOXES = "separators", "figures", "initials", "sheets"


@dataclass(frozen=True, eq=False)
class Example:
    page: MeasuredPage
    labels: Columns  # as `blank_labels` describes them
    name: str = ""
    # Its order is taken as it is. Of other pages, only the links count that the geometry or the roles make plausible.
    is_trusted: bool = True

    def __len__(self) -> int:
        return len(self.page.extents.y)

    def only(self, lines: NDArray[np.intp]) -> "Example":
        return replace(self, page=self.page.only(lines), labels={name: own[lines] for name, own in self.labels.items()})


def example_of(truth: Page, labelling: Labelling, found: Findings | None = None, name: str = "") -> Example | None:
    """Without what was `found` on its image, it has the true lines and their geometry alone."""
    direction = found.direction if found else labelled_direction(truth) or "horizontal-lr"
    truth = complete_page_lines(truth, None)
    sheet = box_outline(0, 0, truth.width, truth.height)
    if found is None:
        lines, around = (
            list(map(set_baseline_upright, truth.lines)),
            Surroundings(None, None, truth.non_text_regions, sheet),
        )
    else:
        lines, maps = found.lines, found.detection.structure
        others = found.non_text_regions + find_separator_regions(maps)
        around = Surroundings(found.detection.view, maps, others, sheet if found.border is None else found.border)
    if not lines or not (truth.regions or truth.tables):
        return None
    page = measure_page(lines, direction, UNTURNED, around)
    labels = label_lines(lines, page.extents, truth, labelling)
    return Example(page, labels, name, is_trusted=labelling != "mixed" or bool(labels["allowed"].any()))


def read_example(document: Document, labelling: Labelling, runtime: Runtime) -> Example | None:
    truth = document.read()
    if document.find_image(truth) is None:
        return example_of(truth, labelling, name=document.path.stem)
    truth, image = document.read_with_image()
    found = find_lines(runtime, image, DetectionOptions(labelled_direction(truth) or "horizontal-lr"))
    return example_of(truth, labelling, found, document.path.stem)


def pack_examples(examples: Sequence[Example]) -> Model:
    """Puts them into the model format, so that a file can hold them."""
    arrays, pages = dict[str, NDArray[Any]](), []
    for number, example in enumerate(examples):
        page = example.page
        pages.append({"name": example.name, "is_trusted": example.is_trusted, "values": list(page.values)})
        own = {"lines": np.array([*vars(page.extents).values(), *page.values.values()], np.float32)}
        own |= {name: getattr(page, name).astype(np.float32) for name in _BOXES}
        own |= {
            name: values.astype(np.int16 if values.dtype == int else values.dtype)
            for name, values in example.labels.items()
        }
        arrays |= {f"{number}.{name}": values for name, values in own.items()}
    return Model("examples", {"pages": pages, "labels": list(examples[0].labels)}, arrays)


def unpack_examples(packed: Model) -> list[Example]:
    examples = []
    for number, page in enumerate(packed.settings["pages"]):
        lines, *boxes = (packed.weights[f"{number}.{name}"].astype(float) for name in ("lines", *_BOXES))
        measured = MeasuredPage(Extents(*lines[:5]), dict(zip(page["values"], lines[5:], strict=True)), *boxes)
        labels = {name: packed.weights[f"{number}.{name}"] for name in packed.settings["labels"]}
        labels = {name: values.astype(int) if values.dtype == np.int16 else values for name, values in labels.items()}
        examples.append(Example(measured, labels, page["name"], page["is_trusted"]))
    return examples
