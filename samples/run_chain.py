"""`make run`: puts images into a new OCR-D workspace, segments them with `ocrd process`, and draws the results."""

import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import click
from ocrd import Resolver
from ocrd_utils import guess_media_type

from ocrd_linedet import LinedetError
from ocrd_linedet.batch.inputs import OVERLAY_SUFFIX, find_inputs
from ocrd_linedet.batch.jobs import Job, plan_jobs
from ocrd_linedet.formats.images import PageImage, encode
from ocrd_linedet.formats.overlay import draw_overlay
from ocrd_linedet.formats.sources import documents_in_mets


def create_workspace(folder: Path, jobs: list[Job]) -> None:
    workspace = Resolver().workspace_from_nothing(str(folder))
    (folder / "OCR-D-IMG").mkdir()
    for number, job in enumerate(jobs, 1):
        if job.page is None:
            shutil.copyfile(job.image, folder / (name := job.output.with_suffix(job.image.suffix)))
        else:
            (folder / (name := job.output.with_suffix(".png"))).write_bytes(PageImage(job.image, job.page).as_png())
        workspace.add_file(
            "OCR-D-IMG",
            file_id=f"OCR-D-IMG_{number:05d}",
            page_id=f"PHYS_{number:05d}",
            local_filename=str(name),
            mimetype=guess_media_type(str(folder / name), fallback="image/tiff"),
        )
    workspace.save_mets()


@click.command()
@click.argument("source", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(file_okay=False, path_type=Path))
def main(source: Path, output: Path) -> None:
    try:
        jobs = plan_jobs(find_inputs([source]).files, Path("OCR-D-IMG"))
    except LinedetError as error:
        raise click.ClickException(str(error)) from error
    folder = next(path for number in count(1) if not (path := output / f"run{number}").exists())
    create_workspace(folder, jobs)
    # A bad image is named in the log and must not cost the others their results.
    environment = {**os.environ, "OCRD_MAX_MISSING_OUTPUTS": "-1"}
    if subprocess.run(
        ["ocrd", "process", "linedet-segment -I OCR-D-IMG -O SEG"], cwd=folder, env=environment
    ).returncode:
        raise click.ClickException("`ocrd process` failed; the cause is above")
    (folder / "overlays").mkdir()
    documents = documents_in_mets(folder / "mets.xml", "SEG")
    for document in documents:
        page, image = document.read_with_image()
        name = Path(page.image_filename).stem + OVERLAY_SUFFIX
        (folder / "overlays" / name).write_bytes(encode(draw_overlay(image, page), "PNG", compress_level=1))
    click.echo(f"\nSegmented {len(documents)} of {len(jobs)} pages.")
    click.echo(f"PAGE files: {folder / 'SEG'}\nOverlays:   {folder / 'overlays'}")
    sys.exit(len(documents) < len(jobs))


if __name__ == "__main__":
    main()
