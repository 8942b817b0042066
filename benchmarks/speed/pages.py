"""CPU time and memory of each model, beside kraken on the same pages. The exit status is 1 if a target is missed."""

import sys
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import click
import numpy as np

from benchmarks.speed.measuring import avx2_only, check, measure, processor_name
from ocrd_linedet.batch.inputs import find_inputs

# Times less CPU time than kraken, and peak GB.
TARGETS = {"linenet": (120, 1.2), "docufcn": (5, 2.5), "dhsegment": (5, 2.5), "arunet": (5, 2.5), "maskrcnn": (3, 3)}
LINENET_WITH_AVX2 = 55
# linenet's run is over in seconds, so a moment's load on the machine would decide it.
LINENET_RUNS = 5


def median_run(model: str, output: str, images: list[Path], limit: dict[str, str]) -> dict:
    count = LINENET_RUNS if model == "linenet" else 1
    runs = [measure(sys.executable, "linedet_worker", model, output, *images, **limit) for _ in range(count)]
    return sorted(runs, key=lambda run: sum(run["pages"]))[count // 2]


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--kraken", type=click.Path(exists=True), help="The Python of kraken's environment.")
@click.option("--model", "models", multiple=True, default=list(TARGETS))
@click.option("--count", default=16, help="Pages, spread evenly over the folders; 0 takes all.")
@click.option("--avx2", is_flag=True, help="Let all programs see a CPU with AVX2 and nothing newer.")
def main(folders: tuple[Path, ...], kraken: str | None, models: tuple[str, ...], count: int, avx2: bool) -> None:
    images = [file.path for file in find_inputs(folders).files]
    if 0 < count < len(images):
        images = [images[(2 * index + 1) * len(images) // (2 * count)] for index in range(count)]
    with TemporaryDirectory() as output:
        limit = avx2_only(Path(output)) if avx2 else {}
        ours = [median_run(model, output, images, limit) for model in models]
        theirs = [measure(kraken, "kraken_worker", output, *images, **limit)] if kraken else []
    print(f"{len(images)} pages, one thread, {processor_name()}{', limited to AVX2' * avx2}\n")
    print(f"{'':<24}{'CPU s a page':>14}{'median':>10}{'99%':>10}{'slowest':>10}{'start-up s':>12}{'peak GB':>10}")
    for run in ours + theirs:
        pages = run["pages"]
        times = "".join(f"{seconds:>10.3f}" for seconds in np.percentile(pages, [50, 99, 100]))
        print(
            f"{run['name']:<24}{mean(pages):>14.3f}{times}{run['start_up']:>12.1f}{run['peak_gb']:>10.2f}",
            run["dtype"],
            sep="  ",
        )
    met = []
    for run in ours:
        stages = {**run["stages"], "other": sum(run["pages"]) - sum(run["stages"].values())}
        print(
            f"\n{run['name']}, CPU ms a page: "
            + ", ".join(f"{n} {1000 * s / len(images):.0f}" for n, s in stages.items())
        )
        ratio_wanted, gigabytes = TARGETS.get(run["name"], TARGETS["linenet"])
        ratio_wanted = min(ratio_wanted, LINENET_WITH_AVX2) if avx2 else ratio_wanted
        met.append(check("Peak memory in GB", run["peak_gb"], gigabytes, at_most=True))
        for other in theirs:
            ratio = mean(other["pages"]) / mean(run["pages"])
            met.append(check("Times less CPU time than kraken", ratio, ratio_wanted, at_most=False))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
