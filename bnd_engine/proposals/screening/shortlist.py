"""Chooses the roads to propose, one at a time.

All pairs of ends are screened once, on guessed costs. Then, in each round, the most promising pairs
are laid out and priced, and the best road so far wins. It counts as built from then on, so that the
next round does not find the same road again.

A road's *merit* is its saving over its cost plus an *overhead*. The overhead keeps trifles from
winning. It grows in the later rounds, so that the list has large projects too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...support.control import Control
from ...support.language import tr
from ..alignment.surveyor import Alignment, CannotBuild, Surveyor
from .crossings import Crossings
from .ends import Ends, metres_between, pair_ends
from .guesses import Guesser, Guesses
from .reach import NewRoad, Reach, RoadGraph

# In millions, at the default price of a road, each with the share of the list up to which it holds.
_OVERHEADS = ((1.0, 0.6), (10.0, 0.8), (100.0, 1.0))
_USUAL_ROAD_PRICE = 2.0

_PAIRS_KEPT = 2500  # For each overhead.
_LAYOUTS_A_ROUND = 6
_MOST_LAYOUTS_A_ROUND = 12  # If none of the first can be built.
_PLACES_PAIRED = 60  # The busiest are all paired with each other.
_SHIFTS = 10  # Each end of a pair is tried at so many ends nearby.

# Two pairs are one road if their ends are within this share of its length, or so many metres.
_SAME_ROAD_SHARE = 0.2
_SAME_ROAD_METRES = 80

_LEAST_NEW_SHARE = 0.35  # With less of its saving left beside the winners, a road is a near copy.
_LEAST_SAVING = 2e-5  # Of all travel time.
_CLEARANCE = 30  # Metres. An end so near to another proposal would be joined to it.

# A variant is proposed too if its cost and its saving differ by these factors, and it has this
# share of the winner's merit.
_VARIANT_COST_RATIO = 1.5
_VARIANT_SAVING_RATIO = 1.2
_VARIANT_MERIT_SHARE = 0.4
_DIRECT_VALUE = 3  # The direct variant may cost so many km of road for each km that it is shorter.


@dataclass(eq=False)
class Proposal:
    """``saving`` is the screen's, on today's roads. ``kept`` is its share with the trips spread."""

    pair: tuple[int, int]
    alignment: Alignment
    road: NewRoad
    has_junctions: bool
    saving: float = 0.0
    kept: float = 1.0


class Traffic(NamedTuple):
    """Today's roads, the trips from the places' centres and spread out, and a unit's hours."""

    graph: RoadGraph
    central: Reach
    spread: Reach
    hours_a_unit: float

    def build(self, road: NewRoad) -> None:
        self.graph.add(road)
        self.central.add(road, self.graph)
        self.spread.add(road, self.graph)


def _trusted(saving: FloatArray | float, kept: FloatArray | float) -> FloatArray:
    """The geometric mean of a saving and of what is kept of it: nothing, if nothing is kept."""
    return saving * np.sqrt(np.clip(kept, 0, 1))


def least_overhead(surveyor: Surveyor) -> float:
    """In the user's own money."""
    return _OVERHEADS[0][0] * surveyor.builder.prices.road / _USUAL_ROAD_PRICE


class Shortlist:
    def __init__(
        self,
        ends: Ends,
        traffic: Traffic,
        surveyor: Surveyor,
        guesser: Guesser,
        crossings: Crossings,
    ) -> None:
        self._ends = ends
        self._traffic = traffic
        self._today = traffic.central.copy(), traffic.spread.copy()
        self._surveyor = surveyor
        self._guesser = guesser
        self._crossings = crossings
        self._least_saving = _LEAST_SAVING * traffic.central.total_time
        self._laid_out: list[Proposal] = []
        self._chosen: list[Proposal] = []
        self._most_cost = math.inf

    def choose(self, count: int, most_cost: float, control: Control) -> list[Proposal]:
        """Variants of one road have the same ``pair``."""
        self._most_cost = most_cost
        scale = least_overhead(self._surveyor)
        control.report(0, tr("Screening pairs of points"))
        pool, kept = self._screen([scale * overhead for overhead, _ in _OVERHEADS])

        while len(self._chosen) < count:
            done = len(self._chosen) / count
            control.report(0.2 + 0.8 * done, tr("Laying out the roads"))
            overhead = scale * next(overhead for overhead, until in _OVERHEADS if done < until)
            promise = _trusted(self._savings(pool), kept) / (pool.cost + overhead)
            is_spent = self._lay_out_the_best(pool, promise, overhead)
            kept = kept[~is_spent]
            pool = pool.take(~is_spent)

            winner = self._best(overhead)
            if winner is not None:
                self._accept(winner, overhead)
            elif not len(kept):
                break
        return self._chosen[:count]

    def _savings(self, guesses: Guesses, reach: Reach | None = None) -> FloatArray:
        reach = reach or self._traffic.central
        return reach.savings(guesses.pairs, guesses.hours / self._traffic.hours_a_unit)

    def _screen(self, overheads: list[float]) -> tuple[Guesses, FloatArray]:
        """The best guesses, and the share of each saving that is kept with the trips spread."""
        from_origins = self._traffic.central.from_origins
        remoteness = np.where(np.isfinite(from_origins), from_origins, 0).mean(axis=1)
        pairs = pair_ends(
            self._ends, remoteness, self._traffic.central.busiest_ends(_PLACES_PAIRED)
        )

        prices = self._surveyor.builder.prices
        km = metres_between(self._ends, pairs) / 1000
        at_best = Guesses(pairs, km / prices.speed, km * prices.road)
        at_best = at_best.take(at_best.cost <= self._most_cost)
        guesses = self._guesser.guess(
            self._ends, at_best.pairs[self._savings(at_best) > self._least_saving]
        )
        guesses = guesses.take(guesses.cost <= self._most_cost)

        savings = self._savings(guesses)
        best = [
            np.argsort(-savings / (guesses.cost + overhead))[:_PAIRS_KEPT] for overhead in overheads
        ]
        rows = np.unique(best)
        rows = rows[savings[rows] > self._least_saving]
        pool = guesses.take(rows)
        return pool, self._savings(pool, self._traffic.spread) / savings[rows]

    def _lay_out_the_best(self, pool: Guesses, promise: FloatArray, overhead: float) -> BoolArray:
        """Until no guess promises more than a priced road has. Returns which guesses are spent."""
        is_spent = promise * (pool.cost + overhead) <= self._least_saving
        for attempt in range(_MOST_LAYOUTS_A_ROUND):
            if is_spent.all():
                break
            row = np.where(is_spent, -1, promise).argmax()
            leader = self._best(overhead)
            has_tried_enough = attempt >= _LAYOUTS_A_ROUND
            if leader and (has_tried_enough or promise[row] <= self._merit(leader, overhead)):
                break

            is_spent |= self._is_same_road(pool.pairs, pool.pairs[row])
            self._lay_out(self._shifted(pool.pairs[row], overhead))
        return is_spent

    def _is_same_road(self, pairs: IntArray, pair: IntArray) -> BoolArray:
        points = self._ends.point
        radius = max(_SAME_ROAD_SHARE * math.dist(*points[pair]), _SAME_ROAD_METRES)
        same_way, other_way = (
            np.linalg.norm(points[pairs] - points[ends], axis=2).max(axis=1)
            for ends in (pair, pair[::-1])
        )
        return np.minimum(same_way, other_way) <= radius

    def _shifted(self, pair: IntArray, overhead: float) -> IntArray:
        """The pair, or one nearby that promises more."""
        ends = self._ends
        radius = _SAME_ROAD_SHARE * math.dist(*ends.point[pair])
        nearby = []
        for end in pair:
            around = sorted(ends.tree.query_ball_point(ends.point[end], radius))
            nearby.append([end, *around[:: len(around) // _SHIFTS + 1]])

        guesses = self._guesser.guess(ends, np.array(np.meshgrid(*nearby)).reshape(2, -1).T)
        central = self._savings(guesses)
        kept = self._savings(guesses, self._traffic.spread) / np.maximum(
            central, self._least_saving
        )
        promise = _trusted(central, kept) / (guesses.cost + overhead)
        promise[guesses.cost > self._most_cost] = -1
        return guesses.pairs[promise.argmax()]

    def _lay_out(self, pair: IntArray) -> None:
        """Add the lines for these ends that no cheaper one is quicker than."""
        direct = _DIRECT_VALUE * self._surveyor.builder.prices.road
        start, end = self._ends.point[pair]
        try:
            alignments = self._surveyor.between(start, end, values_of_a_km=(0, direct))
        except CannotBuild:
            return

        quickest = math.inf
        central, spread = self._today
        for alignment in alignments:
            if alignment.hours < quickest and alignment.cost <= self._most_cost:
                quickest = alignment.hours
                stops, hours, has_junctions = self._crossings.stops_of(alignment, pair)
                road = NewRoad(stops, hours / self._traffic.hours_a_unit)
                saving = central.saving_of(road)
                kept = spread.saving_of(road) / max(saving, self._least_saving)
                proposal = Proposal(tuple(pair), alignment, road, has_junctions, saving, kept)
                if self._is_clear(proposal):
                    self._laid_out.append(proposal)

    def _merit(self, proposal: Proposal, overhead: float) -> float:
        """Beside the roads that have won so far."""
        saving = self._traffic.central.saving_of(proposal.road)
        if saving <= max(_LEAST_NEW_SHARE * proposal.saving, self._least_saving):
            return 0.0
        kept = self._traffic.spread.saving_of(proposal.road) / saving
        trusted = _trusted(min(saving, proposal.saving), kept)
        return float(trusted) / (proposal.alignment.cost + overhead)

    def _best(self, overhead: float) -> Proposal | None:
        merits = [self._merit(proposal, overhead) for proposal in self._laid_out]
        return self._laid_out[int(np.argmax(merits))] if any(merits) else None

    def _accept(self, winner: Proposal, overhead: float) -> None:
        """With its best variant, if that is a different road and nearly as good."""

        def differs(variant: Proposal) -> bool:
            cheaper, dearer = sorted((variant, winner), key=lambda road: road.alignment.cost)
            is_far_dearer = dearer.alignment.cost >= _VARIANT_COST_RATIO * cheaper.alignment.cost
            return is_far_dearer and dearer.saving >= _VARIANT_SAVING_RATIO * cheaper.saving

        least_merit = _VARIANT_MERIT_SHARE * self._merit(winner, overhead)
        variants = [
            variant
            for variant in self._laid_out
            if variant.pair == winner.pair
            and differs(variant)
            and self._merit(variant, overhead) >= least_merit
        ]
        variants.sort(key=lambda variant: -self._merit(variant, overhead))
        self._chosen += [winner, *variants[:1]]
        self._traffic.build(winner.road)
        self._laid_out = list(filter(self._is_clear, self._laid_out))

    def _is_clear(self, proposal: Proposal) -> bool:
        """Whether its saving is its own, whichever of the chosen roads are offered beside it."""
        return all(
            set(proposal.pair) != set(chosen.pair)
            and not _ends_beside(proposal.alignment.line, chosen.alignment.line)
            and not _ends_beside(chosen.alignment.line, proposal.alignment.line)
            for chosen in self._chosen
        )


def _ends_beside(line: shapely.LineString, other: shapely.LineString) -> bool:
    """Whether a line ends near another, and not right at that one's end."""
    ends = shapely.get_parts(line.boundary)
    return bool(
        (
            shapely.dwithin(ends, other, _CLEARANCE) & ~shapely.dwithin(ends, other.boundary, 0.01)
        ).any()
    )
