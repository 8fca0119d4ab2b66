"""Open Matrix files: HDF5 with matrices under data/, and the zones' labels under lookup/."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.errors import InputError, require_package
from ...model.limits import check_cells
from ...support.language import listing, tr
from ..tables.cells import Cell
from ..tables.context import Reading
from .workbook import Sheet

if TYPE_CHECKING:
    import h5py


def read_omx(path: Path, label: str, choose: Callable[[list[str]], str], reading: Reading) -> Sheet:
    """The matrix that ``choose`` picks by name, with its zones along the top and the left."""
    with require_package("h5py", label).File(path, "r") as store:
        name = choose(list(store["data"]))
        matrix = store["data"][name]
        check_cells(matrix.size, label)
        axes = [_zone_labels(store, size, label, reading) for size in matrix.shape]

        values = matrix[()]
        if "NA" in matrix.attrs:
            missing_value = np.ravel(matrix.attrs["NA"]).astype(values.dtype)[0]
            values = np.where(values == missing_value, np.nan, values)

    header = ["", *axes[1]]
    rows = [[origin, *trips] for origin, trips in zip(axes[0], values.tolist())]
    return Sheet(name, [header, *rows])


def _zone_labels(store: h5py.File, size: int, label: str, reading: Reading) -> list[Cell]:
    """The labels of a side with ``size`` zones."""
    zones = _choose_lookup(store, size, label, reading)
    if zones is not None:
        return [zone.decode() if isinstance(zone, bytes) else zone for zone in zones]

    text = tr("{file} has no zone lookup, so its rows are taken as zones 1 to {count}.")
    message = text.format(file=label, count=size)
    if message not in reading.findings.summary("warning"):  # Once serves both sides.
        reading.findings.warn("lookup", message)
    return list(range(1, size + 1))


def _choose_lookup(store: h5py.File, size: int, label: str, reading: Reading) -> list[Cell] | None:
    """The lookup that the user names, or else the one on which all that fit agree."""
    fitting = {}
    for name, dataset in store.get("lookup", {}).items():
        zones = dataset[()].tolist()
        # A lookup with repeats names districts, not zones.
        if len(zones) == len(set(zones)) == size:
            fitting[name] = zones

    wanted = reading.options.columns.get("origin")
    if wanted in fitting:
        return fitting[wanted]

    first = next(iter(fitting.values()), None)
    if wanted or any(zones != first for zones in fitting.values()):
        text = tr("{file}: choose its zone lookup with --column origin=NAME: {names}.")
        raise InputError(text.format(file=label, names=listing(list(fitting)) or "-"))
    return first
