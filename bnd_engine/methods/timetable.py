"""Shares a time limit among its phases: the first design, the search and the final figures."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ..routing.graph import Graph
from ..traffic.congested import CongestedRouting
from .shortlist import estimating_pricer
from .solve_options import SolveOptions

# Under congestion, the share of the time after which greedy 2 finishes by estimates. From a
# shortlist it tries only the projects at the margin, which is time as well spent as the search's.
_DESCENT_SHARE = 0.4
_SHORTLIST_SHARE = 0.8

_OVERRUN = 1.1  # Up to this multiple of the limit, a note may still take an equilibrium.


class Timetable:
    """The clock started at ``began``. A design's final figures take about ``finishing`` seconds."""

    def __init__(
        self, graph: Graph, options: SolveOptions, budget_count: int, began: float, finishing: float
    ) -> None:
        self._graph = graph
        self._options = replace(options, spent=finishing)
        self._budget_count = max(budget_count, 1)
        self._began = began

    def start_descent(self) -> None:
        share = _SHORTLIST_SHARE if estimating_pricer(self._graph) else _DESCENT_SHARE
        self._hurry_after(share * self._options.search_limit.seconds)

    def start_search(self) -> SolveOptions:
        """The options with the time that is left. The search watches the clock itself."""
        self._hurry_after(np.inf)
        elapsed = (time.perf_counter() - self._began) / self._budget_count
        return replace(self._options, spent=self._options.spent + elapsed)

    def start_final_figures(self) -> None:
        options = self._options
        if options.is_search_timed:
            turns = 2 if options.wants_bound else 1  # The bound has as long again.
            self._hurry_after(_OVERRUN * turns * options.seconds)

    def _hurry_after(self, seconds_a_budget: float) -> None:
        """From then on, estimates stand in for a pricer's equilibria."""
        if isinstance(self._graph.pricer, CongestedRouting):
            self._graph.pricer.deadline = self._began + seconds_a_budget * self._budget_count
