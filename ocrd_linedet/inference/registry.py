"""The architectures by name. Each is imported only when asked for, because most bring torch."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..errors import require_torch

if TYPE_CHECKING:
    from ..architectures.base import Architecture

# The class in architectures/<name>/architecture.py.
ARCHITECTURES = {
    "linenet": "LineNetArchitecture",
    "docufcn": "DocUFCNArchitecture",
    "dhsegment": "DhSegmentArchitecture",
    "arunet": "ARUNetArchitecture",
    "maskrcnn": "MaskRCNNArchitecture",
}

_KINDS: dict[str, tuple[type, ...]] = {
    "true or false": (bool,),
    "a whole number": (int,),
    "a number": (float, int),
    "a word": (str,),
    "a list": (list, tuple),
    "an object": (dict,),
}


def architecture_class(name: str) -> type["Architecture[Any]"]:
    try:
        module = import_module(f"ocrd_linedet.architectures.{name}.architecture")
    except ImportError:
        require_torch(name)
        raise
    found: type[Architecture[Any]] = getattr(module, ARCHITECTURES[name])
    return found


def create_architecture(name: str, settings: Mapping[str, Any]) -> "Architecture[Any]":
    """A ValueError says which setting is wrong."""
    architecture = architecture_class(name)
    kind = architecture.CONFIG
    known = [field.name for field in fields(kind)]
    defaults = kind()
    for key, value in settings.items():
        if key not in known:
            raise ValueError(f"{name} has no setting {key!r}; it has {', '.join(known)}")
        wanted = next(label for label, types in _KINDS.items() if type(getattr(defaults, key)) in types)
        if type(value) not in _KINDS[wanted]:
            raise ValueError(f"{key} must be {wanted}, not {value!r}")
    try:
        return architecture(kind(**settings))
    except TypeError as error:  # a list of the wrong things
        raise ValueError(f"a setting has the wrong type: {error}") from error
