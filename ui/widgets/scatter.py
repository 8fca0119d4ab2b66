"""The chart of the study's traffic against the counts."""

from __future__ import annotations

from typing import NamedTuple

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen
from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.model.fit import FAR_OFF
from ...bnd_engine.output.text.headings import axis_ticks
from ...bnd_engine.output.text.traffic_fit import plotted_flow
from ...bnd_engine.support.language import tr
from .painting import (
    BLUE,
    ORANGE,
    RIGHT_MARGIN,
    clear_chart,
    draw_x_label,
    draw_y_label,
    left_margin,
    text_colour,
    with_alpha,
)
from .tables import Row

_TICK_COUNT = 4  # About so many, so that their labels fit a docked panel.
_FRAME_ALPHA = 110  # Of 255: fainter than the dots.
_DOT_RADIUS = 3  # Pixels.


class _Dot(NamedTuple):
    counted: float
    modelled: float


def _position(frame: QRectF, axis_end: float, counted: float, modelled: float) -> QPointF:
    """Where a count lies in pixels, if both axes run from 0 to ``axis_end``."""
    x = frame.left() + frame.width() * counted / axis_end
    y = frame.bottom() - frame.height() * modelled / axis_end
    return QPointF(x, y)


class CountsChart(QWidget):
    """A dot for each count, blue if it is matched well. A perfect fit lies on the diagonal."""

    def __init__(self) -> None:
        super().__init__()
        self._dots: list[_Dot] = []
        self._flow_title = ""
        self.setAccessibleName(tr("Fit to the traffic counts"))

    def plot(self, counts: list[Row]) -> None:
        """Show the rows of a study's table of counts."""
        self._dots = []
        if counts:
            column, self._flow_title = plotted_flow(counts)
            self._dots = [_Dot(row["count"], row[column]) for row in counts]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        clear_chart(painter, self)
        if not self._dots:
            return

        largest = max(max(dot) for dot in self._dots)
        ticks = axis_ticks(0, largest, _TICK_COUNT)
        frame = self._frame(ticks[-1])
        self._draw_labels(painter, frame, ticks)
        self._draw_frame_and_diagonal(painter, frame, ticks[-1])
        self._draw_counts(painter, frame, ticks[-1])

    def _frame(self, axis_end: float) -> QRectF:
        """The rectangle inside the axes. Above it is a title; below, labels and a title."""
        line_height = self.fontMetrics().lineSpacing()
        left = left_margin(self.fontMetrics(), axis_end)
        width = self.width() - left - RIGHT_MARGIN
        height = self.height() - 4.6 * line_height
        return QRectF(left, 2 * line_height, width, height)

    def _draw_labels(self, painter: QPainter, frame: QRectF, ticks: list[float]) -> None:
        line_height = self.fontMetrics().lineSpacing()
        painter.setPen(text_colour(self))
        for tick in ticks:
            on_diagonal = _position(frame, ticks[-1], tick, tick)
            draw_y_label(painter, tick, frame, on_diagonal.y(), line_height)
            draw_x_label(painter, tick, on_diagonal.x(), frame.bottom() + 3, line_height)

        title_top = frame.bottom() + line_height + 4
        title_box = QRectF(frame.left(), title_top, frame.width(), 1.3 * line_height)
        painter.drawText(QPointF(4, line_height), self._flow_title)
        painter.drawText(title_box, Qt.AlignmentFlag.AlignHCenter, tr("Counted"))

    def _draw_frame_and_diagonal(self, painter: QPainter, frame: QRectF, axis_end: float) -> None:
        origin = _position(frame, axis_end, counted=0, modelled=0)
        far_corner = _position(frame, axis_end, axis_end, axis_end)
        painter.setPen(QPen(with_alpha(text_colour(self), _FRAME_ALPHA), 1))
        painter.drawRect(frame)
        painter.drawLine(origin, far_corner)

    def _draw_counts(self, painter: QPainter, frame: QRectF, axis_end: float) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        for counted, modelled in self._dots:
            centre = _position(frame, axis_end, counted, modelled)
            is_far_off = abs(modelled - counted) > FAR_OFF * counted
            painter.setBrush(QColor(ORANGE if is_far_off else BLUE))
            painter.drawEllipse(centre, _DOT_RADIUS, _DOT_RADIUS)
