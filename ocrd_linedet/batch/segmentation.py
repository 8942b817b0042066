"""The work on one page of `linedet detect`, and on many at once."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import LinedetError
from ..formats.atomic import write_atomically
from ..formats.images import PageImage, encode
from ..formats.outputs import require_replaceable, write_output
from ..formats.overlay import draw_overlay
from ..formats.paths import relative_name
from ..formats.writers import WRITERS
from ..inference.backends.network_server import NetworkServer, RemoteNetwork
from ..inference.devices import resolve_device
from ..inference.model_file import load_model
from ..inference.runtime import Runtime, apply_settings, open_runtime, served_batch_size
from ..parallel import run_each
from ..pipeline import DetectionOptions, segment_page
from ..resources import count_page, keep_memory_flat, limit_threads
from ..timing import stage
from .inputs import OVERLAY_SUFFIX, PAGE_IMAGE_SUFFIX
from .jobs import Job
from .provenance import fingerprint, is_done, require_replaceable_result, seal


@cache
def _runtime(model: str, device: str, settings_json: str, network: RemoteNetwork | None) -> Runtime:
    """Once per process, not once per page."""
    return open_runtime(apply_settings(load_model(model), json.loads(settings_json)), device, network)


@dataclass(frozen=True)
class Outcome:
    lines: int = 0
    is_skipped: bool = False


@dataclass(frozen=True)
class Segmentation:
    """`linedet detect --help` explains the fields."""

    model: str
    device: str
    options: DetectionOptions = field(default_factory=DetectionOptions)
    settings: Mapping[str, Any] = field(default_factory=dict)
    output_format: str = "page"
    overlay: bool = False
    show_rejected: bool = False
    overwrite: bool = False
    skip_existing: bool = False
    bare_image_names: bool = False
    flat_tables: bool = True
    batch_size: int = 0
    network: RemoteNetwork | None = None  # `segment_all` sets it

    def runtime(self) -> Runtime:
        return _runtime(self.model, self.device, json.dumps(self.settings), self.network)

    def __call__(self, job: Job) -> Outcome:
        if self.skip_existing and is_done(job, self.output_format):
            return Outcome(is_skipped=True)
        overlay = job.output.with_name(job.output.stem + OVERLAY_SUFFIX) if self.overlay or self.show_rejected else None
        if not self.overwrite:
            require_replaceable_result(job)
        if overlay:
            require_replaceable(overlay, self.overwrite)
        count_page()
        with stage("read"):
            image = PageImage(job.image, job.page)
        page = segment_page(self.runtime(), image, self.options)
        # The XML comes after the image that it names, so that its presence means that the page is done.
        picture = job.image if job.page is None and image.stored.is_first_image else self._write_page_image(job, image)
        page.image_filename = picture.name if self.bare_image_names else relative_name(picture, job.output.parent)
        with stage("write"):
            write = WRITERS[self.output_format]
            self._store(
                job, seal(write(page, page.text_direction or "horizontal-lr", fingerprint(job), self.flat_tables))
            )
        if overlay:
            drawn = encode(draw_overlay(image, page, self.show_rejected), "PNG", compress_level=1)
            write_output(overlay, drawn, self.overwrite)
        return Outcome(len(page.lines))

    def _store(self, job: Job, content: bytes) -> None:
        if not write_atomically(job.output, content, replace=self.overwrite):
            require_replaceable_result(job)  # again: another run or an editor may have written it meanwhile
            write_atomically(job.output, content)

    def _write_page_image(self, job: Job, image: PageImage) -> Path:
        """For a page that a recogniser could not open by the file's name: it would get the first frame, or nothing.

        Another picture of that name is never replaced unasked, even if it is ours: another book's result may name it.
        """
        path = job.output.with_name(job.output.stem + PAGE_IMAGE_SUFFIX)
        content = image.as_png()
        if not write_atomically(path, content, replace=self.overwrite) and path.read_bytes() != content:
            raise LinedetError(f"{path}: exists, and is another picture than {job}; --overwrite replaces it")
        return path


@dataclass(frozen=True)
class Running:
    outcomes: Iterator[tuple[Job, Outcome | Exception]]  # the work is done as they are asked for
    number_format: str


def segment_all(jobs: Sequence[Job], work: Segmentation, cores: int) -> Running:
    """A process per core. On a GPU, they all feed one network."""
    workers = min(cores, len(jobs))
    server = None
    keep_memory_flat()
    # One thread also makes the fork safe: OpenMP's pool does not survive it.
    limit_threads(cores if workers <= 1 else 1)
    model = apply_settings(load_model(work.model), work.settings)
    device = resolve_device(work.device)
    if batch_size := served_batch_size(device, work.batch_size):
        server = NetworkServer(model, device, batch_size)
    work = replace(work, device=device, network=server.network if server else None)
    _runtime.cache_clear()
    number_format = work.runtime().predict.number_format

    def outcomes() -> Iterator[tuple[Job, Outcome | Exception]]:
        yield from run_each(work, jobs, workers)
        if server:
            server.stop()

    return Running(outcomes(), number_format)
