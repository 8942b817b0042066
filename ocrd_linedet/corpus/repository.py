"""Reads single files of a git repository, at a given commit."""

import io
import os
import subprocess
import zipfile
from pathlib import Path

from ..errors import LinedetError

_LFS_POINTER = b"version https://git-lfs"


def _git(*arguments: str | Path) -> bytes:
    # For a repository that is gone, git would wait for a password.
    environment = {**os.environ, "GIT_TERMINAL_PROMPT": "0"}
    try:
        return subprocess.run(["git", *arguments], env=environment, capture_output=True, check=True).stdout
    except FileNotFoundError:
        raise LinedetError("git is not installed") from None
    except subprocess.CalledProcessError as error:
        raise LinedetError(" ".join(error.stderr.decode(errors="replace").split())) from None


class Repository:
    """A clone that holds the history alone at first. git fetches each file when it is read.

    It has all references, so a short commit id is found on a tag or in a pull request too. A full one is always found.
    """

    def __init__(self, url: str, folder: Path) -> None:
        self._folder = folder
        _git("clone", "--quiet", "--mirror", "--filter=blob:none", "--", url, folder)

    def read(self, commit: str, path: str) -> bytes:
        """`path` is as `SourcePage` describes it."""
        other_commit, _, path = path.rpartition("::")
        archive, is_archived, member = path.partition(".zip!")
        stored = f"{archive}.zip" if is_archived else path
        content = _git("--git-dir", self._folder, "cat-file", "blob", f"{other_commit or commit}:{stored}")
        if content.startswith(_LFS_POINTER):
            raise LinedetError(f"{stored} is kept in Git LFS, which this command does not read")
        try:
            return zipfile.ZipFile(io.BytesIO(content)).read(member) if is_archived else content
        except (zipfile.BadZipFile, KeyError) as error:
            raise LinedetError(f"{stored}: {error}") from error
