"""Writes that leave the old file or the new one, never half of either."""

import os
from pathlib import Path

from ..errors import LinedetError


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name[:40]}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise LinedetError(f"{path}: cannot be written: {error.strerror}") from error
