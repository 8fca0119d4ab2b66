"""The appraisal as sheets of formulas, so that a reader can try other money values.

The formulas repeat ``planning/cash_flow.py``. They refer to the sheet of money values by the names
of the fields of ``Economics``, and to the other two sheets by these columns.

Summary, with a row for each scenario::

    A scenario   B design cost   C benefits   D costs   E net present value   F ratio
    G rate of return   H to M what is saved at today's demand, in the order of ``SAVED``

Cash flow, with a row for each scenario and year::

    A scenario   B year   C demand factor, 0 until the roads open   D, E, F hours and km saved
    G, H, I, J benefits from time, running costs, accidents and emissions
    K building   L upkeep   M value left   N discount factor
    O present benefit   P present cost   Q net cash flow
    R, S running km saved   T hours saved in closures   U the benefit from those

Under congestion, savings do not grow in step with demand. Each year's savings are then plain
numbers, and the summary leaves them out.

The sheets are locked but for the money values with which the formulas give what ``benefits`` gives.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...model.economics import PER_KM, RATE_FIELDS, SWITCH_FIELDS, Economics, economics_labels
from ...model.scenario import Scenario
from ...model.study import Study
from ...planning.benefits import Benefits
from ...planning.cash_flow import BENEFIT_KINDS, SAVED
from ...support.language import tr
from ..layers.study_layers import scenario_title
from ..text.headings import Row
from .book import FINE_SHARE_FORMAT, RATIO_FORMAT, SHARE_FORMAT, Allowed, Book, CellValue, Formula
from .rate_sheet import RateSearch, add_rate_sheet

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_FIRST_ROW = 2  # Below the headings.
_FIRST_SAVINGS = 3  # So many of ``SAVED`` precede the cash flow's money. The rest follow it.

# Parts of formulas.
_OPENING_YEAR = "MAX(building_years,1)"
_PERIODS_A_YEAR = "days_per_year*periods_per_day"

# These decide how many rows the cash flow has, only label it, or need the traffic model.
_NEVER_EDITABLE = ("years", "building_years", "currency", "elasticity", "cut_off_hours")

# What ``Economics`` accepts, or a little less, since Excel's limits count as allowed.
_FRACTION = Allowed(0, 0.9999)
_ABOVE_ZERO = Allowed(1e-9, 1e18)
_ANY_AMOUNT = Allowed(0, 1e18)
_ALLOWED = {
    **dict.fromkeys(RATE_FIELDS, _FRACTION),
    **dict.fromkeys(("days_per_year", "periods_per_day", "unit_cost"), _ABOVE_ZERO),
    "growth": Allowed(-_FRACTION.most, _FRACTION.most),
    "residual": Allowed(0, 1),
    "later_after": Allowed(0, 200, is_whole=True),
    **dict.fromkeys(SWITCH_FIELDS, Allowed(0, 1, is_whole=True)),
}


def add_money_sheets(
    book: Book, study: Study, appraisal: Benefits, headings: Mapping[str, str]
) -> None:
    """Add the summary, the money values and the cash flow."""
    summary_rows: list[list[CellValue]] = []
    cash_flow_rows: list[list[CellValue]] = []
    searches: list[RateSearch] = []
    for scenario, totals in zip(study.scenarios, appraisal.scenarios.to_dict("records")):
        formulas = _ScenarioFormulas(
            study,
            scenario,
            appraisal,
            summary_row=_FIRST_ROW + len(summary_rows),
            first_year_row=_FIRST_ROW + len(cash_flow_rows),
        )
        search = formulas.rate_search(sheet_column=len(searches) + 1)
        searches.append(search)
        summary_rows.append(formulas.summary(totals, search.result_formula()))
        cash_flow_rows += formulas.cash_flow()

    sheets = [
        book.add_sheet(tr("Summary"), _summary_headings(study, headings), summary_rows),
        _add_money_values(book, appraisal.economics, is_congested=study.problem.is_congested),
        book.add_sheet(tr("Cash flow"), _cash_flow_headings(headings), cash_flow_rows),
        add_rate_sheet(book, searches),
    ]
    for sheet in sheets:
        book.lock(sheet)


def _summary_headings(study: Study, headings: Mapping[str, str]) -> list[str]:
    columns = ("name", "design_cost", "present_benefit", "present_cost", "npv", "bcr", "irr")
    texts = [headings[column] for column in columns]
    return texts if study.problem.is_congested else texts + _savings_headings()


def _cash_flow_headings(headings: Mapping[str, str]) -> list[str]:
    return [
        headings["name"],
        tr("Year"),
        tr("Demand factor"),
        *_savings_headings()[:_FIRST_SAVINGS],
        *(headings[f"present_{kind}"] for kind in ("time", *PER_KM)),
        headings["building_cost"],
        tr("Upkeep"),
        tr("Value left"),
        tr("Discount factor"),
        headings["present_benefit"],
        headings["present_cost"],
        tr("Net cash flow"),
        *_savings_headings()[_FIRST_SAVINGS:],
        headings["present_closures"],
    ]


def _savings_headings() -> list[str]:
    return [
        tr("Hours saved"),
        tr("Expressway km saved"),
        tr("General road km saved"),
        tr("Expressway km saved, weighted by speed"),
        tr("General road km saved, weighted by speed"),
        tr("Hours saved while shut, times the days"),
    ]


def _add_money_values(book: Book, economics: Economics, *, is_congested: bool) -> Worksheet:
    """The sheet of the money values, each in a cell that is named after it."""
    labels = economics_labels()
    values: dict[str, CellValue] = {name: getattr(economics, name) for name in labels}
    values |= {name: int(getattr(economics, name)) for name in SWITCH_FIELDS}
    if economics.later_rate is None:
        values["later_rate"] = Formula("discount_rate", economics.discount_rate, FINE_SHARE_FORMAT)

    headings = [tr("Money values"), tr("Value"), tr("Name in formulas")]
    rows = [(labels[name], value, name) for name, value in values.items()]
    sheet = book.add_sheet(tr("Money values"), headings, rows)

    for row, name in enumerate(values, start=_FIRST_ROW):
        cell = sheet[f"B{row}"]
        book.name_cell(cell, name)
        needs_traffic_model = is_congested and name == "growth"
        if name not in _NEVER_EDITABLE and not needs_traffic_model:
            book.make_input(cell, _ALLOWED.get(name, _ANY_AMOUNT))
        if name in RATE_FIELDS:
            cell.number_format = FINE_SHARE_FORMAT
    return sheet


class _ScenarioFormulas:
    """One scenario's row of the summary, and its rows of the cash flow.

    In the methods, ``year`` is a row of ``Benefits.cash_flows``, and ``row`` its row in the sheet.
    """

    def __init__(
        self,
        study: Study,
        scenario: Scenario,
        appraisal: Benefits,
        *,
        summary_row: int,
        first_year_row: int,
    ) -> None:
        self._title = scenario_title(study, scenario)
        self._design_cost = scenario.design_cost
        self._is_congested = study.problem.is_congested
        self._economics = appraisal.economics
        self._opening_year = max(appraisal.economics.building_years, 1)
        self._summary_row = summary_row
        self._first_year_row = first_year_row

        cash_flows = appraisal.cash_flows
        self._years = cash_flows[cash_flows["name"] == scenario.name].to_dict("records")

    def summary(self, totals: Row, rate_of_return: str) -> list[CellValue]:
        """The row of the summary. ``totals`` is the scenario's row of ``Benefits.scenarios``."""
        row = self._summary_row
        cells: list[CellValue] = [
            self._title,
            self._design_cost,
            Formula(f"SUM({self._all_years('O')})", totals["present_benefit"]),
            Formula(f"SUM({self._all_years('P')})", totals["present_cost"]),
            Formula(f"C{row}-D{row}", totals["npv"]),
            Formula(f'IF(D{row}>0,C{row}/D{row},"")', totals["bcr"], RATIO_FORMAT),
            Formula(rate_of_return, totals["irr"], SHARE_FORMAT),
        ]
        if not self._is_congested:
            first_open_year = self._years[self._opening_year]
            growth = self._growth_until(self._opening_year)
            cells += [first_open_year[name] / growth for name in SAVED]
        return cells

    def rate_search(self, sheet_column: int) -> RateSearch:
        """The search for the scenario's rate of return, in this column of its sheet, from 0."""
        net = np.array([_net_cash_flow(year) for year in self._years])
        return RateSearch(
            self._title, sheet_column, self._all_years("Q"), self._all_years("B"), net
        )

    def cash_flow(self) -> list[list[CellValue]]:
        return [
            [
                self._title,
                year["year"],
                self._demand_factor(year, row),
                *self._savings(year, row)[:_FIRST_SAVINGS],
                *self._benefits(year, row),
                *self._costs(year, row),
                self._discount_factor(year, row),
                *self._balances(year, row),
                *self._savings(year, row)[_FIRST_SAVINGS:],
                Formula(f"IF(C{row}>0,T{row},0)*{_hour(row)}*periods_per_day", year["closures"]),
            ]
            for row, year in enumerate(self._years, start=self._first_year_row)
        ]

    def _demand_factor(self, year: Row, row: int) -> Formula:
        """Column C."""
        is_open = f"AND(B{row}>={_OPENING_YEAR},B{row}<{_OPENING_YEAR}+years)"
        value = self._growth_until(year["year"]) if year["year"] >= self._opening_year else 0.0
        return Formula(f"IF({is_open},(1+growth)^(B{row}-1),0)", value, number_format="0.000")

    def _savings(self, year: Row, row: int) -> list[CellValue]:
        """Columns D to F, and R to T."""
        if self._is_congested:
            return [year[name] for name in SAVED]
        return [
            Formula(f"C{row}*{self._on_summary(column)}", year[name])
            for column, name in zip("HIJKLM", SAVED)
        ]

    def _benefits(self, year: Row, row: int) -> list[Formula]:
        """Columns G to J."""
        time = f"IF(C{row}>0,D{row},0)*{_hour(row)}*{_PERIODS_A_YEAR}"
        cells = [Formula(time, year["time"])]
        for kind in PER_KM:
            per_period = f"E{row}*{kind}_expressway+F{row}*{kind}_general"
            if kind == "running":
                by_speed = f"R{row}*running_expressway+S{row}*running_general"
                per_period = f"IF(running_follows_speed=1,{by_speed},{per_period})"
            cells.append(Formula(f"IF(C{row}>0,{per_period},0)*{_PERIODS_A_YEAR}", year[kind]))
        return cells

    def _costs(self, year: Row, row: int) -> list[Formula]:
        """Columns K to M."""
        cost = f"{self._on_summary('B')}*unit_cost"
        return [
            Formula(f"IF(B{row}<{_OPENING_YEAR},{cost}/{_OPENING_YEAR},0)", year["building"]),
            Formula(f"IF(C{row}>0,{cost}*upkeep,0)", year["upkeep"]),
            Formula(f"IF(B{row}={_OPENING_YEAR}+years-1,{cost}*residual,0)", year["residual"]),
        ]

    def _discount_factor(self, year: Row, row: int) -> Formula:
        """Column N."""
        rate = f"IF(B{row}>later_after,later_rate,discount_rate)"
        text = "1" if year["year"] == 0 else f"N{row - 1}/(1+{rate})"
        return Formula(text, year["discount"], number_format="0.0000")

    def _balances(self, year: Row, row: int) -> list[Formula]:
        """Columns O to Q. Upkeep, less the value left, counts against benefits or with costs."""
        gains = sum(year[kind] for kind in BENEFIT_KINDS)
        net_upkeep = year["upkeep"] - year["residual"]
        off_benefits = int(self._economics.upkeep_off_benefits)  # 1 or 0, as on the sheet.

        present_benefit = Formula(
            f"(SUM(G{row}:J{row},U{row})-upkeep_off_benefits*(L{row}-M{row}))*N{row}",
            (gains - off_benefits * net_upkeep) * year["discount"],
        )
        present_cost = Formula(
            f"(K{row}+(1-upkeep_off_benefits)*(L{row}-M{row}))*N{row}",
            (year["building"] + (1 - off_benefits) * net_upkeep) * year["discount"],
        )
        net_cash_flow = Formula(
            f"SUM(G{row}:J{row},U{row})-K{row}-L{row}+M{row}",
            _net_cash_flow(year),
        )
        return [present_benefit, present_cost, net_cash_flow]

    def _growth_until(self, year_number: int) -> float:
        """A year's demand as a multiple of the study's, which is that of year 1."""
        return (1 + self._economics.growth) ** (year_number - 1)

    def _on_summary(self, column: str) -> str:
        """A reference to the scenario's cell in this column of the summary."""
        return f"'{tr('Summary')}'!${column}${self._summary_row}"

    def _all_years(self, column: str) -> str:
        """A reference to the scenario's cells in this column of the cash flow."""
        last_year_row = self._first_year_row + len(self._years) - 1
        return f"'{tr('Cash flow')}'!{column}{self._first_year_row}:{column}{last_year_row}"


def _hour(row: int) -> str:
    """The part of a formula for a vehicle-hour's value, in the year of a row of the cash flow."""
    return f"value_of_time*(1+value_growth)^(B{row}-1)"


def _net_cash_flow(year: Row) -> float:
    gains = sum(year[kind] for kind in BENEFIT_KINDS)
    return gains - year["building"] - year["upkeep"] + year["residual"]
