import json
import runpy
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import ROOT, flags
from jams import BRAESS, TEN_TRIPS, WITH_CUT, WITHOUT_CUT, jammed_problem, judged_designs
from pytest import approx

import bnd_engine
from bnd_engine import AccessRule, InputError
from bnd_engine.methods.proofs import outer_approximation
from bnd_engine.samples.files import TOWN_OPTIONS, town_files
from bnd_engine.traffic.congested import Congested
from bnd_engine.traffic.equilibrium import Equilibrium

NODES = "id,lon,lat\nA,0,0\nB,0.1,0.1\nC,0.1,-0.1\nD,0.2,0\n"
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
    for found in bnd_engine.solve(case(seed)[0], [0, 4, 8, 30], method=method):
        assert found.routing_cost == approx(best_for(seed, found.budget), rel=1e-4)
        assert found.gap == 0 and found.design_cost <= found.budget


@pytest.mark.parametrize("seed", range(3))
def test_highs_proves_the_same_as_the_table(seed, monkeypatch):
    monkeypatch.setattr(outer_approximation, "MOST_FOR_A_TABLE", 0)
    (found,) = bnd_engine.solve(case(seed)[0], [7], method="exact")
    assert found.routing_cost == approx(best_for(seed, 7), rel=1e-4) and found.gap < 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_a_cut_holds_for_every_design_and_is_close_at_its_own(seed, kernel):
    (problem, designs), random = case(seed), np.random.default_rng(seed)
    cut = Congested(problem).cut
    for own, cost in designs[::5]:
        cuts = [cut(1.0 * own), cut(random.random(len(own)) * [0.5, 0.5, 1, 1, 1])]
        assert cuts[0].base - cuts[0].gain[own].sum() > 0.5 * cost
        assert all(
            c.base - c.gain[d].sum() <= total * (1 + 1e-5) for c in cuts for d, total in designs
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["greedy2", "backward", "forward"])
def test_quick_methods_keep_the_budget_and_their_bounds_hold(seed, method):
    problem, designs = case(seed)
    for found in bnd_engine.solve(problem, [3, 7], method=method, bound=True, iterations=3):
        true = next(cost for design, cost in designs if (design == found.built).all())
        assert found.routing_cost == approx(true, rel=1e-4) and found.design_cost <= found.budget
        assert 0 < found.lower_bound <= best_for(seed, found.budget) * (1 + 1e-4)


def test_a_harmful_road_is_left_out_with_the_reason(files, bnd, kernel):
    given = [*flags(files(NODES, BRAESS, TEN_TRIPS)), "--model=plain", "--budget=9"]
    assert bnd("solve", *given)["scenarios"][0]["selected"] == ["5"]
    (found,) = bnd("solve", *given, "--congestion")["scenarios"]
    assert (found["selected"], found["routing_cost"]) == ([], approx(WITHOUT_CUT))
    assert "Short cut is left out" in found["notes"][0] and "narrow" in found["notes"][0]
    assert ("portable kernel reached" in found["notes"][-1]) == (kernel == "numpy")
    (forced,) = bnd("solve", *given, "--congestion", "--force-in=5")["scenarios"]
    assert forced["saving"] == approx(WITHOUT_CUT - WITH_CUT)


def test_one_lane_or_two(files):
    problem = bnd_engine.read_problem(
        *files(NODES, LANES, TEN_TRIPS), model="plain", congestion=True
    )
    found = bnd_engine.solve(problem, [1, 4, 9])
    assert [(s.selected, s.routing_cost) for s in found] == [
        ((), 300),
        (("one",), 200),
        (("two",), 150),
    ]
    assert np.allclose(bnd_engine.budget_curve(problem), [[0, 300], [2, 200], [5, 150]])
    assert bnd_engine.solve(problem.with_forced(["one"]), [9])[0].selected == ("one",)
    assert bnd_engine.solve_fixed_charge(problem, 0.04).selected == ("one",)
    assert bnd_engine.appraise_links(problem, found[1])["value"].tolist() == approx([100, 50])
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
    (stop := threading.Event()).set()
    (found,) = bnd_engine.solve(town, [50], method="search", bound=True, stop=stop)
    assert found.design_cost <= 50 and "Stopped early" in found.notes[0]
    assert found.lower_bound <= bnd_engine.solve(town, [50], method="exact")[0].routing_cost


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
    assert bnd_engine.link_users(town, large, [bypass["link_id"]])["demand"].sum() == approx(
        bypass["flow"]
    )
    assert (
        bnd_engine.stage(town, [small, large])[0]["routing_cost"].min() > 0.99 * large.routing_cost
    )
    with ThreadPoolExecutor(1) as pool:
        regret = bnd_engine.robustness(town, [large], runs=2, executor=pool)[1][0]
    assert "Gorge Cut" not in set(regret["label"])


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
            assert dict(database.execute("SELECT key, value FROM bnd_settings"))[
                "format_version"
            ] == str(version)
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
        (found,) = bnd_engine.solve(problem, [row["budget"]], method="exact")
        assert found.routing_cost == approx(row["optimum"], rel=1e-6) and found.gap == 0
