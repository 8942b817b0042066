"""The claims of Droby et al.: their merge of patches gives whole lines, and their refinement improves those."""

from benchmarks.claims.estimates import print_claims, scored
from benchmarks.claims.lab import Lab
from benchmarks.claims.true_fragments import from_true_fragments
from benchmarks.scoring import print_table

# Without our additions. The paper's stride of 50 would cost eight times as much as this one.
_PAPER = {"merge_share": 0.0, "drop_cut_fragments": False, "guard_refinement": False, "join_blobs": True, "stride": 140}
_PAPER |= {"threshold": 0.5, "grow_outlines": False}
_VARIANTS = {
    "by outlines": _PAPER | {"merge_by_ink": False},
    "unrefined": _PAPER | {"merge_by_ink": True, "refine": False},
    "refined": _PAPER | {"merge_by_ink": True},
    "our merge": {},
}
_FIGURES = "diva_line_iu", "icdar_fm"


def merge_and_refinement(lab: Lab) -> None:
    truth = lab.corpus / "papers"
    results = lab.compared(truth, "maskrcnn", _VARIANTS)
    arms = scored(truth, results | {"true fragments": from_true_fragments(lab, truth, _VARIANTS["refined"])})
    collections = [path.stem.rpartition("_")[0] for path in sorted(truth.glob("*.xml"))]
    is_member = {name: [name == other for other in collections] for name in collections}
    for figure in _FIGURES:
        means = {
            f"{figure}, {name}": {part: arm.scores.pages[figure][pages].mean() for part, pages in is_member.items()}
            for name, arm in arms.items()
        }
        print_table(means, list(is_member))
    print_claims(
        {f"Refinement raises `{figure}`": arms["refined"][figure] - arms["unrefined"][figure] for figure in _FIGURES}
    )
