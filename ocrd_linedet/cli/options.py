"""Options that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

device_option = click.option("--device", default="auto", help="auto, cpu, cuda, cuda:N or mps.")
output_folder_option = click.option(
    "-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write to."
)
jobs_option = click.option("--jobs", type=click.IntRange(1), help="Cores to use.  [default: all]")
