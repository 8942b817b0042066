"""Whether each paper preset learns at its real size: on a few pages of one collection, until it finds their lines."""

from pathlib import Path
from typing import Any

import click

from benchmarks.scoring import evaluated, gathered, linedet, print_table
from ocrd_linedet.formats.documents import read_page

RESNET = "--pretrained=timm/resnet50.a1_in1k"
PRESETS = {
    "docufcn:paper": [],
    "docufcn:paper-robust": [],
    "dhsegment:paper": [RESNET],
    "dhsegment:paper-baselines": [RESNET],
    "arunet:paper": [],
    "arunet:paper-masks": [],
    # The paper's stride of 50 would cost several minutes a page. It has no effect on training.
    "maskrcnn:paper": [RESNET, "--set=stride=175"],
    "maskrcnn:paper-pages": [RESNET],
}
# The minutes of training after which the model is scored, and the figure at which that ends.
MINUTES, GOAL = (3, 6, 10, 15, 20, 30, 40), 0.8
OWN_PAGES, OTHER_PAGES = 3, 4


def scored(model: Path, truth: Path) -> dict[str, Any]:
    found = model.with_name(f"{model.stem}-{truth.name}")
    linedet("detect", truth, "-o", found, "--model", model, "--overwrite", "--jobs", 1)
    has_lines = any(read_page(path).lines for path in found.glob("*.xml"))  # the evaluator refuses a result without
    figures = evaluated(truth, [found], found / "report")[found.name]["document"] if has_lines else {}
    return {f"{truth.name} {name}": figures.get(name) or 0.0 for name in ("baseline_f", "line_f")}


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--collection", default="tapus-typescripts", help="The start of its file names.")
@click.option("--preset", "presets", multiple=True, type=click.Choice(list(PRESETS)), default=list(PRESETS))
def main(truth: Path, output: Path, collection: str, presets: tuple[str, ...]) -> None:
    pages, count = sorted(truth.glob(f"{collection}*.xml")), OWN_PAGES + OTHER_PAGES + 1
    if len(pages) < count:
        raise click.ClickException(f"{truth}: {collection} needs {count} pages")
    pages = pages[:: len(pages) // count][:count]
    learnt, others = gathered(pages[1::2][:OWN_PAGES], output / "own"), gathered(pages[::2], output / "other")
    validation, rows = gathered(pages[-1:], output / "validation"), {}
    for name in presets:
        model, (architecture, preset) = output / f"{name.replace(':', '-')}.safetensors", name.split(":")
        start = "--architecture", architecture, "--preset", preset, *PRESETS[name], "--overwrite"
        for minutes in MINUTES:
            options = "--validation", validation, "--validations", 1, "--minutes", minutes, "--jobs", 1
            linedet("train", learnt, "-o", model, *options, *(start if minutes == MINUTES[0] else ["--resume"]))
            figures = scored(model, learnt)
            click.echo(f"{name} after {minutes} minutes: {figures}", err=True)
            if max(figures.values()) >= GOAL:
                break
        rows[name] = {"minutes": minutes, **figures, **scored(model, others)}
        click.echo(f"{name}: {rows[name]}", err=True)
    print_table(rows, list(rows[presets[0]]))


if __name__ == "__main__":
    main()
