"""An appraisal's outcome in sentences, for the terminal, the panel and the report.

The rows are those of the tables of ``Benefits``. Standard library only.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...model.words import MOST_PROJECTS_NAMED, cost_text, per_period, scenario_words
from ...support.language import amount, listing, tr
from .headings import Row, is_missing
from .proof import Terms, condition_lines
from .sureness import close_call_lines, range_lines

# The tables that are about the scenario with the greatest net present value.
ABOUT_THE_BEST_SCENARIO = ("benefit_projects", "sensitivity")

# Less than this share of a sum is not worth a sentence: of the budget left, or of the value gained.
_TRIFLE = 1e-3


@dataclass(frozen=True)
class Verdict:
    """The best value within the largest budget, and what a reader should know of it."""

    economics: Row
    recommended: Row
    best_value: Row  # At any cost.
    scenarios: Sequence[Row]
    roads: Sequence[Row]
    terms: Terms
    ranges: Sequence[Row] = ()
    close_calls: Sequence[Row] = ()

    @property
    def builds_nothing(self) -> bool:
        return self.recommended["road_count"] == 0

    def lines(self) -> Iterator[str]:
        """All of it, in the order of its weight."""
        yield self.opening()
        yield from self.details()
        yield from self.proof()
        yield from self.sureness()
        yield from self.margins()

    def opening(self) -> str:
        """What to build."""
        row = self.recommended
        if self.builds_nothing:
            if row["proven"]:
                text = tr("Build nothing: no choice within {budget} pays.")
            else:
                text = tr("Build nothing: no choice within {budget} was found to pay.")
            return text.format(budget=self._sum(row["budget"]))

        if row["npv"] < 0:
            return tr(
                "The study's conditions cost more than they bring. To lose least, build {roads}.",
                roads=row["roads"],
            )
        if row["road_count"] > MOST_PROJECTS_NAMED:
            return tr("Build {count:,} roads.", count=row["road_count"])
        return tr("Build {roads}.", roads=row["roads"])

    def details(self) -> Iterator[str]:
        """What it costs and brings, and what another budget would change."""
        if self.builds_nothing:
            yield from self._nearest_lines()
        else:
            yield self._spending_line()
            yield self._value_line()
            yield from self._closure_lines()
            yield from self._induced_lines()
        yield from self._one_hour_lines()
        yield from self._more_money_lines()
        yield from self._poor_road_lines()

    def proof(self) -> Iterator[str]:
        """Whether a better choice can exist."""
        if not self.recommended["proven"]:
            yield tr("This is the best value that was found. It is not proven to be the best.")
            return

        yield tr("Proven: at these values, no other choice within the budget is worth more.")
        yield from condition_lines(self.terms)

    def sureness(self) -> Iterator[str]:
        """What other assumptions do to the ratio, and to the choice of roads."""
        yield from range_lines(self.ranges)
        yield from close_call_lines(self.close_calls)

    def margins(self) -> Iterator[str]:
        """How wrong costs and demand may be, if the choice pays at all."""
        row = self.recommended
        if is_missing(row["cost_overrun"]):
            return

        # Rounded down, so that the sentence stays true.
        yield tr(
            "It still pays if costs overrun by {overrun:,} %, or if demand falls {shortfall} % "
            "short.",
            overrun=math.floor(100 * row["cost_overrun"]),
            shortfall=math.floor(100 * row["demand_shortfall"]),
        )

    def _spending_line(self) -> str:
        budget = self.recommended["budget"]
        spent = self.recommended["design_cost"]
        if budget - spent > _TRIFLE * budget:
            text = tr("It costs {spent}, and leaves {left} of the budget of {budget} unspent.")
        else:
            text = tr("It costs {spent}, of a budget of {budget}.")
        return text.format(
            spent=self._sum(spent), left=self._sum(budget - spent), budget=self._sum(budget)
        )

    def _value_line(self) -> str:
        row = self.recommended
        if row["npv"] >= 0:
            text = tr("Over {years} years its benefits exceed its costs by {npv}.")
        else:
            text = tr("Over {years} years its benefits fall short of its costs by {npv}.")
        line = text.format(years=self.economics["years"], npv=self._money(abs(row["npv"])))

        if is_missing(row["bcr"]):  # It costs nothing.
            return line
        return line + " " + tr("Its benefit-cost ratio is {ratio:.2f}.", ratio=row["bcr"])

    def _closure_lines(self) -> Iterator[str]:
        if benefit := self.recommended.get("present_closures"):
            text = tr("Of its benefits, {benefit} come from the days on which roads are shut.")
            yield text.format(benefit=self._money(benefit))

    def _induced_lines(self) -> Iterator[str]:
        row = self.recommended
        if not row.get("new_trips"):
            return

        trips = per_period(f"{row['new_trips']:+,.0f}", self.terms.facts)
        if is_missing(row["new_vehicle_km"]):
            yield tr("Trips change by {trips}.", trips=trips)
        else:
            text = tr("Trips change by {trips}, and with them the vehicle-km by {km:+,.0f}.")
            yield text.format(trips=trips, km=row["new_vehicle_km"])

    def _nearest_lines(self) -> Iterator[str]:
        with_ratio = [row for row in self.scenarios if not is_missing(row["bcr"])]
        nearest = max(with_ratio, key=lambda row: row["bcr"], default=None)
        if nearest and nearest["bcr"] < 1:
            text = tr(
                "The best ratio of benefits to costs among the scenarios is {ratio:.2f}: {name}."
            )
            yield text.format(name=self._title(nearest), ratio=nearest["bcr"])

    def _one_hour_lines(self) -> Iterator[str]:
        if self.terms.facts.period == "hour" and self.economics["periods_per_day"] == 1:
            yield tr(
                "This counts only one hour's saving a day. What is saved in the other hours would "
                "add to it."
            )

    def _more_money_lines(self) -> Iterator[str]:
        best = self.best_value
        gain = best["npv"] - self.recommended["npv"]
        if gain > _TRIFLE * abs(best["npv"]):
            if best["npv"] > 0:
                text = tr("More money would pay: {cost} would buy a net present value of {npv}.")
            else:
                text = tr("More money would lose less: {cost} has a net present value of {npv}.")
            yield text.format(cost=self._sum(best["design_cost"]), npv=self._money(best["npv"]))
        elif best["proven"] and best["selected"] == self.recommended["selected"]:
            yield tr("A larger budget would not buy better value.")

    def _poor_road_lines(self) -> Iterator[str]:
        """The roads that are built at a loss: now, or if the budget were spent on time alone."""
        if self.recommended["losing_roads"]:
            text = tr("Of the roads to build, these cost more than they bring: {roads}.")
            yield text.format(roads=self.recommended["losing_roads"])

        base_case = self.recommended["base_case"]
        recommended = set(json.loads(self.recommended["selected"]))
        losing = [
            road["label"]
            for road in self.roads
            if road["name"] == base_case
            and road["pays"] == 0
            and road["project_id"] not in recommended
        ]
        if losing:
            text = tr("Choosing without regard to money would buy roads that do not pay: {roads}.")
            yield text.format(roads=listing(losing, MOST_PROJECTS_NAMED))

    def _title(self, scenario: Row) -> str:
        return scenario["title"] or scenario_words(scenario["name"], self.terms.facts.cost_unit)

    def _sum(self, design_cost: float) -> str:
        """A design cost or a budget: in km if it was given so, and otherwise in money."""
        if self.terms.facts.cost_in_km:
            return cost_text(self.terms.facts, design_cost)
        return self._money(design_cost * self.economics["unit_cost"])

    def _money(self, value: float) -> str:
        return amount(value, self.economics["currency"] or "")


def verdict_of(rows_of: Callable[[str], Sequence[Row]], terms: Terms) -> Verdict | None:
    """The verdict of an appraisal, given its tables by kind; None if no design has a value."""
    if not rows_of("best_values"):
        return None

    recommended, best_value = rows_of("best_values")
    (economics,) = rows_of("economics")
    return Verdict(
        economics,
        recommended,
        best_value,
        scenarios=rows_of("benefits"),
        roads=rows_of("benefit_roads"),
        terms=terms,
        ranges=rows_of("benefit_range"),
        close_calls=rows_of("close_calls"),
    )
