"""Each sentence of the report's first page is said when its condition holds, and only then."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from helpers import LINKS, NODES

import bnd_engine
from bnd_engine import AccessRule, CostWeights, Economics, Study, TripModel
from bnd_engine.model.problem import with_facts
from bnd_engine.model.words import stopped_note
from bnd_engine.samples.files import TOWN_OPTIONS, town_files

# Link a saves 6,052.5 hours a day, which is worth 780 million, and link d 290 million.
VALUES = Economics(20, 300, 2e6, 0.04, 50, currency="$")
CHEAP = replace(VALUES, unit_cost=1e5)
DEAR = replace(VALUES, unit_cost=4e6)

JAMMED = "id,from_id,to_id,length_km,capacity,new_capacity\n" + "".join(
    f"{row},900,2000\n" for row in LINKS.splitlines()[1:]
)
WITH_PEOPLE = "".join(
    f"{row},{people}\n"
    for row, people in zip(NODES.splitlines(), ["population", 900, 300, 200, 500])
)
NIIGATA_NEAR_NAGANO = AccessRule(("新潟",), ("長野",), 90)


@pytest.fixture
def page_one(files, tmp_path):
    """Solves the four towns, and returns the text of the report's first page."""

    def text(budgets=(601,), economics=None, method="greedy2", change=None, tables=None, **options):
        nodes, links, demand = files(**(tables or {}))
        problem = bnd_engine.read_problem(nodes, links, options.pop("demand", demand), **options)
        problem = change(problem) if change else problem
        study = Study(problem, bnd_engine.solve(problem, budgets, method=method))
        return first_page(study, economics, tmp_path)

    return text


def first_page(study, economics, folder):
    bnd_engine.write_report(folder / "report.html", study, economics=economics)
    page = (folder / "report.html").read_text(encoding="utf-8")
    first = page.partition("<body>")[2].partition("</section>")[0]
    return unescape(re.sub("<[^>]+>", " ", first))


def forcing(*build):
    return lambda problem: problem.with_forced(build)


def ruled(problem):
    return problem.with_rules([NIIGATA_NEAR_NAGANO])


def weighted(problem):
    return problem.with_weights(CostWeights(time=20, running_general=0.1))


NARROW = replace(VALUES, unit_cost=1.5 * VALUES.unit_cost)
MONEY = {"economics": VALUES}
PROVEN = {"method": "search"}
CONGESTED = {
    "tables": {"links": JAMMED},
    "congestion": True,
    "period": "day",
    "capacity_period": "day",
}
MODELLED = {"tables": {"nodes": WITH_PEOPLE}, "demand": TripModel(trips_per_person=2.5)}
IN_MONEY = {"change": lambda problem: with_facts(problem, unit_cost=2e6, cost_in_km=False)}
NO_WAY_TODAY = (
    "id,from_id,to_id,length_km,status\na,1,2,240,new\nb,2,3,120,upgrade\nd,1,4,360,existing\n"
)

# A sentence, a study of which it is true, and the nearest study of which it would be false.
SENTENCES = [
    ("For 240 km, build 東京 – 長野.", {"budgets": [240]}, {}),
    ("For 100 km, this design builds nothing.", {"budgets": [100]}, {}),
    ("that saves 6,050 hours, or 45.4 %", {"budgets": [240]}, {}),
    ("some trips have no route at all", {"tables": {"links": NO_WAY_TODAY}}, {}),
    ("No money values were given", {}, MONEY),
    ("Build 東京 – 長野. ", MONEY, {"economics": CHEAP}),
    ("leaves 361 km of the budget of 601 km unspent", MONEY, MONEY | {"budgets": [240]}),
    ("It costs 240 km, of a budget of 240 km.", MONEY | {"budgets": [240]}, MONEY),
    ("its benefits exceed its costs by $300 million", MONEY, {"economics": CHEAP}),
    ("benefit-cost ratio is 1.63", MONEY, {"economics": CHEAP}),
    ("Build nothing: no choice within 601 km pays.", {"economics": DEAR}, MONEY),
    (
        "among the scenarios is 0.81: Budget 240 km.",
        {"economics": DEAR, "budgets": [120, 240, 601]},  # 120 km loses less, at a ratio of 0.01.
        MONEY | {"budgets": [120, 240, 601]},
    ),
    ("More money would pay: 240 km would buy", MONEY | {"budgets": [120]}, MONEY),
    ("A larger budget would not buy better value.", MONEY, MONEY | {"budgets": [120]}),
    ("would buy roads that do not pay: 東京 – 仙台.", MONEY, {"economics": CHEAP}),
    ("these cost more than they bring: 長野 – 新潟.", MONEY | {"change": forcing("b")}, MONEY),
    (
        "The study's conditions cost more",
        MONEY | {"change": forcing("c")},
        MONEY | {"change": forcing("b")},
    ),
    ("these cost more than they bring: 長野 – 新潟.", MONEY | {"change": ruled}, MONEY),
    (
        "More money would lose less",
        MONEY | {"change": forcing("c"), "budgets": [300]},
        MONEY | {"budgets": [120]},
    ),
    ("With no today to compare with", MONEY | {"tables": {"links": NO_WAY_TODAY}}, MONEY),
    (
        "these cost more than they bring: 長野 – 新潟.",
        MONEY | {"tables": {"links": NO_WAY_TODAY}},
        {"economics": replace(VALUES, unit_cost=1), "tables": {"links": NO_WAY_TODAY}},
    ),
    ("For 480 million, build", {"budgets": [240], **IN_MONEY}, {"budgets": [240]}),
    ("benefits fall short of its costs", MONEY | {"change": forcing("c")}, MONEY),
    ("only one hour's saving a day", MONEY | {"period": "hour"}, MONEY | {"period": "day"}),
    (
        "only one hour's saving a day",
        {"economics": DEAR, "period": "hour"},
        {"economics": replace(DEAR, periods_per_day=1.1), "period": "hour"},
    ),
    ("It pays in every case.", MONEY, {"economics": NARROW}),
    ("In the worst case it does not pay.", {"economics": NARROW}, MONEY),
    ("Chosen in every case tried: 東京 – 長野.", MONEY, {"economics": NARROW}),
    ("left out in some cases: 東京 – 長野.", {"economics": NARROW}, MONEY),
    ("Demand is fixed", MONEY, {"economics": replace(VALUES, elasticity=-0.5)}),
    ("Trips change by +", {"economics": replace(VALUES, elasticity=-0.5)}, MONEY),
    ("value of time grows by 1 %", {"economics": replace(VALUES, value_growth=0.01)}, MONEY),
    ("no other choice within the budget is worth more", MONEY, PROVEN),
    ("no other choice within this budget saves more travel time", PROVEN, {}),
    (
        "no other choice within this budget saves more travel time",
        PROVEN,
        PROVEN | {"change": weighted},
    ),
    ("has a lower generalised cost", PROVEN | {"change": weighted}, PROVEN),
    ("It is not proven that no better choice exists", {}, PROVEN),
    ("only with the links that were forced", PROVEN | {"change": forcing("b")}, PROVEN),
    ("only with the links that were forced", MONEY | {"change": forcing("b")}, MONEY),
    ("keep the access rules", PROVEN | {"change": ruled}, PROVEN),
    ("A warning about the input", MODELLED, {}),
    ("Each person makes 2.5 car trips a day", MODELLED, MODELLED | {"demand": TripModel()}),
    ("Demand is modelled", MODELLED, {}),
    ("All trips are multiplied by 1.2.", {"demand_scale": 1.2}, {}),
    ("today's roads are driven at 30 km/h", {}, {"general_speed": 50}),
    ("The proposed roads allow 100 km/h", {"expressway_speed": 100}, {}),
    ("Congestion is ignored", {}, CONGESTED),
    ("Traffic slows the roads", CONGESTED, {}),
    ("room for 2,000 vehicles a day each way", CONGESTED, CONGESTED | {"capacity_period": "hour"}),
    ("a tenth of the day's trips", CONGESTED | {"capacity_period": "hour"}, CONGESTED),
    ("a tenth of the day's trips", MODELLED | {"period": "hour"}, MODELLED),
    ("Forced in: 長野 – 新潟.", {"change": forcing("b")}, {}),
    ("Access rule: 新潟 within 90 minutes", {"change": ruled}, {}),
    ("Generalised cost.", {"change": weighted}, {}),
    ("A vehicle-hour is worth $20, on 300 days", MONEY, {}),
    ("After year 30 the rate is 3 %.", {"economics": replace(VALUES, later_rate=0.03)}, MONEY),
    ("taken to be those of a whole day", MONEY, MONEY | {"period": "day"}),
    (
        "4 times the busiest hour's",
        {"economics": replace(VALUES, periods_per_day=4), "period": "hour"},
        {"economics": replace(VALUES, periods_per_day=4), "period": "day"},
    ),
    ("4 times that of the study's trips", {"economics": replace(VALUES, periods_per_day=4)}, MONEY),
]


@pytest.mark.parametrize(
    ("sentence", "true_of", "false_of"),
    [pytest.param(*case, id=case[0][:40]) for case in SENTENCES],
)
def test_a_sentence_goes_with_its_condition(page_one, sentence, true_of, false_of):
    assert sentence in page_one(**true_of)
    assert sentence not in page_one(**false_of)


@pytest.fixture
def study(files):
    problem = bnd_engine.read_problem(*files())
    return Study(problem, bnd_engine.solve(problem, [240]))


def test_a_gap_is_given_as_a_share_of_the_saving_too(study, tmp_path):
    (scenario,) = study.scenarios
    study.add(
        replace(scenario, lower_bound=scenario.routing_cost - 1210.5, notes=(stopped_note(),))
    )
    page = first_page(study, None, tmp_path)
    assert "at most 1,220 hours more, or 19.95 % of the total. That is up to 20.00 % of" in page
    assert "Stopped early" in page and "Proven" not in page
    assert study.scenarios[0].gap_of_saving == pytest.approx(0.2)


def test_counts_and_regret_are_mentioned_once_the_study_has_them(study, tmp_path):
    page = first_page(study, None, tmp_path)
    assert "not been held against counts" in page and "runs with other demand" not in page

    (tmp_path / "counts.csv").write_text("link_id,count\na,1000\nd,300\n")
    study.attach("counts", bnd_engine.count_fit(study.problem, tmp_path / "counts.csv"))
    regret, _ = bnd_engine.robustness(study.problem, study.scenarios, runs=2)
    study.attach("regret", regret, *study.scenarios)
    page = first_page(study, None, tmp_path)
    assert "not been held against counts" not in page and "In 2 runs with other demand" in page


def test_among_many_projects_nothing_is_called_proven(tmp_path):
    random, _ = bnd_engine.random_problem(9, 0)
    arcs = ("tail", "head", "time", "project", "link", "length", "expressway", "weight")
    slow_roads = {
        "time": 3 * random.time,
        "weight": 3 * random.weight,
        "project": 0 * random.project - 1,
    }
    doubled = {
        name: np.append(getattr(random, name), slow_roads.get(name, getattr(random, name)))
        for name in arcs
    }
    problem = replace(random, **doubled)
    study = Study(problem, bnd_engine.solve(problem, [problem.cost.sum()]))

    page = first_page(study, replace(VALUES, unit_cost=1), tmp_path)
    assert re.search(r"Build \d+ roads", page) and "It is not proven to be the best" in page
    assert "Proven:" not in page and "A larger budget would not" not in page
    assert "was found to pay" in first_page(study, replace(VALUES, unit_cost=1e15), tmp_path)


def test_a_forced_road_that_does_harm_is_not_said_to_save(tmp_path):
    problem = bnd_engine.read_problem(*town_files(), **TOWN_OPTIONS)
    gorge_cut = problem.links["name"].eq("Gorge Cut").to_numpy().nonzero()[0]
    problem = problem.with_forced([problem.link_ids[link] for link in gorge_cut])
    page = first_page(Study(problem, bnd_engine.solve(problem, [2])), None, tmp_path)
    assert "that loses" in page and "that saves" not in page and "The town, its demand" in page


def test_the_map_names_the_roads_and_has_a_true_scale_and_a_short_key(study, tmp_path):
    bnd_engine.write_report(tmp_path / "report.html", study, title="Four towns")
    first = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</section>")[0]
    assert "<h1>Four towns</h1>" in first and re.search('class="road"[^>]*>東京 – 長野<', first)
    assert first.count("<li><svg") == 2 and "Proposed, not built" in first

    left, right = re.search(r'class="scale" d="M([\d.]+),[\d.]+v4H([\d.]+)', first).groups()
    km = float(re.search(r">(\d+) km<", first.partition('class="scale"')[2])[1])
    ends = re.search(
        r'd="M([\d.]+),([\d.]+) ([\d.]+),([\d.]+)" fill="none" stroke="#0072b2"', first
    )
    x1, y1, x2, y2 = map(float, ends.groups())
    tokyo_to_nagano = np.hypot(x2 - x1, y2 - y1) * km / (float(right) - float(left))
    assert tokyo_to_nagano == pytest.approx(172.7, rel=0.02)
