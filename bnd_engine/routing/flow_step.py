"""One primal-dual step on the flow model's entries: the bound's hot loop, for each kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array

FLOW_STEP, TOLL_STEP = 1 / 3, 1 / 2


class Entries(NamedTuple):
    """Copies of arcs, with each one's flow and toll now and at the last restart.

    Existing arcs belong to one extra project that is always wholly built.
    """

    tail: Array
    head: Array
    project: Array
    time: Array
    demand: Array
    flow: Array
    toll: Array
    first_flow: Array
    first_toll: Array


def step_arrays(
    entries: Entries, potential: Array, built: Array, excess: Array, income: Array, rates: Array
) -> None:
    """Move flows and tolls; add up each node's ``excess`` inflow and each project's ``income``.

    ``rates`` holds the ratio of dual to primal steps, and the pull back to the restart point.
    """
    balance, pull = rates
    flow, toll = entries.flow, entries.toll
    slope = entries.time + toll + potential.take(entries.tail) - potential.take(entries.head)
    ahead = 2 * np.clip(flow - slope * (FLOW_STEP / balance), 0, 1) - flow
    raised = toll + (ahead - built.take(entries.project)) * (TOLL_STEP * balance)
    raised = 2 * np.maximum(raised, 0) - toll
    flow[:] = ahead + pull * (entries.first_flow - ahead)
    toll[:] = raised + pull * (entries.first_toll - raised)
    moving = np.flatnonzero(abs(ahead) > 1e-7)
    excess += np.bincount(entries.head[moving], ahead[moving], len(excess))
    excess -= np.bincount(entries.tail[moving], ahead[moving], len(excess))
    income += np.bincount(entries.project, toll * entries.demand, len(income))


def step_loop(
    entries: Entries, potential: Array, built: Array, excess: Array, income: Array, rates: Array
) -> None:
    """``step_arrays`` as a loop to compile."""
    balance, pull = rates[0], rates[1]
    flow_step, toll_step = np.float32(FLOW_STEP) / balance, np.float32(TOLL_STEP) * balance
    zero, one = np.float32(0), np.float32(1)
    for entry in range(np.uint64(len(entries.tail))):
        tail, head, project = entries.tail[entry], entries.head[entry], entries.project[entry]
        flow, toll = entries.flow[entry], entries.toll[entry]
        slope = entries.time[entry] + toll + potential[tail] - potential[head]
        moved = min(max(flow - slope * flow_step, zero), one)
        ahead = moved + moved - flow
        raised = max(toll + (ahead - built[project]) * toll_step, zero)
        raised += raised - toll
        flow = ahead + pull * (entries.first_flow[entry] - ahead)
        toll = raised + pull * (entries.first_toll[entry] - raised)
        entries.flow[entry], entries.toll[entry] = flow, toll
        excess[head] += ahead
        excess[tail] -= ahead
        income[project] += toll * entries.demand[entry]
