"""Ridges that run across a vertical rule or a column border. A ridge's pixel is two of the view."""

import numpy as np
import pytest
from helpers import maps_with

from ocrd_linedet.architectures.linenet.decoding.borders import cut_at_borders
from ocrd_linedet.architectures.linenet.decoding.ridges import Trace
from ocrd_linedet.architectures.linenet.maps import MAP_COUNT

TALL = [(296, 100, 304, 300)]


@pytest.mark.parametrize(
    ("boxes", "expected"),
    [
        ({"vertical_rule": TALL}, [(50, 148), (151, 249)]),
        ({"column_border": TALL, "table": [(0, 0, 600, 400)]}, [(50, 148), (151, 249)]),
        ({"column_border": TALL}, [(50, 249)]),
        ({"vertical_rule": [(296, 100, 304, 196)]}, [(50, 249)]),
        ({"vertical_rule": [(480, 100, 488, 300)]}, [(50, 249)]),
    ],
    ids=["rule", "border in a table", "border outside a table", "rule that ends above", "a letter runs over"],
)
def test_a_ridge_is_cut_where_a_border_passes_through_it(boxes, expected):
    ridge = Trace(np.arange(50, 250), np.full(200, 100.0), np.ones((MAP_COUNT, 200), np.float32))
    assert [(piece.x[0], piece.x[-1]) for piece in cut_at_borders([ridge], maps_with(**boxes), 10)] == expected
