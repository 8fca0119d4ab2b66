"""A table of road classes, with each one's speed, lanes and capacity in any of their units."""

from __future__ import annotations

import pandas as pd

from ...model.arrays import FloatArray
from ...model.columns import guess, read_heading
from ...model.errors import InputError
from ...model.heading_words import Basis, Direction
from ...model.periods import HOUR, conversion
from ...model.units import UNIT_FACTORS
from ...support.language import tr
from .columns_used import question_heading
from .table import Table

_USUAL_HEADINGS = {"speed": "speed_kmh", "lanes": "lanes", "capacity": "lane_capacity"}


def read_class_table(table: Table) -> pd.DataFrame:
    """By class: ``speed_kmh``, ``lanes`` each way and hourly ``lane_capacity``, as far as given."""
    class_heading = table.heading_named("class")
    # The roles that the user names are the links', so here the headings alone decide.
    headings = {role: next(iter(guess(role, table.frame)), None) for role in _USUAL_HEADINGS}
    if not class_heading or not headings["speed"]:
        name = "speed_kmh" if class_heading else "class"
        raise InputError(tr('{file} needs a column "{name}".', file=table.label, name=name))
    _refuse_other_figures(table, headings)

    classes = pd.DataFrame(index=table.cells(class_heading).str.lower().to_numpy())
    for role, heading in headings.items():
        if heading:
            classes[_USUAL_HEADINGS[role]] = _in_usual_unit(table, heading, role)
            question_heading(table, heading, role)
    if headings["capacity"] and not _is_for_one_lane(headings["capacity"]):
        classes["lane_capacity"] /= _lanes_that_share(table, headings["capacity"], classes)
    return classes[~classes.index.duplicated(keep="last")]


def _refuse_other_figures(table: Table, headings: dict[str, str | None]) -> None:
    """A speed, lanes or a capacity that is not used."""
    for heading in table.frame:
        is_a_figure = any(read_heading(heading, role).name for role in _USUAL_HEADINGS)
        if is_a_figure and heading not in headings.values():
            text = tr('{file}: the column "{name}" is not understood. Use {names}.')
            names = ", ".join(["class", *_USUAL_HEADINGS.values()])
            raise InputError(text.format(file=table.label, name=heading, names=names))


def _is_for_one_lane(heading: str) -> bool:
    return read_heading(heading, "capacity").basis is Basis.LANE


def _lanes_that_share(table: Table, heading: str, classes: pd.DataFrame) -> pd.Series:
    """By class, the lanes among which a whole road's capacity is divided."""
    names = {"file": table.label, "column": heading}
    if "lanes" not in classes or (classes["lane_capacity"].notna() & classes["lanes"].isna()).any():
        text = tr(
            '{file}: {column} needs "lanes" beside each figure. If it is for one lane, call it '
            "lane_capacity."
        )
        raise InputError(text.format(**names))

    said = read_heading(heading, "capacity")
    if said.direction is Direction.BOTH:
        return 2 * classes["lanes"]
    if said.basis is None and (classes["lanes"] > 1).any():
        text = tr(
            "{file}: {column} is taken to be for all lanes of one direction. To be clear, add "
            '"all lanes" or "per lane" to the heading.'
        )
        table.reading.findings.warn_once("heading", text.format(**names))
    return classes["lanes"]


def _in_usual_unit(table: Table, heading: str, role: str) -> FloatArray:
    numbers = table.numbers_in(heading, required=False, allow="positive")
    said = read_heading(heading, role)
    if role == "speed":
        return numbers * UNIT_FACTORS["speed"][said.unit or "km/h"]
    if role == "lanes":
        return numbers / 2 if said.direction is Direction.BOTH else numbers
    return numbers * (said.scale or 1.0) * conversion(said.period, HOUR)
