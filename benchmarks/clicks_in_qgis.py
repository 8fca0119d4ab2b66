"""The half of ``clicks.py`` that runs inside QGIS, on the plugin tests' driver."""

from __future__ import annotations

import json
import time
from collections.abc import Callable

import user
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest

ROUNDS = 7
TIME_LIMIT_MS = 60_000  # For one click, against hangs.
times: dict[str, list[float]] = {}  # Seconds, by the name of the click.


def measure(name: str, click: Callable[[], object], *, redraws: bool = True) -> None:
    """Time a click until its answer is in and, if it ``redraws``, until the map is drawn."""
    panel = user.plugin().panel
    canvas = user.iface.mapCanvas()
    loop = QEventLoop()
    user.pause(0.7)  # So that what the last click set off is not counted.

    def quit_if_answered(*_: object) -> None:
        if panel.bar.job is None:
            loop.quit()

    signal = canvas.mapCanvasRefreshed if redraws else panel.bar.ended
    signal.connect(quit_if_answered)
    watchdog = QTimer()
    watchdog.timeout.connect(lambda: loop.exit(1))
    watchdog.start(TIME_LIMIT_MS)

    began = time.perf_counter()
    click()
    timed_out = loop.exec() != 0
    if timed_out or panel.bar.outcome.state != "done":
        raise RuntimeError(f"{name} drew nothing: {panel.bar.outcome}")
    canvas.viewport().repaint()
    times.setdefault(name, []).append(time.perf_counter() - began)
    signal.disconnect(quit_if_answered)


def one_round() -> None:
    """Solve the Japan sample as a new study, and time each kind of click once."""
    dialog = user.open_dialog()
    panel = user.plugin().panel
    user.click(dialog.sample)
    user.press(dialog.run, dialog.bar)
    user.pause(1)

    table = panel.compare.table
    left = Qt.MouseButton.LeftButton
    cell = table.visualRect(table.model().index(1, 1)).center()
    panel.bar.outcome = dialog.bar.outcome
    measure("compare", lambda: QTest.mouseClick(table.viewport(), left, pos=cell))
    measure("difference", lambda: user.click(panel.compare.difference))
    measure("zones", user.open_tab(panel.zones).compute.click)
    measure("ranking", user.open_tab(panel.links).compute.click)

    panel.links.table.selectRow(0)
    panel.links.table.clicked.emit(panel.links.table.currentIndex())
    user.click(panel.links.force_out)
    measure("force and solve", panel.links.solve.click)

    measure("curve", user.open_tab(panel.curve).compute.click, redraws=False)
    chart = panel.curve.chart
    near_4000 = min(chart.points, key=lambda point: abs(point.budget - 4000))
    pixel = chart.position(*near_4000).toPoint()
    measure("curve point", lambda: QTest.mouseClick(chart, left, pos=pixel))

    slider = panel.header.budget.slider
    measure("slider, first", lambda: slider.setValue(100))
    measure("slider, next", lambda: slider.setValue(130), redraws=False)
    user.iface.newProject(False)


def step_measure() -> None:
    user.install()
    for _ in range(ROUNDS):
        one_round()
    (user.FOLDER / "clicks.json").write_text(json.dumps(times))
