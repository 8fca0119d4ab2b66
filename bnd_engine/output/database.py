"""A GeoPackage as the SQLite file that it is. Standard library only, since the plugin shares it."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote as url_quote

from ..model.errors import InputError, unreadable
from ..support.language import tr
from .files import writing

Database = sqlite3.Connection
KEY = "bnd_fid"  # Not "fid", so that a field of the user's may have that name.
CATALOGUE = "bnd_layers"
NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')"
LOCK_SECONDS = 10.0


def sql(template: str, *names: str) -> str:
    """A statement with these names, quoted, in place of its ``{}``."""
    return template.format(*('"' + name.replace('"', '""') + '"' for name in names))


def table_names(database: Database) -> set[str]:
    """In lower case, as SQLite compares them."""
    found = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return {name.lower() for (name,) in found}


def records(database: Database, table: str) -> list[dict[str, Any]]:
    """A table's rows; none if there is no such table."""
    if table.lower() not in table_names(database):
        return []
    cursor = database.execute(sql("SELECT * FROM {} ORDER BY rowid", table))
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row)) for row in cursor]


def insert(database: Database, table: str, names: Sequence[str], rows: Any) -> None:
    slots, values = ", ".join(["{}"] * len(names)), ", ".join("?" * len(names))
    parts = ("INSERT INTO {} (", slots, ") VALUES (", values, ")")
    database.executemany(sql("".join(parts), table, *names), rows)


def ensure_table(database: Database, table: str, key: str, columns: Mapping[str, str]) -> None:
    """Make a table without geometry, or add the columns that it lacks."""
    if table not in table_names(database):
        template = "CREATE TABLE {} ({} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL)"
        database.execute(sql(template, table, key))
        listed = [(table, "attributes", table)]
        insert(database, "gpkg_contents", ("table_name", "data_type", "identifier"), listed)
    there = {row[1].lower() for row in database.execute(sql("PRAGMA table_info({})", table))}
    for name, kind in columns.items():
        if name.lower() not in there:
            database.execute(sql("ALTER TABLE {} ADD COLUMN {} ", table, name) + kind)


@contextmanager
def _naming_a_lock(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if "locked" not in str(error):
            raise
        text = tr("{file} is locked: another program is writing to it. Try again when it is done.")
        raise InputError(text.format(file=path.name)) from error


def _begin_reading(path: Path, seconds: float) -> Database:
    database = sqlite3.connect(path, timeout=seconds, isolation_level=None)
    try:
        database.execute("BEGIN")
        table_names(database)
    except sqlite3.Error as error:
        database.close()
        frozen = not os.access(path.parent, os.W_OK) and not os.path.exists(f"{path}-wal")
        if "locked" in str(error) or not frozen:
            raise
        # A file left in write-ahead mode needs side files, which a read-only folder refuses.
        address = "file:///" + url_quote(path.absolute().as_posix().removeprefix("/"))
        return sqlite3.connect(address + "?immutable=1", uri=True)
    return database


@contextmanager
def snapshot(path: Path, seconds: float | None = None) -> Iterator[Database]:
    """The file as it is at one moment, waiting for ``seconds`` if it is locked."""
    try:
        if not path.is_file():
            raise InputError(tr("{file}: there is no such file.", file=path))
        if not os.access(path, os.R_OK):
            raise unreadable(path.name, tr("permission is denied"))
        with _naming_a_lock(path), closing(_begin_reading(path, seconds or LOCK_SECONDS)) as opened:
            yield opened
    except (sqlite3.Error, OSError) as error:
        raise unreadable(path.name, error) from error


@contextmanager
def transaction(path: Path) -> Iterator[Database]:
    """All that is done to the file stands or falls together, and nobody else writes meanwhile."""
    with (
        writing(path),
        _naming_a_lock(path),
        closing(sqlite3.connect(path, timeout=LOCK_SECONDS, isolation_level=None)) as database,
    ):
        database.execute("BEGIN IMMEDIATE")
        if "gpkg_contents" not in table_names(database):
            raise sqlite3.DatabaseError(tr("it is not a GeoPackage"))
        yield database
        database.execute("COMMIT")


def copy_database(source: Database, target: Path) -> None:
    """Copy to a new file, with what still waits in a write-ahead log."""
    with writing(target), closing(sqlite3.connect(target)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
