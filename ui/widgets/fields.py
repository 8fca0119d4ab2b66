"""Small widgets and layouts, and reading and setting any field's value."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...bnd_engine.support.language import tr


def plain_label(text: str) -> QLabel:
    """A wrapping label that never reads its text as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def button(text: str, slot: Callable[[], Any], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tip)
    made.clicked.connect(lambda: slot())
    return made


def choice(items: Iterable[tuple[str, Any]] = ()) -> QComboBox:
    """A drop-down of (text, value) that long texts do not widen."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    refill(box, items)
    return box


def refill(box: QComboBox, items: Iterable[tuple[str, Any]], value: Any = None) -> None:
    """Replace a drop-down's items quietly, and pick ``value``: by default the one that it had."""
    before, wanted = box.currentData() if value is None else value, list(items)
    box.blockSignals(True)
    if wanted != [(box.itemText(at), box.itemData(at)) for at in range(box.count())]:
        box.clear()
        for item in wanted:
            box.addItem(*item)
    box.setCurrentIndex(max(0, box.findData(before)))
    box.blockSignals(False)


def confirm(parent: QWidget, text: str, agreed: Callable[[], Any]) -> QMessageBox:
    """Ask a question without blocking. Keep the box until it is answered."""
    answers, title = QMessageBox.StandardButton, parent.window().windowTitle()
    box = QMessageBox(QMessageBox.Icon.Question, title, text, answers.Yes | answers.No, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.button(answers.Yes).clicked.connect(lambda: agreed())
    box.open()
    return box


def number(
    value: float, low: float, high: float, unit: str = "", decimals: int = 0
) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setValue(value)
    box.setSuffix(f" {unit}" if unit else "")
    return box


def optional_number(
    high: float, unit: str = "", decimals: int = 1, unset: str = ""
) -> QDoubleSpinBox:
    """A number that may be left to the solver. Its value is then None."""
    box = number(-1, -1, high, unit, decimals)
    box.setSpecialValueText(unset or tr("Automatic"))
    return box


def line(hint: str = "", text: str = "") -> QLineEdit:
    edit = QLineEdit(text)
    edit.setPlaceholderText(hint)
    return edit


def _fill(layout: Any, parts: Iterable[QWidget | None], stretched: Any) -> QWidget:
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(part, int(isinstance(part, stretched)))
    layout.setContentsMargins(0, 0, 0, 0)
    return layout.parentWidget()


def row(*parts: QWidget | None, on: QWidget | None = None) -> QWidget:
    """Widgets side by side; None is a gap that stretches."""
    holder = on or QWidget()
    if parts[0] is not None:
        holder.setFocusProxy(parts[0])
    return _fill(QHBoxLayout(holder), parts, (QComboBox, QLineEdit))


def column(*parts: QWidget | None, on: QWidget | None = None, margin: int = 0) -> QWidget:
    """Widgets one above another; None is a gap that stretches."""
    holder = on or QWidget()
    _fill(QVBoxLayout(holder), parts, ())
    holder.layout().setContentsMargins(margin, margin, margin, margin)
    return holder


def form(*rows: tuple[str, QWidget], on: QWidget | None = None) -> QWidget:
    """Labelled fields. A field without a label takes the whole width."""
    holder = on or QWidget()
    layout = QFormLayout(holder)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        layout.addRow(*([text] if text else []), field)
        if text:
            (field.focusProxy() or field).setAccessibleName(text.replace("&", ""))
    return holder


def show_row(field: QWidget, visible: bool) -> None:
    """Show or hide a form's field with its label."""
    field.setVisible(visible)
    field.parentWidget().layout().labelForField(field).setVisible(visible)


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def value_of(field: QWidget) -> Any:
    if isinstance(field, QCheckBox):
        return field.isChecked()
    if isinstance(field, QComboBox):
        return field.currentText().strip() if field.isEditable() else field.currentData()
    if isinstance(field, QLineEdit):
        return field.text().strip()
    if field.specialValueText() and field.minimum() == -1 and field.value() < 0:
        return None
    return None if field.specialValueText() and field.value() == field.minimum() else field.value()


def set_value(field: QWidget, value: Any) -> None:
    """Set a field, ignoring a stored value that no longer suits it."""
    with suppress(TypeError):
        if isinstance(field, QCheckBox):
            field.setChecked(value)
        elif isinstance(field, QComboBox):
            if field.isEditable():
                field.setEditText(value)
            else:
                field.setCurrentIndex(max(0, field.findData(value)))
        elif isinstance(field, QLineEdit):
            field.setText(value)
        else:
            field.setValue(field.minimum() if value is None else value)
