"""Options that several commands share."""

import json
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)

device_option = click.option("--device", default="auto", help="auto, cpu, cuda, cuda:N or mps.")
model_option = click.option("--model", metavar="NAME_OR_FILE", default="linenet", help="See `linedet models`.")
batch_size_option = click.option(
    "--batch-size",
    type=click.IntRange(0, 4096),
    default=0,
    help="Pages, tiles or patches that one shared network takes at once. 0 is 32 on a GPU, and no sharing on a CPU.",
)
output_folder_option = click.option(
    "-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write to."
)
file_group_option = click.option("--file-group", metavar="NAME", help="The pages' file group in a METS workspace.")
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace files that were edited, or that linedet did not write."
)
jobs_option = click.option("--jobs", type=click.IntRange(1), help="Cores to use.  [default: all]")


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return [_parse(part.strip()) for part in text.split(",") if part] if "," in text else text


def _settings(_context: click.Context, _option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    if odd := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{odd[0]!r} is not NAME=VALUE")
    return {name.replace("-", "_"): _parse(value) for name, _, value in (pair.partition("=") for pair in pairs)}


settings_option = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_settings,
    help="Replace one of the model's settings, which `linedet models` shows. A list has commas.",
)
