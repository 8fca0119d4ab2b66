"""One self-contained HTML report: no scripts, and nothing fetched. Its first page stands alone."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from html import escape
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from .. import __version__
from ..model.economics import RATE_FIELDS, Economics, economics_labels
from ..model.frames import link_shapes
from ..model.lookup import projects_by_link_id
from ..model.problem import Problem, facts_of, project_of_each_link
from ..model.scenario import Scenario
from ..model.study import Study
from ..reading.formats.sources import Source
from ..support.control import Control, Progress
from ..support.language import figure, language, tr
from .assumptions import terms_of
from .briefing import Briefing, prepare_briefing
from .drawing.maps import Maps
from .drawing.markup import block_of, bullet_list, html_table, tag
from .drawing.plots import budget_plot, count_plot
from .files import replace_file, require_writable
from .layers.study_layers import Layer, scenario_titles, study_layers
from .left_out import projects_left_out
from .sketches import section_figures, sketched_roads, structures_of
from .text.choice import with_today
from .text.headings import (
    BENEFIT_PARTS,
    Row,
    format_value,
    provenance,
    shown_columns,
)
from .text.proof import proof_lines
from .text.sureness import is_close_call, range_basis, tornado_svg
from .text.traffic_fit import fit_figures

# The report is for reading; the workbook has these lists in full.
_MOST_ZONES = 10
_MOST_LEFT_OUT = 15
_MOST_HARMFUL = 5
_MOST_NAMED_ON_A_MAP = 12

_NOT_FOR_DECIDERS = (
    "relative",
    "method",
    "gain_over_greedy2",
    "gap",
    "gap_of_saving",
    "links_built",
)
_MOST_ROWS_IN_ONE_COLUMN = 30  # A longer list of projects is set in two columns.


def write_report(
    path: str | os.PathLike[str],
    study: Study,
    *,
    title: str | None = None,
    basemap: Source | None = None,
    progress: Progress | None = None,
    economics: Economics | None = None,
) -> None:
    """Write a study and its analyses as one HTML file, for the person who decides.

    What the report needs and the study lacks is worked out. The study itself is not changed.

    Parameters
    ----------
    path
        The file to write, or to replace.
    study
        The problem, with at least one scenario.
    title
        The report's heading. By default it is "Which roads should we build?".
    basemap
        A file or a GeoDataFrame of land polygons, drawn behind a network that spans over 100 km.
    progress
        Called with the share of the work that is done, from 0 to 1, and a message.
    economics
        The money values; by default those stored in the study. With them the report recommends the
        best value within the largest budget, and without them that budget's scenario.
    """
    require_writable(path)
    report = _Report(prepare_briefing(study, economics, Control(progress)), basemap)
    page = report.html(title or tr("Which roads should we build?"))
    replace_file(path, page.encode("utf-8"))


class _Report:
    """Each section is a method that yields pieces of HTML. A section with none is left out."""

    def __init__(self, briefing: Briefing, basemap: Source | None) -> None:
        self.briefing = briefing
        self.study = briefing.study
        self.appraisal = briefing.appraisal
        self.recommended_name = briefing.scenario.name
        self.headings = briefing.headings()
        self.titles = scenario_titles(self.study)
        self.all_layers = study_layers(self.study)
        self.maps = Maps(self.layer("links"), self.layer("nodes"), basemap)

    def html(self, title: str) -> str:
        sections = [
            (tr("The options"), self.options()),
            (tr("How much should we spend?"), self.spending()),
            (tr("What to build"), self.what_to_build()),
            (tr("How the new roads would lie"), self.long_sections()),
            (tr("Who gains?"), self.who_gains()),
            (tr("Roads left out, and why"), self.left_out()),
            (tr("In what order?"), self.stages()),
            (tr("If a road is shut"), self.closures()),
            (tr("What could change the answer?"), self.risks()),
            (tr("Methods and inputs"), self.methods_and_inputs()),
        ]
        body = ""
        for heading, pieces in sections:
            content = "".join(pieces)
            if content:
                body += tag("h2", heading) + content

        first_page = "".join(self.first_page(title))
        style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        return (
            f'<!doctype html><html lang="{escape(language())}"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width,initial-scale=1">'
            f'<link rel="icon" href="data:,">{tag("title", title)}<style>{style}</style></head>'
            f'<body><section class="first">{first_page}</section>{body}'
            f"<footer>Budget Network Designer {__version__}{self.maps.definitions()}</footer>"
            "</body></html>"
        )

    def layers(self, *kinds: str) -> list[Layer]:
        """The layers of these kinds, in the order of the kinds."""
        return [layer for kind in kinds for layer in self.all_layers if layer.kind == kind]

    def layer(self, kind: str) -> Layer:
        """The layer of a kind that every briefing has."""
        return self.layers(kind)[0]

    def recommended_layers(self, *kinds: str) -> list[Layer]:
        """The layers of these kinds that are about the recommended scenario, or about none."""
        recommended = (self.recommended_name,)
        return [layer for layer in self.layers(*kinds) if layer.about in ((), recommended)]

    def result_table(self, kind: str, frame: pd.DataFrame, without: Collection[str] = ()) -> str:
        """A table with the columns that are usual for its kind. Scenarios go by their titles."""
        if "name" in frame:
            frame = frame.assign(title=[self.titles.get(name, name) for name in frame["name"]])
        columns = shown_columns(kind, frame.to_dict("records"), without)
        return html_table(frame, columns, self.headings, marked_scenario=self.recommended_name)

    def network_maps(self, scenarios: list[Scenario], css_class: str = "maps") -> str:
        """A map of each scenario, on which its projects are named."""
        problem = self.study.problem
        layers = {layer.about: layer for layer in self.layers("network")}
        figures = [
            self.maps.network_figure(
                layers[(scenario.name,)],
                _labelled_shapes(problem, self.briefing.projects(scenario)),
                structures_of(sketched_roads(problem, scenario.built)),
            )
            for scenario in scenarios
        ]
        return block_of(figures, css_class)

    def first_page(self, title: str) -> Iterator[str]:
        source = provenance(facts_of(self.study.problem))
        byline = f"{date.today()} \u00b7 {source}" if source else str(date.today())
        yield tag("h1", title)
        yield tag("p", byline, css_class="note")

        opening, *details = self.briefing.recommendation()
        yield tag("p", opening, css_class="lead")
        yield tag("p", " ".join(details))

        yield "<dl>"
        for label, value in self.briefing.key_figures():
            yield f"<div>{tag('dt', label)}{tag('dd', value)}</div>"
        yield "</dl>"

        yield self.network_maps([self.briefing.scenario], css_class="main")

        confidence = tag("h3", tr("How sure are we?"))
        verdict = self.briefing.verdict
        if verdict and verdict.ranges:
            confidence += tornado_svg(verdict.ranges)
        confidence += bullet_list(self.briefing.confidence())
        assumptions = tag("h3", tr("What it assumes"))
        assumptions += bullet_list(self.briefing.main_assumptions())
        yield f'<div class="two">{confidence}{assumptions}</div>'

    def options(self) -> Iterator[str]:
        rows = self.layer("scenarios").frame.to_dict("records")
        titled = [row | {"title": self.titles[row["name"]]} for row in rows]
        columns = shown_columns("scenarios", titled, without=_NOT_FOR_DECIDERS)
        scenarios = pd.DataFrame(with_today(titled))
        yield html_table(scenarios, columns, self.headings, marked_scenario=self.recommended_name)

        for layer in self.layers("benefits"):
            yield tag("h3", layer.title)
            yield self.result_table("benefits", layer.frame, without=BENEFIT_PARTS)
            yield self.benefit_parts_table(layer.frame)

        for layer in self.layers("benefit_steps"):
            if len(layer.frame) > 1:
                yield tag("h3", layer.title)
                yield self.result_table("benefit_steps", layer.frame)

        yield self.maps.figures(self.layers("comparison", "difference"))

    def benefit_parts_table(self, benefits: pd.DataFrame) -> str:
        """What each scenario's benefits are made of, if they have more than one part."""
        parts = [part for part in BENEFIT_PARTS if benefits[part].fillna(0).any()]
        if len(parts) <= 1:
            return ""
        titled = benefits.assign(title=benefits["name"].map(self.titles))
        columns = ["name", *parts]
        return html_table(titled, columns, self.headings, marked_scenario=self.recommended_name)

    def spending(self) -> Iterator[str]:
        curve = self.layer("curve").frame
        yield budget_plot(curve, self.study.scenarios, self.appraisal, self.headings)

    def what_to_build(self) -> Iterator[str]:
        note = tr("A road's own figures are what would be lost without it. These do not add up.")
        yield tag("p", note, css_class="note")

        others = [other for other in self.study.scenarios if other.name != self.recommended_name]
        for scenario in (self.briefing.scenario, *others):
            yield from self.build_list(scenario)
        yield self.network_maps(others)  # The recommended network is on the first page.

    def build_list(self, scenario: Scenario) -> Iterator[str]:
        """A scenario's projects, after what is known of the scenario."""
        yield tag("h3", self.titles[scenario.name])
        proof = " ".join(proof_lines(scenario.to_dict(), terms_of(self.study.problem)))
        if proof or scenario.notes:
            yield bullet_list([proof, *scenario.notes])

        projects = self.briefing.projects(scenario)
        if not projects:
            yield tag("p", tr("Build nothing"))
            return

        # Where all pay, the ratios say so. The column is there to flag a road that does not.
        all_pay = not any(project.get("pays") == 0 for project in projects)
        table = self.result_table(
            "projects", pd.DataFrame(projects), without=["pays"] if all_pay else []
        )
        css_class = "long" if len(projects) > _MOST_ROWS_IN_ONE_COLUMN and all_pay else ""
        yield f'<div class="{css_class}">{table}</div>'

    def long_sections(self) -> Iterator[str]:
        roads = sketched_roads(self.study.problem, self.briefing.scenario.built)
        roads = roads[~roads["is_redrawn"]]
        if len(roads):
            yield section_figures(roads)

    def who_gains(self) -> Iterator[str]:
        for layer in self.recommended_layers("zones"):
            by_gain = layer.frame.sort_values("minutes_saved", ascending=False)
            yield self.result_table("zones", by_gain.head(_MOST_ZONES))
        yield self.maps.figures(self.recommended_layers("zones", "moved", "today", "traffic"))

    def left_out(self) -> Iterator[str]:
        """The best of the projects that are not built, and the most harmful of the rest."""
        projects = projects_left_out(self.briefing)
        if not len(projects):
            return

        text = tr("{name} leaves out {count:,} projects. Each saving is for adding that one alone.")
        yield tag("p", text.format(name=self.titles[self.recommended_name], count=len(projects)))

        best = projects.iloc[:_MOST_LEFT_OUT]
        rest = projects.iloc[_MOST_LEFT_OUT:]
        harmful = rest[rest["value"] < 0].tail(_MOST_HARMFUL)
        yield html_table(pd.concat([best, harmful]), list(projects), self.headings)

    def stages(self) -> Iterator[str]:
        for layer in self.layers("stages", "benefit_programme"):
            yield self.result_table(layer.kind, layer.frame)
        yield self.maps.figures(self.layers("stage_links"))

    def closures(self) -> Iterator[str]:
        for layer in self.recommended_layers("closure_relief"):
            if not len(layer.frame):
                return
            text = tr(
                "These are among the roads that would be missed most today, each shut on its own. "
                "The columns \u201conce built\u201d are for the same closure in {name}."
            )
            yield tag("p", text.format(name=self.titles[self.recommended_name]))
            yield self.result_table("closure_relief", layer.frame)
            of_today = [other for other in self.layers("closures") if not other.about]
            yield self.maps.figures(of_today or [layer])

    def assumption_range(self) -> Iterator[str]:
        verdict = self.briefing.verdict
        if verdict is None:
            return

        if verdict.ranges:
            yield tag("p", range_basis(facts_of(self.study.problem)))
            yield self.result_table("benefit_range", pd.DataFrame(verdict.ranges))
        calls = list(verdict.close_calls)
        if len(calls) > _MOST_ROWS_IN_ONE_COLUMN:
            calls = list(filter(is_close_call, calls))
        if calls:
            yield self.result_table("close_calls", pd.DataFrame(calls))
        yield tag("p", " ".join(verdict.margins()))

    def risks(self) -> Iterator[str]:
        yield from self.assumption_range()
        for layer in self.layers("sensitivity"):
            yield self.result_table("sensitivity", layer.frame)

        facts = facts_of(self.study.problem)
        for layer in self.layers("counts"):
            yield tag("p", " ".join(fit_figures(facts, layer.frame.to_dict("records"))))
            yield count_plot(layer.frame)
            yield self.maps.figures([layer])

        for layer in self.layers("regret"):
            explanation = tr(
                "Each run changes demand by about {demand} % and costs by about {cost} %. Regret "
                "is how much worse a design is than the best found for the same money in that run.",
                demand=figure(100 * layer.frame["demand_spread"].iloc[0]),
                cost=figure(100 * layer.frame["cost_spread"].iloc[0]),
            )
            yield tag("p", explanation)
            yield self.result_table("regret", layer.frame)
            yield self.maps.figures(self.recommended_layers("robustness"))

    def methods_and_inputs(self) -> Iterator[str]:
        lines = list(self.briefing.methods_and_inputs())
        for scenario in self.study.scenarios:
            if scenario.gain_over_greedy2:
                gain = tr(
                    "{gain} better than Quick.",
                    gain=format_value("gain", scenario.gain_over_greedy2),
                )
                lines.append(f"{self.titles[scenario.name]}: {gain}")

        if self.appraisal is None:
            yield bullet_list(lines)
        else:
            yield bullet_list([*lines, *self.appraisal.notes])
            yield _economics_table(self.appraisal.economics)


def _labelled_shapes(problem: Problem, projects: Sequence[Row]) -> gpd.GeoSeries:
    """The lines of the projects that save most, each project as one shape under its label."""
    shapes = link_shapes(problem)
    project_of_link = project_of_each_link(problem)
    named = projects[:_MOST_NAMED_ON_A_MAP]
    numbers = projects_by_link_id(problem, [project["project_id"] for project in named])
    merged = [shapely.union_all(shapes.array[project_of_link == number]) for number in numbers]
    return gpd.GeoSeries(merged, index=[project["label"] for project in named], crs=shapes.crs)


def _economics_table(economics: Economics) -> str:
    """The money values that have an effect. The currency heads their column."""
    rows = []
    for name, label in economics_labels().items():
        value = getattr(economics, name)
        is_idle = not value or (name == "later_after" and economics.later_rate is None)
        is_idle |= name == "cut_off_hours"  # It is stated with the closures, if there are any.
        if name != "currency" and not is_idle:
            rows.append((label, _economics_text(name, value)))

    headings = {"label": tr("Money values"), "value": economics.currency}
    return html_table(pd.DataFrame(rows, columns=list(headings)), list(headings), headings)


def _economics_text(name: str, value: float) -> str:
    if value is True:
        return tr("yes")
    if name in RATE_FIELDS:
        return f"{100 * value:.4g} %"
    return figure(value)
