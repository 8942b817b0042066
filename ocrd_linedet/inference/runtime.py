"""From a model file to an architecture with a running network."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol

from ..architectures.base import Architecture, Array
from ..errors import LinedetError, require_torch
from ..formats.model_format import Model
from ..structure.checks import check_parts
from .backends.batching import GPU_BATCH_SIZE
from .model_file import refuse_if_unusable
from .registry import architecture_class, create_architecture


class Network(Protocol):
    @property
    def number_format(self) -> str: ...

    def __call__(self, images: Iterable[Array], /) -> Iterator[Array]: ...


@dataclass(frozen=True, eq=False)
class Runtime:
    architecture: Architecture[Any]
    predict: Network
    parts: Mapping[str, Model]  # its own networks of the structure
    name: str


def apply_settings(model: Model, settings: Mapping[str, Any]) -> Model:
    """The model with some settings replaced by the user's."""
    kind = architecture_class(model.architecture).CONFIG
    defaults = kind().settings()
    settings = {  # a list of one needs no comma
        name: [value]
        if isinstance(defaults.get(name), list | tuple) and isinstance(value, str | int | float)
        else value
        for name, value in settings.items()
    }
    changed = {**model.settings, **kind.implied_by(settings), **settings}
    try:
        unused = create_architecture(model.architecture, changed).config.unused_weights()
    except ValueError as error:
        raise LinedetError(f"{model.source}: {error}") from error
    weights = {name: array for name, array in model.weights.items() if not name.startswith(unused)}
    return replace(model, settings=changed, weights=weights)


def has_litert() -> bool:
    """It has no wheel for some platforms."""
    return find_spec("ai_edge_litert") is not None


def served_batch_size(device: str, wished: int) -> int:
    """For a program with page workers: the batch size of their `NetworkServer`, or 0 if each runs its own network."""
    return wished or GPU_BATCH_SIZE * (device != "cpu")


def open_runtime(model: Model, device: str = "cpu", network: Network | None = None) -> Runtime:
    """`device` has been resolved. Unless a `network` is given, it is the fastest that this process can run there."""
    with refuse_if_unusable(model):
        architecture = create_architecture(model.architecture, model.settings)
        check_parts(model.parts)
        if network is None and device == "cpu" and has_litert():
            int8_model = architecture.int8_model(model.weights)
            if int8_model is not None:
                from .backends.int8_network import Int8Network

                network = Int8Network(int8_model)
    if network is None:
        require_torch(f"{model.source}: running it in floating point")
        from .backends.torch_network import TorchNetwork

        network = TorchNetwork(model, device, served_batch_size(device, 0) or 1)
    return Runtime(architecture, network, model.parts, Path(model.source).stem)
