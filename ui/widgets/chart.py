"""The curve of travel time against budget."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...bnd_engine.output.headings import as_steps, axis_ticks, show
from ...bnd_engine.support.language import tr
from .tables import Row

CURVE, SCENARIO, PEAK = "#2a8fd0", "#e07020", "#00a87a"  # Clear on both light and dark themes.


def ink_on(widget: QWidget, painter: QPainter) -> QColor:
    """Clear a chart, and give the colour of its text."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(widget.rect(), widget.palette().base())
    # QGIS's dark themes set the background by style sheet, and leave the text colour black.
    return QColor("#e0e0e0" if widget.palette().base().color().lightness() < 128 else "#222222")


class CurveChart(QWidget):
    """A click, or the arrow keys and Enter, pick a budget."""

    picked = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(200)
        self.setAccessibleName(tr("Budget curve"))
        self.plot([], [], {}, False)

    def plot(
        self, curve: list[Row], scenarios: list[Row], words: Mapping[str, str], whole: bool
    ) -> None:
        """Unless ``whole``, the flat end of the curve is left out."""
        self.scenarios, self.words, self.marked = scenarios, words, -1
        self.peak: Mapping[str, Any] | None = None
        self.points = [(row["budget"], row["routing_cost"]) for row in curve]
        if self.points:
            low, high = self.points[-1][1], self.points[0][1]
            flat = next(x for x, y in self.points if y <= low + 0.01 * (high - low))
            end = max(self.points[-1][0] if whole else flat, *(row["budget"] for row in scenarios))
            self.across = axis_ticks(0, end, 4)
            self.points = [point for point in self.points if point[0] <= self.across[-1]]
            self.up = axis_ticks(low, max(high, *(row["routing_cost"] for row in scenarios)))
        self.update()

    def _frame(self) -> QRectF:
        metrics = self.fontMetrics()
        left, text = metrics.horizontalAdvance(show("", self.up[-1])) + 12, metrics.lineSpacing()
        return QRectF(left, 2 * text, self.width() - left - 28, self.height() - 5.2 * text - 14)

    def position(self, budget: float, cost: float) -> QPointF:
        frame, height = self._frame(), (cost - self.up[0]) / (self.up[-1] - self.up[0])
        return QPointF(
            frame.left() + frame.width() * budget / self.across[-1],
            frame.bottom() - frame.height() * height,
        )

    def _axes(self, painter: QPainter, ink: QColor) -> None:
        frame, text, flags = self._frame(), self.fontMetrics().lineSpacing(), Qt.AlignmentFlag
        for value in self.up:
            y = self.position(0, value).y()
            painter.setPen(QColor(ink.red(), ink.green(), ink.blue(), 40))
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            painter.setPen(ink)
            painter.drawText(
                QRectF(0, y - text / 2, frame.left() - 5, text), flags.AlignRight, show("", value)
            )
        for value in self.across:
            x = self.position(value, 0).x()
            painter.drawText(
                QRectF(x - 60, frame.bottom() + 4, 120, text), flags.AlignHCenter, show("", value)
            )
        painter.drawText(QPointF(4, text), self.words["routing_cost"])
        below = QRectF(frame.left(), frame.bottom() + text + 5, frame.width(), 1.5 * text)
        painter.drawText(below, flags.AlignHCenter, self.words["budget"])
        key = tr("Dots: scenarios. Bars: nothing can be lower.")
        if self.marked >= 0:
            budget, cost = self.points[self.marked]
            key = tr("Budget {budget}", budget=show("", budget)) + f" \u2192 {show('', cost)}"
        painter.drawText(
            QRectF(0, below.top() + text + 6, self.width(), 1.5 * text), flags.AlignHCenter, key
        )

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        ink = ink_on(self, painter)
        if not self.points:
            return
        self._axes(painter, ink)
        painter.setPen(QPen(QColor(CURVE), 2))
        painter.drawPolyline(QPolygonF([self.position(*point) for point in as_steps(self.points)]))
        painter.setPen(QPen(ink, 1.5))
        for row in self.scenarios:
            if row["lower_bound"] is not None:
                centre = self.position(row["budget"], row["lower_bound"])
                painter.drawLine(centre - QPointF(9, 0), centre + QPointF(9, 0))
        if self.marked >= 0:
            painter.drawEllipse(self.position(*self.points[self.marked]), 6, 6)
        if self.peak and self.peak["budget"] <= self.across[-1]:
            painter.setPen(QPen(QColor(PEAK), 3))
            painter.drawEllipse(self.position(self.peak["budget"], self.peak["routing_cost"]), 8, 8)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(SCENARIO))
        for row in self.scenarios:
            painter.drawEllipse(self.position(row["budget"], row["routing_cost"]), 4, 4)

    def mouseMoveEvent(self, event: Any) -> None:
        if self.points:
            gaps = [abs(self.position(*point).x() - event.pos().x()) for point in self.points]
            self.marked = gaps.index(min(gaps))
            self.update()

    def mousePressEvent(self, event: Any) -> None:
        self.mouseMoveEvent(event)
        if self.points and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self.points[self.marked][0])

    def leaveEvent(self, event: Any) -> None:
        self.marked = -1
        self.update()

    def keyPressEvent(self, event: Any) -> None:
        if self.points and event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            step = 1 if event.key() == Qt.Key.Key_Right else -1
            self.marked = min(max(self.marked + step, 0), len(self.points) - 1)
            self.update()
        elif self.marked >= 0 and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.picked.emit(self.points[self.marked][0])
        else:
            super().keyPressEvent(event)
