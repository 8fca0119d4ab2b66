"""One self-contained HTML report: no scripts, and nothing fetched."""

from __future__ import annotations

import os
from collections.abc import Iterator
from html import escape
from pathlib import Path

import pandas as pd

from .. import __version__
from ..model.geometry import on_earth
from ..model.problem import Problem, selected_links
from ..model.scenario import gap_text
from ..model.study import Study, budget_scenarios
from ..planning.appraisal import appraise_links
from ..planning.comparison import zone_times
from ..planning.curve import budget_curve
from ..reading.formats.sources import Source, open_table
from ..reading.tables.context import start_reading
from ..support.control import Progress
from ..support.language import figure, language, listing, tr
from .files import check_target, replace_file
from .headings import count_summary, headings, show, show_cell, shown_columns
from .layers import Layer, scenario_title, study_layers
from .legends import BLUE, INK, VERMILION
from .svg import MapFrame, Series, chart, legend_html

_ROWS_SHOWN = 15


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def assumption_lines(problem: Problem) -> Iterator[str]:
    """A problem's generalised cost and access rules, in words."""
    if weights := problem.settings.get("weights"):
        yield (
            tr("Generalised cost")
            + ": "
            + ", ".join(f"{key} = {value:g}" for key, value in weights.items())
        )
    for rule in problem.rules:
        text = tr("Access rule: {places} within {minutes} minutes of one of {targets}.")
        yield text.format(
            places=listing(list(rule.places)),
            minutes=figure(rule.minutes),
            targets=listing(list(rule.targets)),
        )


def _assumptions(study: Study) -> Iterator[str]:
    problem, settings = study.problem, study.problem.settings
    yield tr("Congestion is ignored: every trip takes its shortest route, at free-flow speed.")
    yield tr("Demand is fixed: new roads create no new trips and move none from other modes.")
    yield tr(
        "{links:,} links, {projects:,} projects to choose from, and {trips} trips between "
        "{pairs:,} OD pairs.",
        links=len(problem.link_ids),
        projects=len(problem.cost),
        trips=figure(round(problem.demand_total)),
        pairs=len(problem.demand),
    )
    if problem.model == "highway" and (options := settings.get("options")):
        yield tr(
            "Where a link has no speed of its own: expressways {fast} km/h, general "
            "roads {slow} km/h.",
            fast=figure(options["expressway_speed"]),
            slow=figure(options["general_speed"]),
        )
    yield from assumption_lines(problem)
    for sign, text in ((1, tr("Forced in: {links}.")), (-1, tr("Ruled out: {links}."))):
        if links := selected_links(problem, problem.forced == sign):
            yield text.format(links=listing(links, 30))
    if inputs := settings.get("inputs"):
        yield tr("Input: {files}.", files=", ".join(dict.fromkeys(inputs)))
    yield from problem.notes
    for scenario in study.scenarios:
        yield from (f"{scenario_title(study, scenario)}: {note}" for note in scenario.notes)


def count_plot(frame: pd.DataFrame) -> str:
    """The study's traffic against the counts, as SVG."""
    ends, scale = [0, frame["count"].max()], frame["scale"].iloc[0]
    series = [
        Series(tr("A perfect fit"), INK, "line", ends, ends),
        Series(tr("The best scale"), VERMILION, "dashes", ends, [0, ends[1] / (scale or 1)]),
        Series(tr("Counted links"), BLUE, "dots", frame["count"], frame["modelled"]),
    ]
    return chart(series, tr("Counted"), tr("In the study"))


class _Report:
    def __init__(self, study: Study, basemap: Source | None) -> None:
        self.study, self.layers = study, study_layers(study)
        self.words = headings(study.problem.model, study.problem.settings)
        self.links, self.view = self.of("links")[0], None
        shapes = self.links.frame.geometry.dropna()
        if len(shapes):
            land = (
                None
                if basemap is None
                else open_table(basemap, "basemap", (), start_reading()).geometry
            )
            land = land if land is not None and on_earth(land.crs) else None
            self.view = MapFrame(shapes, self.of("nodes")[0].frame, land)

    def of(self, *kinds: str) -> list[Layer]:
        return [layer for kind in kinds for layer in self.layers if layer.kind == kind]

    def table(self, kind: str, frame: pd.DataFrame, without: tuple[str, ...] = ()) -> str:
        rows = frame.to_dict("records")
        columns = [name for name in shown_columns(kind, rows) if name not in without]
        marks = {c: ' class="text"' * any(isinstance(row[c], str) for row in rows) for c in columns}
        head = "".join(f"<th{marks[c]}>{escape(self.words[c])}</th>" for c in columns)
        body = (
            "".join(f"<td{marks[c]}>{escape(show_cell(c, row))}</td>" for c in columns)
            for row in rows
        )
        lines = "".join(f"<tr>{row}</tr>" for row in (head, *body))
        return f'<div class="table"><table>{lines}</table></div>'

    def maps(self, *kinds: str) -> str:
        if self.view is None:
            return ""
        figures = []
        for layer in self.of(*kinds):
            dots = layer.kind == "zones"
            if dots and on_earth(layer.frame.crs) != on_earth(self.view.crs):
                continue
            beneath = (self.links.frame, [s for s in self.links.symbols if s.opacity > 0.5], False)
            drawn = self.view.draw(layer.title, beneath, (layer.frame, layer.symbols, dots))
            key = legend_html(layer.symbols, dots)
            source = _paragraph(layer.source, "note") * bool(layer.source)
            figures.append(
                f"<figure><figcaption>{escape(layer.title)}</figcaption>{drawn}{key}{source}</figure>"
            )
        return f'<div class="maps">{"".join(figures)}</div>' if figures else ""

    def summary(self) -> Iterator[str]:
        if modelled := self.study.problem.settings.get("demand_modelled"):
            yield _paragraph(modelled)
        yield self.table("scenarios", self.of("scenarios")[0].frame)
        yield _paragraph(
            tr(
                "Relative compares with the largest budget, as in Katayama and Yurimoto's table 5. "
                "Saving is against building nothing. Expressway share is by vehicle-km."
            ),
            "note",
        )
        for item in self.study.scenarios:
            if item.gap is not None:
                yield _paragraph(f"{scenario_title(self.study, item)}: {gap_text(item.gap)}")
        yield self.maps("comparison", "network", "difference")

    def curve(self) -> Iterator[str]:
        curve, items = self.of("curve")[0].frame, self.study.scenarios
        bounded = [item for item in items if item.lower_bound is not None]
        series = [
            Series(
                tr("Greedy 2 at every budget"), BLUE, "line", curve["budget"], curve["routing_cost"]
            ),
            Series(
                tr("Lower bound"),
                INK,
                "bars",
                [s.budget for s in bounded],
                [s.lower_bound or 0 for s in bounded],
            ),
            Series(
                tr("Scenarios"),
                VERMILION,
                "dots",
                [s.budget for s in items],
                [s.routing_cost for s in items],
            ),
        ]
        costs = curve["routing_cost"]
        flat = curve["budget"][costs <= costs.min() + 0.01 * (costs.max() - costs.min())].min()
        yield chart(
            series,
            self.words["budget"],
            self.words["routing_cost"],
            max(flat, *(s.budget for s in items)),
        )
        text = tr(
            "Building everything costs {cost} and gives {routing}. The curve is drawn "
            "until it is flat."
        )
        yield _paragraph(
            text.format(cost=show("", curve["budget"].max()), routing=show("", costs.min())), "note"
        )

    def ranking(self) -> Iterator[str]:
        yield _paragraph(
            tr(
                "A link's worth is the rise in routing cost if it were removed, or the fall "
                "if it were added."
            )
        )
        for layer in self.of("appraisal"):
            built = layer.frame["built"] == 1
            name = scenario_title(self.study, self.study.scenario(layer.about[0]))
            parts = (
                (tr("Built links worth most for their cost"), layer.frame[built].head(_ROWS_SHOWN)),
                (
                    tr("Built links worth least for their cost"),
                    layer.frame[built].iloc[_ROWS_SHOWN:].tail(5),
                ),
                (tr("The best links left out"), layer.frame[~built].head(10)),
            )
            for title, rows in parts:
                if len(rows):
                    yield f"<h3>{escape(title)}: {escape(name)}</h3>"
                    yield self.table(
                        "appraisal",
                        rows,
                        ("built",) + ("essential",) * (not rows["essential"].any()),
                    )
        yield self.maps("appraisal")

    def zones(self) -> Iterator[str]:
        for layer in self.of("zones"):
            yield f"<h3>{escape(layer.title)}</h3>"
            yield self.table(
                "zones", layer.frame.sort_values("minutes_saved", ascending=False).head(10)
            )
        yield self.maps("zones")

    def stages(self) -> Iterator[str]:
        for layer in self.of("stages"):
            yield self.table("stages", layer.frame) + self.maps("stage_links")

    def counts(self) -> Iterator[str]:
        for layer in self.of("counts"):
            yield _paragraph(count_summary(layer.frame.to_dict("records"))) + count_plot(
                layer.frame
            )

    def robustness(self) -> Iterator[str]:
        yield from self.counts()
        for layer in self.of("regret"):
            text = tr(
                "Each run changes demand by about {demand} % and costs by about {cost} %. Regret "
                "is how much worse a design is than the best found for the same money in that run."
            )
            row = layer.frame.iloc[0]
            yield _paragraph(
                text.format(
                    demand=figure(100 * row["demand_spread"]), cost=figure(100 * row["cost_spread"])
                )
            )
            yield self.table("regret", layer.frame) + self.maps("robustness")

    def html(self, title: str) -> str:
        sections = (
            (tr("Scenarios"), self.summary()),
            (tr("How much should we spend?"), self.curve()),
            (tr("Why this link?"), self.ranking()),
            (tr("Who gains?"), self.zones()),
            (tr("In what order?"), self.stages()),
            (tr("How sure are we?"), self.robustness()),
            (
                tr("Assumptions"),
                [
                    "<ul>",
                    *(f"<li>{escape(line)}</li>" for line in _assumptions(self.study)),
                    "</ul>",
                ],
            ),
        )
        body = "".join(
            f"<h2>{escape(name)}</h2>{text}" for name, parts in sections if (text := "".join(parts))
        )
        style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        return (
            f'<!doctype html><html lang="{escape(language())}"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width,initial-scale=1"><link '
            'rel="icon" href="data:,">'
            f"<title>{escape(title)}</title><style>{style}</style></head><body><h1>{escape(title)}</h1>"
            f"{body}<footer>Budget Network Designer {__version__}</footer>"
            f"{self.view.shared() if self.view else ''}</body></html>"
        )


def write_report(
    path: str | os.PathLike[str],
    study: Study,
    *,
    title: str | None = None,
    basemap: Source | None = None,
    progress: Progress | None = None,
) -> None:
    """Write the study and its analyses as one HTML file. ``basemap`` is a layer of land polygons.

    The curve, and the link ranking and zone gains of the largest budget, are worked out if the
    study has none.
    """
    check_target(path)
    study = study.only(scenario.name for scenario in study.scenarios)
    problem = study.problem
    largest = budget_scenarios(study)[-1]
    kinds = {key[0] for key in study.analyses}
    if "curve" not in kinds:
        study.attach("curve", budget_curve(problem, progress=progress))
    if "appraisal" not in kinds:
        study.attach("appraisal", appraise_links(problem, largest, progress=progress), largest)
    if "zones" not in kinds:
        study.attach("zones", zone_times(problem, largest), largest)
    page = _Report(study, basemap).html(title or tr("Which roads should we build?"))
    replace_file(path, page.encode("utf-8"))
