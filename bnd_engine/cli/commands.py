"""Every command, under the planner's five steps. Standard library only.

To add one, list it here and give its module a ``@command`` of its name, with "_" for "-".
"""

from __future__ import annotations

from typing import NamedTuple


class Listing(NamedTuple):
    """A command as ``bnd --help`` lists it, with the module of this package that holds it."""

    name: str
    module: str
    summary: str  # Short enough for its line to fit a terminal of 80 columns.


COMMANDS_BY_STEP = {
    "1 Roads: bring a network": (
        Listing("check", "roads", "list every fault of the input, and what was understood"),
        Listing(
            "classes", "roads", "default speeds, lanes and capacities of OpenStreetMap's roads"
        ),
    ),
    "2 Traffic: bring or model trips, and check them against counts": (
        Listing("demand", "traffic", "make a demand table from populations, jobs and the network"),
        Listing("gravity", "traffic", "make a demand table from populations and distances alone"),
        Listing(
            "assign", "traffic", "route the trips in user equilibrium, today or with some built"
        ),
        Listing("gateways", "counts", "find where traffic enters and leaves the area"),
        Listing("counts", "counts", "how well today's traffic fits the counts"),
        Listing("calibrate", "counts", "fit the demand to traffic counts, and test that fit"),
    ),
    "3 Proposals: draw roads, or have them proposed": (
        Listing("propose", "new_roads", "find the new roads that save most for their price"),
        Listing("align", "new_roads", "lay lines out on the terrain, and price them"),
        Listing("prices", "new_roads", "default prices and standards of new roads"),
        Listing("candidates", "proposals", "make candidate links from points"),
        Listing("try-road", "proposals", "what a drawn line would save, and whether it gets built"),
    ),
    "4 Design: give budgets": (
        Listing("solve", "design", "design a network for each budget"),
        Listing("minoux", "design", "no budget: build what is worth its cost"),
        Listing("evaluate", "design", "score your own links beside the optimised ones"),
        Listing("add", "scenarios", "add a scenario, perhaps with forced links, rules or weights"),
        Listing("preview", "scenarios", "greedy 2's design for a budget, without storing it"),
        Listing("rename", "scenarios", "give a scenario a title"),
        Listing("delete", "scenarios", "delete scenarios, with the analyses of them"),
    ),
    "5 Decision: ask if it pays and how sure that is, and hand it over": (
        Listing("compare", "questions", "scenarios side by side, or the difference of two"),
        Listing("projects", "questions", "the roads that a scenario builds, with cost and saving"),
        Listing("curve", "questions", "routing cost against budget, from nothing to everything"),
        Listing("appraise", "questions", "what each link is worth, or who uses some"),
        Listing("zones", "questions", "each zone's mean travel time before and after"),
        Listing("traffic", "questions", "volume / capacity before and after, and what moved"),
        Listing("stages", "questions", "a programme in which nothing is removed later"),
        Listing("closures", "closures", "what it costs if a road is shut, and who is cut off"),
        Listing("robustness", "questions", "solve again under changed demand and costs"),
        Listing(
            "benefits", "benefits", "the best value for money; present values, ratios, sensitivity"
        ),
        Listing("report", "exports", "write a self-contained HTML report"),
        Listing("workbook", "exports", "write an Excel workbook whose cash flow has live formulas"),
        Listing("tables", "exports", "write every table as CSV"),
        Listing("export", "exports", "copy some or all scenarios to another GeoPackage"),
        Listing("three-part", "exports", "add the expressway, general road and dummy link layer"),
    ),
    "Samples and tools": (
        Listing("demo", "samples", "solve a sample: Japan, the congested town or the valley"),
        Listing("samples", "samples", "copy the samples' input files to a folder"),
        Listing("random", "samples", "write one of the paper's random instances"),
        Listing("paper", "samples", "redo the paper's tables 1 to 3 and 5"),
        Listing(
            "diagnose", "diagnose", "name the interpreter, the package versions and the kernel"
        ),
        Listing("serve", "serve", "stay in memory, and answer commands that come as JSON lines"),
    ),
}
COMMANDS = {listing.name: listing for listings in COMMANDS_BY_STEP.values() for listing in listings}
