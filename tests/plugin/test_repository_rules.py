"""What the official QGIS plugin repository asks of a ZIP, and what Qt 6 asks of the code."""

import ast
import configparser
import json
import re
import subprocess
import sys
import zipfile

import pytest

import bnd_engine

OWNER_SUPPLIES = {"email", "repository", "tracker", "homepage"}


@pytest.fixture(scope="module")
def unpacked(plugin_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    zipfile.ZipFile(plugin_zip).extractall(folder)
    assert [path.name for path in folder.iterdir()] == ["bnd_planner"]
    return folder / "bnd_planner"


def test_metadata(unpacked):
    text, parser = (
        (unpacked / "metadata.txt").read_text(encoding="utf-8"),
        configparser.ConfigParser(),
    )
    parser.read_string(text)
    general = parser["general"]
    assert "%" not in text.replace("%%", "") and set(general) >= OWNER_SUPPLIES
    assert all(general[key] for key in ("name", "description", "about", "author"))
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["version"] == bnd_engine.__version__ and (unpacked / general["icon"]).exists()
    releasing = (unpacked / "docs" / "releasing.md").read_text()
    assert all(general[key] or f"`{key}`" in releasing for key in OWNER_SUPPLIES)


def test_contents(plugin_zip, unpacked):
    allowed = {
        ".py",
        ".pyi",
        ".txt",
        ".md",
        ".json",
        ".geojson",
        ".css",
        ".svg",
        ".png",
        ".csv",
        ".shp",
        ".shx",
        ".dbf",
        ".prj",
        ".cpg",
    }
    members = zipfile.ZipFile(plugin_zip).infolist()
    assert (
        plugin_zip.stat().st_size < 25_000_000
        and "GNU GENERAL PUBLIC" in (unpacked / "LICENSE").read_text()
    )
    assert [p.name for p in unpacked.rglob("*") if p.is_file() and p.suffix not in allowed] == [
        "LICENSE"
    ]
    assert not [
        m
        for m in members
        if re.search(r"/(\.|tests?/|test_|__pycache__)", m.filename)
        or m.external_attr >> 16 & 0o111
    ]


def test_bandit_finds_nothing(unpacked):
    ended = subprocess.run(
        [sys.executable, "-m", "bandit", "-q", "-r", "--ignore-nosec", "-f", "json", unpacked],
        capture_output=True,
    )
    report = json.loads(ended.stdout)
    assert (
        report["results"] == [] == report["errors"] and report["metrics"]["_totals"]["loc"] > 5000
    )


def test_detect_secrets_finds_nothing(unpacked):
    printed = subprocess.check_output(
        [sys.executable, "-m", "detect_secrets", "scan", "--all-files", "--no-verify"], cwd=unpacked
    )
    assert json.loads(printed)["results"] == {}


def test_the_qgis_side_imports_only_qgis_and_light_modules(unpacked):
    sources = [unpacked / "plugin.py", *unpacked.glob("ui/**/*.py")]
    nodes = [
        node for path in sources for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]
    outside = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    outside |= {
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    }
    assert {name.split(".")[0] for name in outside} - sys.stdlib_module_names == {"qgis"}
    gone_in_qt6 = {
        "exec_",
        "QVariant",
        "QRegExp",
        "QDesktopWidget",
        "setMargin",
        "toSet",
        "globalPos",
    }
    assert not gone_in_qt6 & {getattr(node, "attr", getattr(node, "id", "")) for node in nodes}
    assert not [
        path
        for path in unpacked.glob("bnd_engine/**/*.py")
        if re.search(r"^\s*(from|import) qgis", path.read_text(encoding="utf-8"), re.M)
    ]
