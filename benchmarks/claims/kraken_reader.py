"""Reads lines with a kraken model. Runs in kraken's own environment.

Each request is a line of JSON: an image file, and each text line's outline and baseline. The answer is their texts.
"""

import json
import sys

import numpy as np
from kraken.configs import RecognitionInferenceConfig
from kraken.containers import BaselineLine, Segmentation
from kraken.tasks import RecognitionTaskModel
from PIL import Image

model = RecognitionTaskModel.load_model(sys.argv[1])
config = RecognitionInferenceConfig(accelerator="cpu", num_line_workers=0)
for request in sys.stdin:
    path, shapes = json.loads(request)
    image = Image.open(path).convert("L")
    inside = [[np.clip(points, 0, np.array(image.size) - 1).tolist() for points in shape] for shape in shapes]
    lines = [
        BaselineLine(id=f"l{n}", boundary=outline, baseline=baseline) for n, (outline, baseline) in enumerate(inside)
    ]
    page = Segmentation(
        type="baselines", imagename=path, text_direction="horizontal-lr", script_detection=False, lines=lines
    )
    print(json.dumps([record.prediction for record in model.predict(image, page, config)] if lines else []), flush=True)
