"""The appraisal in money, against sums worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import flags, layer
from jams import TEN_TRIPS
from pytest import approx

import bnd_engine
from bnd_engine import Economics, InputError, Study
from bnd_engine.samples.files import TOWN_OPTIONS, town_files

PLAIN = [
    "--value-of-time=20",
    "--days-per-year=300",
    "--unit-cost=1e6",
    "--discount-rate=0.04",
    "--years=50",
]
VALUES = Economics(20, 300, 1e6, 0.04, 50)
HOURS_WITH_A = 1210.5 * 5  # Link a takes 3 h where the road beside it takes 8.
ANNUITY = (1 - 1.04**-50) / 0.04
FULL = replace(
    VALUES, years=40, growth=0.01, later_rate=0.03, building_years=3, upkeep=0.01, residual=0.2,
    running_general=0.3, running_expressway=0.2, accidents_general=0.05, emissions_expressway=0.02,
)  # fmt: skip


@pytest.fixture
def study(files):
    problem = bnd_engine.read_problem(*files())
    return Study(problem, bnd_engine.solve(problem, [0, 240, 601]))


def test_the_plain_case_by_hand(files, bnd, tmp_path):
    path = tmp_path / "study.gpkg"
    bnd("solve", *flags(files()), "--budget", 0, 240, "--out", path)
    answer = bnd("benefits", path, *PLAIN)
    nothing, row = answer["benefits"]

    yearly = HOURS_WITH_A * 20 * 300
    assert approx(21.482, abs=1e-3) == ANNUITY and (nothing["npv"], nothing["bcr"]) == (0, None)
    expected = {"name": "240", "present_benefit": yearly * ANNUITY, "present_cost": 240e6}
    expected |= {"npv": yearly * ANNUITY - 240e6, "bcr": yearly * ANNUITY / 240e6}
    assert {key: row[key] for key in expected} == approx(expected)
    assert sum(yearly / (1 + row["irr"]) ** y for y in range(1, 51)) == approx(240e6)
    assert (answer["cost_overrun"], answer["demand_shortfall"]) == approx(
        (row["bcr"] - 1, 1 - 1 / row["bcr"])
    )

    grown = bnd("benefits", path, *PLAIN, "--growth=0.02")["benefits"][1]["present_benefit"]
    assert grown == approx(sum(yearly * 1.02 ** (y - 1) / 1.04**y for y in range(1, 51)))

    bnd("add", path, "--budget=601e6", "--in-money=1e6")
    again = bnd("benefits", path)
    assert [r["name"] for r in again["benefits"]] == ["0", "240", "601"]
    assert again["economics"]["growth"] == 0.02


@pytest.mark.parametrize("off", [False, True])
def test_every_kind_of_benefit_and_cost_year_by_year(study, off):
    def discount(year):
        return 1 / (1.04 ** min(year, 30) * 1.03 ** max(year - 30, 0))

    open_years = range(3, 43)
    daily = HOURS_WITH_A * 20 + 1210.5 * 240 * (0.3 + 0.05 - 0.2 - 0.02)
    benefit = sum(discount(year) * daily * 300 * 1.01 ** (year - 1) for year in open_years)
    building = sum(discount(year) * 80e6 for year in range(3))
    upkeep = sum(discount(year) * 240e6 * 0.01 for year in open_years)
    later = upkeep - discount(42) * 240e6 * 0.2

    row = bnd_engine.benefits(study, replace(FULL, upkeep_off_benefits=off)).scenarios.iloc[1]
    expected = (benefit - later, building) if off else (benefit, building + later)
    assert (row["present_benefit"], row["present_cost"]) == approx(expected)


@pytest.mark.parametrize("economics", [VALUES, FULL])
def test_steps_projects_stages_and_the_curve_agree(study, economics):
    appraisal = bnd_engine.benefits(study, economics, stage_years=[0, 1, 5])
    npv = appraisal.scenarios["npv"]
    assert appraisal.steps["npv"].cumsum().tolist() == approx(npv.tolist())
    assert appraisal.best == study.scenarios[npv.idxmax()].name
    assert appraisal.curve["npv"].max() == approx(npv.max())
    assert appraisal.projects.set_index("link_id")["npv"]["a"] == approx(npv[1])
    assert appraisal.sensitivity["npv"][0] == npv.max()
    assert appraisal.sensitivity["npv"].nunique() == len(appraisal.sensitivity)
    assert appraisal.programme["npv"].iloc[-1] == approx(appraisal.programme["npv"].iloc[:-1].sum())
    if economics is VALUES:
        late = sum(HOURS_WITH_A * 6000 / 1.04**y for y in range(2, 51)) - 240e6 / 1.04
        assert appraisal.programme["npv"][1] == approx(late)


def test_in_traffic_benefits_outgrow_demand():
    problem = bnd_engine.read_problem(*town_files(), **TOWN_OPTIONS)
    (scenario,) = bnd_engine.solve(problem, [50])
    economics = Economics(30, 700, 1e6, 0.04, 25, growth=0.015)

    def benefit(scale):
        total = 0
        for year in range(1, 26):
            grown = replace(problem, demand=problem.demand * scale * 1.015 ** (year - 1))
            before = bnd_engine.assign(grown).travel_time
            after = bnd_engine.assign(grown, scenario.selected).travel_time
            total += (before - after) / 60 * 30 * 700 / 1.04**year
        return total

    appraisal = bnd_engine.benefits(Study(problem, [scenario]), economics)
    assert appraisal.scenarios["present_benefit"][0] == approx(benefit(1), rel=2e-3)
    assert benefit(1 - appraisal.demand_shortfall) == approx(
        appraisal.scenarios["present_cost"][0], rel=5e-3
    )


def test_presets_ask_for_what_could_not_be_confirmed():
    assert Economics.preset("japan", unit_cost=1).value_of_time == approx(48.89 * 60)
    assert Economics.preset("us", unit_cost=1, years=20).value_of_time == approx(21.80 * 1.52)
    for name, lacking in (("us", "--years"), ("uk", "--value-of-time"), ("", "--discount-rate")):
        with pytest.raises(InputError, match=lacking):
            Economics.preset(name, unit_cost=1)


@pytest.mark.parametrize(
    "change",
    [
        {"discount_rate": 4},
        {"years": 0},
        {"years": 2.5},
        {"unit_cost": -1},
        {"growth": -1},
        {"value_of_time": np.nan},
    ],
)
def test_impossible_values_are_refused(change):
    with pytest.raises(InputError, match="fraction|must be"):
        replace(VALUES, **change)


def test_without_a_do_nothing_case_only_steps_have_benefits(files, tmp_path):
    links = (
        "id,from_id,to_id,length_km,status\na,1,2,240,new\nb,2,3,120,upgrade\nd,1,4,360,existing\n"
    )
    problem = bnd_engine.read_problem(*files(links=links))
    study = Study(problem, bnd_engine.solve(problem, [240, 360]))
    appraisal = bnd_engine.benefits(study, VALUES)
    assert appraisal.scenarios["npv"].isna().all() and "no route" in appraisal.notes[0]
    assert appraisal.steps["present_benefit"][1] == approx(10.5 * 2.5 * 6000 * ANNUITY)
    bnd_engine.write_report(tmp_path / "report.html", study, economics=VALUES)
    bnd_engine.write_workbook(tmp_path / "book.xlsx", study, economics=VALUES)
    assert "no route at all" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("road", ["0 0, 10 0, 10 10", "10 10, 10 0, 0 0"])
@pytest.mark.parametrize("congestion", [False, True])
def test_a_drawn_road_cuts_the_roads_that_it_joins(tmp_path, road, congestion):
    trips = tmp_path / "trips.csv"
    trips.write_text(TEN_TRIPS)
    places = layer("POINT (0 0)", "POINT (10 10)", id=["A", "D"])
    links = layer(f"LINESTRING ({road})", id=["r"], cost=[50], capacity=[1e6], new_capacity=[1e6])
    problem = bnd_engine.read_problem(places, links, trips, congestion=congestion)
    (scenario,) = bnd_engine.solve(problem, [20])
    road_trial = bnd_engine.try_road(
        problem, scenario, "LINESTRING (2000 30, 10000 6030)", speed=100, economics=VALUES
    )
    assert (road_trial.length_km, road_trial.cost, road_trial.flow) == approx((10, 25, 10))
    assert road_trial.saving == approx(10 * (14.03 / 30 - 0.1)) and not road_trial.enters
    assert road_trial.bcr == approx(road_trial.saving * 6000 * ANNUITY / 25e6)
    assert bnd_engine.try_road(problem, scenario, "LINESTRING (20 0, 10000 9990)", cost=20).enters
    with pytest.raises(InputError, match="2,000 m from the nearest"):
        bnd_engine.try_road(problem, scenario, "LINESTRING (0 0, 5000 2000)")
