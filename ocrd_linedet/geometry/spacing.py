"""How far apart baselines are."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..layout import Points
from .polylines import upwards


def interline_distances(baselines: Sequence[Points], reach: float) -> NDArray[np.float64]:
    """From the middle of each baseline, at right angles, to the nearest other one; infinite beyond `reach`.

    Grüning et al., definition 3.3.3. Every baseline has two points or more.
    """
    distances = np.full(len(baselines), np.inf)
    if len(baselines) < 2:
        return distances
    paths = np.array([shapely.linestrings(baseline) for baseline in baselines])
    middles = shapely.line_interpolate_point(paths, 0.5, normalized=True)
    centres = shapely.get_coordinates(middles)
    across = reach * np.array([upwards(path) for path in baselines])
    probes = shapely.linestrings(np.stack([centres - across, centres + across], axis=1))
    probed, other = shapely.STRtree(paths).query(probes, predicate="intersects")
    gaps = shapely.distance(middles[probed], paths[other])
    apart = (probed != other) & (gaps > 1)
    np.minimum.at(distances, probed[apart], gaps[apart])
    return distances


def line_spacing(baselines: Sequence[Points]) -> float | None:
    """The median interline distance, if any line has a neighbour."""
    if len(baselines) < 2:
        return None
    # On a full page the next line is near; a probe across the whole page would meet every line.
    extent = float(np.ptp(np.concatenate(list(baselines)), axis=0).max())
    distances = interline_distances(baselines, 2 * extent / np.sqrt(len(baselines)))
    return float(np.median(distances[np.isfinite(distances)])) if np.isfinite(distances).any() else None
