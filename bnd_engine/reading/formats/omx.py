"""Open Matrix files."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError, require_package
from ...model.limits import check_cells
from ...support.language import listing, tr
from ..tables.context import Reading


def _labels(store: Any, size: int, label: str, reading: Reading) -> list[Any]:
    """The zones of one side. A lookup with repeats names districts, not zones."""
    lookups = {name: item[()].tolist() for name, item in store.get("lookup", {}).items()}
    wanted = reading.options.columns.get("origin")
    fitting = {name: one for name, one in lookups.items() if len(one) == len(set(one)) == size}
    fitting = {wanted: fitting[wanted]} if wanted in fitting else fitting
    first = next(iter(fitting.values()), None)
    if any(labels != first for labels in fitting.values()) or (wanted and wanted not in fitting):
        text = tr("{file}: choose its zone lookup with --column origin=NAME: {names}.")
        raise InputError(text.format(file=label, names=listing(list(fitting)) or "-"))
    if first is None:
        text = tr("{file} has no zone lookup, so its rows are taken as zones 1 to {count}.")
        if (text := text.format(file=label, count=size)) not in reading.findings.summary("warning"):
            reading.findings.warn("lookup", text)
    labels = first or range(1, size + 1)
    return [item.decode() if isinstance(item, bytes) else item for item in labels]


def read_omx(
    path: Path, label: str, choose: Callable[..., str], reading: Reading
) -> tuple[str, list[list[Any]]]:
    with require_package("h5py", label).File(path, "r") as store:
        name = choose(list(store["data"]))
        matrix = store["data"][name]
        check_cells(matrix.size, label)
        axes, values = [_labels(store, size, label, reading) for size in matrix.shape], matrix[()]
        if "NA" in matrix.attrs:
            values = np.where(
                values == np.ravel(matrix.attrs["NA"]).astype(values.dtype)[0], np.nan, values
            )
        return name, [
            ["", *axes[1]],
            *([zone, *row] for zone, row in zip(axes[0], values.tolist())),
        ]
