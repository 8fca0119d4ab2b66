"""One table of a GeoPackage, read into memory with all that is needed to create it again."""

from __future__ import annotations

from collections.abc import Collection
from sqlite3 import Connection
from typing import NamedTuple

from .database import FID_COLUMN, GEOMETRY_COLUMN, Column, read_rows, table_columns

# The tables in which a GeoPackage registers each of its layers, under ``table_name``.
REGISTRY_TABLES = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")

# ?1 is a table, and ?2 its spatial index. False sorts before true, so the table itself comes first,
# then its indexes, and its triggers last.
_DEFINITIONS_QUERY = """
    SELECT name, sql FROM sqlite_master
    WHERE sql NOT NULL AND (tbl_name = ?1 OR name = ?2)
    ORDER BY type = 'trigger', name != ?1
"""


class Definition(NamedTuple):
    """A table, index or trigger, and the statement that creates it."""

    name: str
    statement: str


class StoredTable:
    """A table's rows, columns, definitions, registrations and spatial index.

    The columns that are not among ``our_columns`` are the user's. If ``our_columns`` is empty, all
    are ours. ``declarations`` has each column's SQL type, with its default if it has one.
    """

    def __init__(self, database: Connection, name: str, our_columns: Collection[str] = ()) -> None:
        self.name = name
        self.rows = read_rows(database, name)
        self.declarations = {
            column.name: _declaration(column) for column in table_columns(database, name)
        }

        if not our_columns:
            our_columns = self.declarations.keys()
        ours = {column.lower() for column in (*our_columns, FID_COLUMN, GEOMETRY_COLUMN)}
        self.user_columns = [column for column in self.declarations if column.lower() not in ours]

        index_name = spatial_index_name(name)
        definition_rows = database.execute(_DEFINITIONS_QUERY, (name, index_name))
        self._definitions = [Definition(*row) for row in definition_rows]
        self.registrations = {
            registry: [row for row in read_rows(database, registry) if row["table_name"] == name]
            for registry in REGISTRY_TABLES
        }
        self.bounding_boxes = read_rows(database, index_name)  # Empty without a spatial index.

    @property
    def table_definition(self) -> Definition:
        return self._definitions[0]

    @property
    def indexes_and_triggers(self) -> list[Definition]:
        return self._definitions[1:]


def spatial_index_name(table: str) -> str:
    return f"rtree_{table}_{GEOMETRY_COLUMN}"


def _declaration(column: Column) -> str:
    if column.default is None:
        return column.sql_type
    return f"{column.sql_type} DEFAULT {column.default}"
