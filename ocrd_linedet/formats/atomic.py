"""Writes that leave the old file or the new one, never half of either."""

import os
import secrets
import tempfile
from pathlib import Path

from ..errors import LinedetError


def write_atomically(path: Path, content: bytes | Path, replace: bool = True) -> bool:
    """Whether it was written. Without `replace`, a file that exists is kept, even one that another writer just made.

    A path is that of a finished file on the same file system.
    """
    # Random, because threads share a process id, and so do containers.
    partial = content if isinstance(content, Path) else path.with_name(f".{secrets.token_hex(16)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            if isinstance(content, bytes):
                partial.write_bytes(content)
            if not replace:
                return _link_or_move(partial, path)
            partial.replace(path)
            return True
        finally:
            if isinstance(content, bytes):
                partial.unlink(missing_ok=True)
    except OSError as error:
        raise LinedetError(f"{path}: cannot be written: {error.strerror}") from error


def require_writable(folder: Path) -> None:
    """Before the work, so that not every page fails after it. The folder need not exist yet."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise LinedetError(f"{folder}: cannot be written to: {error.strerror}") from error


def _link_or_move(partial: Path, path: Path) -> bool:
    try:
        os.link(partial, path)
    except OSError:  # it exists, or the file system has no hard links
        if path.exists():
            return False
        partial.replace(path)
    return True
