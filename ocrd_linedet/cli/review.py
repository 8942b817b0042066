"""linedet review"""

from pathlib import Path

import click
from tqdm import tqdm

from .options import PATH, file_group_option, output_folder_option


@click.command()
@click.argument("source", metavar="RESULT_DIR_OR_METS", type=PATH)
@output_folder_option
@click.option("--pages", type=click.IntRange(0), default=30, help="How many of the worst pages to show.")
@file_group_option
def review(source: Path, output: Path, pages: int, file_group: str | None) -> None:
    """Show the results that score lowest in OUTPUT/review.html, and list all scores in OUTPUT/review.csv."""
    from ..errors import LinedetError
    from ..formats.atomic import write_atomically
    from ..formats.sources import find_documents
    from ..review.html import review_html
    from ..review.scores import scores_csv, stored_score

    documents = find_documents(source, file_group)
    scores = [stored_score(document) for document in tqdm(documents, unit="page", disable=None)]
    if any(score.lines for score in scores) and all(page.score is None for page in scores):
        raise LinedetError(f"{source}: its pages have no score; give the output of a segmentation by ocrd_linedet")
    worst = sorted(zip(scores, documents, strict=True), key=lambda pair: pair[0].rank)[:pages]
    write_atomically(output / "review.csv", scores_csv(scores))
    write_atomically(output / "review.html", review_html(worst, len(scores)))
    click.echo(f"The {len(worst)} worst of {len(scores)} pages: {output / 'review.html'}")
