"""The paper's experiments, redone beside its published figures.

The paper is Katayama and Yurimoto's. Its random instances have n nodes, and their budget is a
*factor* times the cost of the minimum spanning tree.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..methods.solver import solve
from ..model.problem import Problem
from ..planning.comparison import compare
from ..samples.random_instances import random_problem
from ..support.control import Control
from .drawing.charts import Series, chart_svg
from .layers.legends import BLUE, GREEN, GREY, ORANGE, VERMILION

METHODS = ("backward", "greedy1", "greedy2", "search")
_BUDGET_FACTORS = (2, 4)

# The search's time limit is given for the paper's largest size. Other problems get a part of it.
_LARGEST_SIZE = 100
_SHORTEST_LIMIT_DIVISOR = 40
_JAPAN_LIMIT_DIVISOR = 4

# Tables 2 and 3, by factor and method, for each size: the mean gap in per cent, and seconds.
_PUBLISHED_SIZES = range(10, 101, 10)
_PUBLISHED_GAPS = {
    (2, "backward"): (0.22, 0.49, 0.69, 0.98, 1.48, 1.34, 1.75, 1.84, 2.06, 2.47),
    (2, "greedy1"): (0.30, 0.53, 0.64, 1.10, 1.53, 1.66, 1.80, 1.87, 2.20, 2.48),
    (2, "greedy2"): (0.30, 0.53, 0.64, 1.09, 1.53, 1.62, 1.83, 1.92, 2.18, 2.52),
    (4, "backward"): (0.01, 0.09, 0.11, 0.15, 0.26, 0.27, 0.31, 0.31, 0.35, 0.48),
    (4, "greedy1"): (0.01, 0.10, 0.11, 0.18, 0.28, 0.29, 0.34, 0.36, 0.40, 0.53),
    (4, "greedy2"): (0.01, 0.10, 0.11, 0.17, 0.28, 0.30, 0.33, 0.37, 0.38, 0.53),
}
_PUBLISHED_SECONDS = {
    (2, "backward"): (0.0, 0.1, 1.1, 6.3, 23.7, 69.7, 175.5, 390.8, 805.6, 1500.7),
    (2, "greedy1"): (0.0, 0.0, 0.0, 0.0, 0.2, 0.4, 0.7, 1.1, 1.7, 2.5),
    (2, "greedy2"): (0.0, 0.0, 0.0, 0.1, 0.2, 0.3, 0.6, 0.9, 1.4, 2.1),
}


class _JapanRow(NamedTuple):
    """A row of table 5. Costs are in km."""

    budget: int
    design_cost: int
    relative: float  # The routing cost, as a multiple of that for 9000 km.
    expressway_share: float


_PUBLISHED_JAPAN = (
    _JapanRow(7000, 6980, 1.065, 0.946),
    _JapanRow(8000, 7997, 1.018, 1.0),
    _JapanRow(9000, 8964, 1.0, 1.0),
)


class _Run(NamedTuple):
    """One method's result for one budget of a random instance."""

    n: int
    factor: int
    method: str
    gap: float  # In per cent above the lower bound.
    seconds: float


def random_results(
    sizes: Sequence[int], instances: int, seconds: float, control: Control
) -> pd.DataFrame:
    """The mean ``gap`` and ``seconds`` by ``n``, ``factor`` and ``method``.

    The published figures are in ``paper_gap`` and ``paper_seconds``. The search and the bound get
    ``seconds`` at n = 100, and less in proportion to n squared.
    """
    total_work = instances * sum(size**2 for size in sizes)
    work_done = 0
    runs: list[_Run] = []
    for size in sizes:
        for seed in range(instances):
            control.report(work_done / total_work, f"n = {size}")
            runs += _run_all_methods(size, seed, seconds)
            work_done += size**2

    results = pd.DataFrame(runs, columns=list(_Run._fields))
    results = results.groupby(["n", "factor", "method"], as_index=False).mean()
    results["paper_gap"] = _published(_PUBLISHED_GAPS, results)
    results["paper_seconds"] = _published(_PUBLISHED_SECONDS, results)
    return results


def _run_all_methods(size: int, seed: int, seconds: float) -> Iterator[_Run]:
    """Solve one random instance. Every method is held against the search's lower bound."""
    problem, tree_cost = random_problem(size, seed)
    budgets = [factor * tree_cost for factor in _BUDGET_FACTORS]
    time_limit = max(seconds * (size / _LARGEST_SIZE) ** 2, seconds / _SHORTEST_LIMIT_DIVISOR)
    searched = solve(problem, budgets, method="search", bound=True, time_limit=time_limit)
    lower_bounds = [scenario.lower_bound or np.nan for scenario in searched]

    for method in METHODS:
        scenarios = searched if method == "search" else solve(problem, budgets, method=method)
        for factor, scenario, lower_bound in zip(_BUDGET_FACTORS, scenarios, lower_bounds):
            gap = 100 * (scenario.routing_cost / lower_bound - 1)
            yield _Run(size, factor, method, gap, scenario.seconds)


def _published(
    figures: Mapping[tuple[int, str], Sequence[float]], results: pd.DataFrame
) -> list[float]:
    """The paper's figure for each row of the results, or NaN where it has none."""
    column = []
    for size, factor, method in zip(results["n"], results["factor"], results["method"]):
        by_size = dict(zip(_PUBLISHED_SIZES, figures.get((factor, method), ())))
        column.append(by_size.get(size, np.nan))
    return column


def tables(results: pd.DataFrame, japan: Problem, seconds: float) -> str:
    """Tables 1 to 3 and 5 as Markdown, with the paper's figures in brackets."""
    sections = {"Table 1: problem sizes": _sizes_table(results)}
    for factor in _BUDGET_FACTORS:
        title = f"Table 2: mean gap, per cent, budget {factor} x the spanning tree"
        sections[title] = _methods_table(results, factor, "gap", ".2f")
    for factor in _BUDGET_FACTORS:
        title = f"Table 3: mean seconds, budget {factor} x the spanning tree"
        sections[title] = _methods_table(results, factor, "seconds", ".3f")
    sections["Table 5: Japan by greedy 2"] = _japan_table(japan, seconds)

    return "\n\n".join(f"## {title}\n\n{table}" for title, table in sections.items()) + "\n"


def _sizes_table(results: pd.DataFrame) -> str:
    rows = []
    for size in sorted(set(results["n"])):
        link_count = size * (size - 1) // 2
        rows.append((size, link_count, f"{2 * link_count**2:,}"))
    return _markdown(("n", "links = OD pairs", "flow variables"), rows)


def _methods_table(results: pd.DataFrame, factor: int, column: str, number_format: str) -> str:
    """One column of the results, with a row for each size and a column for each method."""
    indexed = results.set_index(["n", "factor", "method"])

    def cell(size: int, method: str) -> str:
        result = indexed.loc[size, factor, method]
        return _beside_published(result[column], result[f"paper_{column}"], number_format)

    sizes = sorted(set(results["n"]))
    rows = [[size, *(cell(size, method) for method in METHODS)] for size in sizes]
    return _markdown(("n", *METHODS), rows)


def _japan_table(japan: Problem, seconds: float) -> str:
    budgets = [row.budget for row in _PUBLISHED_JAPAN]
    greedy_rows = compare(solve(japan, budgets)).itertuples()
    searched = solve(japan, budgets, method="search", time_limit=seconds / _JAPAN_LIMIT_DIVISOR)

    rows = [
        [
            paper.budget,
            _beside_published(greedy.design_cost, paper.design_cost, ".0f"),
            f"{greedy.routing_cost:,.0f}",
            _beside_published(greedy.relative, paper.relative, ".3f"),
            _beside_published(100 * greedy.expressway_share, 100 * paper.expressway_share, ".1f"),
            f"{search.routing_cost:,.0f}",
        ]
        for paper, greedy, search in zip(_PUBLISHED_JAPAN, greedy_rows, searched)
    ]
    head = ("budget", "design cost", "routing cost", "relative", "expressway share, %", "search")
    return _markdown(head, rows)


def _beside_published(ours: float, published: float, number_format: str) -> str:
    text = format(ours, number_format)
    return text if np.isnan(published) else f"{text} ({published:g})"


def _markdown(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    rule = ["---"] * len(head)
    lines = [" | ".join(map(str, cells)) for cells in (head, rule, *rows)]
    return "\n".join(f"| {line} |" for line in lines)


def plot(results: pd.DataFrame) -> str:
    """Table 2 at twice the spanning tree, as SVG."""
    at_twice = results[results["factor"] == 2]
    backward, greedy1, greedy2, search = (
        at_twice[at_twice["method"] == method] for method in METHODS
    )
    published = greedy2.dropna(subset="paper_gap")

    series = [
        Series("greedy 2, published", GREY, "dashes", published["n"], published["paper_gap"]),
        Series("backward", ORANGE, "dashes", backward["n"], backward["gap"]),
        Series("greedy1", GREEN, "dots", greedy1["n"], greedy1["gap"]),
        Series("greedy2", BLUE, "line", greedy2["n"], greedy2["gap"]),
        Series("search", VERMILION, "line", search["n"], search["gap"]),
    ]
    return chart_svg(series, "nodes", "mean gap to the lower bound, %")
