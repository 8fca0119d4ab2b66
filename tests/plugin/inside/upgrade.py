"""A project made by release 1.0.0 itself, after the plugin has been updated."""

import shutil

import user
from user import FOLDER, click, plugin, press, project, shown


def step_a_project_of_release_1_opens_and_is_offered_the_move():
    user.install(user.SETTING["released"])
    dialog = user.open_dialog()
    panel = plugin().panel
    click(dialog.sample)
    press(dialog.run, dialog.bar)
    press(user.open_tab(panel.zones).compute, panel.bar)
    (FOLDER / "old").mkdir()
    assert project.write(str(FOLDER / "old" / "plan.qgz"))
    before = shown()
    original = panel.results.path
    user.install()
    assert project.read(str(FOLDER / "old" / "plan.qgz"))
    user.pause(1)
    panel = plugin().panel
    assert (
        shown() == before and panel.state.scenario_name == "7000" and panel.zones.table.content.rows
    )
    user.picture("offer")
    click(panel.stray_studies_notice.action)
    panel.header.budget.text.setText("5000")
    press(panel.header.budget.add, panel.bar)
    legend = panel.state.ensure_layers()["bnd_comparison"].renderer().legendSymbolItems()
    assert "Built from 5,000" in [item.label() for item in legend]
    assert project.write() and original.exists() and not panel.stray_studies_notice.isVisible()
    user.iface.newProject(False)
    shutil.rmtree(original.parent)
    shutil.move(FOLDER / "old", FOLDER / "laptop")
    assert project.read(str(FOLDER / "laptop" / "plan.qgz"))
    user.pause(0.5)
    for layer in project.mapLayers().values():
        assert layer.isValid() and "profiles" not in layer.source()
    assert panel.header.studies.currentText() == "Japan candidate links"
