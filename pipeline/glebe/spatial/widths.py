"""Telling a piece from a sliver without building either.

A part of a shape is wide if a disc of the least width fits in it. Discs are tried against the
middle of each stretch of outline, so a wedge is judged by about its mean width.
"""

from typing import NamedTuple

import numpy as np

from glebe.spatial.areas import Overlaps
from glebe.spatial.paths import LANES, Paths, contains, in_lanes, kernel

# Outlines of more edges are sampled, or the work would grow with their square.
_MOST_EDGES_TRIED = 500
_SLACK = 0.999
_CENTRES_AT_ONCE = 96


class _Room(NamedTuple):
    """Working arrays, since kernels allocate nothing."""

    edges: np.ndarray
    cuts: np.ndarray
    centres: np.ndarray  # x and y, as two rows
    marks: np.ndarray  # three rows of 0 or 1, by centre


@kernel
def _list_edges(paths: Paths, shape: int, box: np.ndarray, edges: np.ndarray, count: int) -> int:
    """Append the shape's edges that meet the box, as x, y, dx, dy."""
    xy = paths.xy
    for i in range(paths.start[shape], paths.start[shape + 1] - 1):
        xa, ya, xb, yb = xy[i, 0], xy[i, 1], xy[i + 1, 0], xy[i + 1, 1]
        if (
            paths.real[i]
            and (xa != xb or ya != yb)
            and (max(xa, xb) >= box[0] and min(xa, xb) <= box[2])
            and (max(ya, yb) >= box[1] and min(ya, yb) <= box[3])
        ):
            edges[count, 0], edges[count, 1] = xa, ya
            edges[count, 2], edges[count, 3] = xb - xa, yb - ya
            count += 1
    return count


@kernel
def _is_clear(edges: np.ndarray, count: int, x: float, y: float, radius_m: float) -> bool:
    for e in range(count):
        px, py, dx, dy = x - edges[e, 0], y - edges[e, 1], edges[e, 2], edges[e, 3]
        length2 = dx * dx + dy * dy
        if (px * dy - py * dx) ** 2 < radius_m**2 * length2:
            along = min(max((px * dx + py * dy) / length2, 0.0), 1.0)
            if (px - along * dx) ** 2 + (py - along * dy) ** 2 < radius_m**2:
                return False
    return True


@kernel
def _crossings(edges: np.ndarray, e: int, first: int, stop: int, cuts: np.ndarray) -> int:
    """List in order 0, the fractions of edge e at which the given edges cross it, and 1."""
    dx, dy = edges[e, 2], edges[e, 3]
    cuts[0], count = 0.0, 1
    for other in range(first, stop):
        px, py = edges[other, 0] - edges[e, 0], edges[other, 1] - edges[e, 1]
        side = px * dy - py * dx
        cross = dx * edges[other, 3] - dy * edges[other, 2]
        if side * (side - cross) <= 0 and cross != 0:
            along = (px * edges[other, 3] - py * edges[other, 2]) / cross
            if 0 < along < 1:
                at = count
                while cuts[at - 1] > along:
                    cuts[at] = cuts[at - 1]
                    at -= 1
                cuts[at] = along
                count += 1
    cuts[count] = 1.0
    return count


@kernel
def _mark_inside(paths: Paths, shape: int, centres: np.ndarray, n: int, inside: np.ndarray) -> None:
    """`contains` for many points, edge by edge: the processor then takes several points at once."""
    xy, xs, ys = paths.xy, centres[0], centres[1]
    n = in_lanes(n)
    inside[:n] = 0
    for i in range(paths.start[shape], paths.start[shape + 1] - 1):
        xa, ya, yb = xy[i, 0], xy[i, 1], xy[i + 1, 1]
        if paths.real[i] and ya != yb:
            lean = (xy[i + 1, 0] - xa) / (yb - ya)
            for c in range(n):
                inside[c] ^= ((ya > ys[c]) != (yb > ys[c])) & (xs[c] < xa + (ys[c] - ya) * lean)


@kernel
def _keep(centres: np.ndarray, n: int, kept: np.ndarray) -> int:
    count = 0
    for c in range(n):
        centres[0, count], centres[1, count] = centres[0, c], centres[1, c]
        count += kept[c]
    return count


@kernel
def _keep_wanted(
    b: Paths, others: np.ndarray, asked: np.ndarray, rest: bool, room: _Room, n: int
) -> int:
    """Keep the centres that lie in a part still in question."""
    inside, wanted, bare = room.marks[0], room.marks[1], room.marks[2]
    wanted[:n], bare[:n] = 0, rest
    for pair in range(len(others)):
        is_asked = np.int64(asked[pair])
        if is_asked or rest:
            _mark_inside(b, others[pair], room.centres, n, inside)
            for c in range(n):
                wanted[c] |= inside[c] & is_asked
                bare[c] &= ~inside[c]
    for c in range(n):
        wanted[c] |= bare[c]
    return _keep(room.centres, n, wanted)


@kernel
def _add_centres(room: _Room, e: int, stretches: int, sides: int, radius_m: float, n: int) -> int:
    """The inside is to the left of an edge; undeclared land is to the right of other shapes."""
    x, y, dx, dy = room.edges[e, 0], room.edges[e, 1], room.edges[e, 2], room.edges[e, 3]
    scale = radius_m / np.sqrt(dx * dx + dy * dy)
    for stretch in range(stretches):
        along = (room.cuts[stretch] + room.cuts[stretch + 1]) / 2
        for side in range(sides):
            room.centres[0, n] = x + along * dx - (1 - 2 * side) * scale * dy
            room.centres[1, n] = y + along * dy + (1 - 2 * side) * scale * dx
            n += 1
    return n


@kernel
def _try_discs(
    a: Paths,
    b: Paths,
    shapes: np.ndarray,
    pair_start: np.ndarray,
    right: np.ndarray,
    radius_m: float,
    room: _Room,
    open_pair: np.ndarray,
    open_rest: np.ndarray,
) -> None:
    """Close the question for each overlap, and each shape's rest, in which a disc fits."""
    edges, centres = room.edges, room.centres
    for s in shapes:
        others = right[pair_start[s] : pair_start[s + 1]]
        asked = open_pair[pair_start[s] : pair_start[s + 1]]
        own = count = _list_edges(a, s, a.bounds[s], edges, 0)
        for other in others:
            count = _list_edges(b, other, a.bounds[s], edges, count)
        e, step = 0, 1 + count // _MOST_EDGES_TRIED
        while e < count and (open_rest[s] or asked.any()):
            n = 0
            while e < count and n < _CENTRES_AT_ONCE:
                first, stop = (own, count) if e < own else (0, own)
                stretches = _crossings(edges, e, first, stop, room.cuts)
                n = _add_centres(room, e, stretches, 1 + (e >= own and open_rest[s]), radius_m, n)
                e += step
            _mark_inside(a, s, centres, n, room.marks[0])
            n = _keep(centres, n, room.marks[0])
            for c in range(_keep_wanted(b, others, asked, open_rest[s], room, n)):
                x, y = centres[0, c], centres[1, c]
                if _is_clear(edges, count, x, y, radius_m * _SLACK):
                    covered = False
                    for pair in range(len(others)):
                        if contains(b, others[pair], x, y):
                            covered, asked[pair] = True, False
                    open_rest[s] &= covered
                    if not (open_rest[s] or asked.any()):
                        break


def wide_parts(
    a: Paths, b: Paths, found: Overlaps, pairs: np.ndarray, rests: np.ndarray, width_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Which are wide, of the overlaps marked in `pairs` and the rests of `a` marked in `rests`."""
    if width_m == 0:
        return pairs, rests
    size = len(a.bounds)
    shapes = np.union1d(found.left[pairs], np.flatnonzero(rests))
    narrow_pairs, narrow_rests = pairs.copy(), rests.copy()
    pair_start = np.searchsorted(found.left, np.arange(size + 1))
    points = np.diff(a.start) + np.bincount(found.left, np.diff(b.start)[found.right], size)
    edges = int(points.max(initial=0)) + 2
    centres = _CENTRES_AT_ONCE + 2 * edges + LANES
    marks = np.zeros((3, centres), np.int64)
    room = _Room(np.empty((edges, 4)), np.empty(edges), np.zeros((2, centres)), marks)
    _try_discs(a, b, shapes, pair_start, found.right, width_m / 2, room, narrow_pairs, narrow_rests)
    return pairs & ~narrow_pairs, rests & ~narrow_rests
