"""Every command, under the planner's five steps. Standard library only.

To add one, list it here and give its module a ``@command`` of its name, with "_" for "-".
"""

from __future__ import annotations

from typing import NamedTuple


class Entry(NamedTuple):
    """A command as ``bnd --help`` lists it, with the module of this package that holds it."""

    name: str
    module: str
    summary: str  # Short enough for its line to fit a terminal of 80 columns.


STEPS = {
    "1 Roads: bring a network": (
        Entry("check", "roads", "list every fault of the input, and what was understood"),
        Entry("classes", "roads", "default speeds, lanes and capacities of OpenStreetMap's roads"),
    ),
    "2 Traffic: bring or model trips, and check them against counts": (
        Entry("demand", "traffic", "make a demand table from populations, jobs and the network"),
        Entry("gravity", "traffic", "make a demand table from populations and distances alone"),
        Entry("assign", "traffic", "route the trips in user equilibrium, today or with some built"),
        Entry("counts", "traffic", "how well today's traffic fits counts, and the best scale"),
    ),
    "3 Proposals: draw roads, or have them proposed": (
        Entry("candidates", "proposals", "make candidate links from points"),
        Entry("try-road", "proposals", "what a drawn line would save, and whether it gets built"),
    ),
    "4 Design: give budgets": (
        Entry("solve", "design", "design a network for each budget"),
        Entry("minoux", "design", "no budget: build what is worth its cost"),
        Entry("evaluate", "design", "score your own links beside the optimised ones"),
        Entry("add", "scenarios", "add a scenario, perhaps with forced links, rules or weights"),
        Entry("preview", "scenarios", "greedy 2's design for a budget, without storing it"),
        Entry("rename", "scenarios", "give a scenario a title"),
        Entry("delete", "scenarios", "delete scenarios, with the analyses of them"),
    ),
    "5 Decision: ask if it pays and how sure that is, and hand it over": (
        Entry("compare", "questions", "scenarios side by side, or the difference of two"),
        Entry("curve", "questions", "routing cost against budget, from nothing to everything"),
        Entry("appraise", "questions", "what each link is worth, or who uses some"),
        Entry("zones", "questions", "each zone's mean travel time before and after"),
        Entry("traffic", "questions", "volume / capacity before and after, and what moved"),
        Entry("stages", "questions", "a programme in which nothing is removed later"),
        Entry("robustness", "questions", "solve again under changed demand and costs"),
        Entry("benefits", "benefits", "is it worth the money? Present values, ratios, sensitivity"),
        Entry("report", "exports", "write a self-contained HTML report"),
        Entry("workbook", "exports", "write an Excel workbook whose cash flow has live formulas"),
        Entry("tables", "exports", "write every table as CSV"),
        Entry("export", "exports", "copy some or all scenarios to another GeoPackage"),
        Entry("three-part", "exports", "add the expressway, general road and dummy link layer"),
    ),
    "Samples and tools": (
        Entry("demo", "samples", "solve the Japan sample, or the congested town"),
        Entry("random", "samples", "write one of the paper's random instances"),
        Entry("paper", "samples", "redo the paper's tables 1 to 3 and 5"),
        Entry("diagnose", "diagnose", "name the interpreter, the package versions and the kernel"),
        Entry("serve", "serve", "stay in memory, and answer commands that come as JSON lines"),
    ),
}
COMMANDS = {entry.name: entry for entries in STEPS.values() for entry in entries}
