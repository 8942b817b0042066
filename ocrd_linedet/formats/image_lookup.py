"""Finds the image that a PAGE or ALTO file describes. Commands and processors both ask here.

In order of preference, it is:
1. the name that the file states, relative to the workspace or to the file;
2. in a workspace, one of the page's images in the METS;
3. the stated name, relative to the folder above the file;
4. an image with the stem of that name or of the file, beside it, one folder up, or in a neighbouring folder of images.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from ..errors import LinedetError
from .images import IMAGE_SUFFIXES, PageImage

Size = tuple[int, int]

_IMAGE_FOLDERS = "im", "jp", "tif", "png", "scan"
# By how much the proportions of two sizes may differ through rounding.
_SAME_SHAPE = 0.01


def same_shape(one: Size, other: Size) -> bool:
    return abs(one[0] * other[1] - one[1] * other[0]) <= _SAME_SHAPE * one[0] * other[1]


def stated_image(name: str, folders: Sequence[Path]) -> Path | None:
    """The file of this name from the first folder that has it. The name may be a file URL, or come from Windows."""
    name = name.removeprefix("file://")
    for folder in folders if name else ():
        for spelling in dict.fromkeys([name, unquote(name, errors="surrogateescape"), name.replace("\\", "/")]):
            with suppress(OSError, ValueError):  # a name that is too long, or holds a null
                if (path := folder / spelling).is_file():
                    return path
    return None


def full_size_image(images: Sequence[Path], name: str, size: Size) -> Path | None:
    """Of a METS page's images, the one that a file with this image name and page size means.

    Thumbnails share the master's name and shape, and derived images may be larger than it. So the name counts first,
    then the stated size, then the shape, and only then the number of pixels.
    """
    stem = PureWindowsPath(name).stem

    def merit(path: Path) -> tuple[bool, ...] | tuple[bool, bool, bool, bool, int]:
        try:
            actual = PageImage(path).size
        except LinedetError:
            return (path.stem == stem, False)
        is_alike = min(size) > 0 and (same_shape(actual, size) or same_shape(actual[::-1], size))
        return path.stem == stem, True, sorted(actual) == sorted(size), is_alike, actual[0] * actual[1]

    return images[0] if len(images) == 1 else max(images, key=merit, default=None)


def nearby_image(document: Path, name: str) -> Path | None:
    """One with the stem of that name or of the file itself: beside the file, above it, or in a folder of images."""
    folder = document.absolute().parent
    siblings = [path for path in _entries(folder.parent) if path.name.lower().startswith(_IMAGE_FOLDERS)]
    for place in (folder, folder.parent, *siblings):
        images = images_by_stem(place)
        if found := images.get(PureWindowsPath(name).stem) or images.get(document.stem):
            return found
    return None


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []


def images_by_stem(folder: Path) -> dict[str, Path]:
    return _images_by_stem(folder, folder.stat().st_mtime_ns) if folder.is_dir() else {}


@lru_cache(maxsize=32)
def _images_by_stem(folder: Path, changed: int) -> dict[str, Path]:
    """Cached until the folder changes, so that a thousand pages do not list it a thousand times."""
    return {path.stem: path for path in _entries(folder) if path.suffix.lower() in IMAGE_SUFFIXES}
