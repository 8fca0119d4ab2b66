"""The study's traffic against the counts."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.output.headings import axis_ticks, show
from ...bnd_engine.support.language import tr
from .chart import CURVE, SCENARIO, ink_on
from .tables import Row


class Scatter(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Fit to the traffic counts"))
        self.plot([])

    def plot(self, rows: list[Row]) -> None:
        self.rows = rows
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, flags = QPainter(self), Qt.AlignmentFlag
        ink, text = ink_on(self, painter), self.fontMetrics().lineSpacing()
        if not self.rows:
            return
        ticks = axis_ticks(0, max(max(row["count"], row["modelled"]) for row in self.rows), 4)
        left = self.fontMetrics().horizontalAdvance(show("", ticks[-1])) + 12
        frame = QRectF(left, 2 * text, self.width() - left - 28, self.height() - 4.6 * text)

        def at(count: float, modelled: float) -> QPointF:
            across, up = frame.width() * count / ticks[-1], frame.height() * modelled / ticks[-1]
            return QPointF(frame.left() + across, frame.bottom() - up)

        painter.setPen(ink)
        for value in ticks:
            spot, label = at(value, value), show("", value)
            painter.drawText(
                QRectF(0, spot.y() - text / 2, left - 5, text), flags.AlignRight, label
            )
            painter.drawText(
                QRectF(spot.x() - 60, frame.bottom() + 3, 120, text), flags.AlignHCenter, label
            )
        painter.drawText(QPointF(4, text), tr("In the study"))
        below = QRectF(left, frame.bottom() + text + 4, frame.width(), 1.3 * text)
        painter.drawText(below, flags.AlignHCenter, tr("Counted"))
        painter.setPen(QPen(QColor(ink.red(), ink.green(), ink.blue(), 110), 1))
        painter.drawRect(frame)
        painter.drawLine(at(0, 0), at(ticks[-1], ticks[-1]))
        painter.setPen(Qt.PenStyle.NoPen)
        for row in self.rows:
            painter.setBrush(QColor(CURVE if row["geh"] < 5 else SCENARIO))
            painter.drawEllipse(at(row["count"], row["modelled"]), 3, 3)
