"""Why this link?"""

from __future__ import annotations

from qgis.core import QgsExpression
from qgis.PyQt.QtWidgets import QStackedWidget

from ...bnd_engine.support.language import listing, tr
from ..solver.request import each
from ..study.group import selected_links
from ..study.results import Results
from ..widgets.fields import button, plain_label, row
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab


class Links(Tab):
    maps = ("appraisal",)

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Why this road"))
        self.wishes: dict[str, str] = {}
        self._known: dict[str, str] = {}
        self.table = ResultTable("appraisal", without=("link_id",))
        self.users = ResultTable("users", without=("link_id",))
        self.table.clicked.connect(self._select_on_map)
        self.table.activated.connect(self._select_on_map)
        self.pages = QStackedWidget()
        for table in (self.table, self.users):
            self.pages.addWidget(table)
        self.compute = button(tr("Rank the links"), self._rank)
        self.who = button(tr("Who uses the selected?"), self._who)
        self.force_in = button(tr("Force in"), lambda: self._wish("force-in"))
        self.force_out = button(tr("Rule out"), lambda: self._wish("force-out"))
        self.clear = button(tr("Clear"), self.forget)
        self.solve = button(tr("Solve again"), self._solve)
        self.summary = plain_label("")
        self.lay_out(
            plain_label(
                tr(
                    "What does each road save? That is the loss if it were removed, or the gain if "
                    "it were added."
                )
            ),
            row(self.compute, self.who),
            self.pages,
            self.summary,
            row(self.force_in, self.force_out, self.clear, self.solve),
            stretched=self.pages,
        )
        self.forget()
        state.switched.connect(self.forget)

    def _rank(self) -> None:
        self.pages.setCurrentWidget(self.table)
        self.ask("appraise", f"--scenario={self.state.scenario}")

    def _select_on_map(self, *_: object) -> None:
        results, layers = self.state.results, self.state.layers()
        if results and (entry := results.find("appraisal", self.state.scenario)):
            ids = (QgsExpression.quotedString(item["link_id"]) for item in self.table.chosen())
            expression = f'"link_id" IN ({", ".join(ids) or "NULL"})'
            if self.state.shown != entry:
                self.state.show(entry)
            for layer in layers.values():
                layer.removeSelection()
            layers[entry.name].selectByExpression(expression)

    def _selected(self) -> list[str]:
        links = selected_links(self.state.results.path) if self.state.results else []
        self.state.bar.tell("" if links else tr("Select links first, on the map or in the table."))
        return links

    def _who(self) -> None:
        if links := self._selected():
            arguments = ["appraise", f"--scenario={self.state.scenario}", *each("link", links)]
            self.state.ask(arguments, self._list_users)

    def _list_users(self, results: Results, data: object) -> None:
        rows = results.table("users", self.state.scenario)
        names = {link: self._names([link])[0] for link in {row["link_id"] for row in rows}}
        self.users.fill([row | {"label": names[row["link_id"]]} for row in rows], results.headings)
        self.pages.setCurrentWidget(self.users)
        if results.is_congested:
            text = tr("In traffic several routes are equally quick, so this is one likely list.")
            self.state.bar.tell(text)

    def _wish(self, flag: str) -> None:
        self.wishes |= dict.fromkeys(self._selected(), flag)
        self._summarise()

    def forget(self) -> None:
        self.wishes, self._known = {}, dict[str, str]()
        self._summarise()

    def _names(self, ids: list[str]) -> list[str]:
        known = {item["link_id"]: item["label"] for item in self.table.content.rows}
        for layer in self.state.layers().values() if set(ids) - set(known) else ():
            if "name" in layer.fields().names() and "link_id" in layer.fields().names():
                known |= {f["link_id"]: f["name"] for f in layer.selectedFeatures() if f["name"]}
        self._known |= known
        return list(dict.fromkeys(str(self._known.get(link, link)) for link in ids))

    def _summarise(self) -> None:
        texts = {"force-in": tr("Forced in: {links}."), "force-out": tr("Ruled out: {links}.")}
        links = {
            flag: [link for link, wish in self.wishes.items() if wish == flag] for flag in texts
        }
        self.summary.setText(
            " ".join(
                texts[flag].format(links=listing(self._names(ids)))
                for flag, ids in links.items()
                if ids
            )
        )
        self.summary.setVisible(bool(self.wishes))
        for widget in (self.solve, self.clear):
            widget.setEnabled(bool(self.wishes))

    def _solve(self) -> None:
        wishes = [f"--{flag}={link}" for link, flag in self.wishes.items()]
        self.state.add_scenario(self.state.row()["budget"], wishes)

    def refresh(self, results: Results) -> None:
        rows = results.table("appraisal", self.state.scenario)
        self.table.without = ("link_id",) + ("essential",) * all(not r["essential"] for r in rows)
        self.table.fill(rows, results.headings)
        self.pages.setCurrentWidget(self.table)

    def draw(self, results: Results) -> None:
        self.state.iface.setActiveLayer(
            self.state.show(results.find("appraisal", self.state.scenario))
        )
