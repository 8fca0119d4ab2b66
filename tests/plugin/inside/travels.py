"""A study is named, edited and saved with its project, which `arrives` opens elsewhere."""

import json
import sqlite3
import subprocess
from contextlib import closing

import user
from qgis.core import QgsField, QgsVectorFileWriter
from qgis.PyQt.QtCore import QPoint, Qt, QVariant
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox
from user import FOLDER, SHARED, click, iface, picture, plugin, press, project, shown

OFFICE = SHARED / "office"


def node(table):
    return project.layerTreeRoot().findLayer(plugin().panel.state.ensure_layers()[table].id())


def step_the_slider_redraws_the_network_while_it_is_dragged():
    user.install()
    dialog = user.open_dialog()
    panel = plugin().panel
    click(dialog.sample)
    press(dialog.run, dialog.bar)
    slider = panel.header.budget.slider
    state = panel.state
    seen = []
    before = state.results.path.stat().st_mtime_ns
    slider.setSliderDown(True)
    for budget in (1000, 3000, 7000):
        slider.setSliderPosition(round(budget / panel.header.budget.step))
        user.finish(panel.bar)
        seen.append(sum(band.asGeometry().length() for band in state.sketch.bands))
    assert 0 < seen[0] < seen[1] < seen[2] and shown() == ["bnd_nodes", "bnd_links", "countries"]
    assert state.preview["selected"] == json.loads(state.results.scenarios[0]["selected"])
    for budget in range(7000, 4400, -50):  # Faster than any solver: the last one counts.
        slider.setSliderPosition(round(budget / panel.header.budget.step))
    slider.setSliderDown(False)
    user.wait_until(lambda: state.preview["budget"] == 4450)
    assert panel.header.scenarios.currentText() == "4,450 km (not kept)"
    assert state.results.path.stat().st_mtime_ns == before
    picture("slider", keep=True)
    cost = state.preview["routing_cost"]
    press(panel.header.budget.add, panel.bar)
    assert shown()[1] == "network_4450" and state.current_row()["routing_cost"] == cost
    assert not state.sketch.bands


def step_scenarios_are_typed_renamed_and_deleted():
    panel = plugin().panel
    header = panel.header
    header.budget.text.setText("6,000")
    QTest.keyClick(header.budget.text, Qt.Key.Key_Return)
    user.finish(panel.bar)
    click(header.rename)
    header.question.setTextValue("--Lean <b>")
    header.question.accept()
    user.finish(panel.bar)
    assert header.scenarios.currentText() == node("network_6000").name() == "--Lean <b>"
    user.pick(header.scenarios, "4450")
    click(header.delete)
    press(header.question.button(QMessageBox.StandardButton.Yes), panel.bar)
    assert [row["name"] for row in panel.state.scenario_rows()] == ["6000", "7000", "8000", "9000"]
    assert not [layer for layer in project.mapLayers().values() if "4450" in layer.source()]
    assert shown()[1] == f"network_{header.scenarios.currentData()}"


def step_the_users_column_and_symbols_outlive_questions():
    panel = plugin().panel
    network = panel.state.ensure_layers()["network_7000"]
    comparison = panel.state.ensure_layers()["bnd_comparison"]
    for layer in (network, comparison):
        assert layer.startEditing() and layer.addAttribute(QgsField("remark", QVariant.String))
        layer.changeAttributeValue(1, layer.fields().indexOf("remark"), "ask Sato")
        assert layer.commitChanges()
    comparison.renderer().rootRule().children()[0].symbol().setColor(QColor("#123456"))
    panel.header.budget.text.setText("5000")
    press(panel.header.budget.add, panel.bar)
    press(user.open_tab(panel.zones).compute, panel.bar)
    assert [layer.getFeature(1)["remark"] for layer in (network, comparison)] == ["ask Sato"] * 2
    assert "in_5000" in comparison.fields().names()
    assert comparison.renderer().rootRule().children()[0].symbol().color().name() == "#123456"


def step_the_panel_follows_the_layer_tree():
    panel = plugin().panel
    node("network_8000").setItemVisibilityChecked(True)
    user.pause()
    assert panel.header.scenarios.currentData() == "8000"
    assert shown() == ["bnd_nodes", "network_8000", "bnd_links", "countries"]
    iface.setActiveLayer(node("bnd_comparison").layer())
    user.pause()
    assert panel.header.scenarios.currentText() == "All budgets" and shown()[1] == "bnd_comparison"
    node("bnd_zones_5000").setItemVisibilityChecked(True)
    user.pause()
    assert panel.tabs.page() is panel.zones and panel.state.scenario_name == "5000"


def step_a_changed_input_is_noticed_and_run_again():
    panel = plugin().panel
    dialog = user.open_dialog()
    OFFICE.mkdir()
    sample = dialog.form.pickers["links"].source()
    QgsVectorFileWriter.writeAsVectorFormat(sample, str(OFFICE / "own.gpkg"), "UTF-8", sample.crs())
    links = project.addMapLayer(user.table(OFFICE / "own.gpkg", "own"))
    project.layerTreeRoot().findLayer(links.id()).setItemVisibilityChecked(False)
    user.pick(dialog.form.pickers["links"].box, f"layer:{links.id()}")
    dialog.form.name.setText("Plan: A/B")
    dialog.form.budgets.setText("3000")
    user.pick(dialog.form.options["method"], "greedy2")
    press(dialog.run, dialog.bar)
    user.pause(1)
    assert (
        panel.header.studies.currentText() == "Plan A B"
        and not panel.changed_input_notice.isVisible()
    )
    first = panel.state.current_row()
    length = links.fields().indexOf("length_km")
    links.startEditing()
    links.changeAttributeValue(int(json.loads(first["selected"])[0]), length, 5000)
    user.wait_until(panel.changed_input_notice.isVisible, 10)
    picture("stale")
    links.rollBack()
    user.wait_until(lambda: not panel.changed_input_notice.isVisible(), 10)
    change = f"UPDATE own SET length_km = 5000 WHERE id = {json.loads(first['selected'])[0]}"
    subprocess.run(["ogrinfo", "-q", str(OFFICE / "own.gpkg"), "-sql", change], check=True)
    user.wait_until(panel.changed_input_notice.isVisible, 10)
    assert "own" in panel.changed_input_notice.text.text()
    press(panel.changed_input_notice.action, dialog.bar)
    user.pause(1)
    assert (
        panel.header.studies.currentText() == "Plan A B 2"
        and not panel.changed_input_notice.isVisible()
    )
    assert panel.state.current_row()["routing_cost"] > first["routing_cost"]


def step_the_switcher_and_the_tree_choose_among_studies():
    panel = plugin().panel
    studies = panel.header.studies
    studies.setCurrentIndex(studies.findText("Plan A B"))
    user.wait_until(panel.changed_input_notice.isVisible, 10)
    assert shown() == ["bnd_nodes", "network_3000", "bnd_links", "countries"]
    view = iface.layerTreeView()
    group = project.layerTreeRoot().findGroup("Japan")
    view.scrollTo(view.node2index(group))
    on_name = view.visualRect(view.node2index(group)).center() + QPoint(20, 0)
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=on_name)
    user.pause()
    assert studies.currentText() == "Japan" and shown()[1] == "bnd_zones_5000"


def step_the_first_save_moves_everything_beside_the_project():
    panel = plugin().panel
    pending = panel.state.ensure_layers()["network_7000"]
    pending.startEditing()
    pending.changeAttributeValue(2, pending.fields().indexOf("remark"), "not yet saved")
    click(user.open_tab(panel.links).compute)  # A question is under way, too.
    assert project.write(str(OFFICE / "plan.qgz"))
    user.finish(panel.bar)
    assert pending.commitChanges() and shown()[1] == "bnd_appraisal_5000" and project.write()
    names = {path.name for path in (OFFICE / "road_studies").glob("[!.]*") if "-" not in path.name}
    assert names == {"Japan.gpkg", "Plan A B.gpkg", "Plan A B 2.gpkg", "japan_sample"}
    with closing(sqlite3.connect(OFFICE / "road_studies" / "Japan.gpkg")) as stored:
        remarks = stored.execute("SELECT remark FROM network_7000 WHERE remark NOT NULL").fetchall()
    assert remarks == [("ask Sato",), ("not yet saved",)]
    user.wait_until(lambda: not list(FOLDER.glob("profiles/*/bnd_planner/unsaved/*")), 10)
    (SHARED / "layers.json").write_text(json.dumps(sorted(project.mapLayers())))


def step_saving_elsewhere_takes_a_copy_along():
    (FOLDER / "variant").mkdir()
    assert project.write(str(FOLDER / "variant" / "plan.qgs"))
    assert plugin().panel.state.results.path == FOLDER / "variant" / "road_studies" / "Japan.gpkg"
    assert (OFFICE / "road_studies" / "Japan.gpkg").exists()
    assert "unsaved" not in (FOLDER / "variant" / "plan.qgs").read_text(encoding="utf-8")
