"""Writes a command's results, and replaces only files that an earlier command wrote and nobody has edited since.

A hidden file in each folder lists the checksums of what was written there. PAGE and ALTO results carry their own.
"""

import hashlib
import io
from pathlib import Path

from ..errors import LinedetError
from .atomic import write_atomically

LEDGER = ".linedet-written"


def _entry(content: bytes | Path) -> bytes:
    digest = hashlib.sha256()
    with content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as stream:
        while block := stream.read(1 << 20):  # a volume's PDF may not fit into memory
            digest.update(block)
    return digest.hexdigest()[:32].encode() + b"\n"


def is_own_output(path: Path) -> bool:
    ledger = path.with_name(LEDGER)
    return path.is_file() and ledger.is_file() and _entry(path) in ledger.read_bytes()


def require_replaceable(path: Path, overwrite: bool) -> None:
    """For use before the work, so that it does not fail at its end."""
    if path.is_dir():
        raise LinedetError(f"{path}: is a folder")
    if not overwrite and path.is_file() and path.stat().st_size and not is_own_output(path):
        raise LinedetError(f"{path}: exists, and is not as linedet wrote it; --overwrite replaces it")


def write_output(path: Path, content: bytes | Path, overwrite: bool = False) -> None:
    entry = _entry(content)
    if not write_atomically(path, content, replace=False) and not (path.is_file() and _entry(path) == entry):
        require_replaceable(path, overwrite)
        write_atomically(path, content)
    try:
        with path.with_name(LEDGER).open("ab") as ledger:  # one short append, which other processes cannot split
            ledger.write(entry)
    except OSError as error:
        raise LinedetError(f"{path.with_name(LEDGER)}: cannot be written: {error.strerror}") from error
