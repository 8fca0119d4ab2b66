"""Real cases with published or independently computed answers. They skip without the data."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xlrd
from helpers import judged_cost

import bnd_engine
from bnd_engine import InputError, Problem, evaluate, read_problem, solve
from bnd_engine.cli import main
from bnd_engine.methods.measure import baseline_cost
from bnd_engine.reading.formats.sources import open_table
from bnd_engine.reading.tables.context import start_reading

CASES = ["japan1995", "mandl", "random10", "random15", "random50", "siouxfalls_projects"]
CARS = {"sheet": "自動車_全目的", "drop_unknown_zones": True}


def case_files(data, name):
    return [data / "cases" / name / f"{table}.csv" for table in ("nodes", "links", "demand")]


def cost_from_the_files(data, name, selected):
    """Built from the CSV files by this test alone, and routed by networkx."""
    _, links, demand = map(pd.read_csv, case_files(data, name))
    arcs = []
    for link in links.to_dict("records"):
        chosen = str(link["id"]) in selected
        if "length_km" in link:
            time = link["length_km"] / (80 if chosen else 30)
        elif chosen or link["cost"] == 0:
            time = link["time"]
        else:
            continue
        arcs += [(link["from_id"], link["to_id"], time, -1)]
        arcs += [] if link.get("oneway") else [(link["to_id"], link["from_id"], time, -1)]
    spent = links.get("cost", links.get("length_km"))[links["id"].astype(str).isin(selected)].sum()
    return spent, judged_cost(Problem(*np.array(arcs).T, [], *demand.to_numpy().T), [])


@pytest.mark.parametrize("name", CASES)
def test_greedy_2_gives_the_reference_costs(data, name, kernel):
    expected = json.loads((data / "cases" / name / "expected.json").read_text())
    problem = read_problem(*case_files(data, name), model=expected["model"])
    found = solve(problem, [*(item["budget"] for item in expected["scenarios"]), 1e9])
    for scenario, item in zip(found, [*expected["scenarios"], {"greedy2": expected["all_built"]}]):
        assert scenario.design_cost <= scenario.budget
        assert (scenario.design_cost, scenario.routing_cost) == pytest.approx(
            cost_from_the_files(data, name, scenario.selected)
        )
        assert item["greedy2"] is None or scenario.routing_cost == pytest.approx(
            item["greedy2"], rel=1e-9
        )


@pytest.mark.parametrize("name", [name for name in CASES if name != "random50"])
def test_search_reaches_the_best_known(data, name):
    expected = json.loads((data / "cases" / name / "expected.json").read_text())
    known = {
        item["budget"]: best
        for item in expected["scenarios"]
        if (best := item.get("optimum") or item.get("best_known"))
    }
    problem = read_problem(*case_files(data, name), model=expected["model"])
    for scenario in solve(
        problem, known, method="search", iterations=4_000_000 if name == "japan1995" else 600_000
    ):
        assert scenario.routing_cost <= known[scenario.budget] * (1 + 1e-9)


@pytest.mark.parametrize(
    ("name", "nodes", "zones", "right", "crossing"),
    [
        ("SiouxFalls", 24, 24, 3_176_000, 3_176_000),
        ("Anaheim", 416, 38, 1_248_129.435, 1_169_256.914),
        ("ChicagoSketch", 933, 387, 16_049_642.699, 16_049_642.699),
        ("berlin-center", 12_981, 865, 20_658_733.795, 13_059_170.074),
    ],
)
def test_tntp_networks(data, name, nodes, zones, right, crossing):
    positions = data / "tntp" / f"{name}_node.tntp"
    files = (data / "tntp" / f"{name}_{part}.tntp" for part in ("net", "trips"))
    problem = read_problem(positions if positions.exists() else None, *files)
    assert (
        problem.node_count == nodes
        and max(problem.origin.max(), problem.destination.max()) + 1 == zones
    )
    assert baseline_cost(problem) == pytest.approx(right, abs=1e-3)
    assert baseline_cost(replace(problem, no_through=np.zeros(nodes))) == pytest.approx(
        crossing, abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "right"), [("Anaheim", 1_248_129.435), ("Sioux_Falls", 3_176_000)]
)
def test_gmns_agrees_with_tntp(data, name, right):
    problem = read_problem(
        *(data / "gmns" / name / f"{table}.csv" for table in ("node", "link", "demand"))
    )
    assert evaluate(problem, []).routing_cost == pytest.approx(right, abs=1e-2)


def test_a_tntp_cost_column_with_omx_demand(data):
    problem = read_problem(
        None, data / "tntp" / "SF_DNDP_10_1.txt", data / "files" / "SiouxFalls.omx"
    )
    assert (problem.node_count, problem.demand_total) == (24, 360_600)
    assert solve(problem, [4500])[0].routing_cost == 2_869_400


def test_the_survey_loads_untouched(data):
    nodes, links, demand = case_files(data, "japan1995")
    survey = data / "files" / "survey_1995.xls"
    problem = read_problem(nodes, links, survey, **CARS)
    tidy = read_problem(nodes, links, demand)
    assert (problem.demand_total, problem.demand_total + problem.settings["demand_dropped"]) == (
        2_342_553,
        2_343_765,
    )
    assert all(
        np.array_equal(getattr(problem, f), getattr(tidy, f))
        for f in ("origin", "destination", "demand")
    )
    assert "The names are used" in problem.notes[0]
    with pytest.raises(InputError, match="several sheets.*鉄道_全目的"):
        read_problem(nodes, links, survey)
    with pytest.raises(InputError, match="沖縄"):
        read_problem(nodes, links, survey, sheet=CARS["sheet"])


def test_a_survey_in_thousands_of_travellers_is_read_as_it_stands_and_questioned(data):
    nodes, links, _ = case_files(data, "japan1995")
    survey = data / "files" / "survey_2010.xls"
    problem = read_problem(nodes, links, survey, sheet="乗用車等", drop_unknown_zones=True)
    assert problem.demand_total == pytest.approx(1_258_811, abs=1)
    assert "may mean that a figure stands for 1,000 trips" in " ".join(problem.notes)


@pytest.mark.parametrize(("down", "right"), [(-2, 0), (3, 0), (1, 2)])
def test_the_survey_loads_with_its_rows_shifted(data, tmp_path, down, right):
    page = xlrd.open_workbook(data / "files" / "survey_1995.xls").sheet_by_name(CARS["sheet"])
    sheet = pd.DataFrame(map(page.row_values, range(page.nrows)))
    sheet[max(0, -down) :].to_excel(
        tmp_path / "other.xlsx", header=False, index=False, startrow=max(0, down), startcol=right
    )
    problem = read_problem(
        *case_files(data, "japan1995")[:2], tmp_path / "other.xlsx", drop_unknown_zones=True
    )
    assert problem.demand_total == 2_342_553


@pytest.mark.parametrize(
    ("folder", "count", "field", "first"),
    [
        ("offices_cp932", 114, "P34_003", "大阪市役所"),
        ("junctions_utf8", 2450, "N06_018", "南相馬鹿島SIC"),
        ("expressways_cp932", 1467, "N06_007", "伊豆縦貫自動車道"),
    ],
)
def test_shapefiles_without_a_cpg(data, folder, count, field, first):
    frame = open_table(
        next((data / "files" / folder).glob("*.shp")), "nodes", (), start_reading()
    ).frame
    assert (len(frame), frame[field][0]) == (count, first)
    if folder == "expressways_cp932":
        assert ((frame["N06_002"] <= 1995) & (frame["N06_003"] >= 1995)).sum() == 578


def test_inputs_that_were_once_misread(data, capsys, monkeypatch):
    cases = sorted(data.glob("inputs/*/case.json"))
    wrong = []
    for path in cases:
        case = json.loads(path.read_text())
        monkeypatch.chdir(path.parent)
        status = main([*case["args"], "--json"])
        out, said = capsys.readouterr()
        cost = None if status else json.loads(out)["scenarios"][0]["routing_cost"]
        if cost != pytest.approx(case["routing_cost"], rel=0.01) and not re.search(
            case.get("or_says", "(?!)"), said
        ):
            wrong.append((path.parent.name, cost, said))
    assert len(cases) > 30 and not wrong


@pytest.mark.parametrize(
    ("nodes", "links", "demand", "expected"),
    [
        (None, "osm/osmnx_directed.gpkg", "osm/osmnx_od.csv", 618.639),
        (None, "osm/osmnx_undirected.gpkg", "osm/osmnx_od.csv", 618.639),
        (None, "files/aequilibrae", "files/aequilibrae/demand.omx", 3_176_000),
        ("gmns/Lima/node.csv", "gmns/Lima/link.csv", "gmns/Lima/demand.csv", 211_121.80),
        (
            "gmns/Lima_dtalite/node.csv",
            "gmns/Lima_dtalite/link.csv",
            "gmns/Lima_dtalite/demand.csv",
            211_784.40,
        ),
        ("gmns/Arlington/node.csv", "gmns/Arlington/link.csv", "gmns/Arlington/demand.csv", 4.5),
    ],
)
def test_other_tools_real_networks(data, nodes, links, demand, expected):
    problem = bnd_engine.read_problem(
        nodes and data / nodes, data / links, data / demand, general_speed=30
    )
    assert bnd_engine.evaluate(problem, []).routing_cost == pytest.approx(expected, rel=3e-6)


def test_helsinki_under_its_rules_of_the_road(data):
    files = [
        data / "osm" / name for name in ("junctions.csv", "Helsinki.osm.pbf", "junctions_od.csv")
    ]
    problem = bnd_engine.read_problem(*files, general_speed=30)
    assert bnd_engine.evaluate(problem, []).routing_cost == pytest.approx(50.21, rel=0.01)


def test_roanoke_with_gateways_and_calibrated(data):
    folder = data / "counts" / "roanoke"
    files = (folder / "nodes.csv", folder / "links.csv")
    problem = read_problem(*files, bnd_engine.TripModel(), congestion=True)
    calibration = bnd_engine.calibrate(problem, folder / "counts.csv")

    assert calibration.before.percent_rmse < 41 and calibration.before.r2 > 0.75
    assert calibration.held_out.percent_rmse < 29 and calibration.held_out.r2 > 0.8
    assert calibration.held_out.total_ratio == pytest.approx(1, abs=0.1)


def test_roanoke_as_published(data):
    folder = data / "counts" / "roanoke" / "as_published"
    files = (folder / "node.csv", folder / "link.csv")
    problem = read_problem(*files, bnd_engine.TripModel(), zones=folder / "zones.csv")
    assert len(bnd_engine.count_fit(problem, folder / "links_vol.csv")) > 250


def test_andorras_roads_are_about_as_long_as_ours(data):
    folder = data / "terrain" / "andorra"
    survey = bnd_engine.Survey(folder / "N42E001.hgt.zip", tunnels=False)
    roads = bnd_engine.align_roads(folder / "sections.geojson", survey)
    assert (roads["length_km"] / roads["real_km"] - 1).abs().median() < 0.14
    assert roads["max_grade"].max() <= 8 and not roads["tunnel_km"].any()


def test_andorras_backward_one_way_is_flagged_and_savings_are_those_of_solve(data):
    folder = data / "terrain" / "andorra"
    places, today, trips = (folder / name for name in ("places.csv", "andorra.osm.pbf", "od.csv"))
    survey = bnd_engine.Survey(folder / "N42E001.hgt.zip")
    roads = bnd_engine.propose_roads(places, today, trips, survey, count=5)
    assert roads["likely_gap"][0] == 1 and roads["saving"][0] == pytest.approx(295, abs=3)

    for row in (1, 4):
        alone = read_problem(places, roads[row : row + 1], trips, existing=today)
        assert solve(alone, [1e3])[0].saving == pytest.approx(roads["saving"][row], rel=1e-4)
