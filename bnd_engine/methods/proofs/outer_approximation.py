"""Search and proof for a pricer: exchanges, and outer approximation by cuts.

A *cut* is a lower bound on the routing cost that is linear in the design and holds for all
designs. The master problem (see ``master_problem.py``) lists the designs with the bounds that the
cuts give them, and the lowest is looked at next. The first time that yields a cut, which lifts it
and those like it. If it is still the lowest, it is priced and leaves the list. So the lowest bound
on the list holds for every design at any moment, and the end is a proof.

The master problem knows only the affordable candidates. A design of only these is a *choice* here.
Long work is written as a generator that yields after each trial, so that the caller can end it.

A *pricer* works out the routing cost of any design, and gives the cuts. A *trial* is one such piece
of work. An *exchange* swaps a few projects for others.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import chain, islice
from typing import Union

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.evaluator import Cut, Pricer
from ...model.options import FEW_PROJECTS
from ...routing.graph import Graph
from ...support.control import Control
from ...support.language import tr
from ..knapsack import knapsack
from ..search.exchanges import exchanges
from ..search.worth_model import WorthModel
from ..solve_options import WorkLimit
from .master_problem import MOST_PROJECTS_TO_ENUMERATE, DesignProgram, DesignTable
from .partial_designs import PartialDesign

_Master = Union[DesignTable, DesignProgram]

_PARTIAL_CUTS = 30  # The first cuts, from designs that build each project in part.

# If a proof follows, the exchanges end early: at this share of the limit, or when so many in a row
# have failed for each project.
_SHARE_BEFORE_PROOF = 0.5
_PATIENCE_BEFORE_PROOF = 4

# Above any routing cost, but below the bound that a cut gives to a design that cuts off demand.
_ABOVE_ANY_COST = 1e99


class Proof:
    """The ``best`` design known for a budget, its routing ``cost``, and a ``bound`` for all."""

    def __init__(self, graph: Graph, pricer: Pricer, budget: float, start: BoolArray) -> None:
        self.graph = graph
        self.pricer = pricer
        self.budget = budget
        self.budget_left = max(budget - graph.committed_cost, 0)

        # The affordable candidates.
        self.projects = np.flatnonzero(graph.candidate & (graph.cost <= self.budget_left))
        self._project_cost = graph.cost[self.projects]
        self._groups = graph.groups[self.projects]
        self._can_enumerate = len(self.projects) <= MOST_PROJECTS_TO_ENUMERATE

        self.best = start
        self.cost = pricer.cost(start | graph.committed)
        self.bound = 0.0 if len(self.projects) else self.cost
        self.is_cut_short = False  # Whether the time limit ended the last run.
        self._model = WorthModel(graph, pricer, self.projects, budget)
        self._model.learn(start, self.cost)

    def further_saving(self) -> float:
        """An estimate of the routing cost that a better design could still save."""
        return min(self._model.further_saving(self.best, self.cost), self.cost - self.bound)

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cost

    def run(self, limit: WorkLimit, control: Control, *, improve: bool, prove: bool) -> None:
        """Improve the design, prove it or both. A small problem is always proved, time permitting.

        The limit's iterations are trials, for the exchanges and the proof each.
        """
        began = time.perf_counter()
        will_prove = prove or self._can_enumerate

        def follow(trials: Iterator[None], text: str, until: float = 1.0) -> None:
            """Run the trials until this share of the limit is used."""
            for done, _ in enumerate(chain([None], trials)):  # The limit is checked first, too.
                share_of_time = (time.perf_counter() - began) / limit.seconds
                used = max(share_of_time, done / limit.iterations)
                control.report(used, text)
                if used >= until or control.stopped:
                    return

        search_text = tr("Searching for a better design")
        if improve and not self.pricer.is_monotone:
            if will_prove:
                patience = _PATIENCE_BEFORE_PROOF * len(self.projects)
                share = _SHARE_BEFORE_PROOF if prove else 1.0
                follow(self._exchange(patience), search_text, until=share)
            else:
                follow(self._exchange(patience=None), search_text)

        if will_prove:
            text = tr("Proving a lower bound") if prove else search_text
            follow(self.prove(began + limit.seconds, improve=improve), text)
        self.bound = min(self.bound, self.cost)
        self.is_cut_short = not self.is_proven and time.perf_counter() >= began + limit.seconds

        if self.pricer.is_monotone and not control.stopped:
            self._drop_useless_projects()

    def prove(self, deadline: float, *, improve: bool) -> Iterator[None]:
        """Raise the bound until it meets the best cost, which may fall on the way.

        With ``improve``, exchanges start from each better design that turns up.
        """
        if self.is_proven:
            return

        master = self._new_master()
        if self.pricer.is_monotone:
            yield from self._prove_monotone(master, deadline)
        else:
            yield from self._prove_in_traffic(master, deadline, improve=improve)

    def frontier(self, control: Control) -> Iterator[tuple[BoolArray, float]]:
        """Every design that no cheaper one matches, the cheapest first, with its routing cost."""
        table = DesignTable(self._project_cost, self._groups, self.budget_left)
        cost_of_all = self._project_cost.sum()
        ceiling = _ABOVE_ANY_COST
        has_cut: set[bytes] = set()

        while (choice := table.cheapest(ceiling)) is not None:
            progress = self._project_cost[choice].sum() / cost_of_all if cost_of_all else 0.0
            control.report(progress, tr("Searching for a better design"))
            if choice.tobytes() not in has_cut:
                has_cut.add(choice.tobytes())
                self._add_cut(table, choice)
                continue

            table.remove(choice)
            built = self._design_of(choice)
            routing_cost = self.pricer.cost(built, ceiling)
            if routing_cost < ceiling:
                ceiling = routing_cost * (1 - self.pricer.tolerance)
                self.pricer.settle(built)
                yield built & self.graph.candidate, routing_cost

    # Trying designs

    def _design_of(self, choice: BoolArray) -> BoolArray:
        """The design that builds this choice and the forced projects."""
        built = self.graph.committed.copy()
        built[self.projects] = choice
        return built

    def _take_if_better(self, built: BoolArray) -> bool:
        """Price a design, and take it if it is the best so far. Returns whether it is."""
        built = built | self.graph.committed
        cost = self.pricer.cost(built, self.cost)
        self._model.learn(built, cost)
        is_better = cost < self.cost * (1 - self.pricer.tolerance)
        if is_better:
            self.best = built & self.graph.candidate
            self.cost = cost
            self.pricer.settle(built)
        return is_better

    def _exchange(self, patience: int | None) -> Iterator[None]:
        """Improve the best design until so many exchanges in a row have failed, or all have."""
        self.pricer.settle(self.best | self.graph.committed)
        while len(self.projects):
            before = self.best
            for built in islice(self._untried_designs(), patience):
                if self._take_if_better(built):
                    break
                yield
            else:
                return

            for project in np.flatnonzero(self.best != before).tolist():
                self._update_worth(project)
                yield

    def _untried_designs(self) -> Iterator[BoolArray]:
        """The model's proposals take turns with the small exchanges, which it may overlook."""
        small = exchanges(self.graph, self.pricer, self.best, self.budget)
        untried = (built for built in small if not self._model.has_priced(built))
        for proposal in self._model.proposals(self.best, self.cost):
            yield proposal
            yield from islice(untried, 1)
        yield from untried

    def _update_worth(self, project: int) -> None:
        """Tell the pricer what a project saves in the best design, to rank the next exchanges."""
        flipped = self.best | self.graph.committed
        flipped[project] = not flipped[project]
        rise = self.pricer.cost(flipped) - self.cost
        if self.graph.design_cost(flipped) > self.budget or rise >= 0:
            self._model.learn(flipped, self.cost + rise)  # A better design is left to be found.
        if rise < np.inf:
            self.pricer.worth[project] = -rise if flipped[project] else rise

    def _drop_useless_projects(self) -> None:
        """Spend nothing on projects that save nothing. The dearest go first."""
        projects = np.flatnonzero(self.best)
        dearest_first = projects[np.argsort(-self.graph.cost[projects], kind="stable")]
        for project in dearest_first:
            without = self.best.copy()
            without[project] = False
            if self.pricer.cost(without) <= self.cost:
                self.best = without

    # Cuts and the master problem

    def _new_master(self) -> _Master:
        if not self._can_enumerate:
            return DesignProgram(self._project_cost, self._groups, self.budget_left)
        # Where more projects are never worse, a design with room for another need not be listed.
        only_full = self.pricer.is_monotone
        return DesignTable(self._project_cost, self._groups, self.budget_left, only_full=only_full)

    def _prove_monotone(self, master: _Master, deadline: float) -> Iterator[None]:
        """At free flow a design's cut needs its routes anyway, so it is priced at once."""
        nothing = np.zeros(len(self.projects), bool)
        for start in (nothing, self.best[self.projects]):
            cut = self._cut_at(start.astype(float))
            if cut is not None:
                master.add(cut)
                yield

        for choice in self._lowest_choices(master, deadline):
            self._take_if_better(self._design_of(choice))
            self._add_cut(master, choice)
            master.remove(choice)
            yield

    def _prove_in_traffic(
        self, master: _Master, deadline: float, *, improve: bool
    ) -> Iterator[None]:
        """A design's equilibrium is solved only if it is still the lowest after its own cut."""
        yield from self._add_partial_cuts(master)

        has_cut: set[bytes] = set()
        for choice in self._lowest_choices(master, deadline):
            if choice.tobytes() not in has_cut:
                has_cut.add(choice.tobytes())
                self._add_cut(master, choice)
                yield
                continue

            master.remove(choice)
            # HiGHS keeps the budget only within its tolerance.
            if self._project_cost[choice].sum() <= self.budget_left:
                is_better = self._take_if_better(self._design_of(choice))
                if is_better and improve:
                    yield from self._exchange(patience=len(self.projects))
            yield

    def _add_partial_cuts(self, master: _Master) -> Iterator[None]:
        """Add cuts from building every project in part. Each is a bound by itself, too."""
        partial = PartialDesign(self._project_cost, self._groups, self.budget_left)
        for _ in range(_PARTIAL_CUTS):
            cut = self._cut_at(partial.shares)
            if cut is None:
                return

            self.bound = max(self.bound, cut.base - self._most_gain(cut))
            master.add(cut)
            yield
            partial.shift(cut.gain, self.cost)

    def _most_gain(self, cut: Cut) -> float:
        """What the budget can buy of a cut's gains, with all of those that cost nothing."""
        is_paid = self._project_cost > 0
        gain = cut.gain.clip(min=0)  # Nothing need be bought at a loss.
        bought = knapsack(gain[is_paid], self._project_cost[is_paid], self.budget_left)
        return bought + float(gain[~is_paid].sum())

    def _lowest_choices(self, master: _Master, deadline: float) -> Iterator[BoolArray]:
        """The master's lowest choice, again and again while one may beat the best design.

        The ``bound`` rises with them.
        """
        while True:
            ceiling = self.cost * (1 - self.pricer.tolerance)
            bound, choice = master.lowest(ceiling, deadline - time.perf_counter())
            if bound >= ceiling:
                self.bound = self.cost
            else:
                self.bound = max(self.bound, bound)

            if choice is None:
                return
            yield choice

    def _add_cut(self, master: _Master, choice: BoolArray) -> None:
        cut = self._cut_at(choice.astype(float))
        if cut is None:  # It cuts off demand, and so does any design that builds less.
            master.remove_subsets(choice)
        else:
            master.add(cut)

    def _cut_at(self, shares: FloatArray) -> Cut | None:
        """The pricer's cut at these shares. Shares and gains are for the affordable candidates."""
        committed = self.graph.committed
        all_shares = committed.astype(float)
        all_shares[self.projects] = shares

        cut = self.pricer.cut(all_shares)
        if cut is None:
            return None
        return Cut(cut.base - cut.gain[committed].sum(), cut.gain[self.projects])


def acceptable_design(graph: Graph, pricer: Pricer, budget: float) -> BoolArray | None:
    """Any design within the budget that the pricer accepts, if projects are few enough to try."""
    proof = Proof(graph, pricer, budget, start=np.zeros_like(graph.candidate))
    has_few_projects = len(proof.projects) <= FEW_PROJECTS
    if has_few_projects:
        for _ in proof.prove(deadline=np.inf, improve=False):
            if proof.cost < np.inf:
                break
    return proof.best if proof.cost < np.inf else None
