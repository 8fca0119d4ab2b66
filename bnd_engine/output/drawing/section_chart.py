"""A long section as SVG: the ground, and the road with its tunnels and bridges.

Standard library only, and no more of SVG than Qt draws, since the plugin shows it too.
"""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ...model.long_section import LongSection, Span
from ...support.language import figure, tr
from ..text.headings import axis_ticks

# In pixels: the picture, and the edges of the plot in it.
_WIDTH = 480
_HEIGHT = 210
_LEFT = 52
_RIGHT = 464
_TOP = 20
_BOTTOM = 160
_KEY_BASELINE = 202
_KEY_STEP = 105

_TICK_COUNT = 4
_LEAST_RELIEF = 20  # Metres. Less would make a level road look like a mountain pass.

_GROUND = 'fill="#e6dcc3" stroke="#8a7b55" stroke-width="1"'
_ROAD = 'fill="none" stroke="#d55e00" stroke-width="2.5"'
_TUNNEL = 'fill="none" stroke="#222222" stroke-width="4" stroke-dasharray="6,3"'
_BRIDGE = 'fill="none" stroke="#0072b2" stroke-width="6"'
_SHORTEST_MARK = 3  # Pixels, so that a short bridge shows.


def section_svg(section: LongSection) -> str:
    heights = [*section.ground, *section.road]
    height_ticks = axis_ticks(
        min(heights), max(*heights, min(heights) + _LEAST_RELIEF), _TICK_COUNT
    )
    lowest = height_ticks[0]

    def x_of(metres: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * metres / section.length, 1)

    def y_of(height: float) -> float:
        return round(
            _BOTTOM - (_BOTTOM - _TOP) * (height - lowest) / (height_ticks[-1] - lowest), 1
        )

    def along(values: Sequence[float]) -> str:
        return " ".join(f"{x_of(at)},{y_of(value)}" for at, value in zip(section.stations, values))

    def structures(spans: Sequence[Span], style: str) -> str:
        marks = []
        for start, end in spans:
            right = max(x_of(end), x_of(start) + _SHORTEST_MARK)
            ends = (
                f"{x_of(start)},{y_of(section.road_at(start))} {right},{y_of(section.road_at(end))}"
            )
            marks.append(f'<polyline points="{ends}" {style}/>')
        return "".join(marks)

    outline = f"{_LEFT},{_BOTTOM} {along(section.ground)} {_RIGHT},{_BOTTOM}"
    parts = [
        f'<polygon points="{outline}" {_GROUND}/>',
        f'<polyline points="{along(section.road)}" {_ROAD}/>',
        structures(section.tunnels, _TUNNEL),
        structures(section.bridges, _BRIDGE),
        _text("m", _LEFT - 6, _TOP - 10, "end"),
        _text("km", _RIGHT, _BOTTOM + 28, "end"),
        _key(section),
    ]
    parts += [_text(figure(tick), _LEFT - 6, y_of(tick) + 4, "end") for tick in height_ticks]
    parts += [
        _text(figure(tick), x_of(1000 * tick), _BOTTOM + 15, "middle")
        for tick in axis_ticks(0, section.length / 1000, _TICK_COUNT)
        if 1000 * tick <= section.length
    ]
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" '
        f'aria-label="{escape(tr("Long section"))}" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        'font-family="sans-serif" font-size="11" fill="#333">'
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>{"".join(parts)}</svg>'
    )


def _key(section: LongSection) -> str:
    entries = [(tr("Ground"), 'stroke="#8a7b55" stroke-width="2"'), (tr("Road"), _ROAD)]
    if section.tunnels:
        entries.append((tr("Tunnel"), _TUNNEL))
    if section.bridges:
        entries.append((tr("Bridge"), _BRIDGE))

    parts = []
    for position, (label, style) in enumerate(entries):
        x = _LEFT + _KEY_STEP * position
        parts.append(f'<path d="M{x},{_KEY_BASELINE - 4}h22" {style}/>')
        parts.append(_text(label, x + 27, _KEY_BASELINE, "start"))
    return "".join(parts)


def _text(text: str, x: float, y: float, anchor: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(text)}</text>'
