"""The cases of limits.py."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import torch

from benchmarks.speed.measuring import cpu_seconds, report
from ocrd_linedet import Line, load_detector
from ocrd_linedet.architectures.arunet.config import ARUNetConfig
from ocrd_linedet.architectures.arunet.second_stage import second_stage
from ocrd_linedet.architectures.arunet.targets import BASELINE, SEPARATOR, draw_targets
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.resources import keep_freed_memory, limit_threads


def detect(image: str, model: str, settings: str = "{}") -> None:
    detector, pages = load_detector(model, "cpu", json.loads(settings)), []
    (seconds,) = cpu_seconds(lambda path: pages.append(detector.detect(path)), [image])
    report(seconds=seconds, lines=len(pages[0].lines))


def structure(folder: str, *images: str) -> None:
    """linenet, and linenet without its structure head. They take turns on each page; the faster of two runs counts."""
    model, path = load_model("linenet"), Path(folder, "lines.safetensors")
    weights = {name: array for name, array in model.weights.items() if not name.startswith("structure.")}
    replace(model, weights=weights, settings=model.settings | {"structure": False}).save(path)
    runs = [load_detector(name, "cpu").detect for name in ("linenet", path)]
    full, lines = np.sum([[min(cpu_seconds(run, [image] * 2)) for run in runs] for image in images], axis=0)
    report(full=full / len(images), lines=lines / len(images))


def docufcn(image: str, folder: str) -> None:
    """From the file to the lines, on the same untrained weights; the median of three runs."""
    from doc_ufcn.main import DocUFCN
    from doc_ufcn.model import DocUFCNModel

    torch.manual_seed(0)
    parameters = {"mean": [194, 185, 160], "std": [49, 49, 47], "classes": ["paper", "line"], "input_size": 768}
    torch.save({"state_dict": DocUFCNModel(2).state_dict()}, Path(folder, "model.pth"))
    Path(folder, "parameters.yml").write_text(json.dumps(parameters))
    ours, theirs = load_detector(folder, "cpu"), DocUFCN(2, 768, "cpu")
    theirs.load(Path(folder, "model.pth"), parameters["mean"], parameters["std"])
    runs = {"ours": ours.detect, "theirs": lambda path: theirs.predict(PageImage(path).scaled(1))}
    report(**{name: sorted(cpu_seconds(run, [image] * 3))[1] for name, run in runs.items()})


def clustering() -> None:
    """On perfect maps of lines 600 pixels long and 24 apart, with the paper's parameters."""
    seconds = {}
    for columns, rows in ((1, 60), (5, 120)):
        corners = [np.array([20.0 + 660 * column, 20 + 24 * row]) for column in range(columns) for row in range(rows)]
        lines = [Line(box_outline(0, 0, 600, 20) + at, np.array([[0, 15], [600, 17]]) + at) for at in corners]
        labels = draw_targets(lines, 660 * columns, 24 * rows + 40, 2)
        maps = [cv2.GaussianBlur((labels == label).astype(np.float32), (0, 0), 0.8) for label in (BASELINE, SEPARATOR)]
        (seconds[str(len(lines))],) = cpu_seconds(lambda maps: second_stage(*maps, ARUNetConfig()), [maps])
    report(**seconds)


keep_freed_memory()
limit_threads(1)
{case.__name__: case for case in (detect, structure, docufcn, clustering)}[sys.argv[1]](*sys.argv[2:])
