"""The results panel's tabs: one for each question that a planner is asked."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qgis.core import QgsExpression
from qgis.PyQt.QtWidgets import QCheckBox, QStackedWidget, QWidget

from ..bnd_engine.headings import show
from ..bnd_engine.language import listing, tr
from .chart import CurveChart
from .request import each, flags
from .results import Results
from .tables import ResultTable
from .widgets import button, choice, column, form, line, number, plain_label, refill, row

if TYPE_CHECKING:
    from .panel import ResultsPanel


class Question(QWidget):
    """``refresh`` fills the tab from the file; ``draw`` puts its answer on the map."""

    def __init__(self, panel: ResultsPanel, title: str) -> None:
        super().__init__()
        self.panel, self.title = panel, title

    def lay_out(self, *parts: QWidget, stretched: QWidget) -> None:
        column(*parts, on=self, margin=6)
        self.layout().setStretchFactor(stretched, 1)

    def refresh(self, results: Results, scenario: str) -> None:
        raise NotImplementedError

    def draw(self, results: Results, scenario: str) -> None:
        results.show(results.find("network", scenario))


class Compare(Question):
    def __init__(self, panel: ResultsPanel) -> None:
        super().__init__(panel, tr("Compare"))
        self.table, self.notes = ResultTable("scenarios", turned=True), plain_label("")
        self.table.clicked.connect(lambda index: self._pick(index.column()))
        self.table.activated.connect(lambda index: self._pick(index.column()))
        self.table.horizontalHeader().sectionClicked.connect(self._pick)
        self.other = choice()
        self.difference = button(tr("Show the difference"), self._difference)
        self.all_budgets = button(
            tr("Show all budgets"), self._all, tr("From which budget each link is built")
        )
        self.three_part = button(
            tr("Show dummy links"),
            lambda: panel.ask(
                ["three-part"], lambda results, _: results.show(results.find("three_part"))
            ),
            tr("The paper's network of expressways, general roads and dummy links"),
        )
        against = form((tr("Coming from"), row(self.other, self.difference)))
        against.layout().setContentsMargins(0, 0, 0, 0)
        self.lay_out(
            self.table,
            self.notes,
            against,
            row(self.all_budgets, self.three_part),
            stretched=self.table,
        )

    def _pick(self, place: int) -> None:
        self.panel.choose(self.table.content.rows[place]["name"])

    def _all(self) -> None:
        if self.panel.results:
            self.panel.results.show(self.panel.results.find("comparison"))

    def _difference(self) -> None:
        pair = (self.other.currentData(), self.panel.scenario())

        def shown(results: Results, data: dict[str, Any]) -> None:
            results.show(results.find("difference", *pair))
            changes = [item["change"] for item in data["difference"]]
            text = tr("{added} links added, {dropped} dropped.")
            self.panel.bar.tell(
                text.format(added=changes.count("added"), dropped=changes.count("dropped"))
            )

        self.panel.ask(["compare", "--between", *pair], shown)

    def refresh(self, results: Results, scenario: str) -> None:
        names = [item["name"] for item in results.scenarios]
        self.table.fill(results.scenarios, results.headings)
        self.table.selectColumn(names.index(scenario))
        chosen = results.scenarios[names.index(scenario)]
        lines = (chosen["notes"] or "").splitlines()
        if chosen["gain_over_greedy2"] is not None:
            lines.append(
                tr(
                    "{gain} better than Quick (greedy 2).",
                    gain=show("penalty", chosen["gain_over_greedy2"]),
                )
            )
        if chosen["gap"] is not None:
            lines.append(
                tr("At most {gap} above the best possible.", gap=show("gap", chosen["gap"]))
            )
        self.notes.setText(" ".join(lines))
        self.notes.setVisible(bool(lines))
        refill(self.other, [(results.title(name), name) for name in names if name != scenario])
        self.difference.setEnabled(len(names) > 1)
        self.all_budgets.setEnabled(results.find("comparison") is not None)
        self.three_part.setVisible(results.stored["model"] == "highway")


class Curve(Question):
    def __init__(self, panel: ResultsPanel) -> None:
        super().__init__(panel, tr("Curve"))
        self.chart, self.whole = CurveChart(), QCheckBox(tr("Up to building everything"))
        self.compute = button(tr("Draw the curve"), lambda: panel.ask(["curve"]))
        self.whole.toggled.connect(lambda: panel.refresh())
        self.chart.picked.connect(self._add)
        hint = plain_label(tr("How much should we spend? Click a point to make it a scenario."))
        self.lay_out(hint, self.chart, row(self.whole, None, self.compute), stretched=self.chart)

    def _add(self, budget: float) -> None:
        # Up to six figures: a tidy name that still pays for the point's design.
        step = 10.0 ** (math.floor(math.log10(budget)) - 5) if budget else 1.0
        self.panel.add_scenario([f"--budget={math.ceil(budget / step - 1e-7) * step:.6g}"])

    def refresh(self, results: Results, scenario: str) -> None:
        self.chart.plot(
            results.table("curve"), results.scenarios, results.headings, self.whole.isChecked()
        )


class Links(Question):
    def __init__(self, panel: ResultsPanel) -> None:
        super().__init__(panel, tr("Links"))
        self.wishes: dict[str, str] = {}
        self.table, self.users = (
            ResultTable("appraisal", without=("link_id",)),
            ResultTable("users"),
        )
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
                    "Why this link? Its worth is the loss if it were removed, or the gain if "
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

    def _rank(self) -> None:
        self.pages.setCurrentWidget(self.table)
        if not self.table.content.rows:
            self.panel.ask(["appraise", f"--scenario={self.panel.scenario()}"])

    def _select_on_map(self, *_: object) -> None:
        results = self.panel.results
        if results and (layer := results.show(results.find("appraisal", self.panel.scenario()))):
            for other in results.layers().values():
                other.removeSelection()
            ids = ", ".join(
                QgsExpression.quotedString(item["link_id"]) for item in self.table.chosen()
            )
            layer.selectByExpression(f'"link_id" IN ({ids or "NULL"})')

    def _selected(self) -> list[str]:
        links = self.panel.results.selected_links() if self.panel.results else []
        self.panel.bar.tell("" if links else tr("Select links first, on the map or in the table."))
        return links

    def _who(self) -> None:
        if links := self._selected():
            arguments = ["appraise", f"--scenario={self.panel.scenario()}", *each("link", links)]
            self.panel.ask(arguments, lambda *_: self.pages.setCurrentWidget(self.users))

    def _wish(self, flag: str) -> None:
        self.wishes |= dict.fromkeys(self._selected(), flag)
        self._summarise()

    def forget(self) -> None:
        self.wishes = {}
        self._summarise()

    def _summarise(self) -> None:
        texts = {"force-in": tr("Forced in: {links}."), "force-out": tr("Ruled out: {links}.")}
        links = {
            flag: [link for link, wish in self.wishes.items() if wish == flag] for flag in texts
        }
        self.summary.setText(
            " ".join(texts[flag].format(links=listing(ids)) for flag, ids in links.items() if ids)
        )
        self.summary.setVisible(bool(self.wishes))
        for widget in (self.solve, self.clear):
            widget.setEnabled(bool(self.wishes))

    def _solve(self) -> None:
        wishes = [f"--{flag}={link}" for link, flag in self.wishes.items()]
        self.panel.add_scenario([f"--budget={self.panel.row()['budget']!r}", *wishes])

    def refresh(self, results: Results, scenario: str) -> None:
        rows = results.table("appraisal", scenario)
        self.table.without = ("link_id",) + ("essential",) * (
            not any(item["essential"] for item in rows)
        )
        self.table.fill(rows, results.headings)
        self.users.fill(results.table("users", scenario), results.headings)
        self.pages.setCurrentWidget(self.table)

    def draw(self, results: Results, scenario: str) -> None:
        layer = results.show(
            results.find("appraisal", scenario) or results.find("network", scenario)
        )
        self.panel.iface.setActiveLayer(layer)


class Analysis(Question):
    """A tab with a sentence, a button, a table and a map."""

    def __init__(
        self, panel: ResultsPanel, title: str, hint: str, kinds: tuple[str, str], *extras: QWidget
    ) -> None:
        super().__init__(panel, title)
        self.kinds = kinds
        self.table = ResultTable(kinds[0], turned=kinds[0] != "zones")
        self.compute = button(tr("Work it out"), lambda: panel.ask(self.arguments()))
        self.lay_out(
            plain_label(hint), *extras, row(self.compute, None), self.table, stretched=self.table
        )

    def arguments(self) -> list[str]:
        raise NotImplementedError

    def refresh(self, results: Results, scenario: str) -> None:
        about = [scenario] if self.kinds[0] == "zones" else []
        self.table.fill(results.table(self.kinds[0], *about), results.headings)

    def draw(self, results: Results, scenario: str) -> None:
        about = [] if self.kinds[1] == "stage_links" else [scenario]
        results.show(results.find(self.kinds[1], *about) or results.find("network", scenario))


class Zones(Analysis):
    def __init__(self, panel: ResultsPanel) -> None:
        hint = tr("Who gains? The mean time of each zone's trips, before and after.")
        super().__init__(panel, tr("Zones"), hint, ("zones", "zones"))

    def arguments(self) -> list[str]:
        return ["zones", f"--scenario={self.panel.scenario()}"]


class Stages(Analysis):
    def __init__(self, panel: ResultsPanel) -> None:
        hint = tr(
            "In what order? A programme for the rising budgets in which nothing is removed later."
        )
        super().__init__(panel, tr("Stages"), hint, ("stages", "stage_links"))

    def arguments(self) -> list[str]:
        return ["stages", *self.panel.method_flags(bound=False)]


class Risk(Analysis):
    def __init__(self, panel: ResultsPanel) -> None:
        runs, demand, cost = number(20, 2, 10_000), number(20, 0, 100, "%"), number(20, 0, 100, "%")
        scheduler = line(tr("(this computer)"))
        fields = form(
            (tr("Runs"), runs),
            (tr("Demand may be off by"), demand),
            (tr("Costs may be off by"), cost),
            (tr("Dask scheduler"), scheduler),
        )
        hint = tr("How sure are we? Solves again with changed demand and costs.")
        super().__init__(panel, tr("Risk"), hint, ("regret", "robustness"), fields)
        self.runs, self.demand, self.cost, self.scheduler = runs, demand, cost, scheduler

    def arguments(self) -> list[str]:
        spreads = {
            "demand-spread": self.demand.value() / 100,
            "cost-spread": self.cost.value() / 100,
        }
        return [
            "robustness",
            *flags(
                {"runs": self.runs.value(), **spreads, "scheduler": self.scheduler.text().strip()}
            ),
        ]
