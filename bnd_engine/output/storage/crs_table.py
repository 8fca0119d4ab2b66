"""A GeoPackage's list of coordinate reference systems, and the extension that holds them as WKT2.

Each geometry names its CRS by a number in this list. So layers are staged on a copy of the target's
list, and what GDAL adds there is brought back.
"""

from __future__ import annotations

from sqlite3 import Connection

from .database import (
    create_like,
    ensure_table,
    insert_record,
    read_rows,
    standard_version,
    table_columns,
)
from .stored_table import StoredTable

CRS_TABLE = "gpkg_spatial_ref_sys"

_WKT2_COLUMN = "definition_12_063"
_EPOCH_COLUMN = "epoch"
_EXTENSIONS_TABLE = "gpkg_extensions"
_EXTENSION_ADDRESS = "http://www.geopackage.org/spec/#extension_crs_wkt"
_FIRST_VERSION_WITH_EPOCH = (1, 4)


def copy_new_crs_definitions(target: Connection, staged: Connection) -> None:
    """Give the target the CRSs that GDAL has added for the staged layers."""
    if _has_column(staged, _WKT2_COLUMN) and not _has_column(target, _WKT2_COLUMN):
        _add_wkt2_column(target, staged)
        _declare_extension(target, staged)

    known_ids = {row["srs_id"] for row in read_rows(target, CRS_TABLE)}
    for row in read_rows(staged, CRS_TABLE):
        if row["srs_id"] not in known_ids:
            insert_record(target, CRS_TABLE, row)


def _has_column(database: Connection, name: str) -> bool:
    return any(column.name == name for column in table_columns(database, CRS_TABLE))


def _add_wkt2_column(target: Connection, staged: Connection) -> None:
    """Give the target's list the shape that GDAL gave the staged list, for a CRS without WKT1.

    The table is made anew, since SQLite cannot add a column that is NOT NULL with no default.
    """
    old = StoredTable(target, CRS_TABLE)
    staged_rows = {row["srs_id"]: row for row in read_rows(staged, CRS_TABLE)}

    target.execute("DROP TABLE gpkg_spatial_ref_sys")
    create_like(target, staged, CRS_TABLE)
    if standard_version(target) >= _FIRST_VERSION_WITH_EPOCH:
        ensure_table(target, CRS_TABLE, key="srs_id", declarations={_EPOCH_COLUMN: "DOUBLE"})
    # Other programs' columns stay.
    ensure_table(target, CRS_TABLE, key="srs_id", declarations=old.declarations)

    for row in old.rows:
        insert_record(target, CRS_TABLE, staged_rows[row["srs_id"]] | row)
    for index_or_trigger in old.indexes_and_triggers:
        target.execute(index_or_trigger.statement)


def _declare_extension(target: Connection, staged: Connection) -> None:
    """Declare version 1.1 of the extension if the list has epochs, and else version 1.0."""
    if _has_column(target, _EPOCH_COLUMN):
        name = "gpkg_crs_wkt_1_1"
        columns = [_WKT2_COLUMN, _EPOCH_COLUMN]
    else:
        name = "gpkg_crs_wkt"
        columns = [_WKT2_COLUMN]

    create_like(target, staged, _EXTENSIONS_TABLE)
    for column in columns:
        declaration = {
            "table_name": CRS_TABLE,
            "column_name": column,
            "extension_name": name,
            "definition": _EXTENSION_ADDRESS,
            "scope": "read-write",
        }
        insert_record(target, _EXTENSIONS_TABLE, declaration)
