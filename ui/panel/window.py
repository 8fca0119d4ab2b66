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
from .desk import Desk
from .exports import Exports
from .follower import Follower
from .header import ALL, TRIAL, Header
from .links import Links
from .money import Money
from .risk import Risk
from .stages import Stages
from .tab import Tab
from .traffic import Traffic
from .tryout import Tryout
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
        self.desk = desk = Desk(iface, home)
        self.header, self.bar, self.exports = Header(desk), desk.bar, Exports(desk)
        self.stale = Notice(tr("Run again"), self._run_again)
        self.strays = Notice(tr("Move them"), self._move_strays)
        self.compare, self.curve, self.links = Compare(desk), Curve(desk), Links(desk)
        self.zones, self.stages, self.risk = Zones(desk), Stages(desk), Risk(desk)
        self.what_if, self.counts, self.traffic = WhatIf(desk), Counts(desk), Traffic(desk)
        self.money, self.tryout = Money(desk), Tryout(desk)
        self.tabs = Pages(
            {
                tr("What to build"): [self.compare, self.links, self.tryout],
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
        self.follower, self.watch, self._poller = Follower(desk), InputWatch(), QTimer(self)
        self._connect()
        self._poller.start(_POLL_MS)
        desk.close()

    def _connect(self) -> None:
        self.header.study_wanted.connect(self.open_result)
        self.header.scenario_wanted.connect(self._choose)
        self.tabs.turned.connect(self._turn)
        self.desk.changed.connect(self._refresh)
        self.desk.switched.connect(self._watch)
        self.desk.made.connect(self.open_result)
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
        self.desk.close()

    def _clear(self) -> None:
        self.desk.close()
        self.bar.tell("")
        self.strays.tell("")

    def _enable(self, *_: object) -> None:
        self.header.refresh()
        for widget in (self.tabs, self.exports, self.stale, self.strays):
            widget.setEnabled(self.desk.results is not None and not self.bar.is_busy)

    def open_tab(self, tab: Tab) -> None:
        self.tabs.turn_to(tab)

    def _refresh(self) -> None:
        results = self.desk.results
        if results is None or (self.tabs.page().needs_scenario and not self.desk.on_scenario):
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
        desk, tab = self.desk, self.tabs.page()
        if desk.results and (desk.on_scenario or tab not in (self.compare, self.curve)):
            tab.draw(desk.results)
        else:
            self._refresh()

    def _choose(self, name: str) -> None:
        desk, tab = self.desk, self.tabs.page()
        if desk.results is None or name == TRIAL:
            return
        if name == ALL:
            staged = tab is self.stages and desk.results.find("stage_links")
            desk.show(staged or desk.results.find("comparison"))
        else:
            desk.scenario = name
            desk.show() if tab in (self.stages, self.counts) else tab.draw(desk.results)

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
        if self.desk.shown:
            self._open_tab_of(self.desk.shown.kind)

    def open_result(self, path: str) -> None:
        """Show a study in the panel and on the map."""
        self._reveal()
        desk, is_new = self.desk, Path(path) not in study_groups()
        if not (path and desk.attach(Path(path)) and desk.results):
            self.header.refresh()
            return
        results = desk.results
        self.tabs.turn_to(self.compare, quietly=True)
        if not is_new:
            desk.show(desk.shown)
            return
        links = open_layer(results.path, "bnd_links")
        is_wide = (
            links.crs().isGeographic()
            and links.extent().width() > _SMALLEST_DEGREES_FOR_A_WORLD_MAP
        )
        if is_wide and not QgsProject.instance().mapLayers():
            add_base_map(self.iface)
        desk.show(results.find("comparison"))
        self.follower.settle()
        zoom_to(self.iface, links)
        warnings = results.stored["settings"].get("warnings", ())
        self.warned.tell(
            tr("{count} warnings about the input can change this answer.", count=len(warnings))
            if warnings
            else ""
        )

    def _list_warnings(self) -> None:
        if results := self.desk.results:
            self.bar.tell("\n".join(results.stored["settings"].get("warnings", ())))
            self.warned.tell("")

    def _watch(self) -> None:
        stored = self.desk.results.stored if self.desk.results else {"settings": {}, "notes": []}
        self.warned.tell("")
        self.source.setText(provenance(Facts.from_settings(stored["settings"])))
        self.source.setVisible(bool(self.source.text()))
        self.header.studies.setToolTip(
            "<br>".join(map(escape, stored["notes"])).join(("<p>", "</p>")) * bool(stored["notes"])
        )
        self.watch.watch(
            self.home.recipes.get(self.desk.results.path) if self.desk.results else None
        )

    def _poll(self) -> None:
        """Notice what other programs save."""
        results = self.desk.results
        if results and self.isVisible() and self.bar.job is None and not self.desk.trial:
            self.watch.poll()
            if (now := stamp(results.path)) != results.stamp:
                results.stamp = now
                self.desk.attach(results.path)

    def _warn(self, names: list[str]) -> None:
        text = tr("Changed since this study was run: {names}. It still has the old values.")
        self.stale.tell(text.format(names=", ".join(names)) if names else "")

    def _run_again(self) -> None:
        if (results := self.desk.results) and (recipe := self.home.recipes.get(results.path)):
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
