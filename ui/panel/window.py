"""The docked results panel. It shows one study, and every answer is stored in that study's file."""

from __future__ import annotations

from html import escape
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QDockWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.output.headings import provenance
from ...bnd_engine.support.language import tr
from ..map.layers import open_layer
from ..map.view import add_base_map, zoom_to
from ..settings import NAME
from ..study.group import study_groups
from ..study.home import Home
from ..study.results import Results, file_stamp
from ..widgets.fields import column, plain_label
from ..widgets.pages import Pages
from .compare import Compare
from .counts import Counts
from .curve import Curve
from .exports import Exports
from .follower import Follower
from .header import ALL_BUDGETS, PREVIEW, Header
from .links import Links
from .money import Money
from .notices import ChangedInputNotice, StrayStudiesNotice, WarningsNotice
from .risk import Risk
from .stages import Stages
from .state import PanelState
from .tab import Tab
from .traffic import Traffic
from .try_road import TryRoad
from .what_if import WhatIf
from .zones import Zones

_WORLD_MAP_DEGREES = 2  # QGIS's world map is too coarse for a network that is any narrower.
_POLL_MS = 1500  # How often the files are checked for what other programs have saved.

# Sizes in pixels.
_LEAST_TABS_HEIGHT = 120  # So low that the tabs give way, rather than QGIS's window.
_LEAST_OPENING_WIDTH = 440
_WIDTH_AROUND_CONTENT = 40


class ResultsPanel(QDockWidget):
    """Holds the header, the notices, the tabs and the exports, and keeps them in step."""

    run_wanted = pyqtSignal(object, list)  # With a study's recipe and its budgets.

    def __init__(self, iface: QgisInterface, home: Home) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("BudgetNetworkDesignerResults")
        self.iface = iface
        self.home = home
        self.state = PanelState(iface, home)

        self.header = Header(self.state)
        self.stale = ChangedInputNotice(self.state)
        self.strays = StrayStudiesNotice(self.state)
        self.warnings = WarningsNotice(self.state)
        self.tabs = self._make_tabs()
        self.source = plain_label("")
        self.bar = self.state.bar
        self.exports = Exports(self.state)
        self._lay_out()

        self._follower = Follower(self.state)
        self._poll_timer = QTimer(self)
        self._connect()
        self._poll_timer.start(_POLL_MS)
        self.state.close()  # Its signals put every part into its empty state.

    def _make_tabs(self) -> Pages:
        self.compare = Compare(self.state)
        self.links = Links(self.state)
        self.try_road = TryRoad(self.state)
        self.money = Money(self.state)
        self.curve = Curve(self.state)
        self.stages = Stages(self.state)
        self.zones = Zones(self.state)
        self.traffic = Traffic(self.state)
        self.risk = Risk(self.state)
        self.counts = Counts(self.state)
        self.what_if = WhatIf(self.state)
        return Pages(
            {
                tr("What to build"): [self.compare, self.links, self.try_road],
                tr("How much"): [self.money, self.curve, self.stages],
                tr("Who gains"): [self.zones, self.traffic],
                tr("How sure"): [self.risk, self.counts, self.what_if],
            }
        )

    def _lay_out(self) -> None:
        self.tabs.setMinimumHeight(_LEAST_TABS_HEIGHT)
        content = column(
            self.header,
            self.stale,
            self.strays,
            self.warnings,
            self.tabs,
            self.source,
            self.bar,
            self.exports,
            margin=4,
        )
        content.layout().setStretchFactor(self.tabs, 1)
        self.setWidget(content)

    def _connect(self) -> None:
        self.header.study_wanted.connect(self.open_result)
        self.header.scenario_wanted.connect(self._show_scenario)
        self.tabs.turned.connect(self._tab_turned)
        self.stale.run_wanted.connect(self.run_wanted)
        self.bar.busy_changed.connect(self._enable_widgets)

        self.state.changed.connect(self._refresh)
        self.state.study_switched.connect(self._describe_study)
        self.state.study_created.connect(self.open_result)

        self._follower.study_adopted.connect(self._present_adopted_study)
        self._follower.map_picked.connect(self._open_tab_of)
        self._poll_timer.timeout.connect(self._poll_files)

        self.home.opened.connect(self._clear)
        self.home.moved.connect(self.strays.refresh)
        self.home.failed.connect(self._warn_of_failure)

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._poll_timer.stop()
        self._follower.release()
        self.state.close()

    # Opening a study

    def open_result(self, path: str) -> None:
        """Show a study in the panel and on the map."""
        self._reveal()
        is_on_map = Path(path) in study_groups()
        is_open = bool(path) and self.state.attach(Path(path))
        results = self.state.results
        if not is_open or results is None:
            self.header.refresh()  # Its list goes back to the study that is still in view.
            return

        self.tabs.turn_to(self.compare, quietly=True)
        if is_on_map:
            self.state.show(self.state.shown)
        else:
            self._add_to_map(results)

    def _add_to_map(self, results: Results) -> None:
        links = open_layer(results.path, "bnd_links")
        if _suits_world_map(links) and not QgsProject.instance().mapLayers():
            add_base_map(self.iface)
        self.state.show(results.find("comparison"))
        self._follower.accept_project()
        zoom_to(self.iface, links)
        self.warnings.announce(len(results.facts.warnings))

    def _present_adopted_study(self) -> None:
        self._reveal()
        self.strays.refresh()
        if self.state.shown:
            self._open_tab_of(self.state.shown.kind)

    def _reveal(self) -> None:
        """Bring the panel to the front. If it was closed, it opens wide enough for its content."""
        if not self.isVisible():
            self.show()
            content_width = max(
                self.tabs.tabBar().sizeHint().width(), self.header.sizeHint().width()
            )
            width = max(content_width + _WIDTH_AROUND_CONTENT, _LEAST_OPENING_WIDTH)
            self.iface.mainWindow().resizeDocks([self], [width], Qt.Orientation.Horizontal)
        self.raise_()

    def _describe_study(self) -> None:
        """Show where the study's data came from, and its notes as the tip of its name."""
        results = self.state.results
        source = provenance(results.facts) if results else ""
        self.source.setText(source)
        self.source.setVisible(bool(source))

        notes = results.stored["notes"] if results else []
        lines = "<br>".join(escape(note) for note in notes)
        self.header.studies.setToolTip(f"<p>{lines}</p>" if notes else "")

    def _clear(self) -> None:
        self.state.close()
        self.bar.tell("")
        self.strays.tell("")

    # Keeping the tabs and the map in step

    def open_tab(self, tab: Tab) -> None:
        """Turn to a tab as the user would, so that the map follows."""
        self.tabs.turn_to(tab)

    def _open_tab_of(self, map_kind: str) -> None:
        """Turn to the tab that a kind of map belongs to, if any, and leave the map as it is."""
        for tab in self.tabs.pages:
            if map_kind in tab.map_kinds:
                self.tabs.turn_to(tab, quietly=True)
                break
        self._refresh()

    def _tab_turned(self) -> None:
        results = self.state.results
        tab = self.tabs.page()
        # These two show all scenarios, so a map of all budgets, or a preview, can stay.
        keeps_map = tab in (self.compare, self.curve) and not self.state.shows_one_scenario
        if results is None or keeps_map:
            self._refresh()
        else:
            tab.show_map(results)

    def _show_scenario(self, name: str) -> None:
        results = self.state.results
        if results is None or name == PREVIEW:
            return
        if name == ALL_BUDGETS:
            self._show_all_budgets(results)
            return

        self.state.scenario = name
        tab = self.tabs.page()
        if tab in (self.stages, self.counts):  # Their maps are the same for every scenario.
            self.state.show()
        else:
            tab.show_map(results)

    def _show_all_budgets(self, results: Results) -> None:
        stages = results.find("stage_links")
        if stages is not None and self.tabs.page() is self.stages:
            self.state.show(stages)
        else:
            self.state.show(results.find("comparison"))

    def _refresh(self) -> None:
        results = self.state.results
        lacks_scenario = self.tabs.page().needs_scenario and not self.state.shows_one_scenario
        if results is None or lacks_scenario:
            self.tabs.turn_to(self.compare, quietly=True)
        is_congested = results is not None and results.is_congested
        self.tabs.set_page_visible(self.traffic, visible=is_congested)
        self._enable_widgets()

        if results is None:
            self.compare.table.fill([], {})
            return
        try:
            self.tabs.page().refresh(results)
        except InputError as error:
            self.bar.tell(str(error))

    def _enable_widgets(self, *_: object) -> None:
        self.header.refresh()
        is_usable = self.state.results is not None and not self.bar.is_busy
        for widget in (self.tabs, self.exports, self.stale, self.strays):
            widget.setEnabled(is_usable)

    # The files

    def _poll_files(self) -> None:
        """Notice what other programs save: the study's inputs, and the study itself."""
        results = self.state.results
        if results is None or not self.isVisible():
            return
        if self.bar.job is not None or self.state.preview:
            return

        self.stale.watch.poll()
        stamp = file_stamp(results.path)
        if stamp != results.stamp:
            results.stamp = stamp  # If the file cannot be read, it is not tried at every poll.
            self.state.attach(results.path)

    def _warn_of_failure(self, message: str) -> None:
        self.iface.messageBar().pushWarning(NAME, escape(message))


def _suits_world_map(links: QgsVectorLayer) -> bool:
    return links.crs().isGeographic() and links.extent().width() > _WORLD_MAP_DEGREES
