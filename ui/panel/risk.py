"""The tab "Risk": how well does the answer hold up if things are not as assumed?"""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QCheckBox

from ...bnd_engine.output.text.sureness import (
    close_call_lines,
    range_basis,
    range_lines,
    tornado_svg,
)
from ...bnd_engine.support.language import tr
from ..solver.request import option_arguments
from ..study.results import Results
from ..widgets.fields import (
    STRETCH,
    button,
    form_box,
    hbox,
    number_field,
    optional_number_field,
    plain_label,
    scroll_area,
    text_field,
    value_of,
    vbox,
)
from ..widgets.picture import Picture
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab


class RiskTab(Tab):
    """The range of the appraisal in money. The random runs, which need no money, are folded."""

    map_kinds = ("robustness",)

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Risk"))
        self.answer = plain_label("")
        self.tornado = Picture(tr("Range of assumptions"))

        self.runs = number_field(20, low=2, high=10_000)
        self.demand_spread = optional_number_field(100, unit="%", decimals=0, unset=tr("(usual)"))
        self.cost_spread = number_field(20, low=0, high=100, unit="%")
        self.scheduler = text_field(hint=tr("(this computer)"))
        fields = form_box(
            (tr("Runs"), self.runs),
            (tr("Demand may be off by"), self.demand_spread),
            (tr("Costs may be off by"), self.cost_spread),
            (tr("Compute cluster (Dask)"), self.scheduler),
        )
        self.compute = button(tr("Work it out"), lambda: self.run_and_show_map(*self.arguments()))
        self.table = ResultTable("regret", transposed=True)
        random_runs = vbox(fields, hbox(self.compute, STRETCH), self.table)
        random_runs.hide()
        self.show_runs = QCheckBox(tr("Also try random errors in each trip and cost"))
        self.show_runs.toggled.connect(random_runs.setVisible)

        content = scroll_area(vbox(self.tornado, self.answer, self.show_runs, random_runs, STRETCH))
        self.lay_out(content, stretched=content)

    def arguments(self) -> list[str]:
        demand_spread = value_of(self.demand_spread)
        options = {
            "runs": self.runs.value(),
            "demand-spread": None if demand_spread is None else demand_spread / 100,
            "cost-spread": self.cost_spread.value() / 100,
            "scheduler": self.scheduler.text().strip(),
        }
        return ["robustness", *option_arguments(options)]

    def refresh(self, results: Results) -> None:
        regrets = results.with_titles(results.table_rows("regret"))
        self.table.fill(regrets, results.headings)
        if regrets:
            self.show_runs.setChecked(True)

        self.tornado.hide()
        verdict = results.verdict()
        if verdict is None:
            self.answer.setText(
                tr("To see how sure the answer is, first appraise the study in money.")
            )
            return

        lines = [" ".join(range_lines(verdict.ranges)), *close_call_lines(verdict.close_calls)]
        lines += verdict.margins()
        if verdict.ranges:
            self.tornado.show_svg(tornado_svg(verdict.ranges))
            lines.append(range_basis(results.facts))
        self.answer.setText("\n\n".join(filter(None, lines)) or verdict.opening())
