"""The docked results panel. It shows one study, and every answer is stored in that study's file."""

from __future__ import annotations

from html import escape
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QDockWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.output.text.headings import provenance
from ...bnd_engine.support.language import tr
from ..map.layers import open_layer
from ..map.view import add_base_map, zoom_to
from ..settings import PLUGIN_NAME
from ..study.group import study_groups
from ..study.results import LINKS_TABLE, Results, file_stamp
from ..study.store import StudyStore
from ..widgets.fields import plain_label, vbox
from ..widgets.pages import GroupedTabs
from .closures import ClosuresTab
from .compare import CompareTab
from .counts import CountsTab
from .curve import CurveTab
from .exports import ExportButtons
from .follower import LayerTreeFollower
from .header import ALL_BUDGETS_ITEM, PREVIEW_ITEM, PanelHeader
from .links import LinksTab
from .money import MoneyTab
from .notices import ChangedInputNotice, StrayStudiesNotice, WarningsNotice
from .risk import RiskTab
from .stages import StagesTab
from .state import PanelState
from .tab import Tab
from .traffic import TrafficTab
from .try_road import TryRoadTab
from .what_if import WhatIfTab
from .zones import ZonesTab

_WORLD_MAP_DEGREES = 2  # QGIS's world map is too coarse for a network that is any narrower.
_POLL_MS = 1500  # How often the files are checked for what other programs have saved.

# Sizes in pixels.
_LEAST_TABS_HEIGHT = 120  # So low that the tabs give way, rather than QGIS's window.
_LEAST_OPENING_WIDTH = 440
_WIDTH_AROUND_CONTENT = 40


class ResultsPanel(QDockWidget):
    """Holds the header, the notices, the tabs and the exports, and keeps them in step."""

    run_wanted = pyqtSignal(object, list)  # With a study's recipe and its budgets.

    def __init__(self, iface: QgisInterface, store: StudyStore) -> None:
        super().__init__(PLUGIN_NAME, iface.mainWindow())
        self.setObjectName("BudgetNetworkDesignerResults")
        self.iface = iface
        self.store = store
        self.state = PanelState(iface, store)

        self.header = PanelHeader(self.state)
        self.changed_input_notice = ChangedInputNotice(self.state)
        self.stray_studies_notice = StrayStudiesNotice(self.state)
        self.warnings_notice = WarningsNotice(self.state)
        self.tabs = self._make_tabs()
        self.provenance = plain_label("")
        self.bar = self.state.bar
        self.exports = ExportButtons(self.state)
        self._lay_out()

        self._follower = LayerTreeFollower(self.state)
        self._poll_timer = QTimer(self)
        self._connect()
        self._poll_timer.start(_POLL_MS)
        self.state.close_study()  # Its signals put every part into its empty state.

    def _make_tabs(self) -> GroupedTabs:
        self.compare = CompareTab(self.state)
        self.links = LinksTab(self.state)
        self.try_road = TryRoadTab(self.state)
        self.money = MoneyTab(self.state)
        self.curve = CurveTab(self.state)
        self.stages = StagesTab(self.state)
        self.zones = ZonesTab(self.state)
        self.traffic = TrafficTab(self.state)
        self.risk = RiskTab(self.state)
        self.counts = CountsTab(self.state)
        self.closures = ClosuresTab(self.state)
        self.what_if = WhatIfTab(self.state)
        return GroupedTabs(
            {
                tr("What to build"): [self.compare, self.links, self.try_road],
                tr("How much"): [self.money, self.curve, self.stages],
                tr("Who gains"): [self.zones, self.traffic, self.closures],
                tr("How sure"): [self.risk, self.counts, self.what_if],
            }
        )

    def _lay_out(self) -> None:
        self.tabs.setMinimumHeight(_LEAST_TABS_HEIGHT)
        content = vbox(
            self.header,
            self.changed_input_notice,
            self.stray_studies_notice,
            self.warnings_notice,
            self.tabs,
            self.provenance,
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
        self.changed_input_notice.run_wanted.connect(self.run_wanted)
        self.bar.busy_changed.connect(self._enable_widgets)

        self.state.changed.connect(self._refresh)
        self.state.study_switched.connect(self._describe_study)
        self.state.study_created.connect(self.open_result)

        self._follower.study_adopted.connect(self._present_adopted_study)
        self._follower.map_picked.connect(self._open_tab_of)
        self._poll_timer.timeout.connect(self._poll_files)

        self.store.opened.connect(self._clear)
        self.store.moved.connect(self.stray_studies_notice.refresh)
        self.store.failed.connect(self._warn_of_failure)

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._poll_timer.stop()
        self._follower.release()
        self.state.close_study()

    # Opening a study

    def open_result(self, path: str) -> None:
        """Show a study in the panel and on the map."""
        self._reveal()
        is_on_map = Path(path) in study_groups()
        is_open = bool(path) and self.state.open_study(Path(path))
        results = self.state.results
        if not is_open or results is None:
            self.header.refresh()  # Its list goes back to the study that is still in view.
            return

        self.tabs.turn_to(self.compare, quietly=True)
        if is_on_map:
            self.state.show_map(self.state.shown_map)
        else:
            self._add_to_map(results)

    def _add_to_map(self, results: Results) -> None:
        links = open_layer(results.path, LINKS_TABLE)
        if _suits_world_map(links) and not QgsProject.instance().mapLayers():
            add_base_map(self.iface)
        self.state.show_map(results.find_entry("comparison"))
        self._follower.accept_project()
        zoom_to(self.iface, links)
        self.warnings_notice.announce(len(results.facts.warnings))

    def _present_adopted_study(self) -> None:
        self._reveal()
        self.stray_studies_notice.refresh()
        if self.state.shown_map:
            self._open_tab_of(self.state.shown_map.kind)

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
        self.provenance.setText(source)
        self.provenance.setVisible(bool(source))

        notes = results.stored_values["notes"] if results else []
        lines = "<br>".join(escape(note) for note in notes)
        self.header.studies.setToolTip(f"<p>{lines}</p>" if notes else "")

    def _clear(self) -> None:
        self.state.close_study()
        self.bar.clear_message()
        self.stray_studies_notice.clear_message()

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
        # Compare and Curve show all scenarios, so a map of all budgets, or a preview, can stay.
        keeps_map = tab in (self.compare, self.curve) and not self.state.shows_one_scenario
        if results is None or keeps_map:
            self._refresh()
        else:
            tab.show_map(results)

    def _show_scenario(self, name: str) -> None:
        results = self.state.results
        if results is None or name == PREVIEW_ITEM:
            return
        if name == ALL_BUDGETS_ITEM:
            self._show_all_budgets(results)
            return

        self.state.scenario_name = name
        tab = self.tabs.page()
        if tab in (self.stages, self.counts):  # Their maps are the same for every scenario.
            self.state.show_map()
        else:
            tab.show_map(results)

    def _show_all_budgets(self, results: Results) -> None:
        stages = results.find_entry("stage_links")
        if stages is not None and self.tabs.page() is self.stages:
            self.state.show_map(stages)
        else:
            self.state.show_map(results.find_entry("comparison"))

    def _refresh(self) -> None:
        results = self.state.results
        lacks_scenario = self.tabs.page().needs_scenario and not self.state.shows_one_scenario
        if results is None or lacks_scenario:
            self.tabs.turn_to(self.compare, quietly=True)
        is_congested = results is not None and results.is_congested
        self.tabs.set_page_visible(self.traffic, visible=is_congested)
        self._enable_widgets()

        if results is None:
            self.compare.table.fill([], headings={})
            return
        try:
            self.tabs.page().refresh(results)
        except InputError as error:
            self.bar.show_message(str(error))

    def _enable_widgets(self, *_: object) -> None:
        self.header.refresh()
        is_usable = self.state.results is not None and not self.bar.is_busy
        for widget in (
            self.tabs,
            self.exports,
            self.changed_input_notice,
            self.stray_studies_notice,
        ):
            widget.setEnabled(is_usable)

    # The files

    def _poll_files(self) -> None:
        """Notice what other programs save: the study's inputs, and the study itself."""
        results = self.state.results
        if results is None or not self.isVisible():
            return
        if self.bar.job is not None or self.state.preview:
            return

        self.changed_input_notice.watch.poll()
        stamp = file_stamp(results.path)
        if stamp != results.stamp:
            results.stamp = stamp  # If the file cannot be read, it is not tried at every poll.
            self.state.open_study(results.path)

    def _warn_of_failure(self, message: str) -> None:
        self.iface.messageBar().pushWarning(PLUGIN_NAME, escape(message))


def _suits_world_map(links: QgsVectorLayer) -> bool:
    return links.crs().isGeographic() and links.extent().width() > _WORLD_MAP_DEGREES
