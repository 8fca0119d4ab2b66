"""The tutorial: an OpenStreetMap file, zones with population, three drawn proposals."""

import runpy
from pathlib import Path

import user
from qgis.core import QgsCoordinateReferenceSystem, QgsLineSymbol, QgsVectorLayer
from user import FOLDER, click, memory_layer, pick, picture, plugin, press, project, shown

TOWN = runpy.run_path(str(Path(user.SETTING["inside"]).parents[1] / "town.py"))
DOWNLOAD = FOLDER / "town.osm"
LAYERS = {}


def wkt(kind, *points):
    text = ", ".join("{} {}".format(*TOWN["place"](*point)) for point in points)
    return f"POLYGON(({text}))" if kind == "POLYGON" else f"{kind}({text})"


def step_run_first_shows_what_was_understood_and_stops_at_a_warning():
    user.install()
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
        (wkt("LINESTRING", (3.01, 3), (3.99, 3)), "North bridge", 40),
        (wkt("LINESTRING", (3, 2), (4, 2)), "Castle bridge", 55),
        (wkt("LINESTRING", (1.5, 3.59), (3.5, 4), (5.5, 3.08)), "Ring extension", 90),
    ]
    LAYERS["nodes"] = memory_layer(
        "Polygon?crs=EPSG:4326&field=name:string&field=population:integer", "Districts", zones
    )
    LAYERS["nodes"].setOpacity(0.15)
    LAYERS["links"] = memory_layer(
        "LineString?crs=EPSG:4326&field=name:string&field=cost:double", "Proposals", proposals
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
    dialog.form.options["mean-trip"].setValue(7)
    dialog.form.budgets.setText("60, 100")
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
    assert not dialog.isVisible() and not project.mapLayersByName("Roads as understood")
    pick(panel.header.scenarios, "60")
    assert shown() == ["bnd_nodes", "network_60", "bnd_connectors", "bnd_links"]
    network = panel.state.ensure_layers()["network_60"]
    assert [f["name"] for f in network.getFeatures() if f["built"]] == ["Castle bridge"]
    assert panel.provenance.text() == "Modelled demand · © OpenStreetMap contributors, ODbL"
    assert network.metadata().rights() == [panel.provenance.text()]
    picture("tutorial_result", keep=True)


def step_counts_give_a_scale_and_a_new_study():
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
    assert "of 4 counts" in tab.summary.text() and "bnd_counts" in shown()
    picture("counts")
    scale = processing.run("bnd:counts", {"STUDY": str(before.path), "COUNTS": counts})["SCALE"]
    press(tab.apply, panel.bar)
    assert (
        abs(
            panel.state.results.stored_values["demand_total"] / before.stored_values["demand_total"]
            - scale
        )
        < 1e-9
    )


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
    processing.runAndLoadResults("bnd:design", inputs | design)
    (network,) = project.mapLayersByName("Budget 4 km")
    assert network.renderer().type() == "RuleRenderer"
