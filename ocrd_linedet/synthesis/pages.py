"""Synthetic pages with exact ground truth, for scripts and layouts that a corpus lacks."""

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import features

from ..errors import LinedetError
from ..formats.images import Pixels
from ..geometry.polylines import box_outline
from ..layout import Page, Region
from .layouts import Compositor
from .pen import Sheet, Style
from .scripts import SCRIPTS, Script

_WIDTH, _HEIGHT = 880, 1000


def usable_scripts() -> list[Script]:
    """Those that have a font here."""
    if not features.check("raqm"):
        raise LinedetError("Pillow cannot shape text here: install FriBiDi (Debian: libfribidi0)")
    scripts = [script for script in SCRIPTS if script.installed_fonts()]
    if not scripts:
        raise LinedetError("none of the fonts is installed; `make fonts` installs Debian's")
    return scripts


def synthesize_page(rng: np.random.Generator, scripts: list[Script]) -> tuple[Pixels, Page]:
    shares = np.array([script.share for script in scripts])
    script = scripts[rng.choice(len(scripts), p=shares / shares.sum())]
    fonts, arabic = script.installed_fonts(), script.name == "arabic"
    style = Style(
        script,
        fonts[rng.integers(len(fonts))],
        mark_rate=rng.choice(script.mark_rates),
        unsteadiness=rng.uniform(0.4, 1.2) * (rng.random() < (0.8 if arabic else 0.4)),
        word_gap=0.0 if script.ideographic else rng.uniform(-0.12, 0.2) if arabic else rng.uniform(0.15, 0.45),
        sideways=script.ideographic and rng.random() < 0.75,
    )
    sheet = Sheet(np.zeros((2, _HEIGHT, _WIDTH), np.float32))
    Compositor(rng, sheet, style).compose()
    for number, line in enumerate(sheet.lines, 1):
        line.id = f"line{number}"
    region = Region(box_outline(0, 0, _WIDTH, _HEIGHT), sheet.lines, "region")
    return _photographed(rng, sheet, style.unsteadiness), Page(_WIDTH, _HEIGHT, [region])


def _noise(rng: np.random.Generator, grain: int) -> NDArray[np.float32]:
    """(H, W) of about unit deviation, with features `grain` pixels wide."""
    coarse = rng.standard_normal((_HEIGHT // grain + 2, _WIDTH // grain + 2), dtype=np.float32)
    return np.asarray(cv2.resize(coarse, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_CUBIC), np.float32)


def _photographed(rng: np.random.Generator, sheet: Sheet, unsteadiness: float) -> Pixels:
    age = rng.uniform(0, 1)
    paper = rng.uniform(185, 245) * np.array([1, 1 - 0.1 * age, 1 - 0.3 * age], np.float32)
    texture = sum(rng.uniform(0.003, 0.022) * _noise(rng, grain) for grain in (2, 6, 40, 250))
    stains = rng.uniform(0, 0.3) * np.clip(_noise(rng, int(rng.integers(20, 200))) - 1.3, 0, 1)
    image = paper * (1 + texture - stains)[..., None]
    # Under a pixel or so, which deforms the letters and leaves the labels true.
    tremor = 0.2 + 0.6 * unsteadiness
    y, x = np.indices((_HEIGHT, _WIDTH), np.float32)
    x, y = (np.asarray(axis + tremor * _noise(rng, 7), np.float32) for axis in (x, y))
    flow = np.clip(0.95 + rng.uniform(0.03, 0.2) * _noise(rng, 30) + rng.uniform(0, 0.15) * _noise(rng, 3), 0.35, 1)
    black = rng.uniform(10, 80) * np.array([1 + 0.6 * age, 1, 1 - 0.3 * age])
    spread, weight = rng.uniform(0.4, 0.9), rng.uniform(1, 2)
    for layer, colour in zip(sheet.ink, (black, rng.uniform((150, 30, 20), (210, 80, 70))), strict=True):
        strokes = cv2.GaussianBlur(cv2.remap(layer, x, y, cv2.INTER_LINEAR), (0, 0), spread)
        image += (np.clip(strokes * weight, 0, 1) * flow)[..., None] * (colour.astype(np.float32) - image)
    return np.clip(image, 0, 255).astype(np.uint8)
