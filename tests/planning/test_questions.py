"""Each answer against an independent recomputation."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import all_designs, awkward_problem, judged_cost, judged_distances

import bnd_engine as bnd
from bnd_engine.planning.worker_jobs import RobustnessRun, disturbed_problem


@pytest.fixture(scope="module")
def small():
    problem, tree = bnd.random_problem(5, 4)
    return problem, bnd.solve(problem, [1.1 * tree, 1.5 * tree, 2.2 * tree], method="exact")


def test_difference_and_users_by_hand(files):
    problem = bnd.read_problem(*files())
    first = bnd.evaluate(problem, ["a"])
    second = bnd.evaluate(problem, ["c", "d"])
    table = bnd.difference(problem, first, second).set_index("link_id")
    assert table["change"].to_dict() == {"a": "dropped", "b": "road", "c": "added", "d": "added"}
    assert list(table["flow_change"]) == [-10.5, -10.5, 10.5, 10.5]
    users = bnd.link_users(problem, first, ["a", "d"])
    assert users.to_numpy().tolist() == [
        ["a", "東京", "長野", 1200],
        ["a", "東京", "新潟", 10.5],
        ["d", "仙台", "東京", 300],
    ]
    assert list(bnd.compare([first, second])["relative"]) == [
        first.routing_cost / second.routing_cost,
        1,
    ]


@pytest.mark.parametrize("seed", range(9))
def test_with_few_projects_the_curve_is_the_exact_frontier(seed, kernel):
    problem = awkward_problem(seed)
    curve = bnd.budget_curve(problem)
    designs = np.array(all_designs(problem))
    assert curve["budget"][0] == designs[:, 0].min()
    for budget in designs[:, 0]:
        best = designs[designs[:, 0] <= budget, 1].min()
        assert curve["routing_cost"][curve["budget"] <= budget].iloc[-1] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(9))
def test_every_point_of_the_curve_is_a_real_design(seed, monkeypatch):
    monkeypatch.setattr("bnd_engine.planning.budget_curve.FEW_PROJECTS", 0)
    problem = awkward_problem(seed)
    curve = bnd.budget_curve(problem)
    designs = np.array(all_designs(problem))
    assert curve["budget"].iloc[-1] == problem.cost.sum()
    assert curve["routing_cost"][1:].is_monotonic_decreasing
    for point, scenario in zip(curve.to_numpy(), bnd.solve(problem, curve["budget"])):
        assert np.isclose(designs, point).all(axis=1).any()
        assert scenario.routing_cost <= point[1] + 1e-7
    assert (curve["budget"][0] == 0) == (designs[:, 0].min() == 0)


@pytest.mark.parametrize("seed", range(9))
def test_appraisal_and_zone_times(seed, kernel):
    problem = awkward_problem(seed)
    (scenario,) = bnd.solve(problem, [min(cost for cost, _ in all_designs(problem)) + 2])
    for row in bnd.appraise_links(problem, scenario).itertuples():
        flipped = scenario.built ^ (np.arange(len(problem.cost)) == int(row.link_id))
        change = abs(judged_cost(problem, flipped) - scenario.routing_cost)
        assert row.essential == (change == np.inf)
        assert row.essential or (row.value, row.value_per_cost * row.cost) == pytest.approx(
            (change, change), abs=1e-7
        )

    trips = [
        trip
        for trip in zip(problem.origin, problem.destination, problem.demand)
        if trip[0] != trip[1] and trip[2]
    ]
    for row in bnd.zone_times(problem, scenario).itertuples():
        zone_trips = [trip for trip in trips if int(row.node_id) in trip[:2]]
        for minutes, built in (
            (row.minutes_after, scenario.built),
            (row.minutes_before, scenario.built & False),
        ):
            times = [judged_distances(problem, built, o).get(d, np.nan) for o, d, _ in zone_trips]
            assert minutes == pytest.approx(
                np.average(times, weights=[trip[2] for trip in zone_trips]), nan_ok=True
            )


def test_stages_are_nested_and_priced_against_the_optimum(small):
    problem, scenarios = small
    table, links = bnd.stage(problem, scenarios, method="exact")
    designs = all_designs(problem)
    for row in table.itertuples():
        built = np.isin(problem.link_ids, links["link_id"][links["stage"] <= row.stage])
        optimum = min(routing for cost, routing in designs if cost <= row.budget)
        assert row.design_cost == pytest.approx(problem.cost[built].sum())
        assert row.design_cost <= row.budget
        assert row.routing_cost == pytest.approx(judged_cost(problem, built))
        assert (row.penalty, row.gap) == pytest.approx(
            [row.routing_cost / optimum - 1] * 2, abs=1e-7
        )


def test_staging_has_a_price_where_the_best_designs_are_not_nested(files):
    problem = bnd.read_problem(*files())
    table, links = bnd.stage(problem, bnd.solve(problem, [120, 240]))
    assert list(links["link_id"]) == ["a"] and table["penalty"][0] > 0 == table["penalty"][1]


def test_regret_and_frequency_against_brute_force(small):
    problem, scenarios = small
    table, frames = bnd.robustness(
        problem,
        scenarios[2:],
        runs=3,
        seed=7,
        demand_spread=1,
        iterations=100_000,
        executor=ThreadPoolExecutor(1),
    )

    scenario = scenarios[2]
    regrets = []
    chosen = []
    for run in range(3):
        changed = disturbed_problem(RobustnessRun(problem, [], [], 1, 0.2, (7, run), None))
        design_cost = changed.cost[scenario.built].sum()
        best = min(routing for cost, routing in all_designs(changed) if cost <= design_cost + 1e-9)
        regrets.append(judged_cost(changed, scenario.built) / best - 1)
        chosen.append(bnd.solve(changed, [scenario.budget], method="exact")[0].built)
    assert (table["mean_regret"][0], table["worst_regret"][0]) == pytest.approx(
        (np.mean(regrets), max(regrets))
    )
    shares = {
        link: share for link, share in zip(problem.link_ids, np.mean(chosen, axis=0)) if share
    }
    assert max(regrets) > 0
    assert frames[0].query("chosen > 0").set_index("link_id")["chosen"].to_dict() == shares


def test_disturbances_keep_the_mean(small):
    problem = replace(small[0])
    runs = [
        disturbed_problem(RobustnessRun(problem, [], [], 0.3, 0.1, (0, run), None))
        for run in range(400)
    ]
    demand = np.array([run.demand / problem.demand for run in runs])
    cost = np.array([run.cost / problem.cost for run in runs])
    assert (demand.mean(), demand.std(), cost.mean(), cost.std()) == pytest.approx(
        (1, 0.3, 1, 0.1), abs=0.025
    )


def test_local_cores_and_a_dask_cluster_agree(small, tmp_path, request):
    from distributed import LocalCluster

    command = request.getfixturevalue("bnd")
    path = tmp_path / "study.gpkg"
    bnd.write_study(path, bnd.Study(*small))
    arguments = ["robustness", path, "--runs", 6, "--demand-spread", 1]
    local = command(*arguments)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert command(*arguments, "--scheduler", cluster.scheduler_address, "--again") == local
        assert cluster.scheduler.n_tasks == 6
    assert pd.DataFrame(local["regret"])["worst_regret"].max() > 0


def test_the_curve_starts_at_the_spanning_tree_past_a_dead_end():
    problem, tree = bnd.random_problem(15, 1)
    assert bnd.budget_curve(problem)["budget"][0] == pytest.approx(tree)
