"""The equilibrium of one network, against hand calculations and published figures."""

from dataclasses import replace

import numpy as np
import pyogrio
import pytest
from helpers import flags
from jams import BRAESS, NODES, TEN_TRIPS, WITH_CUT, WITHOUT_CUT, jammed_problem, judged_equilibrium
from pytest import approx

import bnd_engine
from bnd_engine import InputError

ROAD = "id,from_id,to_id,length_km,speed,capacity,status\nr,A,D,30,60,{},existing\n"


@pytest.mark.parametrize("seed", range(15))
def test_equilibrium_is_that_of_a_general_optimiser(seed, kernel):
    problem = jammed_problem(seed)
    built = np.array([seed % 2, 0, 1, seed % 3, 1], bool)
    assignment = bnd_engine.assign(problem, np.flatnonzero(built), gap=1e-9)
    assert assignment.routing_cost == approx(judged_equilibrium(problem, built), rel=2e-5)
    assert assignment.relative_gap == assignment.gaps[-1] <= 1e-9


def test_a_copy_with_other_destinations_does_not_get_the_flows_of_its_original():
    traffic = bnd_engine.Traffic(capacity=np.full(2, 1e6))
    to_near = bnd_engine.Problem(
        [0, 1], [1, 2], [1, 5], [-1, -1], [], [0], [1], [10], traffic=traffic
    )
    to_far = replace(to_near, destination=np.array([2]))
    costs = [bnd_engine.evaluate(problem, []).routing_cost for problem in (to_near, to_far)]
    assert costs == approx([10, 60])


def test_the_command_gives_each_link_by_direction(files, bnd, tmp_path):
    inputs = [*flags(files(NODES, BRAESS, TEN_TRIPS)), "--model=plain"]
    answer = bnd("assign", *inputs, "--out", tmp_path / "flows.gpkg")
    assert answer["routing_cost"] == approx(WITHOUT_CUT)
    first, *_, cut = answer["links"]
    assert first == approx(
        {"link_id": "1", "flow_ab": 5, "flow_ba": 0, "time_ab": 6, "time_ba": None}
    )
    assert (cut["flow_ab"], cut["time_ab"]) == (0, None)

    loads = pyogrio.read_dataframe(tmp_path / "flows.gpkg", "bnd_loads")
    assert loads["load"].tolist() == approx([0.5] * 4)

    assert bnd("assign", *inputs, "--select", 5)["routing_cost"] == approx(WITH_CUT)
    assert bnd("assign", *inputs, "--demand-scale", 2)["routing_cost"] == approx(20 * 26)


def test_an_expressway_runs_beside_its_road_and_added_lanes_replace_it(files, bnd):
    links = "id,from_id,to_id,length_km,capacity,new_capacity,alpha,beta\nr,D,A,240,10,20,4,1\n"
    inputs = [*flags(files(NODES, links, TEN_TRIPS)), "--select", "r"]
    # 3 (1 + 4 x / 20) = 8 (1 + 4 (10 - x) / 10) gives x = 37 / 3.8.
    (link,) = bnd("assign", *inputs)["links"]
    assert (link["flow_ab"], link["flow_ba"], link["time_ba"]) == approx(
        (0, 10, 3 + 0.6 * 37 / 3.8)
    )
    assert bnd("assign", *inputs, "--widen", 1)["routing_cost"] == approx(10 * 8 * 3)


def test_a_toll_turns_traffic_away(files, bnd):
    links = "id,from_id,to_id,time,capacity,alpha,beta,toll,cost\n"
    links += "a,A,D,1,1,1,1,8,0\nb,A,D,1,1,1,1,0,0\n"
    inputs = [*flags(files(NODES, links, TEN_TRIPS)), "--model=plain"]
    answer = bnd("assign", *inputs, "--weight", "toll=0.5")
    assert [link["flow_ab"] for link in answer["links"]] == approx([3, 7])
    assert (answer["routing_cost"], answer["travel_time"]) == approx((80, 68))


def test_hourly_capacities_against_daily_trips_are_caught(files, bnd):
    inputs = flags(files(NODES, ROAD.format(1000), TEN_TRIPS.replace("10", "10000")))
    assert "for an hour?" in " ".join(bnd("assign", *inputs)["warnings"])
    assert "look hourly" in " ".join(bnd("assign", *inputs, "--period=day")["warnings"])
    answer = bnd("assign", *inputs, "--period=day", "--capacity-period=hour")
    assert answer["routing_cost"] == approx(10000 * 0.5 * 1.15) and not answer["warnings"]


@pytest.mark.parametrize(
    ("links", "says"),
    [
        (ROAD.format(0), "link r.*capacity is 0"),
        (ROAD.format(""), "link r.*no capacity"),
        (ROAD.format(-5), "link r.*capacity"),
        (ROAD.replace("capacity", "capacity,beta").format("9,-1"), "time would fall"),
        (ROAD.replace("capacity", "capacity,alpha").format("9,-1"), "time would fall"),
        (ROAD.replace("capacity", "lanes_").format(2), "no capacity"),
    ],
)
def test_bad_curves_are_refused_but_only_under_congestion(files, links, says):
    paths = files(NODES, links, TEN_TRIPS)
    with pytest.raises(InputError, match=says):
        bnd_engine.read_problem(*paths, congestion=True)
    problem = bnd_engine.read_problem(*paths)
    assert bnd_engine.solve(problem, [0])[0].routing_cost == 5
    with pytest.raises(InputError, match="capacit|time would fall"):
        bnd_engine.assign(problem)


def test_an_unreadable_alpha_is_one_fault(files):
    links = "id,from_id,to_id,time,capacity,alpha\nr,A,D,10,100,abc\n"
    with pytest.raises(InputError, match=r'alpha "abc" is not a number\.$'):
        bnd_engine.read_problem(*files(NODES, links, TEN_TRIPS), congestion=True)


def test_capacities_that_are_ignored_get_a_note(files, bnd):
    answer = bnd("solve", *flags(files(NODES, ROAD.format(9), TEN_TRIPS)), "--budget", 0)
    assert "congestion is ignored" in " ".join(answer["notes"])


def test_no_convergence_is_an_error(kernel, monkeypatch):
    monkeypatch.setattr("bnd_engine.traffic.equilibrium._PATIENCE", -1)
    with pytest.raises(InputError, match="did not settle"):
        bnd_engine.assign(jammed_problem(3), gap=1e-14)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("SiouxFalls", 4_231_335.2871),
        ("Anaheim", 1_286_032.1711),
        ("Barcelona", 1_265_654.9220),
        ("ChicagoSketch", 16_748_438.6000),
    ],
)
def test_published_objectives(data, name, objective):
    files = (data / "tntp" / f"{name}_{part}.tntp" for part in ("net", "trips"))
    problem = bnd_engine.read_problem(None, *files)
    assert bnd_engine.assign(problem).objective == approx(objective, rel=1e-10)
    if name == "ChicagoSketch":
        tolled = problem.with_weights(bnd_engine.CostWeights(toll=0.02, length=0.04))
        assert bnd_engine.assign(tolled).objective == approx(17_313_018.7387, rel=1e-10)


def test_other_tools_networks_reach_the_same_equilibrium(data, bnd):
    trips = data / "tntp" / "SiouxFalls_trips.tntp"
    answer = bnd("assign", "--links", data / "files" / "aequilibrae", "--demand", trips)
    assert answer["routing_cost"] == approx(7_480_225.3, rel=1e-5)
