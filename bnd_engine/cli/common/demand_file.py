"""The table of trips that several commands write."""

from __future__ import annotations

import pandas as pd

from ...output.csv_files import write_csv
from ...output.layers.study_layers import Layer
from ...output.storage.container import write_layer
from .answer import Answer, files_written
from .declare import option

DEMAND_OUT_ARGUMENT = option(
    "--out", "FILE", "the demand table: a .csv or .gpkg file", required=True
)


def write_demand(path: str, table: pd.DataFrame, **data: object) -> Answer:
    """The table's last column has the trips."""
    if path.lower().endswith(".csv"):
        write_csv(path, table)
    else:
        write_layer(path, Layer("bnd_demand", "demand", table.copy))
    return files_written(path, demand_total=float(table.iloc[:, -1].sum()), **data)
