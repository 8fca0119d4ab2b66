"""What a study's GeoPackage holds, read without opening a QGIS layer."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...bnd_engine.model.errors import InputError, require_study
from ...bnd_engine.model.facts import Facts
from ...bnd_engine.output.database import CATALOGUE, records, snapshot, sql
from ...bnd_engine.output.headings import headings
from ...bnd_engine.support.language import tr
from ..widgets.tables import Row

PATIENCE = 2.0  # Seconds for which QGIS may stand still while a file is locked.
BACKGROUND = ("nodes", "links", "connectors")
OVERALL = ("comparison", "stage_links", "three_part", "counts", "today")  # Of no single scenario.
OF_A_SCENARIO = ("network", "difference", "appraisal", "zones", "robustness", "traffic", "moved")


@dataclass(frozen=True)
class Entry:
    """A row of the file's catalogue. ``revision`` changes whenever its table is written."""

    name: str
    kind: str
    title: str
    about: tuple[str, ...]
    revision: str

    @property
    def scenario(self) -> str | None:
        """The scenario that its map shows."""
        return self.about[-1] if self.about and self.kind in OF_A_SCENARIO else None


def stamp(path: Path) -> object:
    """What changes when a file, or a GeoPackage's log, is written."""
    try:
        found = [part.stat() for part in (path, Path(f"{path}-wal")) if part.exists()]
    except OSError:
        return None
    return [(item.st_mtime_ns, item.st_size) for item in found if item.st_size]


def is_study(path: Path) -> bool:
    try:
        with snapshot(path, PATIENCE) as database:
            return bool(records(database, CATALOGUE))
    except InputError:
        return False


class Results:
    """Read again after every change to the file."""

    def __init__(self, path: Path) -> None:
        self.path, self.stamp = path, stamp(path)
        self._tables: dict[str, list[Row]] = {}
        with snapshot(path, PATIENCE) as database:
            try:
                self._read(database)
            except (KeyError, TypeError, json.JSONDecodeError) as error:
                text = tr("{file}: a part of the study is missing or has been changed: {reason}")
                raise InputError(text.format(file=path.name, reason=error)) from error

    def _read(self, database: Any) -> None:
        self.stored = {r["key"]: json.loads(r["value"]) for r in records(database, "bnd_settings")}
        require_study(self.stored, self.path.name)
        self.facts = Facts.from_settings(self.stored["settings"])
        self.headings = headings(self.facts, self.stored["minutes_per_unit"])
        written = dict(database.execute("SELECT table_name, last_change FROM gpkg_contents"))
        self.entries = [
            Entry(name, row["kind"], row["title"], tuple(json.loads(row["about"])), written[name])
            for row in records(database, CATALOGUE)
            if (name := row["name"]) in written
        ]
        place = {entry.name: at for at, entry in enumerate(self.entries)}
        self.scenarios = records(database, "scenarios")
        self.scenarios.sort(key=lambda row: place.get(f"network_{row['name']}", len(place)))
        if not self.scenarios:
            raise KeyError("scenarios")
        total = database.execute(sql("SELECT total(cost) FROM {}", "bnd_model_projects"))
        (self.cost_of_everything,) = total.fetchone()
        choices = sql("SELECT count(*) FROM {} WHERE cost > 0 AND forced = 0", "bnd_model_projects")
        (self.candidate_count,) = database.execute(choices).fetchone()

    def find(self, kind: str, *about: str) -> Entry | None:
        """The newest table of a kind, about these scenarios if any are named."""
        found = (e for e in reversed(self.entries) if e.kind == kind and about in ((), e.about))
        return next(found, None)

    def entry(self, name: str) -> Entry | None:
        return next((entry for entry in self.entries if entry.name == name), None)

    def table(self, kind: str, *about: str) -> list[Row]:
        if (entry := self.find(kind, *about)) and entry.name not in self._tables:
            with snapshot(self.path, PATIENCE) as database:
                self._tables[entry.name] = records(database, entry.name)
        return self._tables[entry.name] if entry else []

    def title(self, scenario: str) -> str:
        entry = self.find("network", scenario)
        return entry.title if entry else scenario

    @property
    def is_congested(self) -> bool:
        return bool(self.stored.get("congested"))

    def economics(self) -> Row:
        """The money values last used, with the outcome; empty if there are none."""
        return next(iter(self.table("economics")), {})

    def unit_cost(self) -> float | None:
        return self.economics().get("unit_cost") or self.stored["settings"].get("unit_cost")

    def titled(self, rows: list[Row]) -> list[Row]:
        """Rows about scenarios, with the titles that those have now."""
        return [
            row | {"title": self.title(row["name"])} if row.get("name") else row for row in rows
        ]

    def budgets(self) -> list[float]:
        return sorted({row["budget"] for row in self.scenarios})
