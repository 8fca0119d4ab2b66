"""Flows that took long to find, kept in the GeoPackage so that opening a study solves nothing."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..methods.network import route_choice
from ..model.problem import Problem, design_of, selected_links
from ..model.study import Study
from ..routing.loadings import remember

FLOWS = "bnd_model_flows"


def flows_table(study: Study) -> pd.DataFrame:
    """A row for each design, and in traffic for none. Flows are packed 64-bit floats, by arc."""
    problem, nothing = study.problem, study.problem.cost == 0
    found = {item.selected: (item.flow, item.relative_gap) for item in study.scenarios}
    if problem.is_congested and any(item.saving is not None for item in study.scenarios):
        today = route_choice(problem).load(nothing)
        found[tuple(selected_links(problem, nothing))] = today.flow, today.relative_gap
    rows = [
        (
            json.dumps(selected, ensure_ascii=False),
            np.nan if gap is None else gap,
            base64.b64encode(zlib.compress(flow.astype("<f8").tobytes(), 1)).decode(),
        )
        for selected, (flow, gap) in found.items()
    ]
    return pd.DataFrame(rows, columns=["selected", "relative_gap", "flow"])


def recall_flows(problem: Problem, rows: Iterable[Mapping[str, Any]]) -> None:
    choice = None
    for row in rows:
        choice = choice or route_choice(problem)
        flow = np.frombuffer(zlib.decompress(base64.b64decode(row["flow"])), "<f8").astype(float)
        built = design_of(problem, json.loads(row["selected"]))
        remember(problem, built, choice.loading(flow, row["relative_gap"]))
