"""Invented cursive scripts. No font moves as a pen does, and a network must meet scripts that it does not know."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.raster import SUBPIXEL_BITS, fixed_point
from ..layout import Points

_LETTERS = 24
# Strokes are drawn this many times larger, and with this many points from one bend to the next.
_SUPERSAMPLING, _SMOOTHNESS = 3, 6


class Scrawl:
    """An alphabet of pen strokes. Its unit is the height of a small letter, and y runs up from the baseline."""

    def __init__(self, rng: np.random.Generator, hangs: bool) -> None:
        """Letters that hang have level tops and uneven feet, as Hebrew's do."""
        self._hangs = hangs
        self._width = rng.uniform(0.5, 1.2)
        self._reach = rng.uniform(0.6, 1.7, 2)
        self._ascending, self._descending = rng.uniform(0.04, 0.3, 2)
        self._joining = rng.choice([0, 0.2, 0.5] if hangs else [0.2, 0.7, 0.95])
        self._slant, self._jitter = rng.uniform(-0.55, 0.7), rng.uniform(0.04, 0.14)
        self._gap = rng.uniform(-0.05, 0.3)
        self._hairline = rng.uniform(0.04, 0.11)
        edge = rng.uniform(0, math.pi)
        self._nib = rng.uniform(0, 0.18) * np.array([math.cos(edge), math.sin(edge)])
        self._letters = [self._invent_letter(rng) for _ in range(_LETTERS)]

    def _invent_letter(self, rng: np.random.Generator) -> tuple[float, list[Points]]:
        """Returns its width and its strokes. The first stroke is the one that joins."""
        width, count = self._width * rng.uniform(0.4, 1.4), int(rng.integers(3, 7))
        if rng.random() < 0.4:  # a bowl or a hook
            turns = rng.uniform(0, math.tau) + np.linspace(0, rng.choice([-1, 1]) * rng.uniform(2.5, 7), count + 1)
            body = (0.5 + 0.5 * np.column_stack([np.cos(turns), np.sin(turns)])) * (width, 1)
        else:
            x = np.linspace(0, width, count) + rng.normal(0, 0.2 * width, count)
            body = np.column_stack([x, (np.arange(count) + rng.integers(2)) % 2 * rng.uniform(0.6, 1.05, count)])
        if self._hangs:
            body[:, 1] = 1 - (body[:, 1].max() - body[:, 1]) * rng.choice([0.45, 1, 1, 1.15])
        for share, y in ((self._ascending, 1 + self._reach[0]), (self._descending, -self._reach[1])):
            if rng.random() < share:
                tip = [[rng.normal(width / 2, 0.6), y * rng.uniform(0.8, 1.1)]]
                body = np.insert(body, rng.choice([0, len(body) // 2, len(body)]), tip, axis=0)
        strokes = [body]
        if rng.random() < 0.25:  # a bar or a dot
            start = np.array([rng.uniform(0, width / 2), rng.choice([-0.5, 0, 1, 1, 1.5])])
            strokes.append(np.array([start, start + (rng.choice([0.08, width]), rng.normal(0, 0.1))]))
        return width, strokes

    def _strokes(self, rng: np.random.Generator, text: str) -> list[Points]:
        paths: list[Points] = []
        extras: list[Points] = []
        x = 0.0
        for sign in text:
            width, strokes = self._letters[ord(sign) % _LETTERS]
            body, *others = (stroke + (x, 0) + rng.normal(0, self._jitter, stroke.shape) for stroke in strokes)
            if paths and rng.random() < self._joining:
                body = np.vstack([paths.pop(), body])
            paths.append(body)
            extras += others
            x += width + self._gap
        return [
            np.asarray(cv2.resize(path, (2, _SMOOTHNESS * len(path)), interpolation=cv2.INTER_CUBIC), float)
            for path in paths + extras
        ]

    def write(
        self, rng: np.random.Generator, text: str, height: float, baseline_row: int, rows: int
    ) -> NDArray[np.float32]:
        """Returns (rows, width): the ink of a word whose line is about `height` pixels high."""
        unit = _SUPERSAMPLING * height / (1 + 0.6 * self._reach.sum())
        strokes = [unit * path @ np.array([[1, 0], [self._slant, -1]]) for path in self._strokes(rng, text)]
        x = np.concatenate(strokes)[:, 0]
        rim = 0.2 * unit
        columns = math.ceil((np.ptp(x) + 2 * rim) / _SUPERSAMPLING)
        canvas = np.zeros((_SUPERSAMPLING * rows, _SUPERSAMPLING * columns), np.uint8)
        origin = np.array([rim - x.min(), _SUPERSAMPLING * baseline_row])
        for across in np.linspace(-0.5, 0.5, 4):
            paths = [fixed_point(path + origin + across * unit * self._nib) for path in strokes]
            cv2.polylines(canvas, paths, False, (255,), max(1, round(self._hairline * unit)), shift=SUBPIXEL_BITS)
        return np.divide(cv2.resize(canvas, (columns, rows), interpolation=cv2.INTER_AREA), 255, dtype=np.float32)
