"""The kind of road, induced trips and the range of assumptions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import bnd_engine
from bnd_engine import CostWeights, Economics, InputError, Study
from bnd_engine.model.alternatives import alternatives, clashes
from bnd_engine.model.problem import with_facts
from bnd_engine.output.text.sureness import close_call_lines, range_lines
from bnd_engine.planning.appraiser import Appraiser
from bnd_engine.planning.assumption_range import CaseAppraisers, assumption_range
from bnd_engine.samples.files import TOWN_OPTIONS, town_files
from bnd_engine.support.control import Control

NODES = pd.DataFrame({"id": [1, 2]})
TRIPS = pd.DataFrame({"origin": [1], "destination": [2], "demand": [1000]})
JAPAN = Economics.preset("japan", unit_cost=1e6)
ONE_DAY = Economics(1, 1, 1, 0.0, 1)  # A benefit is then the hours saved.


def row_of(problem, economics, built=("new",)):
    study = Study(problem, [bnd_engine.evaluate(problem, built)])
    return bnd_engine.benefits(study, economics, brief=True).scenarios.iloc[0]


def two_roads(speed, **columns):
    links = {"id": ["old", "new"], "from_id": 1, "to_id": 2, "length_km": 10, "speed": [30, speed]}
    links |= {"status": ["existing", "new"], **columns}
    return bnd_engine.read_problem(NODES, pd.DataFrame(links), TRIPS, model="highway")


def test_a_street_is_not_valued_as_an_expressway():
    street = two_roads(31)
    row = row_of(street, JAPAN)
    assert 1 < row["present_benefit"] / row["present_time"] < 1.1 and row["present_accidents"] == 0
    assert "expressways: 0; as ordinary roads: 1" in " ".join(street.settings["understood"])


@pytest.mark.parametrize(
    ("speed", "kind", "is_expressway"),
    [(80, "", True), (60, "", False), (60, "Expressway", True), (90, "一般道", False)],
)
def test_the_column_decides_and_else_the_speed(speed, kind, is_expressway):
    row = row_of(two_roads(speed, road_kind=["", kind]), JAPAN)
    saved_a_day = 1000 * 10 * (2.77 - 0.99) * is_expressway
    assert row["present_accidents"] == approx(saved_a_day * 365 * 21.482, rel=1e-4)


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="Use expressway or road"):
        two_roads(60, road_kind=["", "canal"])


def test_the_papers_corridors_stay_expressways_at_the_studys_speed():
    links = pd.DataFrame({"id": ["new"], "from_id": 1, "to_id": 2, "length_km": 10})
    problem = bnd_engine.read_problem(NODES, links, TRIPS, expressway_speed=60)
    assert row_of(problem, JAPAN)["present_accidents"] > 0

    at_80 = bnd_engine.read_problem(NODES, links, TRIPS)
    level = replace(JAPAN, running_follows_speed=False)
    assert row_of(at_80, JAPAN)["npv"] == approx(row_of(at_80, level)["npv"], rel=1e-12)


def one_road(congestion=True, **columns):
    """10 km that take 10 x (1 + trips / capacity) minutes. Widening doubles the capacity."""
    links = {"id": ["new"], "from_id": 1, "to_id": 2, "time": 10, "length_km": 10, "cost": 1}
    links |= {"capacity": 1000, "new_capacity": 2000, "alpha": 1, "beta": 1, **columns}
    return bnd_engine.read_problem(NODES, pd.DataFrame(links), TRIPS, congestion=congestion)


def test_a_widening_saves_running_costs_as_traffic_speeds_up():
    row = row_of(one_road(), JAPAN)  # From 30 to 40 km/h.
    assert row["present_running"] == approx(1000 * 10 * (20.80 - 19.78) * 365 * 21.482, rel=1e-4)


def test_the_value_of_time_grows():
    uk = Economics.preset("uk", value_of_time=1, days_per_year=1, unit_cost=1)
    hours = 1000 * 5 / 60
    assert row_of(one_road(), uk)["present_time"] / hours == approx(25.4, abs=0.05)
    grown = replace(uk, value_growth=0.015)
    assert row_of(one_road(), grown)["present_time"] / hours == approx(35.4, abs=0.05)


@pytest.mark.parametrize("kernel_name", ["numba", "numpy"])
@pytest.mark.parametrize("elasticity", [-0.25, -1, -2])
def test_induced_trips_on_one_link_by_hand(elasticity, kernel_name, monkeypatch):
    monkeypatch.setenv("BND_KERNEL", kernel_name)

    def minutes(trips):
        return 10 * (1 + trips / 2000)

    trips = brentq(lambda q: q - 1000 * (minutes(q) / 20) ** elasticity, 1000, 9000)
    row = row_of(one_road(), replace(ONE_DAY, elasticity=elasticity, emissions_general=0.01))
    assert row["present_time"] == approx((1000 + trips) / 2 * (20 - minutes(trips)) / 60, rel=1e-4)
    assert row["new_trips"] == approx(trips - 1000, rel=1e-4)
    assert row["new_vehicle_km"] == approx(10 * (trips - 1000), rel=1e-4)
    assert row["present_emissions"] == approx(-0.01 * row["new_vehicle_km"])


def test_running_costs_that_drivers_weigh_are_counted_once():
    """The benefit is then the rule of a half on the cost that they weigh, and no more."""
    weights = CostWeights(time=1 / 60, running_general=0.02, running_expressway=0.02)
    problem = one_road(congestion=False, new_time=5).with_weights(weights)
    before, after = 10 / 60 + 0.2, 5 / 60 + 0.2
    trips = 1000 * (after / before) ** -0.5
    row = row_of(problem, replace(ONE_DAY, elasticity=-0.5, running_general=0.02))
    assert row["present_benefit"] == approx((1000 + trips) / 2 * (before - after))


@pytest.mark.parametrize("elasticity", [0.5, -3, float("nan")])
def test_an_impossible_elasticity_is_refused(elasticity):
    with pytest.raises(InputError, match="from -2 to 0"):
        replace(ONE_DAY, elasticity=elasticity)


@pytest.fixture(scope="module")
def town():
    problem = bnd_engine.read_problem(*town_files()[:3], **TOWN_OPTIONS)
    return Study(problem, bnd_engine.solve(problem, [50]))


TOWN_VALUES = Economics(20, 300, 2e6, 0.04, 30, periods_per_day=4)


def test_the_range_is_that_of_the_changed_studies(town):
    appraisal = bnd_engine.benefits(town, TOWN_VALUES)
    ranges = appraisal.range.set_index("assumption")
    problem = town.problem

    def ratio(demand=1, delay=1, cost=1, elasticity=0):
        traffic = replace(problem.traffic, alpha=problem.traffic.alpha * delay)
        changed = replace(problem, demand=problem.demand * demand, traffic=traffic)
        economics = replace(TOWN_VALUES, unit_cost=2e6 * cost, elasticity=elasticity)
        return row_of(changed, economics, appraisal.recommended.selected)["bcr"]

    assert ranges.loc["Demand", "low"] == approx(ratio(demand=0.9))
    # The town has room to spare, so new trips gain more than they cost the others.
    assert ranges.loc["Induced trips", "high"] == approx(ratio(elasticity=-0.5))
    assert ranges.loc["All together", "low"] == approx(ratio(0.9, 0.5, 1.3, 0))
    assert ranges.loc["All together", "high"] == approx(ratio(1.1, 2, 0.9, 0))
    assert "Induced trips: elasticity -0.5" in set(appraisal.sensitivity["case"])


def test_the_roads_chosen_in_each_case_are_the_best_of_all(town):
    appraisal = bnd_engine.benefits(town, TOWN_VALUES)
    problem = town.problem
    appraisers = CaseAppraisers(Appraiser(town, TOWN_VALUES))
    _, cases = assumption_range(appraisers, appraisal.recommended.built, Control())
    designs = [np.array(bits) for bits in product([False, True], repeat=len(problem.cost))]
    designs = [built for built in designs if problem.cost @ built <= 50]
    designs = [built for built in designs if not clashes(alternatives(problem), built).size]

    times_chosen = 0
    for case in cases:
        appraiser = appraisers.of(case)
        values = [appraiser.npv(appraiser.nothing_built, built) for built in designs]
        times_chosen += designs[np.argmax(values)].astype(int)
    found = appraisal.close_calls["times_chosen"]
    assert found[found > 0].tolist() == times_chosen[times_chosen > 0].tolist()
    assert len(set(found)) > 1


def test_the_demands_spread_is_the_calibrations_error():
    problem = with_facts(one_road(), calibration={"held_out": {"percent_rmse": 27.3}})
    study = Study(problem, bnd_engine.solve(problem, [1]))
    ranges = bnd_engine.benefits(study, ONE_DAY).range.set_index("assumption")
    assert ranges.loc["Demand", ["low_case", "high_case"]].tolist() == ["-27 %", "+27 %"]


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(1.004, 2, "1.00 to 2.00. It pays in every"), (0.999, 2, "0.99 to 2.00. In the worst"),
     (0.2, 0.9, "in no case")],
)  # fmt: skip
def test_what_is_said_of_a_range(low, high, words):
    assert words in " ".join(range_lines([{"low": low, "high": high}]))


def test_what_is_said_of_close_calls():
    def said(tried):
        roads = [("A", 1, tried), ("B", 1, 0), ("C", 0, 1)]
        names = ("label", "recommended", "times_chosen")
        calls = [dict(zip(names, road), tried=tried, cases=9) for road in roads]
        return list(close_call_lines(calls))

    assert [line[-2] for line in said(9)] == ["B", "A", "C"]
    assert "only 4 of the 9" in said(4)[0] and len(said(0)) == 1


def test_a_widened_expressway_was_one_before():
    row = row_of(one_road(road_kind="expressway"), JAPAN)
    assert row["present_accidents"] == 0 and row["present_running"] > 0
