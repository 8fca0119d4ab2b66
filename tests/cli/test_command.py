import json
import os
import pty
import subprocess
import sys
import zipfile

import pyogrio
import pytest
from helpers import COST_WITH_A, LINKS, ROOT, flags

from bnd_engine.cli import main

COMMAND = [sys.executable, "-m", "bnd_engine"]
SAMPLE_FILES = ("nodes.shp", "links.shp", "demand.csv")


def test_the_contract(files, tmp_path):
    line = [
        *COMMAND,
        "solve",
        *flags(files()),
        "--budget",
        "240",
        "0",
        "--out",
        tmp_path / "out.gpkg",
        "--json",
    ]
    data = json.loads(subprocess.check_output(line, cwd=ROOT))
    first = data["scenarios"][0]
    assert data["demand_total"] == 1510.5 and [s["budget"] for s in data["scenarios"]] == [240, 0]
    assert (first["method"], first["selected"], first["lower_bound"], first["gap"]) == (
        "greedy2",
        ["a"],
        None,
        None,
    )
    assert (
        first["routing_cost"] == pytest.approx(COST_WITH_A)
        and 0 < first["expressway_share"] < 1
        and first["seconds"] > 0
    )
    layers = dict(pyogrio.list_layers(tmp_path / "out.gpkg"))
    assert (layers["network_240"], layers["network_0"], layers["scenarios"]) == (
        "LineString",
        "LineString",
        None,
    )


def test_bad_input_is_status_2_with_a_message_and_no_output(files, tmp_path):
    line = [
        *COMMAND,
        "solve",
        *flags(files(links=LINKS.replace("120", "-1"))),
        "--budget",
        "1",
        "--out",
        tmp_path / "out.gpkg",
        "--json",
    ]
    ended = subprocess.run(line, cwd=ROOT, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (2, "") and not (tmp_path / "out.gpkg").exists()
    assert ended.stderr == "links.csv, row 3, link b: length_km -1 is negative.\n"


def test_a_terminal_gets_progress_and_a_table():
    ours, theirs = pty.openpty()
    line = [*COMMAND, "solve", "--budget=7000", "--method=search", "--time-limit=0.6"]
    line += [f"--{name.split('.')[0]}=sample_data/{name}" for name in SAMPLE_FILES]
    with subprocess.Popen(line, cwd=ROOT, stdout=subprocess.PIPE, stderr=theirs, text=True) as run:
        os.close(theirs)
        seen = b""
        while b"Searching for a better design" not in seen:
            seen += os.read(ours, 4096)  # Raises if the command ends first.
        table = run.stdout.read()
    assert "Travel time (hours)" in table and table.splitlines()[2].startswith("7000")


def test_check_evaluate_and_minoux(files, bnd, tmp_path):
    faults = bnd(
        "check",
        *flags(files(links=LINKS.replace("240", "x"))),
        "--out",
        tmp_path / "faults.gpkg",
        status=2,
    )
    assert (
        faults["errors"]
        == 2
        == len(pyogrio.read_dataframe(tmp_path / "faults.gpkg", layer="bnd_findings").dropna())
    )
    own, best = bnd("evaluate", *flags(files()), "--select", "c")["scenarios"]
    assert (own["selected"], best["selected"], best["budget"]) == (
        ["c"],
        ["a"],
        240,
    ) and "changes by +" in own["notes"][0]
    assert bnd("minoux", *flags(files()), "--value-of-time", 0.1)["scenarios"][0]["selected"] == [
        "a"
    ]


def test_questions_are_answered_and_stored(files, bnd, tmp_path, capsys):
    study = tmp_path / "study.gpkg"
    bnd("solve", *flags(files()), "--budget", 120, 240, "--out", study)
    wish = bnd("add", study, "--budget", 240, "--force-out", "a")["scenarios"][-1]
    assert wish["name"] == "240_wish" and "a" not in wish["selected"]
    questions = (
        ["curve"],
        ["appraise"],
        ["appraise", "--link", "a"],
        ["zones"],
        ["stages"],
        ["three-part"],
        ["compare", "--between", "120", "240"],
    )
    for name, *more in questions:
        assert main([name, str(study), *more]) == 0 and capsys.readouterr().out.strip()
    bnd("export", study, "--scenario", 240, "--out", tmp_path / "one.gpkg")
    everything, one = (
        {name for name, _ in pyogrio.list_layers(tmp_path / file)}
        for file in ("study.gpkg", "one.gpkg")
    )
    assert {
        "bnd_curve",
        "bnd_appraisal_240",
        "bnd_users_240",
        "bnd_zones_240",
        "bnd_three_part",
    } <= one
    assert everything - one == {
        "network_120",
        "network_240_wish",
        "bnd_projects_120",
        "bnd_projects_240_wish",
        "bnd_comparison",
        "bnd_stages",
        "bnd_stage_links",
        "bnd_difference_120_240",
    }
    ruled = bnd(
        "solve",
        "--study",
        study,
        "--budget",
        240,
        "--rule",
        90,
        "新潟",
        "東京, 長野",
        "--weight",
        "time=2",
    )
    assert ruled["scenarios"][0]["selected"] == ["b"]
    assert "Choose from 120, 240" in bnd("zones", study, "--scenario", 5, status=2)


def test_random_instances_and_the_papers_tables(bnd, tmp_path):
    made = bnd("random", "--size", 6, "--out", tmp_path)
    (tree,) = bnd(
        "solve",
        *flags(made["files"]),
        "--model",
        "plain",
        "--budget",
        made["spanning_tree"],
        "--out",
        tmp_path / "t.gpkg",
    )["scenarios"]
    assert len(tree["selected"]) == 5 and bnd(
        "report", tmp_path / "t.gpkg", "--out", tmp_path / "t.html"
    )
    results = bnd("paper", "--sizes", 10, "--instances", 1, "--time-limit", 2, "--out", tmp_path)[
        "results"
    ]
    assert len(results) == 8 and all(0 <= row["gap"] < 3 for row in results)
    assert (
        "(0.22)" in (tmp_path / "paper.md").read_text()
        and "<svg" in (tmp_path / "paper.svg").read_text()
    )


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = (
        "import sys, bnd_engine.cli as c; assert 'site' in c.__file__; c.main(['demo', "
        "'--json']); assert 'qgis' not in sys.modules"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "site")
    assert [s["budget"] for s in json.loads(printed)["scenarios"]] == [7000, 8000, 9000]


def test_what_native_code_prints_stays_out_of_the_json():
    script = (
        "import ctypes; from bnd_engine.cli import main, diagnose;"
        "from bnd_engine.cli.common.answer import Answer;"
        "noisy = lambda *_: Answer({'n': ctypes.CDLL(None).puts(b'noise') * 0}, '');"
        "diagnose.diagnose = diagnose.diagnose._replace(body=noisy);"
        "main(['diagnose', '--json'])"
    )
    assert json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT)) == {"n": 0}
