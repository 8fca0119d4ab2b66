"""Another computer: the folder from `travels` has moved, and the profile that made it is gone."""

import json
import shutil

import user
from user import FOLDER, SHARED, plugin, press, project, shown

HERE = FOLDER / "laptop" / "新しい 場所"


def step_the_moved_project_is_whole():
    user.install()
    shutil.move(SHARED / "office", HERE)
    assert project.read(str(HERE / "plan.qgz"))
    user.pause(1)
    panel = plugin().panel
    layers = project.mapLayers()
    assert sorted(layers) == json.loads((SHARED / "layers.json").read_text()) and len(layers) > 15
    assert all(layer.isValid() and layer.featureCount() > 0 for layer in layers.values())
    assert panel.header.studies.count() == 3 and panel.header.studies.currentText() == "Japan"
    assert shown()[1] == "bnd_appraisal_5000" and panel.state.scenario_name == "5000"
    assert panel.state.results.title("6000") == "--Lean <b>"
    assert not (
        panel.changed_input_notice.isVisible()
        or panel.stray_studies_notice.isVisible()
        or project.isDirty()
    )
    user.picture("arrived")


def step_it_answers_questions_and_knows_what_is_stale():
    panel = plugin().panel
    press(user.open_tab(panel.curve).compute, panel.bar)
    assert panel.curve.chart.points
    panel.header.studies.setCurrentIndex(panel.header.studies.findText("Plan A B"))
    user.wait_until(panel.changed_input_notice.isVisible, 10)


def step_the_dialog_is_as_the_project_left_it():
    dialog = user.open_dialog()
    assert dialog.form.budgets.text() == "3000"
    assert dialog.form.pickers["demand"].source() == str(
        HERE / "road_studies/japan_sample/demand.csv"
    )
    press(dialog.run, dialog.bar)
    assert plugin().panel.state.results.path == HERE / "road_studies" / "Plan A B 3.gpkg"


def step_a_scenario_added_by_processing_shows_up():
    import processing

    panel = plugin().panel
    study = str(panel.state.results.path)
    edits = {"ADD": "2000, 2500", "RENAME": "2000", "TITLE": "Small", "DELETE": "2500"}
    processing.run("bnd:scenarios", {"STUDY": study, **edits})
    user.wait_until(lambda: panel.header.scenarios.findText("Small") >= 0, 10)
    assert [row["name"] for row in panel.state.scenario_rows()] == ["2000", "3000"]
