"""GMNS networks as they are published: uses, connectors, periods, and units that go unsaid."""

import pytest
from pytest import approx

from bnd_engine import InputError, evaluate, read_problem

ENDS = "link_id,from_node_id,to_node_id"
KM = "long_length,speed / km,kph"


@pytest.fixture
def read(tmp_path):
    def problem(link, node="node_id / 1 / 2 / 3 / 4", trips=1, options=None, **others):
        demand = f"o_zone_id,d_zone_id,volume / 1,2,{trips}"
        for name, text in {"link": link, "node": node, "demand": demand, **others}.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(" / ", "\n"))
        paths = [tmp_path / f"{name}.csv" for name in ("node", "link", "demand")]
        return read_problem(*paths, **(options or {}))

    return problem


def minutes(problem):
    return evaluate(problem, []).routing_cost


def short_cut(uses):
    """It takes 2 minutes, and the way round 10."""
    return f'{ENDS},length,free_speed,allowed_uses / 1,1,2,2,60,"{uses}" / 2,1,2,10,60,c'


GROUPS = (
    'use_group,uses / slow,"walk,bike" / green,"slow, bus" / motor,"private,truck" / '
    'private,"sov,hov2" / loop,"loop,walk"'
)
USES = "use,persons_per_vehicle,pce / pkw,1.2,1 / lkw,1,2.5 / pool,3,1 / kerb,0,0"


@pytest.mark.parametrize("uses", ["", "ALL", "auto;bike", "truck sov", "motor", "pkw", "cpb"])
def test_uses_that_admit_cars(read, uses):
    problem = read(short_cut(uses), config=KM, use_group=GROUPS, use_definition=USES)
    assert minutes(problem) == 2 and not problem.settings["warnings"]


@pytest.mark.parametrize(
    "uses", ["truck", "HOV2, HOV3+", "parking", "slow", "green|taxi", "lkw,pool,kerb", "pb"]
)
def test_uses_that_bar_cars(read, uses):
    assert minutes(read(short_cut(uses), config=KM, use_group=GROUPS, use_definition=USES)) == 10


@pytest.mark.parametrize("uses", ["hovercraft", "loop"])
def test_an_unknown_use_is_questioned(read, uses):
    problem = read(short_cut(uses), config=KM, use_group=GROUPS)
    assert minutes(problem) == 2 and f'"{uses}" is not' in problem.settings["warnings"][0]


def test_uses_can_be_switched_off(read):
    assert minutes(read(short_cut("truck"), config=KM, options={"columns": {"modes": ""}})) == 2


def test_uses_hold_beside_a_time_column(read):
    links = f"{ENDS},directed,travel_time,allowed_uses / 1,1,2,1,2,slow / 2,1,2,1,10,auto"
    assert minutes(read(links, use_group=GROUPS)) == 10


@pytest.mark.parametrize(
    ("node", "kind"),
    [
        ("node_id / 1 / 2 / 3 / 4", "Centroid Connector"),
        ("node_id,node_type / 1,centroid / 2,centroid / 3, / 4,", ""),
        ("node_id,is_centroid / 1,1 / 2,1 / 3,0 / 4,0", ""),
        ("node_id,zone_id / 1,1 / 2,2 / 3, / 4,", ""),
    ],
)
def test_connectors_need_no_lanes_capacity_or_speed(read, node, kind):
    links = (
        f"{ENDS},length,free_speed,lanes,capacity,facility_type / 1,1,3,1,60,0,0,{kind} / "
        f"2,3,4,2,60,2,50,road / 3,3,4,1,60,0,0,path / 4,4,2,1,0,0,0,{kind}"
    )
    problem = read(links, node, trips=100, config=KM, options={"congestion": True})
    assert minutes(problem) == approx(100 * (1 + 2 * 1.15))


CURVES = (
    f"{ENDS},length,lanes,free_speed,capacity,VDF_fftt1,VDF_cap1,VDF_alpha1,VDF_beta1,"
    "VDF_fftt2,VDF_cap2,VDF_alpha2,VDF_beta2 / 1,1,2,5,2,60,50,{},{},1,2,9,400,2,1"
)


@pytest.mark.parametrize("config", [{}, {"config": KM}])
@pytest.mark.parametrize(
    ("cells", "columns", "each"),
    [
        ((8, 200), {}, 8 * 1.25),
        (("", ""), {}, 5 * 2),
        ((0, 0), {}, 5 * 2),
        ((8, 200), {"time": "VDF_fftt2"}, 9 * 1.5),
        ((8, 200), {"capacity": "VDF_cap2"}, 9 * 1.5),
        ((8, 200), {"capacity": "capacity"}, 8 * 2),
    ],
)
def test_a_periods_columns_go_together(read, config, cells, columns, each):
    options = {"congestion": True, "columns": columns}
    problem = read(CURVES.format(*cells), trips=100, options=options, **config)
    assert minutes(problem) == approx(100 * each) and not problem.settings["warnings"]


DEGREES = "node_id,x_coord,y_coord / 1,10,50 / 2,10,50.0045"  # 500 m apart.
PROJECTED = "node_id,x_coord,y_coord / 1,500000,4400000 / 2,500500,4400000"


@pytest.mark.parametrize(
    ("node", "length", "options", "expected", "is_doubtful"),
    [
        (DEGREES, 550, {}, 0.55, False),
        (DEGREES, 1760, {}, 1 / 3, False),
        (DEGREES, 0.55, {}, 0.55, False),
        (PROJECTED, 550, {}, 0.55, True),
        (PROJECTED, 550, {"crs": "EPSG:32618"}, 0.55, False),
        ("node_id / 1 / 2", 550, {"length_unit": "m"}, 0.55, False),
        ("node_id / 1 / 2", "550 m", {}, 0.55, False),
        ("node_id / 1 / 2", 55, {}, 55, True),
    ],
)
def test_the_unit_of_lengths_without_a_config(read, node, length, options, expected, is_doubtful):
    problem = read(f"{ENDS},length,free_speed / 1,1,2,{length},60", node, options=options)
    assert minutes(problem) == approx(expected)
    assert bool(problem.settings["warnings"]) == is_doubtful


def test_units_in_the_headings(read):
    assert minutes(read(f"{ENDS},length,free_speed / ,,,m,m/s / 1,1,2,600,10")) == approx(1)


@pytest.mark.parametrize(
    "config",
    ["dataset_name,long_length,speed / My town", "A title / dataset_name,long_length / Total,km"],
)
def test_a_config_that_says_little(read, config):
    assert minutes(read(f"{ENDS},length,free_speed / 1,1,2,2,60", config=config)) == 2


def test_a_config_without_a_row_is_refused(read):
    with pytest.raises(InputError, match="config.csv is empty"):
        read(f"{ENDS},length,free_speed / 1,1,2,2,60", config="long_length,speed")


@pytest.mark.parametrize("cell", ["32618", "32618.0", '"32,618"', "EPSG:32618", "n/a", "local"])
def test_the_crs_of_a_config(read, cell):
    config = f"long_length,speed,crs / -,-,- / km,kph,{cell}"
    problem = read(f"{ENDS},length,free_speed / 1,1,2,0.5,60", PROJECTED, config=config)
    assert problem.links.crs == (32618 if "32" in cell else None)
    assert bool(problem.settings["warnings"]) == (cell == "local")


def test_a_periods_time_in_its_own_unit_and_an_empty_group_file(read):
    links = f"{ENDS},allowed_uses,VDF_fftt1 / ,,,,s / 1,1,2,auto,90"
    assert minutes(read(links, use_group="")) == 1.5


def test_a_periods_capacity_that_is_one_lanes_is_questioned(read):
    problem = read(CURVES.format(8, 50), options={"congestion": True})
    assert "VDF_cap1 is taken to be for all lanes" in problem.settings["warnings"][0]


def test_a_road_for_cars_without_lanes_is_questioned(read):
    links = f"{ENDS},length,free_speed,lanes,allowed_uses / 1,1,2,2,60,0,auto / 2,1,2,9,60,1,auto"
    problem = read(links, config=KM)
    assert minutes(problem) == 9 and "link 1: it allows cars" in problem.settings["warnings"][0]
