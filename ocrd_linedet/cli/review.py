"""linedet review"""

from pathlib import Path

import click

from .options import PATH, file_group_option, output_folder_option, overwrite_option

# More pages are no volume, and their thumbnails would be too many for a browser.
_MAX_VOLUME = 2000


@click.command()
@click.argument("source", metavar="RESULT_DIR_OR_METS", type=PATH)
@output_folder_option
@click.option("--pages", type=click.IntRange(0), default=30, help="How many of the worst pages to show.")
@click.option("--thumbnails/--no-thumbnails", default=None, help="Show every page.  [default: with up to 2,000 pages]")
@file_group_option
@overwrite_option
def review(
    source: Path, output: Path, pages: int, thumbnails: bool | None, file_group: str | None, overwrite: bool
) -> None:
    """Show a volume, its doubtful places and its worst pages in OUTPUT/review.html; list all scores in review.csv."""
    from ..errors import LinedetError
    from ..formats.outputs import require_replaceable, write_output
    from ..review.html import review_html
    from ..review.scores import read_scores, scores_csv
    from ..review.volume import summary
    from ..volume.analysis import analyse_volume
    from ..volume.leaves import read_leaves

    table, report = output / "review.csv", output / "review.html"
    for path in (table, report):
        require_replaceable(path, overwrite)
    volume = read_scores(source, file_group)
    scores = [score for score, _ in volume]
    if any(score.lines for score in scores) and all(page.score is None for page in scores):
        raise LinedetError(f"{source}: its pages have no score; give the output of a segmentation by ocrd_linedet")
    write_output(table, scores_csv(scores), overwrite)
    with_thumbnails = len(scores) <= _MAX_VOLUME if thumbnails is None else thumbnails
    whole = analyse_volume(read_leaves(source, file_group) if len(scores) <= _MAX_VOLUME else [])
    write_output(report, review_html(volume, pages, with_thumbnails, whole), overwrite)
    click.echo(summary(scores))
    click.echo(f"The {min(pages, len(scores))} worst of {len(scores)} pages: {report}")
