"""Untidy files give the clean file's result, and bad ones a message that names the place."""

import json
import zipfile

import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
import xlwt
from helpers import COST_WITH_A, DEMAND, LINKS, NODES

from bnd_engine import InputError, check, evaluate, read_problem
from bnd_engine.model import limits
from bnd_engine.reading.formats import text

TABLES = {"nodes": NODES, "links": LINKS, "demand": DEMAND}
WIDE = str.maketrans("0123456789.", "０１２３４５６７８９．")
FORMS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "cp932": lambda text: text.encode("cp932"),
    "euc-jp": lambda text: text.encode("euc_jp"),
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ","),
    "pipes": lambda text: "sep=|\n" + text.replace(",", "|"),
    "upper case": lambda text: (
        text.split("\n", 1)[0].upper().replace("_", " ") + "\n" + text.split("\n", 1)[1]
    ),
    "empty rows": lambda text: "\n" + text.replace("\n", "\r\n,,\r\n\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "title and note": lambda text: f"Survey, 1995\n\n{text}\nSource: a ministry\n",
    "spaces": lambda text: text.replace(",", " , "),
    "full width": lambda text: text.translate(WIDE),
}


def cost(problem):
    return evaluate(problem, ["a"]).routing_cost


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(files, table, form):
    problem = read_problem(*files(**{table: FORMS[form](TABLES[table])}))
    assert cost(problem) == pytest.approx(COST_WITH_A) and problem.node_names[3] == "仙台"


def test_western_names(files):
    nodes = "id,name\n1,Zürich\n2,Genève\n3,Orléans\n4,Málaga\n".encode("cp1252")
    assert read_problem(*files(nodes=nodes)).node_names == ("Zürich", "Genève", "Orléans", "Málaga")


def test_a_stray_byte_is_not_taken_for_another_encoding(files):
    with pytest.raises(InputError, match="nodes.csv, line 6: the text is not valid utf-8"):
        read_problem(*files(nodes=NODES.encode() + b"5,\xe9,,140,38"))


def test_an_encoding_that_cannot_be_told_is_asked_for(files):
    paths = files(nodes="id,name\n1,Москва\n2,Тверь\n3,Тула\n4,Орёл\n".encode("cp1251"))
    with pytest.raises(InputError, match="nodes.csv.*--encoding"):
        read_problem(*paths)
    assert read_problem(*paths, encoding="cp1251").node_names[0] == "Москва"


MATRICES = {
    "ids": ",1,2,3,4\n1,0,1200,10.5,0\n4,300,0,0,0\n",
    "no corner, as R writes it": "東京,長野,新潟\n東京,0,1200,10.5\n仙台,300,0,0\n",
    "name before code": "Name,Code,東京,長野,新潟\n東京,3,0,1200,10.5\n仙台,9,300,0,0\n",
    "row numbers": ",zone,1,2,3\n0,1,0,1200,10.5\n1,4,300,0,0\n",
    "units and source": ",1,2,3\n,trips,trips,trips\n1,0,1200,10.5\n4,300,0,0\nSource: us,2020\n",
    "subtotals": ",1,2,3,Total trips\n1,0,1200,10.5,9\n小計,1,1,1,1\n4,300,0,0,9\n",
    "corner and dashes": 'origin,1,2,3\n1,-,"1,200",10.5\n4,300,－,\n',
    "names and totals": (
        "旅客\n\n,東京,長野,新潟,合計\n東京,-,1200,10.5,1210.5\n仙台,300,-,-,300\n"
        "合計,300,1200,10.5,1510.5\n注: 人/日\n"
    ),
    "wrong codes above": ",,3,1,2\n,,東京,長野,新潟\n3,東京,0,1200,10.5\n9,仙台,300,0,0\n",
    "wrong codes below": ",,東京,長野,新潟\n,,3,1,2\n東京,3,0,1200,10.5\n仙台,9,300,0,0\n",
    "code and name columns": "code,name,東京,長野,新潟\n3,東京,0,1200,10.5\n9,仙台,300,0,0\n",
    "long with both": (
        "origin,origin_name,destination,destination_name,trips\n2,東京,1,長野,1200\n"
        "2,東京,4,新潟,10.5\n3,仙台,2,東京,300\n"
    ),
    "long, repeated rows": (
        "origin,destination,demand\n01,2.0,1000\n1,2,200\n1,3,10.5\n4,1,300\n2,2,7\nTotal,,1517.5\n"
    ),
}


@pytest.mark.parametrize("name", MATRICES)
def test_demand_layouts(files, name):
    problem = read_problem(*files(demand=MATRICES[name]))
    assert cost(problem) == pytest.approx(COST_WITH_A) and problem.demand_total == 1510.5
    assert any("names are used" in note for note in problem.notes) == (
        "code" in name or "both" in name
    )


def test_workbooks_and_omx(files, tmp_path):
    nodes, links, _ = files()
    rows = [
        ["Trips", "", "", ""],
        [""] * 4,
        ["", "東京", "長野", "新潟"],
        ["東京", "-", 1200, 10.5],
        ["仙台", "３００", 0, 0],
    ]
    old = xlwt.Workbook()
    with pd.ExcelWriter(tmp_path / "new.xlsx") as new:
        for name in ("rail", "car"):
            pd.DataFrame(rows).to_excel(new, sheet_name=name, header=False, index=False)
            sheet = old.add_sheet(name)
            for row, column, cell in (
                (r, c, x) for r, cells in enumerate(rows) for c, x in enumerate(cells)
            ):
                sheet.write(row, column, cell)
    old.save(tmp_path / "old.xls")
    with h5py.File(tmp_path / "trips.omx", "w") as store:
        store["data/rail"] = store["data/car"] = [
            [0, 0, 0, 300],
            [0] * 4,
            [0] * 4,
            [0, 10.5, 1200, 0],
        ]
        store["lookup/zone"] = [4, 3, 2, 1]
    for name in ("new.xlsx", "old.xls", "trips.omx"):
        assert cost(read_problem(nodes, links, tmp_path / name, sheet="car")) == pytest.approx(
            COST_WITH_A
        )
        with pytest.raises(InputError, match="several sheets.*(rail, car|car, rail)"):
            read_problem(nodes, links, tmp_path / name)


def test_one_workbook_holds_all_three_tables(files, tmp_path):
    book = tmp_path / "study.xlsx"
    with pd.ExcelWriter(book) as writer:
        for path in files():
            pd.read_csv(path).to_excel(writer, sheet_name=path.stem, index=False)
    problem = read_problem(f"{book}:nodes", f"{book}:links", book, sheet="demand")
    assert cost(problem) == pytest.approx(COST_WITH_A)
    with pytest.raises(InputError, match="with FILE:SHEET: nodes, links, demand"):
        read_problem(book, f"{book}:links", book, sheet="demand")


def test_a_node_without_a_position_is_routed_with_a_warning(files):
    problem = read_problem(*files(nodes=NODES.replace("138.18", "")))
    assert cost(problem) == pytest.approx(COST_WITH_A)
    assert "nodes.csv, row 3, node 2: it has no position" in problem.notes[0]


def test_a_zone_is_split_by_weight_and_what_is_left_out_is_reported(files):
    nodes = "id,zone,weight\n1,関東,\n2,信越,3\n3,信越,1\n4,東北,\n"
    demand = "origin,destination,demand\n関東,信越,100\n信越,信越,7\n関東,沖縄,5\n"
    problem = read_problem(*files(nodes=nodes, demand=demand), drop_unknown_zones=True)
    assert dict(zip(problem.destination, problem.demand)) == {1: 75, 2: 25}
    assert (problem.settings["demand_dropped"], problem.settings["demand_intrazonal"]) == (5, 7)
    assert "沖縄" in problem.notes[0] and "7 trips" in problem.notes[1]


def test_ids_that_differ_only_in_spelling_stay_apart(files):
    tables = {
        "nodes": "id\n1\n01\n2\n",
        "links": "id,from_id,to_id,length_km\na,1,2,30\nb,01,2,60\n",
    }
    problem = read_problem(*files(**tables, demand="origin,destination,demand\n01,2,1\n"))
    assert evaluate(problem, []).routing_cost == 2
    with pytest.raises(InputError, match='1.0.*Did you mean "1" / "01"'):
        read_problem(*files(**tables, demand="origin,destination,demand\n1.0,2,1\n"))


def test_without_a_node_table_spellings_merge_with_a_warning_unless_a_link_joins_them(files):
    links, demand = LINKS.replace("d,1,", "d,01,"), "origin,destination,demand\n1,4,1\n"
    problem = read_problem(None, *files(links=links, demand=demand)[1:])
    assert problem.node_ids == ("1", "2", "3", "4")
    assert '"1" and "01" are taken as one node' in problem.notes[0]
    problem = read_problem(None, *files(links=links + "e,1,01,5\n", demand=demand)[1:])
    assert problem.node_ids == ("1", "2", "3", "4", "01") and not problem.notes


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("links", "b,2,3", "b,2,9", 'links.csv, row 3, link b: to_id "9" is not a node'),
        ("links", "c,3", "a,3", 'row 4: the id "a" is used twice, first in row 2'),
        ("links", "120", "-120", "row 3, link b: length_km -120 is negative"),
        ("links", "120", "", "row 3, link b: length_km is empty"),
        ("links", "240", "far", 'length_km "far" is not a number. 1 more have'),
        ("links", "120", "inf", 'length_km "inf" is not a number'),
        ("links", "360.5", "360,5", "row 5: it has more cells than the header"),
        ("links", "to_id", "end", 'links.csv: there is no column "to_id"'),
        ("links", "length_km", "length_km,length_km", "length_km appears more than once"),
        ("links", "c,3,4,240\nd,1,4,360.5\n", "", '"仙台" to "東京" has no route'),
        ("links", "d,1,4,360.5", "d", "row 5, link d: from_id is empty"),
        ("nodes", "2,長野", "1,長野", "nodes.csv, row 3: the id"),
        ("nodes", "139.69,35.69", "35.69,139.69", "Are they swapped"),
        ("nodes", "id,name", "code,name", 'nodes.csv: there is no column "id"'),
        ("demand", DEMAND, "a,b,trips\n1,2,3\n4,1,2\n", 'no column "origin"'),
        ("nodes", NODES, "", "nodes.csv is empty"),
        ("demand", "1,3,", "1,Nigata,", "demand.csv, row 3: these zones match no node.*Nigata"),
        ("demand", "10.5", "", "demand.csv, row 3: demand is empty"),
        ("demand", "10.5", '"10.5', "quotation mark is never closed"),
        ("demand", ",demand", ",people", 'no column "demand"'),
        ("demand", "origin,destination,demand\n", "", "demand.csv"),
        (
            "demand",
            DEMAND,
            "origin;destination;demand\n1;2;1.200\n",
            '"1.200" could have decimals or thousands',
        ),
        ("demand", DEMAND, ",1,2\n1,0,x\n2,3,0\n", 'row 2, column C: demand "x" is not a number'),
        ("demand", DEMAND, ",1,2\n1,0,1\n1,3,0\n", "appears twice"),
        ("demand", DEMAND, ",Airport,1,2\n1,500,0,10\n2,600,30,0\n", "Airport.*1,100 trips"),
        (
            "demand",
            DEMAND,
            ",,長野,新潟\n東京,0,1,2\n長野,3,0,4\n",
            "column B: these trips have no",
        ),
        ("demand", DEMAND, "zone,region,1,2\n1,2,0,10\n2,1,30,0\n", "match no node.*region"),
        ("demand", DEMAND, ",1,2\n1,0,10\n2,30,0\n9,1,2\n", "row 4.*match no node"),
        ("demand", DEMAND, ",1,2\n1,0,10\n2,30,0\nx,5*,6*\n", '"5\\*" is not a number'),
        ("demand", DEMAND, "o;d;trips\n1;2;1,250\n1;3;12\n", "decimals or thousands"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(files, table, old, new, message):
    with pytest.raises(InputError, match=message):
        read_problem(*files(**{table: TABLES[table].replace(old, new)}))


def test_check_tells_every_fault_at_once(files):
    found = check(
        *files(
            NODES + "4,x,y,140,38\n", LINKS.replace("b,2,3,120", "b,2,9,-1"), DEMAND + "1,Mars,2\n"
        )
    )
    assert set(found["kind"]) >= {"duplicate", "unknown_node", "negative", "unknown_zone"}
    assert found.geometry[found["kind"] == "duplicate"].iloc[0].x == 140


@pytest.fixture
def towns(files):
    nodes = pd.read_csv(files()[0])
    return gpd.GeoDataFrame(
        nodes[["id", "name"]].rename(columns={"name": "名称"}),
        geometry=gpd.points_from_xy(nodes.lon, nodes.lat),
        crs=4326,
    )


@pytest.mark.parametrize("encoding", ["CP932", "UTF-8"])
@pytest.mark.parametrize("form", ["plain", "upper", "zipped"])
def test_shapefiles_without_a_cpg(files, towns, tmp_path, encoding, form):
    folder = tmp_path / "道路 データ"
    folder.mkdir()
    path = folder / "町 1.shp"
    towns.to_file(path, encoding=encoding)
    path.with_suffix(".cpg").unlink()
    parts = list(folder.iterdir())
    if form == "upper":
        path = [part.rename(part.with_suffix(part.suffix.upper())) for part in parts][
            0
        ].with_suffix(".SHP")
    elif form == "zipped":
        with zipfile.ZipFile(path := folder / "町.zip", "w") as archive:
            for part in parts:
                archive.write(part, f"inner/{part.name}")
    assert read_problem(path, *files()[1:]).node_names == ("東京", "長野", "新潟", "仙台")


def test_missing_and_damaged_shapefile_parts(files, towns, tmp_path):
    path, rest = tmp_path / "towns.shp", files(links="id,from_id,to_id\na,1,2\nb,2,3\nc,3,4\n")[1:]
    towns.to_file(path)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="cannot be measured without geometry in a known CRS"):
        read_problem(path, *rest)
    assert read_problem(path, *rest, crs="EPSG:4326").cost[0] == pytest.approx(172.6, abs=0.2)
    path.with_suffix(".dbf").write_bytes(path.with_suffix(".dbf").read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        read_problem(path, *rest)
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match="towns.shx is missing"):
        read_problem(path, *rest)


def test_geojson_and_a_layer_of_a_geopackage(files, towns, tmp_path):
    for name, layer in (("t.geojson", None), ("t.gpkg", "one"), ("t.gpkg", "two")):
        towns.to_file(tmp_path / name, layer=layer)
    for source in (tmp_path / "t.geojson", f"{tmp_path}/t.gpkg:two"):
        assert cost(read_problem(source, *files()[1:])) == pytest.approx(COST_WITH_A)
    with pytest.raises(InputError, match="Its layers: one, two"):
        read_problem(tmp_path / "t.gpkg", *files()[1:])


@pytest.mark.parametrize(
    "suffix", [".csv", ".xlsx", ".xls", ".omx", ".gpkg", ".zip", ".geojson", ".tntp"]
)
def test_noise_is_refused(files, tmp_path, suffix):
    start = {".xlsx": b"PK\x03\x04", ".xls": b"\xd0\xcf\x11\xe0", ".omx": b"\x89HDF"}.get(
        suffix, b""
    )
    (tmp_path / f"noise{suffix}").write_bytes(start + np.random.default_rng(1).bytes(3000))
    with pytest.raises(InputError, match="noise"):
        read_problem(*files()[:2], tmp_path / f"noise{suffix}")


def test_limits_are_met_with_an_estimate(files, tmp_path, monkeypatch):
    (tmp_path / "net.tntp").write_text(
        "<NUMBER OF ZONES> 90000\n<NUMBER OF NODES> 900000000\n1 2 1 1 1 ;\n"
    )
    with pytest.raises(InputError, match=r"too large.*need about [\d,.]+ GB"):
        read_problem(None, tmp_path / "net.tntp", files()[2])
    with h5py.File(tmp_path / "vast.omx", "w") as store:
        store.create_dataset("data/trips", (100_000, 100_000), "f8", chunks=True)
    with pytest.raises(InputError, match="10,000,000,000 cells"):
        read_problem(*files()[:2], tmp_path / "vast.omx")
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="too much to read"):
        read_problem(*files())
    assert limits.MAX_ORIGIN_NODES > 10 * 865 * 12_981


@pytest.mark.parametrize("kind", [{"type": "feature"}, {"type": " Feature "}, {}])
def test_a_geojson_feature_is_never_skipped(files, tmp_path, kind):
    nodes, links, demand = files()
    rows = pd.read_csv(links).to_dict("records")
    features = [{"type": "Feature", "properties": row, "geometry": None} for row in rows]
    path = tmp_path / "links.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert cost(read_problem(nodes, path, demand)) == pytest.approx(COST_WITH_A)
    features[1] = kind | {"properties": rows[1], "geometry": None}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(InputError, match='links.geojson, feature 2: its "type" must be'):
        read_problem(nodes, path, demand)
