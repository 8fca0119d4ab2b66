"""Try a road: draw it, and see what it saves."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateTransform, QgsDistanceArea, QgsGeometry, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt

from ...bnd_engine.support.language import tr
from ..map.pen import Pen
from ..solver.request import flags, option_labels
from ..study.results import Results
from ..widgets.fields import button, form, optional_number, plain_label, row, show_row, value_of
from .state import PanelState
from .tab import Tab

_REACH_PIXELS = 12


class TryRoad(Tab):
    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Try a road"))
        self.pen: Any = None
        self._line: list[str] = []
        self.begin = button(tr("Draw a road"), self._begin)
        self.again = button(
            tr("Try it again"), self._ask, tr("With these values, in the scenario now in view")
        )
        unset = tr("As the candidates")
        self.fields = {
            name: optional_number(1e12, decimals=2 * (name == "cost"), unset=unset)
            for name in ("cost", "speed", "capacity")
        }
        self.answer, labels = plain_label(""), option_labels()
        self.answer.setAlignment(Qt.AlignmentFlag.AlignTop)
        hint = plain_label(tr("Click from one road to another on the map, and right-click to end."))
        fields = form(*((labels[name], field) for name, field in self.fields.items()))
        self.lay_out(hint, fields, row(self.begin, self.again), self.answer, stretched=self.answer)
        state.switched.connect(self.release)

    def release(self) -> None:
        if self.pen is not None:
            self.pen.remove()
        self.pen, self._line = None, []
        self.answer.clear()

    def hideEvent(self, event: Any) -> None:
        if not event.spontaneous():
            self.release()

    def _begin(self) -> None:
        canvas = self.state.iface.mapCanvas()
        self.pen = self.pen or Pen(canvas, self._drawn)
        canvas.setMapTool(self.pen)

    def _drawn(self, line: QgsGeometry) -> None:
        canvas, project = self.state.iface.mapCanvas(), QgsProject.instance()
        crs, start = canvas.mapSettings().destinationCrs(), line.asPolyline()[0]
        ruler = QgsDistanceArea()
        if crs.isValid():
            ruler.setSourceCrs(crs, project.transformContext())
            ruler.setEllipsoid("WGS84")
        aside = QgsPointXY(start.x() + _REACH_PIXELS * canvas.mapUnitsPerPixel(), start.y())
        line.transform(QgsCoordinateTransform(crs, self.state.layers()["bnd_links"].crs(), project))
        self._line = flags({"line": line.asWkt(), "snap": ruler.measureLine(start, aside)})
        self._ask()

    def _ask(self) -> None:
        values = {name: value_of(field) or None for name, field in self.fields.items()}
        more = [*self._line, *flags(values), f"--scenario={self.state.scenario}"]
        self.answer.clear()
        self.again.setEnabled(True)
        self.state.run(
            lambda path, _: ["try-road", str(path), *more],
            lambda _, data: self.answer.setText(data["summary"]),
        )

    def refresh(self, results: Results) -> None:
        show_row(self.fields["capacity"], results.is_congested)
        self.again.setEnabled(bool(self._line))
        self.answer.clear()
