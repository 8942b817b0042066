"""linenet in torch."""

from functools import partial

from ..defined_module import DefinedModule
from .config import LineNetConfig
from .definition import linenet_planes


class LineNet(DefinedModule):
    """Maps (N, 3, H, W) to (N, planes, H/2, W/2). The input's sides are multiples of 2 ** len(widths)."""

    def __init__(self, config: LineNetConfig) -> None:
        super().__init__(partial(linenet_planes, config))
