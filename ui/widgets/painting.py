"""What the charts share: their colours, their background and the labels of their axes."""

from __future__ import annotations

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetrics, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.output.text.headings import format_value

# These are clear on both light and dark themes.
BLUE = "#2a8fd0"
ORANGE = "#e07020"
GREEN = "#00a87a"

RIGHT_MARGIN = 28  # Pixels, since the last label of the x axis is centred on the frame's edge.
_LABEL_PADDING = 12  # Pixels around the labels of the y axis.
_X_LABEL_WIDTH = 120  # Pixels of the box in which a label is centred.
_MIDDLE_LIGHTNESS = 128  # Qt's lightness runs from 0 to 255.


def clear_chart(painter: QPainter, chart: QWidget) -> None:
    """Paint a chart's background, and switch on smooth lines."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(chart.rect(), chart.palette().base())


def text_colour(chart: QWidget) -> QColor:
    """A colour that can be read on a chart's background."""
    # QGIS's dark themes set the background by style sheet, and leave the text colour black.
    is_dark = chart.palette().base().color().lightness() < _MIDDLE_LIGHTNESS
    return QColor("#e0e0e0" if is_dark else "#222222")


def with_alpha(colour: QColor, alpha: int) -> QColor:
    """The colour with an opacity from 0 to 255."""
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def number_text(value: float) -> str:
    """A number as the tables show one that has no unit."""
    return format_value(column="", value=value)


def left_margin(metrics: QFontMetrics, largest_tick: float) -> int:
    """The pixels that the labels of the y axis need."""
    return metrics.horizontalAdvance(number_text(largest_tick)) + _LABEL_PADDING


def draw_y_label(painter: QPainter, value: float, frame: QRectF, y: float, height: int) -> None:
    """Write a tick's value to the left of the frame, level with ``y``."""
    box = QRectF(0, y - height / 2, frame.left() - 5, height)
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, number_text(value))


def draw_x_label(painter: QPainter, value: float, x: float, top: float, height: int) -> None:
    """Write a tick's value centred on ``x``."""
    box = QRectF(x - _X_LABEL_WIDTH / 2, top, _X_LABEL_WIDTH, height)
    painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, number_text(value))
