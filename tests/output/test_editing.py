"""Questions change only what they must, and nothing of the user's is lost."""

import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import flags

import bnd_engine
from bnd_engine.cli import questions
from bnd_engine.output import geopackage
from bnd_engine.output.storage import container, database


def run(path, script):
    with closing(sqlite3.connect(path)) as stored, stored:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            stored.create_function(name, 1, lambda _: 0)
        return [stored.execute(line).fetchall() for line in script.split(";;")][-1]


def written(path):
    return dict(run(path, "SELECT table_name, last_change FROM gpkg_contents"))


def remark(path, table, where):
    run(path, f"ALTER TABLE {table} ADD [my remark] TEXT")
    run(path, f"UPDATE {table} SET [my remark] = '道' WHERE {where}")


def remarks(path, table, key):
    return [row[0] for row in run(path, f"SELECT {key} FROM {table} WHERE [my remark] = '道'")]


@pytest.fixture(params=["new", "from release 1.0.0"])
def path(request, bnd, files, tmp_path):
    path = tmp_path / "study.gpkg"
    if request.param == "new":
        bnd("solve", *flags(files()), "--budget", 240, "--out", path)
    else:
        with closing(sqlite3.connect(path)) as old:
            old.executescript(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    return path


def test_only_what_changed_is_written(bnd, path):
    bnd("zones", path)
    before = written(path)
    bnd("appraise", path)
    assert written(path).items() - before.items() == {
        ("bnd_appraisal_240", written(path)["bnd_appraisal_240"])
    }
    bnd("add", path, "--budget", 120)
    changed = {name for name, _ in written(path).items() - before.items()}
    assert changed == {
        "bnd_appraisal_240",
        "network_120",
        "bnd_projects_120",
        "bnd_comparison",
        "scenarios",
    }
    assert run(path, "PRAGMA integrity_check") == [("ok",)]


def test_columns_stay_with_their_rows_through_every_kind_of_write(bnd, path, tmp_path):
    remark(path, "network_240", "link_id = 'a'")
    remark(path, "scenarios", "name = '240'")
    number = remarks(path, "scenarios", "bnd_fid")
    bnd("add", path, "--budget", 120)
    remark(path, "bnd_comparison", "link_id = 'b'")
    bnd("add", path, "--budget", 600)
    bnd("rename", path, 240, "Middle")
    bnd("delete", path, 600)
    assert remarks(path, "scenarios", "bnd_fid") == number
    assert "in_600" not in pyogrio.read_info(path, layer="bnd_comparison")["fields"]
    bnd_engine.write_study(path, bnd_engine.read_study(path))
    bnd("export", path, "--out", copy := tmp_path / "copy.gpkg")
    bnd("add", copy, "--budget", 0)
    for file in (path, copy):
        assert remarks(file, "network_240", "link_id") == ["a"]
        assert remarks(file, "scenarios", "title") == ["Middle"]
        assert remarks(file, "bnd_comparison", "link_id") == ["b"]


def test_values_whose_rows_go_are_set_aside(bnd, path):
    bnd("add", path, "--budget", 120)
    remark(path, "network_240", "link_id = 'a'")
    remark(path, "scenarios", "name = '240'")
    assert "2 values" in bnd("delete", path, 240)["set_aside"]
    kept = gpd.read_file(path, layer="bnd_kept")[["layer", "feature", "value"]].values.tolist()
    assert sorted(kept) == [["network_240", "a", "道"], ["scenarios", "240", "道"]]


def test_the_users_styles_stay_and_stay_the_default(bnd, path, tmp_path):
    bnd("add", path, "--budget", 120)
    run(
        path,
        "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = 'bnd_comparison';;"
        "INSERT INTO layer_styles (f_table_name, styleName, styleQML, useAsDefault)"
        " VALUES ('bnd_comparison', 'mine', '<qgis/>', 1);;"
        "UPDATE layer_styles SET styleQML = replace(styleQML, '0,114,178', '1,2,3')"
        " WHERE f_table_name = 'network_120'",
    )
    bnd("add", path, "--budget", 600)
    bnd_engine.write_study(path, bnd_engine.read_study(path))
    bnd("export", path, "--out", copy := tmp_path / "copy.gpkg")
    for file in (path, copy):
        styles = gpd.read_file(file, layer="layer_styles").set_index("f_table_name")
        assert styles.loc["bnd_comparison"].query("useAsDefault")["styleName"].tolist() == ["mine"]
        assert "1,2,3" in styles.loc["network_120", "styleQML"]
        assert styles.loc["bnd_comparison", "styleQML"].str.contains("Built from 600").any()


def test_what_another_program_saves_meanwhile_stays(bnd, path, monkeypatch):
    def slow(*arguments):
        remark(path, "network_240", "link_id = 'a'")
        theirs = bnd_engine.read_study(path)
        theirs.add(*bnd_engine.solve(theirs.problem, [120]))
        bnd_engine.write_study(path, theirs)
        return bnd_engine.zone_times(*arguments)

    monkeypatch.setattr(questions, "zone_times", slow)
    bnd("zones", path)
    study = bnd_engine.read_study(path)
    assert [s.name for s in study.scenarios] == ["120", "240"] and (
        "zones",
        "240",
    ) in study.analyses
    assert remarks(path, "network_240", "link_id") == ["a"]


def test_an_answer_about_a_study_that_was_replaced_meanwhile_is_not_stored(bnd, path, monkeypatch):
    def slow(problem, scenario):
        other = problem.with_weights(bnd_engine.CostWeights(2))
        bnd_engine.write_study(path, bnd_engine.Study(other, bnd_engine.solve(other, [240])))
        return bnd_engine.zone_times(problem, scenario)

    monkeypatch.setattr(questions, "zone_times", slow)
    assert "changed by another program" in bnd("zones", path, status=2)
    assert not bnd_engine.read_study(path).analyses


def test_a_failure_in_mid_transaction_changes_nothing(bnd, path, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    before = path.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(container.Catalogue, "write", full)
        assert "is unchanged: database or disk is full" in bnd(
            "add", path, "--budget", 120, status=2
        )
    assert path.read_bytes() == before and len(bnd("compare", path)["scenarios"]) == 1


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_a_locked_file_is_called_locked(bnd, path, monkeypatch, lock):
    monkeypatch.setattr(database, "LOCK_SECONDS", 0.05)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(f"BEGIN {lock}")
        assert "study.gpkg is locked" in bnd("zones", path, status=2)
    assert bnd("zones", path)["zones"]


def test_an_unreadable_file_is_called_unreadable(bnd, path):
    path.write_bytes(path.read_bytes()[:5000])
    assert "cannot be read: database disk image is malformed" in bnd("compare", path, status=2)
    path.write_text("my notes" * 100)
    assert "cannot be read: file is not a database" in bnd("compare", path, status=2)


def test_nothing_is_worked_out_twice(bnd, path, monkeypatch):
    asked = [["zones"], ["appraise"], ["appraise", "--link=a"], ["curve"], ["stages"]]
    asked += [["robustness", "--runs=1"], ["add", "--budget=240", "--force-out=a"]]
    first = [bnd(name, path, *more) for name, *more in asked[::-1]]
    bnd("robustness", path, "--runs=1")
    run(path, "CREATE TABLE notes (text)")
    before = path.read_bytes()
    monkeypatch.setattr(geopackage, "measure_design", None)
    monkeypatch.setattr(geopackage.StudyFile, "editing", None)
    assert [bnd(name, path, *more) for name, *more in asked[::-1]] == first
    assert path.read_bytes() == before
    for other in (
        ["appraise", "--link=b"],
        ["robustness", "--runs=1", "--seed=1"],
        ["zones", "--again"],
    ):
        with pytest.raises(TypeError):
            bnd(other[0], path, *other[1:])


def test_a_large_layer_in_a_crs_of_its_own_is_merged_with_its_index(tmp_path):
    def local(longitude):
        return f"+proj=tmerc +lon_0={longitude} +ellps=GRS80 +units=m"

    x = np.arange(2100)
    lines = shapely.linestrings([[(a, 0), (a + 1, 0)] for a in x])
    links = gpd.GeoDataFrame({"id": x, "from_id": x, "to_id": x + 1}, geometry=lines, crs=local(10))
    trips = pd.DataFrame({"origin": [0], "destination": [2100], "demand": [1]})
    problem = bnd_engine.read_problem(None, links, trips)
    links.set_crs(local(50), allow_override=True).to_file(
        path := tmp_path / "mine.gpkg", layer="own"
    )
    bnd_engine.write_study(path, bnd_engine.Study(problem, bnd_engine.solve(problem, [0])))
    found = gpd.read_file(path, layer="network_0", bbox=(5.2, -1, 6.8, 1))
    assert found["link_id"].tolist() == ["5", "6"] and found.crs == links.crs
    assert gpd.read_file(path, layer="own").crs == local(50)
    assert run(path, "SELECT count(*) FROM rtree_network_0_geom") == [(2100,)]
