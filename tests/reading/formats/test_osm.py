"""OpenStreetMap in its usual forms. The right values are worked out by hand, in km."""

import bz2
import json

import geopandas as gpd
import networkx as nx
import pandas as pd
import pyogrio
import pytest
import shapely
from town import osm_xml, place, town_ways

from bnd_engine import InputError, check, evaluate, from_networkx, read_problem, solve

TRIP = pd.DataFrame({"origin": ["A"], "destination": ["B"], "demand": [1]})
DETOUR = ([(0, 0), (0, 3), (3, 3), (3, 0)], {"highway": "residential", "maxspeed": "30"})
near = lambda value: pytest.approx(value, rel=2e-3)  # noqa: E731


def places(*points):
    return gpd.GeoDataFrame(
        {"id": list("ABC")[: len(points)]},
        geometry=shapely.points([place(*p) for p in points]),
        crs=4326,
    )


def drawn(*lines, **columns):
    return gpd.GeoDataFrame(
        columns,
        geometry=[shapely.LineString([place(*p) for p in line]) for line in lines],
        crs=4326,
    )


@pytest.fixture
def osm(tmp_path):
    def write(*ways, **options):
        (path := tmp_path / "roads.osm").write_text(osm_xml(ways, **options))
        return path

    return write


def trip(roads, ends=((0, 0), (3, 0)), **options):
    return evaluate(read_problem(places(*ends), roads, TRIP, **options), [])


def as_layers(path):
    """As GDAL gives it, with a column a tag as QuickOSM does, and with JSON tags as pyrosm does."""
    lines = pyogrio.read_dataframe(path, layer="lines")
    tags = [
        json.loads("{" + (text or "").replace("=>", ":") + "}")
        for text in lines["other_tags"].fillna("")
    ]
    bare = lines.drop(columns="other_tags")
    return [lines, bare.join(pd.DataFrame(tags)), bare.assign(tags=list(map(json.dumps, tags)))]


@pytest.mark.parametrize(
    ("tags", "ahead", "back"),
    [
        ({"highway": "service"}, 3, 3),
        ({"highway": "steps"}, 9, 9),
        ({"waterway": "river"}, 9, 9),
        ({"highway": "primary", "oneway": "yes"}, 3, 9),
        ({"highway": "primary", "oneway": "-1"}, 9, 3),
        ({"highway": "primary", "oneway": "reversible"}, 3, 3),
        ({"highway": "motorway"}, 3, 9),
        ({"highway": "motorway", "oneway": "no"}, 3, 3),
        ({"highway": "primary", "junction": "circular"}, 3, 9),
        ({"highway": "primary", "access": "private"}, 9, 9),
        ({"highway": "primary", "access": "no", "motorcar": "yes"}, 3, 3),
        ({"highway": "primary", "access": "yes", "motor_vehicle": "no"}, 9, 9),
        ({"route": "ferry", "motor_vehicle": "yes"}, 3, 3),
        ({"route": "ferry", "foot": "yes"}, 9, 9),
        ({"route": "shuttle_train"}, 3, 3),
        ({"highway": "primary", "access": "military"}, 9, 9),
        ({"highway": "primary", "impassable": "yes"}, 9, 9),
        ({"highway": "service", "service": "emergency_access"}, 9, 9),
        ({"highway": "primary", "oneway:motorcar": "-1"}, 9, 3),
        ({"highway": "primary", "oneway": "yes", "oneway:motor_vehicle": "no"}, 3, 3),
        ({"highway": "road"}, 3, 3),
        ({"highway": "service", "area": "yes"}, 9, 9),
        ({"highway": "primary", "smoothness": "impassable"}, 9, 9),
        ({"highway": "primary", "vehicle": "agricultural;forestry"}, 9, 9),
        ({"highway": "primary", "access": "permit"}, 9, 9),
        ({"highway": "primary", "access": "psv", "motorcar": "permissive"}, 3, 3),
        ({"highway": "primary", "motor_vehicle:forward": "no"}, 9, 3),
        ({"highway": "primary", "access": "no", "access:backward": "yes"}, 9, 3),
        ({"highway": "primary", "motorcar": "yes", "vehicle:forward": "no"}, 3, 3),
        ({"highway": "primary", "oneway": "yes", "access:forward": "no"}, 9, 9),
    ],
)
def test_which_ways_cars_take_in_every_form(osm, tags, ahead, back):
    path = osm(([(0, 0), (3, 0)], tags), DETOUR)
    for roads in (path, *as_layers(path)):
        found = [trip(roads, ends).vehicle_km for ends in (((0, 0), (3, 0)), ((3, 0), (0, 0)))]
        assert found == near([ahead, back])


@pytest.mark.parametrize(
    ("tags", "options", "speed"),
    [
        ({"maxspeed": "50"}, {"general_speed": 20}, 50),
        ({"maxspeed": "30 mph"}, {}, 48.28),
        ({"maxspeed": "70;40"}, {}, 40),
        ({"maxspeed": "DE:urban"}, {"general_speed": 20}, 50),
        ({"maxspeed": "DE:rural"}, {}, 100),
        ({"maxspeed": "walk"}, {}, 7),
        ({"source:maxspeed": "DE:rural"}, {}, 100),
        ({"maxspeed": "70", "maxspeed:type": "DE:rural"}, {}, 70),
        ({"maxspeed": "RU:urban"}, {"general_speed": 20}, 60),
        ({"maxspeed": "GB:nsl_dual"}, {}, 112.65),
        ({"maxspeed": "DE:zone30"}, {}, 30),
        ({"maxspeed": "DE:zone:20"}, {}, 20),
        ({"maxspeed": "DE:motorway"}, {"general_speed": 20}, 20),
        ({"maxspeed": "50", "maxspeed:forward": "80"}, {}, 80),
        ({"maxspeed": "50", "maxspeed:backward": "80"}, {}, 50),
        ({"maxspeed": "90", "surface": "mud"}, {}, 10),
        ({"surface": "gravel"}, {}, 40),
        ({"maxspeed": "30", "surface": "gravel"}, {}, 30),
        ({"surface": "asphalt", "smoothness": "very_bad"}, {}, 20),
        ({"maxspeed": "none"}, {}, 60),
        ({"maxspeed:forward": "80", "maxspeed:backward": "10"}, {}, 80),
    ],
)
def test_speeds(osm, tags, options, speed):
    assert trip(
        osm(([(0, 0), (3, 0)], {"highway": "primary", **tags})), **options
    ).routing_cost == near(3 / speed)


def test_classes_can_be_filtered_and_replaced(osm, bnd, tmp_path):
    path = osm(
        ([(0, 0), (3, 0)], {"highway": "track"}),
        ([(0, 0), (1.5, 2), (3, 0)], {"highway": "service"}),
        (DETOUR[0], {"highway": "tertiary_link"}),
    )
    bnd("classes", "--out", own := tmp_path / "classes.csv")
    assert trip(path, classes=str(own), general_speed=30).vehicle_km == near(5)
    assert trip(path, min_class="tertiary", general_speed=30).vehicle_km == near(9)
    own.write_text("class;speed_kmh\ntrack;12,5\n")
    assert trip(path, classes=str(own)).routing_cost == near(3 / 12.5)


def test_overpass_order_and_compression(osm, tmp_path):
    packed = tmp_path / "roads.osm.bz2"
    packed.write_bytes(bz2.compress(osm(DETOUR, nodes_last=True).read_bytes()))
    problem = read_problem(places((0, 0), (3, 0)), packed, TRIP)
    assert (
        evaluate(problem, []).vehicle_km == near(9)
        and "OpenStreetMap contributors" in problem.notes[-1]
    )
    packed.write_bytes(packed.read_bytes()[:-20])
    with pytest.raises(InputError, match="roads.osm.bz2 cannot be read"):
        trip(packed)


def test_ways_meet_at_shared_vertices_and_nowhere_else(osm):
    road = {"highway": "primary"}
    cross = ([(-1, 0), (0, 0), (1, 0)], road), ([(0, -1), (0, 0), (0, 1)], road)
    assert trip(osm(*cross), ((-1, 0), (0, 1))).vehicle_km == near(2)
    tunnel = (
        ([(-1, 0), (0, 0)], road),
        ([(0, 0), (1, 0), (0.0005, 1)], road),
        ([(0.0005, -1), (0.0005, 1)], road),
    )
    assert trip(
        osm(*tunnel), ((-1, 0), (0.0005, 1)), join_crossings=True, snap=5
    ).vehicle_km == near(2 + 2**0.5)


def graph(directed=True):
    made = nx.MultiDiGraph(crs="epsg:4326")
    for node, point in ((11, (0, 0)), (12, (3, 0)), (13, (0, 4))):
        made.add_node(node, **dict(zip("xy", place(*point))))
    for u, v, km, one_way in ((12, 11, 3, True), (11, 13, 4, False), (13, 12, 5, False)):
        data = {
            "osmid": [1, 2],
            "highway": ["primary", "service"],
            "oneway": one_way,
            "length": 1000.0 * km,
            "speed_kph": 50.0,
        }
        made.add_edges_from([(u, v), (v, u)][: 2 - one_way], **data)
    return made


def test_osmnx_graphs_and_graphml(tmp_path):
    trips = {(11, 12): 1, (12, 11): 10}
    assert evaluate(from_networkx(graph(), trips), []).routing_cost == near((9 + 30) / 50)
    text = graph()
    for *_, data in text.edges(data=True):
        data |= {key: str(value) for key, value in data.items()}
    nx.write_graphml(text, path := tmp_path / "town.graphml")
    problem = read_problem(places((0, 0), (3, 0)), path, TRIP)
    assert evaluate(problem, []).vehicle_km == near(9) and len(problem.link_ids) == 3


def test_a_directed_graphs_edges_are_one_way_whatever_they_say():
    made = nx.DiGraph([(1, 2, {"time": 1, "oneway": False}), (2, 1, {"time": 9, "oneway": False})])
    assert evaluate(from_networkx(made, {(2, 1): 1}), []).routing_cost == 9


def test_the_ways_of_one_road_are_one_project(osm):
    high = {"highway": "primary", "name": "High Street", "ref": "A1;E4"}
    far = [(20, 0), (21, 0)]
    path = osm(([(0, 0), (1, 0)], high), ([(1, 0), (3, 0)], high), (far, high), DETOUR)
    for pick in (("class", "primary"), ("name", "high street"), ("ref", "E4")):
        problem = read_problem(places((0, 0), (3, 0)), path, TRIP, upgrades=[pick])
        assert problem.cost == near([3, 1]) and solve(problem, [3.1])[0].selected == ("1", "2")
    with pytest.raises(InputError, match='no road has the name "Hih Street". Did you mean'):
        read_problem(places((0, 0), (3, 0)), path, TRIP, upgrades=[("name", "Hih Street")])
    priced = drawn([(0, 0), (3, 3)], cost=[500])
    with pytest.raises(InputError, match="--cost-per-km"):
        read_problem(places((0, 0), (3, 0)), priced, TRIP, existing=path, upgrades=[("id", "1")])
    mixed = read_problem(
        places((0, 0), (3, 0)), priced, TRIP, existing=path, upgrades=[("id", "1")], cost_per_km=70
    )
    assert mixed.cost == near([500, 70])


def test_a_proposal_joins_both_carriageways_and_only_when_built(osm):
    way = {"highway": "trunk", "name": "Ring", "oneway": "yes"}
    path = osm(
        ([(0, 0), (5, 0), (10, 0), (10, 0.02)], way),
        ([(10, 0.02), (5, 0.02), (0, 0.02), (0, 0)], way),
    )
    ends, spur = places((5, -2), (1, 0.02), (6, 0)), drawn([(5, -2), (5, -0.01)])
    trips = pd.DataFrame({"origin": ["A", "C"], "destination": ["B", "B"], "demand": [1, 0]})
    assert evaluate(read_problem(ends, spur, trips, existing=path), ["1"]).vehicle_km == near(6.01)
    around = pd.DataFrame({"origin": ["A"], "destination": ["B"], "demand": [1]})
    problem = read_problem(places((4, 0), (4, 0.02)), spur, around, existing=path)
    assert [evaluate(problem, links).vehicle_km for links in ([], ["1"])] == pytest.approx(
        [12.02, 2.03], rel=5e-3
    )


def test_a_proposal_has_inner_junctions_only_if_asked_and_a_loose_end_is_named(osm):
    path, ends = osm(DETOUR), places((0, 0), (1.5, 3))
    crossing = [(0, 0), (2, 4)]
    for columns, km in (({}, 4.5), ({"junctions": [1]}, 11.25**0.5)):
        problem = read_problem(ends, drawn(crossing, **columns), TRIP, existing=path)
        assert evaluate(problem, ["1"]).vehicle_km == near(km)
    found = check(ends, drawn(crossing), TRIP, existing=path).set_index("kind")
    assert "The nearest road is 1,000 m away" in found["message"]["loose_end"]


def test_what_was_understood_is_said_and_drawn(osm, bnd, tmp_path):
    places((0.2, 0.2), (6.2, 2.7)).assign(population=[500, 900]).to_file(
        zones := tmp_path / "z.gpkg"
    )
    given = ("--links", osm(*town_ways()), "--nodes", zones, "--mean-trip", 7)
    answer = bnd("check", *given, "--out", out := tmp_path / "check.gpkg")
    said = " ".join(answer["understood"])
    assert "residential 4" in said and "one-way" in said and "Speeds from 25 to 60" in said
    roles = gpd.read_file(out, layer="bnd_understood")["role"].value_counts()
    assert (roles["connector"], roles["upgrade"], answer["warnings"]) == (2, 31, 0)
    bnd("solve", *given, "--budget", 3, "--out", study := tmp_path / "study.gpkg")
    bnd("report", study, "--out", report := tmp_path / "report.html")
    bnd("tables", study, "--out", tmp_path)
    for text in (report.read_text(), (tmp_path / "scenarios.csv").read_text()):
        assert "Modelled demand · © OpenStreetMap contributors" in text
