"""The last steps of a training: they fit the confidences to the finished network, and check its fast path."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import torch
from tqdm import tqdm

from ..architectures.base import LabelledPage
from ..formats.dark_plates import make_positive
from ..formats.documents import Document
from ..formats.images import PageImage
from ..inference.model_file import load_model
from ..inference.runtime import apply_settings, has_litert, open_runtime
from ..layout import Page
from .corpus import standardise_lines
from .distributed import ProcessGroup
from .validation import Validation, format_metrics, gain

logger = logging.getLogger(__name__)

# A few pages show too few false lines; a fine-tuned model then keeps the calibration that it came with.
MIN_PAGES = 40
# Of real pages, and again of synthetic ones.
_MAX_PAGES = 600
# Pixels along the longer side at which a line's blanks are looked for.
_LABEL_SIDE = 1600
# Of the validation score.
_MAX_INT8_LOSS = 0.003


def _read_labelled(document: Document) -> tuple[Page, PageImage]:
    """By the rule by which the network has learnt."""
    page, image = document.read_with_image()
    image = make_positive(image, page)
    grey = cv2.cvtColor(image.scaled(min(1.0, _LABEL_SIDE / max(image.size))), cv2.COLOR_RGB2GRAY)
    return standardise_lines(page.resized(*grey.shape[::-1]), grey).resized(*image.size), image


def _some(documents: Sequence[Document]) -> Sequence[Document]:
    return documents[:: max(1, -(-len(documents) // _MAX_PAGES))]


def calibrate(
    path: Path,
    training: Sequence[Document],
    held_out: Sequence[Document],
    device: torch.device,
    synthetic: Sequence[Document] = (),
) -> None:
    """Fits on training pages, and rewrites the model only if the held-out pages score no worse for it."""
    if len(training) < MIN_PAGES:
        return
    model = load_model(path)
    runtime = open_runtime(model, str(device))
    chosen = [(document, False) for document in _some(training)] + [(document, True) for document in _some(synthetic)]
    listed_pages = tqdm(chosen, "Calibrating", leave=False, disable=None)
    pages = (LabelledPage(*_read_labelled(document), is_exact) for document, is_exact in listed_pages)
    fitted = replace(model, settings=runtime.architecture.calibrated(pages, runtime.predict).settings())
    if fitted.settings == runtime.architecture.config.settings():  # this architecture has nothing to fit
        return
    metrics = Validation(held_out, ProcessGroup(), device).metrics(fitted)
    is_kept = gain(metrics, model.training["validation"]) >= 0
    logger.info(
        "Calibrated on %d pages: %s (%s)", len(chosen), format_metrics(metrics), "saved" if is_kept else "not kept"
    )
    if is_kept:
        replace(fitted, training={**model.training, "validation": metrics}).save(path)


def check_int8(path: Path, held_out: Sequence[Document]) -> None:
    """Turns the model's 8-bit path off if the held-out pages score worse with it."""
    model = load_model(path)
    if not model.settings.get("int8"):
        return
    exact = apply_settings(model, {"int8": False})
    if not has_litert():
        logger.warning("8-bit integers cannot be tested without LiteRT, so this model runs in floating point.")
        exact.save(path)
        return
    validation = Validation(held_out, ProcessGroup(), torch.device("cpu"))
    fast_metrics, exact_metrics = validation.metrics(model), validation.metrics(exact)
    if (loss := exact_metrics["score"] - fast_metrics["score"]) > _MAX_INT8_LOSS:
        logger.warning("8-bit integers would cost %.4f of the score, so this model runs in floating point.", loss)
        replace(exact, training={**model.training, "validation": exact_metrics}).save(path)
    else:
        logger.info(
            "Score in 8-bit integers: %.4f; in floating point: %.4f", fast_metrics["score"], exact_metrics["score"]
        )
