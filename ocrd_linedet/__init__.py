"""Text line detection for historical pages.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING, Any

from .errors import LinedetError
from .layout import Cell, Line, NonTextRegion, Page, Region, Table
from .version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from .detector import Detector, load_detector
    from .library import evaluate, line_images, overlay, read_page, write_page

__all__ = [
    "Cell",
    "Detector",
    "Line",
    "LinedetError",
    "NonTextRegion",
    "Page",
    "Region",
    "Table",
    "__version__",
    "evaluate",
    "line_images",
    "load_detector",
    "overlay",
    "read_page",
    "write_page",
]


def __getattr__(name: str) -> Any:
    # On first use, so that `--help` and `--dump-json` do not load the imaging libraries.
    if name in ("Detector", "load_detector"):
        from . import detector

        return getattr(detector, name)
    if name in __all__:
        from . import library

        return getattr(library, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
