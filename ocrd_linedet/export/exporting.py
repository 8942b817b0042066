"""Makes the files of each format, one at a time."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import numpy as np

from ..errors import LinedetError
from ..formats.images import encode
from ..formats.paths import relative_name
from ..volume.analysis import Volume
from .alto import find_broken_words, write_alto
from .flow import Picture, compose_flow
from .markdown import write_markdown
from .plain_text import write_text


@dataclass(frozen=True)
class Exported:
    name: str
    media_type: str
    content: bytes | Path  # a path is that of a finished file, to be moved before the next is asked for
    index: int | None = None  # of the leaf that it belongs to


class Export:
    def __init__(self, volume: Volume, folder: Path, image_base: Path) -> None:
        """The files are for `folder`. ALTO names the images from `image_base`."""
        if not any(block.texts for leaf in volume.leaves for block in leaf.blocks):
            raise LinedetError(
                "; ".join(volume.problems[:3])
                or f"{volume.leaves[0].name}: no page has any text; run a recogniser first"
            )
        self._volume, self._folder, self._image_base = volume, folder, image_base
        self.problems = volume.problems

    def make_files(self, formats: Collection[str]) -> Iterator[Exported]:
        items = compose_flow(self._volume) if {"text", "markdown"} & {*formats} else []
        if "text" in formats:
            yield Exported("volume.txt", "text/plain", write_text(items, self._volume))
        if "markdown" in formats:
            links = {}
            for picture in (item for item in items if isinstance(item, Picture)):
                if exported := self._cut_out(picture):
                    links[picture] = exported.name
                    yield exported
            yield Exported("volume.md", "text/markdown", write_markdown(items, self._volume, links))
        if "alto" in formats:
            yield from self._make_alto()
        if "pdf" in formats:
            from .pdf import write_pdf

            self._folder.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".", dir=self._folder) as scratch:
                self._note(*write_pdf(self._volume, path := Path(scratch, "volume.pdf")))
                yield Exported("volume.pdf", "application/pdf", path)

    def _note(self, *problems: str) -> None:
        self.problems = list(dict.fromkeys([*self.problems, *problems]))

    def _cut_out(self, picture: Picture) -> Exported | None:
        leaf = self._volume.leaves[picture.index]
        assert leaf.document is not None
        try:
            image = leaf.document.open_image(leaf.page)
            size = np.array(image.size)
            outline = picture.region.outline * size / (leaf.page.width or size[0], leaf.page.height or size[1])
            low = np.floor(outline.min(axis=0)).clip(0, size - 1)
            pixels = image.part(np.array([low, np.ceil(outline.max(axis=0)).clip(low + 1, size)])).scaled(1)
        except LinedetError as error:
            self._note(str(error))
            return None
        upright = np.ascontiguousarray(np.rot90(pixels, -round((leaf.page.orientation or 0) / 90)))
        name = f"pictures/{picture.index + 1:04d}_{picture.number}.jpg"
        return Exported(name, "image/jpeg", encode(upright, "JPEG", quality=90))

    def _make_alto(self) -> Iterator[Exported]:
        broken = list(find_broken_words(self._volume))
        ends, starts = {end: word for end, _, word in broken}, {start: word for _, start, word in broken}
        for index, leaf in enumerate(self._volume.leaves):
            if leaf.document and not leaf.problem:
                name = PurePosixPath(leaf.name)
                image = leaf.document.find_image(leaf.page)
                base = self._image_base if leaf.document.workspace == self._image_base else self._folder / name.parent
                try:
                    content = write_alto(
                        self._volume,
                        index,
                        relative_name(image, base) if image else leaf.page.image_filename,
                        ends,
                        starts,
                    )
                except LinedetError as error:
                    self._note(str(error))
                else:
                    yield Exported(str(name.with_suffix(".xml")), "application/alto+xml", content, index)
