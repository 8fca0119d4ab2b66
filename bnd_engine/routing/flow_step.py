"""One primal-dual step on the flow model's entries: the bound's hot loop, for each kernel.

An entry is one OD pair's copy of an arc. Its *flow* is the share of the pair's trips on it, and
its *toll* is the price of exceeding the share of its project that is built. A step of the method
that ``methods/proofs/relaxation.py`` describes does three things to each entry:

1. The flow moves against its reduced cost, within 0 to 1, and is reflected: sent as far again.
2. The toll moves with the reflected flow's excess over what is built, not below 0, and is
   reflected too.
3. Both are pulled back towards their values at the last restart (Halpern's iteration).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import FloatArray, IndexArray

RealArray = NDArray[np.floating]  # Single precision, in practice.

# Diagonal step sizes: one over the number of terms. A flow is in three constraints (at its tail,
# at its head and with its project), and a toll's constraint has two variables.
FLOW_STEP = 1 / 3
TOLL_STEP = 1 / 2
_NEGLIGIBLE_FLOW = 1e-7  # About the precision of a 32-bit float.


class Entries(NamedTuple):
    """Copies of arcs, with each one's flow and toll now and at the last restart.

    Existing arcs belong to one extra project that is always wholly built.
    """

    tail: IndexArray
    head: IndexArray
    project: IndexArray
    time: RealArray
    demand: RealArray
    flow: RealArray
    toll: RealArray
    restart_flow: RealArray
    restart_toll: RealArray


def step_arrays(
    entries: Entries,
    potential: RealArray,
    built: RealArray,
    excess: RealArray,
    income: FloatArray,
    balance: np.float32,
    pull: np.float32,
) -> None:
    """Move flows and tolls; add up each node's ``excess`` inflow and each project's ``income``.

    ``potential`` is by node, and ``built`` is each project's share. ``balance`` is the ratio of
    dual to primal steps, and ``pull`` the share of the way back to the last restart.
    """
    flow = entries.flow
    toll = entries.toll

    reduced_cost = entries.time + toll + potential.take(entries.tail) - potential.take(entries.head)
    reflected_flow = 2 * np.clip(flow - reduced_cost * (FLOW_STEP / balance), 0, 1) - flow

    moved_toll = toll + (reflected_flow - built.take(entries.project)) * (TOLL_STEP * balance)
    reflected_toll = 2 * np.maximum(moved_toll, 0) - toll

    flow[:] = reflected_flow + pull * (entries.restart_flow - reflected_flow)
    toll[:] = reflected_toll + pull * (entries.restart_toll - reflected_toll)

    used = np.flatnonzero(abs(reflected_flow) > _NEGLIGIBLE_FLOW)
    excess += np.bincount(entries.head[used], reflected_flow[used], len(excess))
    excess -= np.bincount(entries.tail[used], reflected_flow[used], len(excess))
    income += np.bincount(entries.project, toll * entries.demand, len(income))


def step_loop(
    entries: Entries,
    potential: RealArray,
    built: RealArray,
    excess: RealArray,
    income: FloatArray,
    balance: np.float32,
    pull: np.float32,
) -> None:
    """``step_arrays`` as a loop to compile."""
    # A plain number would turn the arithmetic to double precision.
    flow_step = np.float32(FLOW_STEP) / balance
    toll_step = np.float32(TOLL_STEP) * balance
    zero = np.float32(0)
    one = np.float32(1)

    for entry in range(np.uint64(len(entries.tail))):
        tail = entries.tail[entry]
        head = entries.head[entry]
        project = entries.project[entry]
        flow = entries.flow[entry]
        toll = entries.toll[entry]

        reduced_cost = entries.time[entry] + toll + potential[tail] - potential[head]
        moved_flow = min(max(flow - reduced_cost * flow_step, zero), one)
        reflected_flow = moved_flow + moved_flow - flow

        moved_toll = max(toll + (reflected_flow - built[project]) * toll_step, zero)
        reflected_toll = moved_toll + (moved_toll - toll)

        flow = reflected_flow + pull * (entries.restart_flow[entry] - reflected_flow)
        toll = reflected_toll + pull * (entries.restart_toll[entry] - reflected_toll)
        entries.flow[entry] = flow
        entries.toll[entry] = toll

        excess[head] += reflected_flow
        excess[tail] -= reflected_flow
        income[project] += toll * entries.demand[entry]
