"""What lies on a scanner's bed beside the sheet: colour charts, rulers and labels."""

import string

import cv2
import numpy as np

from ..formats.images import Pixels, resize

_FONTS = cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_DUPLEX, cv2.FONT_HERSHEY_TRIPLEX
_FINE = 3


def _card(rng: np.random.Generator, length: int, depth: int) -> tuple[Pixels, tuple[int, ...]]:
    """Returns a plain card, and an ink that shows on it."""
    grey = rng.choice([20, 130, 215, 245, 245])
    colour = (grey * rng.uniform(1 - rng.choice([0.03, 0.03, 0.4]), 1, 3)).astype(np.uint8)
    return np.tile(colour, (depth, length, 1)), (240 if grey < 100 else 20,) * 3


def _print(
    rng: np.random.Generator, card: Pixels, text: str, at: tuple[int, int], height: float, ink: tuple[int, ...]
) -> None:
    cv2.putText(card, text, at, int(rng.choice(_FONTS)), height / 22, ink, max(1, round(height / 12)), cv2.LINE_AA)


def _words(rng: np.random.Generator) -> str:
    return "".join(rng.choice(list(string.ascii_letters + string.digits + " " * 10), rng.integers(8, 70)))


def colour_chart(rng: np.random.Generator, length: int, depth: int) -> Pixels:
    card, ink = _card(rng, length, depth)
    rows = int(rng.choice([1, 1, 2, 2, 4]))
    top = round(depth * rng.choice([0, 0.05, 0.3]))
    height = max(1, (depth - top) // rows)
    width = max(2, round(height * rng.uniform(0.7, 1.8)))
    gap = round(height * rng.choice([0, 0.1, 0.2]))
    is_wedge = rng.random() < 0.2
    for y in range(top, depth - height + 1, height):
        for x in range(gap, length - width + 1, width):
            card[y : y + height - gap, x : x + width - gap] = 255 * x // length if is_wedge else rng.integers(0, 256, 3)
    if top > depth / 4:
        _print(rng, card, _words(rng), (gap, round(0.8 * top)), 0.6 * top, ink)
    return card


def ruler(rng: np.random.Generator, length: int, depth: int) -> Pixels:
    """Drawn large and then reduced, since in a small copy the ticks are a mere shade."""
    card, ink = _card(rng, _FINE * length, _FINE * depth)
    height, width = card.shape[:2]
    ink = tuple(np.rint(card[0, 0] + (ink - card[0, 0].astype(int)) * rng.uniform(0.4, 1)).tolist())
    number_ink = (200, 30, 40) if rng.random() < 0.25 else ink
    step = max(2.0, height * rng.uniform(0.03, 0.16))
    tick, size = height * rng.uniform(0.08, 0.25), height * rng.uniform(0.14, 0.36)
    foot, first = round(rng.uniform(2 * tick + size, max(2 * tick + size, 0.92 * height))), int(rng.integers(30))
    for count, x in enumerate(np.arange(0, width, step).astype(int).tolist()):
        reach = tick * (1 + 0.4 * (count % 5 == 0) + 0.4 * (count % 10 == 0))
        cv2.line(card, (x, 0), (x, round(reach)), ink, max(1, round(step / 5)))
        if count % 10 == 0:
            _print(rng, card, str(first + count // 10), (round(x - size / 2), foot), size, number_ink)
    if rng.random() < 0.4:  # a second scale
        card[height - round(1.8 * tick) :] = card[: round(1.8 * tick)][::-1, ::-1]
    elif foot + size < height:
        _print(rng, card, _words(rng), (int(rng.integers(width // 2)), height - 2), 0.8 * size, ink)
    return resize(np.ascontiguousarray(card[:: rng.choice([1, -1])]), length, depth)


def label(rng: np.random.Generator, length: int, depth: int) -> Pixels:
    card, ink = _card(rng, length, depth)
    pitch = depth / int(rng.integers(1, 4))
    for y in np.arange(0.75 * pitch, depth, pitch):
        _print(rng, card, _words(rng), (round(pitch / 2), round(y)), pitch * rng.uniform(0.35, 0.6), ink)
    return card
