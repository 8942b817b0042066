"""Tells whether an existing result may be replaced: whether it is ours, unedited, and of the job's own image."""

import hashlib
import logging
import re
from itertools import count
from pathlib import Path, PureWindowsPath

from ..errors import LinedetError
from ..formats.atomic import write_atomically
from ..formats.documents import read_page
from ..formats.image_lookup import stated_image
from ..formats.images import PageImage
from .jobs import Job

logger = logging.getLogger(__name__)

# A fingerprint reads this many blocks of this many bytes, spread over the file, so that a master costs no more.
_BLOCKS, _BLOCK_BYTES = 8, 16_384
_STORED = re.compile(rb'"fingerprint"(?: value="|>)([0-9a-f]+)')
_SEAL = b"<!-- checksum of the above, by which linedet tells that nobody has edited it: %b -->\n"
# These wrote no seal.
_EARLY_RELEASE = re.compile(rb">ocrd_linedet(?: |</softwareName>\s*<softwareVersion>)0\.[0-6]\.")
_BACKUP_SUFFIX = ".bak"


def sealed(content: bytes) -> bytes:
    return content + _SEAL % hashlib.sha256(content).hexdigest()[:32].encode()


def _is_unedited(content: bytes) -> bool:
    return sealed(content[: -len(sealed(b""))]) == content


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


def check_existing(job: Job, is_kept: bool) -> None:
    """Raises unless the job's existing output may be replaced, or with `is_kept` may count as its result."""
    content = job.output.read_bytes()
    # Ground truth often lies beside its images under the very name that we would write, and may stem from ours.
    is_foreign = b">ocrd_linedet" not in content or re.search(rb'Unicode>[^<\s]|CONTENT="[^"]', content)
    if is_foreign and not is_kept:
        raise LinedetError(f"{job.output}: is another program's file or holds text; --overwrite replaces it")
    if not (is_kept or _is_unedited(content) or _EARLY_RELEASE.search(content)):
        raise LinedetError(
            f"{job.output}: has been edited since it was written; --skip-existing keeps it, and --overwrite replaces it"
        )
    if other := _other_image(job, content):
        raise LinedetError(
            f"{job.output}: is the result for another image, {other}, and not for {job}. Give each book its own "
            "output folder, or use --recursive; --overwrite replaces the file"
        )


def back_up_if_unsealed(path: Path) -> None:
    """Nothing shows whether a result of an early release was corrected."""
    content = path.read_bytes()
    if _is_unedited(content):
        return
    names = (path.with_name(f"{path.name}{_BACKUP_SUFFIX}{number or ''}") for number in count())
    backup = next(name for name in names if write_atomically(name, content, replace=False))
    logger.warning("%s: is of an earlier release and may hold corrections; it is kept as %s", path, backup.name)
