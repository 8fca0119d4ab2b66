"""Places beside roads, demand from their populations, and counts to hold it against."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from helpers import layer

import bnd_engine as bnd
from bnd_engine.routing.paths import times_between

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


TOWNS = layer(
    *(f"POINT({x} 0)" for x in (0, 2, 7, 15)), id=list("ABCD"), population=[900, 100, 400, 600]
)
ROAD = layer("LINESTRING(0 0, 15 0)")


def matrix(problem):
    trips = np.zeros((4, 4))
    trips[problem.origin, problem.destination] = problem.demand
    return trips


def test_the_model_keeps_both_margins_and_meets_the_mean_trip():
    jobs = np.array([10, 50, 20, 20])
    problem = bnd.read_problem(TOWNS.assign(jobs=jobs), ROAD, bnd.TripModel(12, trips_per_person=2))
    trips, minutes = matrix(problem), 60 * times_between(problem, np.zeros(1, bool), np.arange(4))
    within = 2 * TOWNS["population"].to_numpy() - trips.sum(axis=1)
    assert within.sum() == pytest.approx(problem.settings["demand_intrazonal"])
    assert trips.sum(axis=0) + within == pytest.approx(jobs * 40, rel=1e-5)
    assert ((trips * minutes).sum() + within @ [2, 2, 5, 8]) / 4000 == pytest.approx(12)
    assert (
        "Demand is modelled" in problem.settings["demand_modelled"]
        and problem.settings["demand_modelled"] in problem.notes
    )
    with pytest.raises(bnd.InputError, match="cannot be reached: between these zones"):
        bnd.read_problem(TOWNS, ROAD, bnd.TripModel(100))


def test_calibration_finds_the_decay_behind_an_observed_matrix():
    true = bnd.read_problem(TOWNS, ROAD, bnd.TripModel(8))
    ids = np.array(true.node_ids)
    sample = pd.DataFrame(
        {"o": ids[true.origin], "d": ids[true.destination], "trips": true.demand / 20}
    )
    fitted = bnd.read_problem(TOWNS, ROAD, bnd.TripModel(observed=sample))
    assert matrix(fitted) == pytest.approx(matrix(true), rel=1e-3)
    assert (
        "not calibrated" in bnd.read_problem(TOWNS, ROAD, bnd.TripModel()).settings["warnings"][0]
    )


def test_counts_give_geh_and_the_best_scale(request, tmp_path):
    roads = layer("LINESTRING(0 0, 5 0)", "LINESTRING(5 0, 9 0)", count=[300, 100])
    places = layer("POINT(0 0)", "POINT(5 0)", "POINT(9 0)", id=list("ABC"))
    trips = pd.DataFrame({"o": ["A", "C"], "d": ["B", "A"], "trips": [100, 100]})
    problem = bnd.read_problem(places, roads, trips)
    at_points = layer("POINT(2 0.02)", "POINT(7 0)", AADT=[300, 100])
    for counts in (None, at_points, pd.DataFrame({"link_id": [1, 2], "count": [300, 100]})):
        fit = bnd.count_fit(problem, counts)
        assert fit["geh"].tolist() == pytest.approx([40**0.5, 0]) and fit["scale"][0] == 1.4
    with pytest.raises(bnd.InputError, match="no road lies within 50 m"):
        bnd.count_fit(problem, layer("POINT(2 1)", count=[1]))
    bnd.write_study(path := tmp_path / "s.gpkg", bnd.Study(problem, bnd.solve(problem, [0])))
    run = request.getfixturevalue("bnd")
    assert run("counts", path, "--plot", tmp_path / "fit.svg")["geh_below_5"] == 0.5
    assert (tmp_path / "fit.svg").read_text().count("<circle") >= 2
    assert (
        run("solve", "--study", path, "--budget", 0, "--demand-scale", 1.4)["demand_total"] == 280
    )
