"""Equilibrium and design under congestion: python -m benchmarks.congestion [PART...].

The parts are ``equilibrium`` and ``search``, which run by default, and ``berlin`` and
``aequilibrae``. The last needs that package.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

import bnd_engine as bnd
from bnd_engine.model.arrays import IntArray

from .common import BUDGET_SHARES, DATA, dijkstra_run, peak_megabytes, run_parts, seconds_of

if TYPE_CHECKING:
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph

_TNTP = DATA / "tntp"
_CONGESTED = DATA / "congested"

# The routing costs of Rey's 2019 benchmark, in thousands, at each of the BUDGET_SHARES.
_REY_THOUSANDS = {
    "SF_DNDP_10_2": (6509.7, 5756.8, 5088.5),
    "SF_DNDP_10_3": (6287.8, 5448.4, 5087.8),
    "SF_DNDP_20_1": (5181.5, 4281.9, 3908.9),
    "SF_DNDP_20_2": (5030.4, 4114.7, 3922.0),
    "SF_DNDP_20_3": (5237.7, 4308.8, 4040.0),
}

_GAP_BY_KERNEL = {"numba": 1e-10, "numpy": 1e-4}
_EQUILIBRIUM_REPEATS = 5
_TINY_TIME = 1e-6  # In place of a time of 0, which AequilibraE refuses.


# Equilibrium


def read_network(name: str) -> bnd.Problem:
    """One of the TNTP networks, with congestion."""
    links = _TNTP / f"{name}_net.tntp"
    trips = _TNTP / f"{name}_trips.tntp"
    return bnd.read_problem(None, links, trips, congestion=True)


def equilibrium() -> None:
    """Each kernel's time to equilibrium on two cities."""
    for kernel, gap in _GAP_BY_KERNEL.items():
        os.environ["BND_KERNEL"] = kernel
        for name in ("ChicagoSketch", "Barcelona"):
            problem = read_network(name)
            runs = [
                bnd.assign(problem, gap=gap).seconds / dijkstra_run(problem)
                for _ in range(_EQUILIBRIUM_REPEATS)
            ]
            print(f"{name}, {kernel}, gap {gap:g}: {median(runs):.1f} Dijkstra runs")
    del os.environ["BND_KERNEL"]


def berlin() -> None:
    """The time and memory of equilibrium on the largest network."""
    problem = read_network("berlin-center")
    assignment = bnd.assign(problem, gap=1e-8)
    runs = assignment.seconds / dijkstra_run(problem)
    print(f"{assignment} {runs:.1f} runs, {peak_megabytes():.0f} MB")


# Against AequilibraE, which numbers nodes and links from 1


def _aequilibrae_graph(problem: bnd.Problem, zones: IntArray) -> Graph:
    from aequilibrae.paths import Graph

    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "a_node": problem.tail + 1,
            "b_node": problem.head + 1,
            "direction": 1,
            "link_id": problem.link + 1,
            "time": np.maximum(problem.time, _TINY_TIME),
            "capacity": problem.traffic.capacity,
        }
    )
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)
    return graph


def _aequilibrae_trips(problem: bnd.Problem, zones: IntArray) -> AequilibraeMatrix:
    from aequilibrae.matrix import AequilibraeMatrix

    trips = AequilibraeMatrix()
    trips.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    trips.index[:] = zones
    trips.matrices[:] = 0
    trips.matrices[problem.origin, problem.destination, 0] = problem.demand
    trips.computational_view(["trips"])
    return trips


def _aequilibrae_seconds(problem: bnd.Problem, gap: float) -> float:
    """The time of its biconjugate Frank-Wolfe on all cores, without the setting up."""
    from aequilibrae.paths import TrafficAssignment, TrafficClass

    zones = np.arange(problem.origin.max() + 1) + 1
    graph = _aequilibrae_graph(problem, zones)
    trips = _aequilibrae_trips(problem, zones)

    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("cars", graph, trips)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": 0.15, "beta": 4})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.max_iter = 1000
    assignment.rgap_target = gap
    return seconds_of(assignment.execute)


def against_aequilibrae() -> None:
    """AequilibraE's time to equilibrium beside ours."""
    problem = read_network("ChicagoSketch")
    their_seconds = _aequilibrae_seconds(problem, gap=1e-4)
    our_seconds = bnd.assign(problem, gap=1e-4).seconds
    yardstick = dijkstra_run(problem)
    print(
        f"ChicagoSketch, gap 1e-4: AequilibraE {their_seconds / yardstick:.0f} runs, "
        f"ours {our_seconds / yardstick:.1f}"
    )


# Design


class DesignCase(NamedTuple):
    """A network with candidates, and the best known routing cost at each of the BUDGET_SHARES."""

    name: str
    demand_scale: float
    best_known: list[float]

    def read(self) -> bnd.Problem:
        city = self.name.split("_")[0]
        links = _CONGESTED / f"{self.name}_net.tntp"
        trips = _CONGESTED / f"{city}_trips.tntp"
        return bnd.read_problem(None, links, trips, congestion=True, demand_scale=self.demand_scale)


def design_cases() -> Iterator[DesignCase]:
    """Rey's cases, then those whose reference values come with the outside data."""
    for name, thousands in _REY_THOUSANDS.items():
        yield DesignCase(name, demand_scale=1.0, best_known=[1000 * cost for cost in thousands])

    expected = json.loads((_CONGESTED / "expected.json").read_text())
    for name, case in expected.items():
        if case.get("scenarios"):
            best_known = [row.get("optimum") or row["best_known"] for row in case["scenarios"]]
            yield DesignCase(name, case["demand_scale"], best_known)


def search() -> None:
    """The search's designs against the best known."""
    for case in design_cases():
        problem = case.read()
        scenarios = bnd.solve(problem, problem.cost.sum() * BUDGET_SHARES, method="search")
        for scenario, best_known in zip(scenarios, case.best_known):
            excess = scenario.routing_cost / best_known - 1
            print(
                f"{case.name} {scenario.name}: {excess:+.4%} against the best known, "
                f"gap {scenario.gap}, {scenario.seconds:.1f} s"
            )


def read_chicago_widening() -> bnd.Problem:
    links = _CONGESTED / "chicago_widening.csv"
    trips = _TNTP / "ChicagoSketch_trips.tntp"
    return bnd.read_problem(None, links, trips, model="plain", congestion=True)


if __name__ == "__main__":
    run_parts(
        {
            "equilibrium": equilibrium,
            "berlin": berlin,
            "aequilibrae": against_aequilibrae,
            "search": search,
        },
        default=("equilibrium", "search"),
    )
