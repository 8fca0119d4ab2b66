"""Other tools' networks, units, and files that are packed or not what they seem."""

import gzip
import io
import zipfile

import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import COST_WITH_A, DEMAND, layer

from bnd_engine import InputError, check, evaluate, read_problem, zone_times

BACK = pd.DataFrame({"origin": [2], "destination": [1], "demand": [1]})


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")), keep_default_na=False, dtype=str)


def cost(links, demand=BACK, nodes=None, **options):
    links = table(links) if isinstance(links, str) else links
    return evaluate(read_problem(nodes, links, demand, **options), []).routing_cost


@pytest.mark.parametrize(
    ("links", "options", "expected"),
    [
        ("id,from,to,length_m / 1,1,2,3000", {}, 0.1),
        ("id,from,to,Length (mi),speed_mph / 1,1,2,10,40", {}, 0.25),
        ("id,from,to,LengthFt,Speed [m/s] / 1,1,2,11811.02,10", {}, 0.1),
        ("id,from,to,延長(m),制限速度 / 1,1,2,6000,60", {}, 0.1),
        (
            "id,from,to,length,speed / 1,1,2,2,20",
            {"length_unit": "miles", "speed_unit": "mph"},
            0.1,
        ),
        ("id,from,to,km,speed / 1,1,2,16.09344,50 mph", {}, 0.2),
        ("id,from,to,km,speed,oneway,project / 1,1,2,3,NA,NULL,None", {}, 0.1),
        ("id,from,to,km,speed_ab,speed_ba / 1,1,2,3,60,15", {}, 0.2),
        ("id,from,to,km,AB_SPEED,BA_SPEED,DIR / 1,1,2,3,,10,-1", {}, 0.3),
        ("id,from,to,km,DIRECTION / 1,1,2,3,1 / 2,2,1,6,1", {}, 0.2),
        ("id,from,to,km,oneway / 1,1,2,3,F / 2,1,2,6,T / 3,1,2,9,B", {}, 0.2),
        ("id,from,to,time,reverse_time,cost / 1,1,2,5,9,0", {"model": "plain"}, 9),
        (
            "id,from,to,t1,t2,cost / 1,1,2,5,9,0",
            {"model": "plain", "columns": {"time": "t1", "reverse_time": "t2"}},
            9,
        ),
        (
            "link_id,a_node,b_node,direction,distance,modes,speed_ab / 1,1,2,0,100,wb,0"
            " / 2,1,2,0,3000,cw,0",
            {},
            0.1,
        ),
        ("link_id,a_node,b_node,direction,travel_time_ab,travel_time_ba / 1,1,2,0,5,9", {}, 9),
        ("id,source,target,cost,reverse_cost,length_m / 1,1,2,1,-1,300 / 2,1,2,-1,1,3000", {}, 0.1),
        ("id,source,target,cost,reverse_cost / 1,1,2,1,-1 / 2,1,2,4,7", {"model": "plain"}, 7),
        (
            "gid,source,target,one_way,length_m,tag_id / 1,1,2,2,300,122 / 2,1,2,3,3000,106",
            {},
            0.05,
        ),
        (
            "link_id,from_node_id,to_node_id,dir_flag,length,free_speed,lanes"
            " / 1,2,1,1,1,60,0 / 2,2,1,-1,5,60,2",
            {},
            5,
        ),
    ],
)
def test_small_networks(links, options, expected):
    assert cost(links, **options) == pytest.approx(expected, rel=1e-5)


def test_times_keep_their_unit_and_minutes_follow_from_it():
    links = table("id,from,to,time (h),new_time_s,cost / 1,1,2,2,1800,4")
    problem = read_problem(None, links, BACK, model="plain")
    built = evaluate(problem, ["1"])
    assert built.routing_cost == 0.5 and zone_times(problem, built)["minutes_saved"].tolist() == [
        90,
        90,
    ]


@pytest.mark.parametrize(
    ("columns", "km", "warned"),
    [
        ({"length_km": 3010}, 3.01, "read as metres"),
        ({"length_m": 3}, 3, "read as km"),
        ({"length_km": 9843}, 3, "read as feet"),
        ({"length_km": 1.5}, 1.5, "0.5 times"),
        ({"speed": 900}, 3, "900 km/h is implausible"),
        ({"dir": "NB"}, 3, "the column dir is not used"),
        ({"speed_class": "fast"}, 3, "the column speed_class is not used"),
    ],
)
def test_what_does_not_fit_is_warned_of(columns, km, warned):
    roads = layer("LINESTRING(0 0, 3 0)", **{name: [value] for name, value in columns.items()})
    problem = read_problem(layer("POINT(0 0)", "POINT(3 0)", id=[1, 2]), roads, BACK)
    assert evaluate(problem, []).vehicle_km == pytest.approx(km, rel=1e-3)
    (warning,) = problem.settings["warnings"]
    assert warned in warning


def test_a_length_without_a_unit_and_degrees_called_metres_are_refused():
    with pytest.raises(InputError, match="the unit of length is not known"):
        cost("id,from,to,length / 1,1,2,3")
    roads = gpd.GeoDataFrame(
        geometry=[shapely.LineString([(8.512, 47.37), (8.55, 47.391)])], crs=3857
    )
    with pytest.raises(InputError, match="look like degrees"):
        cost(roads.assign(from_id=1, to_id=2))


def test_degenerate_lines_are_left_out():
    roads = layer(
        "LINESTRING(0 0, 3 0)", "LINESTRING(3 0, 3 0)", "LINESTRING EMPTY", "POINT(1 1)", None
    )
    places = layer("POINT(0 0)", "POINT(3 0)", id=[1, 2])
    assert cost(roads, nodes=places) == pytest.approx(0.1)
    assert (check(places, roads, BACK)["severity"] == "warning").sum() == 4


def test_an_aequilibrae_project_brings_its_centroids(tmp_path):
    links = table(
        "link_id,a_node,b_node,direction,free_flow_time"
        " / 1,2,3,0,1 / 2,3,1,0,1 / 3,2,4,0,5 / 4,4,1,0,5"
    )
    nodes = pd.DataFrame({"node_id": [1, 2, 3, 4], "is_centroid": [1, 1, 1, 0]})
    for name, frame in (("links", links), ("nodes", nodes)):
        gpd.GeoDataFrame(frame, geometry=[None] * 4, crs=4326).to_file(
            tmp_path / "project_database.sqlite", layer=name, driver="SQLite"
        )
    assert cost(tmp_path) == 10


def test_gmns_shapes_in_a_file_of_their_own_give_lengths(files, tmp_path):
    links = "link_id,from_node_id,to_node_id,directed,geometry_id,free_speed\n1,2,1,1,g,60\n"
    (tmp_path / "geometry.csv").write_text(
        'geometry_id,geometry\ng,"LINESTRING(0 0, 0 4000, 3000 4000)"\n'
    )
    (tmp_path / "config.csv").write_text("long_length,speed,crs\nkm,kph,6677\n")
    assert cost(files(links=links)[1]) == pytest.approx(7, rel=1e-3)


def test_tntp_with_free_numbers_and_infinite_times(tmp_path):
    rows = ["70\t900\t1\t0\tinf", "900\t5\t1\t2\t\t", "900\t5\t1\t2\t3"]
    text = "<NUMBER OF NODES> 3\n~\tinit\tterm\tcapacity\tlength\tfree_flow_time\tb\t;\n"
    (path := tmp_path / "net.tntp").write_text(
        text + "".join(f"\t{row.removesuffix(chr(9))}\t0\t;\n" for row in rows)
    )
    assert cost(path, table("origin,destination,demand / 70,5,2")) == 6


def test_omx_lookups_and_missing_values(tmp_path):
    with h5py.File(path := tmp_path / "od.omx", "w") as store:
        store["data/m"], store["lookup/district"], store["lookup/taz"] = (
            np.array([[0, 10], [-1.0, 0]]),
            [1, 1],
            [2, 1],
        )
        store["data/m"].attrs["NA"] = -1
    links = "id,from,to,km,oneway / 1,2,1,3,1"
    assert cost(links, path) == pytest.approx(1)
    with h5py.File(path, "a") as store:
        store["lookup/row"] = [1, 2]
    with pytest.raises(InputError, match="--column origin=NAME: row, taz"):
        cost(links, path)
    assert cost(links, path, columns={"origin": "taz"}) == pytest.approx(1)


def test_totals_count_once_and_rows_can_be_chosen():
    links = "id,from,to,km / 1,1,2,30"
    rows = "origin,destination,year,mode,trips / 1,2,2020,Car,6"
    rows += " / 1,2,2020,Rail,4 / 1,2,2020,Total,10 / 2,1,2020,Car,1"
    assert (
        cost(links, table(rows)) == 11
        and cost(links, table(rows), demand_where={"mode": "car"}) == 7
    )
    problem = read_problem(None, table(links), table(rows.replace("Total", "Bus")))
    assert problem.demand_total == 21 and "more than once" in problem.settings["warnings"][0]


def test_packed_tables_open_and_binary_files_are_not_blamed_on_their_encoding(files, tmp_path):
    nodes, links, demand = files()
    (packed := tmp_path / "od.csv.gz").write_bytes(gzip.compress(DEMAND.encode("utf-16")))
    with zipfile.ZipFile(zipped := tmp_path / "od.zip", "w") as archive:
        archive.writestr("flows/od.csv", DEMAND)
        archive.writestr("README.txt", "About")
    for path in (packed, zipped, f"{zipped}:od.csv"):
        assert evaluate(read_problem(nodes, links, path), ["a"]).routing_cost == pytest.approx(
            COST_WITH_A
        )
    noise = np.random.default_rng(0).bytes(3000)
    for content, kind in ((b"PAR1" + noise, "Parquet"), (noise, "unknown")):
        demand.write_bytes(content)
        with pytest.raises(InputError, match=rf"not a text file. Its format \({kind}\)"):
            read_problem(nodes, links, demand)
