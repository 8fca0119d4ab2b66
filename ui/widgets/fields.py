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

FieldValue = Any  # What Qt holds in a field: text, a number, a tick or None, by the kind of field.

STRETCH = None  # Among the widgets of ``hbox`` or ``vbox``, a gap that takes the spare room.

_UNSET = -1  # A spin box shows its special text at its minimum, so that stands for "no value".
_DROP_DOWN_CHARACTERS = 8  # The least width of a drop-down.


def plain_label(text: str) -> QLabel:
    """A wrapping label that never reads its text as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def button(text: str, slot: Callable[[], object], *, tip: str = "") -> QPushButton:
    """A button that calls ``slot`` without arguments, and does not take over a dialog's Enter."""
    push_button = QPushButton(text)
    push_button.setAutoDefault(False)
    push_button.setToolTip(tip)
    push_button.clicked.connect(lambda: slot())
    return push_button


def drop_down(items: Iterable[tuple[str, FieldValue]] = ()) -> QComboBox:
    """A drop-down of (text, value) that long texts do not widen."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(_DROP_DOWN_CHARACTERS)
    set_items(box, items)
    return box


def set_items(
    box: QComboBox, items: Iterable[tuple[str, FieldValue]], value: FieldValue = None
) -> None:
    """Replace a drop-down's items, with no signal. Pick ``value``, or by default the old one."""
    if value is None:
        value = box.currentData()
    new_items = list(items)
    old_items = [(box.itemText(index), box.itemData(index)) for index in range(box.count())]

    box.blockSignals(True)
    if new_items != old_items:
        box.clear()
        for text, data in new_items:
            box.addItem(text, data)
    pick_or_first(box, value)
    box.blockSignals(False)


def pick_or_first(box: QComboBox, value: FieldValue) -> None:
    """Pick the item that has this value, or else the first."""
    index = box.findData(value)
    is_found = index >= 0
    box.setCurrentIndex(index if is_found else 0)


def confirm(parent: QWidget, text: str, agreed: Callable[[], object]) -> QMessageBox:
    """Ask a question without blocking. The caller must keep the box until it is answered."""
    title = parent.window().windowTitle()
    answers = QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No
    box = QMessageBox(QMessageBox.Icon.Question, title, text, answers, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.button(QMessageBox.StandardButton.Yes).clicked.connect(lambda: agreed())
    box.open()
    return box


def number_field(
    value: float, low: float, high: float, unit: str = "", decimals: int = 0
) -> QDoubleSpinBox:
    """A field for a number from ``low`` to ``high``."""
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setValue(value)
    box.setSuffix(f" {unit}" if unit else "")
    return box


def optional_number_field(
    high: float, unit: str = "", decimals: int = 1, unset: str = ""
) -> QDoubleSpinBox:
    """A number that may be left to the solver. It then shows ``unset``, and its value is None."""
    box = number_field(_UNSET, low=_UNSET, high=high, unit=unit, decimals=decimals)
    box.setSpecialValueText(unset or tr("Automatic"))
    return box


def text_field(*, hint: str = "", text: str = "") -> QLineEdit:
    """A field for one line of text, which shows the ``hint`` while it is empty."""
    edit = QLineEdit(text)
    edit.setPlaceholderText(hint)
    return edit


def hbox(*widgets: QWidget | None, on: QWidget | None = None) -> QWidget:
    """Lay widgets side by side, ``on`` a widget or a new one.

    Drop-downs and text fields take the spare width.
    """
    holder = on or QWidget()
    if widgets[0] is not STRETCH:
        holder.setFocusProxy(widgets[0])

    layout = QHBoxLayout(holder)
    for widget in widgets:
        if widget is STRETCH:
            layout.addStretch(1)
        elif isinstance(widget, (QComboBox, QLineEdit)):
            layout.addWidget(widget, stretch=1)
        else:
            layout.addWidget(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    return holder


def vbox(*widgets: QWidget | None, on: QWidget | None = None, margin: int = 0) -> QWidget:
    """Lay widgets one above another, ``on`` a widget or a new one."""
    holder = on or QWidget()
    layout = QVBoxLayout(holder)
    for widget in widgets:
        if widget is STRETCH:
            layout.addStretch(1)
        else:
            layout.addWidget(widget)
    layout.setContentsMargins(margin, margin, margin, margin)
    return holder


def form_box(*rows: tuple[str, QWidget], on: QWidget | None = None) -> QWidget:
    """Lay out (label, field) pairs. A field without a label takes the whole width."""
    holder = on or QWidget()
    layout = QFormLayout(holder)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for label, field in rows:
        if label:
            layout.addRow(label, field)
            focused_widget = field.focusProxy() or field
            focused_widget.setAccessibleName(label.replace("&", ""))
        else:
            layout.addRow(field)
    return holder


def set_row_visible(field: QWidget, *, visible: bool) -> None:
    """Show or hide a form's field with its label."""
    field.setVisible(visible)
    field.parentWidget().layout().labelForField(field).setVisible(visible)


def scroll_area(content: QWidget) -> QScrollArea:
    """A frameless area that scrolls when its content does not fit."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def value_of(field: QWidget) -> FieldValue:
    """What a check box, a drop-down, a text field or a number field holds."""
    if isinstance(field, QCheckBox):
        return field.isChecked()
    if isinstance(field, QComboBox):
        return field.currentText().strip() if field.isEditable() else field.currentData()
    if isinstance(field, QLineEdit):
        return field.text().strip()
    return None if _is_unset(field) else field.value()


def _is_unset(box: QDoubleSpinBox) -> bool:
    if not box.specialValueText():
        return False
    if box.minimum() == _UNSET:
        return box.value() < 0  # With decimals, it can also stand between -1 and 0.
    return box.value() == box.minimum()


def set_value(field: QWidget, value: FieldValue) -> None:
    """Set a field, ignoring a stored value that no longer suits it."""
    with suppress(TypeError):
        if isinstance(field, QCheckBox):
            field.setChecked(value)
        elif isinstance(field, QComboBox) and field.isEditable():
            field.setEditText(value)
        elif isinstance(field, QComboBox):
            pick_or_first(field, value)
        elif isinstance(field, QLineEdit):
            field.setText(value)
        else:
            field.setValue(field.minimum() if value is None else value)
