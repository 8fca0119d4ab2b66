"""CSV files that Excel opens properly."""

from __future__ import annotations

import os
import re
from pathlib import Path

import pandas as pd

from ..model.frames import link_labels
from ..model.study import Study
from .files import explaining_write_errors, replace_file
from .layers.study_layers import Layer, study_layers

# What may start a formula: one of = + - @, also in full width, or a tab or a carriage return.
_FORMULA_START = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")  # Such as -12.5, which is no formula.


def write_tables(folder: str | os.PathLike[str], study: Study) -> list[Path]:
    """Write each of a study's tables as a CSV file, without its geometry.

    Parameters
    ----------
    folder
        Where the files go. It is created if need be, and files of the same names are replaced.
    study
        The problem, with its scenarios and analyses.

    Returns
    -------
    list of Path
        The files, each named after its layer in the GeoPackage, less ``bnd_``.
    """
    with explaining_write_errors(Path(folder)):
        Path(folder).mkdir(parents=True, exist_ok=True)

    labels = pd.Series(link_labels(study.problem), index=study.problem.link_ids)
    paths = []
    for layer in study_layers(study):
        stem = re.sub(r"[^\w.-]", "_", layer.name.removeprefix("bnd_"))
        path = Path(folder, f"{stem}.csv")
        write_csv(path, _table_for_excel(layer, labels))
        paths.append(path)
    return paths


def _table_for_excel(layer: Layer, labels_by_link_id: pd.Series) -> pd.DataFrame:
    table = layer.frame
    if layer.kind == "scenarios":
        # A cell holds at most 32,767 characters; the network files list the selected links.
        table = table.drop(columns="selected")
    if "link_id" in table and "label" not in table:
        table = table.assign(label=table["link_id"].map(labels_by_link_id))
    return table


def write_csv(path: str | os.PathLike[str], table: pd.DataFrame) -> None:
    """Write a table, less its geometry, in UTF-8 with the byte-order mark that Excel needs."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    text_columns = [name for name in table if table[name].dtype.kind == "O"]
    table = table.assign(**{name: table[name].map(_escape_formula) for name in text_columns})
    table = table.rename(columns=_escape_formula)

    text = table.to_csv(index=False, lineterminator="\r\n")
    replace_file(path, text.encode("utf-8-sig"))


def _escape_formula(cell: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str) or _NEGATIVE_NUMBER.fullmatch(cell):
        return cell
    return f"'{cell}" if _FORMULA_START.match(cell) else cell
