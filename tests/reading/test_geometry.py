import struct

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import LOCAL, layer
from pyproj import Geod

from bnd_engine import check, evaluate, read_problem, solve
from bnd_engine.model.frames import network_frame

TRIP = pd.DataFrame({"origin": ["A"], "destination": ["B"], "demand": [1]})


def zones(one, other):
    return layer(f"POINT({one})", f"POINT({other})", id=["A", "B"])


def km_driven(places, roads, **options):
    return evaluate(read_problem(places, roads, TRIP, **options), []).vehicle_km


@pytest.mark.parametrize("crs", [4326, 3857, 2263, 32618])
def test_degrees_feet_and_mercator_give_the_same_kilometres(crs):
    ends = [(-74.0, 40.7), (-73.5, 40.9)]
    places = gpd.GeoDataFrame({"id": ["A", "B"]}, geometry=shapely.points(ends), crs=4326)
    roads = gpd.GeoDataFrame(geometry=[shapely.LineString(ends)], crs=4326).to_crs(crs)
    true = Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2] / 1000
    assert km_driven(places.to_crs(2263), roads) == pytest.approx(true, rel=1e-6)
    assert km_driven(places, roads.assign(id=1, from_id="A", to_id="B")) == pytest.approx(
        true, rel=1e-6
    )


def test_a_line_that_ends_on_another_joins_it_and_flow_is_its_mean():
    roads = layer("LINESTRING(0 0, 10 0)", "LINESTRING(4 0.0005, 4 3)")
    problem = read_problem(zones("0 0", "4 3"), roads, TRIP)
    scenario = evaluate(problem, [])
    assert scenario.vehicle_km == pytest.approx(7, abs=1e-3)
    assert list(network_frame(problem, scenario)["flow"]) == pytest.approx([0.4, 1])


def test_crossing_lines_are_bridges_unless_asked():
    roads = layer(
        "LINESTRING(0 0, 5 0, 10 0)", "LINESTRING(5 -5, 5 0, 5 5)", "LINESTRING(10 0, 10 5, 5 5)"
    )
    assert km_driven(zones("0 0", "5 5"), roads) == pytest.approx(20)
    assert km_driven(zones("0 0", "5 5"), roads, join_crossings=True) == pytest.approx(10)


def test_multipart_looped_and_three_dimensional_lines():
    roads = layer(
        "MULTILINESTRING((0 0, 2 0), (2 0, 2 2))",
        "LINESTRING(2 2, 6 2, 6 4, 4 4, 4 2)",
        "LINESTRING(4 3, 3 3)",
    )
    roads.geometry = shapely.force_3d(roads.geometry.to_numpy(), 50)
    assert km_driven(zones("0 0", "3 3"), roads) == pytest.approx(8)


@pytest.mark.skipif(pyogrio.__version__.startswith("0.8."), reason="it cannot write M values")
def test_curved_and_measured_lines(tmp_path):
    arc = struct.pack("<BII6d", 1, 8, 3, 0, 0, 1000, 1000, 2000, 0)
    measured = struct.pack("<BII6d", 1, 2002, 2, 2000, 0, 1, 3000, 0, 2)
    path, shapes = str(tmp_path / "roads.gpkg"), np.array([arc, measured], object)
    pyogrio.raw.write(
        path, shapes, [], [], geometry_type="Unknown", crs=LOCAL, promote_to_multi=False
    )
    assert km_driven(zones("0 0", "3 0"), path) == pytest.approx(np.pi + 1, abs=2e-3)


def test_zones_avoid_islands_one_way_dead_ends_and_unbuilt_roads():
    roads = layer(
        "LINESTRING(0 0, 10 0)",
        "LINESTRING(10 0, 12 0)",
        "LINESTRING(12 1, 12.2 1)",
        "LINESTRING(0 0, -2 0)",
        oneway=[0, 1, 0, 0],
        status=["existing"] * 3 + ["new"],
    )
    places = layer("POINT(-2 1)", "POLYGON((11 0, 13 0, 13 2, 11 2, 11 0))", id=["A", "B"])
    assert km_driven(places, roads) == pytest.approx(10 + 2 * 5**0.5)


def test_two_layers_and_check_finds_the_places():
    existing = layer("LINESTRING(0 0, 0 5, 9 5, 9 0)", "LINESTRING(20 0, 21 0)", id=[1, 2])
    proposed = layer("LINESTRING(0 0, 8.98 0)", id=[1])
    found = check(zones("0 0", "9 0"), proposed, TRIP, existing=existing).set_index("kind")
    assert (found.geometry["island"].x, found.geometry["near_miss"].iloc[0].x) == pytest.approx(
        (20_000, 8980)
    )
    problem = read_problem(zones("0 0", "9 0"), proposed, TRIP, existing=existing, snap=25)
    assert problem.link_ids == ("1", "existing:1", "existing:2")
    assert [s.routing_cost for s in solve(problem, [8, 9])] == pytest.approx([19 / 30, 8.98 / 80])


def test_zones_apart_from_the_nodes():
    nodes = layer("POINT(0 0)", "POINT(6 0)", id=[1, 2])
    links = pd.DataFrame({"id": [1], "from_id": [1], "to_id": [2]})
    assert evaluate(
        read_problem(nodes, links, TRIP, zones=zones("1 1", "5 1")), []
    ).vehicle_km == pytest.approx(6)
