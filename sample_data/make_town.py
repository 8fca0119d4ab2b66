"""Makes the congested town: python make_town.py [FOLDER].

Run it from anywhere; without a folder it writes beside itself.

A river with two bridges parts the town, and through traffic shares the High Street. From Hillside
two roads lead down, each narrow for half its way. A cut between the narrow halves looks quickest.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

Point = tuple[float, float]  # In blocks, east and north.
Feature = dict[str, object]  # Of GeoJSON.


class Place(NamedTuple):
    """A zone, with the cars that leave and arrive in the morning's busiest hour."""

    point: Point
    leaving: int
    arriving: int


class Road(NamedTuple):
    name: str
    line: list[Point]
    speed: float  # km/h
    capacity: int  # Cars an hour in each direction.
    cost: int = 0  # Millions. Today's roads cost nothing.


class Widening(NamedTuple):
    label: str
    cost: int  # Millions.
    new_capacity: int


class Offer(NamedTuple):
    """What a link offers to build, by the columns of its file. By default, nothing."""

    new_capacity: int | None = None
    cost: int = 0
    project: str | None = None
    alternative: str | None = None


BLOCK_KM = 1.2
DISTANCE_EXPONENT = 0.3  # Of the gravity model that spreads each place's trips.

# The town lies in the open sea, so that nobody takes it for a real one.
LONGITUDE = 150
LATITUDE = 30
KM_A_DEGREE_EAST = 96.49
KM_A_DEGREE_NORTH = 110.85

PLACES = {
    "Westgate": Place((-2, 1), leaving=2600, arriving=1900),
    "Orchard": Place((0, 0), leaving=1200, arriving=200),
    "Parkside": Place((0, 3), leaving=1200, arriving=250),
    "Old Town": Place((2, 1), leaving=450, arriving=1500),
    "College": Place((1, 2), leaving=600, arriving=800),
    "Station": Place((3, 2), leaving=500, arriving=1700),
    "Harbour": Place((4, 0), leaving=700, arriving=1900),
    "Meadows": Place((5, 3), leaving=1400, arriving=250),
    "Eastgate": Place((7, 1), leaving=2300, arriving=1900),
    "Hillside": Place((4, 6), leaving=2900, arriving=20),
}

# The street grid: its rows from the south, and its columns from the west.
ROWS = ("Orchard Road", "High Street", "College Road", "North Road")
COLUMNS = ("West Lane", "Church Lane", "West Quay", "East Quay", "Harbour Road", "East Lane")
WEST_BANK = COLUMNS.index("West Quay")  # The river runs between this column and the next.

OTHER_ROADS = (
    Road("Old Bridge", [(2, 1), (3, 1)], speed=45, capacity=1400),
    Road("North Bridge", [(2, 3), (3, 3)], speed=40, capacity=900),
    Road("West Road", [(-2, 1), (0, 1)], speed=70, capacity=2600),
    Road("East Road", [(5, 1), (7, 1)], speed=70, capacity=2600),
    Road("Upper Gorge", [(4, 6), (3.6, 4.7)], speed=50, capacity=1450),
    Road(
        "Valley Loop",
        [(3.6, 4.7), (2.2, 4.9), (1.9, 4.0), (3.2, 3.6), (4, 3)],
        speed=55,
        capacity=4000,
    ),
    Road(
        "Ridge Loop",
        [(4, 6), (5.2, 6.1), (6.2, 5.4), (5.9, 4.5), (4.4, 4.3)],
        speed=55,
        capacity=4000,
    ),
    Road("Lower Gorge", [(4.4, 4.3), (4, 3)], speed=50, capacity=1450),
)

PROPOSALS = (
    Road(
        "Southern Bypass",
        [(-2, 1), (-0.8, -0.8), (2.5, -1.2), (4, 0)],
        speed=90,
        capacity=3600,
        cost=36,
    ),
    Road("Harbour Link", [(4, 0), (6, -0.2), (7, 1)], speed=80, capacity=2000, cost=15),
    Road("Mill Bridge", [(2, 2), (3, 2)], speed=45, capacity=1400, cost=17),
    Road("Gorge Cut", [(3.6, 4.7), (4.4, 4.3)], speed=80, capacity=3000, cost=2),
)

# By the road's name. The cost is for each of its blocks. Those of one road are alternatives.
WIDENINGS = {
    "Old Bridge": [
        Widening("one more lane", cost=14, new_capacity=2700),
        Widening("two more lanes", cost=26, new_capacity=4000),
    ],
    "High Street West": [Widening("widened", cost=4, new_capacity=2600)],
    "High Street East": [Widening("widened", cost=4, new_capacity=2600)],
    "North Bridge": [Widening("widened", cost=12, new_capacity=1900)],
    "East Quay": [Widening("widened", cost=3, new_capacity=1800)],
    "Harbour Road": [Widening("widened", cost=3, new_capacity=2400)],
}

# Cars in the busiest hour, both directions together. They are made up, and differ from the trips
# as a count differs from an old survey.
COUNTS: dict[Point, int] = {
    (0.5, 0): 1090,
    (3.5, 0): 1470,
    (0.5, 1): 3910,
    (4.5, 1): 3400,
    (1.5, 2): 1640,
    (4.5, 2): 1030,
    (1.5, 3): 1610,
    (4.5, 3): 1120,
    (0, 1.5): 1490,
    (1, 1.5): 1230,
    (2, 2.5): 1140,
    (3, 1.5): 1840,
    (4, 1.5): 1530,
    (5, 1.5): 1380,
    (2.5, 1): 5390,
    (2.5, 3): 2480,
    (-1, 1): 5840,
    (6, 1): 5000,
    (3.8, 5.35): 1360,
    (4.2, 3.65): 1010,
}


def east_west_streets() -> Iterator[Road]:
    """The grid's rows, block by block. They stop at the river."""
    for y, name in enumerate(ROWS):
        for x in range(len(COLUMNS) - 1):
            if x == WEST_BANK:
                continue
            line: list[Point] = [(x, y), (x + 1, y)]
            if name == "High Street":
                side = "West" if x < WEST_BANK else "East"
                yield Road(f"{name} {side}", line, speed=45, capacity=1400)
            else:
                yield Road(name, line, speed=35, capacity=900)


def north_south_streets() -> Iterator[Road]:
    """The grid's columns, block by block."""
    for x, name in enumerate(COLUMNS):
        capacity = 1300 if name == "Harbour Road" else 900
        for y in range(len(ROWS) - 1):
            yield Road(name, [(x, y), (x, y + 1)], speed=35, capacity=capacity)


def name_nodes(roads: list[Road]) -> dict[Point, str]:
    """The id of the node at each point: a place's name, or a number for a mere junction."""
    node_ids = {place.point: name for name, place in PLACES.items()}
    for road in roads:
        for end in (road.line[0], road.line[-1]):
            if end not in node_ids:
                node_ids[end] = f"j{len(node_ids)}"
    return node_ids


def offers(road: Road) -> list[Offer]:
    """One for each link that the road has in the file: alternative widenings each need a link."""
    if road.cost:
        return [Offer(cost=road.cost, project=road.name)]
    if road.name not in WIDENINGS:
        return [Offer()]

    widenings = WIDENINGS[road.name]
    alternative = road.name if len(widenings) > 1 else None
    return [
        Offer(widening.new_capacity, widening.cost, f"{road.name} ({widening.label})", alternative)
        for widening in widenings
    ]


def in_degrees(point: Point) -> list[float]:
    east, north = point
    longitude = LONGITUDE + east * BLOCK_KM / KM_A_DEGREE_EAST
    latitude = LATITUDE + north * BLOCK_KM / KM_A_DEGREE_NORTH
    return [round(longitude, 6), round(latitude, 6)]


def feature(kind: str, coordinates: object, **properties: object) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def node_features(node_ids: dict[Point, str]) -> list[Feature]:
    return [feature("Point", in_degrees(point), id=node_id) for point, node_id in node_ids.items()]


def link_features(roads: list[Road], node_ids: dict[Point, str]) -> list[Feature]:
    links: list[Feature] = []
    for road in roads:
        km = BLOCK_KM * sum(map(math.dist, road.line, road.line[1:]))
        for offer in offers(road):
            link = feature(
                "LineString",
                [in_degrees(point) for point in road.line],
                id=len(links) + 1,
                name=road.name,
                from_id=node_ids[road.line[0]],
                to_id=node_ids[road.line[-1]],
                length_km=round(km, 2),
                time=round(60 * km / road.speed, 2),
                capacity=road.capacity,
                **offer._asdict(),
            )
            links.append(link)
    return links


def count_features() -> list[Feature]:
    return [feature("Point", in_degrees(point), count=cars) for point, cars in COUNTS.items()]


def trip_lines() -> Iterator[str]:
    """The lines of a CSV file: each place's cars, shared out among the others by their pull."""
    yield "origin,destination,demand\n"
    for origin, start in PLACES.items():
        pulls = {
            destination: end.arriving / math.dist(start.point, end.point) ** DISTANCE_EXPONENT
            for destination, end in PLACES.items()
            if destination != origin
        }
        total_pull = sum(pulls.values())
        for destination, pull in pulls.items():
            yield f"{origin},{destination},{round(start.leaving * pull / total_pull)}\n"


def geojson(features: list[Feature]) -> str:
    """The text of a file, with a line for each feature."""
    lines = ",\n".join(map(json.dumps, features))
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def make(folder: Path) -> None:
    """Write town_places.geojson, town_roads.geojson, town_trips.csv and town_counts.geojson."""
    roads = [*east_west_streets(), *north_south_streets(), *OTHER_ROADS, *PROPOSALS]
    node_ids = name_nodes(roads)
    texts = {
        "town_places.geojson": geojson(node_features(node_ids)),
        "town_roads.geojson": geojson(link_features(roads, node_ids)),
        "town_trips.csv": "".join(trip_lines()),
        "town_counts.geojson": geojson(count_features()),
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())  # As bytes, for the same line ends on Windows.


if __name__ == "__main__":
    make(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
