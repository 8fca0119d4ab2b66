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
SOURCE_SUFFIXES = {".py", ".pyi", ".txt", ".md", ".json", ".css", ".svg", ".png"}
SAMPLE_SUFFIXES = {".geojson", ".csv", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".osm", ".asc"}
ALLOWED_SUFFIXES = SOURCE_SUFFIXES | SAMPLE_SUFFIXES
NOT_FOR_USERS = r"/(\.|tests?/|test_|__pycache__)"
GONE_IN_QT6 = {"exec_", "QVariant", "QRegExp", "QDesktopWidget", "setMargin", "toSet", "globalPos"}


@pytest.fixture(scope="module")
def unpacked(plugin_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    zipfile.ZipFile(plugin_zip).extractall(folder)
    assert [path.name for path in folder.iterdir()] == ["bnd_planner"]
    return folder / "bnd_planner"


def test_metadata(unpacked):
    text = (unpacked / "metadata.txt").read_text(encoding="utf-8")
    parser = configparser.ConfigParser()
    parser.read_string(text)
    general = parser["general"]
    assert "%" not in text.replace("%%", "") and set(general) >= OWNER_SUPPLIES
    assert all(general[key] for key in ("name", "description", "about", "author"))
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["version"] == bnd_engine.__version__ and (unpacked / general["icon"]).exists()
    releasing = (unpacked / "docs" / "releasing.md").read_text()
    assert all(general[key] or f"`{key}`" in releasing for key in OWNER_SUPPLIES)


def test_contents(plugin_zip, unpacked):
    assert plugin_zip.stat().st_size < 25_000_000
    assert "GNU GENERAL PUBLIC" in (unpacked / "LICENSE").read_text()

    files = [path for path in unpacked.rglob("*") if path.is_file()]
    assert [path.name for path in files if path.suffix not in ALLOWED_SUFFIXES] == ["LICENSE"]

    members = zipfile.ZipFile(plugin_zip).infolist()
    assert not [member for member in members if re.search(NOT_FOR_USERS, member.filename)]
    assert not [member for member in members if is_executable(member)]


def is_executable(member):
    unix_mode = member.external_attr >> 16
    return bool(unix_mode & 0o111)


def test_bandit_finds_nothing(unpacked):
    ended = subprocess.run(
        [sys.executable, "-m", "bandit", "-q", "-r", "--ignore-nosec", "-f", "json", unpacked],
        capture_output=True,
    )
    report = json.loads(ended.stdout)
    assert report["results"] == [] == report["errors"]
    assert report["metrics"]["_totals"]["loc"] > 5000


def test_detect_secrets_finds_nothing(unpacked):
    printed = subprocess.check_output(
        [sys.executable, "-m", "detect_secrets", "scan", "--all-files", "--no-verify"], cwd=unpacked
    )
    assert json.loads(printed)["results"] == {}


def test_the_qgis_side_imports_only_qgis_and_light_modules(unpacked):
    nodes = []
    for path in [unpacked / "plugin.py", *unpacked.glob("ui/**/*.py")]:
        nodes += ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    assert imported_packages(nodes) - sys.stdlib_module_names == {"qgis"}

    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    assert not GONE_IN_QT6 & (names | attributes)

    for path in unpacked.glob("bnd_engine/**/*.py"):
        source = path.read_text(encoding="utf-8")
        assert not re.search(r"^\s*(from|import) qgis", source, re.M), path


def imported_packages(nodes):
    """The top-level packages that these syntax nodes import, but for relative imports."""
    modules = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(node.module)
    return {module.split(".")[0] for module in modules}
