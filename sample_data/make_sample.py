"""Makes the Japan sample from places.csv: python make_sample.py [FOLDER].

Run it from anywhere; without a folder it writes beside itself. README.md gives the sources.
"""

from __future__ import annotations

import sys
from itertools import combinations, permutations
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import networkx as nx
import pandas as pd
from pyproj import Geod
from shapely import LineString

Point = tuple[float, float]  # Longitude and latitude.


class Stop(NamedTuple):
    """A place, or the landing of a sea crossing."""

    island: str
    point: Point


class Route(NamedTuple):
    km: float
    line: list[Point]


Routes = dict[tuple[int, int], Route]  # By the ids of two places, the lower first.

CRS = "EPSG:4326"
DETOUR = 1.25  # The median ratio of a real road's length to the geodesic.
LONGEST_CANDIDATE_KM = 400
DBF_DATE = "1995-10-01"  # Fixed, so that making the sample again changes no byte.

# A gravity model of trips a day, loosely fitted to the car trips of the 1995 survey.
GRAVITY_SCALE = 7900
POPULATION_EXPONENT = 0.51
DISTANCE_EXPONENT = 1.75

CROSSINGS = {
    "Hakodate-Aomori": (Stop("Hokkaido", (140.73, 41.77)), Stop("Honshu", (140.74, 40.82))),
    "Akashi-Naruto": (Stop("Honshu", (135.03, 34.64)), Stop("Shikoku", (134.61, 34.18))),
    "Kojima-Sakaide": (Stop("Honshu", (133.80, 34.46)), Stop("Shikoku", (133.86, 34.32))),
    "Onomichi-Imabari": (Stop("Honshu", (133.20, 34.41)), Stop("Shikoku", (133.00, 34.07))),
    "Kanmon": (Stop("Honshu", (130.94, 33.97)), Stop("Kyushu", (130.97, 33.94))),
}


def road_km(start: Stop, end: Stop) -> float:
    """The geodesic distance with the usual detour."""
    _, _, metres = Geod(ellps="WGS84").inv(*start.point, *end.point)
    return metres / 1000 * DETOUR


def shortest_route(origin: Stop, destination: Stop) -> Route:
    """The shortest line that changes island only at crossings."""
    if origin.island == destination.island:
        return Route(road_km(origin, destination), [origin.point, destination.point])

    landings = [landing for crossing in CROSSINGS.values() for landing in crossing]
    stops = [origin, destination, *landings]
    land_legs = [
        (start, end) for start, end in combinations(stops, 2) if start.island == end.island
    ]

    graph = nx.Graph()
    for start, end in [*land_legs, *CROSSINGS.values()]:
        graph.add_edge(start.point, end.point, km=road_km(start, end))
    km, line = nx.single_source_dijkstra(graph, origin.point, destination.point, weight="km")
    return Route(km, line)


def routes_between(places: pd.DataFrame) -> Routes:
    stops = {row.Index: Stop(row.island, (row.lon, row.lat)) for row in places.itertuples()}
    return {
        (from_id, to_id): shortest_route(stops[from_id], stops[to_id])
        for from_id, to_id in combinations(stops, 2)
    }


def node_layer(places: pd.DataFrame) -> gpd.GeoDataFrame:
    columns = {
        "id": places.index,
        "name": places["name"],
        "zone": places["zone"],
        "population": places["thousands"] * 1000,
    }
    points = gpd.points_from_xy(places["lon"], places["lat"])
    return gpd.GeoDataFrame(columns, geometry=points, crs=CRS)


def link_layer(routes: Routes) -> gpd.GeoDataFrame:
    """A candidate between every two places that are near enough."""
    rows = [
        (from_id, to_id, round(route.km, 1), LineString(route.line))
        for (from_id, to_id), route in routes.items()
        if route.km <= LONGEST_CANDIDATE_KM
    ]
    links = gpd.GeoDataFrame(rows, columns=["from_id", "to_id", "length_km", "geometry"], crs=CRS)
    links.insert(0, "id", range(1, len(links) + 1))
    return links


def demand_table(places: pd.DataFrame, routes: Routes) -> pd.DataFrame:
    """The gravity model's trips from every place to every other."""
    thousands = places["thousands"]
    rows = []
    for origin, destination in permutations(places.index, 2):
        km = routes[min(origin, destination), max(origin, destination)].km
        attraction = (thousands[origin] * thousands[destination]) ** POPULATION_EXPONENT
        trips = GRAVITY_SCALE * attraction / km**DISTANCE_EXPONENT
        rows.append((origin, destination, round(trips, 1)))
    return pd.DataFrame(rows, columns=["origin", "destination", "demand"])


def write_shapefile(layer: gpd.GeoDataFrame, path: Path) -> None:
    layer.to_file(path, index=False, encoding="UTF-8", DBF_DATE_LAST_UPDATE=DBF_DATE)


def make(folder: Path) -> None:
    """Write nodes.shp, links.shp and demand.csv."""
    places = pd.read_csv(Path(__file__).with_name("places.csv"))
    places.index += 1  # The index serves as the id.
    routes = routes_between(places)

    write_shapefile(node_layer(places), folder / "nodes.shp")
    write_shapefile(link_layer(routes), folder / "links.shp")
    demand_table(places, routes).to_csv(folder / "demand.csv", index=False)


if __name__ == "__main__":
    make(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
