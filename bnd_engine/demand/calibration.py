"""Calibration: make today's traffic match the counts, and say honestly how well it then does.

A fit always looks good at the sites that it has seen. So the sites are dealt into *folds*, and the
whole calibration is repeated with each fold *held out*. The error at those sites is what to expect
on a road that nobody has counted.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.fit import Fit, fit_of
from ..model.frames import link_labels
from ..model.problem import Problem, facts_of, with_facts
from ..model.words import trips_figure
from ..reading.formats.sources import Source
from ..reading.tables.context import start_reading
from ..routing.kernel_choice import kernel_name
from ..support.control import Control, Progress
from ..support.language import figure, tr
from ..traffic.numba_kernel import compile_kernel
from .changes import TripTotals, change_line, moved_pairs, trip_totals
from .cordon import within_the_gateways
from .count_sites import Sites, read_sites
from .counts import fit_table, require_traffic
from .first_trips import Start, start_of
from .fitting import Fitted, Scope, fit_trips
from .modelled import model_label, uncalibrated_warning
from .neighbours import Doubt, doubts, roads_of_sites
from .route_shares import RouteShares

_FOLDS = 5

# With fewer counted roads than these, fitting more would only follow their errors.
_ROADS_FOR_DECAY = 10
_ROADS_FOR_MODELLED_PAIRS = 25
_ROADS_FOR_SURVEYED_PAIRS = 10  # A table has no decay, so its pairs are all that is left to fit.

_CONGESTED_ROUNDS = 2  # Fitted trips take other routes, so they are routed and fitted once more.
_LEAST_TRIPS = 1e-6  # A pair with fewer is not worth a row.


@dataclass(frozen=True, eq=False)
class Calibration:
    """Demand that has been fitted to traffic counts.

    Attributes
    ----------
    problem : Problem
        The problem with the calibrated demand, ready to be solved. It remembers how that was made.
    held_out : tuple or None
        The fit at sites that the calibration did not see: ``percent_rmse``, ``r2`` and
        ``total_ratio``. This is the figure to quote. None if only one road is counted.
    fitted, before : tuple
        The same at the sites that it did see, and with nothing fitted.
    sites : geopandas.GeoDataFrame
        As ``count_fit`` gives them, with each site's ``held_out`` flow, and 1 in ``doubtful`` where
        its count contradicts the others.
    totals : tuple
        The ``trips`` between places and their ``mean_minutes``, before and after.
    moved : pandas.DataFrame
        The pairs that changed most: ``origin`` and ``destination`` by name, ``flow_before`` and
        ``flow_after``.
    summary : tuple of str
        What was fitted, and what that changed.
    warnings : tuple of str
        The counts that were left out or are in doubt, and any other doubts.
    """

    problem: Problem
    held_out: Fit | None
    fitted: Fit
    before: Fit
    sites: gpd.GeoDataFrame = field(repr=False)
    totals: tuple[TripTotals, TripTotals]
    moved: pd.DataFrame = field(repr=False)
    summary: tuple[str, ...]
    warnings: tuple[str, ...]

    def demand(self) -> pd.DataFrame:
        """The calibrated trips, as ``read_problem`` takes them.

        Returns
        -------
        pandas.DataFrame
            ``origin`` and ``destination`` by node id, and ``trips`` in the problem's period.
        """
        problem = self.problem
        ids = np.array(problem.node_ids, object)
        columns = {
            "origin": ids[problem.origin],
            "destination": ids[problem.destination],
            "trips": problem.demand,
        }
        return pd.DataFrame(columns)


def calibrate(
    problem: Problem,
    counts: Source | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Calibration:
    """Fit a problem's demand to traffic counts on today's roads.

    The trip rate and the decay of a ``TripModel`` are fitted, or the level of any other demand.
    Then each pair is adjusted. With few counts, fewer of these are fitted.

    Parameters
    ----------
    problem
        The roads and their demand. If it is congested, so is the traffic that is fitted.
    counts
        As for ``count_fit``.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.
    **options
        How to read ``counts``: the fields of ``ReadOptions``.

    Returns
    -------
    Calibration
    """
    control = Control(progress)
    control.report(0, tr("Calibrating to the counts"))
    reading = start_reading(**options)
    sites = within_the_gateways(problem, read_sites(problem, counts, reading), reading.findings)

    start = start_of(problem)
    calibrator = _Calibrator(start, sites, control.workers)
    folds = calibrator.folds()
    outcome = calibrator.run(is_seen=np.ones(len(sites.count), bool))
    held_out = calibrator.held_out_flows(folds, control)

    modelled = outcome.shares @ outcome.fitted.trips
    expected = modelled if held_out is None else held_out
    doubted = list(doubts(sites.count, calibrator.first_shares, start.problem.demand, expected))
    warnings = [
        *reading.findings.summary("warning"),
        *_doubt_lines(problem, sites, doubted, expected),
    ]
    if start.maker is None and facts_of(problem).calibration:
        warnings.append(
            tr("These trips were calibrated before, so the held-out fit looks too good.")
        )

    after = _with_trips(start.problem, outcome.fitted.trips)
    totals = (trip_totals(problem), trip_totals(after))
    columns = {
        "doubtful": np.isin(np.arange(len(modelled)), [doubt.site for doubt in doubted]).astype(int)
    }
    if held_out is not None:
        columns["held_out"] = held_out
    calibration = Calibration(
        problem=after,
        held_out=None if held_out is None else fit_of(sites.count, held_out),
        fitted=fit_of(sites.count, modelled),
        before=fit_of(sites.count, calibrator.first_shares @ start.problem.demand),
        sites=fit_table(problem, sites, modelled, **columns),
        totals=totals,
        moved=moved_pairs(problem, after),
        summary=(*_scope_lines(calibrator, outcome.fitted), change_line(*totals)),
        warnings=tuple(warnings),
    )
    labelled = _relabelled(after, start, outcome.fitted)
    return replace(
        calibration, problem=_remembering(labelled, calibration, sites, reading.findings.understood)
    )


class _Outcome(NamedTuple):
    fitted: Fitted
    shares: csr_matrix  # By [site, pair], on the routes that the fitted trips take.


class _Calibrator:
    """Calibrates to any part of the sites."""

    def __init__(self, start: Start, sites: Sites, workers: int) -> None:
        if start.problem.is_congested and kernel_name() == "numba":
            compile_kernel()
        self.start = start
        self._counts = sites.count
        self._route_shares = RouteShares(start.problem, sites.weights, workers)
        self.first_shares = self._route_shares.of(start.problem.demand)
        require_traffic(sites, self.first_shares @ start.problem.demand)

        self._road = roads_of_sites(start.problem, sites, self.first_shares)
        self.road_count = len(np.unique(self._road))
        is_modelled = start.maker is not None
        roads_for_pairs = _ROADS_FOR_MODELLED_PAIRS if is_modelled else _ROADS_FOR_SURVEYED_PAIRS
        self.scope = Scope(
            decay=is_modelled and self.road_count >= _ROADS_FOR_DECAY,
            pairs=self.road_count >= roads_for_pairs,
        )

    def run(self, is_seen: BoolArray) -> _Outcome:
        shares = self.first_shares
        for _ in range(_CONGESTED_ROUNDS if self.start.problem.is_congested else 1):
            fitted = fit_trips(self.start.first, shares[is_seen], self._counts[is_seen], self.scope)
            shares = self._route_shares.of(fitted.trips)
        return _Outcome(fitted, shares)

    def folds(self) -> IntArray:
        """Each site's fold. Roads are dealt out by their size, so that the folds are alike."""
        _, road = np.unique(self._road, return_inverse=True)
        size = np.bincount(road, self._counts) / np.bincount(road)
        rank = np.argsort(np.argsort(size, kind="stable"))
        return rank[road] % _FOLDS

    def held_out_flows(self, folds: IntArray, control: Control) -> FloatArray | None:
        """Each site's flow after a calibration without its fold; None if there is only one."""
        fold_count = folds.max() + 1
        if fold_count == 1:
            return None

        flows = np.empty(len(folds))
        for fold in range(fold_count):
            control.report((fold + 1) / (fold_count + 1), tr("Testing the fit on withheld counts"))
            outcome = self.run(is_seen=folds != fold)
            flows[folds == fold] = outcome.shares[folds == fold] @ outcome.fitted.trips
        return flows


def _with_trips(problem: Problem, trips: FloatArray) -> Problem:
    kept = trips >= _LEAST_TRIPS
    return replace(
        problem,
        origin=problem.origin[kept],
        destination=problem.destination[kept],
        demand=trips[kept],
    )


def _scope_lines(calibrator: _Calibrator, fitted: Fitted) -> Iterator[str]:
    """What was fitted, and what there were too few counts for."""
    scope = calibrator.scope
    is_modelled = calibrator.start.maker is not None
    if not is_modelled:
        yield tr("The counts multiply all trips by {factor}.", factor=figure(fitted.level))
    elif scope.decay:
        text = tr(
            "The counts give {rate} car trips a person a day, and a decay of {decay:.3g} a minute."
        )
        yield text.format(rate=figure(fitted.level), decay=fitted.decay)
    else:
        yield tr("The counts give {rate} car trips a person a day.", rate=figure(fitted.level))

    if scope.pairs:
        yield tr("The trips of each pair of places were then adjusted.")
    else:
        text = tr("Too few roads are counted ({count}) to fit more than that.")
        yield text.format(count=calibrator.road_count)


def _doubt_lines(
    problem: Problem, sites: Sites, doubted: list[Doubt], expected: FloatArray
) -> Iterator[str]:
    labels = link_labels(problem)

    def named(site: int) -> str:
        link = sites.link[site]
        return tr(
            "{count} on {road} (link {link})",
            count=trips_figure(sites.count[site]),
            road=labels[link],
            link=problem.link_ids[link],
        )

    for site, neighbour in doubted:
        if neighbour is None:
            text = tr("{file}: the count of {site} is far from the {flow} that the others imply.")
            line = text.format(
                file=sites.label, site=named(site), flow=trips_figure(expected[site])
            )
        else:
            text = tr(
                "{file}: the count of {site} contradicts {other}, which sees much the same traffic."
            )
            line = text.format(file=sites.label, site=named(site), other=named(neighbour))
        yield f"{line} {tr('It is used; check it.')}"


def _relabelled(problem: Problem, start: Start, fitted: Fitted) -> Problem:
    """The problem without what was said of its demand and is no longer true."""
    facts = facts_of(problem)
    outdated = [uncalibrated_warning()]
    if start.maker is not None:
        outdated.append(facts.demand_modelled or "")
    problem = with_facts(
        replace(problem, notes=tuple(note for note in problem.notes if note not in outdated)),
        warnings=[warning for warning in facts.warnings if warning not in outdated],
        options={**facts.options, "demand_scale": 1.0},  # The counts have set the level.
    )
    if start.maker is None:
        return problem

    basis = tr("calibrated to traffic counts")
    label = model_label(start.maker, basis, fitted.level, fitted.decay, facts.period)
    within_zones = start.maker.local_trips(fitted.decay, both_ways=False).trace()
    return with_facts(
        replace(problem, notes=(*problem.notes, label)),
        demand_modelled=label,
        demand_intrazonal=fitted.level * within_zones,
    )


def _remembering(
    problem: Problem, calibration: Calibration, sites: Sites, understood: list[str]
) -> Problem:
    """The problem with the record of its calibration, which a study keeps."""
    facts = facts_of(problem)
    record = {
        "sites": len(sites.count),
        "held_out": calibration.held_out._asdict() if calibration.held_out else None,
        "fitted": calibration.fitted._asdict(),
        "summary": list(calibration.summary),
    }
    warnings = list(dict.fromkeys([*facts.warnings, *calibration.warnings]))
    return with_facts(
        replace(problem, notes=tuple(dict.fromkeys([*warnings, *problem.notes]))),
        calibration=record,
        warnings=warnings,
        understood=[*facts.understood, *understood],
        inputs=[*facts.inputs, sites.label],
    )
