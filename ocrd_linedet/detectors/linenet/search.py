"""Finds the scale and the angle at which a page's writing is level and has the model's line height."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...geometry.polylines import wrapped
from ..view import largest_scale
from .pose import Look, Pose, squared_off

# Pixels of the first look. It grows sixfold, up to the image's own size, while it shows too little writing.
_PROBE_PIXELS = 200_000
_PROBE_GROWTH = math.sqrt(6)
_MAX_PROBE_PIXELS = 10_000_000
# Cells of writing on which a measurement can rest: about three words at the working scale.
_ENOUGH_WRITING = 100
# Factors by which the writing may be off the model's line height: at the first look, and after a correction.
_CLOSE_AT_FIRST, _CLOSE_ENOUGH = 1.1, 1.3
# Radians of skew that the network takes as they are.
_LEVEL_ENOUGH = math.radians(12)
# The agreement below which level writing may be upside down, and by which the turned page must then be surer.
# Most pages are upright, and a strange script must not turn one over.
_DOUBTFUL, _SURER = 0.7, 0.25
_MAX_PASSES = 4

Looker = Callable[[Pose], Look]


def levelled(look: Look) -> float:
    """The angle on the image of the look's writing."""
    axis = look.writing.axis
    if abs(axis) <= _LEVEL_ENOUGH:
        return look.pose.angle
    is_reversed = abs(axis) > math.pi / 4 and look.writing.agreement(axis) < 0
    return squared_off(wrapped(look.pose.angle + axis + math.pi * is_reversed), _LEVEL_ENOUGH)


def right_way_up(look: Look, look_at: Looker) -> Look:
    """Only writing at the working scale shows its top clearly, so this comes last."""
    agreement = look.writing.agreement(0)
    if not len(look.writing) or agreement >= _DOUBTFUL:
        return look
    turned = look_at(replace(look.pose, angle=squared_off(wrapped(look.pose.angle + math.pi), 1e-9)))
    return turned if turned.writing.agreement(0) > agreement + _SURER else look


def first_and_working_look(size: tuple[int, int], look_at: Looker) -> tuple[Look, Look]:
    area = math.prod(size)
    first = look = look_at(Pose(min(1.0, math.sqrt(_PROBE_PIXELS / area))))
    measured = False
    for _ in range(_MAX_PASSES - 1):
        scale, is_little = look.pose.scale, len(look.writing) < _ENOUGH_WRITING
        if is_little and not measured and scale < 1 and area * scale**2 < _MAX_PROBE_PIXELS / 6:
            look = look_at(Pose(min(1.0, scale * _PROBE_GROWTH)))
            continue
        angle = look.pose.angle if is_little else levelled(look)
        wanted = _fitting_scale(look, size, angle)
        if angle == look.pose.angle and _is_close(wanted, scale, _CLOSE_ENOUGH if measured else _CLOSE_AT_FIRST):
            break
        look, measured = look_at(Pose(wanted, angle)), True
    if len(look.writing) < _ENOUGH_WRITING:
        return first, look
    look = right_way_up(look, look_at)
    # Writing that lay sideways or upside down was measured badly.
    wanted = _fitting_scale(look, size, look.pose.angle)
    if look.pose.angle and not _is_close(wanted, look.pose.scale, _CLOSE_AT_FIRST):
        look = look_at(replace(look.pose, scale=wanted))
    return first, look


def _fitting_scale(look: Look, size: tuple[int, int], angle: float) -> float:
    return min(look.pose.scale / look.writing.size, largest_scale(_turned_size(size, angle)))


def _is_close(scale: float, other: float, factor: float) -> bool:
    return 1 / factor < scale / other < factor


def _turned_size(size: tuple[int, int], angle: float) -> tuple[int, int]:
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    return math.ceil(size[0] * cos + size[1] * sin), math.ceil(size[0] * sin + size[1] * cos)
