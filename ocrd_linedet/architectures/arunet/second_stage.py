"""From the baseline and separator maps to baselines (Grüning et al., 3.3)."""

from collections.abc import Sequence

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.raster import values_at
from ...geometry.shapes import as_areas
from ...layout import Points
from ...postprocessing.baseline_maps import lengthen, middle_lines
from .clustering import Cluster, cluster_superpixels, off_text_distances
from .config import PAPER_DISTANCE, ARUNetConfig
from .interline import estimate_spacings
from .superpixels import Edges, along_edges, delaunay_edges, find_superpixels, orientations
from .targets import UNDER_SEPARATOR

# Radians by which two linked superpixels may differ.
_MAX_TURN = np.pi / 4


def second_stage(
    probabilities: NDArray[np.float32],
    separators: NDArray[np.float32],
    config: ARUNetConfig,
    regions: Sequence[Points] = (),
) -> list[Points]:
    """Baselines from the two (H, W) maps. `regions` and the result are in their pixels."""
    points = find_superpixels(probabilities, config.threshold, config.superpixel_distance)
    clusters = _clusters(points, probabilities, separators, config, regions) if len(points) > 1 else []
    baselines = [cluster.baseline() for cluster in clusters]
    if config.trace_ends:
        baselines = [_trace(baseline, probabilities, config) for baseline in baselines]
    elif config.lengthen_ends:
        baselines = [lengthen(baseline, config.superpixel_distance / 2) for baseline in baselines]
    if config.keep_short_lines:
        clustered = points[[member for cluster in clusters for member in cluster.members]]
        baselines += _left_out(probabilities > config.threshold, clustered)
    return baselines


def _clusters(
    points: Points,
    probabilities: NDArray[np.float32],
    separators: NDArray[np.float32],
    config: ARUNetConfig,
    regions: Sequence[Points],
) -> list[Cluster]:
    zoom = (
        PAPER_DISTANCE / config.superpixel_distance
    )  # with closer superpixels, the paper's other lengths shrink alike
    edges = delaunay_edges(points)
    eta = config.max_separator
    connectivity = along_edges(probabilities, points, edges)[0]
    angles = orientations(points, edges, connectivity, config.second_neighbour)
    spacings = estimate_spacings(points * zoom, angles, edges) / zoom
    mean, peak = along_edges(separators, points, edges)
    kept = (mean <= eta) & (peak <= 2 * eta) & (connectivity >= config.min_connectivity)
    kept &= np.cos(2 * (angles[edges[:, 0]] - angles[edges[:, 1]])) >= np.cos(2 * _MAX_TURN)
    if regions:
        kept &= _in_one_region(points, edges, regions)
    edges = edges[kept]
    lengths = np.hypot(*(points[edges[:, 1]] - points[edges[:, 0]]).T)
    merit = (1 - off_text_distances(points, angles, edges) / lengths) * connectivity[kept]  # equation 3.29
    return cluster_superpixels(points, angles, spacings, edges[np.argsort(-merit, kind="stable")], config)


def _trace(baseline: Points, probabilities: NDArray[np.float32], config: ARUNetConfig) -> Points:
    """Each end goes on as far as the map does. The outermost superpixel can lie a whole distance before that."""
    tips = baseline[[0, -1]]
    directions = lengthen(baseline, 1)[[0, -1]] - tips
    places = tips + np.arange(1, config.superpixel_distance + 1)[:, None, None] * directions
    reach = (values_at(probabilities, *np.moveaxis(places, -1, 0)) > config.threshold).cumprod(axis=0).sum(axis=0)
    first, last = tips + (reach + UNDER_SEPARATOR)[:, None] * directions
    return np.vstack([first, baseline[1:-1], last])


def _left_out(strokes: NDArray[np.bool_], clustered: Points) -> list[Points]:
    """The strokes that hold no clustered superpixel. A short line has only one, or two that its separators part."""
    count, labels = cv2.connectedComponents(strokes.view(np.uint8))
    is_left = np.arange(count) > 0
    is_left[values_at(labels, *clustered.T)] = False
    return middle_lines(is_left[np.asarray(labels, np.int32)])


def _in_one_region(points: Points, edges: Edges, regions: Sequence[Points]) -> NDArray[np.bool_]:
    """Equation 3.26. Two superpixels outside all regions stay linked, so that their line can be reported."""
    holders: list[set[int]] = [set() for _ in points]
    for point, region in shapely.STRtree(as_areas(regions)).query(shapely.points(points), "intersects").T.tolist():
        holders[point].add(region)
    return np.array([holders[p] == holders[q] or not holders[p].isdisjoint(holders[q]) for p, q in edges.tolist()])
