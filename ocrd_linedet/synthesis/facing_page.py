"""A scan that shows a strip of the facing page beyond the fold. Its lines belong to another image, and get no label."""

import cv2
import numpy as np

from ..formats.images import Pixels, resize
from ..layout import Page


def add_facing_strip(rng: np.random.Generator, pixels: Pixels, page: Page, facing: Pixels) -> tuple[Pixels, Page]:
    """Both images have the same height."""
    is_right = rng.random() < 0.5
    outlines = [region.outline for region in page.regions] + [region.outline for region in page.non_text_regions]
    x = np.concatenate([[page.width / 2], *(outline[:, 0] for outline in outlines)])
    margin = int(min(page.width - x.max() if is_right else x.min(), page.width / 4))
    cut = max(0, margin - int(rng.integers(2, rng.choice([20, 70]))))
    way = 1 if is_right else -1  # from here on, the fold lies on the right
    leaf = pixels[:, ::way][:, : page.width - cut]
    skipped = int(rng.integers(10, 90))
    # A glass or a mirror beside the fold shows the page itself, reversed.
    source = leaf[:, ::-1] if rng.random() < 0.25 else facing[:, ::way][:, skipped:]
    strip = source[:, : int(rng.integers(30, 150))]
    strip = resize(np.ascontiguousarray(strip), max(8, round(strip.shape[1] * rng.uniform(0.4, 1) ** 2)), len(strip))
    size = strip.shape[1], len(strip)
    bend = np.array([[1, 0, 0], [rng.normal(0, 0.15), 1, 0]])
    strip = cv2.warpAffine(strip, bend, size, borderMode=cv2.BORDER_REPLICATE)
    tone = (
        np.median(leaf[::9, ::9], axis=(0, 1)) / np.median(strip[::9, ::3], axis=(0, 1)).clip(1) * rng.uniform(0.8, 1)
    )
    both = np.hstack([leaf, cv2.GaussianBlur(strip, (0, 0), rng.uniform(0.3, 1.4)) * tone])
    from_fold = np.abs(np.arange(both.shape[1]) - leaf.shape[1])
    crease, slope = (np.exp(-from_fold / rng.uniform(*reach)) for reach in ((1, 4), (8, 60)))
    shadow = rng.uniform(0.15, 0.7) ** 2 * crease + rng.uniform(0.15, 0.6) ** 2 * slope
    both = np.ascontiguousarray((both * (1 - shadow[:, None])).clip(0, 255).astype(np.uint8)[:, ::way])
    moved = page.mapped(lambda points: points + (0 if is_right else size[0] - cut, 0))
    moved.width = both.shape[1]
    return both, moved
