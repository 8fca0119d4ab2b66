"""Designs under congestion, against every design judged by an independent equilibrium."""

import json
import runpy
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from helpers import ROOT, flags
from jams import BRAESS, NODES, TEN_TRIPS, WITH_CUT, WITHOUT_CUT, jammed_problem, judged_designs
from pytest import approx

import bnd_engine
from bnd_engine import AccessRule, InputError
from bnd_engine.methods.proofs import outer_approximation
from bnd_engine.samples.files import TOWN_OPTIONS, town_files
from bnd_engine.traffic.congested import CongestedRouting
from bnd_engine.traffic.equilibrium import Equilibrium

LANES = """id,from_id,to_id,time,capacity,alpha,beta,cost,new_capacity,alternative
one,A,D,10,5,1,1,2,10,lanes
two,A,D,10,5,1,1,5,20,lanes
"""


@cache
def case(seed):
    problem = jammed_problem(seed)
    return problem, judged_designs(problem)


def best_for(seed, budget):
    problem, designs = case(seed)
    return min(cost for design, cost in designs if problem.cost[design].sum() <= budget)


@pytest.fixture(scope="module")
def town():
    return bnd_engine.read_problem(*town_files(), **TOWN_OPTIONS)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["search", "exact"])
def test_small_problems_are_solved_and_proven(seed, method, kernel):
    for scenario in bnd_engine.solve(case(seed)[0], [0, 4, 8, 30], method=method):
        assert scenario.routing_cost == approx(best_for(seed, scenario.budget), rel=1e-4)
        assert scenario.gap == 0 and scenario.design_cost <= scenario.budget


@pytest.mark.parametrize("seed", range(3))
def test_highs_proves_the_same_as_the_table(seed, monkeypatch):
    monkeypatch.setattr(outer_approximation, "MOST_PROJECTS_TO_ENUMERATE", 0)
    (scenario,) = bnd_engine.solve(case(seed)[0], [7], method="exact")
    assert scenario.routing_cost == approx(best_for(seed, 7), rel=1e-4) and scenario.gap < 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_a_cut_holds_for_every_design_and_is_close_at_its_own(seed, kernel):
    problem, designs = case(seed)
    random = np.random.default_rng(seed)
    cut = CongestedRouting(problem).cut
    for built, cost in designs[::5]:
        cuts = [cut(built.astype(float)), cut(random.random(len(built)) * [0.5, 0.5, 1, 1, 1])]
        assert cuts[0].base - cuts[0].gain[built].sum() > 0.5 * cost
        for (base, gain), (design, total) in product(cuts, designs):
            assert base - gain[design].sum() <= total * (1 + 1e-5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["greedy2", "backward", "forward"])
def test_quick_methods_keep_the_budget_and_their_bounds_hold(seed, method):
    problem, designs = case(seed)
    for scenario in bnd_engine.solve(problem, [3, 7], method=method, bound=True, iterations=3):
        true = next(cost for design, cost in designs if (design == scenario.built).all())
        assert (
            scenario.routing_cost == approx(true, rel=1e-4)
            and scenario.design_cost <= scenario.budget
        )
        assert 0 < scenario.lower_bound <= best_for(seed, scenario.budget) * (1 + 1e-4)


def test_a_harmful_road_is_left_out_with_the_reason(files, bnd, kernel):
    inputs = [*flags(files(NODES, BRAESS, TEN_TRIPS)), "--model=plain", "--budget=9"]
    assert bnd("solve", *inputs)["scenarios"][0]["selected"] == ["5"]
    (scenario,) = bnd("solve", *inputs, "--congestion")["scenarios"]
    assert (scenario["selected"], scenario["routing_cost"]) == ([], approx(WITHOUT_CUT))
    assert "Short cut is left out" in scenario["notes"][0] and "narrow" in scenario["notes"][0]
    assert ("portable kernel reached" in " ".join(scenario["notes"])) == (kernel == "numpy")
    (forced,) = bnd("solve", *inputs, "--congestion", "--force-in=5")["scenarios"]
    assert forced["saving"] == approx(WITHOUT_CUT - WITH_CUT)


def test_one_lane_or_two(files):
    problem = bnd_engine.read_problem(
        *files(NODES, LANES, TEN_TRIPS), model="plain", congestion=True
    )
    scenarios = bnd_engine.solve(problem, [1, 4, 9])
    assert [(s.selected, s.routing_cost) for s in scenarios] == [
        ((), 300),
        (("one",), 200),
        (("two",), 150),
    ]
    assert np.allclose(bnd_engine.budget_curve(problem), [[0, 300], [2, 200], [5, 150]])
    assert bnd_engine.solve(problem.with_forced(["one"]), [9])[0].selected == ("one",)
    assert bnd_engine.solve_fixed_charge(problem, 0.04).selected == ("one",)
    assert bnd_engine.appraise_links(problem, scenarios[1])["value"].tolist() == approx([100, 50])
    with pytest.raises(InputError, match="one, two are alternatives"):
        bnd_engine.evaluate(problem, ["one", "two"])
    with pytest.raises(InputError, match="Greedy 1"):
        bnd_engine.solve(problem, [1], method="greedy1")


def test_access_rules_hold_at_congested_times(files):
    links = LANES.replace("two,A,D,10,5,1,1,5,20,lanes", "far,B,C,50,5,1,1,2,50,")
    problem = bnd_engine.read_problem(
        *files(NODES, links, TEN_TRIPS + "B,C,10\n"), model="plain", congestion=True
    )
    assert bnd_engine.solve(problem, [2])[0].selected == ("far",)
    ruled = problem.with_rules([AccessRule(("A",), ("D",), 25)])
    for method in ("greedy2", "exact"):
        assert bnd_engine.solve(ruled, [2], method=method)[0].selected == ("one",)
    with pytest.raises(bnd_engine.InfeasibleBudget, match="access rules"):
        bnd_engine.solve(ruled, [1])
    with pytest.raises(InputError, match=r"allows 15 minutes.*A \(20\)"):
        bnd_engine.solve(problem.with_rules([AccessRule(("A",), ("D",), 15)]), [9])


def test_stop_keeps_the_budget_and_says_so(town):
    stop = threading.Event()
    stop.set()
    (scenario,) = bnd_engine.solve(town, [50], method="search", bound=True, stop=stop)
    assert scenario.design_cost <= 50 and "Stopped early" in scenario.notes[0]
    assert scenario.lower_bound <= bnd_engine.solve(town, [50], method="exact")[0].routing_cost


def test_every_question_uses_the_equilibrium(town):
    small, large = bnd_engine.solve(town, [20, 100])
    with ThreadPoolExecutor(1) as pool:
        worth = bnd_engine.appraise_links(town, large, executor=pool).set_index("label")
    harmful = bnd_engine.assign(town, [*large.selected, worth["link_id"]["Gorge Cut"]])
    assert worth["value"]["Gorge Cut"] == approx(
        large.routing_cost - harmful.routing_cost, rel=1e-3
    )

    zones = bnd_engine.zone_times(town, large)
    assert zones["trips"] @ zones["minutes_after"] / 2 == approx(large.routing_cost)

    bypass = worth.loc["Southern Bypass"]
    users = bnd_engine.link_users(town, large, [bypass["link_id"]])
    assert users["demand"].sum() == approx(bypass["flow"])

    stages, _ = bnd_engine.stage(town, [small, large])
    assert stages["routing_cost"].min() > 0.99 * large.routing_cost

    with ThreadPoolExecutor(1) as pool:
        chosen = bnd_engine.robustness(town, [large], runs=2, executor=pool)[1][0]
    assert "Gorge Cut" not in set(chosen["label"])


def test_a_stored_study_opens_without_solving(bnd, tmp_path, monkeypatch):
    path = tmp_path / "town.gpkg"
    solved = bnd("demo", "--congestion", "--out", path)["scenarios"]
    monkeypatch.delattr(Equilibrium, "solve")
    study = bnd_engine.read_study(path)
    assert study.problem.is_congested and [s.to_dict() for s in study.scenarios] == solved
    loads = bnd("traffic", path)["traffic"]
    assert max(row["load"] for row in loads) < max(row["load_before"] or 0 for row in loads)


def test_only_a_study_that_needs_format_2_gets_it(town, files, tmp_path):
    free = bnd_engine.read_problem(*files(NODES, BRAESS, TEN_TRIPS), model="plain")
    for version, problem in (
        (1, free),
        (2, town),
        (2, replace(town, traffic=replace(town.traffic, congested=False))),
    ):
        path = tmp_path / "study.gpkg"
        bnd_engine.write_study(path, bnd_engine.Study(problem, bnd_engine.solve(problem, [20])))
        with closing(sqlite3.connect(path)) as database:
            settings = dict(database.execute("SELECT key, value FROM bnd_settings"))
        assert settings["format_version"] == str(version)
        stored = bnd_engine.read_study(path).problem
        assert bnd_engine.assign(stored).routing_cost == bnd_engine.assign(problem).routing_cost


def test_the_town_is_what_its_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "sample_data" / "make_town.py"))["make"](tmp_path)
    assert all((tmp_path / path.name).read_bytes() == path.read_bytes() for path in town_files())


@pytest.mark.parametrize("name", ["SF_DNDP_10_1", "EM_DNDP_10_1", "BMC_DNDP_10_1"])
def test_published_optima(data, name):
    folder = data / "congested"
    expected = json.loads((folder / "expected.json").read_text())[name]
    files = (folder / f"{name}_net.tntp", folder / f"{name.split('_')[0]}_trips.tntp")
    problem = bnd_engine.read_problem(
        None, *files, congestion=True, demand_scale=expected["demand_scale"]
    )
    for row in expected["scenarios"][:2]:
        (scenario,) = bnd_engine.solve(problem, [row["budget"]], method="exact")
        assert scenario.routing_cost == approx(row["optimum"], rel=1e-6) and scenario.gap == 0
