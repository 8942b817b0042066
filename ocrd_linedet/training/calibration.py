"""The last steps of a training: they fit the confidences to the finished network, and check its fast path."""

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
from ..inference.runtime import open_runtime, with_settings
from ..labels.completion import has_outline
from ..layout import Page
from ..preprocessing.polarity import as_positive
from .corpus import with_completed_lines
from .distributed import ProcessGroup
from .validation import Validation, gain, listed

logger = logging.getLogger(__name__)

# A few pages show too few false lines; a fine-tuned model then keeps the calibration that it came with.
MIN_PAGES = 40
_MAX_PAGES = 240
# Of the validation score.
_MAX_INT8_LOSS = 0.003


def _completed(document: Document) -> tuple[Page, PageImage]:
    page, image = document.read_with_image()
    image = as_positive(image)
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
    is_kept = gain(metrics, model.training["validation"]) >= 0
    logger.info("Calibrated on %d pages: %s (%s)", len(chosen), listed(metrics), "saved" if is_kept else "not kept")
    if is_kept:
        replace(fitted, training={**model.training, "validation": metrics}).save(path)


def check_int8(path: Path, held_out: Sequence[Document]) -> None:
    """Turns the model's 8-bit path off if the held-out pages score worse with it."""
    model = load_model(path)
    if not model.settings.get("int8"):
        return
    exact, validation = with_settings(model, {"int8": False}), Validation(held_out, ProcessGroup(), torch.device("cpu"))
    fast_metrics, exact_metrics = validation.metrics(model), validation.metrics(exact)
    if (loss := exact_metrics["score"] - fast_metrics["score"]) > _MAX_INT8_LOSS:
        logger.warning("8-bit integers would cost %.4f of the score, so this model runs in floating point.", loss)
        replace(exact, training={**model.training, "validation": exact_metrics}).save(path)
    else:
        logger.info(
            "Score in 8-bit integers: %.4f; in floating point: %.4f", fast_metrics["score"], exact_metrics["score"]
        )
