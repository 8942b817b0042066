"""Times kraken's default segmenter, from reading an image to writing PAGE. Runs in kraken's own environment."""

import sys
import time
from importlib.metadata import version
from pathlib import Path

import torch
from kraken import serialization
from kraken.configs import SegmentationInferenceConfig
from kraken.lib.util import open_image
from kraken.tasks import SegmentationTaskModel

from benchmarks.speed.measuring import cpu_seconds, report

output, *images = map(Path, sys.argv[1:])
torch.set_num_threads(1)
model, config = SegmentationTaskModel.load_model(), SegmentationInferenceConfig(accelerator="cpu")
start_up = time.process_time()


def segment(path: Path) -> None:
    image = open_image(str(path))
    page = serialization.serialize(model.predict(im=image, config=config), image_size=image.size, template="pagexml")
    (output / f"{path.stem}.xml").write_text(page, encoding="utf-8")


report(name=f"kraken {version('kraken')}", dtype="float32", start_up=start_up, pages=cpu_seconds(segment, images))
