"""Writes layers into a GeoPackage in one transaction, and leaves all else in it as it is.

GDAL first writes the layers to a scratch file, where they are *staged*. From there SQLite merges
them into the user's file. If that file does not exist yet, the scratch file becomes it.
The *catalogue* is the table that lists the study's layers, and the columns that we wrote in each.
"""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from sqlite3 import Connection

from pyogrio.errors import DataLayerError, DataSourceError

from ...model.errors import InputError
from ...support.folders import scratch_folder
from ...support.language import tr
from ..files import explaining_write_errors, replace_file, require_writable
from ..layers.study_layers import Layer
from .catalogue import Catalogue
from .crs_table import copy_new_crs_definitions
from .database import FID_COLUMN, GEOMETRY_COLUMN, Record, read_rows, table_names, transaction
from .merge import Merge, keep_orphaned_values, remove_table
from .staging import stage_layers
from .stored_table import StoredTable
from .styles import copy_user_styles, remove_style, renew_style

# How many of a layer's first columns say what a row is about, where the first is not enough.
_KEY_LENGTHS = {
    "today": 2,
    "traffic": 2,
    "moved": 2,
    "three_part": 2,
    "demand": 2,
    "benefit_roads": 2,
    "users": 3,
    "findings": 3,
    "counts": 3,
}

# The kinds of layer in which the user may have unsaved edits while a question is answered.
_KINDS_EDITED_BY_HAND = ("scenarios", "comparison", "network")


def write_layer(path: str | os.PathLike[str], layer: Layer) -> None:
    """Add one layer that is no part of a study."""
    with open_for_writing(path) as container:
        container.write([layer])


@contextmanager
def open_for_writing(path: str | os.PathLike[str]) -> Iterator[Container]:
    """Lock a GeoPackage, or start a new one. After an error the file is as it was."""
    target = require_writable(path)
    with (
        explaining_write_errors(target, DataSourceError, DataLayerError),
        scratch_folder() as folder,
    ):
        scratch = Path(folder, "work.gpkg")
        if target.exists() and target.stat().st_size:
            with transaction(target) as database:
                yield Container(target, scratch, database)
        else:
            yield Container(target, scratch, database=None)
            replace_file(target, scratch)


class Container:
    """A GeoPackage in mid-transaction. ``database`` is None if the file is new.

    ``orphaned_value_count`` counts the user's values that have lost their row.
    """

    def __init__(self, target: Path, scratch: Path, database: Connection | None) -> None:
        self.database = database
        self.orphaned_value_count = 0
        self._target = target
        self._scratch = scratch

    def read_rows(self, table: str) -> list[Record]:
        """A table's rows; none if the file is new or has no such table."""
        return [] if self.database is None else read_rows(self.database, table)

    def write(self, layers: Sequence[Layer]) -> None:
        """Write layers that are no part of a study."""
        with self._staging(layers) as writer:
            foreign = [layer for layer in layers if not self._may_replace(layer.name)]
            self._refuse_name_clashes(foreign, writer.catalogue)
            writer.write(layers)

    def _may_replace(self, name: str) -> bool:
        """Such a layer is never listed. Only its prefix, or a column, shows that we wrote it."""
        if name.startswith("bnd_") or self.database is None:
            return True
        columns = self.database.execute("SELECT name FROM pragma_table_info(?)", (name,))
        return ("long_section",) in columns.fetchall()

    def write_study(
        self,
        layers: Sequence[Layer],
        *,
        changed: Sequence[Layer],
        questions: Mapping[str, str | None],
        template: Connection | None = None,
    ) -> None:
        """Make ``layers`` the file's study. Only the ``changed`` layers are written anew.

        A former layer of the study that is not in ``layers`` is removed. ``questions`` has the
        arguments behind some layers. The columns and styles that the user has added in the
        ``template`` file come along.
        """
        with self._staging(changed, template) as writer:
            self._refuse_name_clashes(changed, writer.catalogue)
            # A new problem changes every layer.
            writer.write(changed, is_same_problem=len(changed) < len(layers))

            for name in writer.catalogue.names() - {layer.name for layer in layers}:
                writer.remove(name)
            writer.catalogue.write(layers, questions)

    @contextmanager
    def _staging(
        self, layers: Sequence[Layer], template: Connection | None = None
    ) -> Iterator[_LayerWriter]:
        """Stage the layers, and give the writer that takes them from there."""
        stage_layers(self._scratch, layers, self.database)
        with closing(sqlite3.connect(self._scratch, isolation_level=None)) as staged:
            staged.executescript("PRAGMA synchronous = OFF; BEGIN")
            writer = _LayerWriter(staged, self.database, template)
            yield writer
            staged.execute("COMMIT")
        self.orphaned_value_count += writer.orphaned_value_count

    def _refuse_name_clashes(self, layers: Sequence[Layer], catalogue: Catalogue) -> None:
        """Refuse to write over a table that the catalogue does not list."""
        if self.database is None:
            return

        unlisted = table_names(self.database) - {name.lower() for name in catalogue.names()}
        for layer in layers:
            name = layer.name.lower()
            if name in unlisted:
                text = tr(
                    '{file} has a layer "{name}" of its own. Rename it, or choose another file.'
                )
                raise InputError(text.format(file=self._target.name, name=name))


class _LayerWriter:
    """Takes staged layers into the ``existing`` file, or else finishes them where they are."""

    def __init__(
        self, staged: Connection, existing: Connection | None, template: Connection | None
    ) -> None:
        self._staged = staged
        self._is_new_file = existing is None
        self._database = staged if existing is None else existing
        self.catalogue = Catalogue(self._database)
        self._template = template
        self._template_catalogue = None if template is None else Catalogue(template)
        self.orphaned_value_count = 0

    def write(self, layers: Sequence[Layer], *, is_same_problem: bool = False) -> None:
        """Write layers and their styles. ``is_same_problem`` if they update the file's study."""
        if not self._is_new_file:
            copy_new_crs_definitions(self._database, self._staged)

        for layer in layers:
            self._write_table(layer, is_same_problem=is_same_problem)
            renew_style(self._database, layer)

        if self._template is not None:
            copy_user_styles(self._database, self._template, [layer.name for layer in layers])

    def remove(self, name: str) -> None:
        """Remove a listed layer, and keep the user's values in it as orphaned values."""
        table = self.catalogue.read_table(name)
        if table is not None:
            columns = [
                column
                for column in table.declarations
                if column not in (FID_COLUMN, GEOMETRY_COLUMN)
            ]
            key = _key_columns(self.catalogue.kind_of(name), columns)
            self.orphaned_value_count += keep_orphaned_values(
                self._database, table, table.rows, key
            )

        remove_table(self._database, name)
        remove_style(self._database, name)

    def _write_table(self, layer: Layer, *, is_same_problem: bool) -> None:
        old = None
        if not self._is_new_file:
            old = self.catalogue.read_table(layer.name, layer.columns)
        template = None
        if self._template_catalogue is not None:
            template = self._template_catalogue.read_table(layer.name, layer.columns)

        user_columns = _user_columns(old) | _user_columns(template)
        if self._is_new_file and not user_columns:
            is_rewritten = True  # The staged table is all that is needed.
        else:
            is_rewritten = self._merge(layer, old, template, is_same_problem=is_same_problem)

        our_columns = [name for name in layer.columns if name.lower() not in user_columns]
        self.catalogue.update(layer.name, our_columns, is_rewritten=is_rewritten)

    def _merge(
        self,
        layer: Layer,
        old: StoredTable | None,
        template: StoredTable | None,
        *,
        is_same_problem: bool,
    ) -> bool:
        """Write a layer with the user's columns. Returns False if the file already had it so."""
        key = _key_columns(layer.kind, layer.columns)
        if not is_same_problem:
            key.append(
                GEOMETRY_COLUMN
            )  # Under another problem the same id may stand for another link.

        merge = Merge(StoredTable(self._staged, layer.name), key)
        if template is not None:
            merge.take_user_columns(template)

        if old is not None:  # The file's own values come last, and so win.
            unmatched_rows = merge.take_user_columns(old)
            self.orphaned_value_count += keep_orphaned_values(
                self._database, old, unmatched_rows, key
            )
            if is_same_problem and layer.kind in _KINDS_EDITED_BY_HAND:
                merge.take_row_numbers(old)
            if merge.equals(old):
                return False

        merge.write(self._database, self._staged, old)
        return True


def _key_columns(kind: str, columns: list[str]) -> list[str]:
    """The columns that say what a row of this kind of layer is about."""
    return columns[: _KEY_LENGTHS.get(kind, 1)]


def _user_columns(table: StoredTable | None) -> set[str]:
    """The columns that the user has added to a table, in lower case."""
    if table is None:
        return set()
    return {name.lower() for name in table.user_columns}
