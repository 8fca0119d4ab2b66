"""The triggers that keep a layer's spatial index up to date, as GeoPackage 1.4 has them.

Layers are staged as version 1.2, which is all that an older GDAL can write. Version 1.4 forbids two
of their triggers, ``update1`` and ``update3``, and has ``update5`` to ``update7`` in their place.
"""

from __future__ import annotations

from sqlite3 import Connection

from .database import FID_COLUMN, GEOMETRY_COLUMN, sql, standard_version, table_names
from .stored_table import spatial_index_name

_FIRST_VERSION_WITH_NEW_TRIGGERS = (1, 4)
_RETIRED_TRIGGERS = ("update1", "update3")

# In these pieces {0} is the trigger, {1} the layer, {2} its index, {3} its key, {4} its geometry.
_HAS_SHAPE = "(NEW.{4} NOTNULL AND NOT ST_IsEmpty(NEW.{4}))"
_HAD_SHAPE = "(OLD.{4} NOTNULL AND NOT ST_IsEmpty(OLD.{4}))"
_HAD_NO_SHAPE = "(OLD.{4} ISNULL OR ST_IsEmpty(OLD.{4}))"
_NEW_BOX = "(NEW.{3}, ST_MinX(NEW.{4}), ST_MaxX(NEW.{4}), ST_MinY(NEW.{4}), ST_MaxY(NEW.{4}))"

_TRIGGERS = {
    # A row gets another number.
    "update5": (
        "CREATE TRIGGER {0} AFTER UPDATE ON {1}",
        "WHEN OLD.{3} != NEW.{3} AND",
        _HAS_SHAPE,
        "BEGIN DELETE FROM {2} WHERE id = OLD.{3};",
        "INSERT OR REPLACE INTO {2} VALUES",
        _NEW_BOX,
        "; END",
    ),
    # A shape is changed.
    "update6": (
        "CREATE TRIGGER {0} AFTER UPDATE OF {4} ON {1}",
        "WHEN OLD.{3} = NEW.{3} AND",
        _HAS_SHAPE,
        "AND",
        _HAD_SHAPE,
        "BEGIN UPDATE {2} SET minx = ST_MinX(NEW.{4}), maxx = ST_MaxX(NEW.{4}),",
        "miny = ST_MinY(NEW.{4}), maxy = ST_MaxY(NEW.{4}) WHERE id = NEW.{3}; END",
    ),
    # A row that had no shape gets one.
    "update7": (
        "CREATE TRIGGER {0} AFTER UPDATE OF {4} ON {1}",
        "WHEN OLD.{3} = NEW.{3} AND",
        _HAS_SHAPE,
        "AND",
        _HAD_NO_SHAPE,
        "BEGIN INSERT INTO {2} VALUES",
        _NEW_BOX,
        "; END",
    ),
}


def fit_index_triggers(database: Connection, table: str) -> None:
    """Give a layer that came from staging the triggers that its new file's version asks for."""
    index = spatial_index_name(table)
    if standard_version(database) < _FIRST_VERSION_WITH_NEW_TRIGGERS:
        return
    if index.lower() not in table_names(database):
        return

    for ending in (*_RETIRED_TRIGGERS, *_TRIGGERS):
        database.execute(sql("DROP TRIGGER IF EXISTS {}", f"{index}_{ending}"))
    for ending, pieces in _TRIGGERS.items():
        database.execute(
            sql(" ".join(pieces), f"{index}_{ending}", table, index, FID_COLUMN, GEOMETRY_COLUMN)
        )
