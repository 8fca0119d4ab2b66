"""One Excel workbook. Its cash flow and its summary are formulas on the sheet of money values."""

from __future__ import annotations

import io
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..model.economics import PER_KM, RATES, Economics, economics_labels
from ..model.errors import require_package
from ..model.problem import facts_of
from ..model.study import Study
from ..planning.benefits import Benefits
from ..planning.cash_flow import SAVED, years_of
from ..planning.comparison import compare
from ..support.control import Control, Progress
from ..support.language import tr
from .briefing import Briefing, brief
from .files import check_target, replace_file
from .headings import headings, is_missing, shown_columns
from .layers import scenario_title

_WHOLE, _RATIO, _SHARE = "#,##0", "0.00", "0.0%"
_FORMATS = {
    "bcr": _RATIO,
    "irr": _SHARE,
    "saving_share": _SHARE,
    "expressway_share": _SHARE,
    "gap": "0.00%",
}
_CONTROL_SIGNS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class _Formula(NamedTuple):
    """With its value, for viewers that do not calculate, such as Excel's protected view."""

    text: str
    value: float
    style: str = _WHOLE


class _Book:
    def __init__(self, excel: Any) -> None:
        self.excel, self.book = excel, excel.Workbook()
        self.book.remove(self.book.active)
        self.values: dict[tuple[int, str], float] = {}

    def _put(self, cell: Any, value: Any, style: str | None) -> None:
        if isinstance(value, _Formula):
            cell.value, cell.number_format = f"={value.text}", value.style
            self.values[len(self.book.worksheets), cell.coordinate] = value.value
        elif isinstance(value, str):
            cell.value, cell.data_type = _CONTROL_SIGNS.sub(" ", value), "s"  # Never a formula.
        elif not is_missing(value):
            cell.value = value
            cell.number_format = style or (
                _WHOLE if abs(value) >= 1000 else "General" if value % 1 == 0 else "0.00##"
            )

    def sheet(
        self,
        title: str,
        head: Sequence[str],
        rows: Iterable[Sequence[Any]],
        styles: Sequence[str | None] = (),
    ) -> Any:
        sheet, looks = self.book.create_sheet(title), self.excel.styles
        for line, row in enumerate([head, *rows], 1):
            for place, value in enumerate(row):
                self._put(sheet.cell(line, place + 1), value, styles[place] if styles else None)
        for cell in sheet[1]:
            cell.font, cell.fill = (
                looks.Font(bold=True),
                looks.PatternFill("solid", fgColor="DDE8F0"),
            )
            is_text = sheet.cell(2, cell.column).data_type == "s"
            cell.alignment = looks.Alignment("left" if is_text else "right", wrap_text=True)
            sheet.column_dimensions[cell.column_letter].width = 36 if is_text else 21
        sheet.freeze_panes, sheet.sheet_properties.pageSetUpPr.fitToPage = "B2", True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        return sheet

    def table(
        self, title: str, frame: pd.DataFrame, columns: Sequence[str], words: dict[str, str]
    ) -> None:
        if len(frame):
            rows = frame[list(columns)].astype(object).to_numpy().tolist()
            self.sheet(
                title, [words[name] for name in columns], rows, [*map(_FORMATS.get, columns)]
            )

    def content(self) -> bytes:
        """The file. openpyxl cannot store a formula's value, so those are put in afterwards."""
        plain, filled = io.BytesIO(), io.BytesIO()
        self.book.save(plain)
        with (
            zipfile.ZipFile(plain) as source,
            zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED) as target,
        ):
            for name in source.namelist():
                data = source.read(name)
                if sheet := re.fullmatch(r"xl/worksheets/sheet(\d+)\.xml", name):
                    data = self._with_values(data.decode(), int(sheet[1])).encode()
                target.writestr(name, data)
        return filled.getvalue()

    def _with_values(self, xml: str, sheet: int) -> str:
        def cell(found: re.Match[str]) -> str:
            value = float(self.values[sheet, found[2]])
            return found[0] if is_missing(value) else f"{found[1]}<v>{value!r}</v>"

        return re.sub(r'(<c r="(\w+)"[^>]*><f>[^<]*</f>)(?:<v ?/>|<v></v>)', cell, xml)


def _year_rows(briefing: Briefing, money: Benefits, place: int, line: int) -> list[list[Any]]:
    """One scenario's years, from this line. Its cost and its savings are on the summary."""
    scenario, economics, rows = briefing.study.scenarios[place], money.economics, []
    flows = money.cash_flows[money.cash_flows["name"] == scenario.name].to_dict("records")
    summary, opening = f"'{tr('Summary')}'!", "MAX(building_years,1)"
    cost, sign = f"{summary}$B${place + 2}*unit_cost", economics.upkeep_off_benefits
    for n, (year, is_open) in enumerate(zip(flows, years_of(economics)[1]), line):
        factor, times = (
            is_open * (1 + economics.growth) ** (year["year"] - 1),
            "days_per_year*periods_per_day",
        )
        saved: list[Any] = [year[name] for name in SAVED]
        if not briefing.study.problem.is_congested:
            saved = [_Formula(f"C{n}*{summary}${at}${place + 2}", v) for at, v in zip("HIJ", saved)]
        gains, later = (
            year["time"] + sum(year[kind] for kind in PER_KM),
            year["upkeep"] - year["residual"],
        )
        discount = (
            f"N{n - 1}/(1+IF(B{n}>later_after,later_rate,discount_rate))" if year["year"] else "1"
        )
        rows.append(
            [
                *(scenario_title(briefing.study, scenario), year["year"]),
                _Formula(
                    f"IF(AND(B{n}>={opening},B{n}<{opening}+years),(1+growth)^(B{n}-1),0)",
                    factor,
                    "0.000",
                ),
                *saved,
                _Formula(f"IF(C{n}>0,D{n},0)*value_of_time*{times}", year["time"]),
                *(
                    _Formula(
                        f"IF(C{n}>0,E{n}*{kind}_expressway+F{n}*{kind}_general,0)*{times}",
                        year[kind],
                    )
                    for kind in PER_KM
                ),
                _Formula(f"IF(B{n}<{opening},{cost}/{opening},0)", year["building"]),
                _Formula(f"IF(C{n}>0,{cost}*upkeep,0)", year["upkeep"]),
                _Formula(f"IF(B{n}={opening}+years-1,{cost}*residual,0)", year["residual"]),
                _Formula(discount, year["discount"], "0.0000"),
                _Formula(
                    f"(SUM(G{n}:J{n})-upkeep_off_benefits*(L{n}-M{n}))*N{n}",
                    (gains - sign * later) * year["discount"],
                ),
                _Formula(
                    f"(K{n}+(1-upkeep_off_benefits)*(L{n}-M{n}))*N{n}",
                    (year["building"] + (1 - sign) * later) * year["discount"],
                ),
                _Formula(f"SUM(G{n}:J{n})-K{n}-L{n}+M{n}", gains - year["building"] - later),
            ]
        )
    return rows


def _money_sheets(book: _Book, briefing: Briefing, money: Benefits, words: dict[str, str]) -> None:
    economics, summary, years = money.economics, [], list[list[Any]]()
    opening = max(economics.building_years, 1)
    for place, row in enumerate(money.scenarios.to_dict("records")):
        scenario, first, line = briefing.study.scenarios[place], len(years) + 2, place + 2
        years += _year_rows(briefing, money, place, first)
        benefit, cost, net = (
            f"'{tr('Cash flow')}'!{at}{first}:{at}{len(years) + 1}" for at in "OPQ"
        )
        opened = money.cash_flows[money.cash_flows["name"] == scenario.name].iloc[opening]
        guess = 0 if is_missing(row["irr"]) else round(row["irr"], 2)
        summary.append(
            [
                *(scenario_title(briefing.study, scenario), scenario.design_cost),
                _Formula(f"SUM({benefit})", row["present_benefit"]),
                _Formula(f"SUM({cost})", row["present_cost"]),
                _Formula(f"C{line}-D{line}", row["npv"]),
                _Formula(f'IF(D{line}>0,C{line}/D{line},"")', row["bcr"], _RATIO),
                _Formula(
                    f'IFERROR(IRR({net},{guess}),"")',
                    row["irr"],
                    _SHARE,
                ),
                *(
                    opened[name] / (1 + economics.growth) ** (opening - 1)
                    for name in SAVED
                    if not briefing.study.problem.is_congested
                ),
            ]
        )
    saved = [tr("Hours saved"), tr("Expressway km saved"), tr("General road km saved")]
    keys = ("name", "design_cost", "present_benefit", "present_cost", "npv", "bcr", "irr")
    book.sheet(tr("Summary"), [*map(words.__getitem__, keys), *saved][: len(summary[0])], summary)
    values = {name: getattr(economics, name) for name in economics_labels()}
    values["later_rate"] = (
        _Formula("discount_rate", economics.discount_rate, "0.00%")
        if economics.later_rate is None
        else economics.later_rate
    )
    values["upkeep_off_benefits"] = int(economics.upkeep_off_benefits)
    rows = [(label, values[name], name) for name, label in economics_labels().items()]
    sheet = book.sheet(
        tr("Money values"), [tr("Money values"), tr("Value"), tr("Name in formulas")], rows
    )
    for line, name in enumerate(values, 2):
        sheet.cell(line, 2).font = book.excel.styles.Font(color="0000FF")
        if name in RATES:
            sheet.cell(line, 2).number_format = "0.00%"
        defined = book.excel.workbook.defined_name.DefinedName(
            name, attr_text=f"'{sheet.title}'!$B${line}"
        )
        names = book.book.defined_names
        names.append(defined) if hasattr(names, "append") else names.add(defined)  # Before 3.1.
    head = [words["name"], tr("Year"), tr("Demand factor"), *saved]
    head += [words[f"present_{kind}"] for kind in ("time", *PER_KM)]
    head += [words["building_cost"], tr("Upkeep"), tr("Value left"), tr("Discount factor")]
    book.sheet(
        tr("Cash flow"),
        [*head, words["present_benefit"], words["present_cost"], tr("Net cash flow")],
        years,
    )


def write_workbook(
    path: str | os.PathLike[str],
    study: Study,
    *,
    economics: Economics | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a study as one xlsx file. The cash flow needs ``economics``, or those stored in it."""
    book = _Book(require_package("openpyxl", check_target(path, ".xlsx").name))
    briefing = brief(study, economics, Control(progress))
    study, money, problem = briefing.study, briefing.money, study.problem
    words = headings(facts_of(problem), problem.minutes_per_unit) | {"reason": tr("Reason")}
    titles = {item.name: scenario_title(study, item) for item in study.scenarios}
    notes = [*briefing.recommendation(), *briefing.confidence(), *briefing.main_assumptions()]
    if money and briefing.row:
        _money_sheets(book, briefing, money, words)
        notes += [*money.notes, tr("The blue values may be changed. More years need more rows.")]
        notes += [
            tr(
                "Each year's savings come from the traffic model, so they do not follow a change "
                "of growth."
            )
        ] * problem.is_congested
    tables = [("scenarios", tr("Scenarios"), compare(study.scenarios).drop(columns="method"))]
    for kind, title in (
        ("benefit_steps", tr("Each step up in budget")),
        ("benefit_projects", tr("Each road on its own")),
        ("benefit_programme", tr("Staged programme")),
        ("sensitivity", tr("Sensitivity")),
    ):
        tables += [(kind, title, frame)] if (frame := briefing.table(kind)) is not None else []
    tables.append(("zones", tr("Who gains"), study.analyses["zones", briefing.scenario.name]))
    for kind, title, frame in tables:
        frame = frame.assign(name=frame["name"].map(titles)) if "name" in frame else frame
        book.table(title, frame, shown_columns(kind, frame.to_dict("records")), words)
    lists = pd.concat(
        briefing.build_list(item).assign(name=titles[item.name]) for item in study.scenarios
    )
    book.table(tr("What to build"), lists, ["name", "label", "cost", "flow"], words)
    book.table(tr("Roads left out, and why"), left := briefing.rejected(), list(left), words)
    sheet = book.sheet(
        tr("Notes"), [tr("Notes")], [[line] for line in [*notes, *briefing.inputs()] if line]
    )
    sheet.column_dimensions["A"].width = 130
    for (cell,) in sheet.iter_rows():
        cell.alignment = book.excel.styles.Alignment(wrap_text=True)
    replace_file(path, book.content())
