"""From the baseline and separator maps to baselines (Grüning et al., 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.shapes import as_areas
from ...layout import Points
from ...postprocessing.baseline_maps import lengthened
from .clustering import cluster_superpixels, off_text_distances
from .config import PAPER_DISTANCE
from .interline import estimate_spacings
from .superpixels import Edges, along_edges, delaunay_edges, find_superpixels, orientations

# Radians by which two linked superpixels may differ.
_MAX_TURN = np.pi / 4


@dataclass(frozen=True)
class SecondStage:
    """The defaults are the paper's (remarks 3.3.1 and 3.3.8)."""

    threshold: float = 0.2
    distance: float = PAPER_DISTANCE
    gamma: float = 0.3
    delta: float = 0.5
    eta: float = 0.125
    min_connectivity: float = 0.0

    def baselines(
        self, probabilities: NDArray[np.float32], separators: NDArray[np.float32], regions: Sequence[Points] = ()
    ) -> list[Points]:
        """From the two (H, W) maps. `regions` and the result are in their pixels."""
        points = find_superpixels(probabilities, self.threshold, self.distance)
        if len(points) < 2:
            return []
        zoom = PAPER_DISTANCE / self.distance  # with closer superpixels, the paper's other lengths shrink alike
        edges = delaunay_edges(points)
        connectivity = along_edges(probabilities, points, edges)[0]
        angles = orientations(points, edges, connectivity)
        spacings = estimate_spacings(points * zoom, angles, edges) / zoom
        mean, peak = along_edges(separators, points, edges)
        kept = (mean <= self.eta) & (peak <= 2 * self.eta) & (connectivity >= self.min_connectivity)
        kept &= np.cos(2 * (angles[edges[:, 0]] - angles[edges[:, 1]])) >= np.cos(2 * _MAX_TURN)
        if regions:
            kept &= _in_one_region(points, edges, regions)
        edges = edges[kept]
        lengths = np.hypot(*(points[edges[:, 1]] - points[edges[:, 0]]).T)
        merit = (1 - off_text_distances(points, angles, edges) / lengths) * connectivity[kept]  # equation 3.29
        edges = edges[np.argsort(-merit, kind="stable")]
        clusters = cluster_superpixels(points, angles, spacings, edges, self.gamma, self.delta)
        # On average, the outermost superpixel lies half a distance short of the end.
        return [lengthened(cluster.baseline(), self.distance / 2) for cluster in clusters]


def _in_one_region(points: Points, edges: Edges, regions: Sequence[Points]) -> NDArray[np.bool_]:
    """Equation 3.26. Two superpixels outside all regions stay linked, so that their line can be reported."""
    holders: list[set[int]] = [set() for _ in points]
    for point, region in shapely.STRtree(as_areas(regions)).query(shapely.points(points), "intersects").T.tolist():
        holders[point].add(region)
    return np.array([holders[p] == holders[q] or not holders[p].isdisjoint(holders[q]) for p, q in edges.tolist()])
