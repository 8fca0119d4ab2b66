"""The paper's experiments, redone beside its published figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..methods.solver import solve
from ..model.problem import Problem
from ..planning.comparison import compare
from ..samples.random_instances import random_problem
from ..support.control import Control
from .legends import BLUE, GREY, ORANGE, VERMILION
from .svg import Series, chart

METHODS = ("backward", "greedy1", "greedy2", "search")
# Katayama and Yurimoto, tables 2 and 3, for n = 10 to 100: mean gap in per cent, and seconds.
_GAPS = {
    (2, "backward"): (0.22, 0.49, 0.69, 0.98, 1.48, 1.34, 1.75, 1.84, 2.06, 2.47),
    (2, "greedy1"): (0.30, 0.53, 0.64, 1.10, 1.53, 1.66, 1.80, 1.87, 2.20, 2.48),
    (2, "greedy2"): (0.30, 0.53, 0.64, 1.09, 1.53, 1.62, 1.83, 1.92, 2.18, 2.52),
    (4, "backward"): (0.01, 0.09, 0.11, 0.15, 0.26, 0.27, 0.31, 0.31, 0.35, 0.48),
    (4, "greedy1"): (0.01, 0.10, 0.11, 0.18, 0.28, 0.29, 0.34, 0.36, 0.40, 0.53),
    (4, "greedy2"): (0.01, 0.10, 0.11, 0.17, 0.28, 0.30, 0.33, 0.37, 0.38, 0.53),
}
_SECONDS = {
    (2, "backward"): (0.0, 0.1, 1.1, 6.3, 23.7, 69.7, 175.5, 390.8, 805.6, 1500.7),
    (2, "greedy1"): (0.0, 0.0, 0.0, 0.0, 0.2, 0.4, 0.7, 1.1, 1.7, 2.5),
    (2, "greedy2"): (0.0, 0.0, 0.0, 0.1, 0.2, 0.3, 0.6, 0.9, 1.4, 2.1),
}
# Table 5: budget, design cost, routing cost relative to 9000 km, expressway share.
_JAPAN = ((7000, 6980, 1.065, 0.946), (8000, 7997, 1.018, 1.0), (9000, 8964, 1.0, 1.0))


def _published(figures: Mapping[tuple[int, str], tuple[float, ...]], row: pd.Series) -> float:
    series = dict(zip(range(10, 101, 10), figures.get((row["factor"], row["method"]), ())))
    return series.get(row["n"], np.nan)


def random_results(
    sizes: Sequence[int], instances: int, seconds: float, control: Control
) -> pd.DataFrame:
    """Mean gap and seconds by size, budget factor and method, with the published ones.

    The search and the bound get ``seconds`` at n = 100, and less in proportion to n squared.
    """
    rows, work, done = [], instances * sum(size**2 for size in sizes), 0
    for size in sizes:
        for seed in range(instances):
            control.report(done / work, f"n = {size}")
            problem, tree = random_problem(size, seed)
            budgets, limit = [2 * tree, 4 * tree], max(seconds * (size / 100) ** 2, seconds / 40)
            best = solve(problem, budgets, method="search", bound=True, time_limit=limit)
            for method in METHODS:
                found = best if method == "search" else solve(problem, budgets, method=method)
                for factor, scenario, bounded in zip((2, 4), found, best):
                    gap = 100 * (scenario.routing_cost / (bounded.lower_bound or np.nan) - 1)
                    rows.append((size, factor, method, gap, scenario.seconds))
            done += size**2
    table = pd.DataFrame(rows, columns=["n", "factor", "method", "gap", "seconds"])
    table = table.groupby(["n", "factor", "method"], as_index=False).mean()
    table["paper_gap"] = table.apply(lambda row: _published(_GAPS, row), axis=1)
    table["paper_seconds"] = table.apply(lambda row: _published(_SECONDS, row), axis=1)
    return table


def _markdown(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in (head, ["---"] * len(head), *rows)
    )


def _beside(ours: float, theirs: float, form: str) -> str:
    return format(ours, form) + ("" if np.isnan(theirs) else f" ({theirs:g})")


def tables(results: pd.DataFrame, japan: Problem, seconds: float) -> str:
    """Tables 1 to 3 and 5 as Markdown, with the paper's figures in brackets."""
    sizes, cells = sorted(set(results["n"])), results.set_index(["n", "factor", "method"])
    links = [size * (size - 1) // 2 for size in sizes]
    rows = [(size, count, f"{2 * count**2:,}") for size, count in zip(sizes, links)]
    parts = {"Table 1: problem sizes": _markdown(("n", "links = OD pairs", "flow variables"), rows)}
    for title, column, form in (
        ("Table 2: mean gap, per cent", "gap", ".2f"),
        ("Table 3: mean seconds", "seconds", ".3f"),
    ):
        for factor in (2, 4):
            pairs = cells.xs(factor, level="factor")[[column, f"paper_{column}"]]
            texts = pairs.apply(
                lambda row, form=form: _beside(row.iloc[0], row.iloc[1], form), axis=1
            )
            lines = [[size, *(texts[size, method] for method in METHODS)] for size in sizes]
            parts[f"{title}, budget {factor} x the spanning tree"] = _markdown(
                ("n", *METHODS), lines
            )
    budgets = [row[0] for row in _JAPAN]
    greedy = compare(solve(japan, budgets)).itertuples()
    best = solve(japan, budgets, method="search", time_limit=seconds / 4)
    lines = [
        [
            budget,
            _beside(ours.design_cost, cost, ".0f"),
            f"{ours.routing_cost:,.0f}",
            _beside(ours.relative, relative, ".3f"),
            _beside(100 * ours.expressway_share, 100 * share, ".1f"),
            f"{searched.routing_cost:,.0f}",
        ]
        for (budget, cost, relative, share), ours, searched in zip(_JAPAN, greedy, best)
    ]
    head = ("budget", "design cost", "routing cost", "relative", "expressway share, %", "search")
    parts["Table 5: Japan by greedy 2"] = _markdown(head, lines)
    return "\n\n".join(f"## {title}\n\n{table}" for title, table in parts.items()) + "\n"


def plot(results: pd.DataFrame) -> str:
    """Table 2 at twice the spanning tree, as SVG."""
    rows = {
        method: results[(results["factor"] == 2) & (results["method"] == method)]
        for method in METHODS
    }
    published = rows["greedy2"].dropna(subset="paper_gap")
    series = [Series("greedy 2, published", GREY, "dashes", published["n"], published["paper_gap"])]
    styles = ((ORANGE, "dashes"), ("#009e73", "dots"), (BLUE, "line"), (VERMILION, "line"))
    series += [Series(m, *style, rows[m]["n"], rows[m]["gap"]) for m, style in zip(METHODS, styles)]
    return chart(series, "nodes", "mean gap to the lower bound, %")
