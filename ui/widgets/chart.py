"""The chart of the budget curve: routing cost against budget."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...bnd_engine.model.words import is_variant
from ...bnd_engine.output.text.headings import axis_ticks, step_corners
from ...bnd_engine.support.language import tr
from .painting import (
    BLUE,
    GREEN,
    ORANGE,
    RIGHT_MARGIN,
    clear_chart,
    draw_x_label,
    draw_y_label,
    left_margin,
    number_text,
    text_colour,
    with_alpha,
)
from .tables import Row

_FLAT_SHARE = 0.01  # The curve counts as flat once only this share of its fall is left.
_BUDGET_TICK_COUNT = 4  # About so many, so that their labels fit a docked panel.
_GRID_ALPHA = 40  # Of 255: faint, so that the curve stands out.

# The sizes of the marks in pixels. They differ so that marks on one point all stay visible.
_SCENARIO_RADIUS = 4
_CURSOR_RADIUS = 6
_PEAK_RADIUS = 8
_BOUND_HALF_WIDTH = 9


class CurvePoint(NamedTuple):
    """A point of the budget curve."""

    budget: float
    routing_cost: float


def _point_of(row: Mapping[str, float]) -> CurvePoint:
    return CurvePoint(row["budget"], row["routing_cost"])


def _budget_where_flat(points: list[CurvePoint]) -> float:
    """The budget beyond which more money saves next to nothing."""
    highest = points[0].routing_cost
    lowest = points[-1].routing_cost
    nearly_lowest = lowest + _FLAT_SHARE * (highest - lowest)
    return next(point.budget for point in points if point.routing_cost <= nearly_lowest)


class CurveChart(QWidget):
    """The curve, with a dot for each scenario and a bar for its lower bound.

    The mouse or the arrow keys mark a point. A click or Enter emits its budget as ``picked``.
    """

    picked = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self.points: list[CurvePoint] = []
        self.peak: Mapping[str, float] | None = None
        self._scenarios: list[Row] = []
        self._headings: Mapping[str, str] = {}
        self._budget_ticks: list[float] = []
        self._cost_ticks: list[float] = []
        self._marked_index: int | None = None  # An index of ``points``.

        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(200)
        self.setAccessibleName(tr("Budget curve"))

    def plot(
        self,
        curve: list[Row],
        scenarios: list[Row],
        headings: Mapping[str, str],
        *,
        peak: Mapping[str, float] | None,
        with_flat_end: bool,
    ) -> None:
        """Show a curve in order of rising budget. ``peak`` is the point that gets a ring."""
        self.points = [_point_of(row) for row in curve]
        self.peak = peak
        self._scenarios = scenarios
        self._headings = headings
        self._marked_index = None
        if self.points:
            self._fit_axes(with_flat_end=with_flat_end)
        self.update()

    def _fit_axes(self, *, with_flat_end: bool) -> None:
        """Choose ticks that span the curve and the scenarios, and drop the points beyond them."""
        first = self.points[0]
        last = self.points[-1]
        curve_end = last.budget if with_flat_end else _budget_where_flat(self.points)
        budgets = [row["budget"] for row in self._scenarios]
        costs = [row["routing_cost"] for row in self._scenarios]

        self._budget_ticks = axis_ticks(0, max(curve_end, *budgets), _BUDGET_TICK_COUNT)
        self._cost_ticks = axis_ticks(last.routing_cost, max(first.routing_cost, *costs))
        self.points = [point for point in self.points if point.budget <= self._budget_ticks[-1]]

    def _frame(self) -> QRectF:
        """The rectangle inside the axes. Above it is a title; below, labels, a title, a caption."""
        line_height = self.fontMetrics().lineSpacing()
        left = left_margin(self.fontMetrics(), self._cost_ticks[-1])
        width = self.width() - left - RIGHT_MARGIN
        height = self.height() - 5.2 * line_height - 14
        return QRectF(left, 2 * line_height, width, height)

    def position(self, budget: float, routing_cost: float) -> QPointF:
        """Where a point lies on the widget, in pixels."""
        frame = self._frame()
        lowest = self._cost_ticks[0]
        share_of_height = (routing_cost - lowest) / (self._cost_ticks[-1] - lowest)
        x = frame.left() + frame.width() * budget / self._budget_ticks[-1]
        y = frame.bottom() - frame.height() * share_of_height
        return QPointF(x, y)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        clear_chart(painter, self)
        if not self.points:
            return

        ink = text_colour(self)
        self._draw_axes(painter, ink)
        self._draw_titles(painter, ink)
        self._draw_curve(painter)
        self._draw_bounds(painter, ink)
        self._draw_rings(painter, ink)
        self._draw_scenarios(painter)

    def _draw_axes(self, painter: QPainter, ink: QColor) -> None:
        frame = self._frame()
        line_height = self.fontMetrics().lineSpacing()
        for cost in self._cost_ticks:
            y = self.position(budget=0, routing_cost=cost).y()
            painter.setPen(with_alpha(ink, _GRID_ALPHA))
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            painter.setPen(ink)
            draw_y_label(painter, cost, frame, y, line_height)

        for budget in self._budget_ticks:
            x = self.position(budget, routing_cost=0).x()
            draw_x_label(painter, budget, x, frame.bottom() + 4, line_height)

    def _draw_titles(self, painter: QPainter, ink: QColor) -> None:
        frame = self._frame()
        line_height = self.fontMetrics().lineSpacing()
        title_top = frame.bottom() + line_height + 5
        title_box = QRectF(frame.left(), title_top, frame.width(), 1.5 * line_height)
        caption_box = QRectF(0, title_top + line_height + 6, self.width(), 1.5 * line_height)

        painter.setPen(ink)
        painter.drawText(QPointF(4, line_height), self._headings["routing_cost"])
        painter.drawText(title_box, Qt.AlignmentFlag.AlignHCenter, self._headings["budget"])
        painter.drawText(caption_box, Qt.AlignmentFlag.AlignHCenter, self._caption())

    def _caption(self) -> str:
        """The line under the chart: the marked point's figures, or else what the marks mean."""
        if self._marked_index is None:
            return tr("Dots: scenarios. Bars: nothing can be lower.")
        point = self.points[self._marked_index]
        budget = tr("Budget {budget}", budget=number_text(point.budget))
        return f"{budget} \u2192 {number_text(point.routing_cost)}"

    def _draw_curve(self, painter: QPainter) -> None:
        corners = [self.position(*corner) for corner in step_corners(self.points)]
        painter.setPen(QPen(QColor(BLUE), 2))
        painter.drawPolyline(QPolygonF(corners))

    def _draw_bounds(self, painter: QPainter, ink: QColor) -> None:
        half_bar = QPointF(_BOUND_HALF_WIDTH, 0)
        painter.setPen(QPen(ink, 1.5))
        for row in self._scenarios:
            # A variant's bound holds only under its own conditions.
            if row["lower_bound"] is not None and not is_variant(row["name"]):
                centre = self.position(row["budget"], row["lower_bound"])
                painter.drawLine(centre - half_bar, centre + half_bar)

    def _draw_rings(self, painter: QPainter, ink: QColor) -> None:
        """Ring the marked point and the peak."""
        if self._marked_index is not None:
            centre = self.position(*self.points[self._marked_index])
            painter.setPen(QPen(ink, 1.5))
            painter.drawEllipse(centre, _CURSOR_RADIUS, _CURSOR_RADIUS)

        if self.peak and self.peak["budget"] <= self._budget_ticks[-1]:
            centre = self.position(*_point_of(self.peak))
            painter.setPen(QPen(QColor(GREEN), 3))
            painter.drawEllipse(centre, _PEAK_RADIUS, _PEAK_RADIUS)

    def _draw_scenarios(self, painter: QPainter) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(ORANGE))
        for row in self._scenarios:
            centre = self.position(*_point_of(row))
            painter.drawEllipse(centre, _SCENARIO_RADIUS, _SCENARIO_RADIUS)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.points:
            x = event.pos().x()
            distances = [abs(self.position(*point).x() - x) for point in self.points]
            self._mark(distances.index(min(distances)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if self._marked_index is not None and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self.points[self._marked_index].budget)

    def leaveEvent(self, event: QEvent) -> None:
        self._mark(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if self.points and key == Qt.Key.Key_Left:
            self._move_mark(-1)
        elif self.points and key == Qt.Key.Key_Right:
            self._move_mark(1)
        elif self._marked_index is not None and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.picked.emit(self.points[self._marked_index].budget)
        else:
            super().keyPressEvent(event)

    def _move_mark(self, step: int) -> None:
        """Mark a neighbouring point, or the first if none is marked."""
        index = 0 if self._marked_index is None else self._marked_index + step
        self._mark(min(max(index, 0), len(self.points) - 1))

    def _mark(self, index: int | None) -> None:
        self._marked_index = index
        self.update()
