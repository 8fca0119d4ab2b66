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
    return classes[~classes.index.duplicated(keep="last")]


def _refuse_other_figures(table: Table, headings: dict[str, str | None]) -> None:
    """A speed, lanes or a capacity that is not used, or a capacity that is not for one lane."""
    for heading in table.frame:
        is_a_figure = any(read_heading(heading, role).name for role in _USUAL_HEADINGS)
        is_unused = is_a_figure and heading not in headings.values()
        is_for_a_road = read_heading(heading, "capacity").basis is not Basis.LANE
        if is_unused or (heading == headings["capacity"] and is_for_a_road):
            text = tr('{file}: the column "{name}" is not understood. Use {names}.')
            names = ", ".join(["class", *_USUAL_HEADINGS.values()])
            raise InputError(text.format(file=table.label, name=heading, names=names))


def _in_usual_unit(table: Table, heading: str, role: str) -> FloatArray:
    numbers = table.numbers_in(heading, required=False, least="positive")
    said = read_heading(heading, role)
    if role == "speed":
        return numbers * UNIT_FACTORS["speed"][said.unit or "km/h"]
    if role == "lanes":
        return numbers / 2 if said.direction is Direction.BOTH else numbers
    return numbers * (said.scale or 1.0) * conversion(said.period, HOUR)
