"""The report's maps, as inline SVG. All show the same view, and draw a layer over today's roads.

Positions are in pixels, from the top left. A symbol's size is in mm, as in QGIS.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import FloatArray, ObjectArray
from ...model.geometry import local_crs, moved_to, on_earth, points_of
from ...reading.formats.sources import Source, open_table
from ...reading.tables.context import start_reading
from ...support.language import tr
from ..layers.legends import BLUE, INK, existing_road_symbol, legend
from ..layers.study_layers import Layer
from ..layers.symbols import Symbol
from .lettering import Lettering
from .markup import block_of, tag

_LONG_SIDE = 640  # Pixels.
_LEAST_WIDTH = 0.7 * _LONG_SIDE  # So that a long, thin network does not give a strip.
_LEAST_HEIGHT = 0.4 * _LONG_SIDE
_PIXELS_PER_MM = 2.6

# The view's longer side as a multiple of the network's, and the part of it that is margin.
_VIEW_SPAN = 1.14
_VIEW_MARGIN = 0.14

# What is smaller than this, in pixels, cannot be seen and would only swell the file.
_LINE_TOLERANCE = 0.3
_SHORTEST_COAST = 4

_LEAST_SPAN_FOR_LAND = 100_000  # Metres. A basemap is too coarse for a town.
_LAND_MARGIN = 0.6  # A share of the network's span. The page may show more than the view.

_MOST_PLACE_NAMES = 60
_PLACE_DOT = Symbol("", INK, 1.1)
_LABEL_SPOTS = (0.5, 0.3, 0.7, 0.1, 0.9)  # Shares of a road's length, at which its name is tried.


class Maps:
    """Draws a study's layers as figures. If its links have no geometry, it draws nothing."""

    def __init__(self, links: Layer, nodes: Layer, basemap: Source | None) -> None:
        self._links = links
        self._view: _View | None = None
        self._land = ""
        self._places = gpd.GeoSeries([])

        lines = links.frame.geometry.dropna()
        if not len(lines):
            return

        land = _read_land(basemap)
        self._view = view = _View(lines)
        if land is not None and on_earth(view.crs) and view.span > _LEAST_SPAN_FOR_LAND:
            self._land = _draw_land(view, land, lines)
        if view.can_show(nodes.frame):
            self._places = _busiest_places(nodes.frame)

    def figures(self, layers: Iterable[Layer]) -> str:
        """A block with a map of each layer, or nothing if none can be drawn."""
        if self._view is None:
            return ""
        return block_of((self._figure(self._view, layer) for layer in layers), "maps")

    def network_figure(
        self, network: Layer, projects: gpd.GeoSeries, structures: gpd.GeoDataFrame
    ) -> str:
        """A scenario's map, with the proposals that it rejects. ``projects`` are to be named."""
        view = self._view
        if view is None:
            return ""

        built = network.frame[network.frame["built"] == 1]
        links = self._links.frame
        unbuilt = links[~links["link_id"].isin(built["link_id"])]
        background = self._links.symbols
        drawing = _draw_lines(view, unbuilt, background)
        drawing += _draw_lines(view, built, network.symbols)

        in_key = [symbol for symbol in background if symbol.applies_to(unbuilt).any()]
        if len(built):
            in_key.insert(0, Symbol(tr("To build; wider with more traffic"), BLUE, 1.5))
        if len(structures):
            symbols = legend("structures", structures, breaks=())
            drawing += _draw_lines(view, structures, symbols)
            in_key[1:1] = symbols
        marks = [_line_mark(symbol) for symbol in in_key]
        return _framed(
            network, self._map(view, network.title, drawing, projects), _key(in_key, marks)
        )

    def definitions(self) -> str:
        """The land, which is written once and which every map refers to."""
        if self._view is None:
            return ""
        return (
            '<svg width="0" height="0" aria-hidden="true">'
            f'<defs><g id="ground">{self._land}</g></defs></svg>'
        )

    def _figure(self, view: _View, layer: Layer) -> str:
        if layer.kind != "zones":
            drawing = _draw_lines(view, layer.frame, layer.symbols)
            marks = [_line_mark(symbol) for symbol in layer.symbols]
        elif view.can_show(layer.frame):
            drawing = _draw_dots(view, layer.frame, layer.symbols)
            marks = [_dot(symbol, x=16, y=8) for symbol in layer.symbols]
        else:
            return ""

        roads = _draw_lines(view, self._links.frame, [existing_road_symbol()])
        picture = self._map(view, layer.title, roads + drawing, projects=gpd.GeoSeries([]))
        return _framed(layer, picture, _key(layer.symbols, marks))

    def _map(self, view: _View, title: str, drawing: str, projects: gpd.GeoSeries) -> str:
        """A drawing, above the land and below the places, the names and the scale bar."""
        lettering = Lettering(view.width, view.height)
        if on_earth(view.crs):
            lettering.add_scale_bar(view.pixels_per_km)

        points = view.in_pixels(self._places) if len(self._places) else np.empty(0, object)
        for point in points:
            lettering.keep_clear(point)
        if len(projects):
            _name_roads(lettering, projects.index, view.in_pixels(projects))
        for name, point in zip(self._places.index, points):
            lettering.write(name, [point], "place")

        dots = "".join(_dot(_PLACE_DOT, point.x, point.y) for point in points)
        return (
            f'<svg class="map" role="img" aria-label="{escape(title)}" '
            f'viewBox="0 0 {view.width:.0f} {view.height:.0f}">'
            f'<use href="#ground"/>{drawing}{dots}{lettering.svg()}</svg>'
        )


def _framed(layer: Layer, picture: str, key: str) -> str:
    """A map with its caption, its key and its source."""
    if layer.provenance:
        key += tag("p", layer.provenance, css_class="note")
    return f"<figure>{tag('figcaption', layer.title)}{picture}<div>{key}</div></figure>"


class _View:
    """The rectangle around the links, in a flat CRS, and its size in pixels."""

    def __init__(self, lines: gpd.GeoSeries) -> None:
        self.crs = local_crs(lines, "links")
        west, south, east, north = moved_to(lines, self.crs, "links").total_bounds
        self.span = max(east - west, north - south) or 1.0  # A single point has no span.
        self._middle = np.array([west + east, south + north]) / 2
        self._scale = _LONG_SIDE / (_VIEW_SPAN * self.span)

        margin = _VIEW_MARGIN * self.span
        self.width = max(_LEAST_WIDTH, (east - west + margin) * self._scale)
        self.height = max(_LEAST_HEIGHT, (north - south + margin) * self._scale)

    @property
    def pixels_per_km(self) -> float:
        """For a view that is on the earth."""
        return 1000 * self._scale / self.crs.axis_info[0].unit_conversion_factor

    def can_show(self, frame: gpd.GeoDataFrame) -> bool:
        """Whether the frame and the view are both on the earth, or both on a bare plane."""
        return on_earth(frame.crs) == on_earth(self.crs)

    def in_pixels(self, shapes: gpd.GeoSeries) -> ObjectArray:
        centre = np.array([self.width, self.height]) / 2

        def to_pixels(coordinates: FloatArray) -> FloatArray:
            from_centre = (coordinates - self._middle) * self._scale
            return from_centre * (1, -1) + centre  # In SVG the y axis points down.

        return shapely.transform(moved_to(shapes, self.crs, "links").to_numpy(), to_pixels)


def _read_land(basemap: Source | None) -> gpd.GeoSeries | None:
    """The basemap's polygons, if they can be placed on the earth."""
    if basemap is None:
        return None
    land = open_table(basemap, "basemap", (), start_reading()).geometry
    return land if land is not None and on_earth(land.crs) else None


def _draw_land(view: _View, land: gpd.GeoSeries, lines: gpd.GeoSeries) -> str:
    """The sea, and on it the land around these lines."""
    west, south, east, north = lines.to_crs(land.crs).total_bounds
    margin = _LAND_MARGIN * max(east - west, north - south)
    nearby = land.clip_by_rect(west - margin, south - margin, east + margin, north + margin)

    polygons = shapely.get_parts(view.in_pixels(nearby[~nearby.is_empty]))
    coasts = shapely.get_rings(polygons)
    outline = _path_data(coasts[shapely.length(coasts) > _SHORTEST_COAST])
    return (
        '<rect x="-100%" width="300%" height="100%" fill="#e3edf3"/>'
        f'<path d="{outline}" fill="#fbfaf6" stroke="#c5ced4" stroke-width=".5" '
        'fill-rule="evenodd"/>'
    )


def _busiest_places(nodes: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """The points of the places with the most trips, under their names."""
    zones = nodes[(nodes["trips"] > 0) & nodes.geometry.notna()]
    busiest = zones.nlargest(_MOST_PLACE_NAMES, "trips")
    return points_of(busiest.geometry).set_axis(busiest["label"])


def _name_roads(lettering: Lettering, names: Iterable[str], lines: ObjectArray) -> None:
    for name, line in zip(names, lines):
        if not line.is_empty:
            spots = [line.interpolate(share, normalized=True) for share in _LABEL_SPOTS]
            lettering.write(name, spots, "road")


def _draw_lines(view: _View, frame: gpd.GeoDataFrame, symbols: Sequence[Symbol]) -> str:
    """One path for each symbol, the first on top."""
    shapes = view.in_pixels(frame.geometry)
    has_shape = ~shapely.is_missing(shapes)

    paths = []
    for symbol in reversed(symbols):
        lines = shapes[symbol.applies_to(frame) & has_shape]
        if symbol.is_offset:  # Shapely offsets to the left, which is the right once y points down.
            lines = shapely.offset_curve(lines, symbol.offset * _PIXELS_PER_MM)
        paths.append(f'<path d="{_path_data(lines)}" {_stroke(symbol)}/>')
    return "".join(paths)


def _draw_dots(view: _View, frame: gpd.GeoDataFrame, symbols: Sequence[Symbol]) -> str:
    """A dot for each feature, with the first symbol's dots on top."""
    points = view.in_pixels(points_of(frame.geometry))
    has_point = ~shapely.is_missing(points)

    dots = []
    for symbol in reversed(symbols):
        for point in points[symbol.applies_to(frame) & has_point]:
            dots.append(_dot(symbol, point.x, point.y))
    return "".join(dots)


def _line_mark(symbol: Symbol) -> str:
    return f'<path d="M3 8H29" {_stroke(symbol)}/>'


def _key(symbols: Sequence[Symbol], marks: Sequence[str]) -> str:
    """A map's key: each symbol's label, after a sample of it."""
    items = "".join(
        f'<li><svg width="32" height="16">{mark}</svg>{escape(symbol.label)}</li>'
        for symbol, mark in zip(symbols, marks)
    )
    return f'<ul class="key">{items}</ul>'


def _path_data(lines: ObjectArray) -> str:
    """The ``d`` attribute of a path along all these lines."""
    subpaths = []
    for line in shapely.get_parts(shapely.simplify(lines, _LINE_TOLERANCE)):
        if not line.is_empty:
            subpaths.append("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.coords))
    return "".join(subpaths)


def _stroke(symbol: Symbol) -> str:
    """The attributes of a path that is drawn with this symbol."""
    width = symbol.size * _PIXELS_PER_MM
    pattern = 'stroke-dasharray="5 3"' if symbol.dashed else 'stroke-linecap="round"'
    return (
        f'fill="none" stroke="{symbol.colour}" stroke-width="{width:.2f}" '
        f'opacity="{symbol.opacity}" {pattern}'
    )


def _dot(symbol: Symbol, x: float, y: float) -> str:
    radius = symbol.size * _PIXELS_PER_MM / 2 + 0.5  # With room for the white rim.
    return (
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{symbol.colour}" '
        'stroke="#fff" stroke-width=".6"/>'
    )
