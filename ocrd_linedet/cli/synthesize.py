"""linedet synthesize"""

import logging
from pathlib import Path

import click
from tqdm import tqdm

from .options import PATH, output_folder_option, overwrite_option

logger = logging.getLogger(__name__)

_KINDS = {
    "mixed": "books, newspapers and registers",
    "glosses": "notes at any angle",
    "notices": "headings and price lists",
    "columns": "Chinese and Japanese",
    "leaves": "dense writing",
    "fragments": "that on dark, torn supports",
    "couplets": "verse in ruled frames",
    "notebooks": "running hands, and squared and punched paper",
    "entries": "forms with dotted lines",
    "figures": "close rows of them",
    "drawings": "diagrams with labels",
    "inscriptions": "lettering on covers and in pictures",
    "typeset": "print, set by Typst",
    "tables": "print with tables",
    "chapters": "prose with notes and formulas",
    "newspapers": "columns of print",
    "reports": "tables of words, and forms",
    "unwritten": "blank leaves, covers and plates",
}


@click.command()
@output_folder_option
@click.option("--pages", type=click.IntRange(1), default=300, help="How many.")
@click.option("--seed", type=click.IntRange(0), default=0, help="The same seed and fonts give the same pages.")
@click.option("--forms", type=PATH, help="Fill the tables of this ground truth in turn; it needs no images.")
@click.option(
    "--kind",
    type=click.Choice(list(_KINDS)),
    metavar="KIND",
    default="mixed",
    help="; ".join(f"{kind}: {meaning}" for kind, meaning in _KINDS.items()) + ".",
)
@click.option(
    "--script", "names", multiple=True, help="Write only in these, such as hebrew. Typeset pages choose their own."
)
@click.option("--pictures", multiple=True, type=PATH, help="Make such pages of the pictures in this ground truth.")
@click.option("--blank", "blanks", multiple=True, type=PATH, help="Make unwritten pages of this scan of a blank leaf.")
@overwrite_option
def synthesize(
    output: Path,
    pages: int,
    seed: int,
    forms: Path | None,
    kind: str,
    names: tuple[str, ...],
    pictures: tuple[Path, ...],
    blanks: tuple[Path, ...],
    overwrite: bool,
) -> None:
    """Make training pages in many scripts from installed fonts, for `linedet train --synthetic`."""
    if forms and kind != "mixed":
        raise click.UsageError("--forms brings its own layouts; leave out --kind.")
    if (pictures or blanks) and kind not in ("unwritten", "inscriptions"):
        raise click.UsageError("--pictures and --blank need --kind unwritten or inscriptions.")
    import numpy as np

    from ..formats.images import encode
    from ..formats.outputs import write_output
    from ..formats.page_writer import page_to_xml
    from ..formats.sources import find_documents
    from ..resources import keep_freed_memory, limit_threads
    from ..synthesis.pages import synthesize_page, usable_scripts
    from ..synthesis.scans import Scan, pictures_in
    from ..synthesis.scripts import SCRIPTS

    keep_freed_memory()
    limit_threads(1)
    scripts = usable_scripts()
    if unknown := sorted(set(names) - {script.name for script in scripts}):
        known = ", ".join(script.name for script in scripts)
        raise click.UsageError(f"No font for the script {unknown[0]!r}; choose from {known}.")
    if names:
        scripts = [script for script in scripts if script.name in names]
    elif missing := [script.name for script in SCRIPTS if script not in scripts]:
        logger.warning("No font for %s; `make fonts` installs Debian's.", ", ".join(missing))
    documents = find_documents(forms) if forms else []
    scans = [*map(Scan, blanks), *pictures_in([document for folder in pictures for document in find_documents(folder)])]
    if pictures and len(scans) == len(blanks):
        raise click.ClickException(f"{pictures[0]}: marks no large picture that is free of text")
    for number in tqdm(range(pages), unit="page", disable=None):
        rng = np.random.default_rng([seed, number])
        form = documents[number % len(documents)].read_in_own_unit() if documents else None
        pixels, page = synthesize_page(rng, scripts, form, kind, scans[number % len(scans)] if scans else None)
        image_path = output / f"synthetic_{seed}_{number:05d}.jpg"
        page.image_filename = image_path.name
        write_output(image_path, encode(pixels, "JPEG", quality=int(rng.integers(55, 95))), overwrite)
        write_output(
            image_path.with_suffix(".xml"), page_to_xml(page, page.text_direction or "horizontal-lr"), overwrite
        )
    click.echo(f"Wrote {pages} pages to {output}")
