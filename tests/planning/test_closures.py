"""Closures, against networkx and against equilibria that are solved afresh."""

from dataclasses import replace

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import bnd_engine
from bnd_engine import InputError, Study
from bnd_engine.methods.network import route_choice
from bnd_engine.model.link_pieces import link_pieces, piece_lines
from bnd_engine.planning.closures.relief import closure_relief
from bnd_engine.samples.files import TOWN_OPTIONS, town_files, valley_files
from bnd_engine.support.control import Control


def random_tables(seed):
    """A tree with a few more links, some of them one-way, and some candidates."""
    random = np.random.default_rng(seed)
    ends = [(random.integers(node), node) for node in range(1, 12)]
    ends += [random.choice(12, 2, replace=False) for _ in range(7)]
    links = pd.DataFrame(ends, columns=["from_id", "to_id"])
    links["id"] = [f"l{row}" for row in links.index]
    links["time"] = random.integers(1, 9, len(links))
    links["oneway"] = np.where(links.index > 10, random.integers(2, size=len(links)), 0)
    links["cost"] = np.where(links.index > 15, 5, 0)
    links["capacity"] = random.integers(20, 60, len(links))
    pairs = [random.choice(12, 2, replace=False) for _ in range(25)]
    demand = pd.DataFrame(pairs, columns=["origin", "destination"]).drop_duplicates()
    demand["demand"] = random.integers(1, 20, len(demand))
    return pd.DataFrame({"id": range(12)}), links, demand


def times_by_networkx(links, demand):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(12))
    for link in links.itertuples():
        graph.add_edge(link.from_id, link.to_id, weight=link.time)
        if not link.oneway:
            graph.add_edge(link.to_id, link.from_id, weight=link.time)
    times = dict(nx.all_pairs_dijkstra_path_length(graph))
    return np.array([times[row.origin].get(row.destination, np.inf) for row in demand.itertuples()])


@pytest.mark.parametrize("kernel_name", ["numba", "numpy"])
@pytest.mark.parametrize("seed", range(8))
def test_at_free_flow_they_equal_networkx(seed, kernel_name, monkeypatch):
    monkeypatch.setenv("BND_KERNEL", kernel_name)
    nodes, links, demand = random_tables(seed)
    problem = bnd_engine.read_problem(nodes, links, demand)
    scenario = bnd_engine.evaluate(problem, ["l16"]) if seed % 2 else None
    there = links[(links["cost"] == 0) | (links["id"] == "l16") & bool(scenario)]

    table = bnd_engine.closures(problem, scenario)
    assert sorted(table["link_id"]) == sorted(there["id"])
    before = times_by_networkx(there, demand)
    trips = demand["demand"].to_numpy()
    for row in table.itertuples():
        extra = times_by_networkx(there[there["id"] != row.link_id], demand) - before
        is_cut_off = np.isinf(extra)
        assert row.trips_cut_off == trips[is_cut_off].sum()
        assert row.extra_cost == approx(trips[~is_cut_off] @ extra[~is_cut_off])

    severity = list(zip(table["trips_cut_off"], table["extra_cost"]))
    assert severity == sorted(severity, reverse=True) and severity[0] > (0, 0)


@pytest.mark.parametrize("seed", range(3))
def test_under_congestion_each_equals_a_fresh_equilibrium(seed):
    nodes, links, demand = random_tables(seed)
    links = links[links["cost"] == 0]

    def pair_costs(roads, trips):
        problem = bnd_engine.read_problem(nodes, roads, trips, congestion=True)
        today = np.zeros(0, bool)
        return problem.demand * route_choice(problem).pair_times(today), problem

    before, problem = pair_costs(links, demand)
    pairs = list(zip(problem.origin, problem.destination))
    cost_before = dict(zip(pairs, before))
    for row in bnd_engine.closures(problem).itertuples():
        left = links[links["id"] != row.link_id]
        served = demand[np.isfinite(times_by_networkx(left, demand))]
        after, _ = pair_costs(left, served)
        same_trips = sum(cost_before[pair] for pair in zip(served["origin"], served["destination"]))
        assert row.extra_cost == approx(after.sum() - same_trips, abs=1e-4 * before.sum())


@pytest.fixture
def valley():
    """Town - Mill - Village along one road. A pass from Town to Village may be built."""
    points = gpd.points_from_xy([0, 0.1, 0.2], [0, 0, 0], crs=4326)
    nodes = gpd.GeoDataFrame(
        {"id": [1, 2, 3], "name": ["Town", "Mill", "Village"]}, geometry=points
    )
    lines = [[(0, 0), (0.1, 0)], [(0.1, 0), (0.2, 0)], [(0, 0), (0.1, 0.1), (0.2, 0)]]
    columns = {"id": ["low", "high", "pass"], "from_id": [1, 2, 1], "to_id": [2, 3, 3]}
    columns |= {"time": [10, 10, 50], "cost": [0, 0, 7]}
    links = gpd.GeoDataFrame(columns, geometry=list(map(shapely.LineString, lines)), crs=4326)
    demand = pd.DataFrame({"origin": [3, 3, 1], "destination": [1, 2, 2], "demand": [100, 20, 5]})
    return bnd_engine.read_problem(nodes, links, demand)


def slide(west, east):
    return gpd.GeoDataFrame(geometry=[shapely.box(west, -0.01, east, 0.01)], crs=4326).to_crs(3857)


def test_a_hazard_shuts_all_within_it_at_once(valley):
    (one,) = bnd_engine.closures(valley, hazard=slide(0.14, 0.16)).itertuples()
    assert (one.link_id, one.trips_cut_off, one.places_cut_off) == ("hazard", 120, "Village")

    with_pass = bnd_engine.evaluate(valley, ["pass"])
    (both,) = bnd_engine.closures(valley, with_pass, hazard=slide(0.05, 0.15)).itertuples()
    assert (both.trips_cut_off, both.extra_cost) == (25, 100 * 30)

    with pytest.raises(InputError, match="covers none"):
        bnd_engine.closures(valley, hazard=slide(1, 2))
    with pytest.raises(InputError, match="polygons"):
        bnd_engine.closures(valley, hazard=valley.nodes)


def test_days_closed_make_the_case_for_a_second_way_out(valley, bnd, tmp_path):
    path = tmp_path / "valley.gpkg"
    bnd_engine.write_study(path, Study(valley, [bnd_engine.evaluate(valley, ["pass"])]))
    money = ["--value-of-time=20", "--days-per-year=300", "--unit-cost=1000"]
    assert bnd("benefits", path, *money, "--discount-rate=0", "--years=10")["recommended"][
        "selected"
    ] == []  # fmt: skip

    bnd("closures", path, "--link=high", "--days-closed=9")
    bnd("closures", path, "--link=high", "--days-closed=3")
    answer = bnd("benefits", path)
    hours_saved = 120 * 4 - (100 * 30 + 20 * 50) / 60
    assert answer["recommended"]["selected"] == ["pass"]
    assert answer["recommended"]["present_closures"] == approx(hours_saved * 20 * 3 * 10)
    assert answer["recommended"]["present_time"] == 0

    bnd("report", path, "--out", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Days shut a year: Mill \u2013 Village (3)" in report and "Cut off once built" in report

    bnd("closures", path, "--link=high", "--days-closed=0")
    assert bnd("benefits", path)["recommended"]["selected"] == []


def test_days_need_a_road(valley):
    with pytest.raises(InputError, match="Say what is shut"):
        bnd_engine.closures(valley, days_closed=3)


def test_the_command_gives_today_and_a_scenario(bnd, tmp_path):
    problem = bnd_engine.read_problem(*town_files()[:3], **TOWN_OPTIONS)
    path = tmp_path / "town.gpkg"
    (scenario,) = bnd_engine.solve(problem, [50])
    bnd_engine.write_study(path, Study(problem, [scenario]))

    today = {row["link_id"] for row in bnd("closures", path)["closures"]}
    built = {row["link_id"] for row in bnd("closures", path, "--scenario=50")["closures"]}
    assert today < built <= today | set(scenario.selected)


def test_openstreetmaps_stretches_carry_traffic_and_lie_end_to_end():
    problem = bnd_engine.read_problem(None, valley_files().roads, bnd_engine.TripModel())
    table = bnd_engine.closures(problem)
    assert ((table["extra_cost"] > 0) | (table["trips_cut_off"] > 0)).all()
    assert (shapely.get_num_geometries(shapely.line_merge(table.geometry.array)) == 1).all()

    pieces = link_pieces(problem)
    lines = piece_lines(problem, pieces, np.arange(len(pieces.link)))
    starts = dict(zip(pieces.first_junction, shapely.get_point(lines, 0)))
    for junction, end in zip(pieces.last_junction, shapely.get_point(lines, -1)):
        assert end.distance(starts.get(junction, end)) < 1e-4


def test_risks_are_told_apart_by_the_roads_that_they_shut(valley, bnd, tmp_path):
    path = tmp_path / "valley.gpkg"
    bnd_engine.write_study(path, Study(valley, [bnd_engine.evaluate(valley, ["pass"])]))
    for side, west in (("west", 0.04), ("east", 0.14)):
        (tmp_path / side).mkdir()
        slide(west, west + 0.02).to_file(tmp_path / side / "flood.gpkg")
        bnd("closures", path, "--hazard", tmp_path / side / "flood.gpkg", "--days-closed=5")
    bnd("closures", path, "--link=high", "--days-closed=310")

    study = bnd_engine.read_study(path)
    assert study.analyses["closure_risks",]["days_closed"].tolist() == [5, 310]
    with pytest.raises(InputError, match="only 300 are counted"):
        bnd_engine.benefits(study, bnd_engine.Economics(20, 300, 1, 0.04, 10))


def test_a_place_that_nobody_can_reach_is_named(valley):
    pairs = {"origin": np.array([0, 0]), "destination": np.array([1, 2])}
    table = bnd_engine.closures(replace(valley, **pairs, demand=np.array([1000, 100])))
    assert table.set_index("link_id")["places_cut_off"].to_dict() == {
        "low": "Town",
        "high": "Village",
    }


@pytest.mark.parametrize("is_known", [False, True])
def test_the_report_finds_the_worst_detours_under_congestion(is_known):
    problem = bnd_engine.read_problem(*town_files(), **TOWN_OPTIONS)
    table = bnd_engine.closures(problem)
    nothing = np.zeros(len(problem.cost), bool)
    relief = closure_relief(problem, nothing, Control(), table if is_known else None)
    assert set(table[table["trips_cut_off"] == 0]["link_id"][:4]) <= set(relief["link_id"])


def test_the_report_says_where_on_a_map_a_road_is_shut():
    problem = bnd_engine.read_problem(None, valley_files().roads, bnd_engine.TripModel())
    relief = closure_relief(problem, np.zeros(len(problem.cost), bool), Control())
    assert relief["label"][1] in {
        "West Bank Road, near Aldermouth",
        "West Bank Road, near Deepdale",
    }
    assert relief["places_cut_off"][1] == "Deepdale, Coldwater"
