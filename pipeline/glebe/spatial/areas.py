"""The area common to two polygons, without building their intersection.

It is the signed sum, over pairs of edges that overlap in x, of the area under the lower edge.
Shared edges and vertices need no special case.
"""

from typing import NamedTuple

import numpy as np

from glebe.spatial.boxes import box_pairs
from glebe.spatial.paths import LANES, LONG_RUN, RUN, Paths, in_lanes, kernel

# Less than this is rounding error, as between neighbours that share an edge.
NOISE_M2 = 1e-4
_BLOCK = 32
_TINY_M = 1e-100
_WEST, _EAST, _X, _Y, _SLOPE = range(5)


class Overlaps(NamedTuple):
    """Pairs of shapes with land in common, in order of `left`, then of `right`."""

    left: np.ndarray
    right: np.ndarray
    area_m2: np.ndarray

    def only(self, kept: np.ndarray) -> "Overlaps":
        return Overlaps(self.left[kept], self.right[kept], self.area_m2[kept])


@kernel
def _gather(
    paths: Paths, shape: int, xmin: float, xmax: float, box: np.ndarray, edges: np.ndarray
) -> int:
    """List the edges that count between xmin and xmax for a polygon in `box`, from its corner.

    Edges below the box cancel out. A run above it counts only by its ends.
    """
    xy, runs, long_runs = paths.xy, paths.runs, paths.long_runs
    ymin, ymax = box[1], box[3]
    i, last, count = paths.start[shape], paths.start[shape + 1] - 1, 0
    while i < last:
        step = 1
        if i % RUN == 0 and i + RUN <= last:
            r = i // RUN
            if runs[r, 2] <= xmin or runs[r, 0] >= xmax or runs[r, 3] <= ymin or runs[r, 1] >= ymax:
                step = RUN
                r = i // LONG_RUN
                if (i % LONG_RUN == 0 and i + LONG_RUN <= last) and (
                    long_runs[r, 2] <= xmin
                    or long_runs[r, 0] >= xmax
                    or long_runs[r, 3] <= ymin
                    or long_runs[r, 1] >= ymax
                ):
                    step = LONG_RUN
        _put_edge(xy, i, i + step, box, edges, count)
        count += _counts(xy, i, i + step, xmin, xmax, ymin)
        i += step
    return count


@kernel
def _put_edge(xy: np.ndarray, i: int, j: int, box: np.ndarray, edges: np.ndarray, at: int) -> None:
    """Store an edge as its least and greatest x, a point and its slope, from the box's corner."""
    xa, ya, xb = xy[i, 0] - box[0], xy[i, 1] - box[1], xy[j, 0] - box[0]
    edges[_WEST, at], edges[_EAST, at] = min(xa, xb), max(xa, xb)
    edges[_X, at], edges[_Y, at] = xa, ya
    edges[_SLOPE, at] = (xy[j, 1] - xy[i, 1]) / (xb - xa)


@kernel
def _counts(xy: np.ndarray, i: int, j: int, xmin: float, xmax: float, ymin: float) -> bool:
    xa, xb = xy[i, 0], xy[j, 0]
    return (
        (max(xa, xb) > xmin) & (min(xa, xb) < xmax) & (xa != xb) & (max(xy[i, 1], xy[j, 1]) > ymin)
    )


@kernel
def _add_under(own: np.ndarray, kept: int, edges: np.ndarray, count: int, sums: np.ndarray) -> None:
    """Add, by edge of `edges`, twice the signed area under the lower of it and each of `own`.

    Taking every pair, several at once, is faster than seeking those that overlap in x.
    """
    wests, easts, xs, ys, slopes = edges[_WEST], edges[_EAST], edges[_X], edges[_Y], edges[_SLOPE]
    for i in range(kept):
        west, east = own[_WEST, i], own[_EAST, i]
        x, y, slope = own[_X, i], own[_Y, i], own[_SLOPE, i]
        sign = 1.0 if x == west else -1.0
        for e in range(in_lanes(count)):
            left, right = max(west, wests[e]), min(east, easts[e])
            own_left, own_right = y + slope * (left - x), y + slope * (right - x)
            gap_left = own_left - ys[e] - slopes[e] * (left - xs[e])
            gap_right = own_right - ys[e] - slopes[e] * (right - xs[e])
            excess = max(gap_left, 0.0) + max(gap_right, 0.0)
            excess *= excess / max(abs(gap_left) + abs(gap_right), _TINY_M)
            way = sign if xs[e] == wests[e] else -sign
            under = way * (right - left) * (own_left + own_right - excess)
            sums[e] += under if right > left else 0.0


@kernel
def _common_areas(
    a: Paths,
    b: Paths,
    left: np.ndarray,
    right: np.ndarray,
    own: np.ndarray,
    edges: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """Loops count what they keep instead of branching, which the processor could not foresee."""
    xy = a.xy
    for pair in range(len(left)):
        box, other = a.bounds[left[pair]], b.bounds[right[pair]]
        last, twice = a.start[left[pair] + 1] - 1, 0.0
        for first in range(a.start[left[pair]], last, _BLOCK):
            kept, xmin, xmax = 0, np.inf, -np.inf
            for i in range(first, min(first + _BLOCK, last)):
                _put_edge(xy, i, i + 1, box, own, kept)
                kept += _counts(xy, i, i + 1, other[0], other[2], other[1])
            for i in range(kept):
                xmin, xmax = min(xmin, own[_WEST, i]), max(xmax, own[_EAST, i])
            if not kept:
                continue
            count = _gather(b, right[pair], xmin + box[0], xmax + box[0], box, edges)
            sums[:count] = 0
            _add_under(own, kept, edges, count, sums)
            for e in range(count):
                twice += sums[e]
        out[pair] = twice / 2


def measure(a: Paths, b: Paths, left: np.ndarray, right: np.ndarray) -> Overlaps:
    """Those of the given pairs that have land in common, with its area."""
    area_m2 = np.empty(len(left))
    room = np.diff(b.start).max(initial=0) + 1 + LANES
    work = np.empty((5, _BLOCK + 1)), np.zeros((5, room)), np.zeros(room)
    _common_areas(a, b, left, right, *work, area_m2)
    found = Overlaps(left, right, area_m2).only(area_m2 > NOISE_M2)
    return found.only(np.argsort(found.left * len(b.bounds) + found.right, kind="stable"))


def overlaps(a: Paths, b: Paths, among: np.ndarray | None = None) -> Overlaps:
    """The overlaps with `b` of every shape of `a`, or of those at the sorted rows `among`."""
    rows = np.arange(len(a.bounds)) if among is None else among
    left, right = box_pairs(a.bounds[rows], b.bounds)
    return measure(a, b, rows[left], right)
