"""From a frame to the robots' places.

A *frame* is a row of numbers: the position on each axis, the heading, the scale, and a weight for
each shape. A *table* holds the shapes' offsets, shaped ``(shapes, robots, axes)``.

    place = position + scale · R(heading) · Σ weight_s · offset_s
"""

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import AXES, Array, State

HEADING, SCALE, WEIGHTS = range(3)
"""Where these stand in a frame, counted from the end of its position."""


def first_frame(axes: int, shapes: int) -> Array:
    """Return the frame in which a run begins: at the origin, facing +x, in the first shape."""
    frame = np.zeros(axes + WEIGHTS + shapes)
    frame[[axes + SCALE, axes + WEIGHTS]] = 1.0
    return frame


def frame_names(axes: int, shapes: int) -> list[str]:
    """Return what a frame's numbers are called in files and messages.

    >>> frame_names(2, 2)
    ['x', 'y', 'heading', 'scale', 'shape0', 'shape1']
    """
    return [*AXES[:axes], "heading", "scale", *(f"shape{k}" for k in range(shapes))]


def places_in(frames: Array, table: Array) -> Array:
    """Return every robot's place in each of some frames, shaped ``(frames, robots, axes)``."""
    axes = table.shape[2]
    weights = frames[:, axes + WEIGHTS :] * frames[:, axes + SCALE, None]
    places: Array = np.tensordot(weights, table, 1)
    if axes > 1:
        _plane(places)[...] *= np.exp(1j * frames[:, axes + HEADING, None])
    for axis in range(axes):
        places[..., axis] += frames[:, axis, None]
    return places


class OwnPlaces:
    """The places of robots that each have a frame of their own.

    >>> turning = [np.array([[0.0, 0.0, 0.0, 1.0, 1.0]]), np.array([[0.0, 0.0, 0.5, 0.0, 0.0]])]
    >>> [value.tolist() for value in OwnPlaces(np.array([[[2.0, 0.0]]]))(turning)]
    [[[2.0, 0.0]], [[0.0, 1.0]]]
    """

    def __init__(self, table: Array) -> None:
        self._axes = table.shape[2]
        self._table = np.ascontiguousarray(table.transpose(2, 0, 1))

    def __call__(self, frames: State) -> list[Array]:
        """Return the places with as many derivatives as the frames have."""
        axes = self._axes
        columns = [np.ascontiguousarray(frame.T) for frame in frames]
        blends = [np.einsum("sr,asr->ar", c[axes + WEIGHTS :], self._table) for c in columns]
        offsets = product([c[axes + SCALE] for c in columns], blends)
        if axes > 1:
            _turn(offsets, [c[axes + HEADING] for c in columns])
        return [(offset + c[:axes]).T for offset, c in zip(offsets, columns, strict=True)]


def _plane(points: Array) -> Any:
    """Return the first two axes as complex numbers, in the same memory."""
    return np.ndarray(points.shape[:-1], complex, points, strides=points.strides[:-1])


def _turn(offsets: list[Array], heading: Sequence[Array]) -> None:
    """Turn offsets and their derivatives, shaped ``(axes, robots)``, about the vertical."""
    cos, sin = np.cos(heading[0]), np.sin(heading[0])
    level = [offset[:2] for offset in offsets]
    for offset in offsets:  # R⁽ᵏ⁾ by the rule (R v)' = R (v' + heading' · J v)
        x, y = level[0]
        swept = product(heading[1:], level[:-1])
        level = [
            np.array([value[0] - part[1], value[1] + part[0]])
            for value, part in zip(level[1:], swept, strict=True)
        ]
        offset[0], offset[1] = cos * x - sin * y, sin * x + cos * y


def product(one: State, other: State) -> list[Array]:
    """Return a product and its derivatives from those of its factors, by Leibniz's rule."""
    products = []
    for k in range(len(other)):
        total = one[0] * other[k]
        for j in range(1, k + 1):
            total += (one[j] if j == k else comb(k, j) * one[j]) * other[k - j]
        products.append(total)
    return products
