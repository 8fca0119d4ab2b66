"""The valley: from a map and a terrain to a programme in one click, and editing it."""

import user
from qgis.core import QgsGeometry, edit
from user import FOLDER, click, open_tab, pick, picture, plugin, press, project


def lonlat(east, north):
    return 151 + east / 96.49, 30 + north / 110.85


def proposals():
    (layer,) = project.mapLayersByName("Valley: proposals")
    return layer


def step_one_click_proposes_prices_and_chooses():
    user.install()
    dialog = user.open_dialog()
    panel = plugin().panel
    click(dialog.valley)
    picture("dialog_valley", dialog)
    user.finish(dialog.bar)
    assert panel.state.results is not None, dialog.bar.message.toPlainText()

    assert 5 <= proposals().featureCount() <= 10
    pick(panel.header.scenarios, "30")
    assert panel.compare.headline.text().startswith("For 30 million, build ")
    assert any("Coldwater" in road["label"] for road in panel.compare.roads.content.rows)
    picture("valley", keep=True)


def step_a_drawn_road_is_priced_from_the_terrain():
    panel = plugin().panel
    tab = open_tab(panel.try_road)
    assert tab.terrain.box.currentText() == "Valley: terrain"
    click(tab.draw_button)
    user.draw(panel.state.ensure_layers()["bnd_links"], lonlat(4.8, 3.0), lonlat(10.0, 3.5))
    user.finish(panel.bar)
    assert "tunnels" in tab.answer.text() and tab.section.isVisible()
    picture("section", keep=True)

    tab.align.setChecked(True)
    press(tab.retry_button, panel.bar)
    assert "Sketch estimate" in tab.answer.text() and "tunnels" not in tab.answer.text()
    picture("aligned")
    open_tab(panel.compare)


def step_an_edited_proposal_is_questioned_and_can_be_priced_again():
    import processing

    layer = proposals()
    road = next(layer.getFeatures())
    start, *_, end = road.geometry().asPolyline()
    bend = type(start)((start.x() + end.x()) / 2, start.y() - 0.01)
    with edit(layer):
        layer.changeGeometry(road.id(), QgsGeometry.fromPolylineXY([start, bend, end]))

    dialog = user.open_dialog()
    assert "can change the answer" in press(dialog.run, dialog.bar)
    assert "Price it again" in dialog.findings.list.item(0).text()

    (terrain,) = project.mapLayersByName("Valley: terrain")
    inputs = {"LINES": layer, "TERRAIN": [terrain], "AS_DRAWN": True, "OUTPUT": "TEMPORARY_OUTPUT"}
    priced = project.addMapLayer(processing.run("bnd:align", inputs)["OUTPUT"])
    assert next(priced.getFeatures())["length_km"] > 1.2 * road["length_km"]

    pick(dialog.form.pickers["links"].box, f"layer:{priced.id()}")
    press(dialog.run, dialog.bar)
    assert not dialog.isVisible()


def step_the_proposals_survive_saving_the_project():
    count = proposals().featureCount()
    assert project.write(str(FOLDER / "valley.qgz"))
    assert project.read(str(FOLDER / "valley.qgz"))
    assert proposals().featureCount() == count
    assert len(next(proposals().getFeatures())["long_section"]) > 500


def step_processing_proposes_within_the_users_prices():
    import processing

    roads, terrain = map(str, user.module("bnd_engine.samples.files").valley_files())
    (FOLDER / "prices.csv").write_text("item,value\nroad,4\n")
    inputs = {"EXISTING_FILE": roads, "TERRAIN": [terrain], "PRICES": str(FOLDER / "prices.csv")}
    options = {"COUNT": 2, "NO_TUNNELS": True, "OUTPUT": "TEMPORARY_OUTPUT"}
    proposed = list(processing.run("bnd:propose", inputs | options)["OUTPUT"].getFeatures())
    assert len(proposed) == 2
    assert all(road["cost"] >= 4 * road["length_km"] - 1e-3 for road in proposed)


def step_the_samples_terrain_does_not_carry_into_the_users_study():
    own = FOLDER / "own.osm"
    roads, _ = user.module("bnd_engine.samples.files").valley_files()
    exit_road = '<way id="999"><nd ref="1"/><nd ref="998"/><tag k="highway" v="primary"/></way>'
    far_end = '<node id="998" lon="151.04" lat="29.9"/>'
    own.write_text(roads.read_text().replace("</osm>", f"{far_end}{exit_road}</osm>"))

    dialog = user.open_dialog()
    with user.choosing(own):
        click(dialog.form.pickers["existing"].browse)
    state = dialog.form.state()
    assert (state["links"], state["terrain"], state["budgets"]) == ("propose", "", "")


def step_gateways_are_found_as_a_layer_to_fill_in():
    dialog = plugin().dialog
    assert "Type the vehicles a day" in press(dialog.find_gateways, dialog.bar)
    gateways = dialog.form.pickers["gateways"].source()
    assert gateways.featureCount() == 1 and user.iface.activeLayer() is gateways
    picture("gateways", over=dialog)
    dialog.close()
