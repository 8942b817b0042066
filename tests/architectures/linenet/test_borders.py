"""Ridges that run across a vertical rule or a column border. A ridge's pixel is two of the view."""

import numpy as np
import pytest
from helpers import maps_with

from ocrd_linedet.architectures.linenet.decoding.borders import cut_at_borders
from ocrd_linedet.architectures.linenet.decoding.ridges import BaselineCandidate
from ocrd_linedet.architectures.linenet.maps import MAP_COUNT
from ocrd_linedet.architectures.linenet.structure_maps import unpack_maps
from ocrd_linedet.architectures.linenet.structure_targets import draw_structure
from ocrd_linedet.labels.structure import StructureLabels
from ocrd_linedet.structure.maps import THIN_MAPS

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
    ridge = BaselineCandidate(np.arange(50, 250), np.full(200, 100.0), np.ones((MAP_COUNT, 200), np.float32))
    assert [(piece.x[0], piece.x[-1]) for piece in cut_at_borders([ridge], maps_with(**boxes), 10)] == expected


@pytest.mark.parametrize(("topics", "weight"), [({"tables"}, 0.5), (set(), 0)])
def test_prose_teaches_that_it_has_no_border_only_where_tables_are_labelled(topics, weight):
    text = np.zeros((64, 64), np.float32)
    text[16:32] = 1
    planes = draw_structure(StructureLabels(topics=frozenset(topics)), text)
    targets, weights = (unpack_maps(*pair)[0][THIN_MAPS.index("column-border")] for pair in (planes[:2], planes[2:]))
    assert (targets.max(), weights[12, 16], weights[28, 16]) == (0, weight, 0)
