"""What a study's GeoPackage holds, read without opening a QGIS layer.

The file's *catalogue* has an *entry* for each table of results. An entry's *kind* says what the
table answers, such as "network" or "zones". A *map* is a table that is drawn as a layer.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from ...bnd_engine.model.errors import InputError, require_study
from ...bnd_engine.model.facts import Facts
from ...bnd_engine.output.storage.database import CATALOGUE_TABLE, open_for_reading, read_rows, sql
from ...bnd_engine.output.text.choice import with_verdicts
from ...bnd_engine.output.text.headings import Cell, headings
from ...bnd_engine.output.text.proof import Terms
from ...bnd_engine.output.text.verdict import Verdict, verdict_of
from ...bnd_engine.support.language import tr
from ..widgets.tables import Row

LOCK_WAIT_SECONDS = 2.0  # For so long QGIS may stand still while a file is locked.

LINKS_TABLE = "bnd_links"  # Every link of the study, built or not.

# The kinds of table that are layers. The background is always on, under one of the maps.
_BACKGROUND_KINDS = ("nodes", "links", "connectors")
_STUDY_MAP_KINDS = (
    "comparison",
    "stage_links",
    "three_part",
    "counts",
    "today",  # The traffic with nothing built.
)
_SCENARIO_MAP_KINDS = (
    "network",
    "difference",
    "appraisal",
    "zones",
    "robustness",
    "traffic",  # The traffic once the scenario is built.
    "closures",  # Without a scenario, those of today's roads.
    "moved",  # How that differs from today's.
)


@dataclass(frozen=True)
class CatalogueEntry:
    """A row of the file's catalogue, which describes one table."""

    name: str  # The table's name in the file.
    kind: str
    title: str
    about_scenarios: tuple[str, ...]  # The names of the scenarios that the table is about.
    revision: str  # It changes whenever the table is written.

    @property
    def is_background(self) -> bool:
        return self.kind in _BACKGROUND_KINDS

    @property
    def is_map(self) -> bool:
        """Whether it is an answer that is drawn over the background."""
        return self.kind in _STUDY_MAP_KINDS or self.kind in _SCENARIO_MAP_KINDS

    @property
    def scenario(self) -> str | None:
        """The scenario that its map shows; None for a map of the whole study."""
        if self.about_scenarios and self.kind in _SCENARIO_MAP_KINDS:
            return self.about_scenarios[-1]  # Of a difference, the scenario that it leads to.
        return None


def file_stamp(path: Path) -> object:
    """A value that changes when a file, or a GeoPackage's write-ahead log, is written."""
    log = Path(f"{path}-wal")
    try:
        statuses = [file.stat() for file in (path, log) if file.exists()]
    except OSError:
        return None
    return [(status.st_mtime_ns, status.st_size) for status in statuses if status.st_size]


def is_study(path: Path) -> bool:
    """Whether a file can be read, and has a study's catalogue."""
    try:
        with open_for_reading(path, LOCK_WAIT_SECONDS) as database:
            return bool(read_rows(database, CATALOGUE_TABLE))
    except InputError:
        return False


class Results:
    """A study's file as it was at one moment. Make a new one after every change to the file.

    ``stored_values`` has the study's settings by key, ``entries`` its catalogue, and ``scenarios``
    a row of figures for each scenario. Other tables are read when they are first asked for.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stamp = file_stamp(path)
        self._tables: dict[str, list[Row]] = {}
        with open_for_reading(path, LOCK_WAIT_SECONDS) as database:
            try:
                self._read(database)
            except (KeyError, TypeError, json.JSONDecodeError) as error:
                text = tr("{file}: a part of the study is missing or has been changed: {reason}")
                raise InputError(text.format(file=path.name, reason=error)) from error

    def _read(self, database: Connection) -> None:
        settings = read_rows(database, "bnd_settings")
        self.stored_values = {row["key"]: json.loads(row["value"]) for row in settings}
        require_study(self.stored_values, self.path.name)
        self.facts = Facts.from_settings(self.stored_values["settings"])
        self.headings = headings(self.facts, self.stored_values["minutes_per_unit"])

        self.terms = Terms(
            self.facts,
            self.stored_values["minutes_per_unit"],
            has_forced_links=_has_forced_projects(database),
            has_access_rules=bool(self.stored_values["rules"]),
        )
        self.entries = _read_catalogue(database)
        self.scenarios = _read_scenarios(database, self.entries)
        self.cost_of_everything = _cost_of_everything(database)
        self.candidate_count = _candidate_count(database)

    def find_entry(self, kind: str, *about: str) -> CatalogueEntry | None:
        """The newest table of a kind, about these scenarios if any are named."""
        for entry in reversed(self.entries):
            if entry.kind == kind and (not about or entry.about_scenarios == about):
                return entry
        return None

    def entry_named(self, table: str) -> CatalogueEntry | None:
        """The catalogue's entry for a table's name."""
        return next((entry for entry in self.entries if entry.name == table), None)

    def table_rows(self, kind: str, *about: str) -> list[Row]:
        """The rows of the table that ``find_entry`` gives; none if there is no such table."""
        return self.rows_of(self.find_entry(kind, *about))

    def rows_of(self, entry: CatalogueEntry | None) -> list[Row]:
        if entry is None:
            return []
        if entry.name not in self._tables:
            with open_for_reading(self.path, LOCK_WAIT_SECONDS) as database:
                self._tables[entry.name] = read_rows(database, entry.name)
        return self._tables[entry.name]

    def title(self, scenario: str) -> str:
        """What the user calls the scenario of this name."""
        entry = self.find_entry("network", scenario)
        return entry.title if entry else scenario

    def with_titles(self, rows: list[Row]) -> list[Row]:
        """The rows, with the scenario's current ``title`` added where a row has its ``name``."""
        return [
            row | {"title": self.title(row["name"])} if row.get("name") else row for row in rows
        ]

    @property
    def is_congested(self) -> bool:
        return bool(self.stored_values.get("congested"))

    def economics(self) -> Row:
        """The money values last used, with the outcome; empty if there are none."""
        rows = self.table_rows("economics")
        return rows[0] if rows else {}

    @property
    def is_appraisal_current(self) -> bool:
        """Whether the appraisal in money is of these very scenarios, and has a best value."""
        entry = self.find_entry("best_values")
        names = {row["name"] for row in self.scenarios}
        return entry is not None and set(entry.about_scenarios) == names

    def verdict(self) -> Verdict | None:
        """The outcome of the appraisal in money, if that is current and has one."""
        if not self.is_appraisal_current:
            return None
        return verdict_of(lambda kind: self.with_titles(self.table_rows(kind)), self.terms)

    def with_verdicts(self, rows: Sequence[Mapping[str, Cell]], scenario: str) -> list[Row]:
        """Rows about a scenario's projects, with whether each built one pays, if that is known."""
        return with_verdicts(rows, self.table_rows("benefit_roads"), scenario)

    def unit_cost(self) -> float | None:
        """The money for one unit of design cost, if the appraisal or the input gave it."""
        return self.economics().get("unit_cost") or self.facts.unit_cost

    def budgets(self) -> list[float]:
        """The scenarios' distinct budgets, smallest first."""
        return sorted({row["budget"] for row in self.scenarios})


def _read_catalogue(database: Connection) -> list[CatalogueEntry]:
    """The entries whose tables are still in the file."""
    revisions = dict(database.execute("SELECT table_name, last_change FROM gpkg_contents"))
    return [
        CatalogueEntry(
            name=row["name"],
            kind=row["kind"],
            title=row["title"],
            about_scenarios=tuple(json.loads(row["about"])),
            revision=revisions[row["name"]],
        )
        for row in read_rows(database, CATALOGUE_TABLE)
        if row["name"] in revisions
    ]


def _read_scenarios(database: Connection, entries: list[CatalogueEntry]) -> list[Row]:
    """The scenarios in the order of their networks in the catalogue; any without one come last."""
    scenarios = read_rows(database, "scenarios")
    if not scenarios:
        raise KeyError("scenarios")  # Results words this as a missing part of the study.
    positions = {entry.name: position for position, entry in enumerate(entries)}
    return sorted(
        scenarios, key=lambda row: positions.get(f"network_{row['name']}", len(positions))
    )


def _cost_of_everything(database: Connection) -> float:
    query = sql("SELECT total(cost) FROM {}", "bnd_model_projects")
    (cost,) = database.execute(query).fetchone()
    return cost


def _candidate_count(database: Connection) -> int:
    """How many projects are a real choice: they cost something, and are not forced in or out."""
    query = sql("SELECT count(*) FROM {} WHERE cost > 0 AND forced = 0", "bnd_model_projects")
    (count,) = database.execute(query).fetchone()
    return count


def _has_forced_projects(database: Connection) -> bool:
    query = sql("SELECT count(*) FROM {} WHERE forced != 0", "bnd_model_projects")
    (count,) = database.execute(query).fetchone()
    return count > 0
