"""Rectangles and segments, one to a row of (x0, y0, x1, y1), and how they meet."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
NOTHING: Array = np.empty((0, 4))


def segments_of(points: Array) -> Array:
    segments = np.hstack([points[:-1], points[1:]])
    return segments[np.isfinite(segments).all(axis=1)]


def rectangles_at(centres: Array, width: float, height: float) -> Array:
    half = np.array([width, height]) / 2
    return np.hstack([centres - half, centres + half])


def grown(rectangles: Array, margin: float) -> Array:
    return rectangles + np.array([-margin, -margin, margin, margin])


def bounds(segments: Array) -> Array:
    return np.hstack([np.minimum(segments[:, :2], segments[:, 2:]), np.maximum(segments[:, :2], segments[:, 2:])])


def overlap(these: Array, those: Array) -> Mask:
    """For each of these rectangles, which of those it overlaps."""
    a, b = these.T[:, :, None], those.T[:, None, :]
    return (a[0] < b[2]) & (b[0] < a[2]) & (a[1] < b[3]) & (b[1] < a[3])


def cut(rectangles: Array, segments: Array) -> Mask:
    """For each rectangle, which segments enter it."""
    left, low, right, high = rectangles.T[:, :, None]
    x0, y0, x1, y1 = segments.T[:, None, :]
    dx, dy = x1 - x0, y1 - y0
    off_line = np.abs(dx * (low + high - 2 * y0) - dy * (left + right - 2 * x0))
    return overlap(rectangles, bounds(segments)) & (off_line <= np.abs(dx) * (high - low) + np.abs(dy) * (right - left))


def sides(these: Array, those: Array) -> tuple[Array, Array]:
    """How far the two ends of each of those segments lie to the left of each of these, extended."""
    x0, y0, x1, y1 = these.T[:, :, None]
    length = np.maximum(np.hypot(x1 - x0, y1 - y0), 1e-9)
    dx, dy = (x1 - x0) / length, (y1 - y0) / length
    return dx * (those[:, 1] - y0) - dy * (those[:, 0] - x0), dx * (those[:, 3] - y0) - dy * (those[:, 2] - x0)


def cross(these: Array, those: Array) -> Mask:
    return (np.multiply(*sides(these, those)) < 0) & (np.multiply(*sides(those, these)).T < 0)


def distances(points: Array, segments: Array) -> Array:
    """From each point to each segment."""
    x, y = points[:, :1] - segments[:, 0], points[:, 1:] - segments[:, 1]
    dx, dy = (segments[:, 2:] - segments[:, :2]).T
    along = np.clip((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-9), 0, 1)
    return np.hypot(x - along * dx, y - along * dy)
