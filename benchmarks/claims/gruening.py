"""The claims of Grüning et al.: the second stage, residual blocks and attention, and curved and turned lines."""

from functools import partial

from benchmarks.accuracy.page_changes import bent, turned
from benchmarks.claims.lab import Lab, print_arms, print_claims, scored

# The loss of F that still counts as none. The paper's own turned pages lose 0.011.
_TOLERANCE = 0.02
_CHANGES = {"bent": bent, "turned by 30°": partial(turned, degrees=30), "turned by 90°": partial(turned, degrees=90)}
_FIGURES = ["baseline_p", "baseline_r", "baseline_f"]


def second_stage(lab: Lab) -> None:
    dev = lab.corpus / "dev"
    two = lab.detected(dev, "arunet", "two-stages", second_stage=True)
    arms = scored(dev, {"one stage": [lab.detected(dev, "arunet")], "two stages": [two]})
    print_arms(arms, _FIGURES)
    print_claims(
        {"The second stage raises `baseline_f`": arms["two stages"]["baseline_f"] - arms["one stage"]["baseline_f"]}
    )


def variants(lab: Lab) -> None:
    truth, results = lab.half_of_dev, {}
    for name in ("u", "ru", "aru"):
        models = lab.trained(name, "--architecture=arunet", "--preset=compact", f"--set=variant={name}")
        results[name.upper()] = [lab.detected(truth, model) for model in models]
    arms = scored(truth, results)
    print_arms(arms, _FIGURES)
    pairs = ("RU", "U"), ("ARU", "RU")
    print_claims({f"{one} beats {other}": arms[one]["baseline_f"] - arms[other]["baseline_f"] for one, other in pairs})


def curved_and_turned(lab: Lab) -> None:
    truth, settings = lab.half_of_dev, {"second_stage": True, "max_degree": 5}
    changes = {"plain": None, **_CHANGES}
    arms = scored(
        truth, {name: [lab.detected(truth, "arunet", name, change, **settings)] for name, change in changes.items()}
    )
    print_arms(arms, _FIGURES)
    print_claims(
        {
            f"Pages {name} lose under {_TOLERANCE}": arms[name]["baseline_f"] - arms["plain"]["baseline_f"]
            for name in _CHANGES
        },
        above=-_TOLERANCE,
    )
