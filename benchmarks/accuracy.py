"""One table of all bundled models, in each of their modes, beside kraken."""

from pathlib import Path
from statistics import fmean

import click
from scipy.stats import spearmanr
from scoring import evaluated, linedet, print_table

from ocrd_linedet.formats.documents import read_page

SYSTEMS = {
    "linenet": [],
    "docufcn": [],
    "dhsegment": [],
    "dhsegment-baselines": ["mode=baselines"],
    "arunet": [],
    "arunet-one-stage": ["second_stage=false"],
    "maskrcnn-patches": ["mode=patches", "refine=true"],
    "maskrcnn-patches-unrefined": ["mode=patches", "refine=false"],
    "maskrcnn-page": ["mode=page", "refine=true"],
    "maskrcnn-page-unrefined": ["mode=page", "refine=false"],
}


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.argument("kraken", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--keep", is_flag=True, help="Reuse the predictions that OUTPUT holds.")
def main(truth: Path, kraken: Path, output: Path, keep: bool) -> None:
    for name, settings in SYSTEMS.items():
        options = [f"--set={setting}" for setting in settings] + ["--skip-existing"] * keep
        linedet("detect", truth, "-o", output / name, "--model", name.split("-")[0], *options)
    systems = evaluated(truth, [*(output / name for name in SYSTEMS), kraken], output / "accuracy", overlays=10)
    documents = {name: system["document"] for name, system in systems.items()}
    print_table(documents, ["baseline_f", "line_f", "ink_f", "ap", "order"])
    pairs = [
        (read_page(output / "linenet" / f"{page}.xml").confidence or 0, figures["line_f"])
        for page, figures in systems["linenet"]["pages"].items()
    ]
    print(f"\nRank correlation of linenet's page score with line_f: {spearmanr(pairs).statistic:.2f}")
    by_score = [line_f for _, line_f in sorted(pairs)]
    print(f"Mean line_f of the ten lowest: {fmean(by_score[:10]):.2f}; of the others: {fmean(by_score[10:]):.2f}")


if __name__ == "__main__":
    main()
