"""Which of today's roads carry traffic from beyond the area, and how a gateway joins one."""

from __future__ import annotations

import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray
from ...model.carriageways import Carriageways
from ..links.link_values import LinkValues
from ..links.links import Links
from ..tables.directions import FORWARD
from .layout import Layout

_MAIN_OSM_CLASSES = ("motorway", "trunk", "primary")

# Other networks have no standard classes, so their words and their speeds have to tell.
_CLASS_COLUMNS = ("facilitytype", "factype", "class", "roadclass", "linktype", "type", "道路種別")
_MOTORWAY_WORDS = "motorway|freeway|interstate|expressway|高速"
_MAIN_WORDS = f"{_MOTORWAY_WORDS}|trunk|primary|principal|external|国道"
_MAIN_KMH = 70
MOTORWAY_KMH = 95

_GATEWAY_REACH = 200  # Metres. A gateway that was drawn by hand lies near its road, not on it.


def is_main_road(links: Links, values: LinkValues) -> BoolArray:
    """Which links are main roads today."""
    has_main_word = _has_class_word(links, _MAIN_WORDS)
    is_fast = values.is_expressway | (todays_speeds(links, values) >= _MAIN_KMH)
    is_main_on_osm = np.isin(values.road_class, _MAIN_OSM_CLASSES)
    return values.exists & np.where(
        values.road_class != "", is_main_on_osm, has_main_word | is_fast
    )


def is_motorway_by_name(links: Links, values: LinkValues) -> BoolArray:
    """Which links, other than OpenStreetMap's, are motorways by the word for their class."""
    return _has_class_word(links, _MOTORWAY_WORDS) & (values.road_class == "")


def _has_class_word(links: Links, words: str) -> BoolArray:
    classes = (table.peek(table.heading_named(*_CLASS_COLUMNS)) for table in links.tables)
    return np.concatenate([names.str.contains(words, case=False) for names in classes])


def todays_speeds(links: Links, values: LinkValues) -> FloatArray:
    """Each link's km/h; NaN without a length or a time."""
    minutes = values.time_today[:, FORWARD] * links.minutes_per_unit
    return 60 * values.length / np.where(minutes > 0, minutes, np.nan)


class GatewayRoads:
    """The pieces of main road, which a gateway joins even if no other place may."""

    def __init__(self, layout: Layout, links: Links, values: LinkValues) -> None:
        pieces = layout.pieces
        self._pieces = np.flatnonzero(is_main_road(links, values)[pieces.link])
        direction = values.direction[pieces.link[self._pieces]]
        self._roads = Carriageways(pieces.lines[self._pieces], direction)

    def pieces_at(self, point: shapely.Point) -> list[int]:
        """The main road at a point, with its other carriageway; none if no main road is near."""
        near, _ = self._roads.near(point, _GATEWAY_REACH)
        if not len(near):
            return []

        on_the_road = shapely.shortest_line(self._roads.lines[near[0]], point).coords[0]
        opposite = self._roads.opposite(near[0], shapely.Point(on_the_road))
        found = [near[0]] if opposite is None else [near[0], opposite]
        return self._pieces[found].tolist()
