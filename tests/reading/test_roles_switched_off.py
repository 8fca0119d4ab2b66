"""``ROLE=`` switches off any column, in every format: its values then change nothing."""

import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from bnd_engine import InputError, read_problem
from bnd_engine.model.columns import DEMAND_ROLES, LINK_ROLES, NODE_ROLES

POINTS = {1: (24.5, 61), 2: (24.6, 61), 3: (24.6, 61.05)}
ENDS = [(1, 2), (2, 3), (3, 1)]
NODES = pd.DataFrame([(n, *at) for n, at in POINTS.items()], columns=["id", "lon", "lat"])
TRIPS = pd.DataFrame({"origin": [1, 3], "destination": [3, 2], "trips": [10, 20]})
TAILS, HEADS = zip(*ENDS)

# For each format, the columns that make it that format, and the options that it is read with.
FORMATS = {
    "highway": ({"from": TAILS, "to": HEADS}, {}),
    "plain": ({"from": TAILS, "to": HEADS, "time": 9, "speed": 40}, {"model": "plain"}),
    "gmns": ({"from_node_id": TAILS, "to_node_id": HEADS, "free_speed": 40, "length": 6}, {}),
    "aequilibrae": ({"a_node": TAILS, "b_node": HEADS, "direction": 0, "distance": 6000}, {}),
    "pgrouting": ({"source": TAILS, "target": HEADS}, {}),
    "osmnx": ({"u": TAILS, "v": HEADS, "key": 0, "highway": "primary"}, {}),
    "matsim": ({"from": TAILS, "to": HEADS, "freespeed": 10, "permlanes": 1}, {}),
    "osm": ({"highway": "primary"}, {}),
}
# For each role: its heading where the formats share one, and two sets of values for it.
LINK_COLUMNS = {
    "link_id": ("link_id", [7, 8, 9], [1, 2, 3]),
    "length_km": ("length_km", 6, 7),
    "cost": ("cost", [0, 0, 5], [0, 0, 6]),
    "status": ("status", "existing", ["existing", "existing", "ignore"]),
    "speed": ("speed", 50, 60),
    "reverse_speed": ("speed_ba", 50, 60),
    "general_speed": ("general_speed", 50, 60),
    "expressway_speed": ("expressway_speed", 90, 100),
    "time": ("time", 7, 8),
    "reverse_time": ("time_ba", 7, 8),
    "new_time": ("new_time", 3, 4),
    "capacity": ("capacity", 900, 800),
    "reverse_capacity": ("capacity_ba", 900, 800),
    "new_capacity": ("new_capacity", 2000, 3000),
    "alpha": ("alpha", 0.2, 0.3),
    "beta": ("beta", 2, 3),
    "toll": ("toll", 1, 2),
    "alternative": ("alternative", "a", ""),
    "oneway": ("oneway", 1, 0),
    "project": ("project", ["a", "a", "b"], ""),
    "force": ("force", "in", ""),
    "road_kind": ("road_kind", "road", "expressway"),
    "junctions": ("junctions", 1, 0),
    "lanes": ("lanes", [2, 2, 0], 4),
    "modes": ("modes", ["car", "car", "walk"], "car"),
}
OWN_HEADINGS = {
    "gmns": {"speed": "free_speed", "modes": "allowed_uses", "oneway": "directed"},
    "aequilibrae": {"oneway": "direction", "time": "free_flow_time", "alpha": "b"},
    "matsim": {"speed": "freespeed"},
    "osm": {"speed": "maxspeed", "reverse_speed": "maxspeed:backward"},
    "osmnx": {"speed": "speed_kph", "time": "travel_time"},
}
TNTP = """<NUMBER OF NODES> 3
<FIRST THRU NODE> {}
<END OF METADATA>
~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\ttoll\tcost\t;
1 2 900 6 5 0.15 4 0 0 ;
2 3 900 6 5 0.15 4 0 0 ;
3 2 900 6 5 0.15 4 0 0 ;
1 3 {capacity} 6 20 {alpha} {beta} {toll} {cost} ;
"""


def roads(columns):
    lines = [shapely.LineString([POINTS[tail], POINTS[head]]) for tail, head in ENDS]
    return gpd.GeoDataFrame(pd.DataFrame(columns, index=range(3)), geometry=lines, crs=4326)


def outcome(role, links, nodes=NODES, trips=TRIPS, **options):
    """All that the reading gives to the methods, or why it was refused."""
    try:
        problem = read_problem(nodes, links, trips, columns={role: ""}, **options)
    except InputError as error:
        return str(error)

    arrays = [problem.tail, problem.head, problem.time, problem.length, problem.project]
    arrays += [problem.cost, problem.forced, problem.no_through, problem.origin, problem.demand]
    if traffic := problem.traffic:
        arrays += [traffic.capacity, traffic.alpha, traffic.beta, traffic.toll, traffic.alternative]
    names = (problem.link_ids, problem.node_ids, problem.node_names, problem.settings["warnings"])
    return [np.nan_to_num(array, nan=-1).tolist() for array in arrays], names


def test_every_role_of_a_link_is_tried():
    assert {*LINK_COLUMNS, "from_id", "to_id"} == set(LINK_ROLES)


@pytest.mark.parametrize("format_name", FORMATS)
def test_a_links_column_that_is_switched_off_changes_nothing(format_name):
    base, options = FORMATS[format_name]
    still_read = []
    refused = {}
    for role, (heading, *values) in LINK_COLUMNS.items():
        heading = OWN_HEADINGS.get(format_name, {}).get(role, heading)
        tables = [roads({"capacity": 700, **base, heading: cells}) for cells in values]
        one, other = (outcome(role, links, **options) for links in tables)
        if one != other:
            still_read.append(role)
        if isinstance(one, str):
            refused[role] = one
    assert not still_read
    # GMNS's times come from its lengths and speeds.
    assert list(refused) == (["length_km", "speed"] if format_name == "gmns" else [])


@pytest.mark.parametrize("role", ["capacity", "alpha", "beta", "toll", "cost", "no_through"])
def test_the_same_holds_in_tntp(role, tmp_path):
    usual = {"capacity": 900, "alpha": 0.15, "beta": 4, "toll": 0, "cost": 0}
    texts = [
        TNTP.format(1, **usual),
        TNTP.format(3 if role == "no_through" else 1, **usual | {role: 7}),
    ]
    outcomes = []
    for text in texts:
        (tmp_path / "net.tntp").write_text(text)
        outcomes.append(outcome(role, tmp_path / "net.tntp", nodes=None))
    assert outcomes[0] == outcomes[1] and not isinstance(outcomes[0], str)


@pytest.mark.parametrize("format_name", FORMATS)
@pytest.mark.parametrize(
    ("role", "columns"),
    [
        ("name", {"name": ["a", "b", "c"]}),
        ("zone", {"zone": [3, 2, 1]}),
        ("weight", {"weight": [1, 2, 3]}),
        ("no_through", {"is_centroid": [0, 1, 0]}),
        ("no_through", {"node_type": ["", "centroid", ""]}),
    ],
)
def test_a_places_column_that_is_switched_off_changes_nothing(format_name, role, columns):
    base, options = FORMATS[format_name]
    links = roads(base)
    without = outcome(role, links, **options)
    assert outcome(role, links, NODES.assign(**columns), **options) == without
    assert not isinstance(without, str)


def test_without_their_ends_links_meet_by_their_lines():
    links = roads({"from": [1, 1, 1], "to": [9, 9, 9]})
    problem = read_problem(NODES, links, TRIPS, columns={"from_id": "", "to_id": ""})
    assert problem.node_count >= 3


@pytest.mark.parametrize("role", [*NODE_ROLES, *DEMAND_ROLES, "from_id", "to_id"])
def test_any_other_role_can_be_switched_off_or_is_said_to_be_needed(role):
    text = "origin,origin_name,destination,destination_name,trips\n1,a,3,c,10"
    nodes = NODES.assign(name=["a", "b", "c"])
    links = roads({"from": TAILS, "to": HEADS})
    found = outcome(role, links, nodes, pd.read_csv(io.StringIO(text)))
    is_needed = role in ("node_id", "lon", "lat", "demand", "from_id", "to_id")
    assert isinstance(found, str) == is_needed
    assert not is_needed or "is switched off" in found
