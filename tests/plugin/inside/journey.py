"""From the ZIP to an export, through every tab of the panel, on the Japan sample."""

import sys

import user
from qgis.core import QgsExpression
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from user import SHARED, click, iface, open_tab, picture, plugin, press, project, shown, table

EXPORT = SHARED / "日本 networks.gpkg"


def step_the_zip_installs_without_importing_the_engines_packages():
    user.install()
    assert "bnd_planner" in plugin().__module__
    assert not {
        "geopandas",
        "numba",
        "pyogrio",
        "scipy",
        "bnd_planner.bnd_engine.model.problem",
    } & set(sys.modules)


def step_run_with_nothing_chosen_says_what_to_do():
    dialog = user.open_dialog()
    assert "load a sample" in press(dialog.run, dialog.bar, "refused")


def step_the_sample_gives_three_networks_over_a_base_map():
    dialog = plugin().dialog
    click(dialog.sample)
    assert dialog.form.roles["from_id"].currentText() == "Automatic: from_id"
    picture("dialog", dialog, keep=True)
    for tab in (1, 2, 0):
        dialog.form.setCurrentIndex(tab)
        picture(f"dialog_{tab}", dialog)
    press(dialog.run, dialog.bar)
    assert shown() == ["bnd_nodes", "bnd_comparison", "bnd_links", "countries"]
    rows = plugin().panel.state.results.scenarios
    assert [row["budget"] for row in rows] == [7000, 8000, 9000]
    assert all(row["budget"] - 100 < row["design_cost"] <= row["budget"] for row in rows)
    assert iface.mainWindow().height() <= 768 and iface.mainWindow().width() <= 1366
    assert plugin().panel.header.scenarios.currentText() == "All budgets"
    assert plugin().panel.header.studies.currentText() == "Japan"
    picture("overview", keep=True)


def step_clicking_a_scenario_shows_it():
    user.click_cell(plugin().panel.compare.table, row=1, column=3)  # Today is the first.
    assert shown()[1] == "network_9000"
    assert user.drawn_pixels(plugin().panel.state.ensure_layers()["network_9000"]) > 1000
    picture("network")


def step_two_scenarios_give_a_difference_layer():
    panel = plugin().panel
    assert (panel.compare.from_scenario.currentData(), panel.compare.to_scenario.currentData()) == (
        "8000",
        "9000",
    )
    user.pick(panel.compare.from_scenario, "7000")
    assert "links added" in press(panel.compare.difference, panel.bar)
    assert shown()[1] == "bnd_difference_7000_9000"
    picture("difference")


def step_the_literal_network_can_be_added():
    panel = plugin().panel
    assert not panel.compare.three_part.isVisible()
    panel.compare.more.setChecked(True)
    user.pause()
    press(panel.compare.three_part, panel.bar)
    layers = panel.state.ensure_layers()
    assert layers["bnd_three_part"].featureCount() == 3 * layers["bnd_links"].featureCount()
    picture("three_part")
    panel.compare.more.setChecked(False)


def step_a_point_on_the_curve_becomes_a_scenario():
    panel = plugin().panel
    tab = open_tab(panel.curve)
    press(tab.compute, panel.bar)
    budget, cost = min(tab.chart.points, key=lambda point: abs(point[0] - 4000))
    QTest.mouseClick(
        tab.chart, Qt.MouseButton.LeftButton, pos=tab.chart.position(budget, cost).toPoint()
    )
    user.finish(panel.bar)
    assert abs(panel.state.current_row()["budget"] - budget) < 0.1
    assert panel.state.current_row()["routing_cost"] <= cost * (1 + 1e-8)
    assert shown()[1] == f"network_{panel.state.scenario_name}"
    assert "Built from 7,000" in [
        item.label()
        for item in panel.state.ensure_layers()["bnd_comparison"].renderer().legendSymbolItems()
    ]
    picture("curve", keep=True)


def step_links_are_ranked_and_their_users_listed():
    panel = plugin().panel
    user.pick(panel.header.scenarios, "8000")
    tab = open_tab(panel.links)
    press(tab.compute, panel.bar)
    view = tab.table
    user.click_cell(view, row=0, column=0)
    assert user.module("ui.study.group").selected_links(panel.state.results.path) == [
        view.content.rows[0]["link_id"]
    ]
    picture("links", keep=True)
    press(tab.who, panel.bar)
    assert tab.users.isVisible() and len(tab.users.content.rows) > 1
    picture("users")


def step_a_wish_is_kept_and_priced():
    panel = plugin().panel
    tab = plugin().panel.links
    best = tab.table.content.rows[0]["link_id"]
    worst = tab.table.content.rows[-1]["link_id"]
    layer = panel.state.ensure_layers()["bnd_appraisal_8000"]
    for link, button in ((best, tab.force_out), (worst, tab.force_in)):
        layer.selectByExpression(f"link_id = {QgsExpression.quotedString(link)}")
        click(button)
    assert "changes by +" in press(tab.solve, panel.bar)
    built = {
        f["link_id"]
        for f in panel.state.ensure_layers()["network_8000_wish"].getFeatures()
        if f["built"]
    }
    assert worst in built and best not in built
    picture("wish")


def step_zones_stages_and_risk_are_mapped():
    panel = plugin().panel
    user.pick(panel.header.scenarios, "9000")
    panel.risk.show_runs.setChecked(True)
    panel.risk.runs.setValue(8)
    for tab, layer in (
        (panel.zones, "bnd_zones_9000"),
        (panel.stages, "bnd_stage_links"),
        (panel.risk, "bnd_robustness_9000"),
    ):
        press(open_tab(tab).compute, panel.bar)
        assert layer in shown() and tab.table.content.rows
        assert user.drawn_pixels(panel.state.ensure_layers()[layer]) > 500
        picture(layer)


def step_the_report_and_the_tables_are_written():
    panel = plugin().panel
    opened = []
    QDesktopServices.openUrl = opened.append
    with user.choosing(SHARED / "report.html"):
        press(panel.exports.report, panel.bar)
    with user.choosing(SHARED):
        panel.exports.tables.trigger()
        user.finish(panel.bar)
    assert (
        "Congestion is ignored" in (SHARED / "report.html").read_text(encoding="utf-8") and opened
    )
    assert (SHARED / "bnd_tables" / "regret.csv").exists()


def step_chosen_scenarios_are_exported_also_to_a_file_that_is_open():
    names = [row["name"] for row in plugin().panel.state.results.scenarios]
    user.export(EXPORT, skip=[index for index, name in enumerate(names) if name != "7000"])
    held = project.addMapLayer(table(EXPORT, "bnd_links"))
    assert table(EXPORT, "scenarios").featureCount() == 1
    user.export(
        EXPORT,
        skip=[index for index, name in enumerate(names) if name not in ("7000", "8000", "9000")],
    )
    assert table(EXPORT, "scenarios").featureCount() == 3
    assert len(list(held.getFeatures())) == table(EXPORT, "bnd_links").featureCount() > 300
    project.removeMapLayer(held.id())


def step_results_survive_saving_and_reopening_the_project():
    before = shown()
    panel = plugin().panel
    assert project.write(str(SHARED / "plan.qgz"))
    iface.newProject(False)
    assert panel.state.results is None
    assert project.read(str(SHARED / "plan.qgz"))
    user.pause(0.5)
    assert shown() == before and all(layer.isValid() for layer in project.mapLayers().values())
    count = len(project.mapLayers())
    user.pick(panel.header.scenarios, "8000")
    assert panel.tabs.page() is panel.risk
    assert shown()[1] == "bnd_robustness_8000" and len(project.mapLayers()) == count


def step_a_what_if_stands_beside_its_base_case_or_becomes_a_study():
    panel = plugin().panel
    tab = open_tab(panel.what_if)
    before = panel.state.results.path
    tab.places.setText("Kushiro")
    tab.targets.setText("Sapporo, Asahikawa")
    tab.minutes.setValue(10)
    assert "Kushiro" in press(tab.solve, panel.bar, "refused")
    picture("what_if")
    tab.minutes.setValue(240)
    tab.weights["running_general"].setValue(0.01)
    assert "Against Budget 8,000" in press(tab.solve, panel.bar)
    assert [row["name"] for row in panel.state.scenario_rows()][2:4] == ["8000", "8000_whatif"]
    open_tab(panel.compare)
    assert (
        panel.compare.from_scenario.currentData() == "8000" and shown()[1] == "network_8000_whatif"
    )
    picture("what_if_beside")
    press(open_tab(tab).new_study, panel.bar)
    results = panel.state.results
    assert results.path == before.with_name("Japan (what if).gpkg")
    assert results.stored_values["rules"][0]["minutes"] == 240
    assert results.headings["routing_cost"] == "Generalised cost"


def step_opening_the_export_restores_the_panel():
    panel = plugin().panel
    iface.newProject(False)
    project.addMapLayer(table(EXPORT, "network_8000"))
    user.pause(0.3)
    assert panel.state.results.path == EXPORT and panel.header.scenarios.count() == 4
    iface.newProject(False)
    with user.choosing(EXPORT):
        click(panel.header.open)
    assert shown()[1] == "bnd_comparison" and open_tab(panel.curve).chart.points


def step_best_says_what_it_gained_and_stop_keeps_it():
    dialog = user.open_dialog()
    click(dialog.sample)
    dialog.form.budgets.setText("7,000")
    user.pick(dialog.form.options["method"], "search")
    dialog.form.options["time-limit"].setValue(3600)
    click(dialog.run)
    user.wait_until(lambda: "Searching" in dialog.bar.status.text())
    picture("running", dialog)
    user.pause(1)
    press(dialog.bar.stop, dialog.bar)
    assert plugin().panel.state.current_row()["gain_over_greedy2"] > 0.005
    assert "better than Quick" in plugin().panel.compare.notes.text()
