"""Equilibrium and design under congestion. The part ``aequilibrae`` needs that package."""

from __future__ import annotations

import json
import os
import sys
from importlib import import_module

import numpy as np
import pandas as pd

import bnd_engine as bnd

from .common import DATA, dijkstra_run, peak_megabytes, timed

# Rey's 2019 benchmark, in thousands, at 25, 50 and 75 % of the candidates' cost.
REY = {
    "SF_DNDP_10_2": (6509.7, 5756.8, 5088.5),
    "SF_DNDP_10_3": (6287.8, 5448.4, 5087.8),
    "SF_DNDP_20_1": (5181.5, 4281.9, 3908.9),
    "SF_DNDP_20_2": (5030.4, 4114.7, 3922.0),
    "SF_DNDP_20_3": (5237.7, 4308.8, 4040.0),
}


def network(name: str) -> bnd.Problem:
    files = (DATA / "tntp" / f"{name}_{part}.tntp" for part in ("net", "trips"))
    return bnd.read_problem(None, *files, congestion=True)


def instance(name: str, scale: float = 1.0) -> bnd.Problem:
    folder = DATA / "congested"
    files = (folder / f"{name}_net.tntp", folder / f"{name.split('_')[0]}_trips.tntp")
    return bnd.read_problem(None, *files, congestion=True, demand_scale=scale)


def equilibrium() -> None:
    for kernel, gap in (("numba", 1e-10), ("numpy", 1e-4)):
        os.environ["BND_KERNEL"] = kernel
        for name in ("ChicagoSketch", "Barcelona"):
            problem = network(name)
            runs = [bnd.assign(problem, gap=gap).seconds / dijkstra_run(problem) for _ in range(5)]
            print(f"{name}, {kernel}, gap {gap:g}: {np.median(runs):.1f} Dijkstra runs")
    del os.environ["BND_KERNEL"]


def berlin() -> None:
    found = bnd.assign(problem := network("berlin-center"), gap=1e-8)
    print(f"{found} {found.seconds / dijkstra_run(problem):.1f} runs, {peak_megabytes():.0f} MB")


def aequilibrae() -> None:
    """Its biconjugate Frank-Wolfe on all cores. It refuses times of 0, which become tiny."""
    paths, matrices = import_module("aequilibrae.paths"), import_module("aequilibrae.matrix")
    problem, graph, trips = network("ChicagoSketch"), paths.Graph(), matrices.AequilibraeMatrix()
    zones = np.arange(1, problem.origin.max() + 2)
    columns = {"a_node": problem.tail + 1, "b_node": problem.head + 1, "direction": 1}
    columns |= {"link_id": problem.link + 1, "time": np.maximum(problem.time, 1e-6)}
    graph.network = pd.DataFrame(columns | {"capacity": problem.traffic.capacity})
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)
    trips.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    trips.index[:], trips.matrices[:] = zones, 0
    trips.matrices[problem.origin, problem.destination, 0] = problem.demand
    trips.computational_view(["trips"])
    job = paths.TrafficAssignment()
    job.set_classes([paths.TrafficClass("cars", graph, trips)])
    job.set_vdf("BPR")
    job.set_vdf_parameters({"alpha": 0.15, "beta": 4})
    job.set_capacity_field("capacity")
    job.set_time_field("time")
    job.set_algorithm("bfw")
    job.max_iter, job.rgap_target = 1000, 1e-4
    theirs, ours = timed(job.execute)[0], bnd.assign(problem, gap=1e-4).seconds
    run = dijkstra_run(problem)
    print(f"ChicagoSketch, gap 1e-4: AequilibraE {theirs / run:.0f} runs, ours {ours / run:.1f}")


def search() -> None:
    cases = [(n, 1.0, [1000 * value for value in row]) for n, row in REY.items()]
    for name, item in json.loads((DATA / "congested" / "expected.json").read_text()).items():
        known = [row.get("optimum") or row["best_known"] for row in item.get("scenarios", ())]
        cases += [(name, item["demand_scale"], known)] if known else []
    for name, scale, known in cases:
        problem = instance(name, scale)
        budgets = problem.cost.sum() * np.array([0.25, 0.5, 0.75])
        for found, value in zip(bnd.solve(problem, budgets, method="search"), known):
            print(
                f"{name} {found.name}: {found.routing_cost / value - 1:+.4%} against the best "
                f"known, gap {found.gap}, {found.seconds:.1f} s"
            )


def chicago() -> None:
    files = (
        DATA / "congested" / "chicago_widening.csv",
        DATA / "tntp" / "ChicagoSketch_trips.tntp",
    )
    problem = bnd.read_problem(None, *files, model="plain", congestion=True)
    for options in ({"bound": True}, {"method": "search"}):
        (found,) = bnd.solve(problem, [107], **options)
        print(
            f"{found.method}: {found.saving / (18_377_330 - 17_939_835):.2%} of the best known "
            f"saving, {found.seconds / dijkstra_run(problem):.0f} runs, gap {found.gap}"
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("equilibrium", "search", "chicago"):
        globals()[part]()
