"""Proposals mend what is missing, save what they say, and are no copies of each other."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import judged_cost
from pytest import approx
from terrain import shapes, write_terrain
from town import osm_xml, place, town_ways

import bnd_engine as bnd
from bnd_engine.inputs.pipeline import Sources, read_with_network
from bnd_engine.proposals.screening.ends import add_ends, find_ends, plane_of
from bnd_engine.proposals.screening.reach import NewRoad, Reach, RoadGraph
from bnd_engine.proposals.screening.spread import central_trips
from bnd_engine.reading.tables.context import start_reading
from bnd_engine.samples.files import japan_files, town_files, valley_files

VALLEY, TERRAIN = valley_files()
MODEL = bnd.TripModel(10)


@pytest.fixture(scope="module")
def valley():
    return bnd.propose_roads(None, VALLEY, MODEL, bnd.Survey(TERRAIN))


def test_the_valley_gets_a_bridge_and_both_a_tunnel_and_an_open_road_to_the_east(valley):
    best = valley.iloc[0]
    assert "Coldwater" in best["name"] and "Brookfield" in best["name"]
    assert best["bridge_km"] == approx(0.04, abs=0.01)  # The river's width.

    eastwards = valley[valley["name"].str.contains("Eastmoor")]
    assert (eastwards["tunnel_km"] > 1).any() and (eastwards["tunnel_km"] == 0).any()
    assert valley["name"].is_unique and valley["max_grade"].max() <= 8


def test_each_saving_is_what_the_road_alone_saves_by_networkx(valley):
    for row in range(len(valley)):
        problem = bnd.read_problem(None, valley[row : row + 1], MODEL, existing=VALLEY)
        saving = judged_cost(problem, [False]) - judged_cost(problem, [True])
        assert valley["saving"][row] == approx(saving, rel=1e-5)
        assert not problem.settings["warnings"]


def test_under_congestion_the_saving_is_an_equilibriums():
    options = {"congestion": True, "demand_scale": 3}
    roads = bnd.propose_roads(None, VALLEY, MODEL, bnd.Survey(TERRAIN), count=3, **options)
    problem = bnd.read_problem(None, roads, MODEL, existing=VALLEY, **options)
    today = bnd.assign(problem).routing_cost
    savings = [today - bnd.assign(problem, [road]).routing_cost for road in roads["id"]]
    assert len(roads) == 3 and roads["saving"].tolist() == approx(savings, rel=1e-4)


def test_the_screen_agrees_with_networkx_as_roads_are_added():
    sources = Sources(None, VALLEY, MODEL, None, None, None)
    problem, network = read_with_network(sources, start_reading(), prepare=add_ends)
    ends = find_ends(network, plane_of(network))
    nodes = len(network.zones.ids) + ends.node
    graph = RoadGraph(problem, nodes)
    reach = Reach(graph, central_trips(problem, graph))

    is_today = problem.project == -1
    arcs = np.column_stack([problem.tail, problem.head, problem.time])[is_today].tolist()

    def cost():
        tail, head, time = np.array(arcs).T
        trips = (problem.origin, problem.destination, problem.demand)
        return judged_cost(bnd.Problem(tail, head, time, [-1] * len(arcs), [], *trips), [])

    for pair in np.random.default_rng(1).integers(0, len(ends), (6, 2)):
        before = cost()
        arcs += [(*nodes[pair], 0.02), (*nodes[pair[::-1]], 0.02)]
        road = NewRoad(pair, 0.02 * (1 - np.eye(2)))
        screened = [reach.savings(pair[None], np.array([0.02]))[0], reach.saving_of(road)]
        assert screened == approx([before - cost()] * 2, abs=0.2)
        graph.add(road)
        reach.add(road, graph)


def town_file(folder, ways, **options):
    (folder / "town.osm").write_text(osm_xml(ways, **options), encoding="utf-8")
    return folder / "town.osm"


def across_the_river():
    spots = [shapely.Point(place(*at)) for at in ((1.5, 2.5), (5.5, 2.5))]
    places = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=spots, crs=4326)
    return places, pd.DataFrame({"o": ["West", "East"], "d": ["East", "West"], "trips": 5000})


def test_a_gap_in_the_map_is_listed_flagged_and_questioned_again_by_solve(tmp_path):
    main = {"highway": "primary", "name": "New Road"}
    broken = [([(3, 2.5), (3.2, 2.5)], main), ([(3.23, 2.5), (4, 2.5)], main)]
    roads = town_file(tmp_path, [*town_ways(), *broken])
    places, trips = across_the_river()
    proposals = bnd.propose_roads(places, roads, trips, count=3)

    assert proposals["likely_gap"][0] == 1 and proposals["length_km"][0] < 0.2
    assert any("gaps in the map: New Road link" in line for line in proposals.attrs["warnings"])
    assert any("flat" in line for line in proposals.attrs["warnings"])

    problem = bnd.read_problem(places, proposals, trips, existing=roads)
    assert "gap in the map" in problem.notes[0]
    bnd.write_report(tmp_path / "r.html", bnd.Study(problem, bnd.solve(problem, [1])))
    first_page = (tmp_path / "r.html").read_text(encoding="utf-8").partition("</section>")[0]
    assert "only a gap in the map: New Road link" in first_page and "taken to be flat" in first_page


def test_a_short_cut_that_serves_only_a_places_centre_is_not_proposed():
    """A's centre lies at the far end of a spiral street. Its other streets are by the main road."""
    spiral = "LINESTRING (0 0, 0 0.2, 0.4 0.2, 0.4 0.05, 0.1 0.05)"
    streets = [f"LINESTRING ({x} 0, {x} -0.7)" for x in np.arange(-0.6, 0.7, 0.1).round(1)]
    roads = shapes("LINESTRING (-1 0, 0 0)", "LINESTRING (0 0, 9 0)", spiral, *streets)
    places = shapes("POINT (0.1 0.05)", "POINT (9 0)", name=["A", "B"])
    trips = pd.DataFrame({"o": ["A"], "d": ["B"], "trips": [9000]})
    options = {"general_speed": 60}

    short_cut = shapes("LINESTRING (0.1 0.05, 0.1 0)", speed=[60], cost=[0.1])
    problem = bnd.read_problem(places, short_cut, trips, existing=roads, **options)
    assert bnd.solve(problem, [1])[0].saving > 100
    proposals = bnd.propose_roads(places, roads, trips, **options)
    assert not (proposals["saving"] > 100).any()


def test_roads_are_ranked_by_the_saving_that_they_keep(valley):
    earned = valley["saving"] * valley["saving_kept"] / (valley["cost"] + 1)
    assert earned.is_monotonic_decreasing and valley["saving_kept"].min() < 1


def test_avoided_land_and_the_dearest_cost_are_kept_to(valley):
    park = gpd.GeoDataFrame(geometry=[valley.geometry[0].centroid.buffer(0.004)], crs=4326)
    roads = bnd.propose_roads(
        None, VALLEY, MODEL, bnd.Survey(TERRAIN, avoid=park), count=4, most_cost=9
    )
    assert len(roads) == 4 and roads["cost"].max() <= 9
    assert not roads.intersects(park.geometry[0]).any()


def test_a_network_that_lacks_nothing_gets_no_proposals(bnd, tmp_path):
    shapes("LINESTRING (0 0, 5 0)", speed=[80]).to_file(tmp_path / "roads.gpkg")
    shapes("POINT (0 0)", "POINT (5 0)", population=[900, 700]).to_file(tmp_path / "places.gpkg")
    files = ["--nodes", tmp_path / "places.gpkg", "--links", tmp_path / "roads.gpkg"]
    assert bnd("propose", *files, "--out", tmp_path / "out.gpkg")["roads"] == []


@pytest.mark.parametrize(
    ("files", "options"),
    [(japan_files(), {}), (town_files(), {"congestion": True, "period": "hour"})],
    ids=["highway", "plain"],
)
def test_a_network_with_node_ids_gets_proposals_between_its_nodes(files, options):
    nodes, links, demand = files
    today = gpd.read_file(links)
    if "project" in today:
        today = today[today["new_capacity"].notna() | (today["cost"] == 0)]
        today = today.drop_duplicates(["from_id", "to_id"])[
            ["from_id", "to_id", "time", "capacity", "geometry"]
        ]
    roads = bnd.propose_roads(nodes, today, demand, count=3, **options)

    problem = bnd.read_problem(nodes, roads, demand, existing=today, **options)
    savings = [bnd.evaluate(problem, [road]).saving for road in roads["id"]]
    assert len(roads) == 3 and roads["saving"].tolist() == approx(savings, rel=1e-4)


def test_the_units_of_todays_roads_do_not_apply_to_proposals(valley):
    problem = bnd.read_problem(
        None, valley[:1], bnd.TripModel(), existing=VALLEY, speed_unit="mph", length_unit="m"
    )
    hours = problem.time[(problem.project == 0)].sum() / 2
    assert hours == approx(valley["length_km"][0] / valley["speed"][0], rel=1e-3)


def test_terrain_that_misses_the_area_is_refused(tmp_path):
    elsewhere = write_terrain(tmp_path / "alps.tif", lambda x, y: 500 + x, cell=100)
    with pytest.raises(bnd.InputError, match="alps.tif misses the area"):
        bnd.propose_roads(None, VALLEY, MODEL, bnd.Survey(elsewhere))


@pytest.mark.parametrize("nodes_last", [False, True])
def test_places_come_from_the_extract(tmp_path, nodes_last):
    tagged = {
        (1.0, 1.0): {"place": "town", "name": "Wéstby", "population": "12,500"},
        (5.0, 1.0): {"place": "village", "name": "Eastby", "population": "ca. 1 200 (2011)"},
        (6.0, 2.0): {"place": "hamlet", "name": "Farby"},
        (2.0, 2.0): {"place": "suburb", "name": "Part of Wéstby", "population": "3000"},
    }
    roads = town_file(tmp_path, town_ways(), tagged_nodes=tagged, nodes_last=nodes_last)
    problem = bnd.read_problem(None, roads, bnd.TripModel())
    assert dict(zip(problem.nodes["name"], problem.nodes["population"])) == {
        "Wéstby": 12_500,
        "Eastby": 1200,
        "Farby": 100,
    }
    assert "1 of 3 places have no population. Assumed: hamlet 100." in problem.notes[0]

    with pytest.raises(bnd.InputError, match="fewer than two towns"):
        bnd.read_problem(None, town_file(tmp_path, town_ways()), bnd.TripModel())


def test_the_report_shows_structures_and_says_when_costs_are_sketches(valley, tmp_path):
    def report(roads):
        problem = bnd.read_problem(None, roads, MODEL, existing=VALLEY)
        bnd.write_report(tmp_path / "r.html", bnd.Study(problem, bnd.solve(problem, [200])))
        return (tmp_path / "r.html").read_text(encoding="utf-8").partition("</section>")

    roads = valley[(valley["tunnel_km"] > 0) | (valley.index == 0)]
    first_page, _, rest = report(roads)
    assert all(
        words in first_page for words in ("sketch estimates", "</svg>Tunnel<", "</svg>Bridge<")
    )
    assert "flat" not in first_page and "Redrawn" not in first_page
    assert rest.count('aria-label="Long section"') == len(roads)

    start, end = shapely.get_coordinates(roads.geometry[0])[[0, -1]]
    redrawn = roads.copy()
    redrawn.loc[0, "geometry"] = shapely.LineString([start, (start + end) / 2 - 0.005, end])
    assert "Redrawn since it was priced" in report(redrawn)[0]
    assert "sketch" not in report(roads[["name", "cost", "speed", "geometry"]])[0]


def test_a_tried_road_is_priced_from_the_terrain_in_the_studys_unit(valley):
    problem = bnd.read_problem(None, valley[1:], MODEL, existing=VALLEY)
    (scenario,) = bnd.solve(problem, [0])
    survey = bnd.Survey(TERRAIN, land_cover=VALLEY)
    trial = bnd.try_road(problem, scenario, valley.geometry[0], survey=survey, snap=5)
    assert trial.cost == approx(valley["cost"][0], rel=0.03)
    assert "bridges" in trial.summary and "taken to be in millions" not in trial.summary

    in_thousands = bnd.Economics(
        value_of_time=10, days_per_year=300, unit_cost=1e3, discount_rate=0.04, years=30
    )
    again = bnd.try_road(
        problem, scenario, valley.geometry[0], survey=survey, economics=in_thousands
    )
    assert again.cost == approx(1000 * trial.cost)


def test_unbuilt_roads_among_todays_are_refused():
    with pytest.raises(bnd.InputError, match="not one of today's roads"):
        bnd.propose_roads(*town_files())


def towns_roads_today(**columns):
    roads = gpd.read_file(town_files().links)
    exists = (roads["cost"].fillna(0) == 0) | roads["new_capacity"].notna()
    kept = ["from_id", "to_id", "time", "capacity", "geometry"]
    return roads.loc[exists, kept].assign(**columns)


def test_a_days_capacities_need_the_trips_period():
    places, _, trips = town_files()
    with pytest.raises(bnd.InputError, match="--period"):
        bnd.propose_roads(places, towns_roads_today(capacity=30_000), trips, congestion=True)


def test_no_road_joins_what_its_class_calls_a_freeway():
    places, _, trips = town_files()
    roads = towns_roads_today(facility_type="arterial")
    end = bnd.propose_roads(places, roads, trips, count=1)["from_id"][0]
    at_it = (roads[["from_id", "to_id"]].astype(str) == end).any(axis=1)
    roads.loc[at_it, "facility_type"] = "minor_freeway"
    proposed = bnd.propose_roads(places, roads, trips, count=3)
    assert len(proposed) and end not in {*proposed["from_id"], *proposed["to_id"]}
