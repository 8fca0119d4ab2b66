"""Calibration on Roanoke: python -m benchmarks.calibration [fit | speed]."""

from __future__ import annotations

import resource
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bnd_engine
from bnd_engine.model.fit import Fit, fit_of

from .common import DATA, command_seconds, peak_megabytes, run_parts, seconds_of

_CITY = DATA / "counts" / "roanoke"
_FOLDS = 5


def _read(demand: object) -> bnd_engine.Problem:
    files = (_CITY / "nodes.csv", _CITY / "links.csv")
    return bnd_engine.read_problem(*files, demand, congestion=True, period="day")


def _print_fit(name: str, fit: Fit | None) -> None:
    assert fit is not None
    print(f"{name:34}{fit.percent_rmse:6.1f}  r2 {fit.r2:.2f}  total {fit.total_ratio:.2f}")


def _tested_from_outside(problem: bnd_engine.Problem, counts: pd.DataFrame) -> Fit:
    """Hide random fifths of the counts, and route each calibrated table afresh."""
    fold = np.random.default_rng(0).permutation(len(counts)) % _FOLDS
    fits = []
    for hidden in range(_FOLDS):
        demand = bnd_engine.calibrate(problem, counts[fold != hidden]).demand()
        fits.append(bnd_engine.count_fit(_read(demand), counts[fold == hidden]))
    sites = pd.concat(fits)
    return fit_of(sites["count"], sites["modelled"])


def fit() -> None:
    problem = _read(bnd_engine.TripModel())
    counts = pd.read_csv(_CITY / "counts.csv")
    calibration = bnd_engine.calibrate(problem, counts)
    _print_fit("gateways, nothing fitted", calibration.before)
    _print_fit("withheld sites, as reported", calibration.held_out)
    _print_fit("withheld sites, from outside", _tested_from_outside(problem, counts))
    _print_fit("fitted sites", calibration.fitted)
    _print_fit("the agency's model", fit_of(counts["count"], counts["agency_volume"]))


def speed() -> None:
    inputs = ["--nodes", _CITY / "nodes.csv", "--links", _CITY / "links.csv", "--modelled-demand"]
    with tempfile.TemporaryDirectory() as folder:
        counted = ["--counts", _CITY / "counts.csv", "--out", Path(folder, "demand.csv")]
        calibrate = command_seconds("calibrate", *inputs, "--congestion", *counted)
    megabytes = peak_megabytes(resource.RUSAGE_CHILDREN)
    assign = command_seconds("assign", *inputs)
    print(f"commands: {calibrate:.1f} s, {calibrate / assign:.1f} assigns, {megabytes:.0f} MB")

    problem = _read(bnd_engine.TripModel())
    bnd_engine.assign(problem)  # Loads the compiled code.
    assign = seconds_of(bnd_engine.assign, problem)
    calibrate = seconds_of(bnd_engine.calibrate, problem, _CITY / "counts.csv")
    print(f"library calls: {calibrate:.1f} s, {calibrate / assign:.1f} assigns")


if __name__ == "__main__":
    run_parts({"fit": fit, "speed": speed})
