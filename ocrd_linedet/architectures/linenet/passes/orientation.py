"""Which way up writing is.

Nearly all scans are upright, and the network may take a script that it does not know for inverted writing. So writing
is turned over only if it reads as inverted as it lies and as plainly upright once turned. An unknown script fails one
of these tests, or gains too little by the turn.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import shapely

from ....geometry.polylines import wrap_angle
from ....preprocessing.viewport import Viewport, snap_to_quarter_turn
from .prediction import Prediction
from .text_cells import TextCells

Pass = Callable[[Viewport], Prediction]

# Uprightness, from -1 to 1. Turned validation pages lie beyond both.
INVERTED, PLAINLY_UPRIGHT = -0.6, 0.9
# What a half turn must add to it. A script left out of training can just pass both tests, but then gains less.
_MIN_GAIN = 1.6
# Radians from level beyond which writing is sideways, so that neither of its two directions is the likelier.
SIDEWAYS = math.radians(65)


def likelier_angle(text: TextCells) -> float:
    """At which the text runs in its view: the nearer to level of its two directions, unless it is sideways."""
    axis = text.axis
    return axis + math.pi * (abs(axis) > SIDEWAYS and text.uprightness(axis) < 0)


def measure_uprightness(prediction: Prediction, area: shapely.Polygon | None = None) -> float:
    """Of the writing that is level in the view, or of what lies of it in an area of the image."""
    text = prediction.text
    if area is not None:
        text = text.only(shapely.contains_xy(area, *prediction.on_image(text.points).T))
    return text.uprightness(0)


def turn_right_way_up(
    prediction: Prediction, run: Pass, upright_angle: float = 0.0, area: shapely.Polygon | None = None
) -> Prediction:
    """This pass, or one with a half turn more. `upright_angle` is that of upright writing on the image."""
    as_it_lies = measure_uprightness(prediction, area)
    viewport = prediction.viewport
    is_sideways = abs(math.cos(viewport.angle - upright_angle)) < math.cos(SIDEWAYS)
    if as_it_lies >= (PLAINLY_UPRIGHT if is_sideways else INVERTED):
        return prediction
    turned = run(replace(viewport, angle=snap_to_quarter_turn(wrap_angle(viewport.angle + math.pi), 1e-9)))
    needed = as_it_lies if is_sideways else max(PLAINLY_UPRIGHT, as_it_lies + _MIN_GAIN)
    return turned if measure_uprightness(turned, area) > needed else prediction


def run_zone_pass(
    viewport: Viewport, area: shapely.Polygon, run: Pass, page_angle: float, may_invert: bool
) -> Prediction | None:
    """The pass over an area of a page. None if it was to be turned over, but is then not plainly upright."""
    prediction = run(viewport)
    alignment = math.cos(viewport.angle - page_angle)
    if alignment < -math.cos(SIDEWAYS):
        return prediction if measure_uprightness(prediction, area) > PLAINLY_UPRIGHT else None
    return (
        turn_right_way_up(prediction, run, page_angle, area)
        if may_invert or alignment < math.cos(SIDEWAYS)
        else prediction
    )
