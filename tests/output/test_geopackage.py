import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import COST_WITH_A

from bnd_engine import (
    AccessRule,
    CostWeights,
    InputError,
    Study,
    budget_curve,
    read_problem,
    read_study,
    solve,
    write_study,
    write_tables,
)
from bnd_engine.output.storage import container


@pytest.fixture
def study(files):
    nodes, links, demand = files()
    lines = [shapely.LineString([(n, 0, 5), (n, 9, 5), (n + 1, 9, 5)]) for n in range(4)]
    awkward = {
        "fid": [7, 7, 1, 2],
        "FLOW": "x",
        "geom": 1.5,
        'it\'s "odd"': ["'; DROP TABLE scenarios; --", "=1+1", None, "道"],
    }
    problem = read_problem(
        nodes,
        gpd.GeoDataFrame(pd.read_csv(links).assign(**awkward), geometry=lines, crs=6677),
        demand,
    )
    return Study(problem, solve(problem, [120, 240, 600.5], bound=True, time_limit=0.05))


def test_the_users_geometry_crs_and_attributes_are_kept(study, tmp_path):
    write_study(path := tmp_path / "out.gpkg", study)
    layer = gpd.read_file(path, layer="network_240")
    assert (
        layer.crs == 6677
        and layer.geometry[0].equals_exact(study.problem.links.geometry[0], 0)
        and layer.has_z.all()
    )
    assert list(layer["fid"]) == [7, 7, 2] and list(layer["FLOW_input"]) == ["x"] * 3
    assert layer['it\'s "odd"'][0].startswith("'; DROP") and list(layer["flow"]) == [
        1210.5,
        10.5,
        300,
    ]
    assert gpd.read_file(path, layer="scenarios")["routing_cost"][1] == pytest.approx(COST_WITH_A)
    comparison = gpd.read_file(path, layer="bnd_comparison").set_index("link_id")
    assert comparison.loc["b", ["built_from", "dropped_at"]].tolist() == [120, 240]
    assert {"network_600.5", "bnd_nodes"} <= set(
        gpd.read_file(path, layer="layer_styles")["f_table_name"]
    )


def test_a_study_comes_back_whole(study, tmp_path):
    problem = (
        study.problem.with_rules([AccessRule(("3",), ("2",), 90)])
        .with_weights(CostWeights(2, 0.01))
        .with_forced(skip=["c"])
    )
    study = Study(problem, solve(problem, [400], bound=True, time_limit=0.05))
    study.attach("curve", budget_curve(problem))
    write_study(path := tmp_path / "out.gpkg", study)
    write_study(path, read_study(path))
    again = read_study(path)
    assert (
        again.scenarios[0].to_dict() == study.scenarios[0].to_dict()
        and again.problem.rules == problem.rules
    )
    assert solve(again.problem, [700])[0].selected == solve(problem, [700])[0].selected
    assert (
        list(again.problem.links["fid"]) == [7, 7, 1, 2]
        and again.problem.links.shape == problem.links.shape
    )
    pd.testing.assert_frame_equal(again.analyses["curve",], study.analyses["curve",])


def test_other_layers_are_kept_and_our_old_ones_go(study, tmp_path):
    path = tmp_path / "out.gpkg"
    study.problem.nodes.to_file(path, layer="nodes")
    write_study(path, study)
    with closing(sqlite3.connect(path)) as held:  # As QGIS holds it.
        held.execute("PRAGMA journal_mode = WAL")
        write_study(path, study.only([240]))
        assert held.execute("SELECT count(*) FROM scenarios").fetchone() == (1,)
        assert held.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    names = set(pyogrio.list_layers(path)[:, 0])
    assert (
        {"nodes", "network_240"} <= names
        and "network_120" not in names
        and len(gpd.read_file(path, layer="nodes")) == 4
    )


def test_a_failed_write_changes_nothing(study, tmp_path, monkeypatch):
    folder = tmp_path / "out"
    folder.mkdir()
    write_study(path := folder / "old.gpkg", study.only([120]))
    before = path.read_bytes()

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(container, "renew_style", full_disk)
    for target in (path, folder / "new.gpkg"):
        with pytest.raises(InputError, match="could not be written.*No space left"):
            write_study(target, study)
    assert path.read_bytes() == before and list(folder.iterdir()) == [path]


def test_files_that_are_not_ours_to_change_are_refused(study, tmp_path):
    (tmp_path / "text.gpkg").write_text("my notes")
    study.problem.nodes.to_file(tmp_path / "own.gpkg", layer="Scenarios")
    write_study(tmp_path / "newer.gpkg", study)
    with closing(sqlite3.connect(tmp_path / "newer.gpkg")) as database, database:
        database.execute("UPDATE bnd_settings SET value = '99' WHERE key = 'format_version'")
    for name, message in (
        ("text", "could not be written"),
        ("own", 'a layer "scenarios" of its own'),
        ("newer", "newer version"),
    ):
        before = (path := tmp_path / f"{name}.gpkg").read_bytes()
        with pytest.raises(InputError, match=message):
            write_study(path, study)
        assert path.read_bytes() == before


def test_a_file_of_format_1_still_opens(tmp_path):
    """A dump of a file from release 1.0.0, less triggers and styles. Never regenerate it."""
    with closing(sqlite3.connect(tmp_path / "old.gpkg")) as database:
        database.executescript(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    study = read_study(tmp_path / "old.gpkg")
    assert (
        study.scenario(240).routing_cost == pytest.approx(COST_WITH_A)
        and ("curve",) in study.analyses
    )
    assert solve(study.problem, [240])[0].selected == ("a",)


def test_a_file_of_format_2_still_opens(tmp_path):
    """A congested road with one lane or two to add. Never regenerate it."""
    with closing(sqlite3.connect(tmp_path / "old.gpkg")) as database:
        database.executescript(Path(__file__).with_name("format_2.sql").read_text(encoding="utf-8"))
    study = read_study(tmp_path / "old.gpkg")
    assert (study.scenario(4).routing_cost, study.scenario(4).saving) == (200, 100)
    assert solve(study.problem, [9])[0].selected == ("two",)


def test_csv_for_excel_keeps_text_as_text(study, tmp_path):
    write_tables(tmp_path / "tables", study)
    raw = (tmp_path / "tables" / "links.csv").read_bytes()
    assert (
        raw.startswith(b"\xef\xbb\xbf")
        and ",'=1+1,長野 \u2013 新潟\r\n".encode() in raw
        and "道".encode() in raw
    )
    assert pd.read_csv(tmp_path / "tables" / "scenarios.csv")["routing_cost"][1] == pytest.approx(
        COST_WITH_A
    )
