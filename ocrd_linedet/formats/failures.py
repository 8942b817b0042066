"""A page that fails leaves a note where its result would be, so that a review does not miss it."""

from contextlib import suppress
from pathlib import Path

from ..errors import LinedetError
from .outputs import is_own_output, write_output

SUFFIX = ".failed.txt"


def note_failure(result: Path, cause: str) -> None:
    with suppress(LinedetError):  # the cause may be that nothing can be written there, and it is logged in any case
        write_output(result.with_suffix(SUFFIX), f"{cause}\n".encode(errors="replace"))


def clear_failure(result: Path) -> None:
    if is_own_output(note := result.with_suffix(SUFFIX)):
        note.unlink()


def read_failures(folder: Path) -> dict[Path, str]:
    """Returns each cause by the path that the page's result would have."""
    return {
        note.with_name(note.name.removesuffix(SUFFIX) + ".xml"): note.read_text("utf-8", "replace").strip()
        for note in folder.rglob(f"*{SUFFIX}")
    }
