"""A training page as a few hundred kilobytes: a JPEG, the points of its labels, and a list of what they are."""

import io
import json
from itertools import accumulate, pairwise

import numpy as np
from PIL import Image
from safetensors.numpy import load, save

from ..formats.images import encode
from ..geometry.polylines import bounds_of
from ..labels.structure import Shape, StructureLabels
from ..layout import Line
from ..preprocessing.contrast import Contrast
from .corpus import TrainingPage

_JPEG_QUALITY = 93


def pack_page(page: TrainingPage) -> bytes:
    labels = page.structure
    paths = [
        path for line in page.lines + page.unoriented for path in (line.outline, line.baseline) if path is not None
    ]
    paths += [shape.points for shape in (*labels.polygons, *labels.polylines)]
    facts = {
        "counts": list(map(len, paths)),
        "lines": len(page.lines),
        "unoriented": len(page.unoriented),
        "polygons": [shape.label for shape in labels.polygons],
        "polylines": [shape.label for shape in labels.polylines],
        "topics": sorted(labels.topics),
        "direction": labels.direction,
        "line_height": page.line_height,
        "scale": page.scale,
        "heading": page.heading,
        "paper": page.contrast.paper.tolist(),
        "ink_depth": page.contrast.ink_depth,
    }
    image = encode(np.ascontiguousarray(page.pixels), "JPEG", quality=_JPEG_QUALITY, subsampling=0)
    return save(
        {
            "image": np.frombuffer(image, np.uint8),
            "points": np.concatenate([np.empty((0, 2)), *paths], dtype=np.float32),
            "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
        }
    )


def decode_page(page: TrainingPage) -> None:
    """Keeps its pixels. A grey page takes a third of the memory, and still reads as (H, W, 3)."""
    pixels = page.pixels
    red, green, blue = pixels[::8, ::8].T
    is_grey = np.array_equal(red, green) and np.array_equal(green, blue)
    page.image = np.broadcast_to(pixels[..., 1:2].copy(), pixels.shape) if is_grey else pixels


def unpack_page(packed: bytes) -> TrainingPage:
    arrays = load(packed)
    facts, points = json.loads(arrays["facts"].tobytes()), arrays["points"].astype(float)
    paths = (points[start:stop] for start, stop in pairwise([0, *accumulate(facts["counts"])]))
    lines, unoriented = (
        [Line(next(paths), next(paths)) for _ in range(facts[name])] for name in ("lines", "unoriented")
    )
    polygons, polylines = (
        tuple(Shape(label, next(paths)) for label in facts[name]) for name in ("polygons", "polylines")
    )
    return TrainingPage(
        image := arrays["image"].tobytes(),
        Image.open(io.BytesIO(image)).size,
        lines,
        bounds_of([line.outline for line in lines]),
        facts["line_height"],
        facts["scale"],
        Contrast(np.array(facts["paper"], np.float32), facts["ink_depth"]),
        facts["heading"],
        StructureLabels(polygons, polylines, frozenset(facts["topics"]), facts["direction"]),
        unoriented,
    )
