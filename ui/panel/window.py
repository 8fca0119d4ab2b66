"""The docked results panel. It shows one study, and every answer is stored in that study's file."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QDockWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.facts import Facts
from ...bnd_engine.output.headings import provenance
from ...bnd_engine.support.language import tr
from ..map.layers import open_layer
from ..map.view import add_base_map, zoom_to
from ..settings import NAME
from ..study.group import study_groups
from ..study.home import Home
from ..study.inputs import InputWatch
from ..study.results import stamp
from ..widgets.fields import column, plain_label
from ..widgets.notice import Notice
from ..widgets.pages import Pages
from .compare import Compare
from .counts import Counts
from .curve import Curve
from .exports import Exports
from .follower import Follower
from .header import ALL, TRIAL, Header
from .links import Links
from .money import Money
from .risk import Risk
from .stages import Stages
from .state import PanelState
from .tab import Tab
from .traffic import Traffic
from .try_road import TryRoad
from .what_if import WhatIf
from .zones import Zones

_SMALLEST_DEGREES_FOR_A_WORLD_MAP = 2
_POLL_MS = 1500


class ResultsPanel(QDockWidget):
    run_wanted = pyqtSignal(object, list)

    def __init__(self, iface: Any, home: Home) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("BudgetNetworkDesignerResults")
        self.iface, self.home = iface, home
        self.state = state = PanelState(iface, home)
        self.header, self.bar, self.exports = Header(state), state.bar, Exports(state)
        self.stale = Notice(tr("Run again"), self._run_again)
        self.strays = Notice(tr("Move them"), self._move_strays)
        self.compare, self.curve, self.links = Compare(state), Curve(state), Links(state)
        self.zones, self.stages, self.risk = Zones(state), Stages(state), Risk(state)
        self.what_if, self.counts, self.traffic = WhatIf(state), Counts(state), Traffic(state)
        self.money, self.try_road = Money(state), TryRoad(state)
        self.tabs = Pages(
            {
                tr("What to build"): [self.compare, self.links, self.try_road],
                tr("How much"): [self.money, self.curve, self.stages],
                tr("Who gains"): [self.zones, self.traffic],
                tr("How sure"): [self.risk, self.counts, self.what_if],
            }
        )
        self.warned, self.source = Notice(tr("Read"), self._list_warnings), plain_label("")
        self.tabs.setMinimumHeight(120)  # The tabs give way, rather than QGIS's window.
        parts = (
            self.header,
            self.stale,
            self.strays,
            self.warned,
            self.tabs,
            self.source,
            self.bar,
            self.exports,
        )
        self.setWidget(column(*parts, margin=4))
        self.widget().layout().setStretchFactor(self.tabs, 1)
        self.follower, self.watch, self._poller = Follower(state), InputWatch(), QTimer(self)
        self._connect()
        self._poller.start(_POLL_MS)
        state.close()

    def _connect(self) -> None:
        self.header.study_wanted.connect(self.open_result)
        self.header.scenario_wanted.connect(self._choose)
        self.tabs.turned.connect(self._turn)
        self.state.changed.connect(self._refresh)
        self.state.switched.connect(self._watch)
        self.state.made.connect(self.open_result)
        self.bar.busy_changed.connect(self._enable)
        self.bar.ended.connect(lambda _: self.watch.look_again())
        self.follower.adopted.connect(self._adopted)
        self.follower.picked.connect(self._open_tab_of)
        self.watch.changed.connect(self._warn)
        self.home.opened.connect(self._clear)
        self.home.moved.connect(self._offer_move)
        self.home.failed.connect(self._warn_of_failure)
        self._poller.timeout.connect(self._poll)

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._poller.stop()
        self.follower.release()
        self.state.close()

    def _clear(self) -> None:
        self.state.close()
        self.bar.tell("")
        self.strays.tell("")

    def _enable(self, *_: object) -> None:
        self.header.refresh()
        for widget in (self.tabs, self.exports, self.stale, self.strays):
            widget.setEnabled(self.state.results is not None and not self.bar.is_busy)

    def open_tab(self, tab: Tab) -> None:
        self.tabs.turn_to(tab)

    def _refresh(self) -> None:
        results = self.state.results
        if results is None or (self.tabs.page().needs_scenario and not self.state.on_scenario):
            self.tabs.turn_to(self.compare, quietly=True)
        self.tabs.offer(self.traffic, results is not None and results.is_congested)
        self._enable()
        try:
            self.tabs.page().refresh(results) if results else self.compare.table.fill([], {})
        except InputError as error:
            self.bar.tell(str(error))

    def _open_tab_of(self, kind: str) -> None:
        self.tabs.turn_to(
            next((t for t in self.tabs.pages if kind in t.maps), self.tabs.page()), quietly=True
        )
        self._refresh()

    def _turn(self, *_: object) -> None:
        state, tab = self.state, self.tabs.page()
        if state.results and (state.on_scenario or tab not in (self.compare, self.curve)):
            tab.draw(state.results)
        else:
            self._refresh()

    def _choose(self, name: str) -> None:
        state, tab = self.state, self.tabs.page()
        if state.results is None or name == TRIAL:
            return
        if name == ALL:
            staged = tab is self.stages and state.results.find("stage_links")
            state.show(staged or state.results.find("comparison"))
        else:
            state.scenario = name
            state.show() if tab in (self.stages, self.counts) else tab.draw(state.results)

    def _reveal(self) -> None:
        if not self.isVisible():
            self.show()
            width = max(self.tabs.tabBar().sizeHint().width(), self.header.sizeHint().width())
            self.iface.mainWindow().resizeDocks(
                [self], [max(width + 40, 440)], Qt.Orientation.Horizontal
            )
        self.raise_()

    def _adopted(self) -> None:
        self._reveal()
        self._offer_move()
        if self.state.shown:
            self._open_tab_of(self.state.shown.kind)

    def open_result(self, path: str) -> None:
        """Show a study in the panel and on the map."""
        self._reveal()
        state, is_new = self.state, Path(path) not in study_groups()
        if not (path and state.attach(Path(path)) and state.results):
            self.header.refresh()
            return
        results = state.results
        self.tabs.turn_to(self.compare, quietly=True)
        if not is_new:
            state.show(state.shown)
            return
        links = open_layer(results.path, "bnd_links")
        is_wide = (
            links.crs().isGeographic()
            and links.extent().width() > _SMALLEST_DEGREES_FOR_A_WORLD_MAP
        )
        if is_wide and not QgsProject.instance().mapLayers():
            add_base_map(self.iface)
        state.show(results.find("comparison"))
        self.follower.settle()
        zoom_to(self.iface, links)
        warnings = results.stored["settings"].get("warnings", ())
        self.warned.tell(
            tr("{count} warnings about the input can change this answer.", count=len(warnings))
            if warnings
            else ""
        )

    def _list_warnings(self) -> None:
        if results := self.state.results:
            self.bar.tell("\n".join(results.stored["settings"].get("warnings", ())))
            self.warned.tell("")

    def _watch(self) -> None:
        stored = self.state.results.stored if self.state.results else {"settings": {}, "notes": []}
        self.warned.tell("")
        self.source.setText(provenance(Facts.from_settings(stored["settings"])))
        self.source.setVisible(bool(self.source.text()))
        self.header.studies.setToolTip(
            "<br>".join(map(escape, stored["notes"])).join(("<p>", "</p>")) * bool(stored["notes"])
        )
        self.watch.watch(
            self.home.recipes.get(self.state.results.path) if self.state.results else None
        )

    def _poll(self) -> None:
        """Notice what other programs save."""
        results = self.state.results
        if results and self.isVisible() and self.bar.job is None and not self.state.trial:
            self.watch.poll()
            if (now := stamp(results.path)) != results.stamp:
                results.stamp = now
                self.state.attach(results.path)

    def _warn(self, names: list[str]) -> None:
        text = tr("Changed since this study was run: {names}. It still has the old values.")
        self.stale.tell(text.format(names=", ".join(names)) if names else "")

    def _run_again(self) -> None:
        if (results := self.state.results) and (recipe := self.home.recipes.get(results.path)):
            self.run_wanted.emit(recipe, results.budgets())

    def _offer_move(self, *_: object) -> None:
        text = tr(
            "This project's studies lie in your QGIS profile, so they are missing when its folder "
            "is copied. They can be moved beside it."
        )
        self.strays.tell(text if self.home.strays() else "")

    def _move_strays(self) -> None:
        self.home.bring_home(self.home.strays())
        QgsProject.instance().setDirty(True)
        if not self.home.strays():
            self.bar.tell(
                tr("They are now in {folder}. Save the project.", folder=self.home.folder())
            )

    def _warn_of_failure(self, message: str) -> None:
        self.iface.messageBar().pushWarning(NAME, escape(message))
