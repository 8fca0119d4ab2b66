"""One table of a GeoPackage, read into memory with all that is needed to create it again."""

from __future__ import annotations

from collections.abc import Collection
from sqlite3 import Connection
from typing import NamedTuple

from .database import FID_COLUMN, GEOMETRY_COLUMN, Column, read_rows, table_columns

# The tables in which a GeoPackage registers each of its layers, under ``table_name``.
REGISTRIES = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")

# The table itself comes first, then its indexes, and its triggers last.
_DEFINITIONS_QUERY = """
    SELECT name, sql FROM sqlite_master
    WHERE sql NOT NULL AND (tbl_name = ?1 OR name = 'rtree_' || ?1 || '_geom')
    ORDER BY type = 'trigger', name != ?1
"""


class Definition(NamedTuple):
    """A table, index or trigger, and the statement that creates it."""

    name: str
    statement: str


class StoredTable:
    """A table's rows, columns, definitions, entries in the registries and spatial index.

    The columns that are not among ``our_columns`` are the user's. Without any, all are ours.
    """

    def __init__(self, database: Connection, name: str, our_columns: Collection[str] = ()) -> None:
        self.name = name
        self.rows = read_rows(database, name)
        self.sql_types = {
            column.name: _type_with_default(column) for column in table_columns(database, name)
        }

        ours = {column.lower() for column in our_columns or self.sql_types} | {
            FID_COLUMN,
            GEOMETRY_COLUMN,
        }
        self.user_columns = [column for column in self.sql_types if column.lower() not in ours]

        self.definitions = [
            Definition(*row) for row in database.execute(_DEFINITIONS_QUERY, (name,))
        ]
        self.registrations = {
            registry: [row for row in read_rows(database, registry) if row["table_name"] == name]
            for registry in REGISTRIES
        }
        self.bounding_boxes = read_rows(database, spatial_index_name(name))


def spatial_index_name(table: str) -> str:
    return f"rtree_{table}_{GEOMETRY_COLUMN}"


def _type_with_default(column: Column) -> str:
    if column.default is None:
        return column.sql_type
    return f"{column.sql_type} DEFAULT {column.default}"
