"""OpenStreetMap's rules of the road. Lengths are in km, and worked out by hand or by networkx."""

import itertools
import math
import random

import geopandas as gpd
import networkx as nx
import osmium
import pandas as pd
import pyogrio
import pytest
import shapely
from town import osm_xml, place

import bnd_engine
from bnd_engine import check, evaluate, read_problem, solve
from bnd_engine.model.frames import network_frame
from bnd_engine.reading.formats.osm import pbf_file

ROAD = {"highway": "primary", "maxspeed": "60"}
NO_TURN = {"restriction": "no_straight_on"}
TRIP = pd.DataFrame({"origin": ["A"], "destination": ["B"], "demand": [1]})
ENDS = ((0, 0), (5, 0))
STRAIGHT = 5
ROUND = 11


def near(value):
    return pytest.approx(value, rel=3e-3)


def bypassed(middle=ROAD):
    """Way 2 is the middle of the straight road. Ways 4 to 6 go round it."""
    return [
        ([(0, 0), (1, 0)], ROAD),
        ([(1, 0), (2, 0), (4, 0)], middle),
        ([(4, 0), (5, 0)], ROAD),
        ([(1, 0), (1, 0.1)], ROAD),
        ([(1, 0.1), (1, 0.5)], ROAD),
        ([(1, 0.5), (1, 3), (4, 3), (4, 0)], ROAD),
    ]


def places(*points):
    ids = [chr(ord("A") + number) for number in range(len(points))]
    shapes = shapely.points([place(*point) for point in points])
    return gpd.GeoDataFrame({"id": ids}, geometry=shapes, crs=4326)


def drawn(*points, **columns):
    line = shapely.LineString([place(*point) for point in points])
    return gpd.GeoDataFrame(pd.DataFrame([columns]), geometry=[line], crs=4326)


@pytest.fixture(params=[".osm", ".osm.pbf"])
def osm(request, tmp_path):
    """Writes the same roads as text and as the binary format."""
    numbers = itertools.count()

    def write(ways, **more):
        text = tmp_path / f"roads{next(numbers)}.osm"
        text.write_text(osm_xml(ways, **more))
        if request.param == ".osm":
            return text

        binary = text.with_suffix(request.param)
        with osmium.SimpleWriter(str(binary)) as writer:
            for item in osmium.FileProcessor(str(text)):
                writer.add(item)
        return binary

    return write


def km(roads, ends=ENDS, **options):
    return evaluate(read_problem(places(*ends), roads, TRIP, **options), []).vehicle_km


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"barrier": "bollard"}, ROUND),
        ({"barrier": "jersey_barrier"}, ROUND),
        ({"barrier": "bollard", "motorcar": "yes"}, STRAIGHT),
        ({"barrier": "gate"}, STRAIGHT),
        ({"barrier": "gate", "locked": "yes"}, ROUND),
        ({"barrier": "gate;kissing_gate"}, ROUND),
        ({"barrier": "toll_booth"}, STRAIGHT),
        ({"barrier": "gate", "access": "private"}, ROUND),
        ({"barrier": "lift_gate", "access": "destination"}, ROUND),
    ],
)
def test_barriers(osm, tags, expected):
    roads = osm(bypassed(), tagged_nodes={(2, 0): tags})
    assert [km(roads), km(roads, ENDS[::-1])] == near([expected, expected])


def test_a_barrier_leaves_both_its_sides_in_use_and_a_gate_lets_visitors_in(osm):
    roads = osm(bypassed(), tagged_nodes={(2, 0): {"barrier": "block"}})
    assert [km(roads, ((0, 0), (x, 0))) for x in (1.5, 2.5)] == near([1.5, 11.5])

    gate = {(2, 0): {"barrier": "gate", "access": "customers"}}
    assert km(osm(bypassed()[:2], tagged_nodes=gate), ((0, 0), (3, 0))) == near(3)


@pytest.mark.parametrize(
    ("to_way", "tags", "expected"),
    [
        (2, NO_TURN, ROUND),
        (4, {"restriction": "only_left_turn"}, ROUND),
        (2, {"restriction": "only_straight_on"}, STRAIGHT),
        (2, {"restriction:motorcar": "no_straight_on"}, ROUND),
        (2, {"restriction:hgv": "no_straight_on"}, STRAIGHT),
        (2, NO_TURN | {"except": "bicycle; motorcar"}, STRAIGHT),
        (2, NO_TURN | {"except": "psv"}, ROUND),
        (2, {"restriction": "no_right_turn_on_red"}, STRAIGHT),
        (2, NO_TURN | {"hour_on": "07:30", "hour_off": "19"}, ROUND),
        (99, {"restriction": "only_left_turn"}, STRAIGHT),
    ],
)
def test_a_restriction_holds_one_way_and_no_u_turn_undoes_it(osm, to_way, tags, expected):
    roads = osm(bypassed(), turns=[(1, (1, 0), to_way, tags)])
    assert [km(roads), km(roads, ENDS[::-1])] == near([expected, STRAIGHT])


@pytest.mark.parametrize(
    "tags",
    [
        {"restriction:conditional": "no_straight_on @ (Mo-Fr 07:00-09:00)"},
        NO_TURN | {"hour_on": "7", "hour_off": "9"},
        NO_TURN | {"day_on": "Sa", "day_off": "Su", "hour_on": "7", "hour_off": "19"},
    ],
)
def test_a_restriction_for_some_hours_is_counted_and_not_applied(osm, tags):
    problem = read_problem(places(*ENDS), osm(bypassed(), turns=[(1, (1, 0), 2, tags)]), TRIP)
    assert evaluate(problem, []).vehicle_km == near(STRAIGHT)
    assert "only at some times are not applied: 1." in " ".join(problem.notes)


def test_what_else_cannot_be_applied_is_counted(osm):
    in_winter = ROAD | {"motor_vehicle:conditional": "no @ (Nov-Apr)"}
    roads = osm(bypassed(in_winter), turns=[(1, [], 2, NO_TURN)])
    notes = " ".join(read_problem(places(*ENDS), roads, TRIP).notes)
    assert "seasons, are not applied: 1." in notes
    assert "junction is missing are left out: 1." in notes


def test_a_dead_end_is_a_place_to_turn_but_a_zone_is_not(osm):
    turns = [(1, (1, 0), 2, NO_TURN)]
    assert km(osm([*bypassed(), ([(1, 0.5), (0, 0.5)], ROAD)], turns=turns)) == near(STRAIGHT + 3)
    for zone in ((1, 0), (1, 0.05), (0.9, 0.3)):
        assert km(osm(bypassed(), turns=turns), (*ENDS, zone)) == near(ROUND)


def test_a_ban_via_a_way_bars_only_those_who_came_by_its_start(osm):
    ways = [*bypassed(), ([(1, -4), (1, 0)], ROAD)]
    roads = osm(ways, turns=[(1, [2], 3, NO_TURN)])
    trips = pd.DataFrame(
        {"origin": list("ACA"), "destination": list("BBD"), "demand": [1, 10, 100]}
    )
    problem = read_problem(places(*ENDS, (1, -4), (4, 0)), roads, trips, period="hour")

    scenario = evaluate(problem, [])
    assert scenario.vehicle_km == near(ROUND + 10 * 8 + 100 * 4)
    assert network_frame(problem, scenario).set_index("link_id")["flow"]["2"] == near(110)
    via_way = bnd_engine.assign(problem).links.set_index("link_id").loc["2"]
    assert [via_way["flow_ab"], via_way["time_ab"]] == near([110, 3 / 60])


def test_a_street_for_access_only_serves_its_own_places_and_no_others(osm):
    roads = osm(bypassed(ROAD | {"motor_vehicle": "destination"}))
    on_it = ((2, 0), (3, 0))
    assert [km(roads), km(roads, (*ENDS, *on_it))] == near([ROUND, ROUND])
    assert km(roads, ((0, 0), (3, 0))) == near(3)
    assert km(roads, ((2, 0), (5, 0))) == near(3)
    assert km(roads, on_it) == near(1)

    one_side = osm(bypassed(ROAD | {"access:backward": "delivery"}))
    assert [km(one_side), km(one_side, ENDS[::-1])] == near([STRAIGHT, ROUND])


def test_a_proposal_that_ends_on_a_street_for_access_only_is_named(osm):
    roads = osm(bypassed(ROAD | {"access": "destination"}))
    findings = check(places(*ENDS), drawn((0, 0), (0, -1), (3, 0)), TRIP, existing=roads)
    assert "access_only_end" in set(findings["kind"])


def random_town(seed):
    """A grid with gaps, one-way streets and restrictions. Each way joins two neighbours."""
    dice = random.Random(seed)
    grid = nx.grid_2d_graph(5, 5)
    spot = {(x, y): (x + dice.random() / 2, y + dice.random() / 2) for x, y in grid}
    is_rim = {node: bool({0, 4} & set(node)) for node in grid}
    ways = []
    for start, end in grid.edges:
        is_inner = not (is_rim[start] and is_rim[end])
        if not (is_inner and dice.random() < 0.2):
            one_way = dice.choice(["no", "no", "yes", "-1"]) if is_inner else "no"
            ways.append(([spot[start], spot[end]], ROAD | {"oneway": one_way}))

    legs = [
        (number, *ends[::step])
        for number, (ends, tags) in enumerate(ways, 1)
        for step, closing in ((1, "-1"), (-1, "yes"))
        if tags["oneway"] != closing
    ]
    turns = []
    for first in dice.sample(legs, 10):
        path = [first]
        for _ in range(dice.choice([1, 1, 2])):
            onward = [leg for leg in legs if leg[1] == path[-1][2] and leg[0] != path[-1][0]]
            path += dice.sample(onward, 1) if len(onward) > 1 else []
        if len(path) > 1:
            turns.append((path, dice.random() < 0.3))
    return ways, legs, turns, [spot[corner] for corner in ((0, 0), (4, 4), (0, 4), (4, 0), (2, 0))]


def lawful_km(legs, turns, origin, destination):
    """Shortest paths over the last two legs driven, with U-turns only at dead ends."""

    def is_banned(driven):
        for path, is_only in turns:
            for count in range(1, len(path)):
                is_under_way = list(driven[-count - 1 : -1]) == path[:count]
                follows_it = driven[-1] == path[count]
                if is_under_way and is_only and not follows_it:
                    return True
                if is_under_way and not is_only and follows_it and count == len(path) - 1:
                    return True
        return False

    graph = nx.DiGraph()
    states = [(leg,) for leg in legs if leg[1] == origin]
    graph.add_weighted_edges_from(("start", state, math.dist(*state[0][1:])) for state in states)
    for state in states:
        allowed = [leg for leg in legs if leg[1] == state[-1][2] and not is_banned((*state, leg))]
        for leg in [leg for leg in allowed if leg[0] != state[-1][0]] or allowed:
            if (state[-1], leg) not in graph:
                states.append((state[-1], leg))
            graph.add_edge(state, (state[-1], leg), weight=math.dist(*leg[1:]))
        if state[-1][2] == destination:
            graph.add_edge(state, "end", weight=0)
    return nx.shortest_path_length(graph, "start", "end", "weight")


def read_town(ways, turns, zones, folder):
    """The problem with one trip each way between all zones."""
    relations = [
        (
            path[0][0],
            path[0][2] if len(path) == 2 else [path[1][0]],
            path[-1][0],
            {"restriction": "only_left_turn" if is_only else "no_left_turn"},
        )
        for path, is_only in turns
    ]
    roads = folder / "roads.osm"
    roads.write_text(osm_xml(ways, turns=relations))

    rows = [(*pair, 1) for pair in itertools.permutations("ABCDE", 2)]
    return read_problem(places(*zones), roads, pd.DataFrame(rows, columns=TRIP.columns))


@pytest.mark.parametrize("seed", range(12))
def test_routes_are_those_of_a_router_that_bans_every_u_turn(seed, tmp_path):
    ways, legs, turns, zones = random_town(seed)
    expected = sum(lawful_km(legs, turns, *pair) for pair in itertools.permutations(zones, 2))
    problem = read_town(ways, turns, zones, tmp_path)
    assert evaluate(problem, []).vehicle_km == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("seed", [18, 26, 31])
def test_a_zone_that_no_lawful_route_serves_is_not_cut_off(seed, tmp_path):
    ways, legs, turns, zones = random_town(seed)
    with pytest.raises((nx.NetworkXNoPath, nx.NodeNotFound)):
        sum(lawful_km(legs, turns, *pair) for pair in itertools.permutations(zones, 2))
    assert evaluate(read_town(ways, turns, zones, tmp_path), []).vehicle_km < math.inf


@pytest.fixture
def banned(tmp_path):
    """Roads with a banned turn, and a proposal that starts at its junction."""
    roads = tmp_path / "roads.osm"
    roads.write_text(osm_xml(bypassed(), turns=[(1, (1, 0), 4, {"restriction": "only_left_turn"})]))
    proposal = drawn((1, 0), (2.5, -2), (4, 0), id="new", cost=1, capacity=2000)
    return read_problem(places(*ENDS), proposal, TRIP, existing=roads, period="hour")


@pytest.mark.parametrize("method", ["greedy2", "greedy1", "backward", "forward", "search", "exact"])
def test_every_method_keeps_the_ban_and_can_use_a_proposal_at_its_junction(banned, method):
    scenarios = solve(banned, [0, 1], method=method, iterations=20)
    assert [scenario.vehicle_km for scenario in scenarios] == near([ROUND, 7])


def test_the_ban_holds_in_traffic_and_in_a_stored_study_and_shows_in_no_link(banned, tmp_path):
    path = tmp_path / "study.gpkg"
    bnd_engine.write_study(path, bnd_engine.Study(banned, solve(banned, [0])))
    stored = bnd_engine.read_study(path).problem

    assert stored.link_ids == ("new", *"123456")
    assert list(pyogrio.read_dataframe(path, layer="bnd_nodes")["node_id"]) == ["A", "B"]
    links = bnd_engine.assign(stored).links
    assert list(links["flow_ab"]) == near([0, 1, 0, 1, 1, 1, 1])
    flows = network_frame(stored, evaluate(stored, []))
    assert list(flows["flow"]) == near([1] * 5)


@pytest.mark.parametrize(
    ("line", "hours_saved"),
    [
        ([(1, 0), (2.5, -2), (4, 0)], 4 / 60),
        ([(0.5, 0), (2.5, -1.5), (4.5, 0)], 5 / 60),
        ([(1, 0.3), (-2, 4), (3, 3)], 0),
    ],
)
def test_a_road_that_is_tried_saves_only_by_being_driven(banned, line, hours_saved):
    (today,) = solve(banned, [0])
    trial = bnd_engine.try_road(banned, today, drawn(*line).geometry[0].wkt, cost=1, speed=60)
    assert trial.saving == pytest.approx(hours_saved, abs=3e-4)


@pytest.mark.parametrize(
    "duration", ["45", "00:45", "0:45:00", "PT45M", "PT0H44M60S", "45 min", "0.75h"]
)
def test_a_ferry_takes_its_duration_however_it_is_split(osm, duration):
    ferry = {"route": "ferry", "motorcar": "yes", "duration": duration}
    shores = [([(0, 0), (1, 0)], ROAD), ([(4, 0), (5, 0)], ROAD), ([(2, 0), (2, 1)], ROAD)]
    roads = osm([([(1, 0), (2, 0), (4, 0)], ferry), *shores])
    halves = pd.concat([drawn((1, 0), (2, 0), **ferry), drawn((2, 0), (4, 0), **ferry)])
    layer = pd.concat([halves.assign(osm_id=7), *(drawn(*way, **tags) for way, tags in shores)])
    for source in (roads, layer):
        problem = read_problem(places(*ENDS), source, TRIP)
        assert evaluate(problem, []).routing_cost * 60 == near(47)


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ({"lanes": "5", "lanes:both_ways": "1"}, [2, 2]),
        ({"lanes": "4", "lanes:forward": "2", "lanes:both_ways": "1"}, [2, 1]),
        ({"lanes": "4", "lanes:psv": "2"}, [1, 1]),
        ({"lanes": "4", "lanes:bus:backward": "1"}, [2, 1]),
        ({"lanes": "3", "lanes:psv": "1", "lanes:bus": "1", "oneway": "yes"}, [2]),
        ({"lanes": "1"}, [0.5, 0.5]),
    ],
)
def test_only_lanes_for_cars_give_capacity(osm, tags, lanes):
    problem = read_problem(places(*ENDS), osm(bypassed(ROAD | tags)), TRIP, period="hour")
    todays_arcs = (problem.link == 1) & (problem.project < 0)
    assert list(problem.traffic.capacity[todays_arcs] / 1300) == lanes


@pytest.mark.parametrize(
    ("encoding", "declared", "name"),
    [
        ("utf-16", "UTF-16", "Mühlenstraße"),
        ("utf-16", "UTF-8", "中央通り"),
        ("utf-16-be", "UTF-8", "中央通り"),
        ("cp1252", "UTF-8", "Mühlenstraße"),
        ("cp1251", "windows-1251", "Тверская"),
        ("cp932", "Shift_JIS", "中央通り"),
        ("cp932", "UTF-8", "中央通り"),
    ],
)
def test_a_text_file_in_any_encoding(tmp_path, encoding, declared, name):
    text = osm_xml(bypassed(ROAD | {"name": name})).replace("UTF-8", declared)
    roads = tmp_path / "roads.osm"
    roads.write_bytes(text.encode(encoding))
    assert read_problem(places(*ENDS), roads, TRIP).links["name"][1] == name


def test_a_source_that_has_lost_its_rules_says_so(osm, monkeypatch):
    roads = osm(bypassed(), turns=[(1, (1, 0), 2, NO_TURN)])
    layer = pyogrio.read_dataframe(roads, layer="lines")
    for source, count in ((layer, 1), (roads, 0)):
        notes = read_problem(places(*ENDS), source, TRIP).notes
        assert sum("every turn is allowed" in note for note in notes) == count

    monkeypatch.setitem(pbf_file.OPTIONAL_PACKAGES, "osmium", "9999")
    problem = read_problem(places(*ENDS), roads, TRIP)
    is_binary = roads.suffix == ".pbf"
    assert evaluate(problem, []).vehicle_km == near(STRAIGHT if is_binary else ROUND)
    assert ("were not read" in " ".join(problem.settings["warnings"])) == is_binary


@pytest.mark.parametrize("snap", [None, 100, 500])
def test_a_place_joins_todays_roads_whatever_the_tolerance(osm, snap):
    roads = osm([([(0, 0), (0, 3), (5, 3), (5, 0)], ROAD)])
    ends = places((0.12, 0.03), (5, 0))
    problem = read_problem(ends, drawn((0, 0), (5, 0), cost=1), TRIP, existing=roads, snap=snap)
    assert solve(problem, [0])[0].routing_cost == near(0.12 / 30 + 10.97 / 60)
    assert not problem.settings["warnings"]


def test_a_proposal_that_leads_to_a_place_serves_it_and_a_remote_place_is_named(osm):
    roads = osm([([(0, 0), (5, 0)], ROAD)])

    def spur_to(y):
        ends = places((0, 0), (5, y))
        return read_problem(ends, drawn((5, 0), (5, y), cost=1, speed=60), TRIP, existing=roads)

    costs = [scenario.routing_cost * 60 for scenario in solve(spur_to(0.5), [0, 1])]
    assert costs == near([6, 5.5]) and not spur_to(0.5).settings["warnings"]

    remote = spur_to(4)
    assert solve(remote, [1])[0].routing_cost * 60 == near(9)
    assert 'only a proposal reaches "B"' in remote.settings["warnings"][0]
    with pytest.raises(bnd_engine.InfeasibleBudget):
        solve(remote, [0])
