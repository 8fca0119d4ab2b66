"""The half of ``clicks.py`` that runs inside QGIS, on the plugin tests' driver."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from typing import Any

import user
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest

ROUNDS = 7
times: dict[str, list[float]] = {}


def measure(name: str, click: Callable[[], Any], redraws: bool = True) -> None:
    """Until the answer is in and the canvas has finished the drawing that follows it."""
    panel, canvas, loop = user.plugin().panel, user.iface.mapCanvas(), QEventLoop()
    user.pause(0.7)

    def drawn(*_: object) -> None:
        if panel.bar.job is None:
            loop.quit()

    signal = canvas.mapCanvasRefreshed if redraws else panel.bar.ended
    signal.connect(drawn)
    (limit := QTimer()).timeout.connect(lambda: loop.exit(1))
    limit.start(60_000)
    began = time.perf_counter()
    click()
    if loop.exec() or panel.bar.outcome.state != "done":
        raise RuntimeError(f"{name} drew nothing: {panel.bar.outcome}")
    canvas.viewport().repaint()
    times.setdefault(name, []).append(time.perf_counter() - began)
    signal.disconnect(drawn)


def one_round() -> None:
    dialog, panel = user.open_dialog(), user.plugin().panel
    user.click(dialog.sample)
    user.press(dialog.run, dialog.bar)
    user.pause(1)
    table, left = panel.compare.table, Qt.MouseButton.LeftButton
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
    point = chart.position(*min(chart.points, key=lambda p: abs(p[0] - 4000))).toPoint()
    measure("curve point", lambda: QTest.mouseClick(chart, left, pos=point))
    slider = panel.header.budget.slider
    measure("slider, first", lambda: slider.setValue(100))
    measure("slider, next", lambda: slider.setValue(130), redraws=False)
    user.iface.newProject(False)


def step_measure() -> None:
    user.install()
    for _ in range(ROUNDS):
        one_round()
    (user.FOLDER / "clicks.json").write_text(json.dumps(times))
