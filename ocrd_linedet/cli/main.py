"""The `linedet` command. Subcommands import what they need when they run, so that `--help` is quick."""

import logging
import sys
from typing import Any

import click
from tqdm import tqdm

from ..errors import LinedetError
from ..version import VERSION
from .corpus import corpus
from .detect import detect
from .doctor import doctor
from .evaluate import evaluate
from .export import export
from .models import models
from .normalize import normalize
from .review import review
from .synthesize import synthesize
from .tables import tables
from .train import train
from .volume import volume


class _AboveProgressBar(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.title()}: " if record.levelno >= logging.WARNING else ""
        tqdm.write(prefix + record.getMessage(), file=sys.stderr)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        logger = logging.getLogger("ocrd_linedet")
        handler = _AboveProgressBar()
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        try:
            return super().invoke(ctx)
        except LinedetError as error:
            raise click.ClickException(str(error)) from error
        finally:
            logger.removeHandler(handler)


@click.group(
    cls=_Commands,
    commands=[detect, volume, export, review, tables, evaluate, normalize, train, synthesize, corpus, models, doctor],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 120},
)
@click.version_option(VERSION, prog_name="linedet")
def main() -> None:
    """Find text lines on historical pages, without an OCR-D workspace."""
