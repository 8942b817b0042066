"""review.html: a volume's thumbnails, its doubtful places, and its worst pages. It needs no network."""

import base64
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from tqdm import tqdm

from ..assessment.doubts import parse_place
from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.images import Pixels, encode
from ..formats.overlay import draw_overlay, draw_place
from ..volume.analysis import Volume
from .scores import PageScore
from .volume import ROLE_COLOURS, state_of, summary, thumbnail

# More would be too many for a browser, and for a person.
_MAX_CROPS = 2000


def _as_uri(pixels: Pixels) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(encode(pixels, "JPEG", quality=50)).decode()


def _picture(draw: Callable[[Document], Pixels], document: Document) -> tuple[str, str]:
    """Returns a data URI, or else why there is none."""
    try:
        return _as_uri(draw(document)), ""
    except LinedetError as error:
        return "", str(error)


def _overlay(document: Document) -> Pixels:
    page, image = document.read_with_image()
    return draw_overlay(image, page)


def _crop_places(score: PageScore, document: Document) -> list[tuple[str, str]]:
    """Returns each doubt that has a place, with a picture of it."""
    places = {doubt: corners for doubt in score.doubts if (corners := parse_place(doubt)) is not None}
    if not places:
        return []
    try:
        stated = document.read()
        image = document.open_image(stated)
        return [(doubt, _as_uri(draw_place(image, stated, corners))) for doubt, corners in places.items()]
    except LinedetError:
        return [(doubt, "") for doubt in places]


def review_html(
    pages: Sequence[tuple[PageScore, Document]], worst_count: int, with_thumbnails: bool, volume: Volume
) -> bytes:
    """`pages` are in the order of the volume."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    ranked = sorted(pages, key=lambda pair: pair[0].rank)
    worst = ranked[:worst_count]
    crops = ((document.path.stem, *place) for score, document in ranked for place in _crop_places(score, document))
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
            volume=volume,
            colours=ROLE_COLOURS,
            crops=list(islice(crops, _MAX_CROPS)),
            place_count=sum(parse_place(doubt) is not None for score, _ in pages for doubt in score.doubts),
            pages=[(score, *_picture(_overlay, document)) for score, document in worst],
            total=len(pages),
        )
        .encode(errors="replace")
    )
