"""Ways of writing capacities, widenings and alternatives that must not be misread."""

from dataclasses import replace

import pytest
from helpers import flags
from jams import BRAESS, NODES, TEN_TRIPS, WITHOUT_CUT
from pytest import approx
from town import osm_xml, place

import bnd_engine
from bnd_engine import AccessRule, InputError

HEAD = "id,from_id,to_id,time,capacity,alpha,beta,cost,new_capacity,alternative\n"
ONE = HEAD + "one,A,D,10,5,1,1,2,10,lanes\n"


@pytest.fixture
def read(files):
    def run(links, **options):
        options = {"model": "plain", "congestion": True} | options
        return bnd_engine.read_problem(*files(NODES, links, TEN_TRIPS), **options)

    return run


def cost(problem, *selected):
    return bnd_engine.assign(problem, selected).routing_cost


@pytest.mark.parametrize(
    "two", ["two,D,A,10,5,1,1,5,20,lanes", "two,a,D,10.0,5.0,1,1,5,20,Lanes\u00a0"]
)
def test_alternatives_share_their_road_however_it_is_written(read, two, tmp_path):
    problem = read(ONE + two)
    assert [cost(problem, *ids) for ids in ([], ["one"], ["two"])] == approx([300, 200, 150])
    busiest = bnd_engine.traffic_loads(problem, bnd_engine.evaluate(problem, ["two"])).iloc[0]
    assert (busiest["link_id"], busiest["load_before"], busiest["flow_change"]) == ("two", 2, 0)

    counts = tmp_path / "counts.csv"
    counts.write_text("link_id,direction,count\ntwo,AB,4\ntwo,BA,6\n")
    fit = bnd_engine.count_fit(problem, counts)
    assert fit[["count", "modelled"]].to_numpy().tolist() == [[10, 10]]

    counts.write_text("link_id,direction,count\ntwo,AB,4\n")
    assert bnd_engine.count_fit(problem, counts)["count"].tolist() == [4]


def test_parallel_roads_that_differ_both_exist(read):
    problem = read(ONE + "two,A,D,10,15,1,1,5,20,lanes")
    assert cost(problem) == approx(150) and "two roads" in problem.notes[0]


@pytest.mark.parametrize("nothing", ["-", "0", ""])
def test_a_dash_is_no_set_of_alternatives(read, nothing):
    links = f"{HEAD}a,A,B,10,5,1,1,2,10,{nothing}\nb,B,D,10,5,1,1,2,10,{nothing}\n"
    assert cost(read(links), "a", "b") == approx(400)


def test_a_widening_that_was_read_as_a_new_road_is_not_reused(read):
    problem = read(HEAD + "one,A,D,10,5,1,1,2,10,\nold,A,D,30,5,1,1,0,,\n", congestion=False)
    assert "count as new roads" in problem.settings["warnings"][0]
    with pytest.raises(InputError, match="count as new roads"):
        problem.with_congestion()


def test_widening_one_direction_leaves_the_other(read):
    head = "id,from_id,to_id,time,capacity_ab,capacity_ba,alpha,beta,cost,"
    head += "new_capacity_ab,new_capacity_ba\n"
    assert cost(read(head + "r,A,D,10,20,2,1,1,1,,5"), "r") == approx(150)
    assert "less capacity" in read(head + "r,A,D,10,20,2,1,1,1,5,5").notes[0]


@pytest.mark.parametrize(
    ("columns", "cells", "period"),
    [
        ("capacity (veh/h),alpha,beta", "1,1,1", "day"),
        ("capacity (veh/day),alpha,beta", "100,1,1", "hour"),
        ("capacity (per lane),lanes,alpha,beta", "5,2,1,1", None),
        ("capacity,b,power", "10,1,1", None),
    ],
)
def test_headings_say_what_capacities_are(read, columns, cells, period):
    links = f"id,from_id,to_id,time,cost,{columns}\nr,A,D,10,0,{cells}\n"
    assert cost(read(links, period=period)) == approx(200)


def test_gmns_lanes_count_also_beside_a_time_column(read):
    links = (
        "link_id,from_node_id,to_node_id,directed,lanes,capacity,free_flow_time\n1,A,D,1,2,5,10\n"
    )
    assert cost(read(links, model=None)) == approx(115)


def test_openstreetmap_lanes_give_hourly_capacities(files, bnd, tmp_path):
    roads = tmp_path / "roads.osm"
    roads.write_text(
        osm_xml([([(0, 0), (6, 0)], {"highway": "primary", "lanes": "4", "maxspeed": "60"})])
    )
    classes = tmp_path / "classes.csv"
    classes.write_text("Our values\nclass,speed_kmh,lane_capacity\nprimary,60,5\nprimry,1,1\n")
    places = "id,lon,lat\nA,{},{}\nD,{},{}\n".format(*place(0, 0), *place(6, 0))
    inputs = [*flags(files(places, demand=TEN_TRIPS)), f"--links={roads}", f"--classes={classes}"]

    hour = bnd("assign", *inputs, "--period=hour")
    assert hour["routing_cost"] == approx(1.15, rel=1e-3) and "primry" in " ".join(hour["warnings"])
    day = bnd("assign", *inputs, "--period=day", "--capacity-period=day", "--demand-scale=10")
    assert day["routing_cost"] == approx(11.5, rel=1e-3)
    narrow = bnd("assign", *inputs, "--period=hour", "--select=1", "--new-capacity=1e-3")
    assert narrow["routing_cost"] == approx(1.15, rel=2e-3)

    classes.write_text("class,speed_kmh,capacity\nprimary,60,5\n")
    assert "If it is for one lane, call it lane_capacity" in bnd("assign", *inputs, status=2)


@pytest.mark.parametrize("method", ["greedy2", "search"])
def test_a_rule_may_hold_only_without_a_harmful_road(read, method):
    ruled = read(BRAESS).with_rules([AccessRule(("A",), ("D",), 22)])
    assert bnd_engine.solve(ruled, [9], method=method)[0].routing_cost == approx(WITHOUT_CUT)


def test_options_that_a_stored_study_cannot_take_get_a_warning(files, bnd, tmp_path):
    study = tmp_path / "study.gpkg"
    bnd("solve", *flags(files()), "--budget=1", "--out", study)
    assert not bnd("solve", "--study", study, "--budget=1")["warnings"]
    answer = bnd("solve", "--study", study, "--budget=1", "--general-speed=9")
    assert "general-speed is ignored" in answer["warnings"][0]


def test_a_program_may_still_change_the_arcs_of_a_problem_with_capacities(read):
    problem = read(BRAESS, congestion=False)
    arcs = {
        name: getattr(problem, name)[:4]
        for name in ("tail", "head", "time", "weight", "project", "link", "length", "expressway")
    }
    assert bnd_engine.solve(replace(problem, **arcs), [0])[0].routing_cost == 160
