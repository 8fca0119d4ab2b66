"""OMX, TNTP, GeoJSON and osm2pgrouting files in their less usual forms."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bnd_engine import InputError, evaluate, read_problem

ROW = pd.DataFrame({"id": [1, 2], "from": [1, 2], "to": [2, 3], "time": [2, 3], "cost": 0})


def trips(origin, destination, count=1):
    return pd.DataFrame({"origin": [origin], "destination": [destination], "demand": [count]})


def omx_pairs(tmp_path, matrix, lookups, **options):
    with h5py.File(path := tmp_path / "od.omx", "w") as store:
        store["data/cars"] = np.array(matrix, float)
        for name, (zones, dim) in lookups.items():
            store[f"lookup/{name}"] = zones
            if dim is not None:
                store[f"lookup/{name}"].attrs["DIM"] = dim

    problem = read_problem(None, ROW, path, model="plain", **options)
    ids = np.array(problem.node_ids, int)
    return sorted(zip(ids[problem.origin], ids[problem.destination], problem.demand))


@pytest.mark.parametrize(
    ("matrix", "rows", "columns", "expected"),
    [
        ([[0, 7, 0], [0, 0, 0], [0, 0, 5]], [1, 2, 3], [1, 3, 2], [(1, 3, 7), (3, 2, 5)]),
        ([[7, 0], [0, 5]], [1, 2], [2, 3], [(1, 2, 7), (2, 3, 5)]),
        ([[7, 0, 5]], [2], [3, 2, 1], [(2, 1, 5), (2, 3, 7)]),
        ([[7], [5]], [3, 1], [2], [(1, 2, 5), (3, 2, 7)]),
        ([[7]], [3], [1], [(3, 1, 7)]),
    ],
)
def test_omx_lookups_for_rows_and_for_columns(tmp_path, matrix, rows, columns, expected):
    assert omx_pairs(tmp_path, matrix, {"b": (rows, 0), "a": (columns, [1])}) == expected


def test_omx_lookups_without_dim(tmp_path):
    lookups = {"a": ([1, 2], None), "b": ([2, 3], None)}
    with pytest.raises(InputError, match="origin=NAME: a, b"):
        omx_pairs(tmp_path, [[7, 0], [0, 0]], lookups)
    columns = {"origin": "a", "destination": "b"}
    assert omx_pairs(tmp_path, [[7, 0], [0, 0]], lookups, columns=columns) == [(1, 2, 7)]

    lookups = {"a": ([3], None), "b": ([2, 1], None)}
    assert omx_pairs(tmp_path, [[7, 0]], lookups, columns={"origin": "a"}) == [(3, 2, 7)]


@pytest.mark.parametrize(
    "header",
    [
        "~ From To Cap Len T0 B Power Speed Toll Type ;",
        "~ A B C D E F G H I J ;",
        "~ i j c l cost coef exp v fee kind ;",
        "~ von nach Kapazität Länge Zeit a n v0 Maut Typ ;",
        "~ this file was made by a script of our own",
        "tail head c l t0 k p v fee kind",
    ],
)
def test_tntp_columns_go_by_position(tmp_path, header):
    path = tmp_path / "net.tntp"
    path.write_text(f"<NUMBER OF NODES> 2\n{header}\n1 2 100 3 4 0.5 2 45 0 1 ;\n", "utf-8")
    problem = read_problem(None, path, trips(1, 2, 200), congestion=True)
    assert evaluate(problem, []).routing_cost == approx(200 * 4 * (1 + 0.5 * 2**2))


def test_tntp_keeps_a_named_column_and_reads_nodes_by_position(tmp_path):
    (links := tmp_path / "net.tntp").write_text("~ a b c d e price\n1 2 100 3 4 7 ;\n")
    (nodes := tmp_path / "node.tntp").write_text("N East North ;\n1 5 6 ;\n2 7 8 ;\n")
    problem = read_problem(nodes, links, trips(1, 2), columns={"cost": "price"})
    assert problem.cost.tolist() == [7] and problem.nodes.geometry.x.tolist() == [5, 7]


def geojson(*rows):
    line = {"type": "LineString", "coordinates": [[10, 50], [10, 50.01]]}
    features = [{"type": "Feature", "properties": row, "geometry": line} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


@pytest.mark.parametrize(
    ("encoding", "name", "options"),
    [
        *((encoding, "表参道", {}) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp932")),
        ("euc_jp", "国道一号", {}),
        ("cp1252", "Hauptstraße", {}),
        ("cp1251", "Тверская", {"encoding": "cp1251"}),
    ],
)
def test_geojson_in_other_encodings(tmp_path, encoding, name, options):
    path = tmp_path / "roads.geojson"
    path.write_bytes(geojson({"id": 1, "from": 1, "to": 2, "name": name}).encode(encoding))
    assert read_problem(None, path, trips(1, 2), **options).links["name"].tolist() == [name]


@pytest.mark.parametrize("named", [None, "oneway", "one_way"])
def test_osm2pgrouting_codes_in_either_column(tmp_path, named):
    codes = {1: "YES", 2: "NO", 0: "UNKNOWN", -1: "REVERSED", 3: "REVERSIBLE"}
    rows = [
        {"gid": gid, "source": 1, "target": 2, "one_way": code, "oneway": word}
        for gid, (code, word) in enumerate(codes.items())
    ]
    (path := tmp_path / "ways.geojson").write_text(geojson(*rows))
    problem = read_problem(None, path, trips(1, 2), columns={"oneway": named} if named else {})
    starts = [set(problem.tail[problem.link == link]) for link in range(len(rows))]
    assert starts == [{0}, {0, 1}, {0, 1}, {1}, {0, 1}]
