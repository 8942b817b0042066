"""What a decoder tells of a page before it decodes any pixel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ...geometry.orientation import UNTURNED, Orientation

Size = tuple[int, int]
# Bytes, as (H, W, 3) RGB or (H, W) grey.
Pixels = NDArray[Any]

# Twice a large map. Pillow's own limit (89 megapixels) is below what libraries scan.
MAX_PIXELS = 600_000_000


@dataclass(frozen=True)
class StoredPage:
    size: Size
    # Gives the picture at the wanted width and height or larger.
    decode: Callable[[Size], Pixels]
    orientation: Orientation = UNTURNED  # turns the decoded pixels upright
    dpi: tuple[float, float] | None = None
    # Whether another program that opens the file sees this picture. Most read only a TIFF's first frame, and no PDF.
    is_first_image: bool = True
    # OCR-D core loses a palette when it cuts out a region, and recognisers then fail or read a black line.
    has_palette: bool = False


def check_size(size: Size) -> None:
    if not (min(size) > 0 and size[0] * size[1] <= MAX_PIXELS):
        raise ValueError(f"it has {size[0]} x {size[1]} pixels; 1 to {MAX_PIXELS:,} are allowed")
