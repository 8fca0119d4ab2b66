"""The tab "Traffic counts": does the study's traffic match what was counted?"""

from __future__ import annotations

from pathlib import Path

from ...bnd_engine.model.columns import guess
from ...bnd_engine.output.text.traffic_fit import fit_figures
from ...bnd_engine.support.language import tr
from ..solver.outcome import Json
from ..solver.request import export_sources_as_arguments
from ..study.picker import COUNT_SHAPES, SourcePicker
from ..study.results import Results
from ..widgets.fields import STRETCH, button, hbox, plain_label
from ..widgets.scatter import CountsChart
from .solving import solve_as_new_study
from .state import PanelState
from .tab import Tab


class CountsTab(Tab):
    map_kinds = ("counts",)
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Traffic counts"))
        self._study_path: Path | None = None  # The one that counts were last picked for.
        self.picker = SourcePicker(COUNT_SHAPES, tr("The roads' own field named count"))
        self.compute = button(tr("Compare"), self._compare)
        self.chart = CountsChart()
        self.summary = plain_label("")
        self.calibrate = button(tr("Calibrate, as a new study"), self._calibrate)
        self.picker.changed.connect(self._offer_calibration)

        hint = tr("Does today's traffic in the study match what was counted?")
        self.lay_out(
            plain_label(hint),
            hbox(self.picker, self.compute),
            self.chart,
            self.summary,
            hbox(self.calibrate, STRETCH),
            stretched=self.chart,
        )

    def _compare(self) -> None:
        def make_arguments(path: Path, folder: Path) -> list[str]:
            counts = export_sources_as_arguments(
                {"counts": self.picker.source()}, columns={}, folder=folder
            )
            return ["counts", str(path), *counts]

        def show_fit(old_results: Results, answer: Json) -> None:
            self.show_map(self.state.load_study(old_results.path))
            self.summary.setText("\n".join([self.summary.text(), *answer.get("warnings", ())]))

        self.state.run(make_arguments, show_fit)

    def _calibrate(self) -> None:
        solve_as_new_study(self.state, [], keep_assumptions=True, inputs={"counts": self.picker})

    def _offer_calibration(self) -> None:
        self.calibrate.setEnabled(self.picker.source() is not None)

    def show_map(self, results: Results) -> None:
        self.state.show_map(results.find_entry("counts"))

    def refresh(self, results: Results) -> None:
        counts = results.table_rows("counts")
        self.chart.plot(counts)
        self.summary.setText(" ".join(fit_figures(results.facts, counts)) if counts else "")
        if results.path != self._study_path:
            self._study_path = results.path
            self._pick_counts(results)

    def _pick_counts(self, results: Results) -> None:
        """Pick the counts that a study was calibrated to, or else the project's only such layer."""
        recipe = self.state.store.recipes.get(results.path)
        if recipe is not None and recipe.form.get("counts"):
            self.picker.set_value("")
            self.picker.restore(recipe.form["counts"])

        layers = [layer for layer in self.picker.layers() if guess("count", layer.fields().names())]
        if not self.picker.value() and len(layers) == 1:
            self.picker.set_value(f"layer:{layers[0].id()}")
        self._offer_calibration()
