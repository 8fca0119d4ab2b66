"""Capacities, trips and counts carry their period, wherever they come from."""

import io

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from bnd_engine import TripModel, count_fit, evaluate, read_problem, try_road

NODES = "id,lon,lat,population (thousands)\n1,24.5,61,2\n2,24.6,61,3"
WITH_PROPOSAL = "from,to,length_km,status,{},lanes\n1,2,6,existing,{},\n1,2,6,new,,{}"


def table(text):
    return pd.read_csv(io.StringIO(text))


def read(links, trips="trips", **options):
    demand = table(f"origin,destination,{trips}\n1,2,900")
    return read_problem(table(NODES), table(links), demand, congestion=True, **options)


def capacities(problem, built=False):
    """Of the first such road, forward and then back."""
    is_wanted = (problem.link >= 0) & ((problem.project >= 0) == built)
    traffic = problem.traffic
    sides = (is_wanted & ~traffic.reverse, is_wanted & traffic.reverse)
    return [traffic.capacity[side][0] for side in sides if side.any()]


def warnings(problem):
    return " ".join(problem.settings["warnings"])


def road(**columns):
    line = shapely.LineString([(24.5, 61), (24.6, 61)])
    return gpd.GeoDataFrame([columns], geometry=[line], crs=4326)


def beside_osm(proposal, existing=None, **options):
    existing = road(highway="primary") if existing is None else existing
    demand = table("origin,destination,trips\n1,2,900")
    return read_problem(
        table(NODES), proposal, demand, existing=existing, congestion=True, **options
    )


@pytest.mark.parametrize(
    ("columns", "cells", "hourly"),
    [
        ("capacity (veh/24h),lanes", "20000,2", [2000, 2000]),
        ("capacity (all lanes),lanes", "2000,2", [2000, 2000]),
        ("capacity (per direction),lanes", "2000,2", [2000, 2000]),
        ("capacity (both directions)", "2000", [1000, 1000]),
        ("capacity (both directions),oneway", "2000,1", [2000]),
        ("capacity (vphpl),lanes_ab,lanes_ba", "1000,3,1", [3000, 1000]),
        ("lane_capacity,total lanes", "1000,4", [2000, 2000]),
        ("capacity (1000 veh/day)", "18", [1800, 1800]),
        ("capacity (3 h)", "6000", [2000, 2000]),
        ("capacity_ab (veh/h),capacity_ba (veh/day)", "2000,5000", [2000, 500]),
        ("daily_capacity,daily_capacity_ba", "20000,", [2000, 2000]),
    ],
)
def test_a_capacity_is_what_its_heading_says(columns, cells, hourly):
    problem = read(f"from,to,time,{columns}\n1,2,6,{cells}", period="hour")
    assert capacities(problem) == pytest.approx(hourly)
    assert not warnings(problem)


@pytest.mark.parametrize(
    ("today", "built", "cells"),
    [
        ("capacity (veh/h)", "new_capacity (veh/day)", "1000,30000"),
        ("capacity (veh/day)", "new_capacity (veh/h)", "10000,3000"),
        ("capacity (veh/h)", "new_capacity", "1000,3000"),
        ("capacity (veh/h both ways)", "new_capacity", "2000,6000"),
        ("capacity (veh/h)", "new_capacity (vphpl),new_lanes", "1000,1000,3"),
    ],
)
def test_each_of_the_two_capacities_has_its_own_heading(today, built, cells):
    problem = read(f"from,to,time,cost,{today},{built}\n1,2,6,5,{cells}", period="day")
    assert capacities(problem) == pytest.approx([10_000, 10_000])
    assert capacities(problem, built=True) == pytest.approx([30_000, 30_000])
    assert not warnings(problem)


@pytest.mark.parametrize(
    ("heading", "capacity", "period", "warned"),
    [
        ("trips (per day)", 20_000, "day", ""),
        ("hourly_trips", 2000, "hour", ""),
        ("trips (AM peak)", 2000, None, "how many hours"),
        ("trips (AM peak 2h)", 4000, None, "is for 2 hours"),
    ],
)
def test_the_trips_heading_gives_their_period(heading, capacity, period, warned):
    problem = read("from,to,time,capacity (veh/h)\n1,2,6,2000", heading)
    assert capacities(problem) == [capacity, capacity]
    assert problem.settings["period"] == period
    assert warned in warnings(problem) and bool(warned) == bool(warnings(problem))


def test_an_option_that_overrules_a_heading_says_so():
    links = "from,to,time,capacity (veh/h)\n1,2,6,2000"
    assert "as --period says" in warnings(read(links, "trips (per day)", period="hour"))
    problem = read(links, period="day", capacity_period="day")
    assert capacities(problem) == [2000, 2000]
    assert "as --capacity-period says" in warnings(problem)


@pytest.mark.parametrize(
    ("heading", "today", "options", "daily", "warned"),
    [
        ("capacity", 1000, {"capacity_period": "hour", "new_capacity": 1500}, 15_000, ""),
        ("capacity", 9000, {"new_capacity": 15_000}, 15_000, ""),
        ("capacity", 9000, {"new_capacity": 1500}, 1500, "taken to be for a day"),
        ("capacity (veh/h)", 1000, {"new_capacity": 1500}, 15_000, "taken to be for an hour"),
        ("capacity (veh/h)", 1000, {"new_capacity": 15_000}, 15_000, "taken to be for a day"),
    ],
)
def test_the_capacity_of_new_roads_has_a_period(heading, today, options, daily, warned):
    problem = read(WITH_PROPOSAL.format(heading, today, ""), period="day", **options)
    assert capacities(problem, built=True) == pytest.approx([daily, daily])
    assert warned in warnings(problem) and bool(warned) == bool(warnings(problem))


def test_a_proposals_lanes_give_its_capacity():
    problem = read(WITH_PROPOSAL.format("capacity", 9000, 2), period="day", new_capacity=8000)
    assert capacities(problem, built=True) == pytest.approx([30_000, 30_000])

    problem = beside_osm(road(lanes=2, highway="motorway"), period="day")
    assert capacities(problem, built=True) == pytest.approx([40_000, 40_000])
    assert not warnings(problem)


def test_two_layers_come_to_one_period_even_if_the_trips_have_none():
    problem = beside_osm(road(**{"capacity (veh/day)": 18_000}))
    assert capacities(problem) == pytest.approx([1300, 1300])
    assert capacities(problem, built=True) == pytest.approx([1800, 1800])


def test_a_class_table_has_units_and_a_period(tmp_path):
    path = tmp_path / "classes.csv"
    path.write_text("class,speed (mph),total lanes,capacity (veh/day/lane)\nprimary,50,4,9000\n")
    problem = beside_osm(road(lanes=1), period="hour", classes=str(path))
    today = (problem.link >= 0) & (problem.project < 0)
    assert capacities(problem) == pytest.approx([1800, 1800])
    assert problem.length[today] / problem.time[today] == pytest.approx(80.4672)


def test_a_population_in_thousands_is_multiplied():
    links = table("from,to,time\n1,2,6")
    problem = read_problem(table(NODES), links, TripModel(trips_per_person=1))
    assert problem.demand.sum() + problem.settings["demand_intrazonal"] == pytest.approx(5000)


@pytest.mark.parametrize(
    ("counts", "hourly", "warned"),
    [
        ("link_id,count\n1,900", 900, ""),
        ("link_id,AADT\n1,9000", 900, "multiplied by 0.1"),
        ("link_id,count_ab,count_ba\n1,500,400", 900, ""),
        ("link_id,count (per direction)\n1,450", 450, "for one direction"),
        ("link_id,count (axles)\n1,900", 900, '"axles"'),
    ],
)
def test_counts_are_brought_to_the_trips_period(counts, hourly, warned):
    fit = count_fit(read("from,to,time,capacity\n1,2,6,2000", period="hour"), table(counts))
    said = " ".join(fit.attrs["warnings"])
    assert fit["count"].tolist() == pytest.approx([hourly])
    assert warned in said and bool(warned) == bool(said)


def test_a_drawn_roads_capacity_has_a_period():
    links = WITH_PROPOSAL.format("capacity", 50, 1)
    problem = read(links, period="day", capacity_period="hour")
    line = "LINESTRING (24.5 61, 24.6 61)"

    def tried(**options):
        return try_road(problem, evaluate(problem, []), line, speed=60, **options)

    daily = tried(capacity=600, capacity_period="day")
    hourly = tried(capacity=60)
    assert hourly.saving == pytest.approx(daily.saving)
    assert "60 vehicles an hour each way" in hourly.summary
