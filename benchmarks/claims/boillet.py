"""The claims of the two papers by Boillet et al.: on pre-training, and on unified labels."""

from benchmarks.claims.estimates import print_arms, print_claims, scored
from benchmarks.claims.lab import LENGTHS, Lab
from benchmarks.claims.text import read, readable_pages

# The recipe of the bundled Doc-UFCN leaves this collection out. Of its pages, one validates and three are learnt.
NEW_COLLECTION, _OWN_PAGES = "cossack-cyrillic", 4
# As in the papers, the labels are whole outlines and a line is its mask. The bundled model's cores hardly ever touch.
_WHOLE_OUTLINES = "core=0", "min_confidence=0", "threshold=0.7", "min_cc=50", "grow_outlines=false", "mask_growth=0"
# A few minutes cannot use more than every so many training pages.
_TRAINING_STEP = 10


def pre_training(lab: Lab) -> None:
    pages = sorted((lab.corpus / "train").glob(f"{NEW_COLLECTION}*.xml"))
    few = pages[:: len(pages) // _OWN_PAGES][:_OWN_PAGES]
    own, others = lab.pages("own", few), lab.pages("others", [page for page in pages if page not in few])
    models = {
        "bundled": "docufcn",
        **lab.trained("alone", own, "--architecture=docufcn", "--preset=compact"),
        **lab.trained("adapted", own, "--from=docufcn"),
    }
    arms = scored(others, {name: lab.detected(others, model) for name, model in models.items()})
    figures = ["pixel_iou", "ap50"]
    print_arms(arms, figures)
    print_claims(
        {
            f"Pre-training raises `{figure}`, {length}": arms[f"adapted, {length}"][figure]
            - arms[f"alone, {length}"][figure]
            for figure in figures
            for length in LENGTHS
        }
    )


def unified_labels(lab: Lab) -> None:
    training = lab.pages("training", sorted((lab.corpus / "train").glob("*.xml"))[::_TRAINING_STEP])
    options = "--from=docufcn", "--learning-rate=0.002", *(f"--set={setting}" for setting in _WHOLE_OUTLINES)
    models = {
        **lab.trained("plain", training, *options, "--set=unify_labels=false"),
        **lab.trained("unified", training, *options),
    }
    truth = readable_pages(lab)
    arms = read(lab, {name: lab.detected(truth, model, at_true_scale=True) for name, model in models.items()})
    print_arms(arms, ["lines_merged", "pixel_iou", "ap50", "cer_page"])
    claims = {}
    for length in LENGTHS:
        plain, unified = arms[f"plain, {length}"], arms[f"unified, {length}"]
        claims |= {
            f"Unified labels raise `pixel_iou`, {length}": unified["pixel_iou"] - plain["pixel_iou"],
            f"They raise `ap50`, {length}": unified["ap50"] - plain["ap50"],
            f"They lower `cer_page`, {length}": plain["cer_page"] - unified["cer_page"],
        }
    print_claims(claims)
