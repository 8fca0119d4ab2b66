"""One self-contained HTML report: no scripts, and nothing fetched. Its first page stands alone."""

from __future__ import annotations

import os
from collections.abc import Iterator
from datetime import date
from html import escape
from itertools import accumulate
from pathlib import Path

import pandas as pd

from .. import __version__
from ..model.economics import Economics
from ..model.problem import facts_of, project_of
from ..model.study import Study
from ..reading.formats.sources import Source
from ..support.control import Control, Progress
from ..support.language import amount, figure, language, tr
from .briefing import Briefing, brief, economics_rows
from .files import check_target, replace_file
from .headings import as_steps, count_summary, headings, provenance, show, shown_columns
from .layers import Layer, scenario_title, study_layers
from .legends import BLUE, INK, VERMILION
from .markup import Maps, bullets, table, tag
from .svg import Series, chart
from .verdict import best_point

_ROWS_SHOWN = 15
_GREEN = "#009e73"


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
    def __init__(self, briefing: Briefing, basemap: Source | None) -> None:
        self.briefing, self.study, self.name = briefing, briefing.study, briefing.scenario.name
        self.layers, problem = study_layers(self.study), self.study.problem
        self.words = headings(facts_of(problem), problem.minutes_per_unit) | {
            "reason": tr("Reason")
        }
        self.maps = Maps(self.of("links")[0], self.of("nodes")[0], basemap)
        self.titles = {item.name: scenario_title(self.study, item) for item in self.study.scenarios}

    def of(self, *kinds: str, about: str = "") -> list[Layer]:
        found = [layer for kind in kinds for layer in self.layers if layer.kind == kind]
        return [layer for layer in found if not about or layer.about in ((), (about,))]

    def table(self, kind: str, frame: pd.DataFrame, *without: str) -> str:
        if "name" in frame:
            frame = frame.assign(title=frame["name"].map(lambda name: self.titles.get(name, name)))
        columns = [n for n in shown_columns(kind, frame.to_dict("records")) if n not in without]
        return table(frame, columns, self.words, self.name)

    def first_page(self, title: str) -> Iterator[str]:
        briefing, source = self.briefing, provenance(facts_of(self.study.problem))
        yield tag("h1", title) + tag(
            "p", " \u00b7 ".join(filter(None, [str(date.today()), source])), "note"
        )
        first, *rest = filter(None, briefing.recommendation())
        yield tag("p", first, "lead") + tag("p", " ".join(rest))
        cells = (
            f"<div>{tag('dt', name)}{tag('dd', value)}</div>"
            for name, value in briefing.key_figures()
        )
        yield f"<dl>{''.join(cells)}</dl>"
        yield self.maps.of(self.of("network", about=self.name), "main")
        sure = tag("h3", tr("How sure are we?")) + bullets(briefing.confidence())
        assumed = tag("h3", tr("What it assumes")) + bullets(briefing.main_assumptions())
        yield f'<div class="two"><div>{sure}</div><div>{assumed}</div></div>'

    def options(self) -> Iterator[str]:
        frame, first = self.of("scenarios")[0].frame, self.study.scenarios[0]
        if first.saving is not None:
            nothing = {
                "name": tr("Build nothing"),
                "design_cost": 0,
                "saving_share": 0,
                "links_built": 0,
            }
            row = pd.DataFrame([nothing | {"routing_cost": first.routing_cost + first.saving}])
            frame = pd.concat([row, frame.dropna(axis=1, how="all")], ignore_index=True)
        yield self.table("scenarios", frame, "relative", "method", "gain_over_greedy2")
        for layer in self.of("benefits"):
            parts = [name for name in layer.frame if name.startswith("present_")][2:]
            yield tag("h3", layer.title) + self.table("benefits", layer.frame, *parts)
            if len(parts := [name for name in parts if layer.frame[name].fillna(0).any()]) > 1:
                titled = layer.frame.assign(title=layer.frame["name"].map(self.titles))
                yield table(titled, ["name", *parts], self.words, self.name)
        for layer in self.of("benefit_steps"):
            yield (tag("h3", layer.title) + self.table(layer.kind, layer.frame)) * (
                len(layer.frame) > 1
            )
        yield self.maps.of(self.of("comparison", "difference"))

    def spending(self) -> Iterator[str]:
        curve, items, money = self.of("curve")[0].frame, self.study.scenarios, self.briefing.money
        bounded = [item for item in items if item.gap]
        points = sorted(
            [
                *zip(curve["budget"], curve["routing_cost"]),
                *((s.design_cost, s.routing_cost) for s in items),
            ]
        )
        corners = as_steps(
            list(zip([x for x, _ in points], accumulate((y for _, y in points), min)))
        )
        series = [
            Series(
                tr("The best found for every budget"),
                BLUE,
                "line",
                [x for x, _ in corners],
                [y for _, y in corners],
            ),
            Series(
                tr("Nothing can be lower"),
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
        end = max(flat, *(item.budget for item in items))
        if money and (point := best_point(money.curve.to_dict("records"))):
            text = tr(
                "Greatest net present value: {npv}", npv=amount(point["npv"], point["currency"])
            )
            series.append(Series(text, _GREEN, "ring", [point["budget"]], [point["routing_cost"]]))
        yield chart(series, self.words["budget"], self.words["routing_cost"], end)

    def build_lists(self) -> Iterator[str]:
        money = self.briefing.money
        for item in sorted(self.study.scenarios, key=lambda item: item.name != self.name):
            rows, columns = self.briefing.build_list(item), ["label", "cost", "flow"]
            if money and item.name == self.name and len(money.projects):
                built = money.projects[money.projects["built"] == 1]
                number = project_of(self.study.problem, built["link_id"])
                rows, columns = (
                    rows.assign(bcr=pd.Series(built["bcr"].to_numpy(), number)),
                    [*columns, "bcr"],
                )
            listed = table(rows, columns, self.words) or tag("p", tr("Build nothing"))
            yield tag("h3", self.titles[item.name]) + bullets(item.notes) * bool(item.notes)
            yield f'<div class="{"long" * (len(rows) > 2 * _ROWS_SHOWN)}">{listed}</div>'
        if money:
            yield tag(
                "p",
                tr("A road's own ratio is what would be lost without it. These do not add up."),
                "note",
            )
        yield self.maps.of(layer for layer in self.of("network") if layer.about != (self.name,))

    def gains(self) -> Iterator[str]:
        for layer in self.of("zones", about=self.name):
            yield self.table(
                "zones", layer.frame.sort_values("minutes_saved", ascending=False).head(10)
            )
        yield self.maps.of(self.of("zones", "moved", "today", "traffic", about=self.name))

    def rejected(self) -> Iterator[str]:
        rows = self.briefing.rejected()
        harmful = rows.iloc[_ROWS_SHOWN:][rows["value"].iloc[_ROWS_SHOWN:] < 0].tail(5)
        if len(rows):
            text = tr(
                "{name} leaves out {count:,} projects. Each saving is for adding that one alone."
            )
            yield tag("p", text.format(name=self.titles[self.name], count=len(rows)))
            yield table(pd.concat([rows.head(_ROWS_SHOWN), harmful]), list(rows), self.words)

    def stages(self) -> Iterator[str]:
        yield from (
            self.table(layer.kind, layer.frame) for layer in self.of("stages", "benefit_programme")
        )
        yield self.maps.of(self.of("stage_links"))

    def risks(self) -> Iterator[str]:
        yield from (self.table("sensitivity", layer.frame) for layer in self.of("sensitivity"))
        for layer in self.of("counts"):
            yield tag("p", count_summary(layer.frame.to_dict("records"))) + count_plot(layer.frame)
        for layer in self.of("regret"):
            text = tr(
                "Each run changes demand by about {demand} % and costs by about {cost} %. Regret "
                "is how much worse a design is than the best found for the same money in that run."
            )
            spreads = {
                name: figure(100 * layer.frame[f"{name}_spread"].iloc[0])
                for name in ("demand", "cost")
            }
            yield tag("p", text.format(**spreads)) + self.table("regret", layer.frame)
            yield self.maps.of(self.of("robustness", about=self.name))

    def methods(self) -> Iterator[str]:
        money = self.briefing.money
        gains = (
            f"{self.titles[item.name]}: "
            + tr("{gain} better than Quick.", gain=show("gain", item.gain_over_greedy2))
            for item in self.study.scenarios
            if item.gain_over_greedy2
        )
        yield bullets([*self.briefing.inputs(), *gains, *(money.notes if money else ())])
        if money:
            rows = pd.DataFrame(economics_rows(money.economics), columns=["label", "case"])
            yield table(
                rows, list(rows), {"label": tr("Money values"), "case": money.economics.currency}
            )

    def html(self, title: str) -> str:
        sections = (
            (tr("The options"), self.options()),
            (tr("How much should we spend?"), self.spending()),
            (tr("What to build"), self.build_lists()),
            (tr("Who gains?"), self.gains()),
            (tr("Roads left out, and why"), self.rejected()),
            (tr("In what order?"), self.stages()),
            (tr("What could change the answer?"), self.risks()),
            (tr("Methods and inputs"), self.methods()),
        )
        body = "".join(
            tag("h2", name) + text for name, parts in sections if (text := "".join(parts))
        )
        style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        return (
            f'<!doctype html><html lang="{escape(language())}"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width,initial-scale=1">'
            f'<link rel="icon" href="data:,">{tag("title", title)}<style>{style}</style></head>'
            f'<body><section class="first">{"".join(self.first_page(title))}</section>{body}'
            "<footer>Budget Network Designer "
            f"{__version__}{self.maps.shared()}</footer></body></html>"
        )


def write_report(
    path: str | os.PathLike[str],
    study: Study,
    *,
    title: str | None = None,
    basemap: Source | None = None,
    progress: Progress | None = None,
    economics: Economics | None = None,
) -> None:
    """Write the study and its analyses as one HTML file. ``basemap`` is a layer of land polygons.

    With ``economics``, by default those stored in the study, it recommends the scenario with the
    greatest net present value; without, it presents the largest budget. What the report needs and
    the study lacks is worked out.
    """
    check_target(path)
    report = _Report(brief(study, economics, Control(progress)), basemap)
    replace_file(path, report.html(title or tr("Which roads should we build?")).encode("utf-8"))
