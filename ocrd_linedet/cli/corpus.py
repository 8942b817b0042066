"""linedet corpus"""

import logging
from collections import Counter
from itertools import chain
from pathlib import Path

import click
from tqdm import tqdm

from ..corpus.sources import PROOFREAD, PROOFREAD_SET, SOURCES, read_sources
from .options import PATH, output_folder_option

logger = logging.getLogger(__name__)


@click.command()
@click.argument("sets", metavar="[SET]...", nargs=-1)
@output_folder_option
@click.option("--host", default="https://github.com", help="An address or a folder that holds the repositories.")
@click.option("--sources", type=PATH, help="Another list of pages, in the format of the bundled one.")
@click.option("--proofread", type=PATH, help="Another list of proofread volumes, likewise.")
def corpus(sets: tuple[str, ...], output: Path, host: str, sources: Path | None, proofread: Path | None) -> None:
    """Fetch the pages on which the bundled models were trained and measured: all, or sets such as train and books.

    The set proofread is labelled here, by linenet and Tesseract.
    """
    from ..corpus.fetching import fetch_pages
    from ..corpus.proofread.volumes import make_proofread_pages, read_volumes

    pages = read_sources(sources or SOURCES)
    volumes = read_volumes(proofread or PROOFREAD) if proofread or not sources else []
    known = dict.fromkeys([page.set for page in pages] + [PROOFREAD_SET] * bool(volumes))
    if unknown := [name for name in sets if name not in known]:
        raise click.UsageError(f"There is no set {unknown[0]!r}; choose from {', '.join(known)}.")
    pages = [page for page in pages if not sets or page.set in sets]
    counts: Counter[str] = Counter()
    volumes = volumes if not sets or PROOFREAD_SET in sets else []
    outcomes = chain(fetch_pages(pages, host, output), make_proofread_pages(volumes, host, output) if volumes else ())
    for outcome in tqdm(
        outcomes, total=len(pages) + sum(len(volume.pages) for volume in volumes), unit="page", disable=None
    ):
        counts[outcome.state] += 1
        name = f"{outcome.page.set}/{outcome.page.name}"
        if outcome.state == "failed":
            logger.error("%s, from %s: %s", name, outcome.page.repository, outcome.cause)
        elif outcome.state == "other format":
            logger.warning("%s is left out: its labels are neither PAGE nor ALTO", name)
        elif outcome.state == "unmatched":
            logger.warning("%s gets no labels: too few of its lines match the proofread text", name)
    click.echo(
        f"{counts['fetched']} pages fetched into {output}, {counts['present']} there already, "
        f"{counts['other format']} in other formats, {counts['failed']} failed"
    )
    if counts["failed"]:
        raise SystemExit(1)
