"""The Processing algorithms, run by ``qgis_process`` from the plugin's ZIP."""

import json
import os
import shutil
import subprocess
import zipfile

import geopandas as gpd
import pytest

import bnd_engine
from bnd_engine.samples.files import TOWN_OPTIONS, japan_files, town_files

pytestmark = pytest.mark.xdist_group("process")
NODES, LINKS, DEMAND = japan_files()
INPUT = {"NODES": NODES, "LINKS": LINKS, "DEMAND": DEMAND}


@pytest.fixture(scope="module")
def process(tmp_path_factory, strict_python, plugin_zip, qgis_environment):
    """Runs an algorithm. Gives its outputs or, if it ``fails`` as expected, all that it printed."""
    home = tmp_path_factory.mktemp("process")
    profile = home / "profiles" / "default"
    zipfile.ZipFile(plugin_zip).extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (profile / "QGIS" / name).write_text(
            f"[PythonPlugins]\nbnd_planner=true\n[bnd_planner]\npython={strict_python}\n"
        )
    variables = qgis_environment | {
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "QT_QPA_PLATFORM": "offscreen",
    }
    # Debian 12's wrapper passes a flag that the program rejects.
    program = shutil.which("qgis_process.bin") or "qgis_process"

    def run(name, fails=False, **parameters):
        arguments = [f"{key}={value}" for key, value in parameters.items()]
        ended = subprocess.run(
            [program, "run", f"bnd:{name}", "--json", "--", *arguments],
            env=variables | {"BND_BREACHES": os.environ["BND_BREACHES"]},
            capture_output=True,
            text=True,
            timeout=300,
        )
        printed = ended.stdout + ended.stderr
        assert bool(ended.returncode) == fails, printed
        if fails:
            return printed
        start_of_json = ended.stdout.index("{")
        return json.loads(ended.stdout[start_of_json:])["results"]

    return run


def test_design_gives_what_the_library_gives(process, tmp_path):
    results = process("design", **INPUT, BUDGETS="7000, 8000", OUTPUT=tmp_path / "out.gpkg")
    expected = bnd_engine.solve(bnd_engine.read_problem(*japan_files()), [7000, 8000])
    assert results["ROUTING_COST"] == pytest.approx(expected[0].routing_cost)
    assert [s.selected for s in bnd_engine.read_study(results["OUTPUT"]).scenarios] == [
        s.selected for s in expected
    ]


def test_candidates_and_gravity_feed_check_and_evaluate(process, tmp_path):
    links = process(
        "candidates", NODES=NODES, DELAUNAY="true", WITHIN=0, OUTPUT=tmp_path / "links.gpkg"
    )["OUTPUT"]
    demand = process("gravity", NODES=NODES, OUTPUT=tmp_path / "demand.csv")["OUTPUT"]
    assert 100 < len(gpd.read_file(links)) <= 3 * 50 - 6 and len(gpd.read_file(demand)) == 50 * 49
    made = {"NODES": NODES, "LINKS": links, "DEMAND_FILE": demand}
    assert process("check", **made, OUTPUT=tmp_path / "faults.gpkg")["ERRORS"] == 0
    study = bnd_engine.read_study(
        process("evaluate", **made, SELECT="1, 2", OUTPUT=tmp_path / "own.gpkg")["OUTPUT"]
    )
    assert study.scenario("own").selected == ("1", "2")


def test_check_returns_the_faults_that_design_refuses(process, tmp_path):
    links = gpd.read_file(LINKS)
    links.loc[4, "to_id"] = 99
    links.to_file(tmp_path / "links.gpkg")
    broken = INPUT | {"LINKS": tmp_path / "links.gpkg"}
    faults = gpd.read_file(process("check", **broken, OUTPUT=tmp_path / "faults.gpkg")["OUTPUT"])
    assert 'to_id "99" is not a node' in faults["message"][0] and faults.geometry[0] is not None
    assert '"99" is not a node' in process(
        "design", fails=True, **broken, OUTPUT=tmp_path / "out.gpkg"
    )
    assert not (tmp_path / "out.gpkg").exists()


def test_congestion_and_money(process, tmp_path):
    town = dict(zip(INPUT, town_files()), MODEL=1, PERIOD=2)
    problem = bnd_engine.read_problem(*town_files(), **TOWN_OPTIONS)
    found = process("assign", **town, SELECT="44", OUTPUT=tmp_path / "loads.gpkg")
    assert found["ROUTING_COST"] == pytest.approx(bnd_engine.assign(problem, [44]).routing_cost)
    assert found["RELATIVE_GAP"] < 1e-9 and gpd.read_file(found["OUTPUT"])["load"].max() > 1

    study = tmp_path / "town.gpkg"
    process("design", **town, CONGESTION=True, BUDGETS="$50 million", IN_MONEY=1e6, OUTPUT=study)
    money = {"PRESET": 2, "YEARS": 30, "REPORT": tmp_path / "report.html"}
    found = process("benefits", STUDY=study, **money, WORKBOOK=tmp_path / "book.xlsx")
    economics = bnd_engine.Economics.preset("us", years=30, unit_cost=1e6)
    expected = bnd_engine.benefits(bnd_engine.read_study(study), economics, brief=True)
    assert (found["BEST"], found["BCR"]) == ("50", pytest.approx(expected.scenarios["bcr"][0]))
    assert (tmp_path / "book.xlsx").exists() and "Budget 50 million" in money["REPORT"].read_text()

    road = tmp_path / "road.gpkg"
    line = gpd.GeoSeries.from_wkt(["LINESTRING (150.024873 30, 150.03731 30)"], crs=4326)
    line.to_crs(3857).to_file(road)
    assert process("tryroad", STUDY=study, ROAD=road)["SAVING"] > 0
