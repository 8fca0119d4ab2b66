"""Each step of the files in `inside` is one test. A file's steps share one run of real QGIS."""

import re
import shutil
from pathlib import Path

import pytest

INSIDE = Path(__file__).with_name("inside")

# The files of one group run in one worker, since some need what another has left behind.
GROUPS = {
    "journey": "a",
    "without_plugin": "a",
    "japanese": "a",
    "travels": "c",
    "arrives": "c",
    "upgrade": "c",
    "tutorial": "a",
    "town_sample": "c",
    "valley_sample": "c",
    "real_files": "b",
    "faults": "b",
    "first_run": "b",
}


def steps_of(name):
    source = (INSIDE / f"{name}.py").read_text(encoding="utf-8")
    return re.findall(r"^def step_(\w+)", source, re.MULTILINE)


STEPS = [
    pytest.param(name, step, marks=pytest.mark.xdist_group(group))
    for name, group in GROUPS.items()
    for step in steps_of(name)
]


@pytest.mark.parametrize(("name", "step"), STEPS)
def test_step(session, name, step):
    if name == "without_plugin":
        session("journey")  # It makes the export.
    if name == "arrives":
        shutil.rmtree(session("travels").folder / "profiles", ignore_errors=True)
    run = session(name)
    if step not in run.steps:
        pytest.fail(f"QGIS ended before this step:\n{run.log}", pytrace=False)
    if run.steps[step] != "passed":
        pytest.fail(run.steps[step], pytrace=False)


@pytest.mark.xdist_group("b")
def test_closing_qgis_mid_run_leaves_no_process_or_folder(session):
    run = session("faults")
    child = Path("/proc", (run.folder / "last_child").read_text(), "cmdline")
    assert run.status == 0, run.log
    assert not child.exists() or not child.read_bytes()
    assert not list((run.folder / "tmp").glob("bnd-*"))
