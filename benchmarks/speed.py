"""CPU time and memory of detection, beside kraken on the same pages. The exit status is 1 if a target is missed."""

import sys
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import click
from measuring import check, measure, processor_name

from ocrd_linedet.batch import find_images


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--kraken", type=click.Path(exists=True), help="The Python of kraken's environment.")
@click.option("--model", default="linenet")
@click.option("--count", default=8, help="Pages, spread evenly over the folder; 0 takes all.")
def main(folder: Path, kraken: str | None, model: str, count: int) -> None:
    images = find_images([folder])
    if 0 < count < len(images):
        images = [images[(2 * index + 1) * len(images) // (2 * count)] for index in range(count)]
    with TemporaryDirectory() as output:
        runs = [ours := measure(sys.executable, "linedet_worker.py", model, output, *images)]
        if kraken:
            runs.append(measure(kraken, "kraken_worker.py", output, *images))
    print(f"{len(images)} pages, one thread, {processor_name()}, {ours['dtype']}\n")
    print(f"{'':<14}{'CPU s a page':>14}{'slowest':>10}{'start-up s':>12}{'peak GB':>10}")
    for run in runs:
        pages = run["pages"]
        print(
            f"{run['name']:<14}{mean(pages):>14.3f}{max(pages):>10.3f}{run['start_up']:>12.1f}{run['peak_gb']:>10.2f}"
        )
    print("\nCPU ms a page by stage")
    for stage, seconds in {**ours["stages"], "other": sum(ours["pages"]) - sum(ours["stages"].values())}.items():
        print(f"  {stage:<18}{1000 * seconds / len(images):>6.0f}")
    met = [check("\nPeak memory in GB", ours["peak_gb"], 1.2, at_most=True)]
    if kraken:
        met.append(
            check("Times less CPU time than kraken", mean(runs[1]["pages"]) / mean(ours["pages"]), 40, at_most=False)
        )
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
