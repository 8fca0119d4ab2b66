"""Places beside roads."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from helpers import layer

import bnd_engine as bnd

TRIP = pd.DataFrame({"origin": ["A"], "destination": ["B"], "demand": [1]})


def hours(places, roads, **options):
    return bnd.evaluate(bnd.read_problem(places, roads, TRIP, **options), []).routing_cost


@pytest.mark.parametrize("ids", [{}, {"id": [1], "from_id": [1], "to_id": [2]}])
def test_places_join_the_road_beside_them_and_that_takes_time(ids, tmp_path):
    roads = layer("LINESTRING(0 0, 9 0, 20 0)", speed=[60], **ids)
    places = layer("POINT(4 1)", "POINT(6 -2)", id=["A", "B"])
    problem = bnd.read_problem(None, roads, TRIP, zones=places)
    assert bnd.evaluate(problem, []).routing_cost == pytest.approx(3 / 30 + 2 / 60)
    assert hours(None, roads, zones=places, connector_speed=5) == pytest.approx(3 / 5 + 2 / 60)
    bnd.write_study(tmp_path / "s.gpkg", bnd.Study(problem, bnd.solve(problem, [0])))
    drawn = gpd.read_file(tmp_path / "s.gpkg", layer="bnd_connectors")
    assert drawn.length.tolist() == pytest.approx([1000, 2000]) and drawn[
        "minutes"
    ].tolist() == pytest.approx([2, 4])


def test_two_places_at_one_point_of_a_road_do_not_travel_free():
    places = layer("POINT(-3 0)", "POINT(0 -4)", id=["A", "B"])
    assert hours(places, layer("LINESTRING(0 0, 5 5)")) == pytest.approx(7 / 30)


def test_nobody_joins_an_expressway_between_its_junctions():
    roads = layer(
        "LINESTRING(0 0, 10 0)",
        "LINESTRING(0 0, 0 3, 10 3, 10 0)",
        status=["expressway", "existing"],
    )
    assert hours(layer("POINT(5 0.5)", "POINT(6 3)", id=["A", "B"]), roads) == pytest.approx(
        3.5 / 30
    )


def test_a_large_zones_connectors_are_no_short_cut():
    roads = layer("LINESTRING(0 0, 0 10, 4 10, 4 0)", speed=[10])
    places = layer("POINT(0 0)", "POINT(4 0)", "POLYGON((0 0, 4 0, 4 2, 0 2, 0 0))", id=list("ABC"))
    problem = bnd.read_problem(places, roads, TRIP, connectors=4)
    assert len(problem.settings["connectors"]) == 4
    assert bnd.evaluate(problem, []).routing_cost == pytest.approx(2.4)


def test_cutting_at_many_places_loses_no_length():
    random = np.random.default_rng(0)
    spots = [f"POINT({x} {y})" for x, y in random.uniform(0, 9, (60, 2))]
    roads = layer("LINESTRING(0 0, 3 1, 3 1, 9 0, 9 9)", "LINESTRING(9 9, 4 5, 0 9, 0 0)")
    problem = bnd.read_problem(layer(*spots, id=["A", "B", *range(58)]), roads, TRIP)
    own = (problem.link >= 0) & (problem.project < 0)
    assert problem.length[own].sum() / 2 == pytest.approx(roads.length.sum() / 1000)
