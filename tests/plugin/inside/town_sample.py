"""The congested town: one click to a result, its traffic, and whether it is worth the money."""

import user
from user import open_tab, picture, plugin, press, shown


def step_one_click_solves_the_town_under_congestion():
    user.install()
    dialog, panel = user.open_dialog(), plugin().panel
    user.click(dialog.town)
    picture("dialog_town", dialog)
    user.wait_until(lambda: panel.desk.results is not None or dialog.bar.job is None)
    assert panel.desk.results.is_congested, dialog.bar.message.toPlainText()
    user.pick(panel.header.scenarios, "50")
    assert "Gorge Cut is left out" in panel.compare.notes.text()
    assert panel.desk.row()["gap"] == 0
    picture("town")


def step_traffic_is_drawn_before_and_after_by_direction():
    panel = plugin().panel
    tab = open_tab(panel.traffic)
    for button, name in ((tab.before, "today"), (tab.moved, "moved_50"), (tab.after, "traffic_50")):
        press(button, panel.bar)
        assert shown()[1] == f"bnd_{name}" and panel.tabs.page() is tab
        assert user.drawn_pixels(panel.desk.layers()[f"bnd_{name}"]) > 1000
        picture(name.partition("_")[0], keep=name == "traffic_50")
    assert {row["direction"] for row in tab.table.content.rows} == {1, -1}


def step_congestion_needs_the_period_of_the_trips():
    dialog = user.open_dialog()
    user.pick(dialog.form.options["period"], "")
    assert "for a day or for an hour" in press(dialog.run, dialog.bar, "refused")
    user.pick(dialog.form.options["period"], "day")
    assert "can change the answer" in press(dialog.run, dialog.bar)
    assert "[Capacities are" in dialog.findings.list.item(0).text()
    dialog.close()
