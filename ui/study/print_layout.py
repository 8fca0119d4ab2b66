"""A print layout of a study: its map as it is shown, the legend, and the scenarios' figures.

The page is A4, landscape. From the top come the title, the map with the legend to its right, the
table, and a footer. The table grows upwards and the map gives way. All lengths are in mm.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItem,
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
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont

from ...bnd_engine.output.text.headings import format_cell, is_missing, provenance
from .results import Results


class _Box(NamedTuple):
    """A rectangle on the page, in mm from its upper left corner."""

    left: float
    top: float
    width: float
    height: float


_MARGIN = 10
_FULL_WIDTH = 277  # The page's 297, less both margins.
_TITLE_BOX = _Box(left=_MARGIN, top=8, width=_FULL_WIDTH, height=10)
_FOOTER_BOX = _Box(left=_MARGIN, top=198, width=_FULL_WIDTH, height=6)
_MAP_TOP = 20
_MAP_WIDTH = 195
_LEGEND_LEFT = 208
_LEGEND_WIDTH = 79
_GAP_ABOVE_TABLE = 4
_TABLE_BOTTOM = 194
_ROW_HEIGHT = 6.2

_TITLE_POINTS = 16
_LAYER_NAME_POINTS = 10
_TEXT_POINTS = 8

_MAP_SCALE = 1.15  # The map is this much larger than the links, which leaves a margin.
_MOST_SCENARIOS = 10  # More rows would leave too little of the page for the map.
_COLUMNS = ("name", "design_cost", "routing_cost", "saving_share", "building_cost", "npv", "bcr")


def add_print_layout(
    results: Results,
    title: str,
    canvas: QgsMapCanvas,
    answer_layer: QgsVectorLayer,
    links: QgsVectorLayer,
) -> QgsPrintLayout:
    """Add a layout to the project. Its map spans the links, and its legend lists both layers."""
    cells = _table_cells(results)
    table_top = _TABLE_BOTTOM - _ROW_HEIGHT * len(cells)
    map_height = table_top - (_MAP_TOP + _GAP_ABOVE_TABLE)
    map_box = _Box(left=_MARGIN, top=_MAP_TOP, width=_MAP_WIDTH, height=map_height)
    legend_box = _Box(left=_LEGEND_LEFT, top=_MAP_TOP, width=_LEGEND_WIDTH, height=map_height)
    scale_bar_box = _Box(
        left=_MARGIN + 2, top=table_top - 18, width=60, height=12
    )  # In the map's lower left corner.

    project = QgsProject.instance()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(_free_layout_name(title))

    _add_label(layout, title, _TITLE_POINTS, _TITLE_BOX)
    map_item = _add_map(layout, canvas, links, map_box)
    _add_legend(layout, map_item, [answer_layer, links], legend_box)
    if map_item.crs().isValid():
        _add_scale_bar(layout, map_item, scale_bar_box)
    _add_table(layout, cells, table_top)
    _add_label(layout, _footer(results), _TEXT_POINTS, _FOOTER_BOX)

    project.layoutManager().addLayout(layout)
    return layout


def _free_layout_name(title: str) -> str:
    manager = QgsProject.instance().layoutManager()
    name = title
    number = 1
    while manager.layoutByName(name) is not None:
        number += 1
        name = f"{title} ({number})"
    return name


def _footer(results: Results) -> str:
    today = str(date.today())
    sources = provenance(results.facts)
    return f"{today} \u00b7 {sources}" if sources else today


def _table_cells(results: Results) -> list[list[QgsTableCell]]:
    """A line of headings, and a line for each scenario, with its appraisal if it has one."""
    appraisals = {row["name"]: row for row in results.table_rows("benefits")}
    scenarios = results.scenarios[:_MOST_SCENARIOS]
    rows = results.with_titles([appraisals.get(row["name"], {}) | row for row in scenarios])
    columns = [name for name in _COLUMNS if not all(is_missing(row.get(name)) for row in rows)]

    lines = [[results.headings[name] for name in columns]]
    for row in rows:
        lines.append([format_cell(name, row) for name in columns])
    return [_line_of_cells(texts) for texts in lines]


def _line_of_cells(texts: list[str]) -> list[QgsTableCell]:
    """The first cell is a name. The others are figures, and are set to the right."""
    cells = [QgsTableCell(text) for text in texts]
    for cell in cells[1:]:
        cell.setHorizontalAlignment(Qt.AlignmentFlag.AlignRight)
    return cells


def _font(points: int) -> QFont:
    return QFont(QFont().family(), points)


def _add_item(layout: QgsPrintLayout, item: QgsLayoutItem, box: _Box) -> None:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(box.left, box.top))
    item.attemptResize(QgsLayoutSize(box.width, box.height))


def _add_label(layout: QgsPrintLayout, text: str, points: int, box: _Box) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[\u200b%"))  # A label would evaluate what follows.
    label.setFont(_font(points))
    _add_item(layout, label, box)


def _add_map(
    layout: QgsPrintLayout, canvas: QgsMapCanvas, links: QgsVectorLayer, box: _Box
) -> QgsLayoutItemMap:
    extent = canvas.mapSettings().layerExtentToOutputExtent(links, links.extent())
    extent.scale(_MAP_SCALE)

    map_item = QgsLayoutItemMap(layout)
    map_item.setRect(0, 0, 20, 20)  # A map without a size or an extent cannot be resized.
    map_item.setCrs(canvas.mapSettings().destinationCrs())
    map_item.setLayers(canvas.layers())
    map_item.setKeepLayerSet(True)
    map_item.setBackgroundColor(canvas.canvasColor())
    map_item.setFrameEnabled(True)
    map_item.setExtent(extent)

    _add_item(layout, map_item, box)
    map_item.zoomToExtent(extent)
    return map_item


def _add_legend(
    layout: QgsPrintLayout, map_item: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer], box: _Box
) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(map_item)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    for layer in layers:
        legend.model().rootGroup().addLayer(layer)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(_LAYER_NAME_POINTS))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(_TEXT_POINTS))
    _add_item(layout, legend, box)


def _add_scale_bar(layout: QgsPrintLayout, map_item: QgsLayoutItemMap, box: _Box) -> None:
    scale_bar = QgsLayoutItemScaleBar(layout)
    scale_bar.setLinkedMap(map_item)
    scale_bar.applyDefaultSize(scale_bar.guessUnits())
    _add_item(layout, scale_bar, box)


def _add_table(layout: QgsPrintLayout, cells: list[list[QgsTableCell]], top: float) -> None:
    text_format = QgsTextFormat()
    text_format.setSize(_TEXT_POINTS)

    table = QgsLayoutItemManualTable.create(layout)
    layout.addMultiFrame(table)
    table.setContentTextFormat(text_format)
    table.setGridStrokeWidth(0.1)
    table.setTableContents(cells)

    frame = QgsLayoutFrame(layout, table)
    frame.attemptResize(QgsLayoutSize(_FULL_WIDTH, _ROW_HEIGHT * len(cells) + 2))
    frame.attemptMove(QgsLayoutPoint(_MARGIN, top))
    table.addFrame(frame)
