"""Puts a staged table in place of an earlier one, with the columns that the user has added."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any

from .database import KEY, Database, ensure_table, insert, records, sql, table_names

KEPT = "bnd_kept"
_LISTS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
_REMARKS = ("gpkg_data_columns", "gpkg_metadata_reference")


class Stored:
    """A table in memory. Its columns that are not among ``ours`` are the user's."""

    def __init__(self, database: Database, name: str, ours: Collection[str] | None = None) -> None:
        self.name = name
        self.types = {
            column: kind + ("" if default is None else f" DEFAULT {default}")
            for _, column, kind, _, default, _ in database.execute(
                sql("PRAGMA table_info({})", name)
            )
        }
        known = {KEY, "geom", *(column.lower() for column in ours or self.types)}
        self.theirs = [column for column in self.types if column.lower() not in known]
        self.rows = records(database, name)
        self.lists = {
            table: [row for row in records(database, table) if row["table_name"] == name]
            for table in _LISTS
        }
        self.objects = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE sql NOT NULL AND (tbl_name = ?1 OR name ="
            " 'rtree_' || ?1 || '_geom') ORDER BY type = 'trigger', name != ?1",
            (name,),
        ).fetchall()
        self.index = f"rtree_{name}_geom"
        self.boxes = records(database, self.index)


def _identity(row: dict[str, Any], key: Sequence[str]) -> tuple[Any, ...]:
    return tuple(row.get(name) for name in key)


def set_aside(
    database: Database, old: Stored, rows: Iterable[dict[str, Any]], key: list[str]
) -> int:
    """Keep the user's values of rows that are about to go. Returns how many there were."""
    named = [name for name in key if name != "geom"]
    cells = [
        (old.name, ", ".join(map(str, _identity(row, named))), name, _as_text(row[name]))
        for row in rows
        for name in old.theirs
        if row[name] is not None
    ]
    if cells:
        columns = dict.fromkeys(("layer", "feature", "field", "value"), "TEXT")
        ensure_table(database, KEPT, KEY, columns)
        insert(database, KEPT, list(columns), cells)
    return len(cells)


def _as_text(value: Any) -> str:
    return (
        value.hex()
        if isinstance(value, bytes)
        else value
        if isinstance(value, str)
        else json.dumps(value)
    )


def drop(database: Database, name: str, for_good: bool = True) -> None:
    """Remove a table. Unless ``for_good``, the user's metadata on it stays."""
    for table in (name, f"rtree_{name}_geom"):
        database.execute(sql("DROP TABLE IF EXISTS {}", table))
    for table in table_names(database) & {*_LISTS, *_REMARKS * for_good}:
        database.execute(sql("DELETE FROM {} WHERE table_name = ?", table), (name,))


def _create(database: Database, stage: Database, new: Stored, added: dict[str, str]) -> None:
    (_, definition), *others = new.objects
    database.execute(definition)
    ensure_table(database, new.name.lower(), KEY, added)
    names = [*new.types, *(name for name in added if name not in new.types)]
    insert(database, new.name, names, ([row.get(name) for name in names] for row in new.rows))
    for table, rows in new.lists.items():
        if rows and table not in table_names(database):
            found = stage.execute("SELECT sql FROM sqlite_master WHERE name = ?", (table,))
            database.execute(found.fetchone()[0])
        for row in rows:
            insert(database, table, list(row), [list(row.values())])
    for _, definition in others:  # Last, as the triggers call functions that only GDAL has.
        database.execute(definition)
    if new.boxes:
        insert(database, new.index, list(new.boxes[0]), (list(b.values()) for b in new.boxes))


def _keep_numbers(new: Stored, old: Stored, key: list[str]) -> None:
    """An edit that is pending in QGIS finds its row by number, so rows keep theirs."""
    known = {_identity(row, key): row[KEY] for row in old.rows}
    last = max((row[KEY] for row in old.rows), default=0)
    number = {row[KEY]: known.pop(_identity(row, key), 0) or (last := last + 1) for row in new.rows}
    for rows, name in ((new.rows, KEY), (new.boxes, "id")):
        for row in rows:
            row[name] = number[row[name]]
    new.rows.sort(key=lambda row: row[KEY])


def merge(
    database: Database,
    stage: Database,
    new: Stored,
    earlier: tuple[Stored | None, Stored | None],
    key: list[str],
    same_numbers: bool,
) -> tuple[bool, int]:
    """Write ``new``, with the user's columns of the ``earlier`` tables: ours, and another file's.

    Returns whether anything was written, and how many of the user's values were set aside.
    """
    old, added, aside = earlier[0], dict[str, str](), 0
    spelt = {name.lower(): name for name in new.types}
    for table in filter(None, earlier[::-1]):  # The file's own values come last, and win.
        names = {name: spelt.setdefault(name.lower(), name) for name in table.theirs}
        added |= {names[name]: table.types[name] for name in names}
        left: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
        for row in table.rows if names else ():
            left.setdefault(_identity(row, key), []).append(row)
        for row in new.rows if names else ():
            if twins := left.get(_identity(row, key)):
                found = twins.pop(0)
                row |= {names[name]: found[name] for name in names if found[name] is not None}
        if table is old:
            aside = set_aside(database, old, (row for rows in left.values() for row in rows), key)
    if old is not None:
        if same_numbers:
            _keep_numbers(new, old, key)
        blank = dict.fromkeys(added)
        alike = old.types == new.types | added and old.lists[_LISTS[1]] == new.lists[_LISTS[1]]
        if alike and old.rows == [blank | row for row in new.rows]:
            return False, 0
    drop(database, new.name, for_good=False)
    _create(database, stage, new, added)
    for name, definition in old.objects[1:] if old else ():
        if not name.startswith(("rtree_", "trigger_")):  # The user's own index or trigger.
            with suppress(sqlite3.OperationalError):
                database.execute(definition)
    return True, aside
