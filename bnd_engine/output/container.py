"""Writes layers into a GeoPackage in one transaction, and leaves all else in it as it is."""

from __future__ import annotations

import hashlib
import os
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from pyogrio import errors

from ..model.errors import InputError
from ..support.folders import scratch_folder
from ..support.language import tr
from . import merge
from .catalogue import Catalogue
from .database import Database, ensure_table, insert, records, table_names, transaction
from .files import check_target, replace_file, writing
from .layers import Layer
from .qml import style_xml
from .staging import SYSTEMS, stage

_STYLE_COLUMNS = {
    **dict.fromkeys(("f_table_catalog", "f_table_schema", "f_table_name"), "TEXT"),
    **dict.fromkeys(("f_geometry_column", "styleName", "styleQML", "styleSLD"), "TEXT"),
    "useAsDefault": "BOOLEAN",
    **dict.fromkeys(("description", "owner", "ui"), "TEXT"),
    "update_time": "DATETIME",
}
_KEY_WIDTH = dict.fromkeys(("today", "traffic", "moved"), 2) | {
    "three_part": 2,
    "users": 3,
    "demand": 2,
    "findings": 3,
    "counts": 3,
}
_EDITED_BY_HAND = ("scenarios", "comparison", "network")


def _signed(style: str) -> str:
    return f"{style}<!--{hashlib.sha256(style.encode()).hexdigest()[:12]}-->"


def _is_our_style(row: Mapping[str, str]) -> bool:
    """Whether nobody has saved over it. Release 1.0.0 signed none; QGIS starts with a DOCTYPE."""
    text = row["styleQML"] or ""
    bare = re.sub(r"<!--\w{12}-->$", "", text)
    untouched = text == _signed(bare) if bare != text else text.startswith('<qgis version="3.22.0"')
    return row["styleName"] == "bnd" and untouched


def _restyle(database: Database, name: str, layer: Layer | None) -> None:
    """Renew or remove our style of a table. The user's styles stay, and stay the default."""
    style = ""
    if layer and layer.symbols:
        style = _signed(style_xml(layer.symbols, layer.shape, layer.kind == "nodes"))
        ensure_table(database, "layer_styles", "id", _STYLE_COLUMNS)
    rows = [row for row in records(database, "layer_styles") if row["f_table_name"] == name]
    ours = [row for row in rows if _is_our_style(row)]
    if [row["styleQML"] for row in ours] == [style]:
        return
    for row in ours:
        database.execute("DELETE FROM layer_styles WHERE id = ?", (row["id"],))
    theirs = [row for row in rows if row not in ours]
    if layer and style and all(row["styleName"] != "bnd" for row in theirs):
        default = not any(row["useAsDefault"] for row in theirs)
        values = ("", "", name, "geom", "bnd", style, "", default, layer.title, "", "", None)
        insert(database, "layer_styles", list(_STYLE_COLUMNS), [values])


def _carry_styles(database: Database, source: Database, names: Collection[str]) -> None:
    there = {(r["f_table_name"], r["styleName"]): r for r in records(database, "layer_styles")}
    for row in records(source, "layer_styles"):
        twin = there.get((table := row["f_table_name"], row["styleName"]))
        if table in names and not _is_our_style(row) and (not twin or _is_our_style(twin)):
            ensure_table(database, "layer_styles", "id", _STYLE_COLUMNS)
            database.execute("DELETE FROM layer_styles WHERE id = ?", (twin and twin["id"],))
            if row["useAsDefault"]:
                unset = "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?"
                database.execute(unset, (table,))
            insert(
                database, "layer_styles", list(_STYLE_COLUMNS), [list(map(row.get, _STYLE_COLUMNS))]
            )


def _share_systems(database: Database, staged: Database) -> None:
    known, rows = {row["srs_id"] for row in records(database, SYSTEMS)}, records(staged, SYSTEMS)
    for row in (row for row in rows if row["srs_id"] not in known):
        ensure_table(database, SYSTEMS, "", dict.fromkeys(row, "TEXT DEFAULT 'undefined'"))
        insert(database, SYSTEMS, list(row), [list(row.values())])


class Container:
    """A GeoPackage in mid-transaction. ``set_aside`` counts user's values that lost their row."""

    def __init__(self, target: Path, folder: Path, database: Database | None) -> None:
        self.target, self.scratch, self.database = target, folder / "work.gpkg", database
        self.set_aside = 0

    def write(
        self,
        layers: Sequence[Layer],
        study: Sequence[Layer] | None = None,
        asked: Mapping[str, str | None] | None = None,
        source: Database | None = None,
    ) -> None:
        """Write ``layers``. Given all those of a ``study``, list them and remove its former ones.

        ``asked`` has the arguments behind some layers. The user's columns and styles in the
        ``source`` file come along.
        """
        stage(self.scratch, layers, self.database)
        with closing(sqlite3.connect(self.scratch, isolation_level=None)) as staged:
            staged.executescript("PRAGMA synchronous = OFF; BEGIN")
            database = self.database or staged
            listed, origin = Catalogue(database), Catalogue(source or database)
            if self.database:
                self._refuse_clashes(database, layers, listed, study is not None)
                _share_systems(database, staged)
            in_part = study is not None and len(layers) < len(study)
            for layer in layers:
                self._merge(staged, layer, (listed, origin if source else None), in_part)
                _restyle(database, layer.name, layer)
            if source:
                _carry_styles(database, source, [layer.name for layer in layers])
            if study is not None:
                for name in listed.names() - {layer.name for layer in study}:
                    self._remove(database, name, listed)
                listed.write(study, asked or {})
            staged.execute("COMMIT")

    def _refuse_clashes(
        self, database: Database, layers: Sequence[Layer], listed: Catalogue, in_study: bool
    ) -> None:
        there = table_names(database) - {name.lower() for name in listed.names()}
        for layer in layers:
            if layer.name.lower() in there and (in_study or not layer.name.startswith("bnd_")):
                text = tr(
                    '{file} has a layer "{name}" of its own. Rename it, or choose another file.'
                )
                raise InputError(text.format(file=self.target.name, name=layer.name.lower()))

    def _merge(
        self,
        staged: Database,
        layer: Layer,
        lists: tuple[Catalogue, Catalogue | None],
        in_part: bool,
    ) -> None:
        columns = [name for name in layer.frame.columns if name != "geometry"]
        old = lists[0].table(layer.name, columns) if self.database else None
        other = lists[1].table(layer.name, columns) if lists[1] else None
        theirs = {name.lower() for table in (old, other) if table for name in table.theirs}
        changed = True
        if self.database or theirs:
            # Under another problem the same id may stand for another road.
            key = columns[: _KEY_WIDTH.get(layer.kind, 1)] + ["geom"] * (not in_part)
            new, stable = (
                merge.Stored(staged, layer.name),
                in_part and layer.kind in _EDITED_BY_HAND,
            )
            database = self.database or staged
            changed, aside = merge.merge(database, staged, new, (old, other), key, stable)
            self.set_aside += aside
        lists[0].note(layer.name, [name for name in columns if name.lower() not in theirs], changed)

    def _remove(self, database: Database, name: str, listed: Catalogue) -> None:
        if (old := listed.table(name, [])) is not None:
            key = [column for column in old.types if column not in (merge.KEY, "geom")]
            width = _KEY_WIDTH.get(listed.rows[name]["kind"], 1)
            self.set_aside += merge.set_aside(database, old, old.rows, key[:width])
        merge.drop(database, name)
        _restyle(database, name, None)


@contextmanager
def changing(path: str | os.PathLike[str]) -> Iterator[Container]:
    """Lock a GeoPackage, or start a new one. After an error the file is as it was."""
    target = check_target(path)
    with (
        writing(target, errors.DataSourceError, errors.DataLayerError),
        scratch_folder() as folder,
    ):
        if target.exists() and target.stat().st_size:
            with transaction(target) as database:
                yield Container(target, Path(folder), database)
        else:
            yield (container := Container(target, Path(folder), None))
            replace_file(target, container.scratch)


def write_layer(path: str | os.PathLike[str], layer: Layer) -> None:
    """Add one layer that is no part of a study."""
    with changing(path) as container:
        container.write([layer])
