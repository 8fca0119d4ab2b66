"""The study's list of its layers: which they are, and which of their columns are ours."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from .database import CATALOGUE, KEY, Database, ensure_table, insert, records, sql, table_names
from .layers import Layer
from .merge import Stored

_COLUMNS = ("name", "kind", "title", "about", "asked", "columns")
# Release 1.0.0 did not list its columns. These are the ones that it wrote.
_FIRST_COLUMNS = {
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


class Catalogue:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.rows = {row["name"]: row for row in records(database, CATALOGUE)}
        self._ours = {name: self._columns(row) for name, row in self.rows.items()}
        self._rewritten: set[str] = set()

    def names(self) -> set[str]:
        return set(self.rows)

    def _columns(self, row: Mapping[str, Any]) -> list[str]:
        def there(table: str) -> list[str]:
            return [info[1] for info in self.database.execute(sql("PRAGMA table_info({})", table))]

        if row.get("columns"):
            return json.loads(row["columns"])
        ours = _FIRST_COLUMNS.get(row["kind"], "").split() or there(row["name"])
        if row["kind"] == "network":
            ours += [name + ending for name in there("bnd_links") for ending in ("", "_input")]
        if row["kind"] == "comparison":
            ours += [name.replace("network_", "in_", 1) for name in self.rows]
        return [name for name in there(row["name"]) if name in ours and name not in (KEY, "geom")]

    def table(self, name: str, columns: list[str]) -> Stored | None:
        """A table as it is stored. If it is not listed, these ``columns`` count as ours."""
        if name.lower() not in table_names(self.database):
            return None
        ours = self._ours.get(name, columns)
        return Stored(self.database, name, ours + ["title"] * (name == "scenarios"))

    def note(self, name: str, columns: list[str], rewritten: bool) -> None:
        """Record which columns of a table are ours now."""
        self._ours[name] = columns
        self._rewritten |= {name} if rewritten else set()

    def write(self, layers: Sequence[Layer], asked: Mapping[str, str | None]) -> None:
        before = [tuple(map(row.get, _COLUMNS)) for row in self.rows.values()]
        standing = {n: row.get("asked") for n, row in self.rows.items() if n not in self._rewritten}
        rows = [
            (
                *(layer.name, layer.kind, layer.title, json.dumps(layer.about)),
                asked.get(layer.name, standing.get(layer.name)),
                json.dumps(self._ours[layer.name], ensure_ascii=False),
            )
            for layer in layers
        ]
        if rows != before:
            ensure_table(self.database, CATALOGUE, KEY, dict.fromkeys(_COLUMNS, "TEXT"))
            self.database.execute("DELETE FROM bnd_layers")
            insert(self.database, CATALOGUE, _COLUMNS, rows)
