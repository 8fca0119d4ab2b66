"""Charts of lines and points, as SVG. Positions are in pixels, from the top left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np

from ...support.language import figure
from ..text.headings import axis_ticks

Style = Literal["line", "dashes", "dots", "bars", "ring"]
Point = tuple[float, float]

# The picture's width, and the edges of the plot in it.
_WIDTH = 770
_LEFT = 96
_RIGHT = 730
_TOP = 16
_BOTTOM = 330

# The key lies below the plot.
_KEY_TOP = 386
_KEY_FIRST_ROW = 392
_KEY_ROW_HEIGHT = 20
_KEY_COLUMNS = 2
_KEY_COLUMN_WIDTH = 300


@dataclass(frozen=True)
class Series:
    """Points that are drawn alike. "bars" are short level strokes, one at each point."""

    label: str
    colour: str
    style: Style
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True)
class _Axes:
    """The plot reaches from the first tick of each axis to its last. The x axis starts at 0."""

    x_ticks: list[float]
    y_ticks: list[float]

    def pixel_x(self, x: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * x / self.x_ticks[-1], 1)

    def pixel_y(self, y: float) -> float:
        lowest = self.y_ticks[0]
        span = self.y_ticks[-1] - lowest
        return round(_BOTTOM - (_BOTTOM - _TOP) * (y - lowest) / span, 1)

    def pixels(self, series: Series) -> list[Point]:
        """The series' points, less any beyond the end of the x axis."""
        return [
            (self.pixel_x(x), self.pixel_y(y))
            for x, y in zip(series.x, series.y)
            if x <= self.x_ticks[-1]
        ]


def chart_svg(
    all_series: Sequence[Series], x_title: str, y_title: str, x_limit: float = np.inf
) -> str:
    """A chart with its key, which needs no style sheet. The x axis ends at about ``x_limit``."""
    shown = [series for series in all_series if len(series.x)]
    all_x = np.concatenate([series.x for series in shown])
    all_y = np.concatenate([series.y for series in shown])
    axes = _Axes(
        x_ticks=axis_ticks(0, min(all_x.max(), x_limit)),
        y_ticks=axis_ticks(all_y.min(), all_y.max()),
    )

    content = _grid(axes)
    for position, series in enumerate(shown):
        content += _marks(series, axes.pixels(series))
        content += _key_entry(series, position)
    content += _axis_titles(x_title, y_title)

    height = _KEY_TOP + _KEY_ROW_HEIGHT * math.ceil(len(shown) / _KEY_COLUMNS)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" '
        f'aria-label="{escape(y_title)}" viewBox="0 0 {_WIDTH} {height}" '
        'font-family="sans-serif" font-size="12" fill="#333">'
        f'<rect width="100%" height="100%" fill="#fff"/>{content}</svg>'
    )


def _grid(axes: _Axes) -> str:
    """A level line at each tick of the y axis, and the figures along both axes."""
    elements = []
    for tick in axes.y_ticks:
        y = axes.pixel_y(tick)
        elements.append(f'<path d="M{_LEFT},{y}H{_RIGHT}" stroke="#e2e2e2"/>')
        elements.append(_text(figure(tick), _LEFT - 8, y + 4, anchor="end"))
    for tick in axes.x_ticks:
        elements.append(_text(figure(tick), axes.pixel_x(tick), _BOTTOM + 18, anchor="middle"))
    return "".join(elements)


def _axis_titles(x_title: str, y_title: str) -> str:
    below = _text(x_title, (_LEFT + _RIGHT) / 2, _BOTTOM + 40, anchor="middle")
    upright = f"translate(14 {(_TOP + _BOTTOM) / 2}) rotate(-90)"
    return f'{below}<text transform="{upright}" text-anchor="middle">{escape(y_title)}</text>'


def _key_entry(series: Series, position: int) -> str:
    """A sample of the series, and its label."""
    row, column = divmod(position, _KEY_COLUMNS)
    x = _LEFT + _KEY_COLUMN_WIDTH * column
    y = _KEY_FIRST_ROW + _KEY_ROW_HEIGHT * row

    is_line = series.style in ("line", "dashes")
    sample = [(x, y), (x + 22, y)] if is_line else [(x + 10, y)]
    return _marks(series, sample) + _text(series.label, x + 28, y + 4)


def _marks(series: Series, points: Sequence[Point]) -> str:
    """These pixels, drawn in the series' style."""
    if series.style == "ring":
        return _circles(points, f'r="9" fill="none" stroke="{series.colour}" stroke-width="2.5"')
    if series.style == "dots":
        return _circles(points, f'r="4.5" fill="{series.colour}" stroke="#fff"')

    if series.style == "bars":
        path = "".join(f"M{x - 9},{y}h18" for x, y in points)
    else:
        path = "M" + " ".join(f"{x},{y}" for x, y in points)
    dashes = ' stroke-dasharray="6 4"' if series.style == "dashes" else ""
    return f'<path d="{path}" fill="none" stroke="{series.colour}" stroke-width="2"{dashes}/>'


def _circles(points: Sequence[Point], attributes: str) -> str:
    return "".join(f'<circle cx="{x}" cy="{y}" {attributes}/>' for x, y in points)


def _text(text: str, x: float, y: float, anchor: str = "") -> str:
    alignment = f' text-anchor="{anchor}"' if anchor else ""
    return f'<text x="{x}" y="{y}"{alignment}>{escape(text)}</text>'
