"""Makes models/structure/score.safetensors, from pages that no network has learnt. The recipe shows how."""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit
from tqdm import tqdm

from ..assessment.score import describe_page
from ..detector import load_runtime
from ..evaluation.ink import grey_at
from ..evaluation.whole_pages import WholePage
from ..formats.dark_plates import make_positive
from ..formats.documents import Document
from ..formats.model_format import Model
from ..formats.sources import find_documents
from ..geometry.ink import otsu_ink
from ..geometry.raster import union
from ..inference.model_file import DEFAULT_MODEL
from ..inference.runtime import Runtime
from ..pipeline import DetectionOptions, find_lines, finish_page
from ..resources import keep_freed_memory, limit_threads
from .corpus import split_validation

_PATH = click.Path(path_type=Path)
# The weights are drawn towards this one with this strength, since few pages lose a line.
_PRIOR_WEIGHT, _PRIOR_STRENGTH = -0.5, 20.0


def fit_score(pages: Sequence[dict[str, float]], is_complete: Sequence[bool]) -> Model:
    """A logistic regression in which no feature can raise the score."""
    names = list(pages[0])
    features, wanted = np.array([[page[name] for name in names] + [1] for page in pages]), np.array(is_complete)

    def loss(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        logits, departure = features @ weights, np.append(weights[:-1] - _PRIOR_WEIGHT, 0)
        value = np.logaddexp(0, np.where(wanted, -logits, logits)).sum() + _PRIOR_STRENGTH * departure @ departure / 2
        return value, (expit(logits) - wanted) @ features + _PRIOR_STRENGTH * departure

    bounds = [(None, 0)] * len(names) + [(None, None)]
    fitted = minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds).x.astype(np.float32)
    record = {"pages": len(pages), "complete": int(wanted.sum())}
    return Model("score", {"features": names}, {"weights": fitted[:-1], "bias": fitted[-1:]}, record)


def examine(document: Document, runtime: Runtime) -> tuple[dict[str, float], bool]:
    """Returns the page's features, and whether its result is `complete`, as the evaluator has it."""
    truth, image = document.read_with_image()
    found = find_lines(runtime, image, options := DetectionOptions())
    page = finish_page(found, runtime, image, options)
    whole = WholePage(truth)
    ink = otsu_ink(grey_at(make_positive(image, truth), image.size), union(whole.masks, *image.size))
    return describe_page(found), bool(whole.counts(page, ink)["complete_pages"])


@click.command()
@click.argument("unseen", nargs=-1, type=_PATH)
@click.option("--validation-of", multiple=True, type=_PATH, help="Training pages, of which those held out are taken.")
@click.option("-o", "--output", required=True, type=_PATH)
def main(unseen: tuple[Path, ...], validation_of: tuple[Path, ...], output: Path) -> None:
    keep_freed_memory()
    limit_threads(1)
    documents = [document for folder in unseen for document in find_documents(folder)]
    documents += [document for folder in validation_of for document in split_validation(find_documents(folder))[1]]
    runtime = load_runtime(DEFAULT_MODEL, "cpu", {})
    pages, is_complete = zip(*(examine(document, runtime) for document in tqdm(documents, disable=None)), strict=True)
    fit_score(pages, is_complete).save(output)


if __name__ == "__main__":
    main()
