import numpy as np
import pytest
from helpers import COST_WITH_A, judged_cost, three_part_problem

from bnd_engine import AccessRule, CostWeights, InputError, evaluate, read_problem, solve
from bnd_engine.model.frames import network_frame
from bnd_engine.output.layers.three_part import three_part_layer
from bnd_engine.samples.files import japan_files


def test_the_figures_of_a_design_by_hand(files):
    problem = read_problem(*files())
    (scenario,) = solve(problem, [240])
    nothing = (1200 * 240 + 10.5 * 360 + 300 * 360.5) / 30
    assert (scenario.selected, scenario.design_cost) == (("a",), 240)
    assert (scenario.routing_cost, scenario.saving) == pytest.approx(
        (COST_WITH_A, nothing - COST_WITH_A)
    )
    assert scenario.vehicle_km == pytest.approx(30 * nothing)
    assert scenario.expressway_share == pytest.approx(1210.5 * 240 / (30 * nothing))
    flows = network_frame(problem, scenario).set_index("link_id")[
        ["flow_expressway", "flow_general"]
    ]
    assert flows.T.to_dict("list") == {"a": [1210.5, 0], "b": [0, 10.5], "d": [0, 300]}


def test_speeds_are_settings(files):
    problem = read_problem(*files(), expressway_speed=160, general_speed=60)
    assert evaluate(problem, ["a"]).routing_cost == pytest.approx(COST_WITH_A / 2)


def test_the_literal_three_part_network_gives_the_same_designs():
    problem = read_problem(*japan_files())
    literal, corridors = three_part_problem(problem), len(problem.link_ids)
    assert (literal.node_count, len(literal.tail)) == (50 + corridors, 6 * corridors)
    for short, long in zip(solve(problem, [3000, 8000]), solve(literal, [3000, 8000])):
        assert short.selected == long.selected
        assert short.routing_cost == pytest.approx(judged_cost(literal, long.built))
    assert set(three_part_layer(problem)["part"].value_counts()) == {corridors}


ROADS = """id,from_id,to_id,length_km,status,speed,expressway_speed,cost,oneway,project,force
a,1,2,240,upgrade,40,120,50,,,
b,2,3,120,existing,,,,,,
c,3,4,240,expressway,,,,,,
d,4,2,100,PLAN,100,,10,1,north,
e,2,1,100,new,,,15,yes,north,
f,1,4,1,new,,,1,,,out
g,1,3,1,closed,,,,,,
"""


def test_statuses_speeds_one_way_roads_and_projects(files):
    problem = read_problem(*files(links=ROADS), statuses={"PLAN": "new"})
    nothing, short, project, upgrade = solve(problem, [0, 24, 25, 75])
    assert nothing.routing_cost == short.routing_cost == 1200 * 6 + 10.5 * 10 + 300 * 13
    assert (
        project.selected == ("d", "e") and project.routing_cost == 1200 * 6 + 10.5 * 10 + 300 * 2.25
    )
    assert upgrade.routing_cost == 1200 * 2 + 10.5 * 6 + 300 * 2.25
    assert solve(problem.with_forced(build=["e"]), [60])[0].selected == ("d", "e")
    with pytest.raises(InputError, match="does not pay for the links forced in, which cost 50"):
        solve(problem.with_forced(build=["a"]), [30])
    with pytest.raises(InputError, match='link d: status "PLAN" is not understood'):
        read_problem(*files(links=ROADS))


def test_plain_upgrades_and_named_columns(files):
    links = "no,A,B,minutes,yen,new_time\n1,1,2,10,5,4\n2,2,3,1,0,\n3,4,1,2,0,\n"
    columns = {"link_id": "no", "from_id": "A", "to_id": "B", "time": "minutes", "cost": "yen"}
    problem = read_problem(*files(links=links), model="plain", columns=columns)
    assert [s.routing_cost for s in solve(problem, [0, 5])] == [
        12000 + 115.5 + 600,
        4800 + 52.5 + 600,
    ]


def test_generalised_cost_by_hand(files):
    weights = CostWeights(
        2, 0.5, 0.1, emissions_expressway=0.2, emissions_general=0.3, emission_price=0.1
    )
    scenario = evaluate(read_problem(*files()).with_weights(weights), ["d"])
    # 2 / 80 + 0.52 a km is dearer than 2 / 30 + 0.13, so the expressway stays empty.
    km = 1200 * 240 + 10.5 * 360 + 300 * 360.5
    assert (scenario.routing_cost, scenario.travel_time) == pytest.approx(
        (km * (2 / 30 + 0.13), km / 30)
    )
    assert scenario.expressway_share == 0


def test_access_rules_are_kept_or_named(files):
    problem = read_problem(*files())
    ruled = problem.with_rules([AccessRule(("新潟",), ("東京", "長野"), 90, "airports")])
    assert solve(ruled, [240])[0].selected == ("b",)
    assert "新潟 (240)" in evaluate(ruled, ["a"]).notes[0]
    with pytest.raises(
        InputError, match=r"costs 120 \(proven\). That includes keeping the access rules"
    ):
        solve(ruled, [100])
    with pytest.raises(InputError, match=r"Access rule hospital allows 60 minutes.*新潟 \(90\)"):
        solve(problem.with_rules([AccessRule(("3",), ("2",), 60, "hospital")]), [np.float64(999)])


def test_symbols_signs_dashes_and_units_in_attributes(files):
    links = "id,from_id,to_id,length (km),事業費（億円）,status,oneway,project\n"
    links += "a,2,1,30,5,○,－1,-\nb,2,3,80,7,×,0,-\nc,4,1,80,9,×,0,-\n"
    problem = read_problem(*files(links=links), statuses={"○": "existing", "×": "new"})
    assert list(problem.cost) == [7, 9] and (problem.tail[0], problem.head[0]) == (0, 1)
    with pytest.raises(InputError, match='status "×" is not understood'):
        read_problem(*files(links=links), statuses={"○": "existing"})
    unused = "id,from_id,to_id,cost_musd\na,1,2,5\nb,2,3,5\nc,4,1,5\n"
    assert "To use cost_musd instead" in read_problem(*files(links=unused)).notes[0]
