"""What a scenario builds and saves, for the terminal, the panel and the report.

The rows are those of a study's tables. Standard library only.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.words import MOST_PROJECTS_NAMED, cost_text, is_variant, routing_cost_text
from ...support.language import listing, tr
from .headings import Cell, Row, format_value, is_missing
from .proof import Terms


def choice_line(scenario: Row, projects: Sequence[Row], terms: Terms) -> str:
    """What to build for a scenario's budget. ``projects`` are the rows of its project list."""
    budget = cost_text(terms.facts, scenario["budget"])
    if not projects:
        return tr("For {budget}, this design builds nothing.", budget=budget)
    if len(projects) > MOST_PROJECTS_NAMED:
        return tr("For {budget}, build {count:,} roads.", budget=budget, count=len(projects))

    roads = listing([project["label"] for project in projects])
    return tr("For {budget}, build {roads}.", budget=budget, roads=roads)


def saving_line(scenario: Row, terms: Terms) -> str:
    """What a scenario gains or loses against building nothing."""
    if is_missing(scenario["saving"]):
        return tr("Without new roads, some trips have no route at all.")

    if scenario["saving"] >= 0:
        text = tr("Against building nothing, that saves {saving}, or {share}.")
    else:
        text = tr("Against building nothing, that loses {saving}, or {share}.")
    saving = routing_cost_text(terms.facts, terms.minutes_per_unit, abs(scenario["saving"]))
    share = 0.0 if is_missing(scenario["saving_share"]) else abs(scenario["saving_share"])
    return text.format(saving=saving, share=format_value("saving_share", share))


def loss_lines(projects: Sequence[Row]) -> Iterator[str]:
    """Name the projects that are known not to pay, if there are any."""
    losing = [project["label"] for project in projects if project.get("pays") == 0]
    if losing:
        text = tr("Of the roads to build, these cost more than they bring: {roads}.")
        yield text.format(roads=listing(losing, MOST_PROJECTS_NAMED))


def warnings_line(count: int) -> str:
    """That the input has so many warnings; "" if it has none."""
    if count == 1:
        return tr("A warning about the input can change this answer.")
    return (
        tr("{count} warnings about the input can change this answer.", count=count) if count else ""
    )


def with_today(scenarios: Sequence[Row]) -> list[Row]:
    """The scenarios after a row for today's roads, if those can carry all trips."""
    # A variant may rule out a free road, and then has a today of its own.
    base_case = min(scenarios, key=lambda row: is_variant(row["name"]), default=None)
    if base_case is None or is_missing(base_case["saving"]):
        return list(scenarios)

    today = {
        "name": "",  # Only stored scenarios have names.
        "title": tr("Today"),
        "design_cost": 0.0,
        "routing_cost": base_case["routing_cost"] + base_case["saving"],
    }
    return [today, *scenarios]


def with_verdicts(
    rows: Sequence[Row], roads: Sequence[Row], scenario: str
) -> list[dict[str, Cell]]:
    """Rows about projects, with ``pays`` and ``bcr`` from the appraisal's table of ``roads``."""
    verdicts = {
        road["project_id"]: {"pays": road["pays"], "bcr": road["bcr"]}
        for road in roads
        if road["name"] == scenario
    }
    return [{**row, **verdicts.get(project_id_of(row), {})} for row in rows]


def project_id_of(row: Row) -> str:
    """A row's project. In the link worth of versions before 1.2, each link stands for itself."""
    return row.get("project_id") or row["link_id"]


def one_row_a_project(links: Sequence[Row]) -> list[Row]:
    """Rows of link worth, of which only each project's busiest link is kept, under its name."""
    busiest: dict[str, Row] = {}
    for link in links:
        project = project_id_of(link)
        if project not in busiest or link["flow"] > busiest[project]["flow"]:
            busiest[project] = {**link, "label": link.get("project_label") or link["label"]}
    return list(busiest.values())
