"""A made-up city on a grid, whose true trips are known, with a gateway at either side."""

import numpy as np
import pandas as pd

import bnd_engine as bnd

SIDE = 7
GATEWAYS = {"west": ("3_0", 16_000), "east": ("3_6", 12_000)}


def city(seed):
    """The nodes and the links."""
    random = np.random.default_rng(seed)
    grid = [(row, column) for row in range(SIDE) for column in range(SIDE)]
    nodes = pd.DataFrame(
        {
            "id": [f"{row}_{column}" for row, column in grid],
            "population": random.lognormal(7, 0.7, len(grid)).round(),
            "jobs": random.lognormal(6, 1, len(grid)).round(),
        }
    )
    gateways = pd.DataFrame(
        {"id": list(GATEWAYS), "gateway_volume": [volume for _, volume in GATEWAYS.values()]}
    )

    ends = [(f"{r}_{c}", f"{r}_{c + 1}") for r, c in grid if c + 1 < SIDE]
    ends += [(f"{r}_{c}", f"{r + 1}_{c}") for r, c in grid if r + 1 < SIDE]
    ends += [(name, node) for name, (node, _) in GATEWAYS.items()]
    links = pd.DataFrame(ends, columns=["from_id", "to_id"]).assign(
        id=range(1, len(ends) + 1),
        time=random.uniform(2, 4, len(ends)),
        capacity=9_000,
        cost=0,
    )
    return pd.concat([nodes, gateways], ignore_index=True), links


def read(nodes, links, demand, **options):
    return bnd.read_problem(nodes, links, demand, **{"period": "day", **options})


def link_flows(problem):
    """Both directions together, in the order of the links."""
    counts = pd.DataFrame({"link_id": problem.link_ids, "count": 1})
    return bnd.count_fit(problem, counts)["modelled"].to_numpy()


def trip_table(problem):
    ids = np.array(problem.node_ids)
    columns = {"origin": ids[problem.origin], "destination": ids[problem.destination]}
    return pd.DataFrame(columns).assign(trips=problem.demand)


def true_trips(nodes, links, seed):
    """More and shorter trips than the model's defaults give, and each pair off by chance."""
    model = bnd.TripModel(mean_minutes=7, trips_per_person=2.6)
    trips = trip_table(read(nodes, links, model))
    trips["trips"] *= np.random.default_rng(seed).lognormal(0, 0.5, len(trips))
    return trips
