"""Makes the Japan sample from places.csv. Run it from anywhere; it writes beside itself."""

from __future__ import annotations

import sys
from itertools import combinations, permutations
from pathlib import Path

import geopandas as gpd
import networkx as nx
import pandas as pd
from pyproj import Geod
from shapely import LineString

Point = tuple[float, float]
DETOUR, LONGEST_KM = 1.25, 400
# Each crossing's two landings: island, and longitude and latitude.
CROSSINGS = {
    "Hakodate-Aomori": (("Hokkaido", (140.73, 41.77)), ("Honshu", (140.74, 40.82))),
    "Akashi-Naruto": (("Honshu", (135.03, 34.64)), ("Shikoku", (134.61, 34.18))),
    "Kojima-Sakaide": (("Honshu", (133.80, 34.46)), ("Shikoku", (133.86, 34.32))),
    "Onomichi-Imabari": (("Honshu", (133.20, 34.41)), ("Shikoku", (133.00, 34.07))),
    "Kanmon": (("Honshu", (130.94, 33.97)), ("Kyushu", (130.97, 33.94))),
}


def road_km(one: Point, other: Point) -> float:
    """The geodesic distance with the usual detour."""
    return Geod(ellps="WGS84").inv(*one, *other)[2] / 1000 * DETOUR


def route(start: tuple[str, Point], end: tuple[str, Point]) -> tuple[float, list[Point]]:
    """The shortest line that changes island only at crossings, and its length."""
    if start[0] == end[0]:
        return road_km(start[1], end[1]), [start[1], end[1]]
    stops = [start, end, *(landing for pair in CROSSINGS.values() for landing in pair)]
    legs = [(a, b) for a, b in combinations(stops, 2) if a[0] == b[0]] + list(CROSSINGS.values())
    graph = nx.Graph((a[1], b[1], {"km": road_km(a[1], b[1])}) for a, b in legs)
    return nx.single_source_dijkstra(graph, start[1], end[1], weight="km")


def make(folder: Path) -> None:
    """Write nodes.shp, links.shp and demand.csv."""
    places = pd.read_csv(Path(__file__).with_name("places.csv"))
    places.index += 1
    stops = {row.Index: (row.island, (row.lon, row.lat)) for row in places.itertuples()}
    routes = {pair: route(stops[pair[0]], stops[pair[1]]) for pair in combinations(stops, 2)}
    nodes = gpd.GeoDataFrame(
        {
            "id": places.index,
            "name": places["name"],
            "zone": places["zone"],
            "population": places["thousands"] * 1000,
        },
        geometry=gpd.points_from_xy(places["lon"], places["lat"]),
        crs="EPSG:4326",
    )
    rows = [
        (*pair, round(km, 1), LineString(line))
        for pair, (km, line) in routes.items()
        if km <= LONGEST_KM
    ]
    links = gpd.GeoDataFrame(
        rows, columns=["from_id", "to_id", "length_km", "geometry"], crs="EPSG:4326"
    )
    links.insert(0, "id", range(1, len(links) + 1))
    for name, layer in (("nodes", nodes), ("links", links)):
        # A fixed date, so that making the sample again changes no byte.
        layer.to_file(
            folder / f"{name}.shp", index=False, encoding="UTF-8", DBF_DATE_LAST_UPDATE="1995-10-01"
        )
    people = places["thousands"]
    trips = [
        (
            i,
            j,
            round(
                7900 * (people[i] * people[j]) ** 0.51 / routes[min(i, j), max(i, j)][0] ** 1.75, 1
            ),
        )
        for i, j in permutations(stops, 2)
    ]
    pd.DataFrame(trips, columns=["origin", "destination", "demand"]).to_csv(
        folder / "demand.csv", index=False
    )


if __name__ == "__main__":
    make(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
