"""The tutorial's path: a line layer of roads, a few drawn proposals, and towns."""

import re
import subprocess

import user
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsVectorLayerSimpleLabeling,
)
from qgis.core import QgsProcessingModelChildAlgorithm as Child
from qgis.core import QgsProcessingModelChildParameterSource as From
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication
from user import FOLDER, click, memory_layer, pick, picture, plugin, press, project

LAYERS = {}


def line(*points):
    return "LINESTRING(" + ", ".join(f"{1000 * x} {1000 * y}" for x, y in points) + ")"


def step_unsaved_layers_are_offered_and_checked():
    user.install()
    roads = [
        (line((0, 0), (4, -3), (10, -4), (16, -3), (20, 0)), "Valley road", 40),
        (line((0, 0), (1, 6), (5, 11), (10, 12)), "West pass", None),
        (line((10, 12), (15, 11), (19, 6), (20, 0)), "East pass", None),
        (line((10, -4), (10, -9)), "Harbour road", 50),
        (line((20, 0), (25, 2), (28, 7)), "Coast road", 50),
    ]
    proposals = [
        (line((0, 0), (10, 1), (20, 0)), "Valley bypass", 1, 400),
        (line((10, 12), (10.5, 4), (10, -4)), "Central tunnel", 2, 520),
        (line((15, 11), (22, 10), (27.99, 7.005)), "<b>Ridge link", 3, 210),
    ]
    towns = [
        (0, 0, "Westford", 80),
        (20, 0, "Eastham", 120),
        (10, 12, "Highmoor", 30),
        (10, -9, "Southport", 60),
        (28, 7, "Cape", 20),
    ]
    LAYERS["existing"] = memory_layer(
        "LineString?crs=EPSG:6677&field=name:string&field=speed:double", "Roads", roads
    )
    LAYERS["links"] = memory_layer(
        "LineString?crs=EPSG:6677&field=name:string&field=fid:integer&field=cost:double",
        "Proposals",
        proposals,
    )
    points = [
        (f"POINT({1000 * x} {1000 * y})", name, 1000 * people) for x, y, name, people in towns
    ]
    LAYERS["nodes"] = memory_layer(
        "Point?crs=EPSG:6677&field=name:string&field=people:integer", "Towns", points
    )
    LAYERS["existing"].renderer().setSymbol(
        QgsLineSymbol.createSimple({"color": "#8c8c8c", "width": "0.6"})
    )
    LAYERS["links"].renderer().setSymbol(
        QgsLineSymbol.createSimple({"color": "#0072b2", "width": "0.6", "line_style": "dash"})
    )
    LAYERS["nodes"].renderer().setSymbol(QgsMarkerSymbol.createSimple({"color": "#222222"}))
    labels = QgsPalLayerSettings()
    labels.fieldName = "name"
    labels.dist = 2
    LAYERS["nodes"].setLabeling(QgsVectorLayerSimpleLabeling(labels))
    LAYERS["nodes"].setLabelsEnabled(True)
    user.pause(0.3)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:6677"))
    dialog = user.open_dialog()
    for what, layer in LAYERS.items():
        pick(dialog.form.pickers[what].box, f"layer:{layer.id()}")
    pick(dialog.form.pickers["demand"].box, "gravity")
    pick(dialog.form.roles["population"], "people")
    pick(dialog.form.options["method"], "greedy2")
    dialog.form.budgets.setText("400, 750")
    assert dialog.form.options["cost-unit"].isVisible()
    press(dialog.check, dialog.bar)
    assert re.search(
        r"Proposals, feature 3, link 3 \(<b>Ridge link\): it ends 1\d.* m from Roads",
        dialog.findings.list.item(0).text(),
    ), dialog.findings.list.item(0).text()
    extent = LAYERS["existing"].extent()
    extent.setXMaximum(88_000)
    extent.setXMinimum(-3000)
    user.iface.mapCanvas().setExtent(extent)
    user.iface.mapCanvas().refresh()
    picture("near_miss", over=dialog)
    dialog.findings.list.setCurrentRow(0)
    canvas = user.iface.mapCanvas()
    spot = canvas.getCoordinateTransform().transform(27_990, 7005).toQPointF().toPoint()
    assert canvas.rect().contains(spot) and canvas.scale() < 5001
    assert not dialog.frameGeometry().contains(canvas.mapToGlobal(spot))
    assert dialog.height() <= 700


def step_a_wider_tolerance_mends_it_and_the_run_keeps_the_users_fields():
    dialog = plugin().dialog
    panel = plugin().panel
    dialog.form.options["snap"].setValue(20)
    press(dialog.check, dialog.bar)
    assert dialog.findings.summary.text() == "Errors: 0. Warnings: 1."
    assert "fitted to trips between Japan's prefectures" in dialog.findings.list.item(0).text()
    press(dialog.run, dialog.bar)
    user.pick(panel.header.scenarios, "750")
    assert not project.layerTreeRoot().findLayer(LAYERS["links"].id()).isVisible()
    network = panel.state.ensure_layers()["network_750"]
    assert {f["fid"]: f["name"] for f in network.getFeatures() if f["built"]} == {
        1: "Valley bypass",
        3: "<b>Ridge link",
    }
    assert network.crs().authid() == "EPSG:6677"
    picture("towns")


def step_the_planners_own_selection_is_scored():
    dialog = user.open_dialog()
    panel = plugin().panel
    assert "Select the links" in press(dialog.score, dialog.bar, "refused")
    LAYERS["links"].selectByExpression("name = 'Central tunnel'")
    press(dialog.score, dialog.bar)
    own, best = panel.state.results.scenarios
    assert (own["name"], own["selected"], best["budget"]) == ("own", '["2"]', 520)
    assert f"by {own['routing_cost'] - best['routing_cost']:+,.1f}" in own["notes"]


def step_an_unsaved_edit_is_seen_and_its_fault_named():
    dialog = user.open_dialog()
    links = LAYERS["links"]
    links.startEditing()
    links.changeAttributeValue(1, 2, -5)
    assert "Proposals, feature 1, link 1 (Valley bypass): cost -5 is negative" in press(
        dialog.run, dialog.bar, "refused"
    )
    links.rollBack()


def step_a_demand_file_is_read_and_errors_name_the_dialogs_fields():
    dialog = plugin().dialog
    path = FOLDER / "需要 表.csv"
    path.write_text(
        "Trips a day\n;Westford;Eastham;Atlantis\nWestford;-;1.200,5;3\nEastham;900;-;4\n",
        encoding="utf-16",
    )
    with user.choosing(path):
        click(dialog.form.pickers["demand"].browse)
    message = press(dialog.run, dialog.bar, "refused")
    assert "Atlantis" in message and "[Options > Leave out unknown zones]" in message
    dialog.form.options["drop-unknown-zones"].setChecked(True)
    press(dialog.run, dialog.bar)
    assert plugin().panel.state.results.stored_values["demand_total"] == 2100.5


def step_a_workbooks_sheets_are_offered():
    dialog = user.open_dialog()
    path = FOLDER / "survey.xlsx"
    script = (
        "import openpyxl, sys; book = openpyxl.Workbook(); book.active.append(['notes']);"
        "cars = book.create_sheet('自動車'); cars.append(['', 'Cape', 'Eastham']);"
        "cars.append(['Westford', 5, 7]); book.save(sys.argv[1])"
    )
    subprocess.run([user.SETTING["python"], "-I", "-c", script, path], check=True)
    with user.choosing(path):
        click(dialog.form.pickers["demand"].browse)
    assert "several sheets" in press(dialog.run, dialog.bar, "refused")
    pick(dialog.form.options["sheet"], "自動車")
    press(dialog.run, dialog.bar)
    assert plugin().panel.state.results.stored_values["demand_total"] == 12
    nodes = user.open_dialog().form.pickers["nodes"]
    before = nodes.value()
    with user.choosing(path):
        click(nodes.browse)
    pick(nodes.box, f"file:{path}|自動車")
    assert nodes.source() == f"{path}:自動車"
    nodes.set_value(before)


def step_generate_makes_links_and_picks_them():
    dialog = user.open_dialog()

    def answer():
        (toolbox,) = (w for w in QApplication.topLevelWidgets() if hasattr(w, "runButton"))
        toolbox.algorithmFinished.connect(lambda *_: QTimer.singleShot(300, toolbox.close))
        toolbox.runButton().click()

    QTimer.singleShot(1000, answer)
    click(dialog.generate)
    links = dialog.form.pickers["links"].source()
    assert links.featureCount() == 10 and links.renderer().type() == "RuleRenderer"


def step_generate_also_works_where_its_window_does_not_block():
    import processing

    dialog = user.open_dialog()
    before = processing.execAlgorithmDialog
    earlier = dialog.form.pickers["links"].source()
    asked = []
    processing.execAlgorithmDialog = lambda *arguments: asked.append(arguments)
    click(dialog.generate)
    processing.execAlgorithmDialog = before
    processing.runAndLoadResults(asked[0][0], asked[0][1] | {"OUTPUT": "TEMPORARY_OUTPUT"})
    links = dialog.form.pickers["links"].source()
    assert links is not earlier and links.featureCount() == 10


def step_the_algorithms_chain_in_a_model():
    import processing

    model = QgsProcessingModelAlgorithm("chain")
    towns = From.fromStaticValue(LAYERS["nodes"].id())
    steps = {
        "candidates": {"NODES": towns},
        "gravity": {"NODES": towns, "POPULATION_FIELD": From.fromStaticValue("people")},
        "design": {
            "NODES": towns,
            "LINKS": From.fromChildOutput("candidates", "OUTPUT"),
            "DEMAND": From.fromChildOutput("gravity", "OUTPUT"),
            "BUDGETS": From.fromStaticValue("60"),
            "OUTPUT": From.fromStaticValue(str(FOLDER / "model.gpkg")),
        },
    }
    for name, sources in steps.items():
        child = Child(f"bnd:{name}")
        child.setChildId(name)
        for parameter, source in sources.items():
            child.addParameterSources(parameter, [source])
        model.addChildAlgorithm(child)
    feedback = QgsProcessingFeedback()
    try:
        result = processing.run(model, {}, feedback=feedback)["CHILD_RESULTS"]["design"]
    except Exception as error:
        raise AssertionError(feedback.textLog()) from error
    assert (
        result["ROUTING_COST"] > 0 and user.table(result["OUTPUT"], "network_60").featureCount() > 1
    )


def step_the_batch_dialog_opens_for_every_algorithm():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithms = plugin().provider.algorithms()
    assert len(algorithms) >= 8
    for algorithm in algorithms:
        batch = BatchAlgorithmDialog(algorithm.create(), user.iface.mainWindow())
        assert batch.mainWidget().batchRowCount() == 1 and len(algorithm.shortHelpString()) > 80
        batch.deleteLater()
