"""Flows that took long to find, kept in the GeoPackage so that opening a study solves nothing."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...methods.network import route_choice
from ...model.alternatives import is_free_project
from ...model.arrays import FloatArray
from ...model.problem import Problem, design_of, selected_links
from ...model.study import Study
from ...routing.loadings import remember
from .database import Record

FLOWS_TABLE = "bnd_model_flows"
_STORED_TYPE = "<f8"  # Little-endian 64-bit floats, whichever machine writes them.


def flows_table(study: Study) -> pd.DataFrame:
    """A row for each scenario's design. Under congestion, building nothing has a row too."""
    problem = study.problem
    rows = {
        scenario.selected: _row(scenario.selected, scenario.flow, scenario.relative_gap)
        for scenario in study.scenarios
    }

    has_route_today = any(scenario.saving is not None for scenario in study.scenarios)
    if problem.is_congested and has_route_today:
        is_free = is_free_project(problem)
        today = route_choice(problem).load(is_free)
        selected = tuple(selected_links(problem, is_free))
        rows[selected] = _row(selected, today.flow, today.relative_gap)

    return pd.DataFrame(list(rows.values()), columns=["selected", "relative_gap", "flow"])


def recall_flows(problem: Problem, rows: Sequence[Record]) -> None:
    """Hand the rows of ``flows_table`` to the cache in which routing looks before it works."""
    if not rows:
        return

    choice = route_choice(problem)
    for row in rows:
        flow = _unpack(row["flow"])
        built = design_of(problem, json.loads(row["selected"]))
        remember(problem, built, choice.loading(flow, row["relative_gap"]))


def _row(selected: Sequence[str], flow: FloatArray, relative_gap: float | None) -> Record:
    return {
        "selected": json.dumps(selected, ensure_ascii=False),
        "relative_gap": np.nan if relative_gap is None else relative_gap,
        "flow": _pack(flow),
    }


def _pack(flow: FloatArray) -> str:
    """The flow on every arc, as one text."""
    compressed = zlib.compress(flow.astype(_STORED_TYPE).tobytes(), zlib.Z_BEST_SPEED)
    return base64.b64encode(compressed).decode()


def _unpack(text: str) -> FloatArray:
    raw = zlib.decompress(base64.b64decode(text))
    return np.frombuffer(raw, _STORED_TYPE).astype(float)
