"""The claims of the two papers on Mask R-CNN: Droby et al. on refinement, Fizaine et al. on U-Nets and light masks."""

from benchmarks.claims.lab import Lab, print_arms, print_claims, scored
from benchmarks.scoring import print_table

# The paper's merge of fragments, without our additions. Its stride of 50 would cost eight times as much as this one.
_PAPER = {"merge_share": 0.0, "drop_cut_fragments": False, "guard_refinement": False, "join_blobs": True, "stride": 140}
_VARIANTS = {
    "unrefined": _PAPER | {"refine": False},
    "refined": _PAPER,
    "refined-by-fragments": _PAPER | {"height_from_fragments": True},
    "bundled": {},
}
_U_NETS = "docufcn", "dhsegment", "arunet"


def refinement(lab: Lab) -> None:
    truth = lab.corpus / "papers"
    results = {name: [lab.detected(truth, "maskrcnn", name, **settings)] for name, settings in _VARIANTS.items()}
    figures = ["diva_line_iu", "diva_pixel_iu", "icdar_dr", "icdar_ra", "icdar_fm"]
    arms = scored(truth, results)
    names = sorted(path.stem for path in truth.glob("*.xml"))
    for collection in sorted({name.rpartition("_")[0] for name in names}):
        is_member = [name.startswith(collection) for name in names]
        means = {
            f"{collection}, {name}": {figure: float(arm.runs[0].pages[figure][is_member].mean()) for figure in figures}
            for name, arm in arms.items()
        }
        print_table(means, figures)
    print_claims(
        {
            f"{name} raises `{figure}`": arms[name][figure] - arms["unrefined"][figure]
            for name in ("refined", "refined-by-fragments")
            for figure in ("diva_line_iu", "icdar_fm")
        }
    )


def against_u_nets(lab: Lab) -> None:
    dev = lab.corpus / "dev"
    results = {name: [lab.detected(dev, name)] for name in ("maskrcnn", *_U_NETS)}
    arms = scored(dev, results)
    light = scored(dev, {name: results[name] for name in ("maskrcnn", "docufcn")}, light_masks=True)
    print_arms(light, ["pixel_iou", "ap50", "ap"])
    print_claims(
        {f"Mask R-CNN has a higher `ap` than {name}": arms["maskrcnn"]["ap"] - arms[name]["ap"] for name in _U_NETS}
        | {f"Light masks raise the `ap` of {name}": light[name]["ap"] - arms[name]["ap"] for name in light}
        | {"With them Mask R-CNN stays ahead": light["maskrcnn"]["ap"] - light["docufcn"]["ap"]}
    )
