"""The claims of Fizaine et al.: Mask R-CNN beats the U-Nets, with and without light masks, and by the text too."""

from pathlib import Path

from benchmarks.claims.estimates import print_claims, scored
from benchmarks.claims.lab import Lab
from benchmarks.claims.text import read, readable_pages
from benchmarks.scoring import print_table
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.labels.normalisation import Normalisation

_U_NETS = "docufcn", "dhsegment", "arunet"
# The paper reads the text of these two.
_READ_LIGHT = "maskrcnn", "docufcn"


def _lightened(truth: Path, results: Path) -> Path:
    """Returns a folder of the same results with light masks as outlines."""
    folder = results.with_name(f"{results.name}-light")
    for document in find_documents(truth):
        if not (target := folder / document.path.name).exists():
            page, image = read_page(results / target.name), document.read_with_image()[1]
            light = Normalisation("light-mask").apply(page.lines, (page.width, page.height), image).lines
            for line, changed in zip(page.lines, light, strict=True):
                line.outline, line.baseline = changed.outline, changed.baseline
            write_atomically(target, page_to_xml(page))
    return folder


def against_u_nets(lab: Lab) -> None:
    truth = readable_pages(lab)
    results = {name: lab.detected(truth, name) for name in ("maskrcnn", *_U_NETS)}
    arms = read(lab, results | {f"{name}, light": _lightened(truth, results[name]) for name in _READ_LIGHT})
    light = scored(truth, results, light_masks=True)
    rows = {
        name: {
            "ap": arms[name]["ap"].value,
            "light ap": light[name]["ap"].value,
            "cer_page": arms[name]["cer_page"].value,
            "light cer_page": arms[f"{name}, light"]["cer_page"].value if name in _READ_LIGHT else None,
        }
        for name in results
    }
    print_table(rows, list(rows["maskrcnn"]))
    claims = {}
    for name in _U_NETS:
        claims |= {
            f"Mask R-CNN has a higher `ap` than {name}": arms["maskrcnn"]["ap"] - arms[name]["ap"],
            f"With light masks, than {name}": light["maskrcnn"]["ap"] - light[name]["ap"],
            f"It has a lower `cer_page` than {name}": arms[name]["cer_page"] - arms["maskrcnn"]["cer_page"],
        }
    lower_error = arms["docufcn, light"]["cer_page"] - arms["maskrcnn, light"]["cer_page"]
    print_claims(claims | {"With light masks, a lower `cer_page` than docufcn": lower_error})
