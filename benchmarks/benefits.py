"""Induced trips and closures: python -m benchmarks.benefits [elastic | closures]."""

from __future__ import annotations

from collections.abc import Callable
from statistics import median

import numpy as np

import bnd_engine as bnd
from bnd_engine.traffic.congested import CongestedRouting
from bnd_engine.traffic.elastic import ElasticDemand

from .common import DATA, run_parts, seconds_of
from .congestion import DesignCase, read_chicago_widening

_REPEATS = 5
_ELASTICITIES = (-0.5, -1.0)


def _median_seconds(job: Callable[[], object]) -> float:
    job()  # So that compiling is not timed.
    return median(seconds_of(job) for _ in range(_REPEATS))


def _elastic_ratio(problem: bnd.Problem, elasticity: float) -> float:
    """The fixed equilibrium starts from nothing, and the elastic one from today's traffic."""
    today = np.zeros(len(problem.cost), bool)
    built = np.arange(len(today)) % 2 == 0

    def fixed() -> None:
        routing = CongestedRouting(problem)
        routing.equilibrium.solve(routing.network.vdf_in(built), target_gap=1e-10)

    demand = ElasticDemand(problem, today, elasticity)
    return _median_seconds(lambda: demand.response(built)) / _median_seconds(fixed)


def elastic() -> None:
    sioux_falls = DesignCase("SF_DNDP_10_1", demand_scale=1, best_known=[]).read()
    for name, problem in (("Sioux Falls", sioux_falls), ("Chicago", read_chicago_widening())):
        for elasticity in _ELASTICITIES:
            ratio = _elastic_ratio(problem, elasticity)
            print(f"{name}, elasticity {elasticity}: {ratio:.2f} fixed equilibria")


def closures() -> None:
    area = DATA / "terrain" / "andorra"

    def read() -> bnd.Problem:
        return bnd.read_problem(area / "places.csv", area / "andorra.osm.pbf", area / "od.csv")

    problem = read()
    ratio = _median_seconds(lambda: bnd.closures(problem)) / _median_seconds(read)
    print(f"Andorra: {len(bnd.closures(problem))} closures in {ratio:.2f} readings")


if __name__ == "__main__":
    run_parts({"elastic": elastic, "closures": closures})
