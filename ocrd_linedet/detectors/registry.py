"""The architectures by name. Each is imported only when asked for, because it brings torch."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .architecture import Architecture

# The class in <name>/architecture.py.
ARCHITECTURES = {"linenet": "LineNetArchitecture"}


def create_architecture(name: str, settings: dict[str, Any]) -> "Architecture":
    module = import_module(f"{__package__}.{name}.architecture")
    architecture: Architecture = getattr(module, ARCHITECTURES[name])(**settings)
    return architecture
