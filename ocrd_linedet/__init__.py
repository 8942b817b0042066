"""Text line detection for historical pages.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING, Any

from .errors import LinedetError
from .layout import Cell, Line, NonTextRegion, Page, Region, Table
from .version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from .inference.detector import Detector, load_detector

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
    "load_detector",
]


def __getattr__(name: str) -> Any:
    # On first use, so that `--help` and `--dump-json` do not load the imaging libraries.
    if name in ("Detector", "load_detector"):
        from .inference import detector

        return getattr(detector, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
