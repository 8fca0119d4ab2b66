"""Which GMNS links are open to a car with only its driver, by their allowed_uses.

A cell lists uses, and groups from use_group.csv, which may hold groups in turn. A network may
name its own uses, and use_definition.csv then says what kind of vehicle each is.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ....model.arrays import BoolArray
from ....model.columns import plain_name
from ....support.language import tr
from ...tables.context import Reading
from ...tables.table import Table
from .folder import table_beside

# The plain names of the uses that are cars, and of the uses that are known not to be.
_CARS = re.compile(
    "all|any|autos?|automobiles?|cars?|passengercars?|sov|hov1|da|drive|drivealone|gp|"
    "generalpurpose|(motor)?vehicles?|motorcar|motori[sz]ed"
)
_OTHERS = re.compile(
    r"none|walk(ing)?|ped(estrians?)?|foot|bikes?|bicycles?|cycle|e?scooters?|motorcycles?|"
    r"bus(es)?|brt|transit|(light|heavy)?rail(way)?|train|tram|lrt|metro|subway|aeroway|taxis?|"
    r".*trucks?|trk|hgv|freight|hov\d*|sr\d|carpool|emergency|parking|shoulder|twltl"
)
# Some networks have a letter a mode: car, pedestrian or walk, bicycle, transit.
_LETTERS = re.compile("[cpwbt]{1,5}")
_CAR_LETTER = "c"
_FEWEST_IN_A_CAR_POOL = 2


def closed_to_cars(links: Table, heading: str, folder: Path | None) -> BoolArray:
    """The links that allow only other uses. One with a use that is not known stays open."""
    cells = links.cells(heading)
    if (cells == "").all():
        return np.zeros(len(links), bool)

    catalogue = _Catalogue(folder, links.reading)
    uses_by_cell = {cell: catalogue.uses_in(cell) for cell in cells.unique()}
    catalogue.learn_letters(set().union(*uses_by_cell.values()))

    closing = []
    for cell, uses in uses_by_cell.items():
        answers = {catalogue.is_car(use) for use in uses}
        if answers == {False}:
            closing.append(cell)
        elif answers and True not in answers:
            text = tr(
                '{column} "{value}" is not understood, so cars may use the link. Explain it in '
                "use_group.csv or use_definition.csv."
            )
            for row in np.flatnonzero(cells == cell):
                links.warn("uses", row, text.format(column=heading, value=cell))
    return cells.isin(closing).to_numpy()


class _Catalogue:
    """The uses and groups of one network, by their plain names."""

    def __init__(self, folder: Path | None, reading: Reading) -> None:
        self.groups = _read_groups(folder, reading)
        self.defined = _read_definitions(folder, reading)

    def uses_in(self, listed: str, within: frozenset[str] = frozenset()) -> set[str]:
        """A list's uses, with each group's in its place. ``within`` are the groups being opened."""
        uses = set()
        for name in self._names_in(listed):
            if name in self.groups and name not in within:
                uses |= self.uses_in(self.groups[name], within | {name})
            else:
                uses.add(name)
        return uses

    def _names_in(self, listed: str) -> list[str]:
        """Spaces and the like part a list's names too, unless they lie within a known one."""
        names: list[str] = []
        for item in re.split("[,;|]", listed):
            name = plain_name(item)
            is_known = name in self.groups or self.is_car(name) is not None
            names += [name] if is_known else map(plain_name, re.split(r"[\s/+&]", item))
        return [name for name in names if name]

    def learn_letters(self, uses: Iterable[str]) -> None:
        """Read uses such as cpb as a letter a mode, if some of them have the car's."""
        codes = [use for use in uses if self.is_car(use) is None and _LETTERS.fullmatch(use)]
        if any(_CAR_LETTER in code for code in codes):
            self.defined |= {code: _CAR_LETTER in code for code in codes}

    def is_car(self, use: str) -> bool | None:
        """None if nothing says what the use is."""
        if _CARS.fullmatch(use):
            return True
        if _OTHERS.fullmatch(use):
            return False
        return self.defined.get(use)


def _read_groups(folder: Path | None, reading: Reading) -> dict[str, str]:
    """Each group's list of uses. A group may have several rows."""
    table = table_beside(folder, "use_group.csv", "usegroup", reading)
    if table is None:
        return {}

    groups: dict[str, list[str]] = {}
    for name, uses in zip(
        table.cells(table.heading_named("usegroup")), table.cells(table.heading_named("uses"))
    ):
        if uses:
            groups.setdefault(plain_name(name), []).append(uses)
    return {name: ",".join(lists) for name, lists in groups.items()}


def _read_definitions(folder: Path | None, reading: Reading) -> dict[str, bool]:
    """Whether each use is a car: one passenger car equivalent, with too few in it for a pool."""
    table = table_beside(folder, "use_definition.csv", "use", reading)
    if table is None:
        return {}
    pce_heading = table.heading_named("pce")
    persons_heading = table.heading_named("personspervehicle")
    if not (pce_heading and persons_heading):
        return {}

    pce = table.numbers_in(pce_heading, required=False, allow="non_negative")
    persons = table.numbers_in(persons_heading, required=False, allow="non_negative")
    is_car = (pce == 1) & (persons >= 1) & (persons < _FEWEST_IN_A_CAR_POOL)
    names = table.cells(table.heading_named("use")).map(plain_name)
    is_stated = np.isfinite(pce + persons)
    return dict(zip(names[is_stated], is_car[is_stated].tolist()))
