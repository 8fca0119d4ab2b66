"""The panel's export buttons: report, GeoPackage, workbook, print layout and CSV tables."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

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
from ..solver.outcome import Json
from ..solver.request import repeated_flag
from ..study.group import update_layers
from ..study.print_layout import add_print_layout
from ..study.results import LINKS_TABLE, Results
from ..widgets.fields import STRETCH, button, hbox, plain_label, text_field, vbox
from .state import PanelState


def _last_folder() -> Path:
    return Path(setting("folder") or Path.home())


def _remember_folder_of(target: Path) -> None:
    store_setting("folder", str(target.parent))


def _full_path(name: str, *, suffix: str) -> Path:
    """The file that a name typed by the user stands for. A relative one is in the last folder."""
    # A name may be half typed, and Path.expanduser raises an error for an unknown "~user".
    path = _last_folder() / os.path.expanduser(name)
    if path.suffix.lower() == suffix:
        return path
    return Path(f"{path}{suffix}")


class ExportDialog(QDialog):
    """Asks which scenarios to export, and to which GeoPackage."""

    def __init__(self, parent: QWidget, results: Results) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Export to a GeoPackage"))

        self._names = [scenario["name"] for scenario in results.scenarios]
        self.scenario_list = QListWidget()
        for name in self._names:
            item = QListWidgetItem(results.title(name), self.scenario_list)
            item.setCheckState(Qt.CheckState.Checked)
        self.scenario_list.itemChanged.connect(self._refresh)

        self.path = text_field(text=str(_last_folder() / "road_networks.gpkg"))
        self.path.textChanged.connect(self._refresh)
        self.note = plain_label("")
        self.export = button(tr("Export"), self.accept)
        self.export.setDefault(True)

        vbox(
            self.scenario_list,
            hbox(self.path, button(tr("File…"), self._browse)),
            self.note,
            hbox(STRETCH, self.export, button(tr("Cancel"), self.reject)),
            on=self,
            margin=10,
        )
        self.resize(480, 280)
        self._refresh()

    def file_name(self) -> str:
        return self.path.text().strip()

    def ticked_scenarios(self) -> list[str]:
        return [
            name
            for index, name in enumerate(self._names)
            if self.scenario_list.item(index).checkState() == Qt.CheckState.Checked
        ]

    def _browse(self) -> None:
        path, _ = QFileDialog.getSaveFileName(
            self,
            self.windowTitle(),
            self.path.text(),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,  # The note says what would happen.
        )
        if path:
            self.path.setText(path)

    def _refresh(self, *_: object) -> None:
        name = self.file_name()
        self.export.setEnabled(bool(name and self.ticked_scenarios()))

        exists = bool(name) and os.path.isfile(_full_path(name, suffix=".gpkg"))
        note = tr("The file exists. An earlier study in it is replaced; its other layers are kept.")
        self.note.setText(note if exists else "")


class ExportButtons(QWidget):
    """The row of buttons at the bottom of the panel."""

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state = state
        self.report = button(tr("Report…"), self._export_report)
        self.geopackage = button(tr("Export GeoPackage…"), self._open_export_dialog)

        menu = QMenu(self)
        self.workbook = menu.addAction(tr("Excel workbook…"), self._export_workbook)
        self.print_layout = menu.addAction(tr("Print layout"), self._open_print_layout)
        self.tables = menu.addAction(tr("CSV tables…"), self._export_tables)
        more = QPushButton(tr("More"))
        more.setMenu(menu)

        hbox(self.report, self.geopackage, more, on=self)

    def _export_report(self) -> None:
        target = self._ask_for_target(tr("Report…"), "report.html", "HTML (*.html)")
        if target is None:
            return
        base_map = world_map()
        options = repeated_flag("basemap", [f"{base_map}:countries"]) if base_map else []
        if self.state.results is not None:
            options += repeated_flag("title", [self.state.store.name_of(self.state.results.path)])
        url = QUrl.fromLocalFile(str(target))
        self._write("report", target, options, afterwards=lambda: QDesktopServices.openUrl(url))

    def _export_workbook(self) -> None:
        target = self._ask_for_target(tr("Excel workbook…"), "appraisal.xlsx", "Excel (*.xlsx)")
        if target is not None:
            self._write("workbook", target)

    def _export_tables(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, tr("CSV tables…"), str(_last_folder()))
        if folder:
            # A folder of its own, so that the user's nodes.csv and links.csv are never overwritten.
            self._write("tables", Path(folder, "bnd_tables"))

    def _open_export_dialog(self) -> None:
        if self.state.results is None:
            return
        dialog = ExportDialog(self, self.state.results)
        dialog.accepted.connect(lambda: self._export_geopackage(dialog))
        self.dialog = dialog
        dialog.open()

    def _export_geopackage(self, dialog: ExportDialog) -> None:
        target = _full_path(dialog.file_name(), suffix=".gpkg")
        _remember_folder_of(target)
        self._write("export", target, repeated_flag("scenario", dialog.ticked_scenarios()))

    def _open_print_layout(self) -> None:
        state = self.state
        results = state.results
        layer = state.show_map(state.shown_map)
        if results is None or layer is None:
            return

        title = f"{state.store.name_of(results.path)}: {layer.name()}"
        links = state.ensure_layers()[LINKS_TABLE]
        QCoreApplication.processEvents()  # The canvas follows the layer tree a moment later.
        layout = add_print_layout(results, title, state.iface.mapCanvas(), layer, links)
        state.iface.openLayoutDesigner(layout)

    def _ask_for_target(self, title: str, usual_name: str, file_filter: str) -> Path | None:
        """Ask for a file to write, and remember its folder. None if the user cancels."""
        usual_path = _last_folder() / usual_name
        name, _ = QFileDialog.getSaveFileName(self, title, str(usual_path), file_filter)
        if not name:
            return None

        target = _full_path(name, suffix=usual_path.suffix)
        _remember_folder_of(target)
        return target

    def _write(
        self,
        command: str,
        target: Path,
        options: Sequence[str] = (),
        *,
        afterwards: Callable[[], object] | None = None,
    ) -> None:
        """Run a command that writes ``target``, and update any layers that read from it."""

        def make_arguments(path: Path, folder: Path) -> list[str]:
            return [command, str(path), f"--out={target}", *options]

        def finish(results: Results, answer: Json) -> None:
            if results.path == target:
                self.state.open_study(target)
            elif command == "export":
                update_layers(Results(target))
            self.state.bar.show_message(tr("Wrote {file}", file=target))
            if afterwards is not None:
                afterwards()

        self.state.run(make_arguments, finish, target=target)
