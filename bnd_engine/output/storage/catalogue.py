"""The study's list of its layers: which they are, and which of their columns are ours.

*Our* columns are the ones that this package writes. A column that is not listed was added
by the user, and must outlive the rewriting of its layer.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from sqlite3 import Connection
from typing import NamedTuple

from ..layers.study_layers import Layer
from .database import (
    CATALOGUE_TABLE,
    FID_COLUMN,
    GEOMETRY_COLUMN,
    Record,
    ensure_table,
    insert,
    read_rows,
    table_columns,
    table_names,
)
from .stored_table import StoredTable

# Release 1.0.0 did not list its columns. It wrote these, by kind of layer.
_FIRST_RELEASE_COLUMNS = {
    "network": "link_id built flow flow_expressway flow_general",
    "comparison": "link_id built_from dropped_at",
    "scenarios": "name method budget design_cost routing_cost travel_time saving saving_share "
    "vehicle_km expressway_share lower_bound gap gain_over_greedy2 seconds relative links_built "
    "selected notes title",
    "curve": "budget routing_cost",
    "difference": "link_id label change flow_before flow_after flow_change",
    "appraisal": "link_id label built cost value value_per_cost essential flow",
    "users": "link_id origin destination demand",
    "zones": "node_id label trips minutes_before minutes_after minutes_saved saved_share",
    "stages": "stage budget design_cost links_added routing_cost unstaged_routing_cost penalty gap",
    "stage_links": "link_id label stage budget",
    "robustness": "link_id label chosen built",
    "regret": "name runs mean_regret worst_regret over_budget_share infeasible_runs demand_spread "
    "cost_spread seed",
    "three_part": "link_id part design_cost hours",
}


class _Entry(NamedTuple):
    """A row of the catalogue. Its fields are the table's columns."""

    name: str
    kind: str
    title: str
    about: str  # The names of the scenarios that the layer is about, as JSON.
    asked: str | None  # The arguments of the question that the layer answers.
    columns: str  # The names of our columns, as JSON.


class Catalogue:
    """The list as the file had it on opening, and the changes that are still to be written."""

    def __init__(self, database: Connection) -> None:
        self._database = database
        self._rows = {row["name"]: row for row in read_rows(database, CATALOGUE_TABLE)}
        self._our_columns = {name: self._listed_columns(row) for name, row in self._rows.items()}
        self._rewritten_tables: set[str] = set()

    def names(self) -> set[str]:
        return set(self._rows)

    def kind_of(self, name: str) -> str:
        return self._rows[name]["kind"]

    def read_table(self, name: str, columns_if_unlisted: Sequence[str] = ()) -> StoredTable | None:
        """A table that knows which columns are the user's; None if the file lacks it."""
        if name.lower() not in table_names(self._database):
            return None

        our_columns = list(self._our_columns.get(name, columns_if_unlisted))
        if name == "scenarios":  # Its titles are ours, even where they are not listed.
            our_columns.append("title")
        return StoredTable(self._database, name, our_columns)

    def update(self, name: str, our_columns: list[str], *, is_rewritten: bool) -> None:
        """Record which columns of a table are ours, and whether its contents have changed."""
        self._our_columns[name] = our_columns
        if is_rewritten:
            self._rewritten_tables.add(name)

    def write(self, layers: Sequence[Layer], questions: Mapping[str, str | None]) -> None:
        """List exactly these layers. ``questions`` has the arguments behind the new answers."""
        old_entries = [tuple(map(row.get, _Entry._fields)) for row in self._rows.values()]
        entries = [self._entry(layer, questions) for layer in layers]
        if entries == old_entries:
            return

        ensure_table(
            self._database, CATALOGUE_TABLE, FID_COLUMN, dict.fromkeys(_Entry._fields, "TEXT")
        )
        self._database.execute("DELETE FROM bnd_layers")
        insert(self._database, CATALOGUE_TABLE, _Entry._fields, entries)

    def _entry(self, layer: Layer, questions: Mapping[str, str | None]) -> _Entry:
        return _Entry(
            name=layer.name,
            kind=layer.kind,
            title=layer.title,
            about=json.dumps(layer.about),
            asked=questions.get(layer.name, self._stored_question(layer.name)),
            columns=json.dumps(self._our_columns[layer.name], ensure_ascii=False),
        )

    def _stored_question(self, name: str) -> str | None:
        """The arguments that a layer was stored with, unless it has been rewritten since."""
        if name not in self._rows or name in self._rewritten_tables:
            return None
        return self._rows[name].get("asked")

    def _listed_columns(self, row: Record) -> list[str]:
        if row.get("columns"):
            return json.loads(row["columns"])
        return self._first_release_columns(row["name"], row["kind"])

    def _first_release_columns(self, table: str, kind: str) -> list[str]:
        """The columns of a table that release 1.0.0 would have written."""
        present = [
            name for name in self._column_names(table) if name not in (FID_COLUMN, GEOMETRY_COLUMN)
        ]
        if kind not in _FIRST_RELEASE_COLUMNS:
            return present

        ours = _FIRST_RELEASE_COLUMNS[kind].split()
        if kind == "network":  # It repeats the input's columns, renamed where they clash.
            for name in self._column_names("bnd_links"):
                ours += [name, f"{name}_input"]
        if kind == "comparison":  # It has a column for each scenario.
            ours += [name.replace("network_", "in_", 1) for name in self._rows]
        return [name for name in present if name in ours]

    def _column_names(self, table: str) -> list[str]:
        return [column.name for column in table_columns(self._database, table)]
