"""Tells whether an existing result may be replaced: whether it is ours, unedited, and of the job's own image."""

import hashlib
import re
from pathlib import Path, PureWindowsPath

from ..errors import LinedetError
from ..formats.documents import read_page
from ..formats.image_lookup import stated_image
from ..formats.images import PageImage
from .jobs import Job

# A fingerprint reads this many blocks of this many bytes, spread over the file, so that a master costs no more.
_BLOCKS, _BLOCK_BYTES = 8, 16_384
_STORED = re.compile(rb'"fingerprint"(?: value="|>)([0-9a-f]+)')
_SEAL = b"<!-- checksum of the above, by which linedet tells that nobody has edited it: %b -->\n"
_ROOTS = {"page": re.compile(rb"<(\w+:)?PcGts\b"), "alto": re.compile(rb"<(\w+:)?alto\b")}


def seal(content: bytes) -> bytes:
    return content + _SEAL % hashlib.sha256(content).hexdigest()[:32].encode()


def _is_unedited(content: bytes) -> bool:
    return seal(content[: -len(seal(b""))]) == content


def fingerprint(job: Job) -> str:
    try:
        size = job.image.stat().st_size
        digest = hashlib.sha256(f"{size} {job.page}".encode())
        with job.image.open("rb") as stream:
            for block in range(_BLOCKS):
                stream.seek(max(0, size - _BLOCK_BYTES) * block // (_BLOCKS - 1))
                digest.update(stream.read(_BLOCK_BYTES))
    except OSError as error:
        raise LinedetError(f"{job.image}: cannot be read: {error.strerror}") from error
    return digest.hexdigest()[:32]


def _other_image(job: Job, content: bytes) -> Path | str | None:
    """The image that the existing file describes, if that is not the job's."""
    stored = _STORED.search(content)
    if stored and stored[1].decode() == fingerprint(job):
        return None
    try:
        page = read_page(job.output)
    except LinedetError:
        return None
    stated = stated_image(page.image_filename, [job.output.parent])
    if stated and stated.samefile(job.image):  # scanned anew, perhaps
        return None
    if stored:
        return stated.resolve() if stated else page.image_filename
    # An older release or another program wrote it, so its image's name and size are all there is to go by.
    is_alike = PureWindowsPath(page.image_filename).stem == job.image.stem and (stated is None or job.page is not None)
    if is_alike and sorted((page.width, page.height)) == sorted(PageImage(job.image, job.page).size):
        return None
    return stated or page.image_filename or None


def _require_same_image(job: Job, content: bytes) -> None:
    if other := _other_image(job, content):
        raise LinedetError(
            f"{job.output}: is the result for another image, {other}, and not for {job}. Give each book its own "
            "output folder, or use --recursive; --overwrite replaces the file"
        )


def is_done(job: Job, output_format: str) -> bool:
    """Whether the job's output is a whole result in this format, for its image as that is now. It may be edited."""
    if not job.output.is_file():
        return False
    content = job.output.read_bytes()
    _require_same_image(job, content)
    stored = _STORED.search(content)
    if not _ROOTS[output_format].search(content) or (stored and stored[1].decode() != fingerprint(job)):
        return False
    try:
        return _is_unedited(content) or bool(read_page(job.output))
    except LinedetError:
        return False


def require_replaceable_result(job: Job) -> None:
    """Raises unless the job's output is missing, empty, or an unedited result of ours for the same image file."""
    if not job.output.is_file() or not (content := job.output.read_bytes()):
        return
    # Ground truth often lies beside its images under the very name that we would write, and may stem from ours.
    if b">ocrd_linedet" not in content or re.search(rb'Unicode>[^<\s]|CONTENT="[^"]', content):
        raise LinedetError(f"{job.output}: is another program's file or holds text; --overwrite replaces it")
    if not _is_unedited(content):
        raise LinedetError(
            f"{job.output}: has been edited since it was written; --overwrite replaces it, and --skip-existing keeps "
            "it if it is whole, in this format, and of the image as that is now"
        )
    _require_same_image(job, content)
