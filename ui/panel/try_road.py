"""The tab "Try a road": draw a road on the map, and see what it saves."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateTransform, QgsDistanceArea, QgsGeometry, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QHideEvent
from qgis.PyQt.QtWidgets import QCheckBox

from ...bnd_engine.model.long_section import LongSection
from ...bnd_engine.model.periods import Period, capacity_unit
from ...bnd_engine.output.drawing.section_chart import section_svg
from ...bnd_engine.support.language import tr
from ..map.line_tool import LineTool
from ..settings import FormState
from ..solver.labels import option_labels
from ..solver.outcome import Json
from ..solver.request import option_arguments
from ..solver.survey import survey_arguments
from ..study.results import LINKS_TABLE, Results
from ..study.terrain_picker import TerrainPicker
from ..widgets.fields import (
    button,
    form_box,
    hbox,
    optional_number_field,
    plain_label,
    set_row_visible,
    value_of,
)
from ..widgets.painting import ORANGE
from ..widgets.picture import Picture
from .state import PanelState
from .tab import Tab

_SNAP_PIXELS = 12  # A click is never exact, so an end joins a road that is this near on the screen.
_LARGEST_VALUE = 1e12
_ALIGNED_PIXELS = 4


def _snap_distance(canvas: QgsMapCanvas, point: QgsPointXY) -> float:
    """How far ``_SNAP_PIXELS`` reach at a point: in metres, or in map units without a CRS."""
    crs = canvas.mapSettings().destinationCrs()
    ruler = QgsDistanceArea()
    if crs.isValid():
        ruler.setSourceCrs(crs, QgsProject.instance().transformContext())
        ruler.setEllipsoid("WGS84")
    beside = QgsPointXY(point.x() + _SNAP_PIXELS * canvas.mapUnitsPerPixel(), point.y())
    return ruler.measureLine(point, beside)


class TryRoadTab(Tab):
    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Try a road"))
        self._line_tool: LineTool | None = None
        self._line_arguments: list[str] = []  # They describe the line last drawn.
        self._capacity_period: Period | None = None  # As the capacity's field shows it.

        unset = tr("As the candidates")
        self.fields = {
            "cost": optional_number_field(_LARGEST_VALUE, decimals=2, unset=unset),
            "speed": optional_number_field(_LARGEST_VALUE, decimals=0, unset=unset),
            "capacity": optional_number_field(_LARGEST_VALUE, decimals=0, unset=unset),
        }
        self.terrain = TerrainPicker(tr("(none)"))
        self.align = QCheckBox(tr("Find the cheapest line between its ends"))
        self.section = Picture(tr("Long section"))
        self._aligned_line: QgsRubberBand | None = None
        self._study_path: Path | None = None  # The one that the terrain was last picked for.
        self.draw_button = button(tr("Draw a road"), self._begin_drawing)
        self.retry_button = button(
            tr("Try it again"),
            self._try_line,
            tip=tr("With these values, in the scenario now in view"),
        )
        self.answer = plain_label("")
        self.answer.setAlignment(Qt.AlignmentFlag.AlignTop)

        hint = tr("Click from one road to another on the map, and right-click to end.")
        labels = option_labels()
        rows = [(labels[name], field) for name, field in self.fields.items()]
        self.lay_out(
            plain_label(hint),
            form_box((labels["terrain"], self.terrain), ("", self.align), *rows),
            hbox(self.draw_button, self.retry_button),
            self.section,
            self.answer,
            stretched=self.answer,
        )
        self.terrain.box.currentIndexChanged.connect(self._show_what_applies)
        state.study_switched.connect(self._forget_line)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # A spontaneous one comes when QGIS is only minimised.
            self._forget_line()

    def _forget_line(self) -> None:
        if self._line_tool is not None:
            self._line_tool.remove()
        self._line_tool = None
        self._line_arguments = []
        self._clear_answer()

    def _clear_answer(self) -> None:
        self.answer.clear()
        self.section.hide()
        if self._aligned_line is not None:
            self.state.iface.mapCanvas().scene().removeItem(self._aligned_line)
        self._aligned_line = None

    def _show_what_applies(self, *_: object) -> None:
        has_terrain = bool(self.terrain.value())
        self.align.setVisible(has_terrain)
        for name in ("cost", "speed"):
            unset = tr("From the terrain") if has_terrain else tr("As the candidates")
            self.fields[name].setSpecialValueText(unset)

    def _form(self) -> FormState:
        """What the dialog held for this study, if that is known."""
        results = self.state.results
        recipe = self.state.store.recipes.get(results.path) if results else None
        return recipe.form if recipe else {}

    def _begin_drawing(self) -> None:
        canvas = self.state.iface.mapCanvas()
        if self._line_tool is None:
            self._line_tool = LineTool(canvas, self._take_line)
        canvas.setMapTool(self._line_tool)

    def _take_line(self, line: QgsGeometry) -> None:
        canvas = self.state.iface.mapCanvas()
        start_point = line.asPolyline()[0]
        snap = _snap_distance(canvas, start_point)

        map_crs = canvas.mapSettings().destinationCrs()
        study_crs = self.state.ensure_layers()[LINKS_TABLE].crs()
        line.transform(QgsCoordinateTransform(map_crs, study_crs, QgsProject.instance()))

        self._line_arguments = option_arguments({"line": line.asWkt(), "snap": snap})
        self.retry_button.setEnabled(True)
        self._try_line()

    def _try_line(self) -> None:
        # A zero, like no value, leaves the figure to the solver.
        values = {name: value_of(field) or None for name, field in self.fields.items()}
        if self._capacity_period is not None:
            values["capacity-period"] = self._capacity_period.name
        options = [
            *self._line_arguments,
            *option_arguments(values),
            f"--scenario={self.state.scenario_name}",
        ]
        form = self._form() | {"terrain": self.terrain.value()}
        is_aligned = self.align.isChecked()

        def make_arguments(path: Path, folder: Path) -> list[str]:
            survey = []
            if form["terrain"]:
                survey = survey_arguments(form, folder) + option_arguments({"align": is_aligned})
            return ["try-road", str(path), *options, *survey]

        self._clear_answer()
        self.state.run(make_arguments, self._show_answer)

    def _show_answer(self, _results: Results, answer: Json) -> None:
        self._clear_answer()
        self.answer.setText(answer["summary"])
        sketch = answer["sketch"]
        section = LongSection.from_text(sketch["long_section"]) if sketch else None
        if section is None:
            return

        self.section.show_svg(section_svg(section))
        self._aligned_line = QgsRubberBand(self.state.iface.mapCanvas())
        self._aligned_line.setColor(QColor(ORANGE))
        self._aligned_line.setWidth(_ALIGNED_PIXELS)
        links = self.state.ensure_layers()[LINKS_TABLE]
        self._aligned_line.setToGeometry(QgsGeometry.fromWkt(sketch["wkt"]), links)

    def refresh(self, results: Results) -> None:
        set_row_visible(self.fields["capacity"], visible=results.is_congested)
        periods = results.facts.periods
        self._capacity_period = periods.capacities or periods.trips
        self.fields["capacity"].setSuffix(f" {capacity_unit(self._capacity_period)}")
        self.retry_button.setEnabled(bool(self._line_arguments))
        self._clear_answer()
        if results.path != self._study_path:
            self._study_path = results.path
            self.terrain.set_value(self._form().get("terrain", ""))
        self._show_what_applies()
