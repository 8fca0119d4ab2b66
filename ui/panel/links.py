"""The tab "Why this road": each link's worth and its users, and forcing links in or out."""

from __future__ import annotations

from qgis.core import QgsExpression
from qgis.PyQt.QtWidgets import QStackedWidget

from ...bnd_engine.output.text.choice import one_row_a_project, project_id_of
from ...bnd_engine.support.language import listing, tr
from ..solver.outcome import Json
from ..solver.request import repeated_flag
from ..study.group import selected_links
from ..study.results import Results
from ..widgets.fields import button, hbox, plain_label
from ..widgets.tables import ResultTable
from .solving import add_scenario
from .state import PanelState
from .tab import Tab

_LINK_WORTH = "appraisal"  # What the study's file calls a table of link worth.
_FORCE_IN = "force-in"
_FORCE_OUT = "force-out"


class LinksTab(Tab):
    map_kinds = (_LINK_WORTH,)

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Why this road"))
        self._forcing_options: dict[str, str] = {}  # By link id: _FORCE_IN or _FORCE_OUT.
        self._labels: dict[str, str] = {}  # By link id. They outlive the table and the selection.

        self.table = ResultTable(_LINK_WORTH)
        self.table.clicked.connect(self._select_on_map)
        self.table.activated.connect(self._select_on_map)
        self.users = ResultTable("users")
        self.pages = QStackedWidget()
        self.pages.addWidget(self.table)
        self.pages.addWidget(self.users)

        self.compute = button(tr("Rank the links"), self._rank)
        self.who = button(tr("Who uses the selected?"), self._ask_for_users)
        self.summary = plain_label("")
        self.force_in = button(tr("Force in"), lambda: self._force_selected(_FORCE_IN))
        self.force_out = button(tr("Rule out"), lambda: self._force_selected(_FORCE_OUT))
        self.clear = button(tr("Clear"), self._clear_forced)
        self.solve = button(tr("Solve again"), self._solve_with_forced)

        hint = tr(
            "What does each road save? That is the loss if it were removed, or the gain if "
            "it were added."
        )
        self.lay_out(
            plain_label(hint),
            hbox(self.compute, self.who),
            self.pages,
            self.summary,
            hbox(self.force_in, self.force_out, self.clear, self.solve),
            stretched=self.pages,
        )
        self._summarise_forced()
        state.study_switched.connect(self._clear_forced)

    def refresh(self, results: Results) -> None:
        links = results.table_rows(_LINK_WORTH, self.state.scenario_name)
        hidden = ["link_id"]
        if not any(link["essential"] for link in links):
            hidden.append("essential")
        projects = results.with_verdicts(one_row_a_project(links), self.state.scenario_name)
        self.table.fill(projects, results.headings, hidden=hidden)
        self.pages.setCurrentWidget(self.table)

    def show_map(self, results: Results) -> None:
        layer = self.state.show_map(results.find_entry(_LINK_WORTH, self.state.scenario_name))
        self.state.iface.setActiveLayer(layer)  # So that links can be selected on the map.

    def _rank(self) -> None:
        self.pages.setCurrentWidget(self.table)
        self.run_and_show_map("appraise", f"--scenario={self.state.scenario_name}")

    def _select_on_map(self, *_: object) -> None:
        """Select the links of the table's selected rows, and no others."""
        results = self.state.results
        layers = self.state.ensure_layers()
        entry = results.find_entry(_LINK_WORTH, self.state.scenario_name) if results else None
        if results is None or entry is None:
            return

        # The rows are read first, since a change of map fills the table again.
        projects = {project_id_of(row) for row in self.table.selected_rows()}
        ids = [
            QgsExpression.quotedString(link["link_id"])
            for link in results.table_rows(_LINK_WORTH, self.state.scenario_name)
            if project_id_of(link) in projects
        ]
        id_list = ", ".join(ids) if ids else "NULL"
        if self.state.shown_map != entry:
            self.state.show_map(entry)

        for layer in layers.values():
            layer.removeSelection()
        layers[entry.name].selectByExpression(f'"link_id" IN ({id_list})')

    def _selected_links_or_warn(self) -> list[str]:
        """The ids of the links selected on the map. If there are none, the user is told."""
        links = selected_links(self.state.results.path) if self.state.results else []
        self.state.bar.show_message(
            "" if links else tr("Select links first, on the map or in the table.")
        )
        return links

    def _ask_for_users(self) -> None:
        if links := self._selected_links_or_warn():
            arguments = [
                "appraise",
                f"--scenario={self.state.scenario_name}",
                *repeated_flag("link", links),
            ]
            self.state.run_and_reload(arguments, self._list_users)

    def _list_users(self, results: Results, answer: Json) -> None:
        users = results.table_rows("users", self.state.scenario_name)
        link_ids = {user["link_id"] for user in users}
        labels = {link_id: self._label_of(link_id) for link_id in link_ids}
        labelled_users = [user | {"label": labels[user["link_id"]]} for user in users]
        self.users.fill(labelled_users, results.headings, hidden=["link_id"])
        self.pages.setCurrentWidget(self.users)

        if results.is_congested:
            text = tr("In traffic several routes are equally quick, so this is one likely list.")
            self.state.bar.show_message(text)

    def _label_of(self, link_id: str) -> str:
        (label,) = self._labels_of([link_id])
        return label

    def _labels_of(self, link_ids: list[str]) -> list[str]:
        """The links' distinct labels: from the table, else from the map, else their ids.

        What is found is remembered, since a forced link may later be in neither.
        """
        results = self.state.results
        links = results.table_rows(_LINK_WORTH, self.state.scenario_name) if results else []
        in_table = {link["link_id"]: link.get("project_label") or link["label"] for link in links}
        self._labels |= in_table
        if any(link_id not in in_table for link_id in link_ids):
            self._labels |= self._names_of_selected_features()

        labels = [str(self._labels.get(link_id, link_id)) for link_id in link_ids]
        return list(dict.fromkeys(labels))

    def _names_of_selected_features(self) -> dict[str, str]:
        names = {}
        for layer in self.state.ensure_layers().values():
            if {"name", "link_id"} <= set(layer.fields().names()):
                for feature in layer.selectedFeatures():
                    if feature["name"]:
                        names[feature["link_id"]] = feature["name"]
        return names

    def _force_selected(self, option: str) -> None:
        for link_id in self._selected_links_or_warn():
            self._forcing_options[link_id] = option
        self._summarise_forced()

    def _clear_forced(self) -> None:
        self._forcing_options = {}
        self._labels = {}
        self._summarise_forced()

    def _summarise_forced(self) -> None:
        texts = {_FORCE_IN: tr("Forced in: {links}."), _FORCE_OUT: tr("Ruled out: {links}.")}
        options = self._forcing_options
        sentences = []
        for option, text in texts.items():
            link_ids = [link_id for link_id in options if options[link_id] == option]
            if link_ids:
                sentences.append(text.format(links=listing(self._labels_of(link_ids))))

        self.summary.setText(" ".join(sentences))
        self.summary.setVisible(bool(self._forcing_options))
        self.solve.setEnabled(bool(self._forcing_options))
        self.clear.setEnabled(bool(self._forcing_options))

    def _solve_with_forced(self) -> None:
        changes = [f"--{option}={link_id}" for link_id, option in self._forcing_options.items()]
        add_scenario(self.state, self.state.current_row()["budget"], changes)
