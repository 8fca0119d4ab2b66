"""The fixtures that all tests share."""

import json
import os
import runpy
from pathlib import Path

import pytest
from helpers import DEMAND, LINKS, NODES, ROOT

from bnd_engine.cli import main

# Windows' rules for open files are imposed on this process here, and on its children by `breaches`.
WINDOWS_RULES = ROOT / "tests" / "windows_rules"
runpy.run_path(str(WINDOWS_RULES / "sitecustomize.py"))


@pytest.fixture(autouse=True)
def breaches(tmp_path_factory, monkeypatch):
    """No test, nor any Python that it starts, may remove or replace a file that is open."""
    log = tmp_path_factory.getbasetemp() / "breaches"
    monkeypatch.setenv("BND_BREACHES", str(log))
    monkeypatch.setenv("PYTHONPATH", str(WINDOWS_RULES))
    log.write_text("")
    yield log
    assert not log.read_text()


@pytest.fixture(params=["numba", "numpy"])
def kernel(request, monkeypatch):
    """Runs the test once with each kernel."""
    monkeypatch.setenv("BND_KERNEL", request.param)
    return request.param


@pytest.fixture(scope="session")
def data():
    """The folder of outside data. Without it the test is skipped."""
    folder = Path(os.environ.get("BND_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the outside data is absent; set BND_DATA to its folder")
    return folder


@pytest.fixture
def files(tmp_path):
    """Writes the four-town case, with any table replaced by other text or bytes."""

    def write(nodes=NODES, links=LINKS, demand=DEMAND):
        paths = [tmp_path / f"{name}.csv" for name in ("nodes", "links", "demand")]
        for path, content in zip(paths, (nodes, links, demand)):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return paths

    return write


@pytest.fixture
def bnd(capsys):
    """Runs the command with --json. Returns what it printed or, if it must fail, its message."""

    def run(*arguments, status=0):
        assert main([*map(str, arguments), "--json"]) == status, capsys.readouterr().err
        out, err = capsys.readouterr()
        return json.loads(out) if out else err

    return run
