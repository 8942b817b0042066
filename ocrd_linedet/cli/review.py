"""linedet review"""

from pathlib import Path

import click
from tqdm import tqdm

from .options import PATH, file_group_option, output_folder_option

# More pages are no volume, and their thumbnails would be too many for a browser.
_MAX_VOLUME = 2000


@click.command()
@click.argument("source", metavar="RESULT_DIR_OR_METS", type=PATH)
@output_folder_option
@click.option("--pages", type=click.IntRange(0), default=30, help="How many of the worst pages to show.")
@click.option("--thumbnails/--no-thumbnails", default=None, help="Show every page.  [default: with up to 2,000 pages]")
@file_group_option
def review(source: Path, output: Path, pages: int, thumbnails: bool | None, file_group: str | None) -> None:
    """Show a volume and its worst pages in OUTPUT/review.html, and list all scores in OUTPUT/review.csv."""
    from ..errors import LinedetError
    from ..formats.atomic import write_atomically
    from ..formats.sources import find_documents
    from ..review.html import review_html
    from ..review.scores import scores_csv, stored_score
    from ..review.volume import summary

    documents = find_documents(source, file_group)
    scores = [stored_score(document) for document in tqdm(documents, unit="page", disable=None)]
    if any(score.lines for score in scores) and all(page.score is None for page in scores):
        raise LinedetError(f"{source}: its pages have no score; give the output of a segmentation by ocrd_linedet")
    write_atomically(output / "review.csv", scores_csv(scores))
    with_thumbnails = len(scores) <= _MAX_VOLUME if thumbnails is None else thumbnails
    write_atomically(
        output / "review.html", review_html(list(zip(scores, documents, strict=True)), pages, with_thumbnails)
    )
    click.echo(summary(scores))
    click.echo(f"The {min(pages, len(scores))} worst of {len(scores)} pages: {output / 'review.html'}")
