"""Gives a drawn road its cost and its speed from the terrain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd

from ..model.economics import Economics
from ..model.errors import InputError
from ..model.prices import MILLION
from ..model.problem import Problem, facts_of
from ..model.words import cost_parts_line
from ..support.language import figure, tr
from .align import align_roads
from .drawn_road import DrawnRoad, mapped_links
from .survey import Survey


class Sketch(NamedTuple):
    row: dict[str, Any]
    remarks: list[str]


def sketch_road(
    problem: Problem,
    road: DrawnRoad,
    survey: Survey,
    as_drawn: bool,
    economics: Economics | None,
    labels: Mapping[str, str],
) -> tuple[DrawnRoad, Sketch]:
    """The figures that the user has given stay."""
    line = gpd.GeoDataFrame(geometry=road.line_in(mapped_links(problem).crs))
    table = align_roads(
        line, survey, as_drawn=as_drawn, labels={**labels, "lines": tr("The drawn road")}
    )
    (row,) = table.drop(columns="geometry").to_dict("records")
    row["wkt"] = table.geometry.to_crs(road.line.crs or table.crs).iloc[0].wkt
    remarks = [cost_parts_line(row), *table.attrs["notes"]]

    facts = facts_of(problem)
    money_a_unit = economics.unit_cost if economics else facts.unit_cost
    cost = road.cost
    if cost is None and facts.cost_in_km:
        remarks.append(tr("This study's budgets are in km, so that price is not used."))
    elif cost is None and money_a_unit:
        cost = row["cost"] * MILLION / money_a_unit
    elif cost is None:
        cost = row["cost"]
        if not facts.cost_unit:
            remarks.append(tr("The study's costs are taken to be in millions too."))
        elif not any(word in facts.cost_unit.lower() for word in ("million", tr("million"))):
            text = tr(
                "The price is {price} million, but costs are in {unit}. Give the road's cost."
            )
            raise InputError(text.format(price=figure(round(cost, 2)), unit=facts.cost_unit))

    priced = replace(road, line=table.geometry, cost=cost, speed=road.speed or row["speed"])
    return priced, Sketch(row, remarks)
