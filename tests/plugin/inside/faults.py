"""Things that go wrong. QGIS stays up, nothing is lost, and nothing is left behind."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import qgis.utils
import user
from qgis.core import QgsSettings
from user import FOLDER, click, iface, plugin, press, project


def start_long_run():
    dialog = user.open_dialog()
    click(dialog.sample)
    user.pick(dialog.form.options["method"], "search")
    dialog.form.options["time-limit"].setValue(3600)
    click(dialog.run)
    user.wait_until(lambda: "Searching" in dialog.bar.status.text())
    return dialog, dialog.bar.job.child.process.processId()


def solvers():
    """The processes that this test's QGIS has started, and their children."""
    process_ids = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"TMPDIR={FOLDER}/tmp/bnd-job".encode() in (process / "environ").read_bytes():
                process_ids.append(process.name)
        except OSError:
            continue
    return process_ids


def assert_nothing_left():
    user.module("ui.solver.resident").dismiss()
    user.wait_until(lambda: not solvers(), 10)
    assert not list((FOLDER / "tmp").glob("bnd-*")) and not list(FOLDER.rglob(".*.part"))


def step_run_pressed_twice_starts_one_solver_and_cancel_ends_it():
    user.install()
    dialog, child = start_long_run()
    dialog.run.click()
    dialog._run()
    assert solvers() == [str(child)]
    click(dialog.bar.cancel)
    assert dialog.bar.outcome.state == "cancelled" and not solvers() and dialog.run.isEnabled()
    assert_nothing_left()


def step_a_killed_solver_is_reported_and_takes_its_workers_along():
    os.environ["BND_KERNEL"] = "numpy"
    dialog, child = start_long_run()
    del os.environ["BND_KERNEL"]
    user.wait_until(lambda: len(solvers()) > 1 or len(os.sched_getaffinity(0)) == 1)
    os.kill(child, signal.SIGKILL)
    assert "stopped unexpectedly (signal 9, Killed)" in user.finish(dialog.bar, "crashed")
    assert_nothing_left()


def step_removing_the_input_mid_run_loses_nothing():
    dialog, _ = start_long_run()
    project.removeMapLayer(dialog.form.pickers["links"].source().id())
    press(dialog.bar.stop, dialog.bar)
    assert "bnd_comparison" in user.shown()


def step_closing_the_project_mid_run_loses_nothing():
    dialog, _ = start_long_run()
    iface.newProject(False)
    press(dialog.bar.stop, dialog.bar)
    assert "bnd_comparison" in user.shown()
    panel = plugin().panel
    path = panel.state.results.path
    click(user.open_tab(panel.curve).compute)
    iface.newProject(False)
    user.finish(panel.bar)
    assert user.table(path, "bnd_curve").featureCount() > 50 and not project.mapLayers()
    panel.open_result(str(path))
    assert_nothing_left()


def step_a_full_disk_leaves_the_old_export_whole():
    target = FOLDER / "export.gpkg"
    limited = FOLDER / "python with a full disk"
    user.export(target, skip=[0, 1])
    before = target.read_bytes()
    # Room for a copy of the old file, but not for the larger new one.
    limited.write_text(
        f'#!/bin/sh\nulimit -f {len(before) // 512 + 16}\nexec "{user.SETTING["python"]}" "$@"\n'
    )
    limited.chmod(0o755)
    QgsSettings().setValue("bnd_planner/python", str(limited))
    message = user.export(target, "refused")
    QgsSettings().setValue("bnd_planner/python", user.SETTING["python"])
    assert "could not be written, and is unchanged" in message and target.read_bytes() == before
    assert_nothing_left()


def step_a_read_only_folder_is_named():
    folder = FOLDER / "locked"
    folder.mkdir(mode=0o555)
    # Root may write anywhere but in a file system that has no files.
    target = (Path("/proc") if os.geteuid() == 0 else folder) / "export.gpkg"
    assert f"{target} could not be written" in user.export(target, "refused")


def step_a_cancelled_export_leaves_the_old_file_whole():
    panel = plugin().panel
    target = FOLDER / "export.gpkg"
    before = target.read_bytes()
    click(panel.exports.geopackage)
    panel.exports.dialog.path.setText(str(target))
    click(panel.exports.dialog.export)
    child = panel.bar.job.child
    child.process.waitForBytesWritten()
    while not Path(f"{target}-journal").exists():  # In the middle of the transaction.
        assert not child.process.waitForFinished(1) and panel.bar.job
    panel.bar.abort()
    assert panel.bar.outcome.state == "cancelled"
    assert target.read_bytes() == before
    assert_nothing_left()


def step_removing_a_file_that_qgis_holds_would_fail_any_step():
    held = FOLDER / "held.gpkg"
    shutil.copyfile(FOLDER / "export.gpkg", held)
    layer = user.table(held, "bnd_links")
    refused = False
    try:
        held.unlink()
    except PermissionError:
        refused = True
    assert refused and layer.isValid()
    (FOLDER / "breaches").unlink()


def step_one_solver_answers_every_question_and_holds_no_file():
    panel = plugin().panel
    press(user.open_tab(panel.zones).compute, panel.bar)
    (solver,) = solvers()
    press(user.open_tab(panel.links).compute, panel.bar)
    assert solvers() == [solver]
    assert not [fd for fd in Path("/proc", solver, "fd").iterdir() if ".gpkg" in os.readlink(fd)]
    os.kill(int(solver), signal.SIGKILL)
    user.pause(0.3)
    press(user.open_tab(panel.zones).compute, panel.bar)
    assert "bnd_zones_9000" in user.shown() and solver not in solvers()


def step_a_question_that_meets_the_idle_exit_is_asked_again():
    panel = plugin().panel
    resident = user.module("ui.solver.resident")
    resident._waiting[0].process.closeWriteChannel()
    resident._waiting[0].process.waitForBytesWritten(100)
    press(panel.zones.compute, panel.bar)
    assert_nothing_left()


def step_a_locked_study_is_called_locked():
    panel = plugin().panel
    with closing(sqlite3.connect(panel.state.results.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert not panel.state.open_study(panel.state.results.path)
    assert "is locked" in panel.bar.message.toPlainText()


def step_a_wrong_interpreter_says_what_to_do():
    QgsSettings().setValue("bnd_planner/python", str(FOLDER / "no such python"))
    dialog = user.open_dialog()
    click(dialog.sample)
    message = press(dialog.run, dialog.bar, "unready")
    QgsSettings().setValue("bnd_planner/python", user.SETTING["python"])
    assert "Choose another interpreter" in message and dialog.bar.setup.isVisible()


def step_unloading_mid_run_and_reloading_keeps_the_settings():
    start_long_run()
    buttons = len(iface.pluginToolBar().actions())
    assert qgis.utils.unloadPlugin("bnd_planner")
    user.pause(0.3)
    assert_nothing_left()
    assert len(iface.pluginToolBar().actions()) == buttons - 1
    user.memory_layer("Point", "added while unloaded", [])
    assert qgis.utils.loadPlugin("bnd_planner") and qgis.utils.startPlugin("bnd_planner")
    form = user.open_dialog().form
    assert (
        form.options["method"].currentData() == "search"
        and form.pickers["links"].source().isValid()
    )
    assert plugin().panel.state.results is not None


def step_a_run_is_under_way_when_qgis_closes():
    iface.newProject(False)
    _, child = start_long_run()
    (FOLDER / "last_child").write_text(str(child))
    assert solvers() == [str(child)]
