"""The tutorial: an OpenStreetMap file, zones with population, three drawn proposals."""

import runpy
from pathlib import Path

import user
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsLineSymbol,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from user import FOLDER, click, memory_layer, pick, picture, plugin, press, project, shown

TOWN = runpy.run_path(str(Path(user.SETTING["inside"]).parents[1] / "town.py"))
DOWNLOAD = FOLDER / "town.osm"
LAYERS = {}
MONEY_VALUES = {
    "value_of_time": 15,
    "days_per_year": 330,
    "unit_cost": 1e6,
    "discount_rate": 4,
    "years": 40,
}


def wkt(kind, *points):
    text = ", ".join("{} {}".format(*TOWN["place"](*point)) for point in points)
    return f"POLYGON(({text}))" if kind == "POLYGON" else f"{kind}({text})"


def step_a_sample_is_tried_first():
    user.install()
    dialog = user.open_dialog()
    click(dialog.town)
    user.wait_until(lambda: plugin().panel.state.results is not None)
    user.iface.newProject(False)


def step_run_first_shows_what_was_understood_and_stops_at_a_warning():
    DOWNLOAD.write_text(TOWN["osm_xml"](TOWN["town_ways"]()))
    zones = [
        (
            wkt("POLYGON", (x, y), (x + 1.5, y), (x + 1.5, y + 1.5), (x, y + 1.5), (x, y)),
            name,
            people,
        )
        for (x, y), name, people in zip(
            [(x, y) for x in (0, 1.5, 4, 5.5) for y in (0, 1.5)],
            ["Mill", "Orchard", "Quay", "Castle", "Market", "Station", "Heath", "College"],
            (3000, 5200, 4100, 8000, 6500, 9000, 2500, 4800),
        )
    ]
    proposals = [
        (wkt("LINESTRING", (3.01, 3), (3.99, 3)), "North bridge", 40, 1),
        (wkt("LINESTRING", (3, 2), (4, 2)), "Castle bridge", 55, 1),
        (wkt("LINESTRING", (1.5, 3.59), (3.5, 4), (5.5, 3.08)), "Ring extension", 90, 2),
    ]
    LAYERS["nodes"] = memory_layer(
        "Polygon?crs=EPSG:4326&field=name:string&field=population:integer", "Districts", zones
    )
    LAYERS["nodes"].setOpacity(0.15)
    LAYERS["links"] = memory_layer(
        "LineString?crs=EPSG:4326&field=name:string&field=cost:double&field=lanes:integer",
        "Proposals",
        proposals,
    )
    LAYERS["links"].renderer().setSymbol(QgsLineSymbol.createSimple({"color": "#d55e00"}))
    user.pause(0.3)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    dialog = user.open_dialog()
    for what, layer in LAYERS.items():
        pick(dialog.form.pickers[what].box, f"layer:{layer.id()}")
    with user.choosing(DOWNLOAD):
        click(dialog.form.pickers["existing"].browse)
    pick(dialog.form.pickers["demand"].box, "modelled")
    left_by_the_sample = ("name", "budgets", "cost-unit", "model", "period", "congestion")
    assert not any(dialog.form.state()[key] for key in left_by_the_sample)
    dialog.form.options["mean-trip"].setValue(7)
    dialog.form.budgets.setText("60, 100")
    dialog.form.options["cost-unit"].setText("million euros")
    assert "can change the answer" in press(dialog.run, dialog.bar)
    lines = [dialog.findings.list.item(n).text() for n in range(dialog.findings.list.count())]
    assert "one end joins nothing. The nearest road is 80 m" in lines[0], lines
    assert any("km by class: residential 4" in line for line in lines)
    (drawn,) = project.mapLayersByName("Roads as understood")
    assert user.drawn_pixels(drawn) > 1000 and dialog.height() <= 700
    extent = user.iface.mapCanvas().mapSettings().layerExtentToOutputExtent(drawn, drawn.extent())
    extent.setXMaximum(extent.xMaximum() + 1.9 * extent.width())
    extent.scale(1.04)
    user.iface.mapCanvas().setExtent(extent)
    user.iface.mapCanvas().refresh()
    picture("tutorial_check", over=dialog, keep=True)


def step_mended_it_runs_through_and_is_labelled():
    dialog = plugin().dialog
    panel = plugin().panel
    dialog.form.options["snap"].setValue(90)
    press(dialog.run, dialog.bar)
    assert "No traffic enters" in dialog.findings.list.item(0).text()
    press(dialog.run, dialog.bar)
    assert not dialog.isVisible(), dialog.findings.list.item(0).text()
    assert not project.mapLayersByName("Roads as understood")
    pick(panel.header.scenarios, "60")
    assert shown() == ["bnd_nodes", "network_60", "bnd_connectors", "bnd_links"]
    network = panel.state.ensure_layers()["network_60"]
    assert [f["name"] for f in network.getFeatures() if f["built"]] == ["Castle bridge"]
    assert panel.provenance.text() == "Modelled demand · © OpenStreetMap contributors, ODbL"
    assert network.metadata().rights() == [panel.provenance.text()]
    assert panel.compare.headline.text().startswith("For 60 million euros, build Castle bridge.")
    assert [(road["label"], road["cost"]) for road in panel.compare.roads.content.rows] == [
        ("Castle bridge", 55)
    ]
    assert panel.compare.table.content.rows[0]["title"] == "Today"
    picture("tutorial_result", keep=True)


def step_in_traffic_the_best_value_is_recommended_kept_and_reported():
    dialog = user.open_dialog()
    panel = plugin().panel
    dialog.form.options["congestion"].setChecked(True)
    dialog.form.budgets.setText("100")
    assert "can change the answer" in press(dialog.run, dialog.bar)  # Still no gateways.
    press(dialog.run, dialog.bar)
    dialog.form.options["congestion"].setChecked(False)
    assert panel.state.results.is_congested

    tab = user.open_tab(panel.money)
    click(tab.values)
    for name, value in MONEY_VALUES.items():
        tab.dialog.fields[name].setValue(value)
    tab.dialog.fields["currency"].setText("€")
    press(tab.dialog.ok, panel.bar)
    assert "Build North bridge. It costs €40 million, and leaves €60" in tab.verdict.text()
    picture("best_value")

    press(tab.keep, panel.bar)
    assert shown()[1] == "network_100_value" and not tab.keep.isVisible()
    user.pick(panel.header.scenarios, "100")
    roads = user.open_tab(panel.compare).roads.content.rows
    assert 0 in [road["pays"] for road in roads]

    QDesktopServices.openUrl = lambda url: None
    with user.choosing(FOLDER / "report.html"):
        press(panel.exports.report, panel.bar)
    page = (FOLDER / "report.html").read_text(encoding="utf-8")
    assert "<h1>Proposals 2</h1>" in page and "Build North bridge." in page


def step_the_money_values_are_offered_in_another_study():
    panel = plugin().panel
    panel.header.studies.setCurrentIndex(panel.header.studies.findText("Proposals"))
    tab = user.open_tab(panel.money)
    click(tab.values)
    assert {name: tab.dialog.fields[name].value() for name in MONEY_VALUES} == MONEY_VALUES
    tab.dialog.reject()


def step_drawn_proposals_survive_saving_even_while_they_are_edited():
    links = LAYERS["links"]
    assert project.write(str(FOLDER / "plan.qgz"))
    user.pause(2)
    assert links.providerType() == "ogr" and not plugin().panel.changed_input_notice.isVisible()

    drawn = memory_layer("LineString?crs=EPSG:4326&field=name:string", "Drawn", [])
    drawn.startEditing()
    road = QgsFeature(drawn.fields())
    road.setGeometry(QgsGeometry.fromWkt(wkt("LINESTRING", (3, 1), (4, 1))))
    road["name"] = "Not yet saved"
    drawn.addFeature(road)
    pickers = user.open_dialog().form.pickers
    pick(pickers["links"].box, f"layer:{drawn.id()}")
    assert project.write() and drawn.isEditable()
    pick(pickers["links"].box, f"layer:{links.id()}")
    drawn.rollBack()

    reopened = QgsProject()
    assert reopened.read(str(FOLDER / "plan.qgz"))
    assert reopened.mapLayer(links.id()).featureCount() == 3
    assert [road["name"] for road in reopened.mapLayer(drawn.id()).getFeatures()] == [
        "Not yet saved"
    ]


def step_help_opens_the_manual_and_follows_its_links():
    dialog = user.open_dialog()
    click(dialog.help)
    window = plugin().help
    assert window.isVisible() and "Add roads of your own" in window.browser.toPlainText()
    picture("help", window)

    window.browser.anchorClicked.emit(QUrl("appraisal.md#presets"))
    assert "Appraisal in money" in window.browser.toPlainText()
    assert window.browser.textCursor().block().text() == "Presets"
    picture("help_anchor", window)
    click(window.back)
    assert "Add roads of your own" in window.browser.toPlainText()
    window.close()
    dialog.close()


def step_counts_are_compared_and_calibrated_to():
    import processing

    panel = plugin().panel
    spots = [((3.5, 0), 30_000), ((3, 0.7), 21_000), ((4.2, 1.5), 9_000), ((1.2, 1.5), 7_000)]
    counts = memory_layer(
        "Point?crs=EPSG:4326&field=count:integer",
        "Counts",
        [(wkt("POINT", at), n) for at, n in spots],
    )
    tab = user.open_tab(panel.counts)
    before = panel.state.results
    pick(tab.picker.box, f"layer:{counts.id()}")
    press(tab.compute, panel.bar)
    assert tab.summary.text().startswith("At 4 counted sites: %RMSE") and "bnd_counts" in shown()
    fit = processing.run("bnd:counts", {"STUDY": str(before.path), "COUNTS": counts})
    assert f"%RMSE {fit['PERCENT_RMSE']:.1f}" in tab.summary.text()

    press(tab.calibrate, panel.bar)
    after = panel.state.results
    assert after.path != before.path
    assert after.facts.calibration["fitted"]["percent_rmse"] < fit["PERCENT_RMSE"]
    assert user.open_tab(panel.counts).summary.text().startswith("At withheld sites")
    assert counts.id() in panel.state.store.recipes.get(after.path).form["counts"]


def step_roads_selected_in_the_download_are_upgraded():
    dialog = user.open_dialog()
    panel = plugin().panel
    roads = project.addMapLayer(QgsVectorLayer(f"{DOWNLOAD}|layername=lines", "town", "ogr"))
    pick(dialog.form.pickers["existing"].box, f"layer:{roads.id()}")
    pick(dialog.form.pickers["links"].box, "")
    pick(dialog.form.upgrades.by, "selected")
    assert "Select the roads" in press(dialog.run, dialog.bar, "refused")
    roads.selectByExpression("name IN ('Old Bridge', 'West Avenue 7')")
    dialog.form.budgets.setText("2")
    press(dialog.run, dialog.bar)
    links = panel.state.ensure_layers()["bnd_links"]
    assert sorted(f["name"] for f in links.getFeatures() if f["candidate"]) == [
        "Old Bridge",
        "West Avenue 7",
    ]
    assert (
        panel.state.current_row()["links_built"] == 1
        and panel.header.studies.currentText() == "town"
    )


def step_processing_models_demand_and_loads_a_styled_result():
    import processing

    inputs = {"NODES": LAYERS["nodes"], "EXISTING_FILE": str(DOWNLOAD), "MEAN_TRIP": 7}
    demand = processing.run("bnd:demand", inputs | {"OUTPUT": "memory:"})["OUTPUT"]
    assert demand.featureCount() == 8 * 7
    design = {"UPGRADE": "class=secondary", "BUDGETS": "4", "OUTPUT": str(FOLDER / "p.gpkg")}
    user.iface.setActiveLayer(plugin().panel.state.ensure_layers()["bnd_links"])
    processing.runAndLoadResults("bnd:design", inputs | design)
    user.pause(0.3)
    (network,) = project.mapLayersByName("Budget 4 km")
    assert network.renderer().type() == "RuleRenderer"
    root = project.layerTreeRoot()
    assert root.findLayer(network.id()).parent() == root
