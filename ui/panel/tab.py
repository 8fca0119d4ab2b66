"""What the tabs share."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.fields import STRETCH, button, hbox, plain_label, vbox
from ..widgets.tables import ResultTable, Row
from .state import PanelState


class Tab(QWidget):
    """One page of the panel, which asks one question of the study."""

    map_kinds: tuple[str, ...] = ()  # The kinds of map that belong to it, its usual one first.
    needs_scenario = True  # Whether it makes sense only while one stored scenario is in view.

    def __init__(self, state: PanelState, title: str) -> None:
        super().__init__()
        self.state = state
        self.title = title

    def lay_out(self, *widgets: QWidget, stretched: QWidget) -> None:
        """Stack the tab's widgets. The ``stretched`` one takes the spare height."""
        vbox(*widgets, on=self, margin=6)
        self.layout().setStretchFactor(stretched, 1)

    def refresh(self, results: Results) -> None:
        """Fill the tab's widgets from the study."""
        raise NotImplementedError

    def show_map(self, results: Results) -> None:
        """Put the tab's answer on the map, or the scenario's network if it has none.

        A change of map refreshes the tab.
        """
        entry = None
        if self.map_kinds:
            entry = results.find_entry(self.map_kinds[0], self.state.scenario_name)
        self.state.show_map(entry)

    def run_and_show_map(self, *arguments: str) -> None:
        """Run a command that stores its answer in the study, and show the tab's map."""
        self.state.run_and_reload(
            list(arguments), on_answer=lambda results, _answer: self.show_map(results)
        )


class AnalysisTab(Tab):
    """A tab with a ``hint``, any ``inputs``, a button that runs one command, and its ``table``."""

    def __init__(
        self, state: PanelState, title: str, hint: str, table: ResultTable, *inputs: QWidget
    ) -> None:
        super().__init__(state, title)
        self.table = table
        self.compute = button(tr("Work it out"), lambda: self.run_and_show_map(*self.arguments()))
        self.lay_out(
            plain_label(hint), *inputs, hbox(self.compute, STRETCH), table, stretched=table
        )

    def arguments(self) -> list[str]:
        """The command's name and options."""
        raise NotImplementedError

    def rows(self, results: Results) -> list[Row]:
        """The stored answer."""
        return results.table_rows(self.table.kind)

    def refresh(self, results: Results) -> None:
        self.table.fill(results.with_titles(self.rows(results)), results.headings)
