"""Whatever may be edited in the workbook gives what the appraisal gives."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pytest
from pytest import approx

import bnd_engine
from bnd_engine import Economics, Study
from bnd_engine.samples.files import TOWN_OPTIONS, town_files

VALUES = Economics(
    20, 300, 1e6, 0.04, 12, growth=0.01, building_years=3, upkeep=0.01, residual=0.2,
    running_general=0.3, running_expressway=0.2, accidents_general=0.05,
)  # fmt: skip
EDITS = {
    "value_of_time": 900, "days_per_year": 250, "periods_per_day": 3, "unit_cost": 4e7,
    "discount_rate": 0.09, "growth": 0.05, "later_rate": 0.01, "later_after": 5, "upkeep": 0.05,
    "residual": 1, "upkeep_off_benefits": 1, "running_expressway": 1, "running_general": 0,
    "accidents_expressway": 0.1, "accidents_general": 0.4, "emissions_expressway": 0.3,
    "emissions_general": 0.2, "value_growth": 0.02, "running_follows_speed": 1,
}  # fmt: skip

FUNCTIONS = {
    "IF": lambda test, if_true, if_false: if_true if test else if_false,
    "AND": lambda *tests: all(tests),
    "SUM": lambda *parts: sum(map(np.sum, parts)),
    "SUMPRODUCT": np.sum,
    "MAX": lambda *values: np.max(values),
    "EXP": np.exp,
}


def calculator(book):
    """Works out the few kinds of formula that the workbook has."""

    @cache
    def at(sheet, address):
        if ":" in address:
            return np.array(
                [at(sheet, cell.coordinate) for row in book[sheet][address] for cell in row]
            )

        value = book[sheet][address].value
        if not str(value).startswith("="):
            return value

        text = re.sub(r"'[^']+'|[a-z_]{4,}", resolved, value[1:])
        text = re.sub(r"(?<![<>])=", "==", text.replace("$", "").replace("^", "**"))
        text = re.sub(
            r"(?:'([^']+)'!)?([A-Z]\d+(?::[A-Z]\d+)?)",
            lambda match: f"at({match[1] or sheet!r}, {match[2]!r})",
            text,
        )
        return eval(text, FUNCTIONS | {"at": at})

    def resolved(name):
        return name[0] if name[0].startswith("'") else book.defined_names[name[0]].attr_text

    return at


def written(study, folder):
    bnd_engine.write_workbook(folder / "book.xlsx", study, economics=VALUES)
    return openpyxl.load_workbook(folder / "book.xlsx")


def study_of(files, *, congested):
    if congested:
        problem = bnd_engine.read_problem(*town_files(), **TOWN_OPTIONS)
        return Study(problem, bnd_engine.solve(problem, [17]))
    problem = bnd_engine.read_problem(*files())
    return Study(problem, bnd_engine.solve(problem, [240]))


@pytest.mark.parametrize("congested", [False, True])
def test_each_cell_that_is_not_locked_gives_what_the_appraisal_gives(files, tmp_path, congested):
    study = study_of(files, congested=congested)
    book = written(study, tmp_path)
    assert all(book[name].protection.sheet for name in ("Summary", "Money values", "Cash flow"))

    cells = {name.value: cell for _, cell, name in book["Money values"].iter_rows(min_row=2)}
    editable = [name for name, cell in cells.items() if not cell.protection.locked]
    assert set(editable) == set(EDITS) - ({"growth"} if congested else set())

    economics = VALUES
    for name in editable:  # The edits add up.
        cells[name].value = EDITS[name]
        economics = replace(economics, **{name: EDITS[name]})
        row = bnd_engine.benefits(study, economics, brief=True, time_limit=1e-9).scenarios.iloc[0]
        at = calculator(book)
        calculated = [at("Summary", f"{column}2") or np.nan for column in "EFG"]
        assert calculated == approx([row["npv"], row["bcr"], row["irr"]], nan_ok=True), name


def test_formulas_come_with_their_values_and_names_stay_text(files, tmp_path):
    links = "id,name,from_id,to_id,length_km\na,=1+1,1,2,240\nb,b,2,3,120\nd,d,1,4,360\n"
    problem = bnd_engine.read_problem(*files(links=links))
    book = written(Study(problem, bnd_engine.solve(problem, [240])), tmp_path)
    name = book["What to build"]["B2"]
    assert (name.value, name.data_type) == ("=1+1", "s")

    stored = openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=True)
    at = calculator(book)
    for sheet, address in (("Summary", "E2"), ("Summary", "G2"), ("Rate of return", "B293")):
        assert stored[sheet][address].value == approx(at(sheet, address))
