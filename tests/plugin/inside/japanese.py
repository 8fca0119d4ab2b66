"""In Japanese, in the dark theme, by keyboard; and what Qt 6 would refuse."""

import ast
import enum
from importlib import import_module

import user
from qgis.core import NULL, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit
from user import picture, plugin


def step_the_dialog_and_the_engines_errors_are_japanese():
    QgsApplication.setUITheme("Night Mapping")
    user.install()
    dialog = user.open_dialog()
    assert dialog.run.text().startswith("実行")
    QTest.keyClick(dialog.sample, Qt.Key.Key_Space)
    dialog.form.options["force-in"].setText("9999")
    assert "はリンクではありません" in user.press(dialog.run, dialog.bar, "refused")
    dialog.form.options["force-in"].clear()
    picture("dialog_ja", dialog, keep=True)


def step_the_dialog_fits_a_small_screen_and_tab_reaches_every_field():
    dialog = plugin().dialog
    for tab in (2, 1, 0):
        dialog.form.setCurrentIndex(tab)
        user.pause()
        assert dialog.width() <= 1366 and dialog.height() <= 700
        reached = set()
        for _ in range(80):
            QTest.keyClick(dialog.focusWidget() or dialog, Qt.Key.Key_Tab)
            reached.add(dialog.focusWidget())
        fields = dialog.findChildren((QComboBox, QLineEdit, QAbstractSpinBox, QAbstractButton))
        own = [
            f
            for f in fields
            if f.isVisible() and not isinstance(f.parent(), (QComboBox, QAbstractSpinBox))
        ]
        assert len(own) > 8 and not set(own) - reached


def step_enter_runs_and_the_curve_works_by_keyboard():
    dialog = plugin().dialog
    panel = plugin().panel
    QTest.keyClick(dialog.form.budgets, Qt.Key.Key_Return)
    user.finish(dialog.bar)
    assert panel.header.scenarios.currentText() == "すべての予算"
    picture("dark")
    user.press(user.open_tab(panel.curve).compute, panel.bar)
    for key in [Qt.Key.Key_Right] * 30 + [Qt.Key.Key_Return]:
        QTest.keyClick(panel.curve.chart, key)
    user.finish(panel.bar)
    assert panel.header.scenarios.count() == 5
    picture("dark_curve")


def step_both_kinds_of_null_are_none():
    null_as_none = user.module("ui.map.layers").null_as_none
    assert [null_as_none(value) for value in (NULL, None, 0, "")] == [None, None, 0, ""]


def imported_from_qgis(tree):
    """What a module imports from qgis, by name."""
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            module = import_module(node.module)
            imported |= {alias.name: getattr(module, alias.name) for alias in node.names}
    return imported


def is_enum_member(value):
    """PyQt5's members are instances of a subclass of int."""
    return isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) is not int)


def unscoped_enums(source):
    """Names like Qt.Checked, which Qt 6 knows only as Qt.CheckState.Checked."""
    tree = ast.parse(source)
    classes = imported_from_qgis(tree)
    unscoped = []
    for node in ast.walk(tree):
        if not (isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name)):
            continue
        class_name = node.value.id
        if class_name in classes:
            value = getattr(classes[class_name], node.attr, None)
            if value is None or is_enum_member(value):
                unscoped.append(f"{class_name}.{node.attr}")
    return unscoped


def step_every_enum_is_scoped():
    assert unscoped_enums("from qgis.PyQt.QtCore import Qt\nQt.Checked, Qt.CheckState.Checked") == [
        "Qt.Checked"
    ]
    sources = [
        path.read_text(encoding="utf-8")
        for path in user.module("ui.settings").PLUGIN_FOLDER.rglob("*.py")
    ]
    assert not [name for source in sources for name in unscoped_enums(source)]
