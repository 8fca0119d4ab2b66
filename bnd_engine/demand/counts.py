"""Traffic counts, compared with the flow that the model puts on today's roads.

The fit of each count is its GEH statistic: sqrt(2 x (modelled - count)^2 / (modelled + count)),
on an hour's traffic. Below 5 is commonly taken for a good fit.
"""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
from numpy.typing import ArrayLike

from ..methods.network import route_choice
from ..model.alternatives import is_free_project
from ..model.arrays import FloatArray
from ..model.errors import InputError
from ..model.frames import frame_of_links, link_labels
from ..model.options import PEAK_SHARE
from ..model.problem import Problem, facts_of
from ..reading.formats.sources import Source
from ..reading.tables.context import start_reading
from ..support.language import tr
from .cordon import within_the_gateways
from .count_sites import Sites, read_sites

_LEAST_TRAFFIC = 1e-12  # Gives a GEH of 0, not 0 / 0, where nothing is counted or modelled.


def count_fit(problem: Problem, counts: Source | None = None, **options: Any) -> gpd.GeoDataFrame:
    """Compare counted traffic with the modelled flow, with nothing built.

    Parameters
    ----------
    problem
        The roads and their demand.
    counts
        A file or frame with a ``count`` of vehicles in the demand's period: at points, by
        ``link_id``, or by a link's two nodes. It may have a ``direction`` and a ``year``, and a
        heading such as ``AADT`` may name another period. Zero means not counted. By default the
        links' own ``count`` column is used.
    **options
        How to read ``counts``: the fields of ``ReadOptions``.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each site, with its link's ``link_id``, ``label`` and geometry. ``count`` and
        ``modelled`` are in vehicles in the demand's period, and ``excess`` is their ratio less 1.
        ``geh`` is worked out on an hour's traffic. ``scale`` is the factor on all demand that fits
        best, by least squares, and ``scaled_geh`` is the GEH with that factor.
        ``attrs["warnings"]`` names the counts that were left out, and any other doubts.
    """
    flow = route_choice(problem).load(is_free_project(problem)).flow
    return fit_of_flows(problem, flow, counts, **options)


def fit_of_flows(
    problem: Problem, flow: FloatArray, counts: Source | None, **options: Any
) -> gpd.GeoDataFrame:
    """``count_fit`` for these flows on the problem's arcs."""
    reading = start_reading(**options)
    sites = within_the_gateways(problem, read_sites(problem, counts, reading), reading.findings)
    fit = fit_table(problem, sites, sites.weights @ flow)
    fit.attrs["warnings"] = reading.findings.summary("warning")
    fit.attrs["understood"] = reading.findings.understood
    return fit


def require_traffic(sites: Sites, modelled: FloatArray) -> None:
    if not modelled.any():
        text = tr(
            "{file}: none of its {count} counts is on a road that carries trips in this study."
        )
        raise InputError(text.format(file=sites.label, count=len(modelled)))


def fit_table(
    problem: Problem, sites: Sites, modelled: FloatArray, **more: ArrayLike
) -> gpd.GeoDataFrame:
    """The table that ``count_fit`` describes, with any ``more`` columns."""
    require_traffic(sites, modelled)
    count = sites.count
    hour_share = PEAK_SHARE if facts_of(problem).period == "day" else 1.0
    best_scale = float(modelled @ count / (modelled @ modelled))

    frame = frame_of_links(problem, sites.link, {"label": link_labels(problem)})
    frame = frame.assign(
        count=count,
        modelled=modelled,
        geh=_geh(modelled, count, hour_share),
        scale=best_scale,
        scaled_geh=_geh(best_scale * modelled, count, hour_share),
        excess=modelled / count - 1,
        **more,
    )
    # The geometry goes last.
    return frame[[*frame.columns.drop("geometry"), "geometry"]]


def _geh(flow: FloatArray, count: FloatArray, hour_share: float) -> FloatArray:
    """The GEH statistic, where ``hour_share`` of the flow and of the count falls in one hour."""
    total = np.maximum(flow + count, _LEAST_TRAFFIC)
    return np.sqrt(2 * hour_share * (flow - count) ** 2 / total)
