"""The solver's set-up and diagnostics."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import QT_VERSION_STR
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QPlainTextEdit, QWidget

from ...bnd_engine.support.language import tr
from ..settings import profile_folder, setting, store_setting
from ..widgets.fields import button, column, confirm, form, line, plain_label, row
from .environment import EnvironmentBuilder
from .job_bar import JobBar
from .runtime import current_runtime


class SetupDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Solver set-up and diagnostics"))
        self.verdict, self.details, self.bar = plain_label(""), QPlainTextEdit(), JobBar()
        self.details.setReadOnly(True)
        self.details.setTabChangesFocus(True)
        self.bar.setup.setMaximumHeight(0)  # This is the window that it would open.
        self.python = line(tr("Automatic"))
        self.python.editingFinished.connect(self._choose)
        self.install = button(tr("Install the packages…"), self._ask)
        self.chooser = form(
            (tr("Python interpreter"), row(self.python, button(tr("File…"), self._browse)))
        )
        buttons = row(self.install, None, button(tr("Close"), self.close))
        column(self.verdict, self.details, self.chooser, self.bar, buttons, on=self, margin=10)
        self.bar.busy_changed.connect(self.install.setDisabled)
        self.bar.busy_changed.connect(self.chooser.setDisabled)
        self.resize(600, 460)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.diagnose()

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Python interpreter"))[0]:
            self.python.setText(path)
            self._choose()

    def _choose(self) -> None:
        if self.python.text().strip() != setting("python"):
            store_setting("python", self.python.text().strip())
            self.diagnose()

    def diagnose(self) -> None:
        """Ask the interpreter in use what it has."""
        runtime = current_runtime()
        sources = {
            "qgis": tr("QGIS's own Python"),
            "private": tr("The private environment"),
            "chosen": tr("Your own choice"),
        }
        self.python.setText(setting("python"))
        self.verdict.setText("")
        self.details.setPlainText(
            f"QGIS {Qgis.version()}, Qt {QT_VERSION_STR}\n"
            f"{sources[runtime.source]}: {runtime.python}"
        )
        self.bar.run(lambda _: ["diagnose"], self._report)

    def _report(self, data: dict[str, Any]) -> None:
        self.details.appendPlainText(f"Python {data['python']}, bnd {data['engine']}")
        self.details.appendPlainText(tr("Kernel: {name}", name=data["kernel"] or "-") + "\n")
        for name, version in data["packages"].items():
            self.details.appendPlainText(f"{name}: {version or '-'}")
        self.details.verticalScrollBar().setValue(0)
        if data["lacking"]:
            text = tr(
                "Python packages are missing or too old: {names}", names=", ".join(data["lacking"])
            )
            self.verdict.setText(text + "\n" + tr("Install them with the button below."))
        elif data["kernel"] == "numba":
            self.verdict.setText(tr("The solver is ready, with the fast kernel."))
        else:
            self.verdict.setText(
                tr(
                    "The solver is ready. For large networks, install the packages to get "
                    "the fast kernel."
                )
            )

    def _ask(self) -> None:
        text = tr(
            "Download about 200 MB of Python packages from PyPI into {folder}? QGIS's own "
            "packages are not changed.",
            folder=profile_folder(),
        )
        self.question = confirm(self, text, self._build)

    def _build(self, *_: object) -> None:
        if self.bar.job is None:
            self.builder = EnvironmentBuilder(self.bar, self.diagnose)
            self.builder.start()
