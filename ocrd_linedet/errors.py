"""The one exception that stands for a problem the user can fix."""

from importlib.util import find_spec


class LinedetError(Exception):
    """An input, model or device cannot be used. The message names it and the cause.

    Not a ValueError or FileExistsError: OCR-D core takes those for a finished page.
    """


def require_torch(purpose: str) -> None:
    """The light installation has none."""
    if find_spec("torch") is None:
        raise LinedetError(f"{purpose} needs torch, which is not installed: `pip install torch torchvision`")
