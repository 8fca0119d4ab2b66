"""The rules of Windows and macOS, imitated."""

import os
import resource
import subprocess
import sys
import tempfile
import unicodedata
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from helpers import COST_WITH_A, ROOT, awkward_problem

import bnd_engine
from bnd_engine.methods.proofs.flow_model import build_flow_model, needed_pairs
from bnd_engine.model.connectivity import connected_parts
from bnd_engine.output.files import require_writable
from bnd_engine.routing.graph import build_graph
from bnd_engine.support import parallel, requirements


def test_removing_or_replacing_an_open_file_is_caught(tmp_path, breaches):
    (tmp_path / "new").touch()
    with (tmp_path / "held").open("w"):
        for act in (
            (tmp_path / "held").unlink,
            lambda: (tmp_path / "new").replace(tmp_path / "held"),
        ):
            with pytest.raises(PermissionError):
                act()
    assert breaches.read_text().count("is held by") == 2
    breaches.write_text("")


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".zip"])
@pytest.mark.parametrize("name", ["new roads!/ノード", "plan;2", "a?b #1 %20/Zürich ガ!;"])
def test_awkward_names_are_found_read_and_written(bnd, files, tmp_path, monkeypatch, name, suffix):
    nodes, links, demand = files()
    layer = bnd_engine.read_problem(*files()).nodes
    stored = unicodedata.normalize("NFD", name)
    (plain := tmp_path / "plain").mkdir()
    (tmp_path / stored).parent.mkdir(exist_ok=True)
    layer.to_file(plain / f"x{suffix.replace('.zip', '.shp')}")
    for part in plain.iterdir():
        if suffix == ".zip":
            with zipfile.ZipFile(tmp_path / f"{stored}.zip", "a") as archive:
                archive.write(part, Path(stored).name + part.suffix)
        else:
            part.rename(tmp_path / (stored + part.suffix))
    (tmp_path / "temp!;").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp!;"))
    given = (f"--nodes={tmp_path / name}{suffix}", f"--links={links}", f"--demand={demand}")
    bnd("solve", *given, "--budget", 240, "--out", study := tmp_path / f"{name} out.gpkg")
    bnd("zones", study)
    assert bnd("compare", study)["scenarios"][0]["routing_cost"] == pytest.approx(COST_WITH_A)
    assert isinstance(bnd_engine.read_study(study).problem.nodes, gpd.GeoDataFrame)


def test_a_forbidden_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []
    real = os.open

    def forbidden(path, *more, **options):
        if str(tmp_path) in str(path):
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return real(path, *more, **options)

    monkeypatch.setattr(os, "open", forbidden)
    monkeypatch.setattr(tempfile, "_mkstemp_inner", None)  # On Windows it would try for ever.
    with pytest.raises(bnd_engine.InputError, match="Access is denied"):
        require_writable(tmp_path / "study.gpkg")
    assert len(tries) == 1


def test_the_scipy_that_loops_is_refused():
    least = requirements.REQUIRED_PACKAGES["scipy"]
    assert [requirements.is_at_least(v, least) for v in ("1.10.0", "1.10.1", "1.11.0rc1")] == [
        0,
        1,
        1,
    ]


def test_a_pool_keeps_to_the_limit_of_windows(monkeypatch):
    monkeypatch.setattr(parallel, "sys", type("Windows", (), {"platform": "win32"}))
    with parallel.WorkerPool(128) as pool:
        assert pool._max_workers == 61


def test_the_log_of_a_trial_is_not_charged_to_memory():
    """Linux's data limit, like Windows, counts pages that were never touched."""
    script = (
        "import sys, numpy; from bnd_engine.routing import undo_log as log;"
        "log.sys = type('', (), {'platform': sys.argv[1]});"
        "room = log.allocate_undo_log(500_000_000, numpy.int64); room[-1] = 7; assert room[-1] == 7"
    )

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (3 * 10**9,) * 2)

    command = [sys.executable, "-c", script]
    options = {"cwd": ROOT, "capture_output": True}
    ended = [
        subprocess.run([*command, os_], preexec_fn=limit, **options) for os_ in ("win32", "linux")
    ]
    assert [run.returncode for run in ended] == [0, 1] and b"MemoryError" in ended[1].stderr


class NarrowNumpy:
    """NumPy 1 on Windows, where an integer that nobody sized has 32 bits."""

    def __getattr__(self, name):
        made = getattr(np, name)
        if name not in ("arange", "array", "full", "zeros", "ones", "empty"):
            return made

        def narrow(*arguments, **options):
            result = made(*arguments, **options)
            given = (*arguments, *options.values())
            sized = any(
                item is np.int64 or item is np.intp or isinstance(item, np.ndarray)
                for item in given
            )
            fits = result.dtype == np.int64 and (
                name == "empty" or abs(result).max(initial=0) < 2**31
            )
            return result.astype(np.int32) if fits and not sized else result

        return narrow


def test_integers_of_32_bits_change_no_result(monkeypatch):
    monkeypatch.setenv("BND_KERNEL", "numpy")
    ends = np.arange(0, 300, 2)
    far = 15_000_000 // 150  # Pairs x nodes passes 2 ** 31.
    origin, destination = (part.ravel() for part in np.meshgrid(ends, ends + 1))
    hub = np.full(150, far)
    wide = bnd_engine.Problem(
        np.append(ends, hub), np.append(hub, ends + 1), np.ones(300), np.arange(300) - 1,
        np.ones(299), origin, destination, np.ones(len(origin)),
    )  # fmt: skip

    def results():
        graph = build_graph(wide)
        pairs = needed_pairs(graph)
        model = build_flow_model(
            graph, graph.candidate, pairs, np.full(len(pairs.row), np.inf), 10**7
        )
        designs = [
            bnd_engine.solve(problem, [problem.cost.sum() - 1e-9 + 1], method=method, iterations=50)
            for problem in map(awkward_problem, range(6))
            for method in ("greedy2", "search")
        ]
        return model.node_count, model.source.tolist(), [found[0].selected for found in designs]

    expected = results()
    for name, module in list(sys.modules.items()):
        if name.startswith("bnd_engine.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", NarrowNumpy())
    assert results() == expected
    assert connected_parts(ends, ends + 1, 300).dtype == np.int64
