"""A GeoPackage as the SQLite file that it is. Standard library only, since the plugin shares it."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from sqlite3 import Connection
from typing import Any, NamedTuple
from urllib.parse import quote as url_quote

from ...model.errors import InputError, unreadable
from ...support.language import tr
from ..files import explaining_write_errors

Record = dict[str, Any]  # A table's row, by column name.

FID_COLUMN = (
    "bnd_fid"  # The row number. Not "fid", so that a field of the user's may have that name.
)
GEOMETRY_COLUMN = "geom"  # The geometry column of every layer that we write.
CATALOGUE_TABLE = "bnd_layers"  # The table that lists a study's layers.
LOCK_SECONDS = 10.0  # How long to wait for another program to finish writing.

# Before 1.2 a file gave its version in its application id: "GP10" or "GP11" in ASCII.
_EARLY_VERSIONS = {0x47503130: (1, 0), 0x47503131: (1, 1)}


class Column(NamedTuple):
    """A column as its table declares it. ``default`` is an SQL expression."""

    name: str
    sql_type: str
    default: str | None


def sql(template: str, *names: str) -> str:
    """A statement with these names, quoted, in place of its ``{}``."""
    return template.format(*map(_quoted, names))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def table_names(database: Connection) -> set[str]:
    """The names of all tables and views, in lower case, as SQLite compares them."""
    rows = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return {name.lower() for (name,) in rows}


def table_columns(database: Connection, table: str) -> list[Column]:
    """A table's columns; none if there is no such table."""
    rows = database.execute(sql("PRAGMA table_info({})", table))
    return [Column(name, sql_type, default) for _, name, sql_type, _, default, _ in rows]


def read_rows(database: Connection, table: str) -> list[Record]:
    """A table's rows; none if there is no such table."""
    if table.lower() not in table_names(database):
        return []

    cursor = database.execute(sql("SELECT * FROM {} ORDER BY rowid", table))
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row)) for row in cursor]


def insert(
    database: Connection, table: str, columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Add rows, each with its values in the order of ``columns``."""
    name_slots = ", ".join("{}" for _ in columns)
    value_slots = ", ".join("?" for _ in columns)
    template = "".join(["INSERT INTO {} (", name_slots, ") VALUES (", value_slots, ")"])
    database.executemany(sql(template, table, *columns), rows)


def insert_record(database: Connection, table: str, record: Mapping[str, object]) -> None:
    """Add one row, given by column name."""
    insert(database, table, list(record), [list(record.values())])


def ensure_table(
    database: Connection, table: str, key: str, declarations: Mapping[str, str]
) -> None:
    """Make a table without geometry, with row numbers in ``key``, or add the columns it lacks.

    ``declarations`` has what follows each column's name in SQL, such as "TEXT DEFAULT 'none'".
    """
    if table not in table_names(database):
        template = "CREATE TABLE {} ({} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL)"
        database.execute(sql(template, table, key))
        entry = {"table_name": table, "data_type": "attributes", "identifier": table}
        insert_record(database, "gpkg_contents", entry)

    existing = {column.name.lower() for column in table_columns(database, table)}
    for name, declaration in declarations.items():
        if name.lower() not in existing:
            database.execute(sql("ALTER TABLE {} ADD COLUMN {} ", table, name) + declaration)


def create_like(database: Connection, source: Connection, table: str) -> None:
    """Create a table as the ``source`` file defines it, without rows, unless it exists already."""
    if table not in table_names(database):
        query = "SELECT sql FROM sqlite_master WHERE name = ?"
        (statement,) = source.execute(query, (table,)).fetchone()
        database.execute(statement)


def standard_version(database: Connection) -> tuple[int, int]:
    """The version of the GeoPackage standard that a file follows, such as (1, 4)."""
    (application_id,) = database.execute("PRAGMA application_id").fetchone()
    if application_id in _EARLY_VERSIONS:
        return _EARLY_VERSIONS[application_id]

    (number,) = database.execute("PRAGMA user_version").fetchone()  # 10400 for 1.4.0.
    major = number // 10_000
    minor = number // 100 % 100
    return major, minor


@contextmanager
def open_for_reading(path: Path, seconds: float | None = None) -> Iterator[Connection]:
    """Read the file as it is at one moment, waiting for ``seconds`` if it is locked."""
    try:
        if not path.is_file():
            raise InputError(tr("{file}: there is no such file.", file=path))
        if not os.access(path, os.R_OK):
            raise unreadable(path.name, tr("permission is denied"))

        with (
            _explaining_locks(path),
            closing(_begin_reading(path, seconds or LOCK_SECONDS)) as database,
        ):
            yield database
    except (sqlite3.Error, OSError) as error:
        raise unreadable(path.name, error) from error


def _begin_reading(path: Path, seconds: float) -> Connection:
    database = sqlite3.connect(path, timeout=seconds, isolation_level=None)
    try:
        database.execute("BEGIN")
        table_names(database)  # The transaction only takes its lock at the first read.
    except sqlite3.Error as error:
        database.close()
        if "locked" in str(error) or not _is_frozen(path):
            raise
        # A file left in write-ahead mode needs side files, which a read-only folder refuses.
        address = "file:///" + url_quote(path.absolute().as_posix().removeprefix("/"))
        return sqlite3.connect(address + "?immutable=1", uri=True)
    return database


def _is_frozen(path: Path) -> bool:
    """Whether the file lies in a read-only folder, with no changes waiting in a write-ahead log."""
    return not os.access(path.parent, os.W_OK) and not os.path.exists(f"{path}-wal")


@contextmanager
def transaction(path: Path) -> Iterator[Connection]:
    """Change the file: all changes stand or fall together, and nobody else writes meanwhile."""
    with (
        explaining_write_errors(path),
        _explaining_locks(path),
        closing(sqlite3.connect(path, timeout=LOCK_SECONDS, isolation_level=None)) as database,
    ):
        database.execute("BEGIN IMMEDIATE")
        if "gpkg_contents" not in table_names(database):
            raise sqlite3.DatabaseError(tr("it is not a GeoPackage"))
        yield database
        database.execute("COMMIT")


@contextmanager
def _explaining_locks(path: Path) -> Iterator[None]:
    """Turn SQLite's "database is locked" into a message that says what to do."""
    try:
        yield
    except sqlite3.OperationalError as error:
        if "locked" not in str(error):
            raise
        text = tr("{file} is locked: another program is writing to it. Try again when it is done.")
        raise InputError(text.format(file=path.name)) from error


def copy_database(source: Connection, target: Path) -> None:
    """Copy a database to a new file, with what still waits in its write-ahead log."""
    with explaining_write_errors(target), closing(sqlite3.connect(target)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
