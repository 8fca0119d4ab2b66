"""Makes the valley: python make_valley.py [FOLDER].

Run it from anywhere; without a folder it writes beside itself. The files are those that a planner
would download: an OpenStreetMap extract, and a raster of heights.

A river runs down the valley, with one bridge far to the south. A ridge parts the valley from the
upland in the east, and today's road goes the long way round its southern end.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

Point = tuple[float, float]  # In km, east and north.

# The valley lies in the open sea, so that nobody takes it for a real one.
LONGITUDE = 151
LATITUDE = 30
KM_A_DEGREE_EAST = 96.49
KM_A_DEGREE_NORTH = 110.85

CELL_DEGREES = 0.00075
COLUMNS = 166  # 12 km.
ROWS = 120  # 10 km.
WGS_84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
)

STREET_KM = 0.25  # From one street of a place to the next.


class Place(NamedTuple):
    point: Point
    kind: str
    population: int


class Way(NamedTuple):
    line: list[Point]
    tags: dict[str, str]


PLACES = {
    "Aldermouth": Place((4.5, 1.5), "town", 9000),
    "Brookfield": Place((4.5, 7.0), "town", 14000),
    "Coldwater": Place((2.0, 7.5), "town", 6000),
    "Deepdale": Place((2.0, 4.0), "village", 1800),
    "Eastmoor": Place((9.5, 7.0), "town", 8000),
    "Fernhill": Place((10.0, 3.5), "village", 2200),
}

MAIN_ROADS = {
    "Valley Road": [(4.5, 1.5), (4.8, 3.0), (4.4, 4.4), (4.7, 5.8), (4.5, 7.0), (4.6, 8.6)],
    "West Bank Road": [(2.6, 1.2), (2.2, 2.6), (2.0, 4.0), (1.5, 5.2), (2.3, 6.2), (2.0, 7.5)],
    "Upland Road": [
        *((4.5, 1.5), (5.8, 0.7), (7.4, 0.5), (9.0, 1.0), (10.2, 2.2)),
        *((10.0, 3.5), (10.9, 4.6), (10.7, 6.0), (9.5, 7.0)),
    ],
    "Bridge Street": [(3.6, 1.2), (4.5, 1.5)],
}
OLD_BRIDGE = [(2.6, 1.2), (3.6, 1.2)]


def river_at(north: float) -> float:
    """How far east the river runs."""
    return 3.2 + 0.25 * math.sin(1.3 * north)


def bell(distance: float, width: float) -> float:
    return math.exp(-((distance / width) ** 2))


def height(east: float, north: float) -> float:
    """In metres."""
    floor = 200 + 8 * north + 7 * max(east - 3, 0)
    gorge = -35 * bell(east - river_at(north), 0.14) * min(north / 5, 1)
    crest = 7 + 0.3 * math.sin(0.9 * north)
    saddle = 1 - 0.45 * bell(north - 4.6, 0.8)
    ridge = 330 * bell(east - crest, 0.7) * saddle / (1 + math.exp(3 * (2 - north)))
    western_hills = 260 * bell(east, 1.0)
    knolls = 9 * math.sin(2.1 * east + north) * math.cos(1.7 * north - east)
    return floor + gorge + ridge + western_hills + knolls


def raster_lines() -> Iterator[str]:
    """An ASCII grid, whose rows go from north to south."""
    yield f"ncols {COLUMNS}\nnrows {ROWS}\n"
    yield f"xllcorner {LONGITUDE}\nyllcorner {LATITUDE}\ncellsize {CELL_DEGREES}\n"
    for row in reversed(range(ROWS)):
        north = (row + 0.5) * CELL_DEGREES * KM_A_DEGREE_NORTH
        easts = ((column + 0.5) * CELL_DEGREES * KM_A_DEGREE_EAST for column in range(COLUMNS))
        yield " ".join(f"{height(east, north):.0f}" for east in easts) + "\n"


def streets(centre: Point) -> Iterator[Way]:
    """Three each way, with the middle ones through the centre."""
    east, north = centre
    steps = (-STREET_KM, 0, STREET_KM)
    for across in steps:
        yield Way([(east + step, north + across) for step in steps], {"highway": "residential"})
        yield Way([(east + across, north + step) for step in steps], {"highway": "residential"})


def ways() -> Iterator[Way]:
    main = {"highway": "secondary", "maxspeed": "50"}
    for name, line in MAIN_ROADS.items():
        yield Way(line, main | {"name": name})
    yield Way(OLD_BRIDGE, main | {"name": "Old Bridge", "bridge": "yes"})
    for place in PLACES.values():
        yield from streets(place.point)

    river = [(river_at(step / 4), step / 4) for step in range(40, -1, -1)]
    yield Way(river, {"waterway": "river", "name": "Alder", "width": "40"})


def tag_text(tags: dict[str, str]) -> str:
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def osm_lines() -> Iterator[str]:
    all_ways = list(ways())
    points = dict.fromkeys(point for way in all_ways for point in way.line)
    node_ids = {point: number for number, point in enumerate(points, start=1)}
    tags = {
        place.point: {"place": place.kind, "name": name, "population": str(place.population)}
        for name, place in PLACES.items()
    }

    yield '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n'
    for (east, north), number in node_ids.items():
        lon = LONGITUDE + east / KM_A_DEGREE_EAST
        lat = LATITUDE + north / KM_A_DEGREE_NORTH
        own_tags = tag_text(tags.get((east, north), {}))
        yield f'<node id="{number}" lon="{lon:.6f}" lat="{lat:.6f}">{own_tags}</node>\n'
    for number, way in enumerate(all_ways, start=101):
        nodes = "".join(f'<nd ref="{node_ids[point]}"/>' for point in way.line)
        yield f'<way id="{number}">{nodes}{tag_text(way.tags)}</way>\n'
    yield "</osm>\n"


def make(folder: Path) -> None:
    """Write valley.osm, valley.asc and valley.prj."""
    texts = {
        "valley.osm": "".join(osm_lines()),
        "valley.asc": "".join(raster_lines()),
        "valley.prj": WGS_84,
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())  # As bytes, for the same line ends on Windows.


if __name__ == "__main__":
    make(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
