"""The best value, against appraising every design one by one."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import COST_WITH_A, awkward_problem, flags, judged_cost
from jams import jammed_problem
from pytest import approx

import bnd_engine
from bnd_engine import AccessRule, CostWeights, Economics, InputError, Study
from bnd_engine.model.problem import selected_links

TIME_ONLY = Economics(60, 1, 1, 0.05, 10)
EVERYTHING = replace(
    TIME_ONLY, growth=0.03, upkeep=0.02, residual=0.3, building_years=2, running_general=0.6
)
TOWN_VALUES = ["--preset=us", "--years=30", "--unit-cost=4e6", "--periods-per-day=4"]


def with_lengths(problem, seed):
    """Lengths that have nothing to do with the times, so that a quicker route may cost more."""
    lengths = np.random.default_rng(seed).uniform(0.5, 6, len(problem.tail))
    return replace(problem, length=lengths)


def allowed_scenarios(problem):
    """Every design that the problem allows, once."""
    scenarios = {}
    for design in product([False, True], repeat=len(problem.cost)):
        try:
            scenario = bnd_engine.evaluate(problem, selected_links(problem, np.array(design)))
        except InputError:
            continue
        if not any("rule" in note for note in scenario.notes):
            scenarios[scenario.selected] = replace(scenario, name=str(len(scenarios)) + str(design))
    return list(scenarios.values())


def check_against_enumeration(problem, economics, budget_share):
    everything = Study(problem, allowed_scenarios(problem))
    table = bnd_engine.benefits(everything, economics, brief=True, time_limit=1e-9).scenarios
    cheapest = table["budget"].min()
    budget = cheapest + budget_share * (table["budget"].max() - cheapest)

    study = Study(problem, bnd_engine.solve(problem, [budget], method="search"))
    appraisal = bnd_engine.benefits(study, economics, brief=True)
    within, any_cost = appraisal.best_values.to_dict("records")
    assert any_cost["npv"] == approx(table["npv"].max(), rel=1e-5, abs=1e-3)
    assert within["npv"] == approx(
        table["npv"][table["budget"] <= budget].max(), rel=1e-5, abs=1e-3
    )
    assert within["proven"] and any_cost["proven"] and within["design_cost"] <= budget
    assert json.loads(within["selected"]) == list(appraisal.recommended.selected)


def connected_problem(seed):
    """An awkward problem whose trips have a route with nothing built."""
    while True:
        problem = awkward_problem(seed, most_projects=6)
        if judged_cost(problem, (problem.cost == 0) & (problem.forced >= 0)) < np.inf:
            return problem
        seed += 1000


@pytest.mark.parametrize("economics", [TIME_ONLY, EVERYTHING])
@pytest.mark.parametrize("seed", range(12))
def test_at_free_flow_it_is_the_best_of_all_designs(seed, economics):
    problem = with_lengths(connected_problem(seed), seed)
    if seed % 4 == 3:
        problem = problem.with_weights(CostWeights(running_general=2))
    check_against_enumeration(problem, replace(economics, unit_cost=1 + 7 * seed), 0.4)


@pytest.mark.parametrize("economics", [TIME_ONLY, EVERYTHING])
@pytest.mark.parametrize("seed", range(8))
def test_in_traffic_it_is_the_best_of_all_designs(seed, economics):
    problem = with_lengths(jammed_problem(seed), seed)
    check_against_enumeration(problem, replace(economics, unit_cost=10 + 25 * seed), 0.3)


def test_it_keeps_forced_links_and_access_rules(files):
    problem = bnd_engine.read_problem(*files())
    dear = Economics(20, 300, 1e9, 0.04, 50)

    def recommended(problem):
        study = Study(problem, bnd_engine.solve(problem, [1000]))
        return bnd_engine.benefits(study, dear).recommended.selected

    assert recommended(problem) == ()
    assert recommended(problem.with_forced(build=["c"])) == ("c",)
    assert recommended(problem.with_rules([AccessRule(("新潟",), ("長野",), 90)])) == ("b",)


def test_the_towns_best_value_is_appraised_and_not_read_off_a_curve(bnd, tmp_path):
    path = tmp_path / "town.gpkg"
    bnd("demo", "--congestion", "--out", path)
    answer = bnd("benefits", path, *TOWN_VALUES)
    best = answer["best_value"]
    assert (best["design_cost"], best["npv"]) == approx((60, 89.1e6), rel=1e-3) and best["proven"]
    assert max(point["npv"] for point in answer["curve"]) <= best["npv"] * (1 + 1e-12)
    assert all(point["estimated"] for point in answer["curve"])

    kept = bnd("benefits", path, "--keep")
    assert kept["kept"] == kept["best"] == "100_value"
    assert bnd("benefits", path, "--keep")["kept"] == "100_value"
    scenarios = {row["name"]: row for row in bnd("compare", path)["scenarios"]}
    assert len(scenarios) == 4 and scenarios["100_value"]["selected"] == best["selected"]


def test_a_road_that_does_not_pay_is_flagged_in_each_list(bnd, files, tmp_path, capsys):
    path = tmp_path / "study.gpkg"
    bnd("solve", *flags(files()), "--budget", 601, "--out", path)
    money = ["--value-of-time=20", "--days-per-year=300", "--discount-rate=0.04", "--years=50"]
    answer = bnd("benefits", path, *money, "--unit-cost=2e6")
    assert answer["recommended"]["selected"] == ["a"]
    assert answer["recommended"]["routing_cost"] == approx(COST_WITH_A)
    assert {road["project_id"]: road["pays"] for road in answer["roads"]} == {"a": 1, "d": 0}

    for command in ("projects", "appraise", "benefits"):
        bnd_engine.cli.main([command, str(path)])
        flagged = [line for line in capsys.readouterr().out.splitlines() if "DOES NOT PAY" in line]
        assert any("東京 – 仙台" in line for line in flagged), command
        assert not any("東京 – 長野" in line for line in flagged)

    bnd("report", path, "--out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '<tr class="losing"><td class="text">東京 – 仙台' in page
