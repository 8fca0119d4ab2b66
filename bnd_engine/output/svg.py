"""Maps and line charts as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import geopandas as gpd
import numpy as np
import shapely

from ..model.geometry import local_crs, moved_to, on_earth, points_of
from ..support.language import figure
from .headings import axis_ticks
from .legends import INK, Symbol

_SIZE, _PIXELS_A_MM, _MOST_LABELS = 640, 2.6, 60


def _stroke(symbol: Symbol) -> str:
    dashes = ' stroke-dasharray="5 3"' if symbol.dashed else ' stroke-linecap="round"'
    width = symbol.size * _PIXELS_A_MM
    return (
        f'fill="none" stroke="{symbol.colour}" stroke-width="{width:.2f}" '
        f'opacity="{symbol.opacity}"{dashes}'
    )


def _dot(symbol: Symbol, x: float, y: float) -> str:
    radius = symbol.size * _PIXELS_A_MM / 2 + 0.5
    return (
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{symbol.colour}" '
        'stroke="#fff" stroke-width=".6"/>'
    )


def legend_html(symbols: Sequence[Symbol], dots: bool) -> str:
    """A map's key."""
    marks = [_dot(s, 16, 8) if dots else f'<path d="M3 8H29" {_stroke(s)}/>' for s in symbols]
    items = (
        f'<li><svg width="32" height="16">{m}</svg>{escape(s.label)}</li>'
        for m, s in zip(marks, symbols)
    )
    return f'<ul class="key">{"".join(items)}</ul>'


class MapFrame:
    """One view, shared by all of a report's maps, with its land and place names."""

    def __init__(
        self, links: gpd.GeoSeries, places: gpd.GeoDataFrame, land: gpd.GeoSeries | None
    ) -> None:
        self.crs = local_crs(links, "links")
        west, south, east, north = moved_to(links, self.crs, "links").total_bounds
        span = max(east - west, north - south) or 1.0
        self.scale = _SIZE / (1.14 * span)
        self.width = max(0.7 * _SIZE, (east - west + 0.14 * span) * self.scale)
        self.height = max(0.4 * _SIZE, (north - south + 0.14 * span) * self.scale)
        self.middle = np.array([west + east, south + north]) / 2
        self.ground = ""
        if land is not None and on_earth(self.crs) and span > 100_000:  # Too coarse for a town.
            low, high = np.split(links.to_crs(land.crs).total_bounds, 2)
            margin = 0.6 * (high - low).max()
            near = land.clip_by_rect(*(low - margin), *(high + margin))
            rings = shapely.get_rings(shapely.get_parts(self._pixels(near[~near.is_empty])))
            outline = self._path(rings[shapely.length(rings) > 4])
            self.ground = (
                '<rect x="-100%" width="300%" height="100%" fill="#e3edf3"/>'
                f'<path d="{outline}" fill="#fbfaf6" stroke="#c5ced4" stroke-width=".5" '
                'fill-rule="evenodd"/>'
            )
        self.names = self._names(places) if on_earth(places.crs) == on_earth(self.crs) else ""

    def _pixels(self, shapes: gpd.GeoSeries) -> np.ndarray:
        centre = np.array([self.width, self.height]) / 2
        flat = moved_to(shapes, self.crs, "links").to_numpy()
        return shapely.transform(
            flat, lambda xy: (xy - self.middle) * self.scale * (1, -1) + centre
        )

    @staticmethod
    def _path(lines: np.ndarray) -> str:
        parts = shapely.get_parts(shapely.simplify(lines, 0.3))
        return "".join(
            "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in part.coords)
            for part in parts
            if not part.is_empty
        )

    def _names(self, places: gpd.GeoDataFrame) -> str:
        """Names of the busiest places, as far as they fit without overlapping."""
        busiest = places[(places["trips"] > 0) & places.geometry.notna()].nlargest(
            _MOST_LABELS, "trips"
        )
        points = self._pixels(points_of(busiest.geometry))
        taken = list(shapely.buffer(points, 2))
        drawn = [_dot(Symbol("", INK, 1.1), p.x, p.y) for p in points]
        for name, point in zip(busiest["label"], points):
            width = sum(6.2 if sign.isascii() else 10 for sign in name)
            for x, y in ((4, 11), (4, -4), (-4 - width, -4), (-4 - width, 11)):
                box = shapely.box(
                    point.x + x, point.y + y - 8.5, point.x + x + width, point.y + y + 1
                )
                inside = 0 <= point.x + x <= self.width - width
                if inside and not shapely.intersects(box, taken).any():
                    taken.append(box)
                    drawn.append(
                        f'<text class="place" x="{point.x + x:.0f}" '
                        f'y="{point.y + y:.0f}">{escape(name)}</text>'
                    )
                    break
        return "".join(drawn)

    def shared(self) -> str:
        """The land, written once for all maps."""
        return (
            '<svg width="0" height="0" aria-hidden="true"><defs><g '
            f'id="ground">{self.ground}</g></defs></svg>'
        )

    def draw(self, title: str, *layers: tuple[gpd.GeoDataFrame, Sequence[Symbol], bool]) -> str:
        """A map of layers, bottom first: each with its symbols and whether it is drawn as dots."""
        parts = []
        for frame, symbols, dots in layers:
            shapes = self._pixels(points_of(frame.geometry) if dots else frame.geometry)
            for symbol in reversed(symbols):
                chosen = shapes[symbol.rows(frame) & ~shapely.is_missing(shapes)]
                if dots:
                    parts += [_dot(symbol, point.x, point.y) for point in chosen]
                else:
                    if symbol.aside:  # The y axis points down, so left is right.
                        chosen = shapely.offset_curve(
                            chosen, (symbol.size / 2 + 0.1) * _PIXELS_A_MM
                        )
                    parts.append(f'<path d="{self._path(chosen)}" {_stroke(symbol)}/>')
        return (
            f'<svg class="map" role="img" aria-label="{escape(title)}" viewBox="0 0 '
            f'{self.width:.0f} {self.height:.0f}">'
            f'<use href="#ground"/>{"".join(parts)}{self.names}</svg>'
        )


@dataclass(frozen=True)
class Series:
    """Points of a chart, as a ``line``, ``dashes``, ``dots``, ``bars`` or a ``ring``."""

    label: str
    colour: str
    style: str
    x: Sequence[float]
    y: Sequence[float]


def chart(series: Sequence[Series], x_title: str, y_title: str, x_limit: float = np.inf) -> str:
    """A chart with its key, whole in itself."""
    series = [item for item in series if len(item.x)]
    xs, ys = (np.concatenate([getattr(item, axis) for item in series]) for axis in "xy")
    x_ticks, y_ticks = axis_ticks(0, min(xs.max(), x_limit)), axis_ticks(ys.min(), ys.max())
    left, right, top, bottom = 96, 730, 16, 330

    def at(x: float, y: float) -> tuple[float, float]:
        across = left + (right - left) * x / x_ticks[-1]
        return round(across, 1), round(
            bottom - (bottom - top) * (y - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]), 1
        )

    def mark(item: Series, points: list[tuple[float, float]]) -> str:
        if item.style == "ring":
            ring = f'r="9" fill="none" stroke="{item.colour}" stroke-width="2.5"'
            return "".join(f'<circle cx="{x}" cy="{y}" {ring}/>' for x, y in points)
        if item.style == "dots":
            return "".join(
                f'<circle cx="{x}" cy="{y}" r="4.5" fill="{item.colour}" stroke="#fff"/>'
                for x, y in points
            )
        path = "M" + " ".join(f"{x},{y}" for x, y in points)
        if item.style == "bars":
            path = "".join(f"M{x - 9},{y}h18" for x, y in points)
        dashes = ' stroke-dasharray="6 4"' * (item.style == "dashes")
        return f'<path d="{path}" fill="none" stroke="{item.colour}" stroke-width="2"{dashes}/>'

    parts = []
    for value in y_ticks:
        y = at(0, value)[1]
        parts.append(f'<path d="M{left},{y}H{right}" stroke="#e2e2e2"/>')
        parts.append(f'<text x="{left - 8}" y="{y + 4}" text-anchor="end">{figure(value)}</text>')
    parts += [
        f'<text x="{at(v, 0)[0]}" y="{bottom + 18}" text-anchor="middle">{figure(v)}</text>'
        for v in x_ticks
    ]
    for place, item in enumerate(series):
        parts.append(mark(item, [at(x, y) for x, y in zip(item.x, item.y) if x <= x_ticks[-1]]))
        x, y = left + 300 * (place % 2), 392 + 20 * (place // 2)
        parts.append(
            mark(
                item,
                [(x + 10, y)] if item.style in ("dots", "bars", "ring") else [(x, y), (x + 22, y)],
            )
        )
        parts.append(f'<text x="{x + 28}" y="{y + 4}">{escape(item.label)}</text>')
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" '
        f'aria-label="{escape(y_title)}" '
        f'viewBox="0 0 770 {386 + 20 * ((len(series) + 1) // 2)}" font-family="sans-serif" '
        'font-size="12" fill="#333">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}'
        f'<text x="{(left + right) / 2}" y="{bottom + 40}" '
        f'text-anchor="middle">{escape(x_title)}</text>'
        f'<text transform="translate(14 {(top + bottom) / 2}) rotate(-90)" '
        f'text-anchor="middle">{escape(y_title)}</text></svg>'
    )
