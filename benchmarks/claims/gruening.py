"""The claims of Grüning et al.: on the second stage, and on curved and turned lines."""

from functools import partial

from benchmarks.accuracy.page_changes import bent, turned
from benchmarks.claims.estimates import print_arms, print_claims, scored
from benchmarks.claims.lab import Lab

# The loss of F that still counts as none. The paper's own turned pages lose 0.011.
_TOLERANCE = 0.02
_CHANGES = {"bent": bent, "turned by 30°": partial(turned, degrees=30), "turned by 90°": partial(turned, degrees=90)}
_FIGURES = ["baseline_p", "baseline_r", "baseline_f"]


def second_stage(lab: Lab) -> None:
    """It scores the frozen test pages, so run it once for a release."""
    truth = lab.pages("cbad", sorted((lab.corpus / "test").glob("cbad*.xml")))
    stages = {"one stage": {"second_stage": False}, "two stages": {"second_stage": True}}
    arms = scored(truth, lab.compared(truth, "arunet", stages))
    print_arms(arms, _FIGURES)
    gain = arms["two stages"]["baseline_f"] - arms["one stage"]["baseline_f"]
    print_claims({"The second stage raises `baseline_f`": gain})


def curved_and_turned(lab: Lab) -> None:
    truth = lab.pages("half", sorted((lab.corpus / "dev").glob("*.xml"))[::2])
    results = {name: lab.detected(truth, "arunet", change=(name, change)) for name, change in _CHANGES.items()}
    arms = scored(truth, {"plain": lab.detected(truth, "arunet"), **results})
    print_arms(arms, _FIGURES)
    plain = arms["plain"]["baseline_f"]
    claims = {f"Pages {name} lose under {_TOLERANCE}": arms[name]["baseline_f"] - plain for name in _CHANGES}
    print_claims(claims, above=-_TOLERANCE)
