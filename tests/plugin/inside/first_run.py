"""A QGIS whose Python lacks the packages, and no terminal. pip is given local wheels only."""

import os

import user
from qgis.PyQt.QtWidgets import QMessageBox
from user import FOLDER, click, plugin, press


def environments():
    return user.module("ui.solver.runtime").private_environments()


def agree_to_install():
    setup = plugin().setup
    click(setup.install)
    click(setup.question.button(QMessageBox.StandardButton.Yes))
    return setup


def step_missing_packages_lead_to_the_set_up():
    # Where the system does have a recent GeoPandas, an old one is put in front of it.
    (FOLDER / "old").mkdir()
    (FOLDER / "old" / "geopandas.py").write_text('__version__ = "0.12.2"')
    os.environ |= {
        "PYTHONPATH": str(FOLDER / "old"),
        "PIP_NO_INDEX": "1",
        "PIP_CONFIG_FILE": os.devnull,
    }
    user.install(choose_python=False)
    dialog, setup = user.open_dialog(), plugin().setup
    click(dialog.sample)
    assert "geopandas >= 1.0" in press(dialog.run, dialog.bar, "unready")
    user.picture("unready", dialog)
    press(dialog.bar.setup, setup.bar)
    assert "QGIS's own Python: /usr/bin/python3" in setup.details.toPlainText()
    assert "geopandas: 0.12.2" in setup.details.toPlainText()
    user.picture("setup", setup)


def step_declining_installs_nothing():
    setup = plugin().setup
    click(setup.install)
    click(setup.question.button(QMessageBox.StandardButton.No))
    assert setup.bar.job is None and not environments()


def step_without_packages_to_fetch_nothing_is_half_made():
    os.environ["PIP_FIND_LINKS"] = str(FOLDER / "old")
    assert "Check the network connection" in user.finish(agree_to_install().bar, "crashed")
    assert not environments()


def step_without_the_venv_module_it_names_the_package():
    broken = FOLDER / "old" / "venv.py"
    broken.write_text("raise SystemExit('ensurepip is not available')")
    message = user.finish(agree_to_install().bar, "crashed")
    broken.unlink()
    assert "python3-venv" in message and not environments()


def step_a_proxy_failure_names_the_proxy():
    assert "proxy refused" in user.module("ui.solver.environment").advice(
        1, "ProxyError('Cannot connect to proxy.')"
    )


def step_cancel_leaves_nothing():
    os.environ["PIP_FIND_LINKS"] = user.SETTING["wheels"]
    setup = agree_to_install()
    user.wait_until(lambda: setup.builder.collected > 2)
    press(setup.bar.cancel, setup.bar, "cancelled")
    assert not environments() and not list((FOLDER / "tmp").glob("bnd-*"))


def step_one_button_builds_an_environment_that_solves():
    setup = agree_to_install()
    user.finish(setup.bar)
    assert (
        "fast kernel" in setup.verdict.text()
        and "The private environment" in setup.details.toPlainText()
    )
    user.picture("ready", setup)
    setup.close()
    press(plugin().dialog.run, plugin().dialog.bar)
    assert len(plugin().panel.desk.results.scenarios) == 3


def step_a_qgis_python_that_has_the_packages_just_works():
    (folder,) = environments()
    expected = [row["selected"] for row in plugin().panel.desk.results.scenarios]
    (folder / "ready").unlink()
    os.environ |= {
        "PYTHONPATH": str(next(folder.glob("lib/*/site-packages"))),
        "BND_KERNEL": "numpy",
    }
    assert user.module("ui.solver.runtime").current_runtime().source == "qgis"
    dialog = user.open_dialog()
    press(dialog.run, dialog.bar)
    assert [row["selected"] for row in plugin().panel.desk.results.scenarios] == expected
