"""The panel's export buttons: report, GeoPackage, workbook, print layout and CSV tables."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QDialog,
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QWidget,
)

from ...bnd_engine.support.language import tr
from ..settings import setting, store_setting, world_map
from ..solver.request import each
from ..study.group import update_layers
from ..study.print_layout import add_print_layout
from ..study.results import Results
from ..widgets.fields import button, column, line, plain_label, row
from .state import PanelState


def _last_folder() -> Path:
    return Path(setting("folder") or Path.home())


def _with_suffix(name: str, suffix: str) -> Path:
    path = _last_folder() / Path(name).expanduser()
    store_setting("folder", str(path.parent))
    return path if path.suffix.lower() == suffix else path.with_name(path.name + suffix)


class ExportDialog(QDialog):
    """Which scenarios, and to which file."""

    def __init__(self, parent: QWidget, results: Results) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Export to a GeoPackage"))
        self.names = [item["name"] for item in results.scenarios]
        self.list, self.path = QListWidget(), line("", str(_last_folder() / "road_networks.gpkg"))
        for name in self.names:
            QListWidgetItem(results.title(name), self.list).setCheckState(Qt.CheckState.Checked)
        self.note, self.export = plain_label(""), button(tr("Export"), self.accept)
        self.export.setDefault(True)
        self.list.itemChanged.connect(self._update)
        self.path.textChanged.connect(self._update)
        buttons = row(None, self.export, button(tr("Cancel"), self.reject))
        column(
            self.list,
            row(self.path, button(tr("File…"), self._browse)),
            self.note,
            buttons,
            on=self,
            margin=10,
        )
        self.resize(480, 280)
        self._update()

    def _browse(self) -> None:
        quiet = QFileDialog.Option.DontConfirmOverwrite
        if path := QFileDialog.getSaveFileName(
            self, self.windowTitle(), self.path.text(), "GeoPackage (*.gpkg)", options=quiet
        )[0]:
            self.path.setText(path)

    def _update(self, *_: object) -> None:
        name = self.path.text().strip()
        self.export.setEnabled(bool(self.chosen() and name))
        there = bool(name) and any(os.path.isfile(name + ending) for ending in ("", ".gpkg"))
        self.note.setText(
            tr("The file exists. An earlier study in it is replaced; its other layers are kept.")
            * there
        )

    def chosen(self) -> list[str]:
        return [
            n
            for at, n in enumerate(self.names)
            if self.list.item(at).checkState() == Qt.CheckState.Checked
        ]


class Exports(QWidget):
    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state = state
        self.geopackage = button(tr("Export GeoPackage…"), self._choose_geopackage)
        self.report = button(tr("Report…"), self._choose_report)
        more, menu = QPushButton(tr("More")), QMenu(self)
        self.workbook = menu.addAction(tr("Excel workbook…"), self._choose_workbook)
        self.print_layout = menu.addAction(tr("Print layout"), self._lay_out)
        self.tables = menu.addAction(tr("CSV tables…"), self._choose_tables)
        more.setMenu(menu)
        row(self.report, self.geopackage, more, on=self)

    def _choose_workbook(self) -> None:
        title, usual = tr("Excel workbook…"), str(_last_folder() / "appraisal.xlsx")
        if name := QFileDialog.getSaveFileName(self, title, usual, "Excel (*.xlsx)")[0]:
            self._write("workbook", _with_suffix(name, ".xlsx"))

    def _lay_out(self) -> None:
        state = self.state
        if (results := state.results) and (layer := state.show(state.shown)):
            title = f"{state.home.studies().get(results.path, results.path.stem)}: {layer.name()}"
            canvas, keyed = state.iface.mapCanvas(), [layer, state.layers()["bnd_links"]]
            QCoreApplication.processEvents()  # The canvas follows the layer tree a moment later.
            state.iface.openLayoutDesigner(add_print_layout(results, title, canvas, keyed))

    def _write(self, command: str, target: Path, *more: str) -> None:
        def done(results: Results, data: dict[str, Any]) -> None:
            if results.path == target:
                self.state.attach(target)
            elif command == "export":
                update_layers(Results(target))
            self.state.bar.tell(tr("Wrote {file}", file=target))
            if command == "report":
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(target)))

        self.state.run(lambda path, _: [command, str(path), f"--out={target}", *more], done, target)

    def _choose_geopackage(self) -> None:
        if self.state.results is not None:
            self.dialog = dialog = ExportDialog(self, self.state.results)
            dialog.accepted.connect(
                lambda: self._write(
                    "export",
                    _with_suffix(dialog.path.text().strip(), ".gpkg"),
                    *each("scenario", dialog.chosen()),
                )
            )
            dialog.open()

    def _choose_report(self) -> None:
        if name := QFileDialog.getSaveFileName(
            self, tr("Report…"), str(_last_folder() / "report.html"), "HTML (*.html)"
        )[0]:
            self._write(
                "report",
                _with_suffix(name, ".html"),
                *each("basemap", [f"{world_map()}:countries"] * bool(world_map())),
            )

    def _choose_tables(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, tr("CSV tables…"), str(_last_folder())):
            # A folder of its own, so that the user's nodes.csv and links.csv are never overwritten.
            self._write("tables", Path(name, "bnd_tables"))
