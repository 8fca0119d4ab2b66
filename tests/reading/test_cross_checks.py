"""Faults that only the whole table shows: mirrored rows, stretched lengths, zones and one-ways."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from bnd_engine import InputError, check, evaluate, read_problem
from bnd_engine.model.geometry import lengths_km


def table(text):
    header, *rows = (line.split(",") for line in text.split())
    return pd.DataFrame(rows, columns=header)


def trips(*rows):
    return pd.DataFrame(rows, columns=["origin", "destination", "trips"])


def warnings_of(*sources, **options):
    found = check(*sources, **options)
    assert "error" not in set(found["severity"]), found["message"].tolist()
    return found["message"][found["severity"] == "warning"].tolist()


def cost_today(*sources, **options):
    return evaluate(read_problem(*sources, **options), []).routing_cost


def arcs_of(problem):
    ends = zip(problem.tail, problem.head)
    return sorted(problem.node_ids[tail] + problem.node_ids[head] for tail, head in ends)


# Rows that mirror each other

BOTH_WAYS = "1,a,b,4,500,0 2,b,a,4,500,0 3,b,c,6,500,0 4,c,b,7,500,0"
HEADER = "id,from,to,time,capacity,cost "
A_TO_C = trips(("a", "c", 500))


def test_a_row_for_each_direction_is_one_way():
    sources = (None, table(HEADER + BOTH_WAYS), A_TO_C)
    assert cost_today(*sources, model="plain", congestion=True) == pytest.approx(500 * 10 * 1.15)
    assert not warnings_of(*sources, model="plain", congestion=True)


def test_a_street_with_one_row_is_then_one_way_too():
    links = table(HEADER + BOTH_WAYS + " 5,c,a,1,500,0")
    assert cost_today(None, links, A_TO_C, model="plain") == 500 * 10


def test_the_user_can_keep_all_rows_two_way():
    sources = (None, table(HEADER + BOTH_WAYS), A_TO_C)
    options = {"model": "plain", "columns": {"oneway": ""}}
    assert len(read_problem(*sources, **options).tail) == 8
    assert not warnings_of(*sources, **options)


def test_gmns_rows_that_are_called_undirected():
    links = table(
        "link_id,from_node_id,to_node_id,directed,length,free_speed "
        "1,a,b,0,2,60 2,b,a,0,2,60 3,b,c,0,3,60 4,c,b,0,3,60 5,c,a,0,1,60"
    )
    assert arcs_of(read_problem(None, links, A_TO_C)) == ["ab", "ba", "bc", "ca", "cb"]


def test_a_column_that_marks_one_way_rows_is_believed_of_the_rest():
    links = table(HEADER + BOTH_WAYS + " 5,c,a,1,500,0 6,c,d,1,500,0")
    links["oneway"] = [0, 0, 0, 0, 1, 0]
    problem = read_problem(None, links, A_TO_C, model="plain")
    assert arcs_of(problem) == ["ab", "ba", "bc", "ca", "cb", "cd", "dc"]


def test_lines_that_mirror_each_other():
    west, middle, east = (0, 0), (1000, 0), (3000, 0)
    ends = [(west, middle), (middle, west), (middle, east), (east, middle)]
    links = gpd.GeoDataFrame({"status": ["existing"] * 4}, geometry=shapely.linestrings(ends))
    places = gpd.GeoDataFrame({"id": ["a", "c"]}, geometry=shapely.points([west, east]))
    problem = read_problem(places, links, A_TO_C, crs="EPSG:32631")
    assert (problem.link >= 0).sum() == 4


def test_a_proposal_in_one_row_stays_two_way_and_is_named():
    links = table(HEADER + BOTH_WAYS + " 5,c,a,1,500,9")
    links["name"] = ["", "", "", "", "Bypass"]
    problem = read_problem(None, links, A_TO_C, model="plain")
    assert evaluate(problem, [5]).routing_cost == 500
    assert "link 5 (Bypass): it is read as a two-way road" in problem.notes[0]


def test_a_few_mirrored_rows_are_only_questioned():
    links = table(HEADER + "1,a,b,4,500,0 2,b,a,4,500,0 3,c,b,6,500,0 4,c,d,7,500,0")
    (warning,) = warnings_of(None, links, A_TO_C, model="plain")
    assert "link 2: it mirrors row 1" in warning
    assert cost_today(None, links, A_TO_C, model="plain") == 500 * 10


def test_candidates_that_are_listed_twice_still_buy_both_directions():
    links = table("id,from,to,length_km 1,a,b,8 2,b,a,8 3,b,c,16 4,c,b,16")
    problem = read_problem(None, links, A_TO_C)
    assert evaluate(problem, [2, 4]).routing_cost == pytest.approx(500 * 24 / 80)
    assert "mirrors row" in problem.notes[0]


@pytest.mark.parametrize(
    "rows",
    [
        "1,a,c,9,500,4,900,5,upgrade,X 2,c,a,9,500,3,900,8,upgrade,X",
        "1,a,c,9,500,,,0,existing, 2,c,a,4,900,,,5,new,",
        "1,a,c,9,500,,,0,existing, 2,c,a,9,500,4,900,5,upgrade,",
    ],
)
def test_upgrades_and_alternatives_may_share_their_ends(rows):
    links = table("id,from,to,time,capacity,new_time,new_capacity,cost,status,alternative " + rows)
    problem = read_problem(None, links, A_TO_C, model="plain")
    assert evaluate(problem, [2]).routing_cost < 500 * 9
    assert not warnings_of(None, links, A_TO_C, model="plain")


# Lengths against the map


def chain(count, latitude):
    """Links from node 0 to node ``count``, in several directions."""
    steps = np.random.default_rng(1).uniform(0.003, 0.02, (count + 1, 2))
    points = (11.3, latitude) + steps.cumsum(axis=0)
    nodes = pd.DataFrame({"id": range(count + 1), "x": points[:, 0], "y": points[:, 1]})
    lines = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    ends = {"id": range(count), "from": range(count), "to": range(1, count + 1)}
    links = gpd.GeoDataFrame(ends, geometry=lines, crs=4326).assign(speed=60, status="existing")
    return nodes, links, lengths_km(links.geometry, "")


@pytest.mark.parametrize("latitude", [35, -47, 62])
@pytest.mark.parametrize("crs", [3857, 4326, None])
def test_lengths_that_were_measured_in_web_mercator(latitude, crs):
    nodes, links, km = chain(6, latitude)
    links["length_m"] = links.to_crs(3857).length.round()
    if crs:
        sources = (None, links.to_crs(crs), trips((0, 6, 60)))
    else:
        sources = (nodes, pd.DataFrame(links.drop(columns="geometry")), trips((0, 6, 60)))
    assert cost_today(*sources) == pytest.approx(km.sum(), rel=1e-3)
    assert "Web Mercator" in warnings_of(*sources)[0]


def test_a_detour_factor_is_not_taken_for_the_stretch():
    _, links, km = chain(6, latitude=39.6)  # The stretch is 1.3 here.
    sources = (None, links.assign(length_km=1.3 * km), trips((0, 6, 60)))
    assert cost_today(*sources) == pytest.approx(1.3 * km.sum())
    assert not warnings_of(*sources)


def test_winding_roads_that_were_measured_in_web_mercator():
    _, links, _ = chain(30, latitude=52)
    links["length_m"] = links.to_crs(3857).length * np.resize([1, 1.1, 1.25], 30)
    assert "Web Mercator" in warnings_of(None, links, trips((0, 30, 60)))[0]


def test_lengths_are_held_against_coordinates_that_look_like_degrees():
    nodes, links, km = chain(6, latitude=48)
    links = pd.DataFrame(links.drop(columns="geometry"))
    demand = trips((0, 6, 60))
    in_metres = links.assign(length_km=1000 * km)
    assert cost_today(nodes, in_metres, demand) == pytest.approx(km.sum())
    assert "typically 2 times" in warnings_of(nodes, links.assign(length_km=2 * km), demand)[0]
    assert not warnings_of(nodes, links.assign(length_km=km), demand)

    on_a_plane = links.assign(length_km=shapely.length(chain(6, 48)[1].geometry.to_numpy()))
    assert not warnings_of(nodes, on_a_plane, demand)


# Zones

ROAD = gpd.GeoDataFrame(
    {"speed": [60], "status": "existing"},
    geometry=[shapely.LineString([(500_000, 0), (520_000, 0)])],
    crs=32631,
)
A_TO_B = trips(("A", "B", 60))


def squares(*centres_and_sides, **columns):
    boxes = [
        shapely.box(500_000 + x - side / 2, -side / 2, 500_000 + x + side / 2, side / 2)
        for x, side in centres_and_sides
    ]
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=32631)


PARTS = ((2000, 3000), (12_000, 1000), (20_000, 1000))


@pytest.mark.parametrize(
    "columns",
    [
        {"zone": ["A", "A", "B"]},
        {"id": ["A", "A", "B"]},
        {"name": ["A", "A", "B"], "population": [70, 70, 5]},
        {"id": [1, 2, 3], "zone": ["A", "A", "B"], "population": [70, 70, 5]},
        {"id": [1, 2, 3], "zone": ["A", "A", "B"]},
    ],
)
def test_a_zones_polygons_count_by_their_areas(columns):
    zones = squares(*PARTS, **columns)
    assert cost_today(zones, ROAD, A_TO_B) == pytest.approx(0.9 * 18 + 0.1 * 8, rel=1e-3)
    assert not warnings_of(zones, ROAD, A_TO_B)


def test_a_zones_polygons_count_by_their_own_populations():
    zones = squares(*PARTS, zone=["A", "A", "B"], population=[10, 30, 5])
    assert cost_today(zones, ROAD, A_TO_B) == pytest.approx(0.25 * 18 + 0.75 * 8, rel=1e-3)


def test_points_that_share_a_zone_equally_are_told_of():
    zones = squares(*PARTS, zone=["A", "A", "B"])
    problem = read_problem(zones.set_geometry(zones.centroid), ROAD, A_TO_B)
    assert any("equally" in note for note in problem.notes)


@pytest.mark.parametrize(
    ("headings", "crs"),
    [(("x", "y"), 32631), (("lon", "lat"), 4326), (("centroid_x", "centroid_y"), 4326)],
)
def test_a_centre_beside_a_polygon_is_used(headings, crs):
    centres = gpd.GeoSeries(shapely.points([(501_000, 0), (520_000, 0)]), crs=32631).to_crs(crs)
    zones = squares((4000, 8000), (20_000, 1000), id=["A", "B"])
    zones[list(headings)] = centres.get_coordinates().to_numpy()
    assert cost_today(zones, ROAD, A_TO_B) == pytest.approx(19, rel=1e-3)
    assert not warnings_of(zones, ROAD, A_TO_B)


def test_centres_that_lie_elsewhere_are_questioned():
    zones = squares((4000, 8000), (20_000, 1000), id=["A", "B"], x=[7e6, 8e6], y=[1e6, 1e6])
    assert cost_today(zones, ROAD, A_TO_B) == pytest.approx(16, rel=1e-3)
    assert "x and y lie far from the polygons" in warnings_of(zones, ROAD, A_TO_B)[0]


LINE = table("id,from,to,time,cost 1,1,2,5,0 2,2,3,5,0 3,3,4,5,0")


def test_where_every_node_is_a_centroid_routes_pass_them():
    nodes = table("id,is_centroid 1,1 2,1 3,1 4,1")
    assert cost_today(nodes, LINE, trips((1, 4, 10)), model="plain") == 150


def test_a_refusal_names_the_centroids_that_cause_it():
    nodes = table("id,is_centroid 1,1 2,1 3,0 4,1")
    with pytest.raises(InputError, match=r"pass through centroids.* 3 of the 4 nodes"):
        read_problem(nodes, LINE, trips((1, 4, 10)), model="plain")


@pytest.mark.parametrize(
    ("header", "minutes"), [("o_zone_id,d_zone_id,trips", 15), ("from_node,to_node,trips", 5)]
)
def test_the_trips_headings_choose_between_zones_and_ids(header, minutes):
    sources = (table("id,zone 1,1 2,3 3,0 4,2"), LINE, table(header + " 1,2,1"))
    ends = dict(zip(("origin", "destination"), header.split(",")))
    assert cost_today(*sources, model="plain", columns=ends) == minutes
    assert not warnings_of(*sources, model="plain", columns=ends)


def test_a_code_with_two_names_may_not_stand_alone():
    nodes = table("id,name 1,Ash 2,Elm 3,Oak 4,Yew")
    demand = table("origin,origin_name,destination,trips 7,Ash,4,1 7,Elm,4,1 7,,4,1")
    with pytest.raises(InputError, match='7 stands for both "Ash" and "Elm"'):
        read_problem(nodes, LINE, demand, model="plain")


def test_namesakes_are_told_in_the_alphabets_order():
    names = list("abcdefghijkl")
    nodes = pd.DataFrame({"id": range(1, 25), "name": names * 2})
    found = check(nodes, LINE, trips(*((name, "a", 1) for name in names)), model="plain")
    messages = found["message"][found["kind"] == "zones"]
    assert [message.split('"')[1] for message in messages] == names


# One-way streets

STREETS = "id,from,to,length_km,oneway,name "
BOTH_TOWNS = trips(("w", "e", 3000), ("e", "w", 3000))
APPROACHES = "1,w,a,2,0, 2,b,e,2,0, "


@pytest.mark.parametrize(
    "street",
    ["3,b,a,0.2,1,Mill", "3,a,b,0.2,-1,Mill", "3,b,m,0.15,1,Mill 6,m,a,0.05,1,Mill"],
)
def test_a_one_way_street_that_forces_a_long_detour(street):
    links = table(STREETS + APPROACHES + street + " 4,a,n,1.6,0, 5,n,b,1.6,0,")
    (warning,) = warnings_of(None, links, BOTH_TOWNS)
    assert "link 3 (Mill): it is one-way, which sends 3,000 trips" in warning
    assert "about 6 minutes and costs at least 300 hours" in warning


@pytest.mark.parametrize(
    "streets",
    [
        "3,a,b,3,1, 4,b,c,0.3,0, 5,c,d,3,1, 6,d,a,0.3,0,",  # A pair of streets.
        "3,b,a,0.2,1, 4,a,c,2,1, 5,c,d,0.02,0, 6,d,f,4,1, 7,f,g,0.02,0, 8,g,b,2,1,",  # A median.
        "3,b,a,0.2,1, 4,a,n,0.3,0, 5,n,b,0.3,0,",  # A block.
    ],
)
def test_ordinary_one_way_streets_are_not_questioned(streets):
    assert not warnings_of(None, table(STREETS + APPROACHES + streets), BOTH_TOWNS)


def test_a_long_detour_for_few_trips_is_not_questioned():
    links = table(STREETS + APPROACHES + "3,b,a,0.2,1, 4,a,n,1.6,0, 5,n,b,1.6,0,")
    assert not warnings_of(None, links, trips(("w", "e", 10), ("e", "w", 3000)))


def test_the_backward_way_in_andorra(data):
    folder = data / "terrain" / "andorra"
    found = check(folder / "places.csv", folder / "andorra.osm.pbf", folder / "od.csv")
    (message,) = found["message"][found["kind"] == "wrong_way"]
    assert "6182542 (Avinguda Sant Antoni)" in message


def test_an_island_is_named_by_its_roads():
    links = table("id,from,to,length_km,street_name 1,a,c,1,High 2,x,y,1,Quay")
    assert "Links 2 (Quay) form an island" in warnings_of(None, links, A_TO_C)[0]
