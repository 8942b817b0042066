"""Writes the boxes of PP-OCRv6's small text detector as PAGE lines. It runs in an environment with rapidocr."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from rapidocr import RapidOCR

NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"


def points(corners: np.ndarray) -> str:
    return " ".join(f"{x:.0f},{y:.0f}" for x, y in corners.clip(0))


source, target = map(Path, sys.argv[1:])
target.mkdir(parents=True, exist_ok=True)
# Its default scales the longer side down to 2,000 pixels.
engine = RapidOCR(params={"EngineConfig.onnxruntime.intra_op_num_threads": 1, "Global.log_level": "error"})
for path in sorted(path for path in source.iterdir() if path.suffix != ".xml"):
    image = Image.open(path).convert("RGB")
    boxes = getattr(engine(image, use_cls=False, use_rec=False), "boxes", None)
    lines = "".join(
        f'<TextLine id="l{number}"><Coords points="{points(box)}"/>'
        f'<Baseline points="{points(box[[3, 2]])}"/></TextLine>'
        for number, box in enumerate(() if boxes is None else boxes)
    )
    whole = points(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * image.size)
    (target / f"{path.stem}.xml").write_text(
        f'<PcGts xmlns="{NAMESPACE}"><Page imageFilename="" imageWidth="{image.width}" imageHeight="{image.height}">'
        f'<TextRegion id="r"><Coords points="{whole}"/>{lines}</TextRegion></Page></PcGts>'
    )
