"""Has Tesseract read the start of each line. That is enough to find the line in a text, at a third of the time."""

import io
import os
import subprocess
from collections.abc import Sequence

import numpy as np
from PIL import Image

from ...errors import LinedetError
from ...formats.images import PageImage
from ...geometry.polylines import line_height
from ...layout import Line

# In line heights.
START_LENGTH, _MARGIN = 9.0, 0.2


def crop_line_starts(image: PageImage, lines: Sequence[Line]) -> list[Image.Image]:
    grey = Image.fromarray(image.scaled(1.0)).convert("L")
    crops = []
    for line in lines:
        height = line_height(line)
        (left, top), (right, bottom) = line.outline.min(axis=0), line.outline.max(axis=0)
        box = np.array([left, top, min(right, left + START_LENGTH * height), bottom]).round().astype(int)
        crop = np.asarray(grey.crop(box.clip(0, grey.size * 2).tolist()))
        crops.append(Image.fromarray(np.pad(crop, 1 + round(_MARGIN * height), constant_values=crop.max(initial=0))))
    return crops


def read_crops(crops: Sequence[Image.Image]) -> list[str]:
    if not crops:
        return []
    crops[0].save(pages := io.BytesIO(), "TIFF", save_all=True, append_images=crops[1:])
    command = ["tesseract", "stdin", "stdout", "--psm", "13", "-c", "tessedit_do_invert=0"]
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    try:
        done = subprocess.run(command, input=pages.getvalue(), env=environment, capture_output=True, check=True)
    except FileNotFoundError:
        raise LinedetError("proofread pages are labelled with Tesseract, which is not installed") from None
    except subprocess.CalledProcessError as error:
        raise LinedetError(f"Tesseract failed: {error.stderr.decode(errors='replace').strip()}") from None
    return [text.strip() for text in done.stdout.decode().split("\f")][: len(crops)]
