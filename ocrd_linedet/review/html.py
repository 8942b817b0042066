"""review.html: the pages that score lowest, with their overlays. It needs no ground truth and no network."""

import base64
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.images import encode
from ..formats.overlay import draw_overlay
from .scores import PageScore


def _picture(document: Document) -> tuple[str, str]:
    """A data URI, or else why there is none."""
    try:
        page, image = document.read_with_image()
        jpeg = encode(draw_overlay(image, page), "JPEG", quality=50)
    except LinedetError as error:
        return "", str(error)
    return "data:image/jpeg;base64," + base64.b64encode(jpeg).decode(), ""


def review_html(worst: Sequence[tuple[PageScore, Document]], total: int) -> bytes:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    pages = [(score, *_picture(document)) for score, document in worst]
    return environment.get_template("review.html.j2").render(pages=pages, total=total).encode(errors="replace")
