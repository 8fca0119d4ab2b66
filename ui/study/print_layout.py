"""A print layout of a study: its map as it is shown, the legend, and the scenarios' figures."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from itertools import count
from typing import Any

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemManualTable,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsTableCell,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont

from ...bnd_engine.output.headings import is_missing, provenance, show_cell
from .results import Results

_COLUMNS = ("name", "design_cost", "routing_cost", "saving_share", "building_cost", "npv", "bcr")
_MOST_ROWS, _ROW_MM = 10, 6.2


def _place(layout: Any, item: Any, box: tuple[float, float, float, float]) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _label(layout: Any, text: str, points: int, box: tuple[float, float, float, float]) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[\u200b%"))  # A label would evaluate what follows.
    label.setFont(QFont(QFont().family(), points))
    _place(layout, label, box)


def _cells(results: Results) -> list[list[QgsTableCell]]:
    money = {row["name"]: row for row in results.table("benefits")}
    rows = results.titled(
        [money.get(row["name"], {}) | row for row in results.scenarios[:_MOST_ROWS]]
    )
    names = [name for name in _COLUMNS if any(not is_missing(row.get(name)) for row in rows)]
    texts = [
        [results.headings[name] for name in names],
        *([show_cell(name, row) for name in names] for row in rows),
    ]
    cells = [[QgsTableCell(text) for text in line] for line in texts]
    for cell in (cell for line in cells for cell in line[1:]):
        cell.setHorizontalAlignment(Qt.AlignmentFlag.AlignRight)
    return cells


def add_print_layout(
    results: Results, title: str, canvas: Any, keyed: Sequence[Any]
) -> QgsPrintLayout:
    """A4, landscape. The legend lists the ``keyed`` layers."""
    project, cells = QgsProject.instance(), _cells(results)
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    names = (title + f" ({n})" * (n > 1) for n in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    bottom = 194 - _ROW_MM * len(cells)
    _label(layout, title, 16, (10, 8, 277, 10))
    view = QgsLayoutItemMap(layout)
    view.setRect(0, 0, 20, 20)  # A map without a size or an extent cannot be resized.
    view.setCrs(canvas.mapSettings().destinationCrs())
    view.setLayers(canvas.layers())
    view.setKeepLayerSet(True)
    view.setBackgroundColor(canvas.canvasColor())
    view.setFrameEnabled(True)
    extent = canvas.mapSettings().layerExtentToOutputExtent(keyed[-1], keyed[-1].extent())
    extent.scale(1.15)
    view.setExtent(extent)
    _place(layout, view, (10, 20, 195, bottom - 24)).zoomToExtent(extent)
    key = QgsLayoutItemLegend(layout)
    key.setLinkedMap(view)
    key.setAutoUpdateModel(False)
    key.model().rootGroup().clear()
    for layer in keyed:
        key.model().rootGroup().addLayer(layer)
    for style, points in (
        (QgsLegendStyle.Style.Subgroup, 10),
        (QgsLegendStyle.Style.SymbolLabel, 8),
    ):
        key.setStyleFont(style, QFont(QFont().family(), points))
    _place(layout, key, (208, 20, 79, bottom - 24))
    if view.crs().isValid():
        bar = QgsLayoutItemScaleBar(layout)
        bar.setLinkedMap(view)
        bar.applyDefaultSize(bar.guessUnits())
        _place(layout, bar, (12, bottom - 18, 60, 12))
    table, small = QgsLayoutItemManualTable.create(layout), QgsTextFormat()
    small.setSize(8)
    layout.addMultiFrame(table)
    table.setContentTextFormat(small)
    table.setGridStrokeWidth(0.1)
    table.setTableContents(cells)
    frame = QgsLayoutFrame(layout, table)
    frame.attemptResize(QgsLayoutSize(277, _ROW_MM * len(cells) + 2))
    frame.attemptMove(QgsLayoutPoint(10, bottom))
    table.addFrame(frame)
    source = filter(None, [str(date.today()), provenance(results.facts)])
    _label(layout, " \u00b7 ".join(source), 8, (10, 198, 277, 6))
    manager.addLayout(layout)
    return layout
