"""How well modelled traffic fits counts, in a few figures. Standard library only."""

from __future__ import annotations

import math
from collections.abc import Collection
from statistics import fmean, median
from typing import NamedTuple

# By custom, an hour's modelled flow fits its count if the GEH statistic is below this.
GOOD_GEH = 5

# A road has too much or too little traffic if it is off its count by more than this share.
FAR_OFF = 0.25


class Fit(NamedTuple):
    percent_rmse: float  # 100 x the root mean square difference / the mean count.
    r2: float | None  # The squared correlation; None if either side does not vary.
    total_ratio: float  # All modelled traffic over all counted traffic.
    median_error: float  # Half of the flows are within this share of their counts.


def fit_of(counted: Collection[float], modelled: Collection[float]) -> Fit:
    mean_count = fmean(counted)
    mean_flow = fmean(modelled)
    mean_square = fmean((flow - count) ** 2 for count, flow in zip(counted, modelled))

    covariance = fmean(
        (count - mean_count) * (flow - mean_flow) for count, flow in zip(counted, modelled)
    )
    count_variance = fmean((count - mean_count) ** 2 for count in counted)
    flow_variance = fmean((flow - mean_flow) ** 2 for flow in modelled)
    do_both_vary = count_variance > 0 and flow_variance > 0
    errors = [abs(flow / count - 1) for count, flow in zip(counted, modelled)]
    return Fit(
        percent_rmse=100 * math.sqrt(mean_square) / mean_count,
        r2=covariance**2 / (count_variance * flow_variance) if do_both_vary else None,
        total_ratio=mean_flow / mean_count,
        median_error=float(median(errors)),
    )
