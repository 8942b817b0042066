"""Many images to many files: which images, under which names, and the work on one of them."""

import json
import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import LinedetError
from .formats.alto import page_to_alto
from .formats.atomic import write_atomically
from .formats.images import IMAGE_SUFFIXES, PageImage, encode
from .formats.overlay import draw_overlay
from .formats.page_xml import page_to_xml
from .inference.detector import detect_page, load_runtime
from .inference.model_file import load_model
from .layout import TextDirection
from .parallel import run_each
from .resources import count_page, keep_freed_memory, limit_threads
from .timing import stage

if TYPE_CHECKING:
    from .inference.runtime import Runtime

logger = logging.getLogger(__name__)

OVERLAY_SUFFIX = ".overlay.png"
_WRITERS = {"page": page_to_xml, "alto": page_to_alto}


@cache
def _runtime(model: str, device: str, settings_json: str) -> "Runtime":
    """Once per process, not once per page."""
    return load_runtime(model, device, json.loads(settings_json))


@dataclass(frozen=True)
class Job:
    image: Path
    output: Path


def find_images(sources: Sequence[Path]) -> list[Path]:
    """Files as named, whatever they are; from a folder, the images directly in it."""
    images = []
    for source in sources:
        if not source.is_dir():
            images.append(source)
            continue
        try:
            inside = sorted(path for path in source.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES)
        except OSError as error:
            raise LinedetError(f"{source}: cannot be listed: {error.strerror}") from error
        inside = [
            path
            for path in inside
            if not (path.name.startswith(".") or path.name.endswith(OVERLAY_SUFFIX) or path.is_dir())
        ]
        if not inside:
            raise LinedetError(f"{source}: holds no images ({', '.join(sorted(IMAGE_SUFFIXES))})")
        images += inside
    return list({path.parent.resolve() / path.name: path for path in images}.values())


def plan_jobs(images: Sequence[Path], folder: Path) -> list[Job]:
    """`<stem>.xml` for each. Images that share a stem add their suffix, and then as many folders as it takes."""
    names = [image.stem for image in images]
    for depth in range(1, max(len(image.resolve().parts) for image in images) + 1):
        counts = Counter(name.casefold() for name in names)
        for index, image in enumerate(images):
            if counts[names[index].casefold()] > 1:
                names[index] = "_".join([*image.parent.resolve().parts[1:], image.name][-depth:])
    if clashes := [name for name, count in Counter(names).items() if count > 1]:
        raise LinedetError(f"several images would be written to {folder / clashes[0]}.xml; rename one")
    for image, name in zip(images, names, strict=True):
        if name != image.stem:
            logger.warning("%s shares its stem with another image and is written to %s.xml", image, name)
    return [Job(image, folder / f"{name}.xml") for image, name in zip(images, names, strict=True)]


@dataclass(frozen=True)
class Segmentation:
    """The work on one image; it returns the number of lines."""

    model: str
    device: str
    output_format: str = "page"
    overlay: bool = False
    overwrite: bool = False
    text_direction: TextDirection = "horizontal-lr"
    min_confidence: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def runtime(self) -> "Runtime":
        return _runtime(self.model, self.device, json.dumps(self.settings))

    def __call__(self, job: Job) -> int:
        if not self.overwrite and _is_foreign(job.output):
            raise LinedetError(f"{job.output}: is another program's file or holds text; --overwrite replaces it")
        count_page()
        with stage("read"):
            image = PageImage(job.image)
        page = detect_page(self.runtime(), image, self.text_direction, self.min_confidence)
        page.image_filename = job.image.name
        # The XML comes last, so that its presence means that the page is done.
        if self.overlay:
            picture = encode(draw_overlay(image, page), "PNG", compress_level=1)
            write_atomically(job.output.with_name(job.output.stem + OVERLAY_SUFFIX), picture)
        with stage("write"):
            write_atomically(job.output, _WRITERS[self.output_format](page, self.text_direction))
        return len(page.lines)


def _is_foreign(path: Path) -> bool:
    """Ground truth often lies beside its images under the very name that we would write, and may stem from ours."""
    if not path.is_file():
        return False
    content = path.read_bytes()
    return b">ocrd_linedet" not in content or bool(re.search(rb'Unicode>[^<\s]|CONTENT="[^"]', content))


def segment_all(jobs: Sequence[Job], work: Segmentation, cores: int) -> Iterator[tuple[Job, int | Exception]]:
    """On a CPU, a process per core. On a GPU, threads, which decode images while the network runs."""
    load_model(work.model)  # a wrong name is told before torch is imported
    from .inference.devices import resolve_device

    on_gpu = resolve_device(work.device).type != "cpu"
    workers = min(cores, len(jobs))
    keep_freed_memory()
    # One thread also makes the fork safe: OpenMP's pool does not survive it.
    limit_threads(cores if workers <= 1 else 1)
    _runtime.cache_clear()
    work.runtime()
    return run_each(work, jobs, workers, threads=on_gpu)
