"""What is written on the report's maps: names that do not overlap, and a scale bar.

Positions are in pixels, from the top left.
"""

from __future__ import annotations

import math
from html import escape

import shapely

from ...support.language import figure
from ..layers.legends import INK

_CLEAR_RADIUS = 2  # No name comes closer to a place than this.

# The room that a name takes, as shares of its font's size.
_ASCII_WIDTH = 0.62
_ASCENT = 0.85
_DESCENT = 0.1
_FONT_SIZES = {"place": 10, "road": 11}  # By class, as in the style sheet.

# Where a name is put, from its point: its near end, and its baseline.
_NAME_BESIDE = 4
_NAME_BELOW = 11
_NAME_ABOVE = -4

_SCALE_BAR_SHARE = 0.25  # Of the map's width, at most.
_SCALE_BAR_INSET = 12
_SCALE_BAR_HEIGHT = 18  # With its text.


class Lettering:
    """The writing on one map. What is written first has the first claim to room."""

    def __init__(self, width: float, height: float) -> None:
        self._frame = shapely.box(0, 0, width, height)
        self._width = width
        self._height = height
        self._occupied: list[shapely.Geometry] = []
        self._elements: list[str] = []

    def svg(self) -> str:
        return "".join(self._elements)

    def keep_clear(self, point: shapely.Point) -> None:
        """Let no later name cover this point."""
        self._occupied.append(point.buffer(_CLEAR_RADIUS))

    def write(self, name: str, points: list[shapely.Point], css_class: str) -> None:
        """Write a name beside the first of these points that has room for it, if any has."""
        size = _FONT_SIZES[css_class]
        width = size * sum(_ASCII_WIDTH if letter.isascii() else 1 for letter in name)
        for point in points:
            for x, y in _name_positions(point, width):
                box = shapely.box(x, y - _ASCENT * size, x + width, y + _DESCENT * size)
                if self._frame.covers(box) and not shapely.intersects(box, self._occupied).any():
                    self._occupied.append(box)
                    self._elements.append(_text(name, x, y, css_class))
                    return

    def add_scale_bar(self, pixels_per_km: float) -> None:
        """A bar of a round length, at the bottom left."""
        km = _round_down(_SCALE_BAR_SHARE * self._width / pixels_per_km)
        left = _SCALE_BAR_INSET
        right = left + km * pixels_per_km
        bottom = self._height - _SCALE_BAR_INSET

        self._occupied.append(shapely.box(left, bottom - _SCALE_BAR_HEIGHT, right, bottom))
        bar = f"M{left},{bottom - 4:.1f}v4H{right:.1f}v-4"
        self._elements += [
            f'<path class="scale" d="{bar}" fill="none" stroke="{INK}"/>',
            _text(f"{figure(km)} km", left + 4, bottom - 5, "place"),
        ]


def _text(text: str, x: float, y: float, css_class: str) -> str:
    return f'<text class="{css_class}" x="{x:.0f}" y="{y:.0f}">{escape(text)}</text>'


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)


def _name_positions(point: shapely.Point, width: float) -> list[tuple[float, float]]:
    """Where a name of this width may start, the best first."""
    right = point.x + _NAME_BESIDE
    left = point.x - (_NAME_BESIDE + width)
    below = point.y + _NAME_BELOW
    above = point.y + _NAME_ABOVE
    return [(right, below), (right, above), (left, above), (left, below)]
