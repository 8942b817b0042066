"""The claims of the two papers by Boillet et al.: on unified labels and on metrics; on pre-training and on speed."""

from pathlib import Path

import cv2
import numpy as np

from benchmarks.claims.lab import NEW_COLLECTION, RESAMPLES, Estimate, Lab, print_arms, print_claims, scored
from benchmarks.claims.text import read_as_handwriting, read_as_print
from ocrd_linedet.evaluation.statistics import resampling_weights
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.model_format import Model
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.raster import rasterise
from ocrd_linedet.inference.backends.torch_network import weights_of
from ocrd_linedet.inference.model_file import bundled_models
from ocrd_linedet.inference.registry import architecture_class, create_architecture
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.labels.unification import label_image, unify
from ocrd_linedet.layout import Points
from ocrd_linedet.timing import recorded_stages

SIDE = 768
# As in the papers, the labels are whole outlines and a line is its mask. The bundled model's cores hardly ever touch.
_SETTINGS = "core=0", "min_confidence=0", "threshold=0.7", "grow_outlines=false", "mask_growth=0"
DOCUFCN = "--architecture=docufcn", "--preset=compact", *(f"--set={setting}" for setting in _SETTINGS)
# Of the new collection: the pages that are trained and validated on.
_OWN_PAGES = 4


def merged_lines(outlines: list[Points]) -> int:
    """Those whose connected component of the label image holds another line too."""
    components = cv2.connectedComponents(label_image(outlines, SIDE, SIDE).astype(np.uint8))[1]
    masks = [rasterise(outline - 0.5, SIDE, SIDE) for outline in outlines]
    labels_of_lines = [
        np.bincount(components[mask.window][mask.pixels]).argmax() for mask in masks if mask.pixels.any()
    ]
    counts = np.bincount(np.array(labels_of_lines, int))
    return int(counts[counts > 1].sum())


def unified_labels(lab: Lab) -> None:
    dev = lab.corpus / "dev"
    pages = [document.read() for document in find_documents(dev)]
    plain = [[line.outline * SIDE / max(page.width, page.height) for line in page.lines] for page in pages]
    merged = [
        sum(map(merged_lines, outlines_by_page))
        for outlines_by_page in (plain, [unify(outlines).outlines for outlines in plain])
    ]
    print(f"Of {sum(map(len, plain))} lines, {merged[0]} are merged in plain labels and {merged[1]} in unified ones.\n")
    models = {
        "plain": lab.trained("plain", *DOCUFCN, "--set=unify_labels=false"),
        "unified": lab.trained("unified", *DOCUFCN),
    }
    results = {name: [lab.detected(dev, model) for model in runs] for name, runs in models.items()}
    arms, text = scored(dev, results), read_as_print(lab, results)
    print_arms(arms, ["lines_merged", "pixel_iou", "ap50"])
    print_arms(text, ["cer_page"])
    gain = {name: arms["unified"][name] - arms["plain"][name] for name in ("lines_merged", "pixel_iou", "ap50")}
    print_claims(
        {
            "Unified labels give fewer merged lines": arms["plain"]["lines_merged"] - arms["unified"]["lines_merged"],
            "They raise `ap50`": gain["ap50"],
            "They lower `cer_page` on print": text["plain"]["cer_page"] - text["unified"]["cer_page"],
            "`ap50` shows more of the gain than `pixel_iou`": gain["ap50"] - gain["pixel_iou"],
        }
    )


def all_models(lab: Lab) -> None:
    """By pixels, by objects and by text."""
    dev = lab.corpus / "dev"
    results = {name: [lab.detected(dev, name)] for name in bundled_models()}
    print_arms(scored(dev, results), ["pixel_iou", "ap50", "ap"])
    for read in (read_as_print, read_as_handwriting):
        print_arms(read(lab, {"true lines": [dev], **results}), ["cer_page"])


def pre_training(lab: Lab) -> None:
    pages = sorted((lab.corpus / "train").glob(f"{NEW_COLLECTION}*.xml"))
    few_pages = lab.pages("own", few := pages[:: len(pages) // _OWN_PAGES][:_OWN_PAGES])
    others = lab.pages("others", [page for page in pages if page not in few])
    general = lab.trained("unified", *DOCUFCN)
    start = general[0].with_stem("unified-{seed}")
    models = {
        "its own pages alone": lab.trained("alone", *DOCUFCN, truth=few_pages),
        "other collections alone": general,
        "other collections, then its own pages": lab.trained("tuned", "--from", start, truth=few_pages),
    }
    arms = scored(others, {name: [lab.detected(others, model) for model in runs] for name, runs in models.items()})
    print_arms(arms, ["pixel_iou", "ap50"])
    alone, _, tuned = arms.values()
    print_claims({f"Pre-training raises `{name}`": tuned[name] - alone[name] for name in ("pixel_iou", "ap50")})


def _network_seconds(images: list[Path], name: str, preset: str, **settings: object) -> np.ndarray:
    """CPU time by page. It does not depend on the weights, so they are untrained."""
    architecture = create_architecture(name, {**architecture_class(name).CONFIG.PRESETS[preset], **settings})
    runtime = open_runtime(Model(name, architecture.config.settings(), weights_of(architecture.build_network())), "cpu")
    seconds = []
    for path in (images[0], *images):  # the first warms up
        image = PageImage(path)
        view = architecture.view(image, architecture.config.first_scale(image.size))
        with recorded_stages() as stages:
            architecture.candidates(view, runtime.predict, [])
        seconds.append(stages["network"])
    return np.array(seconds[1:])


def speed(lab: Lab) -> None:
    images = sorted((lab.corpus / "dev").glob("*.jpg"))[::8]
    weights, ratios = resampling_weights(len(images), RESAMPLES, 0), {}
    for name, settings in {"each at its paper's size": {}, f"both at {SIDE} pixels": {"input_size": SIDE}}.items():
        light = _network_seconds(images, "docufcn", "paper", **settings)
        heavy = _network_seconds(images, "dhsegment", "paper-baselines", **settings)
        print(f"Seconds a page, {name}: Doc-UFCN {light.mean():.2f}, dhSegment {heavy.mean():.2f}\n")
        ratios[f"Doc-UFCN is times as fast, {name}"] = Estimate(
            heavy.sum() / light.sum(), weights @ heavy / (weights @ light)
        )
    print_claims(ratios, above=1)
