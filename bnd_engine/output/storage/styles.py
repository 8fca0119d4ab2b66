"""The table in which QGIS keeps a GeoPackage's styles: ours are renewed, and the user's stay.

Our styles end in a digest of their text, which shows whether the user has saved over them.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection
from sqlite3 import Connection

from ..layers.study_layers import Layer
from .database import GEOMETRY_COLUMN, Record, ensure_table, insert_record, read_rows
from .qml import style_xml

_STYLES_TABLE = "layer_styles"
_OUR_STYLE_NAME = "bnd"
_SIGNATURE = re.compile(r"<!--\w{12}-->$")  # The closing digest: <!--3fa94c01b7de-->.
_DECLARATIONS = {
    "f_table_catalog": "TEXT",
    "f_table_schema": "TEXT",
    "f_table_name": "TEXT",
    "f_geometry_column": "TEXT",
    "styleName": "TEXT",
    "styleQML": "TEXT",
    "styleSLD": "TEXT",
    "useAsDefault": "BOOLEAN",
    "description": "TEXT",
    "owner": "TEXT",
    "ui": "TEXT",
    "update_time": "DATETIME",
}


def renew_style(database: Connection, layer: Layer) -> None:
    """Bring our style of a layer up to date. The user's styles stay, and stay the default."""
    if not layer.symbols:
        remove_style(database, layer.name)
        return

    qml = _signed(style_xml(layer.symbols, layer.shape, is_labelled=layer.kind == "nodes"))
    ensure_table(database, _STYLES_TABLE, key="id", declarations=_DECLARATIONS)
    our_qmls = [style["styleQML"] for style in _styles_of(database, layer.name) if _is_ours(style)]
    if our_qmls == [qml]:
        return

    remove_style(database, layer.name)
    user_styles = _styles_of(database, layer.name)
    if any(style["styleName"] == _OUR_STYLE_NAME for style in user_styles):
        return  # The user has saved over ours.

    our_style = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer.name,
        "f_geometry_column": GEOMETRY_COLUMN,
        "styleName": _OUR_STYLE_NAME,
        "styleQML": qml,
        "styleSLD": "",
        "useAsDefault": not any(style["useAsDefault"] for style in user_styles),
        "description": layer.title,
        "owner": "",
        "ui": "",
        "update_time": None,
    }
    insert_record(database, _STYLES_TABLE, our_style)


def remove_style(database: Connection, table: str) -> None:
    """Remove our style of a table. The user's styles stay."""
    for style in _styles_of(database, table):
        if _is_ours(style):
            _delete(database, style)


def copy_user_styles(database: Connection, template: Connection, tables: Collection[str]) -> None:
    """Copy the styles that the user gave these tables in the ``template`` file.

    A copy replaces a style of ours with the same name, but not one of the user's.
    """
    existing = {_table_and_name(style): style for style in read_rows(database, _STYLES_TABLE)}
    for style in read_rows(template, _STYLES_TABLE):
        table = style["f_table_name"]
        if table not in tables or _is_ours(style):
            continue
        namesake = existing.get(_table_and_name(style))
        if namesake and not _is_ours(namesake):
            continue

        ensure_table(database, _STYLES_TABLE, key="id", declarations=_DECLARATIONS)
        if namesake:
            _delete(database, namesake)
        if style["useAsDefault"]:
            unset_default = "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?"
            database.execute(unset_default, (table,))
        insert_record(
            database, _STYLES_TABLE, {column: style.get(column) for column in _DECLARATIONS}
        )


def _styles_of(database: Connection, table: str) -> list[Record]:
    return [style for style in read_rows(database, _STYLES_TABLE) if style["f_table_name"] == table]


def _table_and_name(style: Record) -> tuple[str, str]:
    return style["f_table_name"], style["styleName"]


def _delete(database: Connection, style: Record) -> None:
    database.execute("DELETE FROM layer_styles WHERE id = ?", (style["id"],))


def _signed(qml: str) -> str:
    digest = hashlib.sha256(qml.encode()).hexdigest()
    return f"{qml}<!--{digest[:12]}-->"


def _is_ours(style: Record) -> bool:
    """Whether we wrote a style, and nobody has saved over it."""
    if style["styleName"] != _OUR_STYLE_NAME:
        return False

    qml = style["styleQML"] or ""
    unsigned = _SIGNATURE.sub("", qml)
    if unsigned != qml:
        return qml == _signed(unsigned)

    # Release 1.0.0 signed none. A style that QGIS has saved starts with a DOCTYPE instead.
    return qml.startswith('<qgis version="3.22.0"')
