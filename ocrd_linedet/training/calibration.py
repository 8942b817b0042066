"""The last step of a training: fits the confidences to the finished network."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import torch
from tqdm import tqdm

from ..formats.documents import Document
from ..formats.images import PageImage
from ..inference.model_file import load_model
from ..inference.runtime import open_runtime
from ..labels.completion import has_outline
from ..layout import Page
from .corpus import with_completed_lines
from .distributed import ProcessGroup
from .validation import Validation, listed

logger = logging.getLogger(__name__)

# A few pages show too few false lines; a fine-tuned model then keeps the calibration that it came with.
MIN_PAGES = 40
_MAX_PAGES = 240


def _completed(document: Document) -> tuple[Page, PageImage]:
    page, image = document.read_with_image()
    if all(map(has_outline, page.lines)):
        return page, image
    return with_completed_lines(page, cv2.cvtColor(image.scaled(1), cv2.COLOR_RGB2GRAY)), image


def calibrate(path: Path, training: Sequence[Document], held_out: Sequence[Document], device: torch.device) -> None:
    """Fits on training pages, and rewrites the model only if the held-out pages score no worse for it."""
    if len(training) < MIN_PAGES:
        return
    chosen = training[:: -(-len(training) // _MAX_PAGES)]
    model = load_model(path)
    runtime = open_runtime(model, str(device))
    pages = (_completed(document) for document in tqdm(chosen, "Calibrating", leave=False, disable=None))
    fitted = replace(model, settings=runtime.architecture.calibrated(pages, runtime.predict).settings())
    if fitted.settings == runtime.architecture.config.settings():  # this architecture has nothing to fit
        return
    metrics = Validation(held_out, ProcessGroup(), device).metrics(fitted)
    is_kept = metrics["score"] >= model.training["validation"]["score"]
    logger.info("Calibrated on %d pages: %s (%s)", len(chosen), listed(metrics), "saved" if is_kept else "not kept")
    if is_kept:
        replace(fitted, training={**model.training, "validation": metrics}).save(path)
