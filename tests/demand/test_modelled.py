import numpy as np
import pandas as pd
import pytest
from helpers import layer

import bnd_engine as bnd
from bnd_engine.routing.paths import times_between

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
