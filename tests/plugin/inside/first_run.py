"""A QGIS whose Python lacks the packages, with no terminal and no internet."""

import os
import sys
from pathlib import Path

import user
from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QApplication, QMessageBox
from user import FOLDER, click, plugin, press


def runtime():
    return user.module("ui.solver.runtime")


def agree(button):
    click(button)
    click(plugin().setup.question.button(QMessageBox.StandardButton.Yes))
    return plugin().setup


def checked():
    user.wait_until(lambda: plugin().setup.bar.job is None and plugin().health.job is None)
    return plugin().setup.verdict.text()


def step_what_is_missing_is_said_when_the_dialog_opens():
    # Where the system does have a recent GeoPandas, an old one is put in front of it.
    (FOLDER / "old").mkdir()
    (FOLDER / "old" / "geopandas.py").write_text('__version__ = "0.12.2"')
    os.environ["PYTHONPATH"] += f":{FOLDER / 'old'}"
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        del os.environ[name]
    os.environ |= {
        "PIP_NO_INDEX": "1",
        "PIP_CONFIG_FILE": os.devnull,
        "XDG_CONFIG_DIRS": os.devnull,
    }
    user.install(choose_python=False)
    dialog = user.open_dialog()
    setup = plugin().setup
    assert dialog.setup_notice.isVisible() and "geopandas >= 1.0" in dialog.setup_notice.text.text()
    click(dialog.sample)
    user.picture("unready", dialog)
    assert "geopandas >= 1.0" in press(dialog.run, dialog.bar, "unready")
    click(dialog.setup_notice.action)
    assert "geopandas >= 1.0" in checked()
    assert "Solver (qgis): /usr/bin/python3" in setup.details.toPlainText()
    assert "geopandas: 0.12.2" in setup.details.toPlainText()
    user.picture("setup", setup, keep=True)


def step_declining_installs_nothing():
    setup = plugin().setup
    click(setup.install)
    click(setup.question.button(QMessageBox.StandardButton.No))
    assert setup.bar.job is None and not runtime().installed_folders()


def step_a_failure_gives_pips_own_reason_and_leaves_nothing():
    message = user.finish(agree(plugin().setup.install).bar, "crashed")
    assert "No matching distribution" in message and "network" not in message.lower()
    assert not runtime().installed_folders()


def step_the_proxy_of_either_qgis_reaches_pip():
    settings = QgsSettings()
    for keys in (("proxyEnabled", "proxyHost"), ("proxy-enabled", "proxy-host")):
        for key, value in zip(keys, (True, "localhost")):
            settings.setValue(f"proxy/{key}", value)
        assert user.module("ui.solver.setup").pip_variables()["HTTPS_PROXY"] == "http://localhost"
        settings.remove("proxy")


def step_cancel_leaves_nothing():
    setup = plugin().setup
    with user.choosing(user.SETTING["wheels"]):
        click(setup.offline)
    user.wait_until(lambda: ".whl" in setup.bar.status.text())
    press(setup.bar.cancel, setup.bar, "cancelled")
    assert not runtime().installed_folders() and not list((FOLDER / "tmp").glob("bnd-*"))


def step_a_folder_of_wheels_gives_only_what_is_missing_outside_the_profile():
    setup = plugin().setup
    dialog = plugin().dialog
    with user.choosing(user.SETTING["wheels"]):
        click(setup.offline)
    assert checked() == "The solver is ready, with the fast kernel.", (
        setup.bar.message.toPlainText()
    )
    (folder,) = runtime().installed_folders()
    assert FOLDER / "local; 山田!" in folder.parents and (folder / "distributed").is_dir()
    assert not (dialog.setup_notice.isVisible() or dialog.bar.message.isVisible())
    user.picture("ready", setup)
    setup.close()
    press(dialog.run, dialog.bar)
    assert len(plugin().panel.state.results.scenarios) == 3 and str(folder) not in sys.path


def step_an_interpreter_that_fails_its_trial_is_not_taken():
    setup = plugin().setup
    before = runtime().current_runtime()
    setup.show()
    checked()
    setup.python.setText(str(FOLDER / "山田 家" / "python"))
    setup.python.editingFinished.emit()
    assert "failed its trial" in user.finish(setup.bar, "unready")
    assert runtime().current_runtime() == before and not setup.python.text()


def step_diagnostics_tell_all_but_personal_paths():
    click(plugin().setup.copy)
    text = QApplication.clipboard().text()
    assert all(word in text for word in ("QGIS 3", "numba: 0.", "could not be started", "Linux"))
    assert not [word for word in ("山田", FOLDER.name, str(Path.home())) if word in text], text


def step_an_environment_of_release_1_is_used_until_it_fails():
    (packages,) = runtime().installed_folders()
    module = runtime()
    old = module.profile_folder() / "python{}.{}-1700000000".format(*sys.version_info)
    (old / "bin").mkdir(parents=True)
    (old / "ready").touch()
    (old / "bin" / "python").symlink_to(user.SETTING["python"])
    (packages / "ready").unlink()
    dialog = user.open_dialog()
    assert plugin().health.runtime.kind == "private" and not dialog.setup_notice.isVisible()
    # As on Windows, where such an environment cannot import sqlite3. QGIS's Python now can solve.
    (old / "sqlite3.py").write_text("raise ImportError('DLL load failed')")
    (old / "bin" / "python").unlink()
    (old / "bin" / "python").write_text(f'#!/bin/sh\nPYTHONPATH={old} exec {sys.executable} "$@"')
    (old / "bin" / "python").chmod(0o755)
    os.environ |= {"PYTHONPATH": f"{packages}:{os.environ['PYTHONPATH']}", "BND_KERNEL": "numpy"}
    expected = [row["selected"] for row in plugin().panel.state.results.scenarios]
    press(dialog.run, dialog.bar)
    assert [row["selected"] for row in plugin().panel.state.results.scenarios] == expected
    assert module.current_runtime().kind == "qgis"
    plugin().setup.hide()
    plugin().setup.show()
    assert (
        "Repair or remove" in checked()
        and "DLL load failed" in plugin().setup.details.toPlainText()
    )


def step_remove_takes_all_that_was_installed():
    agree(plugin().setup.remove)
    assert "missing or too old" in checked() and not runtime().installed_folders()
