"""Puts a staged table in place of an earlier one, with the columns that the user has added.

Rows are matched by a *key*: the columns that say what a row is about, such as ``link_id``. A value
of the user's whose row has no successor is *orphaned*. It is kept in a table of its own, so that it
is not lost.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress
from sqlite3 import Connection

from .database import (
    FID_COLUMN,
    GEOMETRY_COLUMN,
    Record,
    create_like,
    ensure_table,
    insert,
    insert_record,
    sql,
    table_columns,
    table_names,
)
from .index_triggers import fit_index_triggers
from .stored_table import REGISTRY_TABLES, StoredTable, spatial_index_name

ORPHANED_VALUES_TABLE = "bnd_kept"
_ORPHANED_VALUES_COLUMNS = ("layer", "feature", "field", "value")

# Where a GeoPackage keeps what the user has said about a table and its columns.
_METADATA_TABLES = ("gpkg_data_columns", "gpkg_metadata_reference")


class Merge:
    """A ``new`` table that takes over the user's work from earlier tables, and is then written."""

    def __init__(self, new: StoredTable, key: Sequence[str]) -> None:
        self._new = new
        self._key = key
        self._user_declarations: dict[str, str] = {}  # Of the columns that were taken over.

        # SQLite ignores the case of a column's name, so the first spelling serves for all.
        self._spellings = {name.lower(): name for name in new.declarations}

    def take_user_columns(self, earlier: StoredTable) -> list[Record]:
        """Copy the user's values into the new rows. Returns the earlier rows with no match."""
        if not earlier.user_columns:
            return []

        new_names = {}
        for name in earlier.user_columns:
            new_names[name] = self._spellings.setdefault(name.lower(), name)
            self._user_declarations[new_names[name]] = earlier.declarations[name]

        # Rows that share a key are matched in their order.
        unmatched: dict[tuple[object, ...], list[Record]] = {}
        for row in earlier.rows:
            unmatched.setdefault(_key_values(row, self._key), []).append(row)

        for row in self._new.rows:
            matches = unmatched.get(_key_values(row, self._key))
            if not matches:
                continue
            earlier_row = matches.pop(0)
            for name, new_name in new_names.items():
                if earlier_row[name] is not None:
                    row[new_name] = earlier_row[name]

        return [row for rows in unmatched.values() for row in rows]

    def take_row_numbers(self, old: StoredTable) -> None:
        """Give each row its old number, by which an edit that is pending in QGIS will find it."""
        old_numbers = {_key_values(row, self._key): row[FID_COLUMN] for row in old.rows}
        highest = max((row[FID_COLUMN] for row in old.rows), default=0)

        renumbered = {}
        for row in self._new.rows:
            number = old_numbers.pop(_key_values(row, self._key), None)
            if not number:
                highest += 1
                number = highest
            renumbered[row[FID_COLUMN]] = number
            row[FID_COLUMN] = number

        for box in self._new.bounding_boxes:
            box["id"] = renumbered[box["id"]]
        self._new.rows.sort(key=lambda row: row[FID_COLUMN])

    def equals(self, old: StoredTable) -> bool:
        """Whether the old table already has these columns, this geometry type and these rows."""
        new = self._new
        if old.declarations != new.declarations | self._user_declarations:
            return False
        if old.registrations["gpkg_geometry_columns"] != new.registrations["gpkg_geometry_columns"]:
            return False

        empty_cells = dict.fromkeys(self._user_declarations)
        return old.rows == [empty_cells | row for row in new.rows]

    def write(self, database: Connection, staged: Connection, old: StoredTable | None) -> None:
        """Write the table to ``database``, in place of the ``old`` one. It came from ``staged``."""
        new = self._new
        _drop_table(database, new.name)

        database.execute(new.table_definition.statement)
        self._insert_rows(database)
        _register(database, staged, new)

        # After the rows, as the triggers call functions that only GDAL has.
        for definition in new.indexes_and_triggers:
            database.execute(definition.statement)
        _fill_spatial_index(database, new)
        fit_index_triggers(database, new.name)

        if old is not None:
            _restore_user_indexes_and_triggers(database, old)
            _forget_lost_columns(database, old)

    def _insert_rows(self, database: Connection) -> None:
        new = self._new
        # The table is there, so this only adds the user's columns.
        ensure_table(database, new.name.lower(), FID_COLUMN, self._user_declarations)
        columns = list(new.declarations | self._user_declarations)
        rows = (list(map(row.get, columns)) for row in new.rows)
        insert(database, new.name, columns, rows)


def _key_values(row: Record, key: Sequence[str]) -> tuple[object, ...]:
    return tuple(row.get(name) for name in key)


def _register(database: Connection, staged: Connection, table: StoredTable) -> None:
    """Enter a table in the GeoPackage's registries. A missing one is made as in ``staged``."""
    for registry, rows in table.registrations.items():
        if rows:
            create_like(database, staged, registry)
        for row in rows:
            insert_record(database, registry, row)


def _fill_spatial_index(database: Connection, table: StoredTable) -> None:
    boxes = table.bounding_boxes
    if boxes:
        rows = (list(box.values()) for box in boxes)
        insert(database, spatial_index_name(table.name), list(boxes[0]), rows)


def _restore_user_indexes_and_triggers(database: Connection, old: StoredTable) -> None:
    """Create the user's indexes and triggers again, as far as they fit the new table."""
    for definition in old.indexes_and_triggers:
        is_from_gdal = definition.name.startswith(("rtree_", "trigger_"))
        if not is_from_gdal:
            with suppress(sqlite3.OperationalError):
                database.execute(definition.statement)


def _forget_lost_columns(database: Connection, old: StoredTable) -> None:
    """Remove the metadata on columns that the new table lacks. It would make the file invalid."""
    present = {column.name.lower() for column in table_columns(database, old.name)}
    lost = [(old.name, column) for column in old.declarations if column.lower() not in present]
    for registry in table_names(database).intersection(_METADATA_TABLES):
        template = "DELETE FROM {} WHERE table_name = ? AND column_name = ?"
        database.executemany(sql(template, registry), lost)


def remove_table(database: Connection, name: str) -> None:
    """Remove a table for good, with the user's metadata on it."""
    _drop_table(database, name)
    _delete_registrations(database, name, _METADATA_TABLES)


def _drop_table(database: Connection, name: str) -> None:
    """Drop a table and its spatial index. The user's metadata stays, for a table of that name."""
    database.execute(sql("DROP TABLE IF EXISTS {}", name))
    database.execute(sql("DROP TABLE IF EXISTS {}", spatial_index_name(name)))
    _delete_registrations(database, name, REGISTRY_TABLES)


def _delete_registrations(database: Connection, name: str, registries: Iterable[str]) -> None:
    for registry in table_names(database).intersection(registries):
        database.execute(sql("DELETE FROM {} WHERE table_name = ?", registry), (name,))


def keep_orphaned_values(
    database: Connection, table: StoredTable, rows: Iterable[Record], key: Sequence[str]
) -> int:
    """Keep the user's values of rows that are about to go. Returns how many there were."""
    readable_key = [name for name in key if name != GEOMETRY_COLUMN]

    orphans = []
    for row in rows:
        for column in table.user_columns:
            if row[column] is not None:
                feature = ", ".join(map(str, _key_values(row, readable_key)))
                orphans.append((table.name, feature, column, _as_text(row[column])))

    if orphans:
        ensure_table(
            database,
            ORPHANED_VALUES_TABLE,
            FID_COLUMN,
            dict.fromkeys(_ORPHANED_VALUES_COLUMNS, "TEXT"),
        )
        insert(database, ORPHANED_VALUES_TABLE, _ORPHANED_VALUES_COLUMNS, orphans)
    return len(orphans)


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, str):
        return value
    return json.dumps(value)
