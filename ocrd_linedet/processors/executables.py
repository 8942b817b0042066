"""The processors' programs. `ocrd process` starts each once more to ask for its description, so that must be quick."""

import json
import pkgutil
import sys
from functools import partial
from typing import Any

import click

from ..errors import LinedetError
from ..version import TOOLS


def _run(name: str, processor: str) -> None:
    if sys.argv[1:] in (["--dump-json"], ["-J"]):  # without the two seconds that importing OCR-D takes
        click.echo(json.dumps(TOOLS[f"ocrd-linedet-{name}"], indent=1))
        return
    from ocrd.decorators import ocrd_cli_options, ocrd_cli_wrap_processor

    @click.command()
    @ocrd_cli_options
    def main(*args: Any, **kwargs: Any) -> None:
        try:
            ocrd_cli_wrap_processor(pkgutil.resolve_name(f"{__package__}.{processor}"), *args, **kwargs)
        except LinedetError as error:  # the user can fix it, and needs no traceback
            raise click.ClickException(str(error)) from error

    main()


segment = partial(_run, "segment", "segment:SegmentProcessor")
docufcn = partial(_run, "docufcn", "architectures:DocUFCNProcessor")
dhsegment = partial(_run, "dhsegment", "architectures:DhSegmentProcessor")
arunet = partial(_run, "arunet", "architectures:ARUNetProcessor")
maskrcnn = partial(_run, "maskrcnn", "architectures:MaskRCNNProcessor")
volume = partial(_run, "volume", "volume:VolumeProcessor")
export = partial(_run, "export", "volume:ExportProcessor")
normalize = partial(_run, "normalize", "normalize:NormalizeProcessor")
evaluate = partial(_run, "evaluate", "evaluate:EvaluateProcessor")
