"""The congested town: one click to a result, its traffic, and whether it is worth the money."""

import json
import re

import user
from qgis.core import QgsLayoutExporter
from qgis.PyQt.QtGui import QImage
from user import FOLDER, iface, open_tab, picture, plugin, press, project, shown


def step_one_click_solves_the_town_under_congestion():
    user.install()
    dialog = user.open_dialog()
    panel = plugin().panel
    user.click(dialog.town)
    picture("dialog_town", dialog)
    user.wait_until(lambda: panel.state.results is not None or dialog.bar.job is None)
    assert panel.state.results.is_congested, dialog.bar.message.toPlainText()
    user.pick(panel.header.scenarios, "50")
    assert "Gorge Cut is left out" in panel.compare.notes.text()
    assert panel.state.current_row()["gap"] == 0
    picture("town")


def step_traffic_is_drawn_before_and_after_by_direction():
    panel = plugin().panel
    tab = open_tab(panel.traffic)
    for button, name in ((tab.before, "today"), (tab.moved, "moved_50"), (tab.after, "traffic_50")):
        press(button, panel.bar)
        assert shown()[1] == f"bnd_{name}" and panel.tabs.page() is tab
        assert user.drawn_pixels(panel.state.ensure_layers()[f"bnd_{name}"]) > 1000
        picture(name.partition("_")[0], keep=name == "traffic_50")
    assert {row["direction"] for row in tab.table.content.rows} == {1, -1}


def step_a_preset_asks_for_what_it_lacks_and_then_gives_a_ratio():
    panel = plugin().panel
    tab = open_tab(panel.money)
    user.click(tab.values)
    user.pick(tab.dialog.preset, "us")
    assert (
        tab.dialog.fields["discount_rate"].value() == 7
        and "2024 dollars" in tab.dialog.source.text()
    )
    message = press(tab.dialog.ok, panel.bar, "refused")
    assert "[Years of use]" in message and "--" not in message
    user.click(tab.values)
    assert tab.dialog.preset.currentData() == "us"
    for name, value in {"years": 30, "unit_cost": 1e6, "periods_per_day": 2, "growth": 0.5}.items():
        tab.dialog.fields[name].setValue(value)
    tab.dialog.stage_years.setText("0, 4, 8")
    picture("values", tab.dialog)
    press(tab.dialog.ok, panel.bar)
    assert tab.verdict.text().startswith("Build ") and "range of assumptions" in tab.verdict.text()
    assert all(table.content.rows for table in tab.tables.values())
    assert iface.mainWindow().height() <= 768 and iface.mainWindow().width() <= 1366
    picture("money", keep=True)
    best_value = panel.state.results.verdict().best_value
    assert open_tab(panel.curve).chart.peak["budget"] == best_value["design_cost"]
    picture("peak")


def step_how_sure_has_one_answer_with_a_tornado():
    tab = open_tab(plugin().panel.risk)
    text = tab.answer.text()
    assert "Close calls" in text and "costs overrun" in text, text
    assert tab.tornado.isVisible() and not tab.compute.isVisible()
    picture("range", keep=True)


def step_closures_are_mapped_and_their_days_counted():
    import processing

    panel = plugin().panel
    user.pick(panel.header.scenarios, "50")
    tab = open_tab(panel.closures)
    press(tab.compute, panel.bar)
    assert shown()[1] == "bnd_closures" and panel.tabs.page() is tab
    assert user.drawn_pixels(panel.state.ensure_layers()["bnd_closures"]) > 1000
    worst = tab.table.content.rows[0]
    picture("closures", keep=True)

    user.pick(tab.roads, "scenario")
    press(tab.compute, panel.bar)
    assert shown()[1] == "bnd_closures_50" and tab.table.content.rows[0] != worst

    user.click(tab.is_particular)
    tab.links.setText(worst["link_id"])
    tab.days.setValue(5)
    press(tab.compute, panel.bar)
    assert tab.expected.text().endswith("(5)") and len(tab.table.content.rows) == 1
    picture("days_closed")
    press(open_tab(panel.money).update_all, panel.bar)
    assert "days on which roads are shut" in panel.money.verdict.text()

    undo = {"STUDY": str(panel.state.results.path), "LINK": worst["link_id"], "DAYS_CLOSED": 0}
    assert processing.run("bnd:closures", undo)["WORST"] == worst["link_id"]
    user.wait_until(panel.money.update_all.isVisible, 10)
    press(panel.money.update_all, panel.bar)
    assert "roads are shut" not in panel.money.verdict.text()


def step_a_budget_can_be_typed_in_money():
    panel = plugin().panel
    panel.header.budget.text.setText("$36 million")
    press(panel.header.budget.add, panel.bar)
    assert panel.state.current_row()["budget"] == 36
    tab = open_tab(panel.money)
    assert len(tab.tables["benefits"].content.rows) == 4 and not tab.update_all.isVisible()


def step_no_verdict_is_shown_on_scenarios_that_have_changed():
    import processing

    panel = plugin().panel
    tab = panel.money
    processing.run("bnd:scenarios", {"STUDY": str(panel.state.results.path), "ADD": "10"})
    user.wait_until(tab.update_all.isVisible, 10)
    assert "older than the scenarios" in tab.verdict.text()
    assert panel.state.results.scenarios[0]["method"] == "search"
    press(tab.update_all, panel.bar)
    assert tab.verdict.text().startswith("Build ")


def step_a_project_of_several_links_is_one_row():
    panel = plugin().panel
    user.pick(panel.header.scenarios, "50")
    tab = open_tab(panel.links)
    press(tab.compute, panel.bar)
    labels = [row["label"] for row in tab.table.content.rows]
    assert len(labels) == len(set(labels)) == 11

    user.click_cell(tab.table, row=labels.index("Harbour Road (widened)"), column=0)
    assert len(user.module("ui.study.group").selected_links(panel.state.results.path)) == 3
    picture("projects")


def step_a_drawn_road_gets_its_saving_and_its_ratio():
    panel = plugin().panel
    canvas = iface.mapCanvas()
    user.pick(panel.header.scenarios, "20")
    user.click(open_tab(panel.try_road).draw_button)
    links = panel.state.ensure_layers()["bnd_links"]
    user.draw(links, *((150 + x * 1.2 / 96.49, 30 + 0.5 * 1.2 / 110.85) for x in (2, 3)))
    user.finish(panel.bar)
    message = panel.try_road.answer.text()
    assert (
        "A road of 1.2 km" in message
        and "ratio is" in message
        and "would enter the design" in message
    ), message
    picture("try", keep=True)
    open_tab(panel.compare)
    assert canvas.mapTool() is None or type(canvas.mapTool()).__name__ != "LineTool"


def step_the_workbook_and_the_print_layout_are_made():
    panel = plugin().panel
    user.pick(panel.header.scenarios, "100")
    with user.choosing(FOLDER / "appraisal.xlsx"):
        panel.exports.workbook.trigger()
    assert "Wrote" in user.finish(panel.bar)
    panel.exports.print_layout.trigger()
    (layout,) = project.layoutManager().printLayouts()
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 100
    assert not QgsLayoutExporter(layout).exportToImage(str(FOLDER / "layout.png"), settings)
    cells = [[cell.content() for cell in row] for row in layout.multiFrames()[0].tableContents()]
    assert cells[0][-1] == "Benefit-cost ratio" and cells[-1][0] == "Budget 100 million"
    image = QImage(str(FOLDER / "layout.png"))
    assert any(image.pixelColor(400, y).name() == "#0072b2" for y in range(100, 600))
    for designer in iface.openLayoutDesigners():
        designer.close()


def step_no_message_shows_a_flag():
    labels = user.module("ui.solver.labels")
    budgets = user.module("ui.solver.budgets")
    messages = json.loads(
        (
            user.module("ui.settings").PLUGIN_FOLDER / "bnd_engine/support/locale/ja.json"
        ).read_bytes()
    )
    texts = [re.sub(r"\{\w+\}=", "cost=", text) for pair in messages.items() for text in pair]
    assert not [text for text in map(labels.flags_to_labels, texts) if re.search("--[a-z]", text)]
    assert labels.flags_to_labels("use --column population=NAME") == "use [Population]"
    assert budgets.parse_money("$1.5 billion, \u00a35,000 million; 3億円") == [
        "1500000000",
        "5000000000",
        "300000000",
    ]


def step_a_capacitys_field_shows_its_period():
    assert plugin().panel.try_road.fields["capacity"].suffix() == " vehicles an hour each way"

    dialog = user.open_dialog()
    options = dialog.form.options
    options["new-capacity"].setValue(1500)
    for period, unit in (("day", "a day"), ("", "an hour")):
        user.pick(options["capacity-period"], period)
        assert options["new-capacity"].suffix() == f" vehicles {unit} each way"

    dialog.form.setCurrentIndex(2)
    dialog.form.currentWidget().ensureWidgetVisible(options["widen"])
    picture("dialog_capacity", dialog)
    options["new-capacity"].setValue(-1)
    dialog.form.setCurrentIndex(0)
    dialog.close()


def step_congestion_needs_the_period_of_the_trips():
    dialog = user.open_dialog()
    user.pick(dialog.form.options["period"], "")
    assert "for a day or for an hour" in press(dialog.run, dialog.bar, "refused")
    user.pick(dialog.form.options["period"], "day")
    assert "can change the answer" in press(dialog.run, dialog.bar)
    assert "Capacities are: For one hour]" in dialog.findings.list.item(0).text()
    dialog.close()


def step_the_towns_counts_are_at_hand_and_one_click_calibrates():
    panel = plugin().panel
    tab = open_tab(panel.counts)
    assert tab.picker.box.currentText() == "Town: traffic counts"
    press(tab.calibrate, panel.bar)
    assert panel.state.store.name_of(panel.state.results.path) == "Town (calibrated)"

    tab = open_tab(panel.counts)
    assert tab.summary.text().startswith("At withheld sites") and "bnd_counts" in shown()
    project.removeMapLayers(
        [layer.id() for layer in project.mapLayersByName("Roads as understood")]
    )
    picture("counts", keep=True)


def step_processing_calibrates():
    import processing

    (counts,) = project.mapLayersByName("Town: traffic counts")
    nodes, links, demand = map(str, user.module("bnd_engine.samples.files").town_files())
    inputs = {"NODES": nodes, "LINKS": links, "DEMAND": demand, "COUNTS": counts}
    options = {"CONGESTION": True, "PERIOD": 2, "OUTPUT": "TEMPORARY_OUTPUT"}
    result = processing.run("bnd:calibrate", inputs | options)
    held_out = plugin().panel.state.results.facts.calibration["held_out"]
    assert abs(result["PERCENT_RMSE"] - held_out["percent_rmse"]) < 0.1
    assert result["OUTPUT"].fields().names() == ["origin", "destination", "trips"]
