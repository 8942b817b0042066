"""review.html: a volume's thumbnails, and its worst pages with their overlays. It needs no network."""

import base64
from collections.abc import Callable, Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from tqdm import tqdm

from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.images import Pixels, encode
from ..formats.overlay import draw_overlay
from .scores import PageScore
from .volume import state_of, summary, thumbnail


def _picture(draw: Callable[[Document], Pixels], document: Document) -> tuple[str, str]:
    """Returns a data URI, or else why there is none."""
    try:
        jpeg = encode(draw(document), "JPEG", quality=50)
    except LinedetError as error:
        return "", str(error)
    return "data:image/jpeg;base64," + base64.b64encode(jpeg).decode(), ""


def _overlay(document: Document) -> Pixels:
    page, image = document.read_with_image()
    return draw_overlay(image, page)


def review_html(pages: Sequence[tuple[PageScore, Document]], worst_count: int, with_thumbnails: bool) -> bytes:
    """`pages` are in the order of the volume."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    worst = sorted(pages, key=lambda pair: pair[0].rank)[:worst_count]
    places = {score.file: number for number, (score, _) in enumerate(worst, 1)}
    sheet = [
        (score, document.path.stem, state_of(score), places.get(score.file), _picture(thumbnail, document)[0])
        for score, document in tqdm(pages if with_thumbnails else (), "Thumbnails", leave=False, disable=None)
    ]
    return (
        environment.get_template("review.html.j2")
        .render(
            summary=summary(score for score, _ in pages),
            sheet=sheet,
            pages=[(score, *_picture(_overlay, document)) for score, document in worst],
            total=len(pages),
        )
        .encode(errors="replace")
    )
