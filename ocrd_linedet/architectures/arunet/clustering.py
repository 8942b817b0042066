"""Greedy clustering of superpixels into baselines (Grüning et al., 3.3.3 and algorithm 3).

Points and directions are complex numbers here, which makes turning them one multiplication.
"""

import cmath
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...layout import Points
from .config import ARUNetConfig
from .superpixels import Edges

Complex = NDArray[np.complex128]

# Superpixels per degree of the regression curve; through fewer, a cubic swings.
_POINTS_PER_DEGREE = 4
# Interline distances within which two clusters are compared (equation 3.24).
_REACH = 4


@dataclass(frozen=True, eq=False)
class Cluster:
    members: list[int]
    points: Complex
    axis_sum: complex  # of the doubled orientations, so that opposite directions agree
    spacing: float
    curve: Complex  # the points, projected on the regression curve (definition 3.3.12)
    axes: Complex  # the curve's doubled direction at each
    curvilinearity: float = 0.0

    @property
    def direction(self) -> complex:
        return cmath.exp(0.5j * cmath.phase(self.axis_sum))

    def joined(self, other: "Cluster", max_degree: int) -> "Cluster":
        members = self.members + other.members
        points = np.concatenate([self.points, other.points])
        count = len(members)
        axis_sum = self.axis_sum + other.axis_sum
        spacing = (self.spacing * len(self.members) + other.spacing * len(other.members)) / count
        direction = cmath.exp(0.5j * cmath.phase(axis_sum))
        centre = points.sum() / count
        local = (points - centre) / direction
        extent = max(1.0, np.abs(local.real).max())
        degree = min(max_degree, (count + 1) // _POINTS_PER_DEGREE)
        powers = np.vander(local.real / extent, degree + 1, increasing=True)
        gram = powers.T @ powers
        gram.flat[:: degree + 2] += 1e-6
        factors = np.linalg.solve(gram, local.imag @ powers)
        errors = local.imag - powers @ factors
        tangents = 1 + 1j * (powers[:, :-1] @ (factors * np.arange(degree + 1))[1:]) / extent
        axes = tangents / tangents.conj() * direction**2
        curvilinearity = (errors @ errors / count) ** 0.5 / spacing
        return Cluster(members, points, axis_sum, spacing, points - 1j * direction * errors, axes, curvilinearity)

    def distance(self, other: "Cluster") -> float:
        """Across the text, between the parts that lie near each other (definition 3.3.13)."""
        steps = self.curve[:, None] - other.curve
        ours, theirs = np.nonzero(np.abs(steps) < _REACH * (self.spacing + other.spacing) / 2)
        if not len(ours):
            return np.inf
        directions = np.exp(0.5j * np.angle(self.axes[ours] + other.axes[theirs]))
        return float(np.abs((steps[ours, theirs] / directions).imag).min())

    def runs_past(self, point: complex) -> bool:
        along = ((self.points - point) / self.direction).real
        return bool(along.min() < 0 < along.max())

    def baseline(self) -> Points:
        ordered = self.curve[np.argsort((self.curve / self.direction).real)]
        return np.column_stack([ordered.real, ordered.imag])


def off_text_distances(points: Points, angles: NDArray[np.float64], edges: Edges) -> NDArray[np.float64]:
    """Equation 3.23, for the mean orientation of each edge's ends."""
    mean = np.angle(np.exp(2j * angles)[edges].sum(axis=1)) / 2
    run, rise = (points[edges[:, 1]] - points[edges[:, 0]]).T
    return np.abs(run * np.sin(mean) - rise * np.cos(mean))


def cluster_superpixels(
    points: Points, angles: NDArray[np.float64], spacings: NDArray[np.float64], edges: Edges, config: ARUNetConfig
) -> list[Cluster]:
    """`edges` come best first. Superpixels that end in no cluster are clutter."""
    gamma, delta = config.max_curvilinearity, config.max_off_text
    places = np.asarray(points @ (1, 1j), np.complex128)
    axes = np.exp(2j * angles)
    owners = [
        Cluster([index], places[index : index + 1], axis, spacing, places[index : index + 1], axes[index : index + 1])
        for index, (axis, spacing) in enumerate(zip(axes.tolist(), spacings.tolist(), strict=True))
    ]
    # For each superpixel, the neighbours that lie close across the text: only they can lead to a cluster in its way.
    close: list[list[int]] = [[] for _ in owners]
    for first, second in edges[
        off_text_distances(points, angles, edges) < 1.5 * delta * spacings[edges].max(1)
    ].tolist():
        close[first].append(second)
        close[second].append(first)

    def is_crowded(lone: Cluster, joining: Cluster) -> bool:
        # The paper asks this of every other cluster; the next piece of the same line would then forbid each step.
        others = {owners[index] for index in close[lone.members[0]]} - {joining}
        return any(
            len(other.members) > 1 and other.runs_past(lone.points[0]) and other.distance(lone) <= delta * other.spacing
            for other in others
        )

    def merged(small: Cluster, large: Cluster) -> Cluster | None:
        if len(large.members) == 1:
            limit = (small.spacing + large.spacing) / 2
        else:
            limit = large.spacing if len(small.members) == 1 else min(small.spacing, large.spacing)
        if small.distance(large) >= delta * limit:
            return None
        if len(small.members) == 1 < len(large.members) and is_crowded(small, large):
            return None
        both = large.joined(small, config.max_degree)
        return both if both.curvilinearity < gamma else None

    waiting = edges.tolist()
    refused = set()
    count = -1
    while count != (count := len(waiting)):
        left = []
        for edge in waiting:
            small, large = sorted((owners[edge[0]], owners[edge[1]]), key=lambda cluster: len(cluster.members))
            if small is large:
                continue
            if (small, large) in refused or (both := merged(small, large)) is None:
                refused.add((small, large))
                left.append(edge)
                continue
            for member in both.members:
                owners[member] = both
        waiting = left
    return [cluster for cluster in dict.fromkeys(owners) if len(cluster.members) > 1]
